//! The forms in which a covariance may be given.

use std::sync::Arc;

use crate::Matrix;
use crate::algebra::Factor;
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
}

impl Covariance {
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
            check_finite(what, variances, size)?;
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
                *factor = Factor::from_named_covariance(what, &matrix)?;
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

/// A checked noise covariance. It is shared, since the smoother keeps the one of every step.
#[derive(Debug, Clone, Default)]
pub(crate) struct Noise {
    pub factor: Arc<Factor>,
    /// Whether some direction has no noise, or next to none.
    pub singular: bool,
}

impl Noise {
    pub fn set(
        &mut self,
        what: &'static str,
        size: usize,
        covariance: Covariance,
    ) -> Result<(), Error> {
        covariance.write_to(what, size, Arc::make_mut(&mut self.factor))?;
        let lower = self.factor.as_matrix();
        self.singular = (0..size)
            .any(|k| (0..=k).any(|column| lower[(k, k)] <= 1e-7 * lower[(k, column)].abs()));
        Ok(())
    }
}
