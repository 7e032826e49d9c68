//! The words that programs write in place of a missing value.

const MISSING_MARKERS: [&str; 35] = [
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    ".",
    "..",
    "?",
    "na",
    "n/a",
    "n.a.",
    "<na>",
    "nan",
    "-nan",
    "nat",
    "null",
    "(null)",
    "none",
    "nil",
    "missing",
    "unavailable",
    "unknown",
    "\\n",
    "#n/a",
    "#na",
    "#nv",
    "#div/0!",
    "#value!",
    "#num!",
    "#ref!",
    "#name?",
    "#null!",
    "#wert!",
    "#zahl!",
];

pub(crate) fn is_missing_marker(cell: &str) -> bool {
    MISSING_MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
}
