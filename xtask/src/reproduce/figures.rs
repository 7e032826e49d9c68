//! RMSE at each step. The axis is logarithmic, since one filter may be ten times worse than the rest.
//! The curves swing with the system's forcing and cross often, so their running means follow them.

use gsp_bench::Outcome;
use gsp_filters::Preset;

use super::{Case, Role};
use crate::chart::{Axis, Chart, Series};
use crate::report::noting_failures;

const RUNNING_MEAN: &str = "Mean over the steps so far, which ends at the ARMSE";

pub fn of_the_paper(title: &str, case: &Case) -> String {
    let as_printed = |role| matches!(role, Role::Paper(_));
    let full_gain = |role| matches!(role, Role::Paper(Preset::Ukf) | Role::FullGain(_));
    chart(title)
        .panel(
            "At each step, with the diagonal gain (41)",
            lines(case, as_printed, Outcome::rmse_by_step),
        )
        .panel(
            "At each step, with the full gain (37)",
            lines(case, full_gain, Outcome::rmse_by_step),
        )
        .panel(RUNNING_MEAN, lines(case, |role| role.preset().is_some(), running_mean))
        .to_svg()
}

pub fn beyond_the_paper(case: &Case) -> String {
    let shown = |role| matches!(role, Role::Beyond | Role::FullGain(Preset::GspGrSrukf));
    chart(&format!("Beyond the paper: {}", case.noise.name()))
        .panel("At each step", lines(case, shown, Outcome::rmse_by_step))
        .panel(RUNNING_MEAN, lines(case, shown, running_mean))
        .to_svg()
}

fn chart(title: &str) -> Chart<'_> {
    Chart::new(title, Axis::linear("Step"), Axis::log("RMSE (log scale)"))
}

/// A filter keeps its colour in every figure, and is dashed with the full gain.
fn lines(
    case: &Case,
    shown: impl Fn(Role) -> bool,
    curve: fn(&Outcome) -> Vec<f64>,
) -> Vec<Series> {
    let mut names = Vec::new();
    let mut lines = Vec::new();
    for (role, outcome) in &case.filters {
        let colour = names.iter().position(|&name| name == outcome.name()).unwrap_or_else(|| {
            names.push(outcome.name());
            names.len() - 1
        });
        if shown(*role) {
            let name = noting_failures(role.label(outcome.name()), outcome);
            let line = Series::new(name, colour, (1..).map(f64::from).zip(curve(outcome)));
            lines.push(line.dashed(matches!(role, Role::FullGain(_))));
        }
    }
    lines
}

fn running_mean(outcome: &Outcome) -> Vec<f64> {
    let mut sum = 0.0;
    let mean = |(steps, rmse): (u32, f64)| {
        sum += rmse;
        sum / f64::from(steps)
    };
    (1..).zip(outcome.rmse_by_step()).map(mean).collect()
}
