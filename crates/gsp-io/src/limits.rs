//! The largest inputs that are read. Anything larger is refused before memory is set aside for it.

use crate::error::{ErrorKind, Result};

/// Bytes in one file.
pub const MAX_FILE_BYTES: u64 = 4 << 30;
/// Bytes in one line of a stream.
pub const MAX_LINE_BYTES: u64 = 16 << 20;
/// Sensors in a table, stations in a list, vertices in a graph.
pub const MAX_SENSORS: u64 = 1_000_000;
/// Rows of a table, the inserted ones included.
pub const MAX_ROWS: u64 = 50_000_000;
/// Rows times sensors.
pub const MAX_CELLS: u64 = 500_000_000;
/// Entries of a graph file.
pub const MAX_EDGES: u64 = 100_000_000;

pub(crate) fn check(what: &'static str, size: impl TryInto<u128>, limit: u64) -> Result<()> {
    let size = size.try_into().unwrap_or(u128::MAX);
    if size > u128::from(limit) {
        return Err(ErrorKind::TooLarge { what, size, limit }.into());
    }
    Ok(())
}

pub(crate) fn check_table(row_count: usize, sensor_count: usize) -> Result<()> {
    check("sensors", sensor_count, MAX_SENSORS)?;
    check("rows", row_count, MAX_ROWS)?;
    check("cells", row_count as u128 * sensor_count as u128, MAX_CELLS)
}
