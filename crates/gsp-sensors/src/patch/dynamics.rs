//! How the anomalies move: `xₜ = F·xₜ₋₁ + q`, read as `xₜ + r`.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use gsp_filters::stability::spectral_radius;
use gsp_filters::{Estimate, Model, RobustFilter, RobustUpdate, System};
use serde::{Deserialize, Serialize};

use super::spectrum::{Spectrum, precision};
use super::square::{Square, Symmetric};
use crate::error::{Error, all_within, require};
use crate::robust::median;

/// Every anomaly must die away in the end, or a long gap would have no estimate.
const MOST_PERSISTENT: f64 = 0.9995;
/// How strongly the free entries of `F` are held to zero, in rows for each sensor.
const RIDGE: f64 = 50.0;
/// The share that is used of each sensor's own persistence, which is measured with error.
const OWN_SHARE: f64 = 0.5;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Dynamics {
    transition: Square,
    process_noise: Symmetric,
    pub reading_noise: Vec<f64>,
}

/// Sums over pairs of successive states.
pub(super) struct Moments {
    pub pairs: f64,
    /// Of `xₜ₋₁·xₜ₋₁ᵀ`, `xₜ·xₜ₋₁ᵀ` and `xₜ·xₜᵀ`.
    pub before: Mat<f64>,
    pub across: Mat<f64>,
    pub after: Mat<f64>,
}

impl Moments {
    pub fn new(size: usize) -> Self {
        let zeros = Mat::zeros(size, size);
        Self { pairs: 0.0, before: zeros.clone(), across: zeros.clone(), after: zeros }
    }

    /// The covariance of `xₜ − F·xₜ₋₁`.
    fn leftover(&self, transition: &Mat<f64>) -> Mat<f64> {
        let explained = transition * self.across.transpose();
        (&self.after - &explained - explained.transpose()
            + transition * &self.before * transition.transpose())
            / self.pairs
    }

    /// What `F` leaves of the sum of `xₜ·xₜ₋₁ᵀ`.
    fn unexplained(&self, transition: &Mat<f64>) -> Mat<f64> {
        &self.across - transition * &self.before
    }
}

impl Dynamics {
    /// `F` has three parts, each fitted to what the ones before leave: a persistence for each graph
    /// frequency, one for each sensor, and a small free part for weather that travels.
    pub fn fit(
        moments: &Moments,
        reading_noise: Vec<f64>,
        spectrum: &Spectrum,
        floors: &[f64],
    ) -> Result<Self, Error> {
        let shrunk = |covariance: &Mat<f64>| spectrum.shrink(covariance, moments.pairs, floors);
        let powers = spectrum.of(&moments.before).into_iter().zip(spectrum.of(&moments.across));
        let persistence = |(before, across): (f64, f64)| {
            (across / (before + floors[0])).clamp(-MOST_PERSISTENT, MOST_PERSISTENT)
        };
        let by_frequency = spectrum.matrix(&powers.map(persistence).collect::<Vec<_>>());

        let of_states = precision(&shrunk(&(&moments.before / moments.pairs)))?;
        let of_changes = precision(&shrunk(&moments.leftover(&by_frequency)))?;
        let mut correction = by_sensor(moments, &by_frequency, &of_states, &of_changes)?;
        correction += free_part(moments, &(&by_frequency + &correction), &of_states)?;

        let is_stable = |transition: &Mat<f64>| {
            spectral_radius(&Square::new(transition).to_matrix())
                .is_ok_and(|radius| radius <= MOST_PERSISTENT)
        };
        let mut candidates =
            [1.0, 0.5, 0.25].into_iter().map(|share| &by_frequency + &correction * share);
        let transition = candidates.find(is_stable).unwrap_or(by_frequency);
        let process_noise = Symmetric::new(&shrunk(&moments.leftover(&transition)));
        Ok(Self { transition: Square::new(&transition), process_noise, reading_noise })
    }

    /// A filter that knows nothing yet but the anomalies' usual `covariance`.
    pub fn filter(
        &self,
        covariance: &Symmetric,
        rule: RobustUpdate,
    ) -> Result<RobustFilter, Error> {
        let size = self.reading_noise.len();
        let transition = Model::linear(self.transition.to_matrix());
        let system = System::new(
            transition,
            self.process_noise.to_matrix(),
            Model::identity(size),
            self.reading_noise.clone(),
        )?;
        Ok(RobustFilter::with_rule(
            system,
            Estimate::new(vec![0.0; size], covariance.to_matrix())?,
            rule,
        )?)
    }

    pub fn validate(&self, size: usize) -> Result<(), Error> {
        require(self.transition.has_size(size), "a transition")?;
        require(
            self.process_noise.has_size(size) && precision(&self.process_noise.to_faer()).is_ok(),
            "a process noise",
        )?;
        require(all_within(&self.reading_noise, size, 1e-30..=1e15), "a sensor's noise")
    }
}

/// Lets the part of each sensor that the others do not explain persist at its own rate.
fn by_sensor(
    moments: &Moments,
    transition: &Mat<f64>,
    of_states: &Mat<f64>,
    of_changes: &Mat<f64>,
) -> Result<Mat<f64>, Error> {
    let size = transition.nrows();
    let apart =
        Mat::from_fn(size, size, |row, column| of_states[(row, column)] / of_states[(row, row)]);
    let powers = &apart * &moments.before * apart.transpose();
    let pulls = of_changes * moments.unexplained(transition) * apart.transpose();
    // Ten rows' worth of doubt keeps the rates at zero where there is nothing to measure.
    let normal = Mat::from_fn(size, size, |a, b| {
        of_changes[(a, b)] * (powers[(a, b)] + 10.0 * f64::from(a == b) / of_states[(a, a)])
    });
    let rates = solve(&normal, Mat::from_fn(size, 1, |k, _| pulls[(k, k)]))?;
    Ok(Mat::from_fn(size, size, |row, column| OWN_SHARE * rates[(row, 0)] * apart[(row, column)]))
}

fn free_part(
    moments: &Moments,
    transition: &Mat<f64>,
    of_states: &Mat<f64>,
) -> Result<Mat<f64>, Error> {
    let size = transition.nrows();
    let ridge =
        RIDGE * size as f64 * median((0..size).map(|k| of_states[(k, k)].recip())).unwrap_or(1.0);
    let normal = &moments.before + Mat::<f64>::identity(size, size) * ridge;
    Ok(solve(&normal, moments.unexplained(transition).transpose().to_owned())?
        .transpose()
        .to_owned())
}

fn solve(normal: &Mat<f64>, right: Mat<f64>) -> Result<Mat<f64>, Error> {
    Ok(normal
        .llt(Side::Lower)
        .map_err(|_| Error::Numerical { what: "the transition" })?
        .solve(right))
}
