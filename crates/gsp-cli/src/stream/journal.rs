//! The state file: a snapshot of the session, and then a line for each thing that has happened since.
//!
//! A row is logged before its answer is written, and confirmed after. So whenever the process dies,
//! every answered row is in the file, and the one row whose answer is in doubt is known.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use gsp_sensors::NetworkModel;

use super::session::{Entry, Session, Snapshot};
use crate::choices::Choices;
use crate::outputs::Drafts;
use crate::stored::Format;

pub const FORMAT: Format =
    Format { noun: "state", version: 2, remedy: "Remove it to start the stream afresh." };
const CONFIRMATION: &[u8] = b"\"answered\"\n";
/// Bounds the file's size and the work of a restart.
const ROWS_PER_SNAPSHOT: usize = 256;

pub struct Journal {
    path: PathBuf,
    /// Open for appending.
    file: Option<File>,
    /// Held for as long as the stream runs.
    _lock: File,
    is_resumed: bool,
    rows_logged: usize,
}

impl Journal {
    /// The session that the file at `path` holds, or a new one if there is no file.
    pub fn open(path: &Path, model: &NetworkModel, choices: Choices) -> Result<(Self, Session)> {
        let _lock = lock(path)?;
        let is_resumed = path.exists();
        let mut journal =
            Self { path: path.to_owned(), file: None, _lock, is_resumed, rows_logged: 0 };
        let session = if is_resumed {
            let bytes = fs::read(path).with_context(|| path.display().to_string())?;
            Session::restore(model, choices, recover(&bytes, path, model)?.snapshot())?
        } else {
            Session::new(model, choices)?
        };
        journal.rewrite(&session)?;
        Ok((journal, session))
    }

    /// Whether an earlier run left the file.
    pub fn is_resumed(&self) -> bool {
        self.is_resumed
    }

    pub fn log(&mut self, entry: &Entry) -> Result<()> {
        let mut line = serde_json::to_vec(entry)?;
        line.push(b'\n');
        self.rows_logged += 1;
        self.append(&line)
    }

    /// Records that the last row's answer has been written.
    pub fn confirm(&mut self, session: &Session) -> Result<()> {
        self.append(CONFIRMATION)?;
        if self.rows_logged >= ROWS_PER_SNAPSHOT { self.rewrite(session) } else { Ok(()) }
    }

    /// Replaces the file with one snapshot.
    pub fn rewrite(&mut self, session: &Session) -> Result<()> {
        let mut drafts = Drafts::default();
        drafts.add(&self.path, |file| FORMAT.write(&session.snapshot(), file))?;
        if cfg!(windows) {
            // There an open file cannot be replaced.
            self.file = None;
        }
        drafts.commit()?;
        let file = File::options().append(true).open(&self.path);
        self.file = Some(file.with_context(|| self.path.display().to_string())?);
        self.rows_logged = 0;
        Ok(())
    }

    fn append(&mut self, line: &[u8]) -> Result<()> {
        let written = self.file.iter_mut().try_for_each(|file| file.write_all(line));
        written.with_context(|| format!("cannot write {}", self.path.display()))
    }
}

/// Locks a file beside the state. The state itself would not do: it is absent at first, and each
/// snapshot replaces it with a new, unlocked file. For the same reason the lock is never removed.
fn lock(state: &Path) -> Result<File> {
    let path = fs::canonicalize(state).unwrap_or_else(|_| state.to_owned());
    let path = path.with_added_extension("lock");
    let name = || path.display().to_string();
    // Reading is enough for a lock that another user's run has made.
    let file = File::options().append(true).create(true).open(&path);
    let file = file.or_else(|error| File::open(&path).map_err(|_| error)).with_context(name)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            bail!("{} is in use by another gsp stream", state.display())
        }
        Err(TryLockError::Error(error)) if error.kind() != io::ErrorKind::Unsupported => {
            Err(error).with_context(name)
        }
        _ => Ok(file),
    }
}

pub fn recover(bytes: &[u8], path: &Path, model: &NetworkModel) -> Result<Session> {
    let (snapshot, log): (Snapshot, _) = FORMAT.read(bytes, path)?;
    let mut session =
        Session::restore(model, snapshot.choices.clone(), snapshot).map_err(|cause| {
            anyhow!("cannot carry on from {}: {cause}\n  {}", path.display(), FORMAT.remedy)
        })?;
    // A line without its end was cut off by the kill, so nothing that depends on it has happened.
    let lines = log.split_inclusive(|&byte| byte == b'\n').filter(|line| line.ends_with(b"\n"));
    for line in lines.filter(|line| !line.trim_ascii().is_empty()) {
        if line == CONFIRMATION {
            session.history.unconfirmed = None;
        } else {
            let entry =
                serde_json::from_slice(line).map_err(|cause| FORMAT.damaged(path, cause))?;
            session.apply(&entry).map_err(|cause| FORMAT.damaged(path, cause))?;
        }
    }
    Ok(session)
}
