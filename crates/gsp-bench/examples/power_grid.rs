//! The default robust filter on the IEEE 14-bus grid, and the readings that it did not believe.

use gsp_bench::filters::RobustFilter;
use gsp_bench::{GridScenario, Random, Scenario};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each of the 83 readings has a 5 % chance of 50 times its usual noise.
    let trial = GridScenario::new(0.05)?.with_steps(10)?.simulate(&mut Random::new(1))?;
    let mut filter = RobustFilter::new(trial.system().clone(), trial.initial().clone())?;

    for ((readings, truth), gross) in trial.readings().zip(trial.states()).zip(trial.outliers()) {
        filter.predict()?;
        let weights = filter.update(readings)?.weights();
        let rejected: Vec<usize> = (0..weights.len()).filter(|&k| weights[k] < 0.5).collect();

        let errors = filter.estimate().mean().iter().zip(truth).map(|(mean, truth)| mean - truth);
        let worst = errors.map(f64::abs).fold(0.0, f64::max);
        println!("worst error {worst:.4}; gross errors {gross:?}; rejected {rejected:?}");
    }
    Ok(())
}
