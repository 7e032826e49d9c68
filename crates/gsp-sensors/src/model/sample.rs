//! The rows of a long table that a model is learned from.

use crate::grid::Grid;

/// A patch is learned from about this many readings, or this many rows if that is more. More would
/// hardly improve it.
const ENOUGH_READINGS: usize = 200_000;
const ENOUGH_ROWS: usize = 3000;
/// They are taken in this many stretches, with a gap of this many rows after each.
const STRETCHES: usize = 9;
const SEAM: usize = 12;

/// Stretches from all over the table, for patches of up to `width` sensors. `None` is a row of a gap.
/// If the stretches would miss nearly all the readings of one of the `sensors`, all rows are taken.
pub(super) fn sampled_rows(readings: &Grid, sensors: &[usize], width: usize) -> Vec<Option<usize>> {
    let (steps, length) = (readings.steps(), ENOUGH_ROWS.max(ENOUGH_READINGS / width) / STRETCHES);
    let all = || (0..steps).map(Some).collect();
    if steps <= (length + SEAM) * STRETCHES {
        return all();
    }
    let starts = (0..STRETCHES).map(|index| index * (steps - length) / (STRETCHES - 1));
    let rows: Vec<_> =
        starts.flat_map(|start| (start..start + length).map(Some).chain([None; SEAM])).collect();
    let is_seen = |&k: &usize| {
        let mut seen = rows.iter().flatten().filter(|&&step| !readings[(step, k)].is_nan());
        seen.nth(length / 4).is_some()
    };
    if sensors.iter().all(is_seen) { rows } else { all() }
}
