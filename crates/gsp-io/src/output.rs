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
    /// replaced keeps its permissions, and its owner and group as far as the system lets this user
    /// give a file away.
    ///
    /// # Errors
    /// If the folder is absent or cannot be written to, or `path` is read-only, a folder, a pipe or a
    /// device.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let given = path.as_ref();
        let path = fs::canonicalize(given).unwrap_or_else(|_| given.to_owned());
        let draft = draft_for(&path).map_err(|error| named(error, given))?;
        Ok(Self { draft: BufWriter::with_capacity(1 << 16, draft), path })
    }

    /// Puts the content on disk, and then in place of whatever was at the path. A power cut after
    /// this does not bring the old file back.
    ///
    /// # Errors
    /// If that fails. The path then holds the old file or the new one, whole.
    pub fn commit(self) -> Result<()> {
        let Self { draft, path } = self;
        let finish = || {
            let draft = draft.into_inner()?;
            draft.as_file().sync_all()?;
            draft.persist(&path)?;
            sync_folder(folder_of(&path))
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
    if let Some(metadata) = existing.as_ref().filter(|metadata| !metadata.is_file()) {
        let cause = match metadata.is_dir() {
            true => "this is not an ordinary file but a folder; name a file in it",
            false => "this is not an ordinary file",
        };
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    if let Some(metadata) = &existing {
        // A rename asks only the folder's permission, so the file's own is checked here.
        if metadata.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "this file is read-only"));
        }
        fs::File::options().append(true).open(path)?;
    }
    // Opened as any new file is, since temporary files are otherwise private to their owner.
    let open = |path: &Path| fs::File::create_new(path);
    let draft = tempfile::Builder::new().prefix(".draft-").make_in(folder_of(path), open)?;
    if let Some(metadata) = existing {
        #[cfg(unix)]
        keep_owner(draft.as_file(), &metadata);
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(draft)
}

/// Only the superuser may give a file to another user. Anyone may give it to a group of their own.
#[cfg(unix)]
fn keep_owner(draft: &fs::File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(draft, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(draft, None, Some(old.gid())));
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A rename is a change to the folder, and is on disk only once the folder is.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match fs::File::open(folder).and_then(|folder| folder.sync_all()) {
        // Windows, some network drives, and folders that may not be listed, offer no way to do it.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        result => result,
    }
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
