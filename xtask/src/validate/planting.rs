//! Faults and gaps planted in real readings. Errors are in each sensor's standard deviations.

use std::path::Path;

use anyhow::Result;
use gsp_sensors::{Cleaned, Settings};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::data_set::{DataSet, holds, replaced};
use super::scorecard::{Scorecard, mean, per_cent, root_mean_square};
use super::targets::{BASELINES, HELD, LEAST_CAUGHT, OVER_BEST_FILL, OVER_PROTOTYPE};

const SEEDS: [u64; 3] = [1, 2, 3];

/// A name, the share of the cells that are spoiled, and the length of each stretch.
#[derive(Clone, Copy, PartialEq)]
struct Kind(&'static str, f64, usize);

const SPIKES: Kind = Kind("spikes", 0.02, 1);
const OFFSETS: Kind = Kind("offsets", 0.02, 12);
const GAPS: Kind = Kind("gaps", 0.05, 12);

struct Trial<'a> {
    data: &'a DataSet,
    deviations: Vec<f64>,
    spoiled: Vec<f64>,
    cleaned: Cleaned,
}

pub fn measure(data: &DataSet, save_in: Option<&Path>, scorecard: &mut Scorecard) -> Result<()> {
    let trials = |kind: Kind| {
        SEEDS.iter().map(|&seed| Trial::run(data, kind, seed, save_in)).collect::<Result<Vec<_>>>()
    };
    let baseline = BASELINES.iter().find(|baseline| baseline.network == data.name);
    for (index, kind @ Kind(name, ..)) in [SPIKES, OFFSETS].into_iter().enumerate() {
        let trials = trials(kind)?;
        let least = baseline.map_or(LEAST_CAUGHT, |baseline| baseline.least_caught[index]);
        scorecard.at_least(
            &format!("{name}: % caught"),
            mean(trials.iter().map(Trial::caught)),
            least,
        );
        let error =
            mean(trials.iter().map(|trial| trial.error(trial.cleaned.values(), trial.known())));
        let most = baseline
            .map(|baseline| baseline.hampel[index].min(OVER_PROTOTYPE * baseline.prototype[index]));
        scorecard.at_most(
            &format!("{name}: RMSE over all cells"),
            error,
            most.unwrap_or(f64::INFINITY),
        );
    }
    let trials = trials(GAPS)?;
    let error =
        mean(trials.iter().map(|trial| trial.error(trial.cleaned.values(), trial.planted())));
    let of_line =
        mean(trials.iter().map(|trial| trial.error(&trial.straight_lines(), trial.planted())));
    let best = baseline.map_or(of_line, |baseline| baseline.first_release.min(of_line));
    scorecard.at_most("gaps: RMSE", error, OVER_BEST_FILL * best);
    scorecard.within("gaps: % within their interval", mean(trials.iter().map(Trial::held)), HELD);
    Ok(())
}

impl<'a> Trial<'a> {
    fn run(data: &'a DataSet, kind: Kind, seed: u64, save_in: Option<&Path>) -> Result<Self> {
        let deviations: Vec<f64> =
            (0..data.width()).map(|sensor| deviation(data, sensor)).collect();
        let spoiled = plant(data, &deviations, kind, seed);
        if let Some(folder) = save_in {
            std::fs::create_dir_all(folder)?;
            save(data, &spoiled, &folder.join(format!("{}-{}-{seed}.csv", data.name, kind.0)))?;
        }
        Ok(Self { cleaned: data.clean(&spoiled, &Settings::default())?, data, deviations, spoiled })
    }

    fn known(&self) -> impl Iterator<Item = usize> {
        (0..self.spoiled.len()).filter(|&cell| !self.data.published.values()[cell].is_nan())
    }

    fn planted(&self) -> impl Iterator<Item = usize> {
        self.known().filter(|&cell| self.spoiled[cell] != self.data.published.values()[cell])
    }

    fn caught(&self) -> f64 {
        let replaced = replaced(&self.cleaned, self.data.width());
        per_cent(self.planted().map(|cell| replaced[cell]))
    }

    fn held(&self) -> f64 {
        per_cent(
            self.planted()
                .map(|cell| holds(&self.cleaned, cell, self.data.published.values()[cell])),
        )
    }

    fn error(&self, repaired: &[f64], cells: impl Iterator<Item = usize>) -> f64 {
        let truth = self.data.published.values();
        root_mean_square(
            cells.map(|cell| {
                (repaired[cell] - truth[cell]) / self.deviations[cell % self.data.width()]
            }),
        )
    }

    /// The spoiled readings with a line across each gap, and level ends.
    fn straight_lines(&self) -> Vec<f64> {
        let (given, mut filled) = (&self.spoiled, self.spoiled.clone());
        for sensor in 0..self.data.width() {
            let present: Vec<usize> =
                self.data.cells_of(sensor).filter(|&cell| !given[cell].is_nan()).collect();
            for cell in self
                .data
                .cells_of(sensor)
                .filter(|&cell| given[cell].is_nan() && !present.is_empty())
            {
                let next = present.partition_point(|&other| other < cell);
                let (from, to) =
                    (present[next.saturating_sub(1)], present[next.min(present.len() - 1)]);
                let share =
                    if from == to { 0.0 } else { (cell - from) as f64 / (to - from) as f64 };
                filled[cell] = given[from] + share * (given[to] - given[from]);
            }
        }
        filled
    }
}

/// It is 1 for a constant.
fn deviation(data: &DataSet, sensor: usize) -> f64 {
    let readings = data
        .cells_of(sensor)
        .map(|cell| data.published.values()[cell])
        .filter(|value| !value.is_nan());
    let centre = mean(readings.clone());
    Some(root_mean_square(readings.map(|reading| reading - centre)))
        .filter(|&size| size > 0.0)
        .unwrap_or(1.0)
}

/// Stretches start at random and do not overlap. Each fault is 2 to 8 standard deviations off.
fn plant(data: &DataSet, deviations: &[f64], kind: Kind, seed: u64) -> Vec<f64> {
    let (Kind(_, share, length), mut random) = (kind, Pcg64::seed_from_u64(seed));
    let chance = share / (share + (1.0 - share) * length as f64);
    let mut spoiled = data.published.values().to_vec();
    for (sensor, deviation) in deviations.iter().enumerate() {
        let (mut left, mut error) = (0, 0.0);
        for cell in data.cells_of(sensor) {
            if left == 0 && random.random::<f64>() < chance {
                let sign = if random.random() { 1.0 } else { -1.0 };
                let size = sign * deviation * (2.0 + 6.0 * random.random::<f64>());
                (left, error) = (length, if kind == GAPS { f64::NAN } else { size });
            }
            if left > 0 {
                (left, spoiled[cell]) = (left - 1, spoiled[cell] + error);
            }
        }
    }
    spoiled
}

fn save(data: &DataSet, values: &[f64], path: &Path) -> Result<()> {
    let mut writer = csv::Writer::from_path(path)?;
    writer.write_field("time")?;
    writer.write_record(data.published.sensors())?;
    for (label, row) in data.published.labels().iter().zip(values.chunks(data.width())) {
        writer.write_field(label)?;
        writer.write_record(
            row.iter().map(|value| if value.is_nan() { String::new() } else { value.to_string() }),
        )?;
    }
    Ok(writer.flush()?)
}
