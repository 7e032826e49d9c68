//! Keeps text from being a formula in a spreadsheet, in a way that reading undoes.

/// Whether `text` must be written after an apostrophe.
///
/// Text that already starts with apostrophes gets one more, so that [`unguard`] is exact.
pub(crate) fn needs_guard(text: &str) -> bool {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let start = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace() || c.is_control());
    !is_number && start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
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
