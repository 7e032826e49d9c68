//! What an experiment writes: a page, the same tables as Markdown, figures and CSV files.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use gsp_bench::Outcome;
use indicatif::{ProgressBar, ProgressStyle};

use crate::page::Page;
use crate::table::Table;

/// An experiment's files, held in memory until all are made.
pub struct Report {
    pub page: Page,
    tables: Vec<String>,
    files: BTreeMap<String, String>,
}

impl Report {
    pub fn new(title: &str) -> Self {
        Self { page: Page::new(title), tables: Vec::new(), files: BTreeMap::new() }
    }

    /// Adds a table to the page and to `tables.md`.
    pub fn table(&mut self, heading: &str, table: &Table) {
        self.page.table(heading, table);
        self.tables.push(format!("## {heading}\n\n{}", table.to_markdown()));
    }

    /// Adds a figure to the page, and as a file of its own.
    pub fn figure(&mut self, file: &str, svg: String) {
        self.page.figure(&svg);
        self.files.insert(file.to_owned(), svg);
    }

    pub fn csv(&mut self, file: &str, table: &Table) -> Result<()> {
        self.files.insert(file.to_owned(), table.to_csv()?);
        Ok(())
    }

    /// Adds a section on failed runs, given each outcome with a description of its case.
    pub fn failures<'a>(&mut self, outcomes: impl IntoIterator<Item = (String, &'a Outcome)>) {
        let mut table = Table::new(&["Case", "Filter", "First failure"], ["Failed", "Runs"]);
        for (case, outcome) in outcomes {
            if let Some(first) = outcome.failures().first() {
                let counts =
                    [outcome.failures().len(), outcome.runs()].map(|count| count.to_string());
                table.push(&[&case, outcome.name(), &first.to_string()], counts);
            }
        }
        self.page.section("Failed runs");
        if table.has_rows() {
            self.page.paragraph(
                "Means cover the completed runs. The median run counts a failed one as the worst.",
            );
            self.table("Filters that did not complete every run", &table);
        } else {
            self.page.paragraph("No run failed.");
            self.tables.push("No run failed.\n".into());
        }
    }

    /// The text of every file, by name.
    pub fn into_files(mut self) -> BTreeMap<String, String> {
        self.files.insert("tables.md".into(), self.tables.join("\n"));
        self.files.insert("index.html".into(), self.page.into_html());
        self.files
    }
}

/// Makes a report, writes its files and prints its tables. The folder is made first, so that a bad
/// path costs no waiting.
pub fn publish(folder: &Path, make: impl FnOnce() -> Result<Report>) -> Result<()> {
    fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let files = make()?.into_files();
    for (name, text) in &files {
        let path = folder.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    match writeln!(
        io::stdout(),
        "{}\nThe page is {}",
        files["tables.md"],
        folder.join("index.html").display()
    ) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// A bar on standard error, shown only on a terminal.
pub fn progress_bar(runs: usize) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{msg:16} {wide_bar} {pos}/{len} runs, {elapsed}")?;
    Ok(ProgressBar::new(runs as u64)
        .with_style(style)
        .with_finish(indicatif::ProgressFinish::AndClear))
}

/// Marks a cell or a legend entry whose filter failed in some runs.
pub fn noting_failures(text: String, outcome: &Outcome) -> String {
    match outcome.failures().len() {
        0 => text,
        count => format!("{text} ({count} failed)"),
    }
}

#[cfg(test)]
pub mod testing {
    /// CSV with its fractions cut to four significant digits.
    pub fn four_digits(csv: &str) -> String {
        let cell = |cell: &str| match cell.parse::<f64>() {
            Ok(value) if cell.contains('.') => format!("{value:.3e}"),
            _ => cell.to_owned(),
        };
        csv.lines()
            .map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(",") + "\n")
            .collect()
    }

    /// A page's headings, paragraphs and figure titles.
    pub fn outline(html: &str) -> String {
        let kept = |line: &&str| {
            ["<h1", "<h2", "<h3", "<p>", "<title>"].iter().any(|tag| line.starts_with(tag))
        };
        html.lines()
            .filter(kept)
            .map(|line| line.split("<rect").take(1).chain(["\n"]).collect::<String>())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_written_and_a_bad_folder_is_refused_before_the_work() {
        let scratch = tempfile::tempdir().unwrap();
        let page = scratch.path().join("new/index.html");
        publish(&scratch.path().join("new"), || Ok(Report::new("Title"))).unwrap();
        assert!(fs::read_to_string(&page).unwrap().contains("<h1>Title</h1>"));
        let error = publish(&page, || unreachable!()).unwrap_err();
        assert!(error.to_string().starts_with("cannot make the folder"));
    }
}
