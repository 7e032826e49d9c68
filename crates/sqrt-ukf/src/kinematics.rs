//! The usual motion models, for steps of any length.

use crate::error::{Error, check_option, check_range};
use crate::{Covariance, Matrix, Model, System};

/// Motion along independent axes, driven by white noise in continuous time.
///
/// The state is the position on each axis, then the velocity on each, then the acceleration on
/// each, as far as the model goes. Transition and noise are exact for a step of any length.
///
/// ```
/// use sqrt_ukf::{Estimate, Kinematics, Model, Ukf};
///
/// let position = Model::linear([[1.0, 0.0]]);
/// let system = Kinematics::constant_velocity(1, 0.1)?.system(position, 1.0)?;
/// let mut filter = Ukf::new(system, Estimate::new([0.0, 20.0], 1.0)?)?;
/// filter.predict_by(0.25, &[])?;
/// assert_eq!(filter.estimate().mean(), [5.0, 20.0]);
/// # Ok::<(), sqrt_ukf::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Kinematics {
    axes: usize,
    /// The highest derivative in the state.
    order: usize,
    density: f64,
}

impl Kinematics {
    /// Positions, with white velocity of this spectral density.
    pub fn random_walk(axes: usize, density: f64) -> Result<Self, Error> {
        Self::new(axes, 0, density)
    }

    /// Positions and velocities, with white acceleration of this spectral density.
    pub fn constant_velocity(axes: usize, density: f64) -> Result<Self, Error> {
        Self::new(axes, 1, density)
    }

    /// Positions, velocities and accelerations, with white jerk of this spectral density.
    pub fn constant_acceleration(axes: usize, density: f64) -> Result<Self, Error> {
        Self::new(axes, 2, density)
    }

    fn new(axes: usize, order: usize, density: f64) -> Result<Self, Error> {
        check_range("the state", axes.saturating_mul(order + 1))?;
        check_option("the spectral density", density, density >= 0.0, "finite and not negative")?;
        Ok(Self { axes, order, density })
    }

    /// A system with this motion, and the given `h` and `R`.
    pub fn system(self, measurement: Model, noise: impl Into<Covariance>) -> Result<System, Error> {
        System::new(self.transition(), self.process_noise(), measurement, noise)
    }

    /// The transition `f`.
    pub fn transition(self) -> Model {
        let Self { axes, order, .. } = self;
        let size = axes * (order + 1);
        let advance = Model::with_context(size, move |context, state, next| {
            for (row, next) in next.iter_mut().enumerate() {
                let derivatives = state[row..].iter().step_by(axes).enumerate();
                *next = derivatives.map(|(k, value)| taylor(context.duration(), k) * value).sum();
            }
            Ok(())
        });
        advance.with_derivative(move |context, _, matrix| {
            for row in 0..size {
                for (k, column) in (row..size).step_by(axes).enumerate() {
                    matrix[(row, column)] = taylor(context.duration(), k);
                }
            }
            Ok(())
        })
    }

    /// The process noise `Q`.
    pub fn process_noise(self) -> Covariance {
        let Self { axes, order, density } = self;
        let size = axes * (order + 1);
        Covariance::of_duration(move |duration, matrix: &mut Matrix| {
            if matrix.row_count() != size {
                return matrix.reset(size, size);
            }
            for row in 0..size {
                for column in (row % axes..size).step_by(axes) {
                    // The integral over the step of `tⁱ/i! · tʲ/j!`.
                    let (i, j) = (order - row / axes, order - column / axes);
                    let integrand = taylor(duration, i) * taylor(duration, j);
                    matrix[(row, column)] = density * integrand * duration / (i + j + 1) as f64;
                }
            }
        })
    }
}

/// `durationᵏ / k!`
fn taylor(duration: f64, k: usize) -> f64 {
    (1..=k).fold(1.0, |term, factor| term * duration / factor as f64)
}
