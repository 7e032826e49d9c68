//! How large a sound innovation may be at each step.
//!
//! One regression serves all sensors of a patch:
//!
//! `ln v = β·[1, ln fast, ln slow, ln companions, u, u²]`
//!
//! `fast` and `slow` are moving averages of the sensor's own shocks around that step, `companions`
//! is the mean of its companions' shocks at that step, and `u = level/(1 + |level|)`.

use faer::Mat;

use super::residual::Residual;
use super::steps::Step;
use super::student::StudentT;
use crate::Error;
use crate::dynamics::solve;
use crate::statistics::dot;
use crate::tuning::{LARGEST_SHOCK, VOLATILITY_SPANS};

/// The degrees of freedom that are tried.
const DEGREES: [u8; 7] = [2, 3, 4, 6, 9, 14, 20];
/// How many innovations the first guess of the regression is worth.
const PRIOR_WEIGHT: f64 = 20.0;

pub(super) type Features = [f64; 6];

/// The absolute value of a step's innovation, as a multiple of the usual.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shock {
    pub innovation: f64,
    /// The step into a fault and the step out of it say nothing of the volatility.
    pub counts: bool,
    pub is_believed: bool,
}

impl Shock {
    pub fn of(step: &Step, residual: &Residual, largest: f64) -> Self {
        if !step.has_past() || step.masked[0] != step.masked[1] {
            return Self::default();
        }
        let innovation = step.differenced_innovation(residual).abs() / residual.scale;
        Self {
            innovation: innovation.min(largest.min(LARGEST_SHOCK)),
            counts: true,
            is_believed: step.is_believed(),
        }
    }
}

/// For the fast and the slow span: an exponentially weighted sum of shocks, and the sum of its
/// weights.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Averages(pub [[f64; 2]; 2]);

impl Averages {
    pub(super) fn after(self, shock: Shock) -> Self {
        Self(std::array::from_fn(|index| {
            let ([sum, weight], span) = (self.0[index], VOLATILITY_SPANS[index]);
            let decay = span / (span + 1.0);
            [decay * (sum + shock.innovation), decay * (weight + f64::from(shock.counts))]
        }))
    }

    pub(super) fn joined(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| {
            [0, 1].map(|part| self.0[index][part] + other.0[index][part])
        }))
    }

    /// Shrunk toward 1 by one pseudo-observation.
    fn mean(self, index: usize) -> f64 {
        (self.0[index][0] + 1.0) / (self.0[index][1] + 1.0)
    }

    pub(super) fn features(self, companions: impl Iterator<Item = Shock>, level: f64) -> Features {
        let believed = companions.filter(|shock| shock.is_believed);
        let add = |(sum, count), shock: Shock| (sum + shock.innovation, count + 1.0);
        let (sum, count) = believed.fold((1.0, 1.0), add);
        let level = level / (1.0 + level.abs());
        [
            1.0,
            rough_ln(self.mean(0)),
            rough_ln(self.mean(1)),
            rough_ln(sum / count),
            level,
            level * level,
        ]
    }
}

/// The logarithm of a positive number to within 0.006, which is plenty for a regressor and takes a
/// fraction of the time. For `2ᵉ·(1 + f)` it is `ln 2·(e + log₂(1 + f))`, with a parabola for the
/// last term.
fn rough_ln(number: f64) -> f64 {
    let (bits, unit) = (number.to_bits() as i64, 1_i64 << 52);
    let fraction = (bits % unit) as f64 / unit as f64;
    std::f64::consts::LN_2 * ((bits / unit - 1023) as f64 + fraction * (1.3466 - 0.3466 * fraction))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Volatility {
    pub coefficients: Features,
    pub tails: StudentT,
}

/// An innovation, and as `floor` the part of its variance that the volatility does not scale: that
/// of rounding and of estimated neighbours. Both are relative to the sensor's usual innovation.
pub(super) struct Sample {
    pub features: Features,
    pub innovation: f64,
    pub floor: f64,
}

impl Volatility {
    pub const PRIOR: Self =
        Self { coefficients: [0.0, 0.3, 0.3, 0.3, 0.0, 0.0], tails: StudentT::HEAVY };

    /// The scale, as a multiple of the sensor's usual innovation.
    pub(super) fn factor(&self, features: &Features) -> f64 {
        dot(&self.coefficients, features).clamp(-10.0, 10.0).exp()
    }

    /// Penalised maximum likelihood: Fisher scoring for the coefficients, with a ridge toward
    /// [`Self::PRIOR`], and a grid search for the degrees of freedom.
    pub(super) fn refine(&mut self, samples: &[Sample]) -> Result<(), Error> {
        for _ in 0..3 {
            let (count, degrees) = (self.coefficients.len(), f64::from(self.tails.degrees()));
            let (mut information, mut score) = ([[0.0; 6]; 6], [0.0; 6]);
            for sample in samples {
                let variance = self.factor(&sample.features).powi(2);
                let (share, square) = (
                    variance / (variance + sample.floor),
                    sample.innovation.powi(2) / (variance + sample.floor),
                );
                let gradient = share * ((degrees + 1.0) * square / (degrees + square) - 1.0);
                let weight = share * share * 2.0 * degrees / (degrees + 3.0);
                for (row, feature) in sample.features.iter().enumerate() {
                    score[row] += gradient * feature;
                    let pairs = information[row].iter_mut().zip(&sample.features);
                    pairs.for_each(|(sum, other)| *sum += weight * feature * other);
                }
            }
            let information = Mat::from_fn(count, count, |a, b| {
                information[a][b] + PRIOR_WEIGHT * f64::from(a == b)
            });
            let score = Mat::from_fn(count, 1, |row, _| {
                score[row] + PRIOR_WEIGHT * (Self::PRIOR.coefficients[row] - self.coefficients[row])
            });
            let change = solve(&information, score.as_ref())?;
            let pairs = self.coefficients.iter_mut().zip(change.col_as_slice(0));
            pairs.for_each(|(coefficient, change)| *coefficient += change.clamp(-0.5, 0.5));
        }
        self.tails = self.likeliest_tails(samples);
        Ok(())
    }

    fn likeliest_tails(&self, samples: &[Sample]) -> StudentT {
        let square = |sample: &Sample| {
            sample.innovation.powi(2) / (self.factor(&sample.features).powi(2) + sample.floor)
        };
        let squares: Vec<f64> = samples.iter().map(square).collect();
        // The scale that fits given data grows with the degrees of freedom `ν`, about as
        // `1 − 0.7/ν`.
        let relative_scale = |tails: StudentT| 1.0 - 0.7 / f64::from(tails.degrees());
        let fit = |tails: StudentT| {
            let squared_scale = (relative_scale(tails) / relative_scale(self.tails)).powi(2);
            let density = |square: &f64| tails.density(square.sqrt(), squared_scale).max(1e-30);
            let logarithms =
                squares.chunks(8).map(|chunk| chunk.iter().map(density).product::<f64>().ln());
            // The penalty `ν` favours heavy tails, since a short record has seen no rare event.
            (logarithms.sum::<f64>() - f64::from(tails.degrees()), tails)
        };
        let fits = DEGREES.map(|degrees| fit(StudentT::new(degrees)));
        fits.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(self.tails, |best| best.1)
    }
}

#[test]
fn the_rough_logarithm_is_close() {
    for number in (-3000..3000).map(|power| 1.003_f64.powi(power)) {
        assert!((rough_ln(number) - number.ln()).abs() < 0.006, "{number}");
    }
}
