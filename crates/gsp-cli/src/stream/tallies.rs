//! How much of each sensor a run has flagged, for a warning when that is much.

use crate::choices::Choices;
use crate::console::Console;
use crate::findings::{heavy_warning, is_heavily_flagged};
use crate::words;

/// While the stream runs, fewer readings than this say too little of a sensor.
const FEWEST_READINGS: usize = 200;

pub struct Tallies<'a> {
    names: &'a [String],
    choices: Choices,
    /// The flagged readings and all readings of each sensor, until it has been warned of.
    counts: Vec<Option<(usize, usize)>>,
}

impl<'a> Tallies<'a> {
    pub fn new(names: &'a [String], choices: Choices) -> Self {
        Self { names, choices, counts: vec![Some((0, 0)); names.len()] }
    }

    pub fn add(&mut self, row: &[f64], flagged: &[usize], console: Console) {
        for (counts, reading) in self.counts.iter_mut().zip(row) {
            counts.iter_mut().for_each(|counts| counts.1 += usize::from(!reading.is_nan()));
        }
        flagged
            .iter()
            .for_each(|&sensor| self.counts[sensor].iter_mut().for_each(|counts| counts.0 += 1));
        self.warn(FEWEST_READINGS, console);
    }

    /// Warns once of each sensor that has at least so many readings.
    pub fn warn(&mut self, fewest: usize, console: Console) {
        let is_heavy = |&mut (flagged, readings): &mut (usize, usize)| {
            readings >= fewest && is_heavily_flagged(flagged, readings)
        };
        let sensors = self.counts.iter_mut().zip(self.names);
        let heavy: Vec<_> =
            sensors.filter_map(|(counts, name)| counts.take_if(is_heavy).map(|_| name)).collect();
        if !heavy.is_empty() {
            console.warning(heavy_warning(&words::list(heavy, 6), &self.choices));
        }
    }
}
