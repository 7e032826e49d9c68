use crate::{Error, Loss};

const TOLERANCE: f64 = 1e-4;

/// Tests that a loss keeps the conventions of [`Loss`], and returns the first fault found.
///
/// The weight is compared with a numerical derivative of the value, at residuals of both signs
/// from 0.001 to 1000. It must also be one at zero, and neither negative nor NaN out to infinity.
///
/// ```
/// robust_loss::check(&robust_loss::Tukey::efficient())?;
/// # Ok::<(), robust_loss::Error>(())
/// ```
pub fn check(loss: &(impl Loss + ?Sized)) -> Result<(), Error> {
    let (value, weight) = (loss.value(0.0), loss.weight(0.0));
    require(value.abs() < 1e-12, 0.0, value, "the value must be 0")?;
    require((weight - 1.0).abs() < 1e-12, 0.0, weight, "the weight must be 1")?;

    let moderate = (-60..=60).map(|step| 10_f64.powf(f64::from(step) / 20.0));
    let moderate = moderate.flat_map(|size| [size, -size]);
    let extreme = [1e300, -1e300, f64::INFINITY, f64::NEG_INFINITY];
    for residual in moderate.clone().chain(extreme) {
        let weight = loss.weight(residual);
        require(weight >= 0.0, residual, weight, "the weight must be 0 or more")?;
    }
    moderate.into_iter().try_for_each(|residual| check_slope(loss, residual))
}

fn check_slope(loss: &(impl Loss + ?Sized), residual: f64) -> Result<(), Error> {
    let step = 1e-6 * residual;
    let (before, after) = (loss.value(residual - step), loss.value(residual + step));
    let implied = (after - before) / (2.0 * step * residual);
    // Where the value has levelled off, the difference is all rounding.
    let rounding = 16.0 * f64::EPSILON * after.abs().max(1.0) / (step * residual);
    let weight = loss.weight(residual);
    if !implied.is_finite() || (weight - implied).abs() > TOLERANCE * weight + rounding {
        return Err(Error::WrongWeight { residual, weight, implied });
    }

    let derivative = loss.derivative(residual);
    let agrees = (derivative / residual - weight).abs() <= TOLERANCE * weight + f64::EPSILON;
    let rule = "the derivative must be the residual times the weight";
    require(agrees, residual, derivative, rule)
}

fn require(holds: bool, residual: f64, found: f64, rule: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::BrokenConvention { residual, found, rule }) }
}
