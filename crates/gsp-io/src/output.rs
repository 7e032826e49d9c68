//! Files that appear whole or not at all, and never in place of an input.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, ErrorKind, Result};

/// A file that takes its place only on [`commit`](Self::commit). Dropped, it leaves no trace.
///
/// To replace several files together, write them all and then commit them all.
#[derive(Debug)]
pub struct AtomicFile {
    draft: BufWriter<NamedTempFile>,
    path: PathBuf,
}

impl AtomicFile {
    /// Starts a draft in the folder of `path`. A symbolic link is followed, and a file that is
    /// replaced keeps its permissions.
    ///
    /// # Errors
    /// If the folder is absent or cannot be written to, or `path` is a folder, pipe or device.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let given = path.as_ref();
        let path = fs::canonicalize(given).unwrap_or_else(|_| given.to_owned());
        let draft = draft_for(&path).map_err(|error| named(error, given))?;
        Ok(Self { draft: BufWriter::with_capacity(1 << 16, draft), path })
    }

    /// Puts the content on disk, and then in place of whatever was at the path.
    ///
    /// # Errors
    /// If that fails. What was at the path is then untouched.
    pub fn commit(self) -> Result<()> {
        let Self { draft, path } = self;
        let finish = || {
            let draft = draft.into_inner()?;
            draft.as_file().sync_all()?;
            draft.persist(&path)?;
            Ok::<_, io::Error>(())
        };
        finish().map_err(|error| named(error, &path))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.draft.flush()
    }
}

fn draft_for(path: &Path) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "this is not an ordinary file"));
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    // Opened as any new file is, since temporary files are otherwise private to their owner.
    let open = |path: &Path| fs::File::create_new(path);
    let draft = tempfile::Builder::new()
        .prefix(".draft-")
        .make_in(folder.unwrap_or(Path::new(".")), open)?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(draft)
}

/// Refuses an `output` that is one of `inputs`, under any spelling or through any link.
///
/// The input `-` stands for whatever file standard input is redirected from.
///
/// # Errors
/// [`ErrorKind::WouldOverwrite`] if it is.
pub fn check_not_input(
    output: impl AsRef<Path>,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<()> {
    // Opening a named pipe would block, so only ordinary files are compared.
    let open =
        |path: &Path| path.is_file().then(|| same_file::Handle::from_path(path).ok()).flatten();
    let Some(target) = open(output.as_ref()) else { return Ok(()) };
    for input in inputs {
        let input = input.as_ref();
        let source =
            if input == Path::new("-") { same_file::Handle::stdin().ok() } else { open(input) };
        if source.as_ref() == Some(&target) {
            return Err(named(
                ErrorKind::WouldOverwrite { input: input.to_owned() },
                output.as_ref(),
            ));
        }
    }
    Ok(())
}

fn named(error: impl Into<Error>, path: &Path) -> Error {
    error.into().in_file(&path.display().to_string())
}
