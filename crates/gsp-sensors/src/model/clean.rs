//! Cleaning a whole table.

use rayon::prelude::*;

use super::network::NetworkModel;
use crate::grid::Grid;
use crate::knowledge::{Knowledge, Status};
use crate::patch::Rows;
use crate::repair::Repair;
use crate::repair::unmodelled::anchors;
use crate::screening::{Profile, trusted, usable};
use crate::{Cleaned, Error, FaultKind, SensorTable, Settings};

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
        let knowledge = Knowledge::new(&settings.facts, &parts.names)?;
        if table.step_count() == 0 {
            return Ok(Cleaned::default());
        }
        let mut readings = Grid::filled(table.step_count(), parts.names.len(), f64::NAN);
        readings.place(&columns, &table.values);
        let mut statuses = parts.screen.table(&readings, &knowledge, table.start);
        let unmodelled = || {
            parts.screen.profiles.iter().enumerate().filter(|(_, profile)| profile.is_unmodelled())
        };
        unmodelled().for_each(|(k, profile)| mark_impossible(profile, k, &readings, &mut statuses));

        let answers = {
            let rows = Rows {
                readings: &usable(&readings, &statuses),
                trusted: &trusted(&statuses),
                terms: &parts.cycle.terms(table.start, table.step_count()),
                magnification: settings.magnification(),
            };
            let progress = settings.progress(parts.patches.len());
            let answers = parts.patches.par_iter().map(|patch| patch.clean(rows));
            answers.inspect(|_| progress.advance()).collect::<Result<Vec<_>, _>>()?
        };
        let gap_lengths = settings.longest_gap.map(|_| gap_lengths(&readings, &statuses));
        let (answers, fault_lengths) =
            (parts.patches.iter().zip(answers), &mut vec![0; parts.names.len()]);
        let mut repair =
            Repair::new(parts.sensors(&knowledge), readings, statuses, answers, fault_lengths);
        for (k, profile) in unmodelled() {
            let believed: Vec<f64> = repair.believed(k).collect();
            let (before, after) =
                (anchors(believed.iter().copied()), anchors(believed.into_iter().rev()));
            for (step, (before, after)) in
                before.into_iter().zip(after.into_iter().rev()).enumerate()
            {
                repair.estimates[(step, k)] = profile.interpolate(before, after);
            }
        }
        repair.settle_estimates(&mut parts.ranges());
        let gap_length =
            |step: usize, k: usize| gap_lengths.as_ref().map_or(0, |lengths| lengths[k][step]);
        Ok(repair.into_cleaned(&columns, settings, gap_length))
    }
}

fn mark_impossible(profile: &Profile, sensor: usize, readings: &Grid, statuses: &mut Grid<Status>) {
    let is_usable =
        |&step: &usize| !readings[(step, sensor)].is_nan() && !statuses[(step, sensor)].is_faulty();
    let (steps, mut before): (Vec<usize>, _) =
        ((0..readings.steps()).filter(is_usable).collect(), None);
    for (index, &step) in steps.iter().enumerate() {
        let (reading, after) =
            (readings[(step, sensor)], steps.get(index + 1).map(|&next| readings[(next, sensor)]));
        if statuses[(step, sensor)] == Status::Open && profile.rules_out(reading, before, after) {
            statuses[(step, sensor)] = Status::Faulty(FaultKind::Spike);
        } else {
            before = Some(reading);
        }
    }
}

/// For each sensor and step, the length of the gap that it is in. Codes are part of a gap.
fn gap_lengths(readings: &Grid, statuses: &Grid<Status>) -> Vec<Vec<usize>> {
    let lengths = |k: usize| {
        let pairs = readings.column(k).zip(statuses.column(k));
        let missing: Vec<bool> =
            pairs.map(|(reading, status)| status.is_missing(reading)).collect();
        missing
            .chunk_by(|a, b| a == b)
            .flat_map(|run| std::iter::repeat_n(run.len(), run.len()))
            .collect()
    };
    (0..readings.width()).map(lengths).collect()
}
