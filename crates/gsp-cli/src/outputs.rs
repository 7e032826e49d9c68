//! Output files, which are first written as drafts and then moved into place together. None may
//! replace an input.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use gsp_io::AtomicFile;

/// Fails now, rather than after the work, if `path` is an input or cannot be written.
pub fn check<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    ensure!(path != Path::new("-"), "an output needs a name; - stands only for standard input");
    let mut files = Vec::new();
    for input in inputs {
        // A table written among the readings would be read with them the next time.
        let folder = path.parent().map(|folder| Path::new(".").join(folder));
        let is_among = input.is_dir()
            && path.extension().is_none_or(|extension| extension != "json")
            && folder.is_some_and(|folder| same_file::is_same_file(folder, input).unwrap_or(false));
        ensure!(
            !is_among,
            "{} would be among the readings in {}\n  Choose another place for the output.",
            path.display(),
            input.display()
        );
        if path.exists() {
            files.extend(gsp_io::table_files(input)?);
        }
    }
    gsp_io::check_not_input(path, files)
        .map_err(|error| anyhow!("{error}\n  Choose another place for the output."))?;
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create the folder {}", folder.display()))?;
    }
    AtomicFile::create(path)?;
    Ok(())
}

/// Files that are written but not yet in place. Dropped, they leave no trace.
#[derive(Default)]
pub struct Drafts(Vec<AtomicFile>);

impl Drafts {
    pub fn add(
        &mut self,
        path: impl Into<PathBuf>,
        write: impl FnOnce(&mut AtomicFile) -> Result<()>,
    ) -> Result<&mut Self> {
        let path = path.into();
        let mut file = AtomicFile::create(&path)?;
        // Flushed here, so that a full disk shows before any file is replaced.
        write(&mut file)
            .and_then(|()| Ok(std::io::Write::flush(&mut file)?))
            .with_context(|| format!("cannot write {}", path.display()))?;
        self.0.push(file);
        Ok(self)
    }

    /// Writes two sets of drafts side by side.
    pub fn in_parallel(
        first: impl FnOnce(&mut Self) -> Result<()> + Send,
        second: impl FnOnce(&mut Self) -> Result<()> + Send,
    ) -> Result<Self> {
        let (mut drafts, mut others) = (Self::default(), Self::default());
        let outcomes = rayon::join(|| first(&mut drafts), || second(&mut others));
        outcomes.0.and(outcomes.1)?;
        drafts.0.append(&mut others.0);
        Ok(drafts)
    }

    pub fn commit(&mut self) -> Result<()> {
        Ok(self.0.drain(..).try_for_each(AtomicFile::commit)?)
    }
}
