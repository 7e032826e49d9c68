//! A simulated network with faults, and its files.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;
use clap::ValueEnum;
use gsp_io::CsvWriter;
use jiff::ToSpan;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::weather::{Storm, Weather};
use crate::faults::Fault;

/// A faulty sensor has one fault in this many steps, or a few spikes.
const STEPS_PER_FAULT: usize = 400;
const SPIKES_PER_FAULT: usize = 4;
const FAULTY_SHARE: f64 = 0.45;

pub struct Network {
    names: Vec<String>,
    labels: Vec<String>,
    positions: Vec<[f64; 2]>,
    /// For each sensor, what it would read if it were sound.
    pub truth: Vec<Vec<f64>>,
    pub readings: Vec<Vec<f64>>,
    pub planted: Vec<Planted>,
    pub storm: Storm,
}

pub struct Planted {
    pub fault: Fault,
    pub sensor: usize,
    pub steps: Range<usize>,
}

impl Network {
    pub fn simulate(sensor_count: usize, step_count: usize, seed: u64) -> Self {
        let random = &mut Pcg64::seed_from_u64(seed);
        let Weather { positions, series: mut truth, storm } =
            Weather::simulate(sensor_count, step_count, random);
        let planted = choose_faults(sensor_count, step_count, &storm, random);
        let mut readings = truth.clone();
        for Planted { fault, sensor, steps } in &planted {
            let size = random.random_range(4.0..10.0);
            fault.spoil(&mut readings[*sensor][steps.clone()], size, random);
        }
        for value in truth.iter_mut().chain(&mut readings).flatten() {
            *value = to_hundredths(*value);
        }
        let digits = sensor_count.to_string().len();
        let names = (1..=sensor_count).map(|number| format!("S{number:0digits$}")).collect();
        let hours = jiff::civil::date(2025, 6, 2).at(0, 0, 0, 0).series(1.hour());
        let labels: Vec<_> = hours
            .take(step_count)
            .map(|time| time.strftime("%Y-%m-%d %H:%M").to_string())
            .collect();
        Self { names, labels, positions, truth, readings, planted, storm }
    }

    pub fn write_table(&self, series: &[Vec<f64>], output: impl Write) -> Result<()> {
        let mut csv = CsvWriter::new(output);
        csv.text("time").text_row(&self.names)?;
        for (step, label) in self.labels.iter().enumerate() {
            series
                .iter()
                .fold(csv.text(label), |csv, series| csv.number(series[step]))
                .end_row()?;
        }
        Ok(())
    }

    pub fn write_stations(&self, output: impl Write) -> Result<()> {
        let mut csv = CsvWriter::new(output);
        csv.text_row(["id", "x", "y"])?;
        for (name, position) in self.names.iter().zip(&self.positions) {
            let [x, y] = position.map(to_hundredths);
            csv.text(name).number(x).number(y).end_row()?;
        }
        Ok(())
    }

    pub fn write_planted(&self, output: impl Write) -> Result<()> {
        let mut csv = CsvWriter::new(output);
        csv.text_row(["kind", "sensor", "first", "last"])?;
        let faults = self.planted.iter().map(|one| (one.fault.word(), one.sensor, &one.steps));
        let storm = self.storm.sensors.iter().map(|&sensor| ("storm", sensor, &self.storm.steps));
        for (kind, sensor, steps) in faults.chain(storm) {
            let [first, last] = [steps.start, steps.end - 1].map(|step| &self.labels[step]);
            csv.text_row([kind, &self.names[sensor], first, last])?;
        }
        Ok(())
    }
}

/// Deals the kinds of fault in turn to some of the sensors. No two faults of one sensor overlap,
/// and none overlaps the storm, so that each cell has one cause.
fn choose_faults(
    sensor_count: usize,
    step_count: usize,
    storm: &Storm,
    random: &mut Pcg64,
) -> Vec<Planted> {
    let kinds = Fault::value_variants();
    let mut sensors: Vec<_> = (0..sensor_count).collect();
    sensors.shuffle(random);
    let faulty_count = kinds.len().max((FAULTY_SHARE * sensor_count as f64) as usize);
    let mut is_taken = vec![vec![false; step_count]; sensor_count];
    for &sensor in &storm.sensors {
        is_taken[sensor][storm.steps.clone()].fill(true);
    }
    let mut planted = Vec::new();
    for (&sensor, &fault) in sensors.iter().cycle().zip(kinds.iter().cycle()).take(faulty_count) {
        let repeats = if fault == Fault::Spike { SPIKES_PER_FAULT } else { 1 };
        for _ in 0..repeats * step_count.div_ceil(STEPS_PER_FAULT) {
            let length =
                random.random_range(fault.length()..2 * fault.length()).min(step_count / 6);
            let starts = std::iter::repeat_with(|| random.random_range(0..=step_count - length));
            let mut stretches = starts.map(|start| start..start + length).take(100);
            let free = stretches.find(|steps| !is_taken[sensor][steps.clone()].contains(&true));
            if let Some(steps) = free {
                is_taken[sensor][steps.clone()].fill(true);
                planted.push(Planted { fault, sensor, steps });
            }
        }
    }
    planted
}

fn to_hundredths(value: f64) -> f64 {
    (100.0 * value).round() / 100.0
}
