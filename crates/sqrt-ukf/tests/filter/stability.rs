//! Problems on which a filter in covariance form loses its digits.

use sqrt_ukf::consistency::Band;
use sqrt_ukf::{Error, Estimate, Matrix, Model, System, Ukf};

use crate::support::dense::{apply, cholesky, diagonal, product, sandwich, square};
use crate::support::textbook::Gaussian;
use crate::support::{FORMS, Linear, Random, assert_close};

fn rescaled(gaussian: &Gaussian, units: &Matrix) -> Gaussian {
    Gaussian {
        mean: apply(units, &gaussian.mean),
        covariance: sandwich(units, &gaussian.covariance),
    }
}

#[test]
fn units_that_differ_by_1e12_and_more_change_nothing() -> Result<(), Error> {
    let (units, sensor_units) = ([1e-6, 1e6, 1.0, 1e12, 1e-12], [1e9, 1e-9, 1.0]);
    let (to, back, sensors) =
        (diagonal(&units), diagonal(&units.map(f64::recip)), diagonal(&sensor_units));
    for (seed, form) in FORMS.into_iter().cycle().take(24).enumerate() {
        let random = &mut Random::new(seed);
        let mut plain = Linear::random(5, 3, random);
        if seed >= 12 {
            plain.process_noise = square(&random.matrix(5, 4));
            plain.measurement_noise = square(&random.matrix(3, 2));
        }
        let scaled = Linear {
            transition: product(&product(&to, &plain.transition), &back),
            process_noise: sandwich(&to, &plain.process_noise),
            measurement: product(&product(&sensors, &plain.measurement), &back),
            measurement_noise: sandwich(&sensors, &plain.measurement_noise),
            start: rescaled(&plain.start, &to),
        };
        let mut filters = [plain.filter(form), scaled.filter(form)];
        filters.iter_mut().for_each(Ukf::start_recording);
        for _ in 0..30 {
            let readings = random.gappy(3);
            filters[1].run([Vec::from_iter((0..3).map(|k| readings[k] * sensor_units[k]))])?;
            filters[0].run([readings])?;
        }
        for (expected, found) in filters[0].smooth()?.iter().zip(filters[1].smooth()?) {
            let found = Gaussian {
                mean: found.estimate.mean().to_vec(),
                covariance: found.estimate.covariance(),
            };
            rescaled(&found, &back).assert_matches(&expected.estimate, 1e-10);
        }
    }
    Ok(())
}

#[test]
fn a_vague_prior_meets_a_sharp_reading() -> Result<(), Error> {
    for form in FORMS {
        let one = form.model(&[[1.0]].into());
        let mut filter =
            Ukf::new(System::new(one.clone(), 0.0, one, 1e-8)?, Estimate::new([0.0], 1e12)?)?;
        filter.run([[3.0001], [2.9999], [3.0001], [2.9999]])?;
        // `P − K·S·Kᵀ` has no correct digit here.
        Gaussian { mean: vec![3.0], covariance: [[0.25e-8]].into() }
            .assert_matches(filter.estimate(), 1e-5);
    }
    Ok(())
}

/// Rotations work with squares and their ratios, which leave the range of `f64` sooner than the
/// factors do. The filter must notice that, and use reflections.
#[test]
fn every_ratio_of_prior_to_noise_gives_the_closed_form() -> Result<(), Error> {
    let variances = || (-280..=280).step_by(35).map(|exponent| 10f64.powi(exponent));
    for (prior, noise) in variances().flat_map(|prior| variances().map(move |noise| (prior, noise)))
    {
        let system = System::new(Model::identity(1), 0.0, Model::identity(1), noise)?;
        let mut filter = Ukf::new(system, Estimate::new([0.0], prior)?)?;
        let reading = (prior + noise).sqrt();
        assert_close(&[filter.update(&[reading])?.nis()], &[1.0], 1e-14);
        let (mean, deviation) =
            (filter.estimate().mean()[0], filter.estimate().factor().as_matrix()[(0, 0)]);
        // Reflections are exact to within rounding of the prior's deviation.
        let tolerance = 1e-14 * prior.sqrt();
        assert!((mean - prior / reading).abs() <= tolerance, "{prior:e} {noise:e}");
        let expected = prior.sqrt() * (noise.sqrt() / reading);
        assert!((deviation - expected).abs() <= tolerance, "{prior:e} {noise:e}");
    }
    Ok(())
}

/// Two very precise sensors that see almost the same thing: Dyer and McReynolds's example.
const GAP: f64 = 1e-9;
const TWINS: [[f64; 3]; 2] = [[1.0, 1.0, 1.0], [1.0, 1.0, 1.0 + GAP]];

#[test]
fn nearly_equal_sensors_are_told_apart() -> Result<(), Error> {
    let noise = diagonal(&[GAP * GAP; 2]);
    let start = Gaussian { mean: vec![0.0; 3], covariance: Matrix::identity(3) };
    let innovation = start.linear(&TWINS.into(), &noise).output.covariance;
    // In covariance form, what is left of the second sensor's variance is zero or rounding error.
    assert!(cholesky(&innovation).is_none_or(|root| root[(1, 1)] > 10.0 * GAP));
    for form in FORMS {
        let system =
            System::new(Model::identity(3), 0.0, form.model(&TWINS.into()), noise.clone())?;
        let mut filter = Ukf::new(system, start.estimate())?;
        filter.update(&[0.0, 0.0])?;
        let limit = [0.625, -0.375, -0.25, -0.375, 0.625, -0.25, -0.25, -0.25, 0.5];
        assert_close(filter.estimate().covariance().as_slice(), &limit, 1e-6);
    }
    Ok(())
}

#[test]
fn a_million_ill_conditioned_steps_stay_consistent() -> Result<(), Error> {
    const STEPS: usize = 1_000_000;
    let advance = |x: &[f64]| [0.999 * x[0] + 0.01 * x[1], 0.999 * x[1] - 0.01 * x[0], 0.99 * x[2]];
    let observe = |x: &[f64]| TWINS.map(|row| row[0] * x[0] + row[1] * x[1] + row[2] * x[2]);
    let deviations = [1e-1, 1e-4, 1e-7];
    let f = Model::new(3, move |_, x, next| next.copy_from_slice(&advance(x)));
    let h = Model::new(2, move |_, x, y| y.copy_from_slice(&observe(x)));
    let system = System::new(f, deviations.map(|d| d * d), h, GAP * GAP)?;
    let mut filter = Ukf::new(system, Estimate::new([0.0; 3], 1.0)?)?;
    let random = &mut Random::new(1);
    let (mut truth, mut total) = ([0; 3].map(|_| random.normal()), 0.0);
    for _ in 0..STEPS {
        truth = advance(&truth);
        truth
            .iter_mut()
            .zip(deviations)
            .for_each(|(x, deviation)| *x += deviation * random.normal());
        filter.predict()?;
        total += filter.update(&observe(&truth).map(|y| y + GAP * random.normal()))?.nis();
    }
    let mean = total / STEPS as f64;
    assert!(Band::for_mean(2, STEPS, 0.999)?.contains(mean), "{mean}");
    assert!(
        filter.estimate().factor().as_matrix().as_slice().iter().all(|entry| entry.is_finite())
    );
    assert!(Band::new(3, 0.999)?.contains(filter.estimate().nees(&truth)?));
    Ok(())
}
