//! RMSE at each step. The axis is logarithmic, since one filter may be ten times worse than the rest.

use gsp_bench::Outcome;
use gsp_filters::Preset;

use super::{Case, Role};
use crate::chart::{Axis, Chart, Series};
use crate::report::noting_failures;

pub fn of_the_paper(title: &str, case: &Case) -> String {
    let as_printed = presets(case, |role| matches!(role, Role::Paper(_)));
    let full_gain =
        presets(case, |role| matches!(role, Role::Paper(Preset::Ukf) | Role::FullGain(_)));
    chart(title)
        .panel("Diagonal gain (41), and the UKF", as_printed)
        .panel("Full gain (37)", full_gain)
        .to_svg()
}

pub fn beyond_the_paper(case: &Case) -> String {
    let mut lines = presets(case, |role| role == Role::FullGain(Preset::GspGrSrukf));
    let beyond = case.filters.iter().filter(|(role, _)| *role == Role::Beyond);
    lines.extend(
        (Preset::ALL.len()..).zip(beyond).map(|(colour, (_, outcome))| line(outcome, colour)),
    );
    let title = format!("Beyond the paper: {}", case.noise.name());
    chart(&title).panel("Beside the paper's filter with the full gain", lines).to_svg()
}

fn chart(title: &str) -> Chart<'_> {
    Chart::new(title, Axis::linear("Step"), Axis::log("RMSE (log scale)"))
}

/// Each preset keeps its colour in every figure, and those without weights are dashed.
fn presets(case: &Case, shown: impl Fn(Role) -> bool) -> Vec<Series> {
    let styled = |(role, outcome): &(Role, Outcome)| {
        let preset = role.preset().filter(|_| shown(*role))?;
        let colour = Preset::ALL.iter().position(|&each| each == preset)?;
        Some(line(outcome, colour).dashed(case.outcome(Role::FullGain(preset)).is_none()))
    };
    case.filters.iter().filter_map(styled).collect()
}

fn line(outcome: &Outcome, colour: usize) -> Series {
    let points = (1..).map(f64::from).zip(outcome.rmse_by_step());
    Series::new(noting_failures(outcome.name().to_owned(), outcome), colour, points)
}
