//! A filter of fixed models and noises, and the state that passes from one such filter to another.

use gsp_filters::ukf::{
    Filter, FilterState, NoiseLearning, NoiseShape, Repair, StopReason, UpdateReport,
};
use gsp_filters::{Error, Estimate, RobustUpdate, SigmaPoints, System};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyType;
use pyo3::{PyTraverseError, PyVisit};

use crate::arrays::{Array, rows, transposed, vector};
use crate::errors::{OrRaise, check_room, unknown};
use crate::model::{Callbacks, Model, fixed_covariance};
use crate::rule::{Rule, Watched};

/// Below this size a step takes less time than it may take to win the GIL back.
const SIZE_WORTH_DETACHING: usize = 128;

/// All that a filter has learned. Give it to a filter of the same models, as `filter.state`, and
/// that goes on bit for bit. `FilterState(text)` reads what `to_json` wrote, in any later release.
#[pyclass(frozen, eq, name = "FilterState", module = "gsp_filters")]
#[derive(PartialEq)]
pub struct State(pub FilterState);

#[pymethods]
impl State {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        serde_json::from_str(text).map(Self).or_raise()
    }

    /// The state as text, in the format of the Rust library.
    fn to_json(&self) -> PyResult<String> {
        serde_json::to_string(&self.0).or_raise()
    }

    /// The number of predictions so far.
    #[getter]
    fn step(&self) -> usize {
        self.0.step()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (String,))> {
        Ok((py.get_type::<Self>(), (self.to_json()?,)))
    }
}

#[pyclass(module = "gsp_filters._native")]
pub struct Engine {
    pub filter: Box<Filter<Watched>>,
    pub callbacks: Callbacks,
}

/// The fields of the package's `Update`, and the repairs.
type Report<'py> = ([Array<'py>; 4], [f64; 3], Vec<String>);

#[pymethods]
impl Engine {
    /// A filter that must be given its estimate, or its state, before it is used.
    #[new]
    fn new(
        py: Python<'_>,
        transition: (PyRef<'_, Model>, Bound<'_, PyAny>),
        measurement: (PyRef<'_, Model>, Bound<'_, PyAny>),
        rule: Option<&Rule>,
        sigma_points: (f64, f64, f64),
        bounds: Vec<(usize, f64, f64)>,
    ) -> PyResult<Self> {
        let mut callbacks = Callbacks::default();
        let (f, q) = (callbacks.model(py, &transition.0)?, callbacks.covariance(&transition.1)?);
        let (h, r) = (callbacks.model(py, &measurement.0)?, fixed_covariance(&measurement.1)?);
        let rule = Watched {
            rule: rule.map_or_else(RobustUpdate::unweighted, |rule| (*rule.0).clone()),
            watch: callbacks.watch.clone(),
        };
        let build = || {
            let (alpha, beta, kappa) = sigma_points;
            let mut system = System::new(f, q, h, r)?
                .with_sigma_points(SigmaPoints::scaled(alpha, beta, kappa)?)?;
            let mut inside = vec![0.0_f64; system.state_size()];
            for (component, lower, upper) in bounds {
                system = system.with_bounds(component, lower..=upper)?;
                inside[component] = inside[component].clamp(lower, upper);
            }
            Filter::with_rule(system, Estimate::new(inside, 1.0)?, rule)
        };
        Ok(Self { filter: Box::new(callbacks.watch.conclude(build())?), callbacks })
    }

    /// Keeps the step.
    fn set_estimate(
        &mut self,
        mean: PyReadonlyArray1<'_, f64>,
        covariance: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let estimate = Estimate::new(mean.as_slice()?, fixed_covariance(covariance)?);
        self.filter.set_estimate(estimate.or_raise()?).or_raise()
    }

    fn save(&self) -> State {
        State(self.filter.save())
    }

    fn restore(&mut self, state: &State) -> PyResult<()> {
        self.filter.restore(&state.0).or_raise()
    }

    #[getter]
    fn step(&self) -> usize {
        self.filter.step()
    }

