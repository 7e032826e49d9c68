//! From bytes to cells: what every reader shares.

pub(crate) mod decode;
pub(crate) mod formula;
pub(crate) mod headings;
pub(crate) mod missing;
pub(crate) mod number;
pub(crate) mod records;
pub(crate) mod sniff;
pub(crate) mod table;
mod workbook;
