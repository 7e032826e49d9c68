//! Keeps text from being a formula in a spreadsheet, in a way that reading undoes.

use super::missing::is_missing_marker;
use super::number::is_number;

/// Whether `text` must be written after an apostrophe.
///
/// Text that already starts with apostrophes gets one more, so that [`unguard`] is exact.
pub(crate) fn needs_guard(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace() || c.is_control());
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// The text that a cell stands for: without our guard, or Excel's `="007"` wrapping.
pub(crate) fn unguard(cell: &str) -> &str {
    match cell.strip_prefix('\'') {
        Some(text) if needs_guard(text) => text,
        _ => cell
            .strip_prefix("=\"")
            .and_then(|rest| rest.strip_suffix('"'))
            .filter(|text| !text.is_empty() && text.chars().all(char::is_alphanumeric))
            .unwrap_or(cell),
    }
}

/// Whether a cell of the user's own table, which should change as little as it can, needs the guard.
/// A mere `-`, or a number in any notation, calls no function and refers to no cell.
pub(crate) fn is_formula(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '\'')
        && cell.contains(|c: char| c.is_alphabetic() || "=(".contains(c))
        && needs_guard(cell)
        && unguard(cell) == cell
        && !(is_number(cell) || is_missing_marker(cell))
}
