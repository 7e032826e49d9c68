//! The losses.

use std::sync::Arc;

use gsp_filters::loss::{self, Loss as _};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::arrays::{Array, vector};
use crate::errors::{OrRaise, unknown};

#[pyclass(frozen, module = "gsp_filters._native")]
pub struct Loss(pub Arc<dyn loss::Loss>);

#[pymethods]
impl Loss {
    /// Without parameters, the loss has its default ones.
    #[new]
    fn new(name: &str, parameters: Vec<f64>) -> PyResult<Self> {
        macro_rules! scaled {
            ($loss:ty) => {
                Arc::new(match parameters.first() {
                    Some(&scale) => <$loss>::new(scale).or_raise()?,
                    None => <$loss>::efficient(),
                })
            };
        }
        Ok(Self(match (name, &parameters[..]) {
            ("Huber", _) => scaled!(loss::Huber),
            ("Cauchy", _) => scaled!(loss::Cauchy),
            ("StudentT", _) => scaled!(loss::StudentT),
            ("GemanMcClure", _) => scaled!(loss::GemanMcClure),
            ("Welsch", _) => scaled!(loss::Welsch),
            ("Tukey", _) => scaled!(loss::Tukey),
            ("General", &[shape]) => Arc::new(loss::General::efficient(shape).or_raise()?),
            ("General", &[shape, scale]) => Arc::new(loss::General::new(shape, scale).or_raise()?),
            ("PowerTail", &[threshold, power]) => {
                Arc::new(loss::PowerTail::new(threshold, power).or_raise()?)
            }
            _ => return Err(unknown("loss", name)),
        }))
    }

    fn evaluate<'py>(
        &self,
        function: &str,
        residuals: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Array<'py>> {
        let function = match function {
            "value" => Arc::<dyn loss::Loss>::value,
            "derivative" => Arc::derivative,
            "weight" => Arc::weight,
            _ => return Err(unknown("function of a loss", function)),
        };
        let of = |&residual: &f64| match residual.is_nan() {
            true => f64::NAN,
            false => function(&self.0, residual),
        };
        Ok(vector(residuals.py(), &Vec::from_iter(residuals.as_slice()?.iter().map(of))))
    }
}