    fn mean<'py>(&self, py: Python<'py>) -> Array<'py> {
        vector(py, self.filter.estimate().mean())
    }

    fn stddev<'py>(&self, py: Python<'py>) -> Array<'py> {
        vector(py, &self.filter.estimate().standard_deviations())
    }

    fn covariance<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        transposed(py, &self.filter.estimate().covariance())
    }

    /// Returns the repairs.
    fn predict(&mut self, py: Python<'_>, duration: f64) -> PyResult<Vec<String>> {
        self.step_by(py, |filter| filter.predict_by(duration, &[]).map(describe))
    }

    fn update<'py>(&mut self, readings: PyReadonlyArray1<'py, f64>) -> PyResult<Report<'py>> {
        let (py, readings) = (readings.py(), readings.as_slice()?.to_vec());
        let report = self.step_by(py, |filter| filter.update(&readings).cloned())?;
        let numbers = [report.nis(), report.log_likelihood(), report.prior_inflation()];
        Ok((vectors(&report).map(|values| vector(py, values)), numbers, describe(report.repairs())))
    }

    /// Returns `Q`, `R`, the log-likelihood, the passes and whether they converged. After Ctrl-C
    /// the engine is of no more use.
    fn learn_noise<'py>(
        &self,
        readings: PyReadonlyArray2<'py, f64>,
        durations: Vec<f64>,
        shapes: [String; 2],
        max_iterations: usize,
        tolerance: f64,
    ) -> PyResult<(Array<'py>, Array<'py>, f64, usize, bool)> {
        let (py, readings) = (readings.py(), rows(&readings));
        check_room("learning the noise", self.recorded_numbers() * readings.len() as u128)?;
        let learning = NoiseLearning::new(noise_shape(&shapes[0])?, noise_shape(&shapes[1])?)
            .with_max_iterations(max_iterations)
            .and_then(|learning| learning.with_tolerance(tolerance))
            .or_raise()?;
        let filter = self.filter.clone();
        let fit = move || {
            let steps = durations.iter().zip(&readings).map(|(&duration, row)| (duration, [], row));
            learning.fit_by(&filter, steps)
        };
        let watch = &self.callbacks.watch;
        let learned = match self.calls_python() {
            true => detach_if(py, self.is_large(), fit),
            false => watch.in_background(py, fit)?,
        };
        let learned = watch.conclude(learned)?;
        Ok((
            transposed(py, &learned.system.process_noise().covariance())?,
            transposed(py, &learned.system.measurement_noise().covariance())?,
            learned.log_likelihood,
            learned.iterations,
            learned.stop_reason == StopReason::Converged,
        ))
    }

    // A model may be a method of the object that owns the filter.
    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.callbacks.functions.iter().try_for_each(|function| visit.call(&**function))
    }
}

impl Engine {
    pub fn calls_python(&self) -> bool {
        !self.callbacks.functions.is_empty()
    }

    pub fn is_large(&self) -> bool {
        let system = self.filter.system();
        system.state_size().max(system.measurement_size()) >= SIZE_WORTH_DETACHING
    }

    /// About how much the smoother keeps of each step, counted in numbers.
    pub fn recorded_numbers(&self) -> u128 {
        let size = self.filter.system().state_size() as u128;
        size * (size + 2) + 64
    }

    fn step_by<T: Send>(
        &mut self,
        py: Python<'_>,
        step: impl FnOnce(&mut Filter<Watched>) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (is_large, filter) = (self.is_large(), &mut *self.filter);
        self.callbacks.watch.conclude(detach_if(py, is_large, || step(filter)))
    }
}

pub fn detach_if<T: Send>(py: Python<'_>, wanted: bool, work: impl FnOnce() -> T + Send) -> T {
    if wanted { py.detach(work) } else { work() }
}

/// What a report has for each reading.
pub fn vectors(report: &UpdateReport) -> [&[f64]; 4] {
    [report.innovation(), report.innovation_deviations(), report.scores(), report.weights()]
}

pub fn describe(repairs: &[Repair]) -> Vec<String> {
    let words = |repair: &Repair| match repair {
        Repair::DowndateSkipped => "a negative sigma-point weight would have made a covariance \
                                    indefinite, and was left out"
            .to_owned(),
        Repair::RedundantReading { component, .. } => {
            format!("reading {component} has no noise and tells nothing new, so it was left out")
        }
        other => format!("{other:?}"),
    };
    repairs.iter().map(words).collect()
}

fn noise_shape(word: &str) -> PyResult<NoiseShape> {
    match word {
        "fixed" => Ok(NoiseShape::Fixed),
        "scalar" => Ok(NoiseShape::Scalar),
        "diagonal" => Ok(NoiseShape::Diagonal),
        "full" => Ok(NoiseShape::Full),
        _ => Err(unknown("shape of a noise", word)),
    }
}
