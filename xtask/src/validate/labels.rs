//! The replaced readings against real faults.

use anyhow::Result;
use gsp_sensors::Settings;

use super::data_set::{DataSet, replaced};
use super::scorecard::{Scorecard, per_cent};
use super::targets::{LEAST_CAUGHT, LEAST_F1, NOT_REVIEWED, SHORTEST_OUTAGE};

/// Every method finds this code, so it is not scored.
const NO_READING: f64 = -9999.0;

/// Against the faults that the network's own technicians marked.
pub fn against_people(data: &DataSet, scorecard: &mut Scorecard) -> Result<()> {
    let (values, labels) = (data.published.values(), data.beside("labels")?);
    let replaced = replaced(&data.clean(values, &Settings::default())?, data.width());
    let (mut marked, mut found) = (Vec::new(), Vec::new());
    for (sensor, name) in data.published.sensors().iter().enumerate() {
        if (data.name.as_str(), name.as_str()) == NOT_REVIEWED {
            continue;
        }
        let is_scored = |cell: usize| !values[cell].is_nan() && values[cell] != NO_READING;
        // The padding keeps the events of two sensors apart.
        marked.extend(
            data.cells_of(sensor)
                .map(|cell| is_scored(cell) && labels[cell] == 1.0)
                .chain([false; 3]),
        );
        found.extend(
            data.cells_of(sensor).map(|cell| is_scored(cell) && replaced[cell]).chain([false; 3]),
        );
    }
    let least =
        LEAST_F1.iter().find(|least| least.0 == data.name).map_or([0.0; 2], |least| least.1);
    scorecard.at_least("F1 by cell", f1(cells_met, &marked, &found), least[0]);
    scorecard.at_least("F1 by event", f1(events_met, &marked, &found), least[1]);
    Ok(())
}

/// Against the stretches in which the last value is repeated.
pub fn against_outages(data: &DataSet, scorecard: &mut Scorecard) -> Result<()> {
    let values = data.published.values();
    let replaced = replaced(&data.clean(values, &Settings::default())?, data.width());
    let cells: Vec<usize> = (0..data.width()).flat_map(|sensor| data.cells_of(sensor)).collect();
    let runs = cells.chunk_by(|&a, &b| a < b && values[a] == values[b]);
    let repeats = runs.filter(|run| run.len() >= SHORTEST_OUTAGE).flat_map(|run| &run[1..]);
    scorecard.at_least(
        "outages: % caught",
        per_cent(repeats.map(|&cell| replaced[cell])),
        LEAST_CAUGHT,
    );
    Ok(())
}

fn f1(share_met: fn(&[bool], &[bool]) -> f64, marked: &[bool], found: &[bool]) -> f64 {
    let (recall, precision) = (share_met(marked, found), share_met(found, marked));
    0.02 * recall * precision / (recall + precision)
}

fn cells_met(own: &[bool], other: &[bool]) -> f64 {
    per_cent(own.iter().zip(other).filter(|pair| *pair.0).map(|pair| *pair.1))
}

/// An event is a run of cells, widened by one step each way. It is met if one of the other kind
/// shares a step with it.
fn events_met(own: &[bool], other: &[bool]) -> f64 {
    let is_near = |cells: &[bool], step: usize| {
        cells[step.saturating_sub(1)..cells.len().min(step + 2)].contains(&true)
    };
    let steps: Vec<usize> = (0..own.len()).filter(|&step| is_near(own, step)).collect();
    per_cent(
        steps
            .chunk_by(|a, b| a + 1 == *b)
            .map(|event| event.iter().any(|&step| is_near(other, step))),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_and_events_are_scored_apart() {
        let cells = |text: &str| text.chars().map(|cell| cell == 'x').collect::<Vec<_>>();
        let (marked, found) = (cells("xxxx.....x......"), cells("x..........x...x"));
        assert!((f1(cells_met, &marked, &found) - 0.25).abs() < 1e-12);
        assert!((f1(events_met, &marked, &found) - 0.8).abs() < 1e-12);
    }
}
