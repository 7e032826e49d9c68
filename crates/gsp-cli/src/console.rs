//! What the user sees while a command runs. Results go to standard output, all else to standard error.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Result;
use gsp_sensors::Settings;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::choices::Choices;

#[derive(Debug, Clone, Copy)]
pub struct Console {
    quiet: bool,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet }
    }

    /// The files are written by now, so a reader that has gone away does not change the outcome.
    pub fn summary(self, text: impl Display) {
        if !self.quiet {
            let _ = writeln!(io::stdout(), "{}", printable(&text.to_string()));
        }
    }

    pub fn note(self, text: impl Display) {
        if !self.quiet {
            remark("note", text);
        }
    }

    pub fn notes(self, notes: &[String]) {
        notes.iter().for_each(|note| self.note(note));
    }

    pub fn warning(self, text: impl Display) {
        remark("warning", text);
    }

    pub fn error(self, error: &anyhow::Error) {
        remark("error", format_args!("{error:#}"));
    }

    /// Runs `work` with settings that move a progress bar, which is drawn only on a terminal.
    pub fn with_progress<T>(
        self,
        task: &str,
        choices: &Choices,
        work: impl FnOnce(&Settings) -> Result<T>,
    ) -> Result<T> {
        const LENGTH: u64 = 1000;
        let bar = self.progress_bar(task, LENGTH)?;
        let settings = choices
            .settings()?
            .with_progress(move |share: f64| bar.set_position((share * LENGTH as f64) as u64));
        work(&settings)
    }

    /// A bar that is drawn only on a terminal, and cleared when it is dropped.
    pub fn progress_bar(self, task: &str, length: u64) -> Result<ProgressBar> {
        let bar = if self.quiet { ProgressBar::hidden() } else { ProgressBar::new(length) };
        let bar = bar
            .with_style(ProgressStyle::with_template(
                "{msg:24} {bar:30} {percent:>3} %  {elapsed}",
            )?)
            .with_message(task.to_owned())
            .with_finish(ProgressFinish::AndClear);
        bar.tick();
        Ok(bar)
    }
}

fn remark(label: &str, text: impl Display) {
    let _ = io::stderr().write_all(printable(&format!("{label}: {text}\n")).as_bytes());
}

/// `text` with spaces in place of the control characters that a terminal would obey.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_obeyed = |c: char| c.is_control() && c != '\n';
    if text.contains(is_obeyed) { text.replace(is_obeyed, " ").into() } else { text.into() }
}
