//! The forms in which a covariance may be given.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::Matrix;
use crate::algebra::{Factor, Scratch};
use crate::error::{Error, ErrorKind, check_finite, check_size};

/// A covariance as its user has it. Functions take `impl Into<Covariance>`, so pass one of these:
///
/// | Value | Meaning |
/// |---|---|
/// | `0.01` | the same **variance** for every component |
/// | `[0.01, 4.0]`, a `Vec` or a slice | a variance for each component |
/// | `[[2.0, 1.0], [1.0, 2.0]]` or a [`Matrix`] | a symmetric, positive semi-definite matrix |
/// | a [`Factor`] | its square root |
///
/// Zero and singular covariances are allowed. The function that takes one checks it.
#[derive(Debug, Clone, PartialEq)]
pub struct Covariance(Form);

#[derive(Debug, Clone, PartialEq)]
enum Form {
    Scalar(f64),
    Diagonal(Vec<f64>),
    Dense(Matrix),
    Root(Factor),
    PerUnitTime(Box<Covariance>),
    OfDuration(Schedule),
}

type OfDuration = dyn Fn(f64, &mut Matrix) + Send + Sync;

/// A covariance as a function of the step's length.
#[derive(Clone)]
struct Schedule(Arc<AssertUnwindSafe<Box<OfDuration>>>);

impl Schedule {
    fn write_to(
        &self,
        what: &'static str,
        (size, duration): (usize, f64),
        factor: &mut Factor,
        matrix: &mut Matrix,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        matrix.reset(size, size);
        (self.0.0)(duration, matrix);
        matrix.check_shape(what, size, size)?;
        factor.set_covariance(what, matrix, scratch)
    }
}

impl fmt::Debug for Schedule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Schedule")
    }
}

impl PartialEq for Schedule {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Covariance {
    /// A process noise in proportion to the step's length, as that of a random walk is. Where there
    /// is no step, as for `R`, the length is 1.
    pub fn per_unit_time(rate: impl Into<Covariance>) -> Self {
        Self(Form::PerUnitTime(Box::new(rate.into())))
    }

    /// A process noise that depends on the step's length in any way: `covariance(duration, matrix)`
    /// writes it to `matrix`, which starts as zeros. Where there is no step, the length is 1.
    ///
    /// [`Kinematics`](crate::Kinematics) has the usual ones.
    pub fn of_duration(covariance: impl Fn(f64, &mut Matrix) + Send + Sync + 'static) -> Self {
        Self(Form::OfDuration(Schedule(Arc::new(AssertUnwindSafe(Box::new(covariance))))))
    }

    fn timing(&self) -> Timing {
        match &self.0 {
            Form::PerUnitTime(_) => Timing::Proportional,
            Form::OfDuration(schedule) => Timing::Scheduled(schedule.clone(), 1.0),
            _ => Timing::Constant,
        }
    }

    /// Checks this as a covariance of `size` components, and returns its factor.
    pub fn into_factor(self, size: usize) -> Result<Factor, Error> {
        crate::error::check_range("the covariance", size)?;
        let mut factor = Factor::default();
        self.write_to("the covariance", size, &mut factor)?;
        Ok(factor)
    }

