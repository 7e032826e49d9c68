//! An error that more flags would settle, and the commands that have those flags.

use std::ffi::OsString;
use std::fmt::Write;

use anyhow::anyhow;

/// Flags that add to their earlier uses. Any other takes the place of an earlier use.
const CUMULATIVE: [&str; 4] = ["--ignore-column", "--missing", "--network-missing", "--quantity"];

/// An error, with each way of settling it. It prints as its cause alone.
#[derive(Debug)]
pub struct Advice {
    pub cause: String,
    pub ways: Vec<Way>,
}

#[derive(Debug)]
pub struct Way {
    /// What the flags do, worded to follow "To".
    pub effect: String,
    /// Each flag with its value, if it takes one.
    pub flags: Vec<(String, Option<String>)>,
}

impl std::fmt::Display for Advice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Advice {}

impl Advice {
    /// An error with one way of settling it.
    pub fn error<'a>(
        cause: String,
        effect: &str,
        flags: impl IntoIterator<Item = (&'a str, Option<String>)>,
    ) -> anyhow::Error {
        let flags = flags.into_iter().map(|(flag, value)| (flag.to_owned(), value)).collect();
        Self { cause, ways: vec![Way { effect: effect.to_owned(), flags }] }.into()
    }
}

/// Follows `error` with the commands that settle it, made from the `command_line` that failed.
pub fn with_commands(error: anyhow::Error, command_line: &[OsString]) -> anyhow::Error {
    let Some(advice) = error.downcast_ref::<Advice>() else { return error };
    let mut message = format!("{error:#}");
    for way in &advice.ways {
        let _ = write!(message, "\n  To {}:\n    {}", way.effect, way.command(command_line));
    }
    anyhow!(message)
}

impl Way {
    fn words(&self) -> impl Iterator<Item = String> {
        self.flags.iter().cloned().flat_map(|(flag, value)| match value {
            Some(value) if value.starts_with('-') => vec![format!("{flag}={value}")],
            _ => [flag].into_iter().chain(value).collect(),
        })
    }

    /// The flags alone, ready to be pasted.
    pub fn flags_text(&self) -> String {
        self.words().map(|word| quoted(&word)).collect::<Vec<_>>().join(" ")
    }

    fn command(&self, command_line: &[OsString]) -> String {
        let mut given = command_line.iter().map(|word| word.to_string_lossy().into_owned());
        let mut words = Vec::new();
        let mut after_flags = Vec::new();
        while let Some(word) = given.next() {
            let name = word.split('=').next().unwrap_or(&word);
            let replacement = self.flags.iter().find(|(flag, _)| flag == name);
            match replacement.filter(|_| !CUMULATIVE.contains(&name)) {
                Some((_, Some(_))) if name == word => drop(given.next()),
                Some(_) => {}
                None if word == "--" => after_flags.extend([word].into_iter().chain(&mut given)),
                None => words.push(word),
            }
        }
        words.extend(self.words());
        words.iter().chain(&after_flags).map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
    }
}

/// `word` as this system's shell needs it. It may come from a file, so nothing in it may be run.
fn quoted(word: &str) -> String {
    let is_plain =
        |c: char| c.is_alphanumeric() || "-_./:=+".contains(c) || (cfg!(windows) && c == '\\');
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else if cfg!(windows) {
        // PowerShell's rule.
        format!("'{}'", word.replace('\'', "''"))
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flag_replaces_its_earlier_use_unless_it_is_cumulative() {
        let flags = [("--step", Some("1h".into())), ("--missing", Some("-no data".into()))];
        let error = Advice::error("cause".into(), "mend it", flags).context("in.csv");
        let given = "gsp fit --step 5s --missing x --step=2s -- -in.csv";
        let given: Vec<_> = given.split(' ').map(OsString::from).collect();
        assert_eq!(
            with_commands(error, &given).to_string(),
            "in.csv: cause\n  To mend it:\n    \
             gsp fit --missing x --step 1h '--missing=-no data' -- -in.csv"
        );
    }
}
