//! Smoothing a series of any length in bounded memory.

use gsp_filters::RobustFilter;
use gsp_filters::ukf::SmoothedStep;

use crate::Error;
use crate::grid::Grid;

/// The numbers that the smoother may keep at once: 32 MB.
const MEMORY: usize = 1 << 22;
/// Each row is smoothed with at least this many later ones.
const LOOK_AHEAD: usize = 200;

/// Calls `visit(row, that row smoothed, the next row smoothed)` once for each row, in no set order.
pub(super) fn smooth(
    mut filter: RobustFilter,
    anomalies: &Grid,
    mut visit: impl FnMut(usize, &SmoothedStep, Option<&SmoothedStep>),
) -> Result<(), Error> {
    let steps = anomalies.steps();
    let window = (MEMORY / anomalies.width().pow(2)).clamp(4 * LOOK_AHEAD, 50_000);
    let run = |filter: &mut RobustFilter, rows: std::ops::Range<usize>| {
        rows.into_iter().try_for_each(|row| {
            filter.predict()?;
            filter.update(anomalies.row(row)).map(drop)
        })
    };
    for start in (0..steps).step_by(window) {
        let end = steps.min(start + window);
        filter.start_recording();
        run(&mut filter, start..end)?;
        let at_end = filter.save();
        run(&mut filter, end..steps.min(end + LOOK_AHEAD))?;
        let mut next = None;
        filter.smooth_each(|smoothed| {
            // The filter's step 0 is before the first row.
            if (start + 1..=end).contains(&smoothed.step) {
                visit(smoothed.step - 1, smoothed, next.as_ref());
            }
            next = Some(smoothed.clone());
        })?;
        filter.restore(&at_end)?;
    }
    Ok(())
}
