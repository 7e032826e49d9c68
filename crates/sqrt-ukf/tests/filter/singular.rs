//! Covariances that are singular or zero.

use sqrt_ukf::{
    Error, ErrorKind, Estimate, Matrix, Model, Repair, SigmaPoints, StopReason, System, Ukf,
};

use crate::support::dense::{apply, block, product, sandwich, square, sum};
use crate::support::joint::{Step, assert_smoothed, conditioned, smooth};
use crate::support::textbook::Gaussian;
use crate::support::{FORMS, Form, Linear, Random, assert_close};

/// A random system of five states whose `Q`, `P₀` and `R` have these ranks.
fn with_ranks([q, p, r]: [usize; 3], outputs: usize, random: &mut Random) -> Linear {
    let mut linear = Linear::random(5, outputs, random);
    // Keeps the transition well away from singular, so that rank is lost only where it is meant to be.
    linear.transition = sum(&Matrix::identity(5), 0.3, &linear.transition);
    linear.process_noise = square(&random.matrix(5, q));
    linear.start.covariance = square(&random.matrix(5, p));
    linear.measurement_noise = square(&random.matrix(outputs, r));
    linear
}

/// Filters and smooths six steps. The filter must be exact, and the smoother within `tolerance`.
fn compare(system: &Linear, tolerance: f64, random: &mut Random) -> Result<(), Error> {
    let step =
        |_| Step { system: system.clone(), input: random.vector(5), readings: random.gappy(2) };
    let steps: Vec<_> = (0..6).map(step).collect();
    let expected = conditioned(&system.start, &steps);
    let last = Gaussian {
        mean: expected.mean[30..].to_vec(),
        covariance: block(&expected.covariance, (30, 30), 5),
    };
    for form in FORMS {
        let smoothed = smooth(&system.start, &steps, form)?;
        last.assert_matches(&smoothed[6].estimate, 1e-10);
        assert_smoothed(&smoothed, &expected, tolerance);
    }
    Ok(())
}

#[test]
fn a_well_posed_problem_is_filtered_and_smoothed_exactly() -> Result<(), Error> {
    let ranks = [
        [0, 9, 9],
        [1, 9, 9],
        [9, 0, 9],
        [9, 2, 9],
        [9, 9, 0],
        [9, 9, 1],
        [0, 2, 9],
        [3, 0, 0],
        [2, 1, 1],
    ];
    for (seed, ranks) in ranks.into_iter().cycle().take(90).enumerate() {
        let random = &mut Random::new(seed);
        compare(&with_ranks(ranks, 2, random), 1e-8, random)?;
    }
    Ok(())
}

/// What the front page promises of the smoother where a prediction is singular to within rounding.
const FOUR_DIGITS: f64 = 1e-4;
const FIVE_DIGITS: f64 = 1e-5;

#[test]
fn a_prediction_may_be_all_but_singular() -> Result<(), Error> {
    for seed in 0..60 {
        let random = &mut Random::new(seed);
        // One source of noise seeps slowly into five states that start exactly known.
        compare(&with_ranks([1, 0, 9], 2, random), FOUR_DIGITS, random)?;
        // With no noise, some directions shrink far faster than others.
        let shrinking =
            Linear { transition: random.matrix(5, 5), ..with_ranks([0, 9, 9], 2, random) };
        compare(&shrinking, FIVE_DIGITS, random)?;
    }
    Ok(())
}

#[test]
fn the_smoother_recovers_a_mode_that_has_long_died_away() -> Result<(), Error> {
    // The modes keep 99 % and 51 % a step.
    let (f, h) = (Matrix::from([[0.75, 0.24], [0.24, 0.75]]), Matrix::from([[1.0, 0.0]]));
    for (form, noise) in FORMS.into_iter().flat_map(|form| [(form, 0.0), (form, 1e-60)]) {
        let mut start = Gaussian { mean: vec![100.0; 2], covariance: Matrix::identity(2) };
        let system = System::new(form.model(&f), noise, form.model(&h), 1.0)?;
        let mut filter = Ukf::new(system, start.estimate())?;
        filter.start_recording();
        let (random, mut view) = (&mut Random::new(1), h.clone());
        for _ in 0..400 {
            // Without process noise, each reading is one of the start.
            view = product(&view, &f);
            let reading = [apply(&view, &[100.0; 2])[0] + random.normal()];
            start = start.update(&start.linear(&view, &[[1.0]].into()), &reading).posterior;
            filter.run([reading])?;
        }
        start.assert_matches(&filter.smooth()?[0].estimate, FIVE_DIGITS);
    }
    Ok(())
}

