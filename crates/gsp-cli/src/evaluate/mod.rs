//! `gsp evaluate`.

mod hampel;
mod planting;
mod table;

use std::io::{self, Write};

use anyhow::{Context, Result, ensure};
use gsp_sensors::{Cleaned, NetworkModel};

use crate::choices::Choices;
use crate::console::Console;
use crate::faults::{Fault, INTERVAL_DEVIATIONS, Score};
use crate::input::Input;
use crate::outputs::{self, Drafts};
use crate::{Outcome, args, words};
use hampel::{Spread, Windows};
use planting::Planted;

const HALF_WINDOWS: [usize; 6] = [2, 3, 6, 12, 24, 48];
const THRESHOLDS: [f64; 3] = [2.0, 3.0, 5.0];
const MOST_DRAWS: u64 = 64;

struct Trial {
    fault: Fault,
    ours: Repair,
    /// The spoiled cells whose true value is within the 95 % interval.
    covered: usize,
    baseline: Baseline,
}

#[derive(Debug, Clone, Copy, Default)]
struct Repair {
    spoiled: Score,
    sound: Score,
    all: Score,
}

#[derive(Debug, Clone, Copy)]
struct Baseline {
    window: usize,
    spread: Spread,
    threshold: f64,
    repair: Repair,
}

impl Repair {
    fn add(&mut self, planted: &Planted, repaired: impl Fn(usize) -> f64) {
        for (step, is_spoiled) in planted.known_steps() {
            let score = if is_spoiled { &mut self.spoiled } else { &mut self.sound };
            for score in [score, &mut self.all] {
                score.add(planted.truth[step], planted.spoiled[step], repaired(step));
            }
        }
    }
}

pub fn run(arguments: &args::Evaluate, console: Console) -> Result<Outcome> {
    let input = Input::read(&arguments.source)?;
    if let Some(path) = &arguments.out {
        outputs::check(
            path,
            arguments.source.paths().chain(arguments.tuning.knowledge.as_deref()),
        )?;
    }
    console.notes(&input.notes);
    let (_, choices) = input.prepare(&arguments.source, &arguments.tuning)?;
    let trials = arguments
        .faults
        .iter()
        .map(|&fault| trial(&input, fault, arguments.seed, &choices, console));
    let trials = trials.collect::<Result<Vec<_>>>()?;
    ensure!(
        trials.iter().any(|trial| trial.ours.spoiled.cells > 0),
        "{} has too few readings, or too constant ones, to plant faults in",
        input.name
    );
    if let Some(path) = &arguments.out {
        Drafts::default().add(path, |file| table::write_csv(&trials, file))?.commit()?;
    }
    io::stdout().write_all(table::text(&trials).as_bytes())?;
    console.summary(table::legend(arguments.seed));
    Ok(Outcome::Success)
}

fn trial(
    input: &Input,
    fault: Fault,
    seed: u64,
    choices: &Choices,
    console: Console,
) -> Result<Trial> {
    let sensors = plant(input, fault, seed);
    let cleaned = clean(input, &sensors, fault, choices, console)
        .with_context(|| format!("cannot clean {}", input.name))?;
    let (mut ours, mut covered) = (Repair::default(), 0);
    for (sensor, planted) in sensors.iter().enumerate() {
        let cell = |step| step * sensors.len() + sensor;
        ours.add(planted, |step| cleaned.values()[cell(step)]);
        let is_covered = |&(step, is_spoiled): &(usize, bool)| {
            let error = (cleaned.estimates()[cell(step)] - planted.truth[step]).abs();
            is_spoiled && error <= INTERVAL_DEVIATIONS * cleaned.standard_deviations()[cell(step)]
        };
        covered += planted.known_steps().filter(is_covered).count();
    }
    if ours.spoiled.answered < ours.spoiled.cells {
        console.warning(format_args!(
            "the error of the {} trial leaves out {} that could not be estimated",
            fault.word(),
            words::counted(ours.spoiled.cells - ours.spoiled.answered, "cell")
        ));
    }
    Ok(Trial { fault, ours, covered, baseline: best_baseline(&sensors) })
}

/// In a small table a draw may spoil nothing, and then the next seeds are tried.
fn plant(input: &Input, fault: Fault, seed: u64) -> Vec<Planted> {
    let draw = |attempt: u64| {
        let plant = |(sensor, name): (usize, &String)| {
            let series = input.readings.rows().map(|row| row[sensor]).collect();
            Planted::new(name, series, fault, seed.wrapping_add(attempt))
        };
        input.readings.sensors().iter().enumerate().map(plant).collect::<Vec<_>>()
    };
    let spoils = |planted: &Planted| planted.known_steps().any(|(_, is_spoiled)| is_spoiled);
    (0..MOST_DRAWS).map(draw).find(|sensors| sensors.iter().any(spoils)).unwrap_or_else(|| draw(0))
}

/// Learns from the spoiled readings alone, as `gsp clean` would.
fn clean(
    input: &Input,
    sensors: &[Planted],
    fault: Fault,
    choices: &Choices,
    console: Console,
) -> Result<Cleaned> {
    let steps = 0..input.readings.step_count();
    let values = steps.flat_map(|step| sensors.iter().map(move |planted| planted.spoiled[step]));
    let table = input.table(values.collect(), 0)?;
    let task = |verb| format!("{verb} ({} trial)", fault.word());
    let model = console.with_progress(&task("Learning"), choices, |settings| {
        Ok(NetworkModel::fit(&table, input.graph.as_ref(), settings)?)
    })?;
    console.with_progress(&task("Cleaning"), choices, |settings| Ok(model.clean(&table, settings)?))
}

/// The Hampel filter at the setting with the least error on the spoiled cells. Only the truth
/// tells which that is, so no user's setting among these would do better. Its error over all cells
/// is that of the setting that is best for those.
fn best_baseline(sensors: &[Planted]) -> Baseline {
    let with_window = |half_window: usize| {
        let (window, repair) = (2 * half_window + 1, Repair::default());
        let mut baselines = Spread::ALL.map(|spread| {
            THRESHOLDS.map(|threshold| Baseline { window, spread, threshold, repair })
        });
        for planted in sensors {
            let windows = Windows::new(&planted.spoiled, half_window);
            for (spread, baselines) in Spread::ALL.into_iter().zip(&mut baselines) {
                let scores = windows.scores(spread);
                for baseline in baselines {
                    let repaired = hampel::repair(&planted.spoiled, &scores, baseline.threshold);
                    baseline.repair.add(planted, |step| repaired[step]);
                }
            }
        }
        baselines.concat()
    };
    let merit =
        |baseline: &Baseline| (baseline.repair.spoiled.rmse(), baseline.repair.sound.replaced);
    let all = HALF_WINDOWS.map(with_window).concat();
    let mut best = all
        .iter()
        .fold(all[0], |best, &next| if merit(&next) < merit(&best) { next } else { best });
    let overall = all.iter().map(|baseline| baseline.repair.all);
    best.repair.all = overall.min_by(|a, b| a.rmse().total_cmp(&b.rmse())).unwrap_or_default();
    best
}
