//! A system in which no vertex touches another.

use std::fmt;
use std::sync::Arc;

use sqrt_ukf::{Error, ErrorKind};

use crate::checks::{check_finite, check_size, positive};

type Map = dyn Fn(usize, usize, f64) -> f64 + Send + Sync;

/// A number for every vertex: pass one `f64` for all of them, or an array, slice or `Vec`.
#[derive(Debug, Clone, PartialEq)]
pub struct PerVertex(Form);

#[derive(Debug, Clone, PartialEq)]
enum Form {
    Shared(f64),
    Each(Vec<f64>),
}

impl PerVertex {
    pub(super) fn into_values(self, what: &'static str, size: usize) -> Result<Vec<f64>, Error> {
        let values = match self.0 {
            Form::Shared(value) => vec![value; size],
            Form::Each(values) => values,
        };
        check_size(what, size, values.len())?;
        check_finite(what, &values)?;
        Ok(values)
    }

    pub(super) fn into_variances(self, what: &'static str, size: usize) -> Result<Vec<f64>, Error> {
        let variances = self.into_values(what, size)?;
        match variances.iter().position(|&variance| variance < 0.0) {
            Some(component) => Err(ErrorKind::NotPositiveSemidefinite { what, component }.into()),
            None => Ok(variances),
        }
    }
}

impl From<f64> for PerVertex {
    fn from(value: f64) -> Self {
        Self(Form::Shared(value))
    }
}

impl From<Vec<f64>> for PerVertex {
    fn from(values: Vec<f64>) -> Self {
        Self(Form::Each(values))
    }
}

impl From<&[f64]> for PerVertex {
    fn from(values: &[f64]) -> Self {
        Self(Form::Each(values.to_vec()))
    }
}

impl<const SIZE: usize> From<[f64; SIZE]> for PerVertex {
    fn from(values: [f64; SIZE]) -> Self {
        Self(Form::Each(values.to_vec()))
    }
}

/// The system `xₜ,ₖ = f(t, k, xₜ₋₁,ₖ) + q` and `yₜ,ₖ = h(t, k, xₜ,ₖ) + r`, for each vertex `k` alone.
#[derive(Clone)]
pub struct VertexSystem {
    pub(super) transition: Arc<Map>,
    pub(super) measurement: Arc<Map>,
    pub(super) process_noise: Vec<f64>,
    pub(super) measurement_noise: Vec<f64>,
}

impl VertexSystem {
    /// A system of `size` vertices. The closures take `(step, vertex, state)`, with steps counted
    /// as for a [`Model`](crate::Model). The noises are variances, and that of `r` must be positive.
    pub fn new(
        size: usize,
        transition: impl Fn(usize, usize, f64) -> f64 + Send + Sync + 'static,
        process_noise: impl Into<PerVertex>,
        measurement: impl Fn(usize, usize, f64) -> f64 + Send + Sync + 'static,
        measurement_noise: impl Into<PerVertex>,
    ) -> Result<Self, Error> {
        if !(1..=gsp_graph::MAX_VERTICES).contains(&size) {
            let (name, rule) = ("the number of vertices", "from 1 to ten million");
            return Err(ErrorKind::InvalidOption { name, value: size as f64, rule }.into());
        }
        Ok(Self {
            transition: Arc::new(transition),
            measurement: Arc::new(measurement),
            process_noise: process_noise.into().into_variances("the process noise", size)?,
            measurement_noise: checked_measurement_noise(measurement_noise.into(), size)?,
        })
    }

    /// The number of vertices.
    pub fn size(&self) -> usize {
        self.process_noise.len()
    }
}

pub(super) fn checked_measurement_noise(noise: PerVertex, size: usize) -> Result<Vec<f64>, Error> {
    let what = "the measurement noise";
    noise.into_values(what, size)?.into_iter().map(|variance| positive(what, variance)).collect()
}

impl fmt::Debug for VertexSystem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("VertexSystem").field("size", &self.size()).finish_non_exhaustive()
    }
}
