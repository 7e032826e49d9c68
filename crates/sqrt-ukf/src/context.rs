//! What a model knows of a step, besides the state.

use crate::error::{Error, ErrorKind, check_finite, check_option};

/// What a model made by [`Model::with_context`](crate::Model::with_context) is told at each call.
#[derive(Debug, Clone, Copy)]
pub struct Context<'a> {
    pub(crate) step: usize,
    pub(crate) duration: f64,
    pub(crate) control: &'a [f64],
    pub(crate) noise: &'a [f64],
}

impl<'a> Context<'a> {
    /// A step of length 1, without a control.
    pub(crate) fn plain(step: usize) -> Self {
        Self { step, duration: 1.0, control: &[], noise: &[] }
    }

    #[inline]
    pub(crate) fn checked(step: usize, duration: f64, control: &'a [f64]) -> Result<Self, Error> {
        if duration != 1.0 || !control.is_empty() {
            check_option(
                "the step's duration",
                duration,
                duration >= 0.0,
                "finite and not negative",
            )?;
            check_finite("the control", control, control.len())?;
        }
        Ok(Self { step, duration, control, noise: &[] })
    }

    /// The step being estimated. The first `predict`, and the `update` after it, are step 1.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The length of the step, as given to [`predict_by`](crate::Filter::predict_by). It is 1 for
    /// `predict`, and for a measurement model.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The known values given to [`predict_by`](crate::Filter::predict_by) or
    /// [`update_with`](crate::Filter::update_with). Other calls give none.
    pub fn control(&self) -> &'a [f64] {
        self.control
    }

    /// The control as an array, or an error if it has another size.
    pub fn control_array<const SIZE: usize>(&self) -> Result<[f64; SIZE], Error> {
        let (what, found) = ("the control", self.control.len());
        let mismatch = |_| ErrorKind::SizeMismatch { what, expected: SIZE, found }.into();
        self.control.try_into().map_err(mismatch)
    }

    /// The value of each [noise input](crate::Model::with_noise_inputs) at this sigma point.
    pub fn noise(&self) -> &'a [f64] {
        self.noise
    }
}
