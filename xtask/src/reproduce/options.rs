//! The settings that the paper leaves open.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use gsp_bench::{PaperNoise, PaperScenario};
use gsp_filters::graph::generate;
use gsp_filters::{FourierBasis, Laplacian, RobustUpdate, SigmaPoints};

#[derive(clap::Parser)]
#[command(allow_negative_numbers = true)]
pub struct Options {
    /// Monte Carlo runs, M
    #[arg(long, value_name = "M", default_value_t = 1000)]
    pub runs: usize,
    /// Seed of the runs, and of the graph unless it has its own
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,
    /// Folder for the page, figures and tables
    #[arg(long, value_name = "DIR", default_value = "out/reproduce")]
    pub out: PathBuf,
    /// Noises to run, separated by commas [default: all]
    #[arg(long, value_delimiter = ',', value_parser = noise_names().try_map(|name| noise_named(&name)))]
    noise: Vec<PaperNoise>,

    /// Steps in a run, D
    #[arg(long, value_name = "D", default_value_t = 100, help_heading = "System")]
    steps: usize,
    /// Vertices, N
    #[arg(long, value_name = "N", default_value_t = 10, help_heading = "System")]
    vertices: usize,
    /// Strength φ of the measurement's nonlinear terms
    #[arg(long, default_value_t = 1.0, help_heading = "System")]
    phi: f64,
    /// Swap the measurement's φ/(x + x²), with poles at 0 and −1, for φ/(1 + x²)
    #[arg(long, help_heading = "System")]
    no_poles: bool,
    /// Variance of the process noise
    #[arg(long, value_name = "Q", default_value_t = 0.01, help_heading = "System")]
    process_variance: f64,
    /// Variance of the initial estimate
    #[arg(long, value_name = "P0", default_value_t = 4.0, help_heading = "System")]
    initial_variance: f64,
    /// Chance of each edge in the connected Erdős–Rényi graph
    #[arg(long, value_name = "P", default_value_t = 0.4, help_heading = "System")]
    edge_probability: f64,
    /// Seed of the graph alone
    #[arg(long, value_name = "S", help_heading = "System")]
    graph_seed: Option<u64>,

    /// Variance that the filters assume of a noise, such as stable=4; may be repeated
    #[arg(long, value_name = "NOISE=R", value_parser = noise_and_variance, help_heading = "Filters")]
    assumed_variance: Vec<(PaperNoise, f64)>,
    /// Spread α of the sigma points
    #[arg(long, default_value_t = 1.0, help_heading = "Filters")]
    alpha: f64,
    /// Extra weight β of the centre sigma point in a covariance
    #[arg(long, default_value_t = 2.0, help_heading = "Filters")]
    beta: f64,
    /// Secondary spread κ of the sigma points
    #[arg(long, default_value_t = 0.0, help_heading = "Filters")]
    kappa: f64,
    /// Cap on the passes of the paper's reweighting
    #[arg(long, value_name = "COUNT", default_value_t = 100, help_heading = "Filters")]
    max_iterations: usize,
    /// Change of the estimate, in standard deviations, at which that reweighting stops
    #[arg(long, default_value_t = 1e-6, help_heading = "Filters")]
    tolerance: f64,
    /// Particles for each vertex in the particle filter
    #[arg(long, value_name = "COUNT", default_value_t = 2000, help_heading = "Filters")]
    pub particles: usize,
    /// How many of the runs the particle filter takes part in
    #[arg(long, value_name = "COUNT", default_value_t = 100, help_heading = "Filters")]
    pub particle_runs: usize,
}

impl Options {
    /// The chosen noises, in the paper's order.
    pub fn noises(&self) -> impl Iterator<Item = PaperNoise> {
        PaperNoise::ALL
            .iter()
            .copied()
            .filter(|noise| self.noise.is_empty() || self.noise.contains(noise))
    }

    pub fn scenario(&self, noise: PaperNoise) -> Result<PaperScenario> {
        let scenario = PaperScenario::new(noise.law(), self.assumed_variance(noise))?
            .with_steps(self.steps)?
            .with_vertices(self.vertices)?
            .with_phi(self.phi)?
            .with_process_variance(self.process_variance)?
            .with_initial_variance(self.initial_variance)?
            .with_sigma_points(SigmaPoints::scaled(self.alpha, self.beta, self.kappa)?);
        Ok(if self.no_poles { scenario.without_poles() } else { scenario })
    }

    pub fn basis(&self) -> Result<FourierBasis> {
        let graph = generate::connected_erdos_renyi(
            self.vertices,
            self.edge_probability,
            self.graph_seed(),
        )?;
        Ok(FourierBasis::new(&graph, Laplacian::Combinatorial)?)
    }

    pub fn with_stopping_rule(&self, rule: RobustUpdate) -> Result<RobustUpdate> {
        Ok(rule.with_max_iterations(self.max_iterations)?.with_tolerance(self.tolerance)?)
    }

    /// The settings in words.
    pub fn describe(&self) -> String {
        let Self {
            runs,
            seed,
            steps,
            vertices,
            phi,
            process_variance,
            initial_variance,
            alpha,
            beta,
            kappa,
            ..
        } = self;
        let Self { edge_probability, max_iterations, tolerance, particles, .. } = self;
        let term = if self.no_poles {
            "φ/(1 + x²), in place of the paper's"
        } else {
            "φ/(x + x²), as in the paper"
        };
        let variance = |noise: PaperNoise| {
            format!(
                "{} for {}",
                crate::table::precise(Some(self.assumed_variance(noise))),
                noise.name()
            )
        };
        format!(
            "{runs} runs of {steps} steps, from seed {seed}. The graph has {vertices} vertices, edge probability \
             {edge_probability} and seed {}. The measurement has φ = {phi} and the term {term}. \
             Q = {process_variance} and P₀ = {initial_variance}. R is {}. Sigma points have α = {alpha}, β = {beta} \
             and κ = {kappa}. Reweighting stops at a change of {tolerance:e}, or after {max_iterations} passes. \
             The particle filter has {particles} particles for each vertex, and takes the first {} runs.",
            self.graph_seed(),
            self.noises().map(variance).collect::<Vec<_>>().join(", "),
            self.particle_runs.min(*runs),
        )
    }

    fn graph_seed(&self) -> u64 {
        self.graph_seed.unwrap_or(self.seed)
    }

    fn assumed_variance(&self, noise: PaperNoise) -> f64 {
        let given = self.assumed_variance.iter().rfind(|(named, _)| *named == noise);
        given.map_or(noise.assumed_variance(), |&(_, variance)| variance)
    }
}

fn noise_names() -> PossibleValuesParser {
    PossibleValuesParser::new(PaperNoise::ALL.iter().map(|noise| noise.name()))
}

fn noise_named(name: &str) -> Result<PaperNoise> {
    let found = PaperNoise::ALL.iter().copied().find(|noise| noise.name() == name);
    found.ok_or_else(|| anyhow!("there is no noise named {name:?}; --help lists them"))
}

fn noise_and_variance(text: &str) -> Result<(PaperNoise, f64)> {
    let (name, variance) = text.split_once('=').context("expected NOISE=R, such as stable=4")?;
    Ok((noise_named(name)?, variance.parse()?))
}
