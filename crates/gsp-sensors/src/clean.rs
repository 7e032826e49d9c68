//! Cleaning a whole table, in which each reading is judged by its past and its future.

use rayon::prelude::*;

use crate::events::{Stretch, keep_events, stretches};
use crate::grid::Grid;
use crate::model::Verdicts;
use crate::patch::{Estimated, Finding};
use crate::robust::median;
use crate::rules::{believed, find_codes, mark_stuck};
use crate::{Cleaned, Error, FaultKind, NetworkModel, SensorTable, Settings};

/// A fault of at most this many steps is a spike.
pub(crate) const LONGEST_SPIKE: usize = 2;
/// A drift ends at least this many times as far off as it starts.
const DRIFT_GROWTH: f64 = 1.5;
const SHORTEST_DRIFT: usize = 9;

impl NetworkModel {
    /// Flags the faults in a table, and estimates every value.
    ///
    /// Columns are matched to the model's sensors by name. A sensor that the table lacks counts as
    /// missing; one that the model lacks is an error.
    pub fn clean(&self, table: &SensorTable, settings: &Settings) -> Result<Cleaned, Error> {
        if let (Some(expected), Some(found)) = (self.step_seconds(), table.step_seconds)
            && (found / expected - 1.0).abs() > 0.01
        {
            return Err(Error::StepMismatch { expected, found });
        }
        let (parts, columns) = (&self.parts, self.sensors_named(table.sensors())?);
        let (steps, sensors) = (table.step_count(), parts.names.len());
        let mut readings = Grid::filled(steps, sensors, f64::NAN);
        readings.place(&columns, &table.values);
        let (terms, progress) =
            (parts.cycle.terms(table.start, steps), settings.progress(2 * parts.patches.len()));

        let mut faults = find_codes(&readings, &parts.ranges);
        mark_stuck(&readings, &parts.repeats, &self.graph, &mut faults);
        let usable = believed(&readings, &faults);
        let screened = parts
            .patches
            .par_iter()
            .map(|patch| patch.screen(&usable, &terms, settings.magnification()));
        let (by_patch, storminess): (Vec<_>, Vec<_>) =
            screened.inspect(|_| progress.advance()).collect::<Result<_, _>>()?;
        let mut findings = self.gather(&by_patch, Finding::default());
        for (patch, found) in parts.patches.iter().zip(by_patch) {
            patch.add_second_opinion(&found, &mut findings);
        }
        let fault_share = findings.cells().iter().filter(|finding| finding.faulty).count() as f64
            / usable.cells().iter().filter(|reading| !reading.is_nan()).count().max(1) as f64;
        let events = keep_events(&mut findings, &self.graph, fault_share, &vec![0; sensors]);
        for stretch in stretches(&findings) {
            let kind = kind_of(&stretch, &findings);
            for cell in stretch
                .steps
                .map(|step| (step, stretch.sensor))
                .filter(|&cell| findings[cell].faulty)
            {
                faults[cell] = Some(kind);
            }
        }

        let verdicts = Verdicts::new(self, readings, faults, events);
        let smoothed = parts
            .patches
            .par_iter()
            .zip(&storminess)
            .map(|(patch, storminess)| patch.estimate(&verdicts.believed, &terms, storminess));
        let by_patch: Vec<Grid<Estimated>> =
            smoothed.inspect(|_| progress.advance()).collect::<Result<_, _>>()?;
        Ok(verdicts.into_cleaned(self, by_patch, &columns))
    }
}

fn kind_of(stretch: &Stretch, findings: &Grid<Finding>) -> FaultKind {
    let Stretch { sensor, steps } = stretch;
    let third = steps.len() / 3;
    let size = |start: usize| {
        median((start..start + third).map(|step| findings[(step, *sensor)].residual.abs().into()))
    };
    match (steps.len(), size(steps.start), size(steps.end - third)) {
        (..=LONGEST_SPIKE, ..) => FaultKind::Spike,
        (SHORTEST_DRIFT.., Some(first), Some(last)) if last > DRIFT_GROWTH * first => {
            FaultKind::Drift
        }
        _ => FaultKind::Offset,
    }
}
