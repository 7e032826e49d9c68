use robust_loss::*;

use crate::assert_close;

fn robust_losses(scale: f64) -> Result<Vec<Box<dyn Loss>>, Error> {
    let mut losses: Vec<Box<dyn Loss>> = vec![
        Box::new(Huber::new(scale)?),
        Box::new(Cauchy::new(scale)?),
        Box::new(StudentT::new(scale)?),
        Box::new(GemanMcClure::new(scale)?),
        Box::new(Welsch::new(scale)?),
        Box::new(Tukey::new(scale)?),
    ];
    for shape in [f64::NEG_INFINITY, -1e9, -2.0, -1e-12, 0.0, 1.0, 1.5] {
        losses.push(Box::new(General::new(shape, scale)?));
    }
    for power in [0.5, 1.0, 2.0, 2.0 + 1e-12, 4.0, 7.5] {
        losses.push(Box::new(PowerTail::new(scale, power)?));
    }
    Ok(losses)
}

#[test]
fn every_weight_is_the_slope_of_its_value() -> Result<(), Error> {
    for scale in [1e-3, 0.1, 1.0, 1.1, 3.0, 250.0, 1e200] {
        robust_losses(scale)?.iter().try_for_each(check)?;
    }
    check(&LeastSquares)?;
    check(&General::new(3.0, 1.0)?)
}

#[test]
fn every_loss_is_quadratic_near_zero() {
    for scale in [1.0, 1e300] {
        for loss in robust_losses(scale).unwrap() {
            assert_close(loss.value(1e-9), 0.5e-18, 1e-12);
            assert_eq!(loss.weight(0.0), 1.0);
        }
    }
}

#[test]
fn weights_fall_to_zero_and_only_nan_gives_nan() {
    let sizes = (-320..=308).map(|exponent| 10_f64.powf(f64::from(exponent)));
    for scale in [1e-300, 1e-6, 1.0, 1e6, 1e300] {
        for loss in robust_losses(scale).unwrap() {
            let mut last = 1.0;
            for size in sizes.clone().chain([f64::INFINITY]) {
                assert!((0.0..=last).contains(&loss.weight(size)), "{scale:e} {size:e}");
                last = loss.weight(size);
                assert_eq!(loss.weight(-size), last);
                assert_eq!(loss.value(-size), loss.value(size));
                assert_eq!(loss.derivative(-size), -loss.derivative(size));
            }
            assert_eq!(last, 0.0);
            assert!(loss.weight(f64::NAN).is_nan());
            assert!(loss.value(f64::NAN).is_nan());
            assert!(loss.derivative(f64::NAN).is_nan());
        }
    }
}

#[test]
fn efficient_losses_are_95_percent_efficient() -> Result<(), Error> {
    let losses: [&dyn Loss; 9] = [
        &Huber::efficient(),
        &Cauchy::efficient(),
        &StudentT::efficient(),
        &GemanMcClure::efficient(),
        &Welsch::efficient(),
        &Tukey::efficient(),
        &General::efficient(1.0)?,
        &General::efficient(-1.0)?,
        &General::efficient(f64::NEG_INFINITY)?,
    ];
    let step = 1e-3;
    for loss in losses {
        let (mut total, mut slope, mut variance) = (0.0, 0.0, 0.0);
        for cell in 0..10_000 {
            let left = f64::from(cell) * step;
            let middle = left + 0.5 * step;
            let density = (-0.5 * middle * middle).exp();
            total += density;
            slope += density * (loss.derivative(left + step) - loss.derivative(left)) / step;
            variance += density * loss.derivative(middle).powi(2);
        }
        assert_close(slope * slope / (variance * total), 0.95, 1e-6);
    }
    Ok(())
}

#[test]
fn bad_parameters_are_named() {
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let errors = [
            Huber::new(bad).err(),
            Cauchy::new(bad).err(),
            StudentT::new(bad).err(),
            GemanMcClure::new(bad).err(),
            Welsch::new(bad).err(),
            Tukey::new(bad).err(),
            General::new(1.0, bad).err(),
            PowerTail::new(bad, 4.0).err(),
            PowerTail::new(3.0, bad).err(),
        ];
        for error in errors {
            assert!(error.unwrap().to_string().contains(&format!("is {bad},")));
        }
    }
    assert!(General::new(f64::NAN, 1.0).is_err());
    assert!(General::efficient(1.9).is_err());
}
