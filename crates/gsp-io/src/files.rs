//! The files that a folder stands for, and the stations that their names stand for.

use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};
use crate::text::headings;
use crate::time::spelling::is_month;

const EXTENSIONS: &str = "csv tsv txt dat data tab log asc rdb prn psv xlsx xlsm xlsb xls ods gz";
const DOCUMENTATION: &str = "readme license licence changelog metadata";
/// Deep enough for a folder for each station, year and month. It also ends a loop of links.
const DEEPEST: usize = 4;

/// The tables that `path` stands for: itself, or if it is a folder, those in it in order of name.
///
/// A table is known by its extension. Hidden files and those such as `README.txt` are left out.
/// A folder that holds no table stands for the tables of the folders within it.
///
/// # Errors
/// If a folder cannot be listed, or has no tables.
pub fn table_files(path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let path = path.as_ref();
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let found = tables_in(path, DEEPEST).and_then(|found| match found[..] {
        [] => Err(ErrorKind::Empty { what: "tables, such as .csv files, in this folder" }.into()),
        _ => Ok(found),
    });
    found.map_err(|error| error.in_file(&path.display().to_string()))
}

fn tables_in(folder: &Path, depth: usize) -> Result<Vec<PathBuf>> {
    let (mut tables, mut folders) = (Vec::new(), Vec::new());
    for entry in std::fs::read_dir(folder).map_err(Error::from)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        // Excel keeps a file that starts with `~$` beside an open workbook.
        if name.starts_with(['.', '~']) || headings::is_one_of(stem(&name), DOCUMENTATION) {
            continue;
        }
        if path.is_dir() {
            folders.push(path);
        } else if stem(&name).len() < name.len() {
            tables.push(path);
        }
    }
    if tables.is_empty() && depth > 0 {
        for folder in folders {
            tables.extend(tables_in(&folder, depth - 1)?);
        }
    }
    tables.sort();
    Ok(tables)
}

/// A file's name without the extensions of a table, such as `.csv.gz`.
pub(crate) fn stem(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((rest, extension)) if headings::is_one_of(extension, EXTENSIONS) => stem(rest),
        _ => name,
    }
}

/// Ways to name the station of a file or of its `sheet`, from the shortest to the most exact.
pub(crate) fn station_names(file: &str, sheet: Option<&str>) -> [String; 5] {
    let path = Path::new(file);
    let name = |path: Option<&Path>| {
        path.and_then(Path::file_name).unwrap_or_default().to_string_lossy().into_owned()
    };
    let (own, folder) = (stem(&name(Some(path))).to_owned(), name(path.parent()));
    let (inner, outer) = match sheet {
        Some(sheet) => (sheet.to_owned(), own),
        None => (own, folder),
    };
    let both = format!("{outer} {inner}").trim().to_owned();
    let exact = format!("{file} {}", sheet.unwrap_or_default()).trim().to_owned();
    [without_period(&inner), inner, without_period(&outer), both, exact]
}

/// `alder` for `alder_2023-07` or `20230718-alder`.
fn without_period(name: &str) -> String {
    let is_separator = |c: char| !c.is_alphanumeric();
    let mut after_date = false;
    let kept = name.split_inclusive(is_separator).filter(|piece| {
        let word = piece.trim_end_matches(is_separator);
        let is_digits = word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'T');
        let starts_date = is_digits
            && matches!(word.len(), 4 | 6 | 8..)
            && (word.starts_with("19") || word.starts_with("20"));
        after_date = starts_date || is_month(word) || (after_date && is_digits);
        !after_date
    });
    kept.collect::<String>().trim_matches(is_separator).to_owned()
}

/// Without the folder, since notes are passed on to others.
pub(crate) fn short_name(file: &str) -> String {
    Path::new(file).file_name().map_or(file.into(), |name| name.to_string_lossy()).into_owned()
}
