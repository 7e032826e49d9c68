//! `cargo xtask grid`: gross errors on the IEEE 14-bus power system.

use std::path::PathBuf;

use anyhow::Result;
use gsp_bench::{Contender, GridScenario, MonteCarlo, Outcome};
use gsp_filters::RobustUpdate;
use gsp_filters::loss::{Cauchy, Huber, PowerTail};

use crate::chart::{Axis, Chart, Series};
use crate::report::{Report, noting_failures, progress_bar, publish};
use crate::table::{Table, precise, rounded};

/// The filters, of which the first is the yardstick. To add one, add its line here.
fn contenders() -> Vec<Contender> {
    vec![
        Contender::oracle("oracle"),
        Contender::from_rule("UKF", RobustUpdate::unweighted()),
        Contender::from_rule("residual-Huber", RobustUpdate::residual(Huber::efficient())),
        Contender::from_rule("residual-Cauchy", RobustUpdate::residual(Cauchy::efficient())),
        Contender::from_rule("residual-power-tail", RobustUpdate::residual(PowerTail::default())),
        Contender::from_rule("leave-one-out", RobustUpdate::leave_one_out()),
    ]
}

#[derive(clap::Parser)]
#[command(allow_negative_numbers = true)]
pub struct Options {
    /// Monte Carlo runs for each share
    #[arg(long, value_name = "M", default_value_t = 50)]
    runs: usize,
    /// Seed of the runs
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Folder for the page, figure and tables
    #[arg(long, value_name = "DIR", default_value = "out/grid")]
    out: PathBuf,
    /// Steps in a run
    #[arg(long, value_name = "D", default_value_t = 100)]
    steps: usize,
    /// Shares of the readings that are gross errors, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "0,0.01,0.02,0.05,0.1,0.2")]
    shares: Vec<f64>,
    /// Factor by which a gross error's noise is multiplied
    #[arg(long, value_name = "FACTOR", default_value_t = 50.0)]
    outlier_scale: f64,
}

/// How every filter did at one share of gross errors.
struct Case {
    share: f64,
    outcomes: Vec<Outcome>,
}

impl Case {
    fn label(&self) -> String {
        format!("{} %", precise(Some(100.0 * self.share)))
    }

    fn rmse_in_thousandths(&self, filter: usize) -> Option<f64> {
        Some(1e3 * self.outcomes[filter].rmse()?)
    }

    fn ratio_to_oracle(&self, filter: usize) -> Option<f64> {
        Some(self.outcomes[filter].rmse()? / self.outcomes[0].rmse()?)
    }
}

pub fn run(options: &Options) -> Result<()> {
    publish(&options.out, || report(options, &simulate(options)?))
}

fn simulate(options: &Options) -> Result<Vec<Case>> {
    let experiment = MonteCarlo::new(options.runs, options.seed)?;
    let mut shares = options.shares.clone();
    shares.sort_by(f64::total_cmp);
    shares.dedup();
    let scenario = |&share| {
        GridScenario::new(share)?
            .with_outlier_scale(options.outlier_scale)?
            .with_steps(options.steps)
    };
    let scenarios: Vec<_> = shares.iter().map(scenario).collect::<Result<_, _>>()?;
    let bar = progress_bar(options.runs * shares.len())?.with_message("IEEE 14-bus");
    let case = |(share, scenario)| {
        Ok(Case {
            share,
            outcomes: experiment.run_with_progress(scenario, &contenders(), || bar.inc(1))?,
        })
    };
    shares.into_iter().zip(&scenarios).map(case).collect()
}

fn report(options: &Options, cases: &[Case]) -> Result<Report> {
    let Options { runs, steps, seed, outlier_scale, .. } = options;
    let mut report = Report::new("Gross errors on the IEEE 14-bus grid");
    report.page.paragraph(&format!(
        "Each filter estimates 14 voltage angles and 14 magnitudes from 83 readings of power, magnitude and angle. A \
         share of the readings, drawn afresh at each step, has {outlier_scale} times its noise. The oracle is a UKF \
         that is told which they are. The RMSE is over {runs} runs of {steps} steps from seed {seed}, and over \
         angles in radians and magnitudes per unit together."
    ));
    report.table(
        "RMSE in thousandths, by share of gross errors",
        &by_share(cases, Case::rmse_in_thousandths),
    );
    report.table("RMSE as a multiple of the oracle's", &by_share(cases, Case::ratio_to_oracle));
    report.figure("grid.svg", figure(cases));
    report.failures(
        cases.iter().flat_map(|case| case.outcomes.iter().map(|outcome| (case.label(), outcome))),
    );
    report.csv("grid.csv", &csv(cases))?;
    Ok(report)
}

fn names(cases: &[Case]) -> impl Iterator<Item = (usize, &str)> {
    cases[0].outcomes.iter().map(Outcome::name).enumerate()
}

fn by_share(cases: &[Case], metric: fn(&Case, usize) -> Option<f64>) -> Table {
    let mut table = Table::new(&["Filter"], cases.iter().map(Case::label));
    for (filter, name) in names(cases) {
        let cell =
            |case: &Case| noting_failures(rounded(metric(case, filter), 3), &case.outcomes[filter]);
        table.push(&[name], cases.iter().map(cell));
    }
    table
}

/// The UKF dwarfs the differences among the best filters, so they get a panel of their own.
fn figure(cases: &[Case]) -> String {
    let line = |(filter, name): (usize, &str)| {
        let point = |case: &Case| {
            (100.0 * case.share, case.rmse_in_thousandths(filter).unwrap_or(f64::NAN))
        };
        Series::new(name, filter, cases.iter().map(point)).dashed(filter == 0)
    };
    let is_close = |&(filter, _): &(usize, &str)| {
        cases.iter().all(|case| case.ratio_to_oracle(filter).is_some_and(|ratio| ratio <= 1.5))
    };
    let axes = (
        Axis::linear("Readings with gross errors (%)"),
        Axis::log("RMSE in thousandths (log scale)"),
    );
    Chart::new("Gross errors on the IEEE 14-bus grid", axes.0, axes.1)
        .panel("All filters", names(cases).map(line))
        .panel(
            "Those that stay within 1.5 times the oracle",
            names(cases).filter(is_close).map(line),
        )
        .to_svg()
}

fn csv(cases: &[Case]) -> Table {
    let mut table = Table::new(&["filter"], ["outlier_share", "rmse", "runs", "failed"]);
    for Case { share, outcomes } in cases {
        for outcome in outcomes {
            let (runs, failed) = (outcome.runs().to_string(), outcome.failures().len().to_string());
            table.push(
                &[outcome.name()],
                [share.to_string(), precise(outcome.rmse()), runs, failed],
            );
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use clap::Parser;
    use insta::assert_snapshot;

    use super::*;
    use crate::report::testing::four_digits;

    #[test]
    fn tables_and_figure_match_their_snapshots() {
        let options = Options::parse_from("grid --runs 2 --steps 5 --shares 0.2,0,0.05".split(' '));
        let files = report(&options, &simulate(&options).unwrap()).unwrap().into_files();
        assert_snapshot!("tables", files["tables.md"]);
        assert_snapshot!("csv", four_digits(&files["grid.csv"]));
        assert_snapshot!("figure", files["grid.svg"]);
    }
}
