//! Errors, flags and intervals on simulated readings, and the targets that they must meet.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use gsp_power::{
    Error, Estimate, Estimator, Moment, Outage, Reading, Scan, Settings, Simulation, Tracker,
};

use super::case::Grid;
use super::tally::Tally;
use crate::report::Report;
use crate::table::{Table, rounded};

pub struct Plan<'a> {
    pub conditions: &'a [Condition],
    pub steps: usize,
    pub runs: Option<u64>,
    pub seed: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Condition {
    Clean,
    Gross,
    Missing,
    WrongImpedances,
    Lively,
    OtherLoads,
    UnreportedOutage,
}

impl Condition {
    fn name(self) -> &'static str {
        match self {
            Self::Clean => "no gross errors",
            Self::Gross => "5 % gross errors",
            Self::Missing => "and 30 % missing",
            Self::WrongImpedances => "and impedances 2 % off",
            Self::Lively => "and 10× the load drift",
            Self::OtherLoads => "and other loads in the case",
            Self::UnreportedOutage => "and the outage unreported",
        }
    }

    fn simulation(self, steps: usize) -> Result<Simulation, Error> {
        let usual = Simulation::new(steps);
        match self {
            Self::Clean => usual.with_bad_share(0.0),
            Self::Gross | Self::WrongImpedances | Self::OtherLoads => Ok(usual),
            Self::Missing => usual.with_missing_share(0.3),
            Self::Lively => usual.with_drift(0.02),
            Self::UnreportedOutage => Ok(usual.with_outage(Outage::Unreported)),
        }
    }
}

#[derive(Default)]
struct Outcome {
    least_squares: Tally,
    snapshot: Tally,
    tracker: Tally,
    oracle_failures: usize,
}

/// Returns the targets that were missed.
pub fn add_to(report: &mut Report, grids: &[Grid], plan: Plan) -> Result<Vec<String>> {
    report.page.paragraph(
        "The readings are simulated. An RMSE is given as a multiple of the oracle's: least squares on the same \
         network model, told which readings are bad and which branch has tripped.",
    );
    let mut misses = Vec::new();
    for grid in grids {
        let runs = plan.runs.unwrap_or((3000 / grid.network.bus_count() as u64).clamp(1, 40));
        let headings = [
            "angle",
            "magnitude",
            "in 95 % interval",
            "% of >10σ flagged",
            "% of sound flagged",
            "% blank",
            "miswired",
            "failed",
        ];
        let mut table = Table::new(&["Condition", "Estimator"], headings);
        for condition in plan.conditions.iter().copied() {
            let mut outcome = Outcome::default();
            for seed in (0..runs).map(|run| plan.seed.wrapping_add(run)) {
                run(grid, condition, plan.steps, seed, &mut outcome)
                    .with_context(|| format!("{}, {}, seed {seed}", grid.name, condition.name()))?;
            }
            let Outcome { least_squares, snapshot, tracker, .. } = &outcome;
            for (name, tally) in
                [("least squares", least_squares), ("snapshot", snapshot), ("tracker", tracker)]
            {
                if tally.failed.trials > 0 {
                    table.push(&[condition.name(), name], cells(tally));
                }
            }
            let missed = targets(condition, &outcome)
                .into_iter()
                .filter(|(_, value, range)| !range.contains(value));
            misses.extend(missed.map(|(what, value, range)| {
                format!(
                    "{}, {}: {what} is {value:.3}, not from {} to {}",
                    grid.name,
                    condition.name(),
                    range.start(),
                    range.end()
                )
            }));
        }
        report.table(&format!("{}: {runs} × {} steps", grid.name, plan.steps), &table);
    }
    Ok(misses)
}

