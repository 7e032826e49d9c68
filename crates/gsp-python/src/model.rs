//! Matrices and Python functions as models and noises.

use std::sync::Arc;

use gsp_filters::Matrix;
use gsp_filters::ukf::{self, Covariance};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArrayDyn};
use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{matrix, transposed, vector};
use crate::work::Watch;

/// A transition or a measurement, before it belongs to a filter.
#[pyclass(frozen, module = "gsp_filters._native")]
pub struct Model {
    size: usize,
    /// A matrix, `function(step, points)`, or `None` for the identity.
    map: Option<Py<PyAny>>,
    /// `jacobian(step, state)`, which gives the transpose.
    jacobian: Option<Py<PyAny>>,
    /// A vector, or `offset(step)`.
    offset: Option<Py<PyAny>>,
    angles: Vec<usize>,
}

#[pymethods]
impl Model {
    #[new]
    fn new(
        size: usize,
        map: Option<Py<PyAny>>,
        jacobian: Option<Py<PyAny>>,
        offset: Option<Py<PyAny>>,
        angles: Vec<usize>,
    ) -> Self {
        Self { size, map, jacobian, offset, angles }
    }
}

/// The Python functions that one filter calls.
#[derive(Default)]
pub struct Callbacks {
    pub functions: Vec<Arc<Py<PyAny>>>,
    pub watch: Watch,
}

impl Callbacks {
    pub fn model(&mut self, py: Python<'_>, model: &Model) -> PyResult<ukf::Model> {
        let mut built = match model.map.as_ref().map(|map| map.bind(py)) {
            None => ukf::Model::identity(model.size),
            Some(function) if function.is_callable() => {
                let callback = self.add(function);
                ukf::Model::batch(model.size, move |step, points, outputs| {
                    callback.fill(outputs, |py| Ok((step, transposed(py, points)?.unbind())));
                })
            }
            Some(array) => ukf::Model::linear(matrix(&array.extract()?)),
        };
        if let Some(jacobian) = &model.jacobian {
            let callback = self.add(jacobian.bind(py));
            built = built.with_derivative(move |context, state, jacobian| {
                callback.fill(jacobian, |py| Ok((context.step(), vector(py, state).unbind())));
                Ok(())
            });
        }
        built = match model.offset.as_ref().map(|offset| offset.bind(py)) {
            None => built,
            Some(function) if function.is_callable() => {
                let callback = self.add(function);
                built.with_input(move |step, term| {
                    if !callback.write(term, |_| Ok((step,))) {
                        term.fill(f64::NAN);
                    }
                })
            }
            Some(array) => {
                let offset = array.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?.to_vec();
                check_length(offset.len(), model.size)?;
                built.with_input(move |_, term| term.copy_from_slice(&offset))
            }
        };
        Ok(built.with_angles(model.angles.iter().copied()))
    }

    /// From an array of up to two dimensions, or `function(duration)`.
    pub fn covariance(&mut self, value: &Bound<'_, PyAny>) -> PyResult<Covariance> {
        if value.is_callable() {
            let callback = self.add(value);
            return Ok(Covariance::of_duration(move |duration, covariance| {
                callback.fill(covariance, |_| Ok((duration,)));
            }));
        }
        fixed_covariance(value)
    }

    fn add(&mut self, function: &Bound<'_, PyAny>) -> Callback {
        let function = Arc::new(function.clone().unbind());
        self.functions.push(function.clone());
        Callback { function, watch: self.watch.clone() }
    }
}

pub fn fixed_covariance(value: &Bound<'_, PyAny>) -> PyResult<Covariance> {
    if let Ok(array) = value.extract::<PyReadonlyArray2<'_, f64>>() {
        return Ok(matrix(&array).into());
    }
    match value.extract::<PyReadonlyArray1<'_, f64>>() {
        Ok(variances) => Ok(variances.as_slice()?.into()),
        Err(_) => Ok(value.extract::<f64>()?.into()),
    }
}

struct Callback {
    function: Arc<Py<PyAny>>,
    watch: Watch,
}

impl Callback {
    /// After an exception the matrix is empty, which the filter refuses. NaN would not do, since
    /// it passes where the reading is missing.
    fn fill<A: for<'py> PyCallArgs<'py>>(
        &self,
        output: &mut Matrix,
        arguments: impl FnOnce(Python<'_>) -> PyResult<A>,
    ) {
        if !self.write(output.as_mut_slice(), arguments) {
            output.reset(0, 0);
        }
    }

    /// Returns whether the call succeeded. The first exception stays with the watch.
    fn write<A: for<'py> PyCallArgs<'py>>(
        &self,
        output: &mut [f64],
        arguments: impl FnOnce(Python<'_>) -> PyResult<A>,
    ) -> bool {
        let call = |py: Python<'_>| {
            let answer = self.function.bind(py).call1(arguments(py)?)?;
            let answer = answer.extract::<PyReadonlyArrayDyn<'_, f64>>()?;
            let answer = answer.as_slice()?;
            check_length(answer.len(), output.len())?;
            output.copy_from_slice(answer);
            Ok(())
        };
        !self.watch.is_stopped() && Python::attach(call).map_err(|e| self.watch.fail(e)).is_ok()
    }
}

fn check_length(found: usize, needed: usize) -> PyResult<()> {
    if found == needed {
        return Ok(());
    }
    Err(PyValueError::new_err(format!("a model gives {found} numbers, but {needed} are needed")))
}
