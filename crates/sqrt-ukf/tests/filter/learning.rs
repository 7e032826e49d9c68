//! Learned noises against the likelihood itself, which the filter gives without any EM.

use sqrt_ukf::NoiseShape::{Diagonal, Fixed, Full, Scalar};
use sqrt_ukf::{
    Covariance, Error, Estimate, Kinematics, Matrix, Model, NoiseLearning, StopReason, System, Ukf,
};

use crate::support::dense::{apply, cholesky, sum};
use crate::support::{Form, Linear, Random, assert_close, assert_refused};

fn simulate(linear: &Linear, steps: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let mut through = |matrix, noise: &Matrix, state: &[f64], gaps: bool| {
        let size = noise.row_count();
        let noise = apply(&cholesky(noise).unwrap(), &random.vector(size));
        let (exact, gappy) = (apply(matrix, state), random.gappy(size));
        Vec::from_iter(
            (0..size).map(|k| exact[k] + noise[k] + if gaps { 0.0 * gappy[k] } else { 0.0 }),
        )
    };
    let mut state = linear.start.mean.clone();
    Vec::from_iter((0..steps).map(|_| {
        state = through(&linear.transition, &linear.process_noise, &state, false);
        through(&linear.measurement, &linear.measurement_noise, &state, true)
    }))
}

#[test]
fn every_shape_ends_at_a_maximum_of_the_likelihood() -> Result<(), Error> {
    let random = &mut Random::new(4);
    let mut linear = Linear::random(2, 3, random);
    linear.transition = [[0.9, 0.2], [-0.3, 0.8]].into();
    linear.measurement = [[1.0, 0.0], [0.5, 1.0], [-1.0, 1.0]].into();
    let series = simulate(&linear, 300, random);
    let likelihood = |noises: [Matrix; 2]| {
        let [process_noise, measurement_noise] = noises;
        let mut filter =
            Linear { process_noise, measurement_noise, ..linear.clone() }.filter(Form::Linear);
        filter.run(&series).unwrap().iter().map(|step| step.report.log_likelihood()).sum::<f64>()
    };
    let start = Linear {
        process_noise: Matrix::identity(2),
        measurement_noise: Matrix::identity(3),
        ..linear.clone()
    };
    for (shape, form) in
        [(Scalar, Form::Linear), (Diagonal, Form::SigmaPoints), (Full, Form::Linear)]
    {
        let learned = NoiseLearning::new(shape, shape).fit(&start.filter(form), &series)?;
        assert!(learned.stop_reason == StopReason::Converged && learned.iterations < 100);
        let system = &learned.system;
        let best = [system.process_noise().covariance(), system.measurement_noise().covariance()];
        assert_close(&[likelihood(best.clone())], &[learned.log_likelihood], 1e-10);
        for (which, size) in [(0, 2), (1, 3)] {
            for (a, b) in (0..size).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let direction = Matrix::from_fn(size, size, |i, j| match shape {
                    Scalar => f64::from(i == j),
                    Diagonal => f64::from(i == a && j == a),
                    _ => f64::from((i, j) == (a, b) || (i, j) == (b, a)),
                });
                for change in [-1e-3, 1e-3] {
                    let mut moved = best.clone();
                    moved[which] = sum(&best[which], change, &direction);
                    assert!(
                        likelihood(moved) < learned.log_likelihood,
                        "{shape:?} {which} {a} {b}"
                    );
                }
            }
        }
    }
    Ok(())
}

#[test]
fn a_spectral_density_is_learned_from_uneven_steps() -> Result<(), Error> {
    let (random, mut truth) = (&mut Random::new(1), [0.0; 2]);
    let steps = Vec::from_iter((0..3000).map(|_| {
        let duration = 0.2 + random.normal().abs();
        let [first, second] = [0; 2].map(|_| (0.4 * duration).sqrt() * random.normal());
        truth[0] += duration * (truth[1] + first / 2.0 + second / 12f64.sqrt());
        truth[1] += first;
        (duration, [], [truth[0] + 0.5 * random.normal()])
    }));
    let system =
        Kinematics::constant_velocity(1, 30.0)?.system(Model::linear([[1.0, 0.0]]), 1e-3)?;
    let filter = Ukf::new(system, Estimate::new([0.0; 2], 1.0)?)?;
    let system = NoiseLearning::new(Scalar, Scalar).fit_by(&filter, steps.clone())?.system;
    assert_close(&system.process_noise().variances(), &[0.4 / 3.0, 0.4], 0.12);
    assert_close(&system.measurement_noise().variances(), &[0.25], 0.12);
    assert_refused(NoiseLearning::new(Full, Fixed).fit_by(&filter, steps), "only a scalar");
    Ok(())
}

#[test]
fn a_noise_input_is_learned_as_the_noise_that_it_makes() -> Result<(), Error> {
    let doubling = Model::with_context(1, |context, state, next| {
        next[0] = state[0] + 2.0 * context.noise()[0];
        Ok(())
    });
    let (random, mut level) = (&mut Random::new(2), 0.0);
    let series = Vec::from_iter((0..200).map(|_| {
        level += random.normal();
        [level + random.normal()]
    }));
    let [input, additive] = [doubling.with_noise_inputs(1), Model::identity(1)].map(|model| {
        let system =
            System::new(model, Covariance::per_unit_time(3.0), Model::identity(1), 3.0).unwrap();
        let filter = Ukf::new(system, Estimate::new([0.0], 1.0).unwrap()).unwrap();
        let learned = NoiseLearning::new(Full, Full).fit(&filter, &series).unwrap();
        learned.system.process_noise().variances()[0]
    });
    assert_close(&[4.0 * input], &[additive], 1e-3);
    Ok(())
}

#[test]
fn what_cannot_be_learned_is_refused() -> Result<(), Error> {
    let system = System::new(Model::identity(2), 0.0, Model::identity(2), [1.0, 0.0])?;
    let filter = Ukf::new(system, Estimate::new([0.0; 2], 1.0)?)?;
    let fit = |process, measurement, reading| {
        NoiseLearning::new(process, measurement).fit(&filter, [[reading; 2]])
    };
    assert_refused(fit(Scalar, Fixed, 1.0), "cannot start at zero");
    assert_refused(fit(Fixed, Diagonal, 1.0), "must start positive definite");
    assert_refused(fit(Fixed, Fixed, f64::NAN), "no readings");
    Ok(())
}
