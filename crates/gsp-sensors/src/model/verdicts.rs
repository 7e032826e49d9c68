//! From judged readings to the answer, for a table and for a stream alike.

use super::NetworkModel;
use crate::grid::Grid;
use crate::patch::Estimated;
use crate::rules::{Faults, believed};
use crate::sign::Sign;
use crate::{Cleaned, Event, FaultKind, Flag};

/// Readings in the model's order of sensors, and what was found of them.
pub(crate) struct Verdicts {
    pub believed: Grid,
    readings: Grid,
    faults: Faults,
    events: Vec<Event>,
    signs: Vec<Sign>,
}

impl Verdicts {
    pub fn new(
        model: &NetworkModel,
        readings: Grid,
        mut faults: Faults,
        events: Vec<Event>,
    ) -> Self {
        let mut believed = believed(&readings, &faults);
        let signs: Vec<Sign> =
            (0..believed.steps()).map(|step| model.parts.sign.in_row(believed.row(step))).collect();
        for (step, sign) in signs.iter().enumerate() {
            for (reading, fault) in believed.row_mut(step).iter_mut().zip(faults.row_mut(step)) {
                if sign.rules_out(*reading) {
                    (*reading, *fault) = (f64::NAN, Some(FaultKind::Spike));
                }
            }
        }
        Self { believed, readings, faults, events, signs }
    }

    /// The answer for the sensors in `columns`, from each patch's estimates.
    pub fn into_cleaned(
        self,
        model: &NetworkModel,
        by_patch: Vec<Grid<Estimated>>,
        columns: &[usize],
    ) -> Cleaned {
        let estimated = model.gather(&by_patch, (f64::NAN, f64::NAN));
        let mut cleaned = Cleaned::default();
        for table in [&mut cleaned.values, &mut cleaned.estimates, &mut cleaned.standard_deviations]
        {
            table.reserve_exact(estimated.steps() * columns.len());
        }
        for (step, sign) in self.signs.iter().enumerate() {
            let limited = estimated
                .row(step)
                .iter()
                .map(|&(estimate, deviation)| (sign.limit(estimate), deviation));
            let (mut estimates, mut deviations): (Vec<f64>, Vec<f64>) = limited.unzip();
            model
                .parts
                .silent
                .iter()
                .for_each(|silent| silent.apply(&mut estimates, &mut deviations));
            for (sensor, &k) in columns.iter().enumerate() {
                let (reading, estimate) = (self.readings[(step, k)], estimates[k]);
                cleaned.values.push(if self.believed[(step, k)].is_nan() {
                    estimate
                } else {
                    reading
                });
                cleaned.estimates.push(estimate);
                cleaned.standard_deviations.push(deviations[k]);
                if let Some(kind) = self.faults[(step, k)] {
                    let score = ((reading - estimate) / deviations[k]).abs().clamp(0.0, 1e300);
                    cleaned.flags.push(Flag { step, sensor, reading, estimate, score, kind });
                }
            }
        }
        let mut column_of = vec![None; estimated.width()];
        columns.iter().enumerate().for_each(|(column, &k)| column_of[k] = Some(column));
        cleaned.events = self.events;
        for event in &mut cleaned.events {
            event.sensors = event.sensors.iter().filter_map(|&k| column_of[k]).collect();
            event.sensors.sort_unstable();
        }
        cleaned
    }
}
