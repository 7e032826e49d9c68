//! Output files, which take their places together and never in place of an input.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use gsp_io::AtomicFile;

/// Fails now, rather than after the work, if `path` is an input or cannot be written.
pub fn check<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    ensure!(path != Path::new("-"), "an output needs a name; - stands only for standard input");
    gsp_io::check_not_input(path, inputs)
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

    pub fn commit(&mut self) -> Result<()> {
        Ok(self.0.drain(..).try_for_each(AtomicFile::commit)?)
    }
}
