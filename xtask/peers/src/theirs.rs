//! The other crates' filters, in the forms that can be fastest.

use std::marker::PhantomData;

use anyhow::{Result, anyhow};
use bayes_estimate::estimators::unscented::UnscentedState;
use bayes_estimate::models::{FunctionalObserver, FunctionalPredictor, KalmanState};
use bayes_estimate::noise::CorrelatedNoise;
use kfilter::measurement::Measurement;
use kfilter::system::{NoInputSystem, System};
use kfilter::{KalmanFilter, KalmanPredict, KalmanUpdate, UKFParameters, UnscentedKalman};
use nalgebra_of_bayes::allocator::Allocator;
use nalgebra_of_bayes::{DefaultAllocator, Dim, OMatrix, OVector, U1};
use nalgebra_of_kfilter::{SMatrix, SVector};
use numeris::estimate::{SrUkf, Ukf};

use crate::entrant::Entrant;
use crate::problem::*;

/// The state with its noise for kfilter, and likewise a reading with its own.
struct Noisy<P, const N: usize> {
    problem: PhantomData<P>,
    step: usize,
    value: SVector<f64, N>,
    noise: SMatrix<f64, N, N>,
}

impl<P, const N: usize> Noisy<P, N> {
    fn new(value: Vec<f64>, variance: impl Fn(usize) -> f64) -> Self {
        Self {
            problem: PhantomData,
            step: 0,
            value: SVector::from_vec(value),
            noise: SMatrix::from_diagonal(&SVector::from_fn(|k, _| variance(k))),
        }
    }
}

impl<P: Problem, const N: usize> System<f64, N, 0> for Noisy<P, N> {
    fn covariance(&self) -> &SMatrix<f64, N, N> {
        &self.noise
    }

    fn state(&self) -> &SVector<f64, N> {
        &self.value
    }

    fn state_mut(&mut self) -> &mut SVector<f64, N> {
        &mut self.value
    }
}

impl<P: Problem, const N: usize> NoInputSystem<f64, N> for Noisy<P, N> {
    fn predict(&self, state: &SVector<f64, N>) -> SVector<f64, N> {
        let mut next = SVector::<f64, N>::zeros();
        P::transition(self.step, state.as_slice(), next.as_mut_slice());
        next
    }
}

impl<P: Problem, const N: usize, const M: usize> Measurement<f64, N, M> for Noisy<P, M> {
    fn covariance(&self) -> &SMatrix<f64, M, M> {
        &self.noise
    }

    fn measurement(&self) -> &SVector<f64, M> {
        &self.value
    }

    fn set_measurement(&mut self, readings: SVector<f64, M>) {
        self.value = readings;
    }

    fn predict(&self, state: &SVector<f64, N>) -> SVector<f64, M> {
        let mut readings = SVector::<f64, M>::zeros();
        P::measurement(state.as_slice(), readings.as_mut_slice());
        readings
    }
}

pub fn kfilter<P: Problem, const N: usize, const M: usize, const POINTS: usize>() -> Entrant {
    let parameters = UKFParameters { alpha: ALPHA, beta: BETA, kappa: KAPPA };
    let initial = SMatrix::identity() * INITIAL_VARIANCE;
    let mut filter = UnscentedKalman::<f64, N, 0, POINTS, _>::new_custom_with_params(
        Noisy::<P, N>::new(P::initial_mean(), |_| PROCESS_NOISE),
        initial,
        parameters,
    );
    let mut sensor = Noisy::<P, M>::new(vec![0.0; M], P::reading_noise);
    Entrant::new::<P>("kfilter", move |step, readings, mean| {
        filter.system.step = step;
        sensor.value.copy_from_slice(readings);
        filter.predict().map_err(describe)?;
        filter.update(&sensor).map_err(describe)?;
        mean.copy_from_slice(filter.state().as_slice());
        Ok(())
    })
}

fn filled<const N: usize>(fill: impl FnOnce(&mut [f64])) -> numeris::Vector<f64, N> {
    let mut vector = numeris::Vector::<f64, N>::zeros();
    fill(vector.as_mut_slice());
    vector
}

/// numeris's two filters have the same methods, but no trait in common.
macro_rules! numeris {
    ($function:ident, $name:literal, $filter:ident, $initial:expr) => {
        pub fn $function<P: Problem, const N: usize, const M: usize>() -> Entrant {
            let [initial, q] =
                [$initial, PROCESS_NOISE].map(|scale| numeris::Matrix::<f64, N, N>::eye() * scale);
            let mut r = numeris::Matrix::<f64, M, M>::eye();
            (0..M).for_each(|k| r[(k, k)] = P::reading_noise(k));
            let start = filled(|mean| mean.copy_from_slice(&P::initial_mean()));
            let mut filter = $filter::<f64, N, M>::with_params(start, initial, ALPHA, BETA, KAPPA);
            Entrant::new::<P>($name, move |step, readings, mean| {
                let readings = filled(|copy| copy.copy_from_slice(readings));
                filter
                    .predict(|x| filled(|next| P::transition(step, x.as_slice(), next)), Some(&q))
                    .map_err(describe)?;
                filter
                    .update(&readings, |x| filled(|y| P::measurement(x.as_slice(), y)), &r)
                    .map_err(describe)?;
                mean.copy_from_slice(filter.x.as_slice());
                Ok(())
            })
        }
    };
}
numeris!(numeris, "numeris", Ukf, INITIAL_VARIANCE);
numeris!(numeris_root, "numeris-root", SrUkf, INITIAL_VARIANCE.sqrt());

/// bayes_estimate, with the size known at compile time or at run time.
pub fn bayes_estimate<P: Problem, D: Dim, Z: Dim>(
    name: &'static str,
    size: D,
    outputs: Z,
) -> Result<Entrant>
where
    DefaultAllocator: Allocator<D, D>
        + Allocator<D>
        + Allocator<U1, D>
        + Allocator<Z, Z>
        + Allocator<Z>
        + Allocator<U1, Z>
        + Allocator<D, Z>
        + Allocator<Z, D>,
{
    let scaled = |variance: f64| OMatrix::identity_generic(size, size) * variance;
    let start = OVector::from_column_slice_generic(size, U1, &P::initial_mean());
    let initial = KalmanState { x: start, X: scaled(INITIAL_VARIANCE) };
    let mut filter = UnscentedState::from_kalman_state(initial, ALPHA, BETA).map_err(describe)?;
    let q = CorrelatedNoise { Q: scaled(PROCESS_NOISE) };
    let variance = |row, column| if row == column { P::reading_noise(row) } else { 0.0 };
    let r = CorrelatedNoise { Q: OMatrix::from_fn_generic(outputs, outputs, variance) };
    Ok(Entrant::new::<P>(name, move |step, readings, mean| {
        let transition = |state: &OVector<f64, D>| {
            let mut next = OVector::zeros_generic(size, U1);
            P::transition(step, state.as_slice(), next.as_mut_slice());
            next
        };
        let measurement = |state: &OVector<f64, D>| {
            let mut readings = OVector::zeros_generic(outputs, U1);
            P::measurement(state.as_slice(), readings.as_mut_slice());
            readings
        };
        let readings = OVector::from_column_slice_generic(outputs, U1, readings);
        filter.predict(transition, &q).map_err(describe)?;
        filter.observe(&readings, measurement, &r).map_err(describe)?;
        mean.copy_from_slice(filter.kalman.x.as_slice());
        Ok(())
    }))
}

fn describe(error: impl std::fmt::Debug) -> anyhow::Error {
    anyhow!("{error:?}")
}
