//! On a nonlinear model, the filter and the smoother are the textbook's unscented ones.

use sqrt_ukf::{Error, Estimate, Matrix, Model, Repair, SigmaPoints, System, Ukf};

use crate::support::dense::{cholesky, diagonal, sum};
use crate::support::textbook::Gaussian;
use crate::support::{Random, assert_close, wavy};

/// Filters and smooths six steps both ways, and compares every estimate.
fn compare(
    states: usize,
    outputs: usize,
    parameters: [f64; 3],
    tolerance: f64,
) -> Result<(), Error> {
    let random = &mut Random::new(states + outputs);
    // Enough noise to outweigh any negative centre weight used here.
    let mut noise = |size| sum(&random.covariance(size), 1.0, &Matrix::identity(size));
    let (f, q, h, r) = (wavy(states), noise(states), wavy(outputs), noise(outputs));
    let mut belief = random.gaussian(states);
    let points = SigmaPoints::scaled(parameters[0], parameters[1], parameters[2])?;
    let system =
        System::new(f.clone(), q.clone(), h.clone(), r.clone())?.with_sigma_points(points)?;
    let mut filter = Ukf::new(system, belief.estimate())?;
    filter.start_recording();

    let mut history = Vec::new();
    for step in 1..=6 {
        assert_eq!(filter.predict()?, []);
        let predicted = belief.unscented(parameters, |x| f.evaluate(step, x).unwrap(), &q);
        history.push((std::mem::replace(&mut belief, predicted.output.clone()), predicted));
        for readings in [random.gappy(outputs), random.vector(outputs)].iter().take(step % 3) {
            let expected = belief.unscented(parameters, |x| h.evaluate(step, x).unwrap(), &r);
            let updated = belief.update(&expected, readings);
            assert_close(
                &[filter.update(readings)?.log_likelihood()],
                &[updated.log_likelihood],
                tolerance,
            );
            belief = updated.posterior;
        }
        belief.assert_matches(filter.estimate(), tolerance);
    }
    let smoothed = filter.smooth()?;
    for (step, (filtered, predicted)) in history.iter().enumerate().rev() {
        assert_eq!(smoothed[step].repairs, []);
        belief = filtered.smooth(predicted, &belief);
        belief.assert_matches(&smoothed[step].estimate, tolerance);
    }
    Ok(())
}

#[test]
fn scaled_and_cubature_points_at_any_size() -> Result<(), Error> {
    assert_eq!(SigmaPoints::cubature(), SigmaPoints::scaled(1.0, 0.0, 0.0)?);
    assert_eq!(SigmaPoints::default(), SigmaPoints::scaled(1.0, 2.0, 0.0)?);
    for (states, outputs) in [(1, 1), (2, 5), (4, 4), (7, 3), (13, 9), (33, 40), (70, 65)] {
        for parameters in [[1.0, 2.0, 0.0], [1.0, 0.0, 0.0], [0.5, 2.0, 1.0], [1.3, 0.0, 2.0]] {
            compare(states, outputs, parameters, 1e-10)?;
        }
    }
    Ok(())
}

#[test]
fn a_tiny_alpha_needs_no_repair() -> Result<(), Error> {
    // The centre weight is −10⁶, so the textbook's own sums lose six digits.
    compare(4, 3, [1e-3, 2.0, 0.0], 1e-6)?;
    compare(30, 30, [1e-3, 2.0, 0.0], 1e-6)
}

#[test]
fn kappa_of_three_minus_n_is_exact_while_the_covariance_exists() -> Result<(), Error> {
    compare(5, 7, [1.0, 0.0, -2.0], 1e-10)?;
    compare(30, 30, [1.0, 2.0, -27.0], 1e-10)?;
    compare(30, 4, [1.0, 0.0, -27.0], 1e-10)
}

#[test]
fn a_covariance_that_would_be_indefinite_is_repaired_and_reported() -> Result<(), Error> {
    let bowl = Model::new(30, |_, x, y| {
        y.iter_mut().zip(x).for_each(|(y, x)| *y = 0.5 * x);
        y[0] = x[1..].iter().map(|x| x * x).sum();
    });
    let (start, noise) =
        (Gaussian { mean: vec![0.0; 30], covariance: diagonal(&[1.0; 30]) }, diagonal(&[0.5; 30]));
    let textbook =
        start.unscented([1.0, 0.0, -27.0], |x| bowl.evaluate(1, x).unwrap(), &noise).output;
    assert!(cholesky(&textbook.covariance).is_none());

    let system = System::new(bowl.clone(), noise.clone(), bowl, noise)?;
    let mut filter = Ukf::new(
        system.with_sigma_points(SigmaPoints::scaled(1.0, 0.0, -27.0)?)?,
        start.estimate(),
    )?;
    filter.start_recording();
    assert_eq!(filter.forecast(1)?[0].repairs, [Repair::DowndateSkipped; 2]);
    assert_eq!(filter.predict()?, [Repair::DowndateSkipped]);
    assert_close(filter.estimate().mean(), &textbook.mean, 1e-12);
    assert_eq!(filter.update(&[1.0; 30])?.repairs(), [Repair::DowndateSkipped]);
    assert_eq!(filter.smooth()?[0].repairs, [Repair::DowndateSkipped]);
    for step in filter.run([[1.0; 30]; 100])? {
        assert!(cholesky(&step.estimate.covariance()).is_some());
    }
    Ok(())
}

#[test]
fn the_square_of_a_gaussian_has_its_exact_moments() -> Result<(), Error> {
    let square = Model::new(1, |_, x, y| y[0] = x[0] * x[0]);
    let mut filter =
        Ukf::new(System::new(square, 0.0, Model::identity(1), 1.0)?, Estimate::new([3.0], 4.0)?)?;
    filter.predict()?;
    let (mean, variance) = (9.0 + 4.0, 4.0 * 9.0 * 4.0 + 2.0 * 16.0);
    Gaussian { mean: vec![mean], covariance: [[variance]].into() }
        .assert_matches(filter.estimate(), 1e-14);
    Ok(())
}
