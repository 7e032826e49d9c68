//! Every figure beside its target.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

use super::targets::KNOWN_MISSES;
use crate::table::{Table, rounded};

pub struct Scorecard {
    table: Table,
    network: String,
    misses: Vec<String>,
}

impl Scorecard {
    pub fn new() -> Self {
        let table = Table::new(&["Network", "Figure"], ["measured", "at least", "at most", "met"]);
        Self { table, network: String::new(), misses: Vec::new() }
    }

    pub fn begin(&mut self, network: &str) {
        eprintln!("Cleaning {network}");
        network.clone_into(&mut self.network);
    }

    /// An infinite limit is none.
    pub fn within(&mut self, figure: &str, measured: f64, target: RangeInclusive<f64>) {
        let is_met = target.contains(&measured);
        let numbers = [measured, *target.start(), *target.end()];
        let numbers = numbers.map(|number| rounded(number.is_finite().then_some(number), 3));
        let known = KNOWN_MISSES.iter().find(|known| (known.0, known.1) == (&self.network, figure));
        let is_known_miss = known.is_some_and(|known| measured >= known.2);
        let verdict = match (is_met, is_known_miss) {
            (true, _) => "yes",
            (false, true) => "no, as documented",
            (false, false) => "NO",
        };
        self.table.push(&[&self.network, figure], numbers.into_iter().chain([verdict.into()]));
        if !is_met && !is_known_miss {
            self.misses.push(format!("{}: {figure} is {measured:.3}", self.network));
        }
    }

    pub fn at_least(&mut self, figure: &str, measured: f64, least: f64) {
        self.within(figure, measured, least..=f64::INFINITY);
    }

    pub fn at_most(&mut self, figure: &str, measured: f64, most: f64) {
        self.within(figure, measured, f64::NEG_INFINITY..=most);
    }

    pub fn finish(self) -> Result<()> {
        println!("{}", self.table.to_markdown());
        ensure!(self.misses.is_empty(), "targets were missed:\n  {}", self.misses.join("\n  "));
        Ok(())
    }
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

pub fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

pub fn per_cent(cases: impl IntoIterator<Item = bool>) -> f64 {
    100.0 * mean(cases.into_iter().map(f64::from))
}
