use std::f64::consts::SQRT_2;

use robust_loss::{
    Cauchy, GemanMcClure, General, Huber, LeastSquares, Loss, PowerTail, StudentT, Welsch,
};

use crate::assert_close;

#[test]
fn the_value_is_the_published_one_times_the_scale_squared() {
    let rows: Vec<_> = include_str!("general_reference.txt").lines().collect();
    assert_eq!(rows.len(), 56);
    for row in rows {
        let cells: Vec<f64> = row.split(' ').map(|cell| cell.parse().unwrap()).collect();
        let [shape, residual, published, weight] = cells.try_into().unwrap();
        let loss = General::new(shape, 1.1).unwrap();
        assert_close(loss.value(residual), published * 1.1 * 1.1, 1e-13);
        assert_close(loss.weight(residual), weight, 1e-13);
        assert_close(loss.derivative(residual), residual * weight, 1e-13);
    }
}

#[test]
fn special_cases_equal_their_named_losses() -> Result<(), robust_loss::Error> {
    let pairs: [(&dyn Loss, &dyn Loss); 6] = [
        (&General::new(2.0, 1.5)?, &LeastSquares),
        (&General::new(0.0, 1.5)?, &Cauchy::new(1.5 * SQRT_2)?),
        (&General::new(-2.0, 1.5)?, &GemanMcClure::new(3.0)?),
        (&General::new(f64::NEG_INFINITY, 1.5)?, &Welsch::new(1.5 * SQRT_2)?),
        (&PowerTail::new(1.5, 1.0)?, &Huber::new(1.5)?),
        (&StudentT::new(9.0)?, &Cauchy::new(3.0)?),
    ];
    for (family, named) in pairs {
        for residual in [0.0, 1e-8, -0.3, 2.0, -17.0, 1e300, f64::INFINITY] {
            assert_close(family.value(residual), named.value(residual), 1e-12);
            assert_close(family.weight(residual), named.weight(residual), 1e-12);
        }
    }
    Ok(())
}

#[test]
fn huge_residuals_follow_the_asymptotes() -> Result<(), robust_loss::Error> {
    let pseudo_huber = General::new(1.0, 2.0)?;
    assert_close(pseudo_huber.weight(1e300), 2e-300, 1e-12);
    assert_close(pseudo_huber.value(1e300), 2e300, 1e-12);
    assert_close(pseudo_huber.derivative(-1e300), -2.0, 1e-12);
    assert_eq!(pseudo_huber.derivative(f64::NEG_INFINITY), -2.0);
    assert_close(General::new(2.0 - 1e-15, 1.0)?.weight(1e300), 1.0, 1e-11);
    assert_close(Cauchy::new(1.0)?.value(1e300), 300.0 * 10_f64.ln(), 1e-14);
    assert_close(General::new(f64::INFINITY, 1.0)?.value(2.0), 2_f64.exp_m1(), 1e-14);
    Ok(())
}
