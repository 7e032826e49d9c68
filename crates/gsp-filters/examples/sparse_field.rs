//! Estimates a field on a graph of 100,000 vertices, from readings with gaps and gross errors.
//!
//! `cargo run --release -p gsp-filters --features sparse --example sparse_field`

use gsp_filters::graph::generate;
use gsp_filters::sparse::{Estimator, Linear, Observation, Options};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

const ROWS: usize = 250;
const COLUMNS: usize = 400;
const NOISE: f64 = 0.2;
/// About how much neighbours differ.
const ROUGHNESS: f64 = 0.1;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = generate::grid(ROWS, COLUMNS)?;
    let field = |vertex: usize| {
        let (x, y) = ((vertex % COLUMNS) as f64, (vertex / COLUMNS) as f64);
        3.0 * (x / 30.0).sin() * (y / 20.0).cos()
    };

    // A row for each reading: a fifth are missing, and one in twenty has 50 times the noise.
    let mut random = Pcg64::seed_from_u64(1);
    let (mut model, mut observed) = (Linear::new(graph.vertex_count()), Vec::new());
    for vertex in 0..graph.vertex_count() {
        let deviation = if random.random_bool(0.05) { 50.0 * NOISE } else { NOISE };
        let reading = field(vertex) + deviation * random.sample::<f64, _>(StandardNormal);
        let reading = if random.random_bool(0.2) { f64::NAN } else { reading };
        model.push([(vertex, 1.0)])?;
        observed.push(Observation::reading(reading, NOISE * NOISE));
    }
    // A row for each edge says that the field is smooth.
    for (from, to, weight) in graph.edges() {
        model.push([(from, 1.0), (to, -1.0)])?;
        observed.push(Observation::trusted(0.0, ROUGHNESS * ROUGHNESS / weight));
    }

    let mut estimator = Estimator::new(model.pattern())?;
    let start = vec![0.0; graph.vertex_count()];
    for (name, options) in
        [("least squares", Options::least_squares()), ("robust", Options::default())]
    {
        let fit = estimator.estimate(&model, &observed, &start, &options)?;
        let errors = fit.state().iter().enumerate().map(|(vertex, value)| value - field(vertex));
        let rmse = (errors.map(|error| error * error).sum::<f64>() / start.len() as f64).sqrt();
        let rejected = fit.weights().iter().filter(|&&weight| weight > 0.0 && weight < 0.1).count();
        println!("{name}: RMSE {rmse:.3}, {rejected} readings rejected");
    }
    Ok(())
}