fn run(
    grid: &Grid,
    condition: Condition,
    steps: usize,
    seed: u64,
    outcome: &mut Outcome,
) -> Result<()> {
    let model = match condition {
        Condition::WrongImpedances => grid.with_impedance_errors(0.02, seed)?,
        Condition::OtherLoads => grid.with_other_loads(seed)?,
        _ => grid.network.clone(),
    };
    let mut oracle = Estimator::new(model.clone(), Settings::least_squares());
    let mut least_squares = oracle.clone();
    let mut snapshot = Estimator::new(model.clone(), Settings::default());
    let mut tracker = Tracker::new(model, Settings::default());
    for moment in condition.simulation(steps)?.with_seed(seed).run(&grid.network)? {
        let moment = moment?;
        let best = converged(oracle.estimate(&without_gross_errors(&moment)?))?;
        outcome.oracle_failures += usize::from(best.is_none());
        let add = |tally: &mut Tally, result| {
            converged(result).map(|estimate| tally.add(&moment, best.as_ref(), estimate.as_ref()))
        };
        if condition == Condition::Gross {
            add(&mut outcome.least_squares, least_squares.estimate(moment.scan()))?;
        }
        add(&mut outcome.snapshot, snapshot.estimate(moment.scan()))?;
        add(&mut outcome.tracker, tracker.estimate(moment.scan()))?;
    }
    Ok(())
}

fn converged(result: Result<Estimate, Error>) -> Result<Option<Estimate>, Error> {
    result
        .map(Some)
        .or_else(|error| if error == Error::NotConverged { Ok(None) } else { Err(error) })
}

fn without_gross_errors(moment: &Moment) -> Result<Scan, Error> {
    let mut scan = Scan::new();
    for (reading, &is_bad) in moment.scan().readings().iter().zip(moment.bad()) {
        scan.push(if is_bad {
            Reading::new(reading.meter(), f64::NAN, f64::NAN)?
        } else {
            *reading
        });
    }
    if let Some(branch) = moment.tripped() {
        scan.switch(gsp_power::Switching { branch, in_service: false });
    }
    Ok(scan)
}

fn cells(tally: &Tally) -> Vec<String> {
    let [angle, magnitude] = tally.ratios();
    let figures = [
        (angle, 3),
        (magnitude, 3),
        (tally.covered.percent(), 1),
        (tally.large_flagged.percent(), 2),
        (tally.sound_flagged.percent(), 3),
        (tally.blank.percent(), 2),
        (tally.miswired.hits as f64, 0),
        (tally.failed.hits as f64, 0),
    ];
    figures
        .map(|(value, decimals)| rounded(Some(value).filter(|value| !value.is_nan()), decimals))
        .into()
}

/// What is measured, its value, and where that must lie. Of angle and magnitude the worse counts.
fn targets(
    condition: Condition,
    outcome: &Outcome,
) -> Vec<(&'static str, f64, RangeInclusive<f64>)> {
    let Outcome { snapshot, tracker, .. } = outcome;
    let worse = |[angle, magnitude]: [f64; 2]| angle.max(magnitude);
    let of_snapshot = |most| ("the snapshot's RMSE", worse(snapshot.ratios()), 0.0..=most);
    let of_tracker = ("the tracker's RMSE", worse(tracker.ratios()), 0.0..=0.8);
    let failures = (snapshot.failed.hits + tracker.failed.hits + outcome.oracle_failures) as f64;
    let mut targets = vec![("the number of scans that did not converge", failures, 0.0..=0.0)];
    targets.extend(match condition {
        Condition::Clean => vec![of_snapshot(1.02), of_tracker],
        Condition::Gross => vec![
            of_snapshot(1.35),
            of_tracker,
            ("the % of large errors flagged", snapshot.large_flagged.percent(), 99.0..=100.0),
            ("the % of sound readings flagged", snapshot.sound_flagged.percent(), 0.0..=0.05),
            ("the % of values in their interval", snapshot.covered.percent(), 92.0..=98.0),
        ],
        Condition::Missing => vec![of_tracker],
        Condition::WrongImpedances | Condition::Lively => {
            let ratios = [0, 1].map(|part| tracker.ratios()[part] / snapshot.ratios()[part]);
            vec![("the tracker's RMSE over the snapshot's", worse(ratios), 0.0..=1.05)]
        }
        Condition::OtherLoads | Condition::UnreportedOutage => Vec::new(),
    });
    targets
}
