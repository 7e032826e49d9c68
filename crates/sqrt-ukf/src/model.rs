//! A map from the state to the next state, or to a measurement.

use std::fmt;
use std::sync::Arc;

use crate::Matrix;
use crate::algebra::add_scaled;
use crate::error::{Error, check_finite, check_range, check_size};
use crate::threads::Threads;

/// `(step, state size, states, outputs)`, with states and outputs column after column.
type EachPoint = dyn Fn(usize, usize, &[f64], &mut [f64]) + Send + Sync;
type AllPoints = dyn Fn(usize, &Matrix, &mut Matrix) + Send + Sync;
type Jacobian = dyn Fn(usize, &[f64], &mut Matrix) + Send + Sync;
type Input = dyn Fn(usize, &mut [f64]) + Send + Sync;

/// The transition `f` or the measurement `h`, together with the way in which it is linearised.
///
/// | Constructor | Linearised by |
/// |---|---|
/// | [`new`](Self::new), [`batch`](Self::batch) | sigma points: an unscented filter |
/// | [`with_jacobian`](Self::with_jacobian) | its Jacobian: an extended filter |
/// | [`linear`](Self::linear), [`identity`](Self::identity) | nothing: a Kalman filter |
///
/// A closure's first argument is the step being estimated. The initial estimate is step 0, so the
/// first `predict`, and the `update` after it, pass 1. The smoother calls the transition again for
/// past steps, and refuses to go on if the answers have changed. So give a control that is known
/// only at run time through [`with_input`](Self::with_input), or `move` it into a new model for
/// [`set_transition`](crate::Filter::set_transition) before each `predict`.
///
/// Cloning is cheap: clones share the closures.
#[derive(Clone)]
pub struct Model {
    size: usize,
    pub(crate) form: Form,
    input: Option<Arc<Input>>,
}

#[derive(Clone)]
pub(crate) enum Form {
    EachPoint(Arc<EachPoint>),
    AllPoints(Arc<AllPoints>),
    Differentiable(Arc<EachPoint>, Arc<Jacobian>),
    Linear(Arc<Matrix>),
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
        Self::of(size, Form::EachPoint(each_point(size, function)))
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
        Self::of(size, Form::Differentiable(each_point(size, function), Arc::new(jacobian)))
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

    /// The number of outputs.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The output for one state, without noise. Useful for simulating the system.
    pub fn evaluate(&self, step: usize, state: &[f64]) -> Result<Vec<f64>, Error> {
        check_range("the state", state.len())?;
        self.check("the model", state.len())?;
        let states = Matrix::from_fn(state.len(), 1, |row, _| state[row]);
        let mut outputs = Matrix::default();
        self.evaluate_columns(step, &states, &mut outputs, &Threads::default())?;
        let mut output = outputs.as_slice().to_vec();
        self.add_input(step, &mut output, &mut Vec::new());
        check_finite("the model's output", &output, self.size)
            .map_err(|error| error.at_step(step))?;
        Ok(output)
    }

    fn of(size: usize, form: Form) -> Self {
        Self { size, form, input: None }
    }

    pub(crate) fn check(&self, what: &'static str, state_size: usize) -> Result<(), Error> {
        check_range(what, self.size)?;
        match &self.form {
            Form::Linear(matrix) => {
                check_size("a row of a linear model", state_size, matrix.column_count())?;
                check_finite("a linear model's matrix", matrix.as_slice(), self.size)
            }
            Form::Identity => check_size("an identity model", state_size, self.size),
            _ => Ok(()),
        }
    }

    /// Evaluates each column of `states`, without the input.
    pub(crate) fn evaluate_columns(
        &self,
        step: usize,
        states: &Matrix,
        outputs: &mut Matrix,
        threads: &Threads,
    ) -> Result<(), Error> {
        let (state_size, count) = (states.row_count(), states.column_count());
        // Outputs start as NaN, so that one that a closure forgets is an error and not a stale value.
        outputs.reshape(self.size, count);
        match &self.form {
            Form::EachPoint(function) | Form::Differentiable(function, _) => {
                threads.for_size(count / 2).share(
                    outputs.as_mut_slice(),
                    self.size,
                    |first, outputs| {
                        outputs.fill(f64::NAN);
                        function(
                            step,
                            state_size,
                            &states.as_slice()[first * state_size..],
                            outputs,
                        );
                    },
                );
            }
            Form::AllPoints(function) => {
                outputs.as_mut_slice().fill(f64::NAN);
                function(step, states, outputs);
                outputs.check_shape("the matrix that a batch model left", self.size, count)?;
            }
            Form::Linear(matrix) => {
                outputs.as_mut_slice().fill(0.0);
                for point in 0..count {
                    for (k, &entry) in states.column(point).iter().enumerate() {
                        add_scaled(outputs.column_mut(point), entry, matrix.column(k));
                    }
                }
            }
            Form::Identity => outputs.clone_from(states),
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
    function: impl Fn(usize, &[f64], &mut [f64]) + Send + Sync + 'static,
) -> Arc<EachPoint> {
    Arc::new(move |step, state_size, states: &[f64], outputs: &mut [f64]| {
        for (state, output) in states.chunks(state_size).zip(outputs.chunks_mut(size)) {
            function(step, state, output);
        }
    })
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Model").field("size", &self.size).finish_non_exhaustive()
    }
}