    /// Overwrites `factor` only once the covariance has passed its checks.
    pub(crate) fn write_to(
        self,
        what: &'static str,
        size: usize,
        factor: &mut Factor,
    ) -> Result<(), Error> {
        let mut write_diagonal = |variances: &[f64]| {
            check_finite(what, variances, variances.len())?;
            if let Some(component) = variances.iter().position(|&variance| variance < 0.0) {
                return Err(ErrorKind::NotPositiveSemidefinite { what, component }.into());
            }
            factor.lower.reset(size, size);
            for (k, variance) in variances.iter().cycle().take(size).enumerate() {
                factor.lower[(k, k)] = variance.abs().sqrt();
            }
            Ok(())
        };
        match self.0 {
            Form::Scalar(variance) => write_diagonal(&[variance]),
            Form::Diagonal(variances) => {
                check_size(what, size, variances.len())?;
                write_diagonal(&variances)
            }
            Form::Dense(matrix) => {
                matrix.check_shape(what, size, size)?;
                let mut checked = Factor::default();
                checked.set_covariance(what, &matrix, &mut Scratch::default())?;
                *factor = checked;
                Ok(())
            }
            Form::PerUnitTime(rate) => rate.write_to(what, size, factor),
            Form::OfDuration(schedule) => {
                let (mut checked, mut matrix, mut scratch) = Default::default();
                schedule.write_to(what, (size, 1.0), &mut checked, &mut matrix, &mut scratch)?;
                *factor = checked;
                Ok(())
            }
            Form::Root(root) => {
                check_size(what, size, root.size())?;
                *factor = root;
                Ok(())
            }
        }
    }
}

impl From<f64> for Covariance {
    fn from(variance: f64) -> Self {
        Self(Form::Scalar(variance))
    }
}

impl From<Vec<f64>> for Covariance {
    fn from(variances: Vec<f64>) -> Self {
        Self(Form::Diagonal(variances))
    }
}

impl From<&[f64]> for Covariance {
    fn from(variances: &[f64]) -> Self {
        variances.to_vec().into()
    }
}

impl<const SIZE: usize> From<[f64; SIZE]> for Covariance {
    fn from(variances: [f64; SIZE]) -> Self {
        variances.to_vec().into()
    }
}

impl From<Matrix> for Covariance {
    fn from(matrix: Matrix) -> Self {
        Self(Form::Dense(matrix))
    }
}

impl<const SIZE: usize> From<[[f64; SIZE]; SIZE]> for Covariance {
    fn from(rows: [[f64; SIZE]; SIZE]) -> Self {
        Matrix::from(rows).into()
    }
}

impl From<Factor> for Covariance {
    fn from(factor: Factor) -> Self {
        Self(Form::Root(factor))
    }
}

/// How a noise follows the step's length.
#[derive(Debug, Clone, Default)]
enum Timing {
    #[default]
    Constant,
    Proportional,
    /// With a multiplier of the schedule's standard deviations.
    Scheduled(Schedule, f64),
}

/// A checked noise covariance. It is shared, since the smoother keeps the one of every step.
#[derive(Debug, Clone, Default)]
pub(crate) struct Noise {
    /// For a step of length 1.
    pub factor: Arc<Factor>,
    pub singular: bool,
    timing: Timing,
}

/// The memory for a noise that follows the step's length.
#[derive(Debug, Clone, Default)]
pub(crate) struct TimedNoise {
    factor: Factor,
    matrix: Matrix,
}

impl Noise {
    pub fn set(
        &mut self,
        what: &'static str,
        size: usize,
        covariance: Covariance,
    ) -> Result<(), Error> {
        let timing = covariance.timing();
        covariance.write_to(what, size, Arc::make_mut(&mut self.factor))?;
        (self.singular, self.timing) = (self.factor.is_singular(), timing);
        Ok(())
    }

    /// The factor for a step of this length.
    #[inline]
    pub fn over<'a>(
        &'a self,
        duration: f64,
        memory: &'a mut TimedNoise,
        scratch: &mut Scratch,
    ) -> Result<&'a Factor, Error> {
        let TimedNoise { factor, matrix } = memory;
        match &self.timing {
            Timing::Constant => return Ok(&self.factor),
            Timing::Proportional => {
                factor.clone_from(&self.factor);
                factor.scale(duration.sqrt());
            }
            Timing::Scheduled(schedule, multiplier) => {
                let shape = (self.factor.size(), duration);
                schedule.write_to("the noise of this step", shape, factor, matrix, scratch)?;
                factor.scale(*multiplier);
            }
        }
        Ok(factor)
    }

    pub fn is_scheduled(&self) -> bool {
        matches!(self.timing, Timing::Scheduled(..))
    }

    /// Multiplies the standard deviations, for a step of any length.
    pub fn scale(&mut self, scale: f64) {
        Arc::make_mut(&mut self.factor).scale(scale);
        if let Timing::Scheduled(_, multiplier) = &mut self.timing {
            *multiplier *= scale;
        }
    }

    /// Replaces the factor of a noise that has no schedule.
    pub fn set_factor(&mut self, factor: Factor) {
        self.singular = factor.is_singular();
        self.factor = Arc::new(factor);
    }
}
