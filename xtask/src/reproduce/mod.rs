//! `cargo xtask reproduce`: the paper's benchmark.

mod figures;
mod filters;
mod options;
mod published;
mod tables;
#[cfg(test)]
mod tests;

use anyhow::Result;
use gsp_bench::{MonteCarlo, Outcome, PaperNoise};

use crate::report::{Report, progress_bar, publish};
use filters::Role;
pub use options::Options;

/// How every filter did under one noise. All cases list the same filters, in the same order.
struct Case {
    noise: PaperNoise,
    filters: Vec<(Role, Outcome)>,
}

impl Case {
    fn outcome(&self, role: Role) -> Option<&Outcome> {
        self.filters.iter().find(|filter| filter.0 == role).map(|filter| &filter.1)
    }
}

pub fn run(options: &Options) -> Result<()> {
    publish(&options.out, || report(options, &simulate(options)?))
}

fn simulate(options: &Options) -> Result<Vec<Case>> {
    let experiment = MonteCarlo::new(options.runs, options.seed)?;
    let scenarios: Vec<_> =
        options.noises().map(|noise| options.scenario(noise)).collect::<Result<_>>()?;
    let basis = options.basis()?;
    let bar = progress_bar(options.runs * scenarios.len())?;
    let mut cases = Vec::new();
    for (noise, scenario) in options.noises().zip(&scenarios) {
        bar.set_message(noise.name());
        let (roles, contenders): (Vec<_>, Vec<_>) =
            filters::all(scenario, &basis, options)?.into_iter().unzip();
        let outcomes = experiment.run_with_progress(scenario, &contenders, || bar.inc(1))?;
        cases.push(Case { noise, filters: roles.into_iter().zip(outcomes).collect() });
    }
    Ok(cases)
}

fn report(options: &Options, cases: &[Case]) -> Result<Report> {
    let mut report = Report::new("Reproducing the robust square-root UKF");
    report.page.paragraph(
        "The experiments of Hu, Zhao and Peng, “Robust Square Root Unscented Kalman filter of graph signals”. Every \
         filter sees the same trajectories and noise. ARMSE is the mean over the steps of the RMSE over runs and \
         vertices. A few wild runs can decide it, so the ARMSE of the median run stands beside it.",
    );
    add_the_paper(&mut report, cases);
    add_beyond_the_paper(&mut report, cases);
    report.failures(cases.iter().flat_map(|case| {
        case.filters.iter().map(|(role, outcome)| match role {
            Role::FullGain(_) => (format!("{}, full gain", case.noise.name()), outcome),
            Role::BesideParticle => {
                (format!("{}, the particle filter's runs", case.noise.name()), outcome)
            }
            _ => (case.noise.name().to_owned(), outcome),
        })
    }));
    report.page.section("Settings");
    report.page.paragraph(&options.describe());
    report.csv("armse.csv", &tables::armse_csv(cases))?;
    report.csv("rmse.csv", &tables::rmse_csv(cases))?;
    Ok(report)
}

fn add_the_paper(report: &mut Report, cases: &[Case]) {
    let case_of = |noise| cases.iter().find(|case| case.noise == noise);
    report.page.section("The paper's filters");
    report.page.paragraph(
        "The robust filters run with the diagonal gain (41), and again with the full gain (37). With the full gain \
         and no weights the Fourier transform changes nothing, so GSP-UKF would be the UKF.",
    );
    for (title, noise, values) in published::TABLES {
        if let Some(case) = case_of(noise) {
            report.table(title, &tables::beside_published(case, &values));
        }
    }
    let in_paper = |role: Role| role.preset().is_some();
    report.table("ARMSE under each noise", &tables::by_noise(cases, in_paper, Outcome::armse));
    report
        .table("ARMSE of the median run", &tables::by_noise(cases, in_paper, Outcome::median_run));
    for (file, title, noise) in published::FIGURES {
        if let Some(case) = case_of(noise) {
            report.figure(file, figures::of_the_paper(title, case));
        }
    }
}

fn add_beyond_the_paper(report: &mut Report, cases: &[Case]) {
    report.page.section("Beyond the paper");
    report.page.paragraph(
        "The leave-one-out filter judges each reading by all the others. The quadrature filter treats each vertex \
         alone and linearises nothing, which it can do because this system ignores its graph: no vertex touches \
         another. The particle filter also knows the true law of the noise, and so marks the limit. \
         It takes only the first runs, so the last table has the quadrature filter on those same runs.",
    );
    let beyond = |role| role == Role::Beyond;
    report.table("ARMSE beyond the paper", &tables::by_noise(cases, beyond, Outcome::armse));
    report.table(
        "ARMSE of the median run beyond the paper",
        &tables::by_noise(cases, beyond, Outcome::median_run),
    );
    report.table("ARMSE on the particle filter's runs", &tables::beside_particle(cases));
    for case in cases {
        report
            .figure(&format!("beyond-{}.svg", case.noise.name()), figures::beyond_the_paper(case));
    }
}
