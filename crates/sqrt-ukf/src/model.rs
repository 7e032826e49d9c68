//! A map from the state to the next state, or to a measurement.

use std::fmt;
use std::sync::Arc;

use crate::algebra::{add_product, add_scaled};
use crate::angle::wrap_components;
use crate::error::{
    Error, ErrorKind, ModelError, check_component, check_finite, check_range, check_size,
    model_failed,
};
use crate::threads::Threads;
use crate::{Context, Matrix};

/// Points that lie end to end, each a state followed by the values of the noise inputs.
struct Points<'a> {
    entries: &'a [f64],
    states: usize,
    noises: usize,
}

type Outcome = Result<(), ModelError>;
type EachPoint = dyn Fn(&Context<'_>, Points<'_>, &mut [f64]) -> Outcome + Send + Sync;
type AllPoints = dyn Fn(usize, &Matrix, &mut Matrix) + Send + Sync;
type Jacobian = dyn Fn(&Context<'_>, &[f64], &mut Matrix) -> Outcome + Send + Sync;
type Input = dyn Fn(usize, &mut [f64]) + Send + Sync;

/// The transition `f` or the measurement `h`, together with the way in which it is linearised.
///
/// | Constructor | Linearised by |
/// |---|---|
/// | [`new`](Self::new), [`with_context`](Self::with_context), [`batch`](Self::batch) | sigma points: an unscented filter |
/// | [`with_jacobian`](Self::with_jacobian), or any of those and [`with_derivative`](Self::with_derivative) | its Jacobian: an extended filter |
/// | [`linear`](Self::linear), [`identity`](Self::identity) | nothing: a Kalman filter |
///
/// A closure's first argument is the step being estimated. The initial estimate is step 0, so the
/// first `predict`, and the `update` after it, pass 1. The smoother calls the transition again for
/// past steps, and refuses to go on if the answers have changed. So give a control that is known
/// only at run time to [`predict_by`](crate::Filter::predict_by), which records it.
///
/// Cloning is cheap: clones share the closures.
#[derive(Clone)]
pub struct Model {
    size: usize,
    form: Form,
    jacobian: Option<Arc<Jacobian>>,
    input: Option<Arc<Input>>,
    angles: Option<Arc<[usize]>>,
    noise_inputs: Option<usize>,
}

#[derive(Clone)]
enum Form {
    EachPoint { function: Arc<EachPoint>, sees_context: bool },
    AllPoints(Arc<AllPoints>),
    Linear(Arc<Matrix>),
    Identity,
}

/// How a model's slope is found.
pub(crate) enum Slope<'a> {
    SigmaPoints,
    Jacobian(&'a Jacobian),
    Constant(&'a Matrix),
    Identity,
}

impl Model {
    /// A model with `size` outputs: `function(step, state, output)` writes every one of them.
    ///
    /// ```
    /// let range = sqrt_ukf::Model::new(1, |_, state, output| output[0] = state[0].hypot(state[1]));
    /// assert_eq!(range.evaluate(0, &[3.0, 4.0])?, [5.0]);
    /// # Ok::<(), sqrt_ukf::Error>(())
    /// ```
    pub fn new(
        size: usize,
        function: impl Fn(usize, &[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        let function = each_point(size, move |context, state, output| {
            function(context.step, state, output);
            Ok(())
        });
        Self::of(size, Form::EachPoint { function, sees_context: false })
    }

    /// Like [`new`](Self::new), for a closure that needs more than the step, or that can fail. The
    /// [`Context`] has the step's length, the control and the noise inputs. An error that the
    /// closure returns is kept in [`ErrorKind::ModelFailed`].
    ///
    /// ```
    /// use sqrt_ukf::{Covariance, Estimate, Model, System, Ukf};
    ///
    /// let drive = Model::with_context(1, |context, position, next| {
    ///     let [speed] = context.control_array()?;
    ///     next[0] = position[0] + speed * context.duration();
    ///     Ok(())
    /// });
    /// let system = System::new(drive, Covariance::per_unit_time(0.1), Model::identity(1), 1.0)?;
    /// let mut filter = Ukf::new(system, Estimate::new([0.0], 1.0)?)?;
    /// filter.predict_by(0.5, &[6.0])?;
    /// assert_eq!(filter.estimate().mean(), [3.0]);
    /// # Ok::<(), sqrt_ukf::Error>(())
    /// ```
    pub fn with_context(
        size: usize,
        function: impl Fn(&Context<'_>, &[f64], &mut [f64]) -> Result<(), ModelError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self::of(size, Form::EachPoint { function: each_point(size, function), sees_context: true })
    }

    /// A model that takes all sigma points at once: `function(step, states, outputs)` fills a
    /// column of `outputs` for each column of `states`.
    pub fn batch(
        size: usize,
        function: impl Fn(usize, &Matrix, &mut Matrix) + Send + Sync + 'static,
    ) -> Self {
        Self::of(size, Form::AllPoints(Arc::new(function)))
    }

    /// A model that is linearised at the mean: `jacobian(step, state, matrix)` writes
    /// `∂output[i]/∂state[j]` to `matrix[(i, j)]`, which starts as zeros.
    ///
    /// This is also the way to give a linear model whose matrix changes with the step.
    pub fn with_jacobian(
        size: usize,
        function: impl Fn(usize, &[f64], &mut [f64]) + Send + Sync + 'static,
        jacobian: impl Fn(usize, &[f64], &mut Matrix) + Send + Sync + 'static,
    ) -> Self {
        Self::new(size, function).with_derivative(move |context, state, matrix| {
            jacobian(context.step, state, matrix);
            Ok(())
        })
    }

    /// The model `output = matrix · state`.
    pub fn linear(matrix: impl Into<Matrix>) -> Self {
        let matrix = matrix.into();
        Self::of(matrix.row_count(), Form::Linear(Arc::new(matrix)))
    }

    /// The model `output = state`.
    pub fn identity(size: usize) -> Self {
        Self::of(size, Form::Identity)
    }

    /// Adds a known term to the output: `input(step, term)` writes it to `term`, which starts as
    /// zeros. It replaces any earlier input. A recording keeps each step's term for the smoother, so
    /// `input` may read a live value.
    ///
    /// ```
    /// let falling = sqrt_ukf::Model::linear([[1.0, 0.5], [0.0, 1.0]]).with_input(|_, term| term[1] = -4.9);
    /// assert_eq!(falling.evaluate(1, &[10.0, 0.0])?, [10.0, -4.9]);
    /// # Ok::<(), sqrt_ukf::Error>(())
    /// ```
    #[must_use]
    pub fn with_input(self, input: impl Fn(usize, &mut [f64]) + Send + Sync + 'static) -> Self {
        Self { input: Some(Arc::new(input)), ..self }
    }

    /// Linearises this model at the mean, as [`with_jacobian`](Self::with_jacobian) does, by a
    /// closure that is given the [`Context`].
    #[must_use]
    pub fn with_derivative(
        self,
        jacobian: impl Fn(&Context<'_>, &[f64], &mut Matrix) -> Result<(), ModelError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self { jacobian: Some(Arc::new(jacobian)), ..self }
    }

    /// Names the outputs that are angles, in radians. Those of a transition are the state's angles.
    ///
    /// Their differences are taken the short way round, and estimates of them lie from −π to π. The
    /// model may return an angle in any range, and is given angles that may lie outside that one.
    ///
    /// ```
    /// use sqrt_ukf::{Estimate, Model, System, Ukf};
    ///
    /// let heading = Model::identity(1).with_angles([0]);
    /// let system = System::new(heading.clone(), 0.0, heading, 0.01)?;
    /// let mut filter = Ukf::new(system, Estimate::new([3.13], 0.01)?)?;
    /// filter.update(&[-3.13])?;
    /// assert!((filter.estimate().mean()[0].abs() - std::f64::consts::PI).abs() < 1e-12);
    /// # Ok::<(), sqrt_ukf::Error>(())
    /// ```
    #[must_use]
    pub fn with_angles(self, outputs: impl IntoIterator<Item = usize>) -> Self {
        Self { angles: Some(outputs.into_iter().collect()), ..self }
    }

    /// Makes the noise an argument, in place of a term that is added to the output. The closure of
    /// [`with_context`](Self::with_context) reads `count` values from [`Context::noise`], and the
    /// system's `Q` or `R` is their covariance. The sigma points then cover state and noise.
    ///
    /// ```
    /// use sqrt_ukf::{Estimate, Model, System, Ukf};
    ///
    /// let growth = Model::with_context(1, |context, size, next| {
    ///     next[0] = size[0] * (1.0 + context.noise()[0]);
    ///     Ok(())
    /// });
    /// let system = System::new(growth.with_noise_inputs(1), 0.09, Model::identity(1), 1.0)?;
    /// let mut filter = Ukf::new(system, Estimate::new([2.0], 0.25)?)?;
    /// filter.predict()?;
    /// assert!((filter.estimate().covariance()[(0, 0)] - 0.61).abs() < 1e-12);
    /// # Ok::<(), sqrt_ukf::Error>(())
    /// ```
    #[must_use]
    pub fn with_noise_inputs(self, count: usize) -> Self {
        Self { noise_inputs: Some(count), ..self }
    }

    /// The number of outputs.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The output for one state, without noise. Useful for simulating the system.
    pub fn evaluate(&self, step: usize, state: &[f64]) -> Result<Vec<f64>, Error> {
        check_range("the state", state.len())?;
        self.check("the model", state.len())?;
        let entry = |row, _| state.get(row).copied().unwrap_or(0.0);
        let point = Matrix::from_fn(state.len() + self.noise_inputs(), 1, entry);
        let (what, mut outputs) = ("the model's output", Matrix::default());
        let at_step = |error: Error| error.at_step(step);
        self.evaluate_columns(
            what,
            &Context::plain(step),
            &point,
            &mut outputs,
            &Threads::default(),
        )
        .map_err(at_step)?;
        let mut output = outputs.as_slice().to_vec();
        self.add_input(step, &mut output, &mut Vec::new());
        check_finite(what, &output, self.size).map_err(at_step)?;
        wrap_components(&mut output, self.angles());
        Ok(output)
    }

    fn of(size: usize, form: Form) -> Self {
        Self { size, form, jacobian: None, input: None, angles: None, noise_inputs: None }
    }

    #[inline]
    pub(crate) fn angles(&self) -> &[usize] {
        self.angles.as_deref().unwrap_or_default()
    }

    pub(crate) fn take_angles_of(&mut self, other: &Self) {
        self.angles.clone_from(&other.angles);
    }

    /// It is 0 if the noise is additive.
    #[inline]
    pub(crate) fn noise_inputs(&self) -> usize {
        self.noise_inputs.unwrap_or(0)
    }

    /// The size of the covariance that goes with this model.
    pub(crate) fn noise_size(&self) -> usize {
        self.noise_inputs.unwrap_or(self.size)
    }

    #[inline]
    pub(crate) fn slope(&self) -> Slope<'_> {
        match (&self.jacobian, &self.form) {
            (Some(jacobian), _) => Slope::Jacobian(&**jacobian),
            (None, Form::Linear(matrix)) => Slope::Constant(matrix),
            (None, Form::Identity) => Slope::Identity,
            (None, _) => Slope::SigmaPoints,
        }
    }

    pub(crate) fn check(&self, what: &'static str, state_size: usize) -> Result<(), Error> {
        check_range(what, self.size)?;
        self.angles().iter().try_for_each(|&k| check_component("an angle", k, self.size))?;
        if let Some(count) = self.noise_inputs {
            check_range("the noise input", count)?;
            let sees_noise = matches!(self.form, Form::EachPoint { sees_context: true, .. });
            if !sees_noise || self.jacobian.is_some() {
                let reason = "noise inputs need a model from `with_context`, without a derivative";
                return Err(ErrorKind::Unsupported { reason }.into());
            }
        }
        match &self.form {
            Form::Linear(matrix) => {
                check_size("a row of a linear model", state_size, matrix.column_count())?;
                check_finite("a linear model's matrix", matrix.as_slice(), self.size)
            }
            Form::Identity => check_size("an identity model", state_size, self.size),
            _ => Ok(()),
        }
    }

    /// Evaluates each column of `points`, without the input. A column is a state followed by the
    /// values of the noise inputs.
    #[inline(always)]
    pub(crate) fn evaluate_columns(
        &self,
        what: &'static str,
        context: &Context<'_>,
        points: &Matrix,
        outputs: &mut Matrix,
        threads: &Threads,
    ) -> Result<(), Error> {
        let (rows, count) = (points.row_count(), points.column_count());
        // Outputs start as NaN, so that one that a closure forgets is an error and not a stale value.
        outputs.reshape(self.size, count);
        match &self.form {
            Form::EachPoint { function, .. } => {
                let noises = self.noise_inputs();
                let evaluate = |first: usize, outputs: &mut [f64]| {
                    outputs.fill(f64::NAN);
                    let entries = &points.as_slice()[first * rows..];
                    function(context, Points { entries, states: rows - noises, noises }, outputs)
                };
                (threads.for_size(count / 2).try_share(
                    outputs.as_mut_slice(),
                    self.size,
                    evaluate,
                ))
                .map_err(|cause| model_failed(what, cause))?;
            }
            Form::AllPoints(function) => {
                outputs.as_mut_slice().fill(f64::NAN);
                function(context.step, points, outputs);
                outputs.check_shape("the matrix that a batch model left", self.size, count)?;
            }
            Form::Linear(matrix) => {
                outputs.as_mut_slice().fill(0.0);
                for point in 0..count {
                    add_product(outputs.column_mut(point), matrix.as_slice(), points.column(point));
                }
            }
            Form::Identity => outputs.clone_from(points),
        }
        Ok(())
    }

    /// Makes the input, if there is one, the same `term` at every step.
    pub(crate) fn freeze_input(&mut self, term: &[f64]) {
        if let Some(input) = &mut self.input {
            let term = term.to_vec();
            *input = Arc::new(move |_, output| output.copy_from_slice(&term));
        }
    }

    #[inline(always)]
    pub(crate) fn add_input(&self, step: usize, output: &mut [f64], term: &mut Vec<f64>) {
        if let Some(input) = &self.input {
            crate::algebra::reset(term, self.size, 0.0);
            input(step, term);
            add_scaled(output, 1.0, term);
        }
    }
}

/// Puts the loop over points behind the one dynamic call, so that `function` is inlined into it.
fn each_point(
    size: usize,
    function: impl Fn(&Context<'_>, &[f64], &mut [f64]) -> Outcome + Send + Sync + 'static,
) -> Arc<EachPoint> {
    Arc::new(move |context: &Context<'_>, points: Points<'_>, outputs: &mut [f64]| {
        let Points { entries, states, noises } = points;
        for (point, output) in
            entries.chunks_exact(states + noises).zip(outputs.chunks_exact_mut(size))
        {
            let (state, noise) = point.split_at(states);
            function(&Context { noise, ..*context }, state, output)?;
        }
        Ok(())
    })
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Model").field("size", &self.size).finish_non_exhaustive()
    }
}
