//! The other crates' filters, in the forms that can be fastest.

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
struct Noisy<const N: usize> {
    step: usize,
    value: SVector<f64, N>,
    noise: SMatrix<f64, N, N>,
}

impl<const N: usize> Noisy<N> {
    fn new(variance: f64) -> Self {
        Self {
            step: 0,
            value: SVector::from_vec(initial_mean(N)),
            noise: SMatrix::identity() * variance,
        }
    }
}

impl<const N: usize> System<f64, N, 0> for Noisy<N> {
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

impl<const N: usize> NoInputSystem<f64, N> for Noisy<N> {
    fn predict(&self, state: &SVector<f64, N>) -> SVector<f64, N> {
        let mut next = SVector::<f64, N>::zeros();
        transition(self.step, state.as_slice(), next.as_mut_slice());
        next
    }
}

impl<const N: usize> Measurement<f64, N, N> for Noisy<N> {
    fn covariance(&self) -> &SMatrix<f64, N, N> {
        &self.noise
    }

    fn measurement(&self) -> &SVector<f64, N> {
        &self.value
    }

    fn set_measurement(&mut self, readings: SVector<f64, N>) {
        self.value = readings;
    }

    fn predict(&self, state: &SVector<f64, N>) -> SVector<f64, N> {
        let mut readings = SVector::<f64, N>::zeros();
        measurement(state.as_slice(), readings.as_mut_slice());
        readings
    }
}

pub fn kfilter<const N: usize, const POINTS: usize>() -> Entrant {
    let parameters = UKFParameters { alpha: ALPHA, beta: BETA, kappa: KAPPA };
    let initial = SMatrix::identity() * INITIAL_VARIANCE;
    let mut filter = UnscentedKalman::<f64, N, 0, POINTS, _>::new_custom_with_params(
        Noisy::new(PROCESS_NOISE),
        initial,
        parameters,
    );
    let mut sensor = Noisy::<N>::new(READING_NOISE);
    Entrant::new("kfilter", N, move |step, readings, mean| {
        filter.system.step = step;
        sensor.value.copy_from_slice(readings);
        filter.predict().map_err(describe)?;
        filter.update(&sensor).map_err(describe)?;
        mean.copy_from_slice(filter.state().as_slice());
        Ok(())
    })
}

/// numeris's two filters have the same methods, but no trait in common.
macro_rules! numeris {
    ($function:ident, $name:literal, $filter:ident, $initial:expr) => {
        pub fn $function<const N: usize>() -> Entrant {
            let vector = |fill: &dyn Fn(&mut [f64])| {
                let mut vector = numeris::Vector::<f64, N>::zeros();
                fill(vector.as_mut_slice());
                vector
            };
            let [initial, q, r] = [$initial, PROCESS_NOISE, READING_NOISE]
                .map(|scale| numeris::Matrix::<f64, N, N>::eye() * scale);
            let start = vector(&|mean| mean.copy_from_slice(&initial_mean(N)));
            let mut filter = $filter::<f64, N, N>::with_params(start, initial, ALPHA, BETA, KAPPA);
            Entrant::new($name, N, move |step, readings, mean| {
                let readings = vector(&|copy| copy.copy_from_slice(readings));
                filter
                    .predict(|x| vector(&|next| transition(step, x.as_slice(), next)), Some(&q))
                    .map_err(describe)?;
                filter
                    .update(&readings, |x| vector(&|y| measurement(x.as_slice(), y)), &r)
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
pub fn bayes_estimate<D: Dim>(name: &'static str, size: D) -> Result<Entrant>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D> + Allocator<U1, D>,
{
    let scaled = |variance: f64| OMatrix::identity_generic(size, size) * variance;
    let vector = move |values: &[f64]| OVector::from_column_slice_generic(size, U1, values);
    let initial =
        KalmanState { x: vector(&initial_mean(size.value())), X: scaled(INITIAL_VARIANCE) };
    let mut filter = UnscentedState::from_kalman_state(initial, ALPHA, BETA).map_err(describe)?;
    let [q, r] =
        [PROCESS_NOISE, READING_NOISE].map(|variance| CorrelatedNoise { Q: scaled(variance) });
    Ok(Entrant::new(name, size.value(), move |step, readings, mean| {
        let through = |state: &OVector<f64, D>, map: &dyn Fn(&[f64], &mut [f64])| {
            let mut output = OVector::zeros_generic(size, U1);
            map(state.as_slice(), output.as_mut_slice());
            output
        };
        filter
            .predict(|x| through(x, &|x, next| transition(step, x, next)), &q)
            .map_err(describe)?;
        filter.observe(&vector(readings), |x| through(x, &measurement), &r).map_err(describe)?;
        mean.copy_from_slice(filter.kalman.x.as_slice());
        Ok(())
    }))
}

fn describe(error: impl std::fmt::Debug) -> anyhow::Error {
    anyhow!("{error:?}")
}
