//! The largest inputs that are read. Anything larger is refused before memory is set aside for it.
//!
//! The constants are ceilings for any machine. Below them, [`check_memory`] refuses what this
//! machine cannot hold.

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

/// Refuses work that needs more `bytes` than the system will give. `what` names it in the error.
///
/// # Errors
/// [`ErrorKind::OutOfMemory`] if so much cannot be reserved or, on Linux, is not free.
pub fn check_memory(what: &str, bytes: u128) -> Result<()> {
    const NOT_WORTH_ASKING: u128 = 8 << 20;
    // Reserving touches no page, so it is quick. It finds limits such as `ulimit -v`.
    let can_reserve = |bytes: usize| {
        let mut probe = Vec::<u8>::new();
        let reserved = probe.try_reserve_exact(bytes).is_ok();
        std::hint::black_box(&probe);
        reserved
    };
    if bytes <= NOT_WORTH_ASKING
        || (free_memory().is_none_or(|free| bytes <= free)
            && bytes.try_into().is_ok_and(can_reserve))
    {
        return Ok(());
    }
    Err(ErrorKind::OutOfMemory { what: what.to_owned(), needed: bytes }.into())
}

/// Linux overcommits: a reservation can succeed, and the process be killed when it uses the memory.
fn free_memory() -> Option<u128> {
    let report = std::fs::read_to_string("/proc/meminfo").ok()?;
    let bytes = |key: &str| {
        let kibibytes = report.split_once(key)?.1.split_whitespace().next()?;
        Some(kibibytes.parse::<u128>().ok()? * 1024)
    };
    let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
    let container = container.and_then(|limit| limit.trim().parse().ok()).unwrap_or(u128::MAX);
    Some(bytes("MemAvailable:")?.min(container) + bytes("SwapFree:").unwrap_or(0))
}

/// Makes room for `more` items, or gives an error where growing would abort the process.
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize, what: &str) -> Result<()> {
    if items.capacity() - items.len() < more {
        let extra = more.max(items.len() / 2);
        check_memory(what, (items.len() as u128 + extra as u128) * size_of::<T>() as u128)?;
        items.reserve_exact(extra);
    }
    Ok(())
}
