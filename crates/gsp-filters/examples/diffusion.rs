//! Heat spreads over a grid of sensors, one of which fails for a while. Three filters follow it.

use gsp_filters::graph::generate;
use gsp_filters::{
    Estimate, FourierBasis, Laplacian, Matrix, Model, Preset, RobustFilter, RobustUpdate, System,
};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

const SIZE: usize = 25;
const STEPS: usize = 200;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let basis = FourierBasis::new(&generate::grid(5, 5)?, Laplacian::Combinatorial)?;
    let diffusion = Model::linear(Matrix::from_rows(
        &basis.filter_matrix(|frequency| (-0.1 * frequency).exp())?,
    )?);

    let mut random = Pcg64::seed_from_u64(1);
    let mut noisy = |values: &[f64], deviation: f64| -> Vec<f64> {
        values
            .iter()
            .map(|value| value + deviation * random.sample::<f64, _>(StandardNormal))
            .collect()
    };
    let (mut truths, mut readings) = (vec![vec![0.0; SIZE]], Vec::new());
    for step in 1..=STEPS {
        truths.push(noisy(&diffusion.evaluate(step, &truths[step - 1])?, 0.1));
        readings.push(noisy(&truths[step], 0.2));
    }
    readings[80..120].iter_mut().for_each(|row| row[12] += 10.0);

    let system = System::new(diffusion, 0.1 * 0.1, Model::identity(SIZE), 0.2 * 0.2)?;
    let rmse = |means: Vec<&[f64]>| {
        let errors = means
            .concat()
            .into_iter()
            .zip(truths[1..].concat())
            .map(|(mean, truth)| (mean - truth).powi(2));
        (errors.sum::<f64>() / (STEPS * SIZE) as f64).sqrt()
    };
    println!("{:14} filtered  smoothed", "RMSE");
    for (name, rule) in [
        ("Kalman", RobustUpdate::unweighted()),
        ("GSP-GR-SRUKF", Preset::GspGrSrukf.rule(&basis)),
        ("leave-one-out", RobustUpdate::leave_one_out()),
    ] {
        let mut filter =
            RobustFilter::with_rule(system.clone(), Estimate::new([0.0; SIZE], 0.01)?, rule)?;
        filter.start_recording();
        let filtered =
            rmse(filter.run(&readings)?.iter().map(|step| step.estimate.mean()).collect());
        let smoothed =
            rmse(filter.smooth()?[1..].iter().map(|step| step.estimate.mean()).collect());
        println!("{name:14} {filtered:8.3}  {smoothed:8.3}");
    }
    Ok(())
}
