use sqrt_ukf::consistency::Band;
use sqrt_ukf::{Error, Estimate, Matrix};

use crate::support::dense::{apply, cholesky, shifted};
use crate::support::{Form, Linear, Random, assert_close, assert_refused};

#[test]
fn bands_are_the_quantiles_that_scipy_gives() -> Result<(), Error> {
    let table = [
        (1, 1, 0.95, 9.820691171753e-04, 5.023886187315e+00),
        (2, 1, 0.95, 5.063561596858e-02, 7.377758908228e+00),
        (10, 1, 0.99, 2.155856481305e+00, 2.518817957197e+01),
        (2, 100, 0.95, 1.627279825018e+02, 2.410578955063e+02),
        (1, 1, 0.999999, 3.926990817214e-13, 2.526382072585e+01),
        (3, 10_000, 0.9, 2.959823502028e+04, 3.040403902946e+04),
        (2, 1_000_000, 0.999, 1.993425497547e+06, 2.006587605872e+06),
        (1000, 1_000_000, 0.95, 9.999123496403e+08, 1.000087654148e+09),
    ];
    for (degrees, count, probability, lower, upper) in table {
        let band = Band::for_mean(degrees, count, probability)?;
        assert_close(&[band.lower() * count as f64], &[lower], 1e-9);
        assert_close(&[band.upper() * count as f64], &[upper], 1e-9);
    }
    let endless = Band::for_mean(3, usize::MAX, 0.95)?;
    assert_close(&[endless.lower(), endless.upper()], &[3.0; 2], 1e-9);
    Ok(())
}

#[test]
fn bad_bands_are_named() {
    for bad in [0.0, 1.0, 95.0, f64::NAN] {
        assert_refused(Band::new(2, bad), &format!("the probability is {bad}"));
    }
    assert_refused(Band::new(0, 0.95), "degrees of freedom is 0");
    assert_refused(Band::for_mean(2, 0, 0.95), "degrees of freedom is 0");
    assert!(!Band::new(2, 0.95).unwrap().contains(f64::NAN));
}

#[test]
fn nees_worked_by_hand() -> Result<(), Error> {
    let estimate = Estimate::new([1.0, 1.0], [[2.0, 1.0], [1.0, 2.0]])?;
    assert_close(
        &[estimate.nees(&[2.0, 0.0])?, estimate.nees(&[2.0, 2.0])?],
        &[2.0, 2.0 / 3.0],
        1e-14,
    );
    Ok(())
}

#[test]
fn a_right_model_is_in_its_bands_and_an_overconfident_one_above() -> Result<(), Error> {
    const RUNS: usize = 1000;
    let random = &mut Random::new(5);
    let linear = Linear::random(3, 2, random);
    for exaggeration in [1.0, 1.2] {
        let mut draw = |mean: &[f64], covariance: &Matrix| {
            shifted(
                mean,
                exaggeration,
                &apply(&cholesky(covariance).unwrap(), &random.vector(mean.len())),
            )
        };
        let (mut nis, mut nees) = (0.0, 0.0);
        for _ in 0..RUNS {
            let mut filter = linear.filter(Form::Linear);
            let mut truth = draw(&linear.start.mean, &linear.start.covariance);
            for _ in 0..5 {
                truth = draw(&apply(&linear.transition, &truth), &linear.process_noise);
                filter.predict()?;
                nis += filter
                    .update(&draw(&apply(&linear.measurement, &truth), &linear.measurement_noise))?
                    .nis();
            }
            nees += filter.estimate().nees(&truth)?;
        }
        for (total, band) in
            [(nis, Band::new(2 * 5 * RUNS, 0.999)?), (nees, Band::new(3 * RUNS, 0.999)?)]
        {
            assert!(if exaggeration == 1.0 { band.contains(total) } else { total > band.upper() });
        }
    }
    Ok(())
}
