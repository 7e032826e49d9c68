//! The tables on the page, and the CSV files.

use gsp_bench::Outcome;
use gsp_filters::Preset;

use super::filters::{PARTICLE, QUADRATURE};
use super::{Case, Role};
use crate::report::noting_failures;
use crate::table::{Table, precise, rounded};

type Metric = fn(&Outcome) -> Option<f64>;

fn cell(outcome: Option<&Outcome>, metric: Metric) -> String {
    outcome.map(|outcome| noting_failures(rounded(metric(outcome), 2), outcome)).unwrap_or_default()
}

pub fn beside_published(case: &Case, published: &[f64]) -> Table {
    let mut table = Table::new(
        &["Filter"],
        ["Paper", "Ours", "Median run", "Ours, full gain", "Median run, full gain"],
    );
    for (&preset, &value) in Preset::ALL.iter().zip(published) {
        let ours = [Role::Paper(preset), Role::FullGain(preset)]
            .map(|role| case.outcome(role))
            .map(|outcome| [cell(outcome, Outcome::armse), cell(outcome, Outcome::median_run)]);
        table.push(&[preset.name()], [rounded(Some(value), 2)].into_iter().chain(ours.concat()));
    }
    table
}

/// A row for each filter shown, and a column for each noise.
pub fn by_noise(cases: &[Case], shown: impl Fn(Role) -> bool, metric: Metric) -> Table {
    let mut table = noise_columns(cases);
    for (index, (role, outcome)) in
        cases[0].filters.iter().enumerate().filter(|(_, (role, _))| shown(*role))
    {
        let name = role.label(outcome.name());
        table.push(&[&name], cases.iter().map(|case| cell(Some(&case.filters[index].1), metric)));
    }
    table
}

pub fn beside_particle(cases: &[Case]) -> Table {
    let pairs = cases.iter().map(|case| {
        let particle = case
            .filters
            .iter()
            .map(|(_, outcome)| outcome)
            .find(|outcome| outcome.name() == PARTICLE);
        (case.outcome(Role::BesideParticle), particle)
    });
    let ratio = |(quadrature, particle): (Option<&Outcome>, Option<&Outcome>)| {
        Some(quadrature?.armse()? / particle?.armse()?).filter(|ratio| ratio.is_finite())
    };
    let mut table = noise_columns(cases);
    table
        .push(&[QUADRATURE], pairs.clone().map(|(quadrature, _)| cell(quadrature, Outcome::armse)));
    table.push(&[PARTICLE], pairs.clone().map(|(_, particle)| cell(particle, Outcome::armse)));
    table.push(&["ratio"], pairs.map(|pair| rounded(ratio(pair), 2)));
    table
}

fn noise_columns(cases: &[Case]) -> Table {
    Table::new(&["Filter"], cases.iter().map(|case| case.noise.name()))
}

const CSV_KEYS: [&str; 3] = ["noise", "filter", "gain"];

pub fn armse_csv(cases: &[Case]) -> Table {
    let mut table = Table::new(&CSV_KEYS, ["armse", "median_run", "runs", "failed"]);
    for (keys, outcome) in keyed(cases) {
        let (runs, failed) = (outcome.runs().to_string(), outcome.failures().len().to_string());
        table.push(&keys, [precise(outcome.armse()), precise(outcome.median_run()), runs, failed]);
    }
    table
}

pub fn rmse_csv(cases: &[Case]) -> Table {
    let mut table = Table::new(&CSV_KEYS, ["step", "rmse"]);
    for (keys, outcome) in keyed(cases) {
        for (step, rmse) in (1_usize..).zip(outcome.rmse_by_step()) {
            table.push(&keys, [step.to_string(), precise(Some(rmse))]);
        }
    }
    table
}

/// Each filter under each noise, once.
fn keyed(cases: &[Case]) -> impl Iterator<Item = ([&str; 3], &Outcome)> {
    cases.iter().flat_map(|case| {
        let filters = case.filters.iter().filter(|(role, _)| *role != Role::BesideParticle);
        filters.map(|(role, outcome)| ([case.noise.name(), outcome.name(), role.gain()], outcome))
    })
}
