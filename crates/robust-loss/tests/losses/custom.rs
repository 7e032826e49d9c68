use std::sync::Arc;

use robust_loss::{Error, Huber, Loss, check};

struct Custom {
    value: fn(f64) -> f64,
    weight: fn(f64) -> f64,
}

impl Loss for Custom {
    fn value(&self, residual: f64) -> f64 {
        (self.value)(residual)
    }

    fn weight(&self, residual: f64) -> f64 {
        (self.weight)(residual)
    }
}

const ARCTANGENT: Custom =
    Custom { value: |e| 0.5 * (e * e).atan(), weight: |e| 1.0 / (1.0 + e.powi(4)) };

#[test]
fn a_loss_from_outside_passes_and_gains_a_derivative() {
    assert_eq!(check(&ARCTANGENT), Ok(()));
    assert_eq!(ARCTANGENT.derivative(-1.0), -0.5);
    assert_eq!(ARCTANGENT.derivative(f64::INFINITY), 0.0);
}

#[test]
fn the_check_finds_a_weight_of_another_loss() {
    let weight = |e: f64| 1.0 / (1.0 + 1.01 * e.powi(4));
    let outcome = check(&Custom { weight, ..ARCTANGENT });
    assert!(matches!(outcome, Err(Error::WrongWeight { .. })));
}

#[test]
fn the_check_finds_wrong_scaling_and_overflow() {
    let doubled = |e: f64| 2.0 / (1.0 + e.powi(4));
    let overflowing = |e: f64| 1.0 - e.powi(4) / (1.0 + e.powi(4));
    for (weight, at) in [(doubled as fn(f64) -> f64, 0.0), (overflowing, 1e300)] {
        let outcome = check(&Custom { weight, ..ARCTANGENT });
        assert!(matches!(outcome, Err(Error::BrokenConvention { residual, .. }) if residual == at));
    }
}

#[test]
fn pointers_keep_an_overridden_derivative() {
    fn slope_at_infinity(loss: impl Loss) -> f64 {
        loss.derivative(f64::INFINITY)
    }
    let huber = Huber::new(2.0).unwrap();
    assert_eq!(slope_at_infinity(&huber as &dyn Loss), 2.0);
    assert_eq!(slope_at_infinity(Box::new(huber)), 2.0);
    assert_eq!(slope_at_infinity(Arc::new(huber)), 2.0);
}
