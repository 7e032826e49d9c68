//! Faults that show in the raw numbers, before there is any model.

mod codes;
mod stuck;

use gsp_filters::Graph;

use crate::FaultKind;
use crate::grid::Grid;
pub(crate) use codes::Ranges;
pub(crate) use stuck::{Repeats, Run};

/// What was found of each reading, if anything.
pub(crate) type Faults = Grid<Option<FaultKind>>;

pub(crate) fn find_codes(readings: &Grid, ranges: &Ranges) -> Faults {
    readings.map(|_, k, reading| ranges.is_code(k, reading).then_some(FaultKind::Code))
}

/// Marks each stuck run but for its first reading, which is most often the last sound one.
pub(crate) fn mark_stuck(readings: &Grid, repeats: &Repeats, graph: &Graph, faults: &mut Faults) {
    let usable = believed(readings, faults);
    let mut runs = vec![Run::default(); readings.width()];
    for step in 0..readings.steps() {
        repeats.advance(&mut runs, usable.row(step), graph);
        for (k, run) in runs
            .iter()
            .enumerate()
            .filter(|(k, run)| run.is_stuck() && !usable[(step, *k)].is_nan())
        {
            let repeated = (0..=step)
                .rev()
                .filter(|&earlier| !usable[(earlier, k)].is_nan())
                .take(run.repeats());
            for earlier in repeated {
                if faults[(earlier, k)].replace(FaultKind::Stuck).is_some() {
                    break;
                }
            }
        }
    }
}

/// The readings, with NaN for the faults.
pub(crate) fn believed(readings: &Grid, faults: &Faults) -> Grid {
    readings.map(|step, k, reading| if faults[(step, k)].is_some() { f64::NAN } else { reading })
}