#[test]
fn the_smoother_keeps_a_narrow_direction_that_is_still_being_measured() -> Result<(), Error> {
    let system = System::new(Model::identity(2), 0.0, Model::linear([[1.0, -1.0]]), 1e-18)?;
    let mut filter = Ukf::new(system, Estimate::new([0.0; 2], 1.0)?)?;
    filter.start_recording();
    filter.run([[1e-9], [3e-9], [2e-9], [2e-9]])?;
    for step in &filter.smooth()?[1..] {
        let (mean, lower) = (step.estimate.mean(), step.estimate.factor().as_matrix());
        assert_close(&[mean[0] - mean[1], lower[(1, 1)]], &[2e-9, 0.5e-9], FIVE_DIGITS);
    }
    Ok(())
}

#[test]
fn exact_readings_of_a_noiseless_system_pin_it_down_for_good() -> Result<(), Error> {
    for (seed, form) in FORMS.into_iter().cycle().take(80).enumerate() {
        let random = &mut Random::new(seed);
        let linear = with_ranks([0, 9, 0], 2, random);
        let (mut filter, mut truth) = (linear.filter(form), random.vector(5));
        let mut used = 0;
        for _ in 0..20 {
            truth = apply(&linear.transition, &truth);
            filter.predict()?;
            used += filter.update(&apply(&linear.measurement, &truth))?.degrees_of_freedom();
        }
        assert!(used >= 5);
        assert_close(filter.estimate().mean(), &truth, 1e-8);
    }
    Ok(())
}

#[test]
fn a_sensor_wired_twice_counts_once() -> Result<(), Error> {
    let wiring = Matrix::from([[1.0, 0.0], [0.0, 1.0], [0.3, -0.7]]);
    for (seed, form) in FORMS.into_iter().cycle().take(40).enumerate() {
        let random = &mut Random::new(seed);
        let plain = with_ranks([9, 9, seed % 3], 2, random);
        let measurement_noise = sandwich(&wiring, &plain.measurement_noise);
        let twice = Linear {
            measurement: product(&wiring, &plain.measurement),
            measurement_noise,
            ..plain.clone()
        };
        let (mut filter, readings) = (twice.filter(form), random.vector(2));
        let report = filter.update(&apply(&wiring, &readings))?;
        assert!(matches!(report.repairs(), [Repair::RedundantReading { component: 2, .. }]));
        let expected = plain.update(&plain.start, &readings);
        assert_close(&[report.log_likelihood()], &[expected.log_likelihood], 1e-9);
        expected.posterior.assert_matches(filter.estimate(), 1e-9);
    }
    Ok(())
}

#[test]
fn an_exact_constraint_may_be_applied_again_and_again() -> Result<(), Error> {
    let total = Matrix::from([[1.0, 1.0, 1.0]]);
    for (form, alpha) in [(Form::Linear, 1.0), (Form::SigmaPoints, 1.0), (Form::SigmaPoints, 1e-3)]
    {
        let system = System::new(Model::identity(3), 0.0, form.model(&total), 0.0)?;
        let system = system.with_sigma_points(SigmaPoints::scaled(alpha, 2.0, 0.0)?)?;
        let mut filter = Ukf::new(system, Estimate::new([0.1, 0.2, 0.4], [1.0, 2.0, 3.0])?)?;
        let steps = filter.run([[1.0]; 200])?;
        assert_close(filter.estimate().mean(), &[0.15, 0.3, 0.55], 1e-8);
        assert_close(
            &filter.estimate().factor().variances(),
            &[5.0 / 6.0, 8.0 / 6.0, 9.0 / 6.0],
            1e-8,
        );
        assert!(matches!(
            steps[199].report.repairs(),
            [Repair::RedundantReading { component: 0, .. }]
        ));
    }
    Ok(())
}

#[test]
fn with_no_uncertainty_at_all_a_reading_agrees_or_is_an_error() -> Result<(), Error> {
    for form in FORMS {
        let double = form.model(&[[2.0]].into());
        let mut filter =
            Ukf::new(System::new(double.clone(), 0.0, double, 0.0)?, Estimate::new([1.0], 0.0)?)?;
        filter.start_recording();
        assert_eq!(filter.run([[4.0]])?[0].report.stop_reason(), StopReason::NoReadings);
        let error = filter.update(&[5.0]).unwrap_err();
        assert!(matches!(
            error.kind(),
            ErrorKind::Contradiction { component: 0, difference: 1.0, .. }
        ));
        assert_eq!(filter.estimate(), &Estimate::new([2.0], 0.0)?);
        assert_eq!(filter.smooth()?[0].estimate, Estimate::new([1.0], 0.0)?);
    }
    Ok(())
}
