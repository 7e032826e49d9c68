//! The benchmark of Hu, Zhao and Peng.

use std::f64::consts::FRAC_PI_2;
use std::fmt;
use std::sync::{Arc, LazyLock};

use sqrt_ukf::{Estimate, MAX_SIZE, Model, SigmaPoints, System};

use crate::error::{Error, check, check_count, check_finite, check_positive, check_variance};
use crate::noise::{GaussianMixture, Noise, Rayleigh, Stable};
use crate::sine::sine;
use crate::{Random, Scenario, Trial, VertexModel};

/// The paper's seven measurement noises. `N(m, v)` has mean `m` and variance `v`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PaperNoise {
    /// `N(0, 1)`.
    Gaussian1,
    /// `N(0, 100)`.
    Gaussian100,
    /// `0.99 N(0, 10) + 0.01 N(0, 10000)`, equation (58).
    Mixture,
    /// `0.99 N(−0.1, 10) + 0.01 N(0.1, 10000)`, equation (59).
    BiasedMixture,
    /// `0.8 N(0, 1) + 0.1 N(1, 1000) + 0.1 N(−1, 1000)`, equation (60).
    Asymmetric,
    /// Stable, of index 1.2, skew 1 and scale 1, equation (64).
    Stable,
    /// Rayleigh, of scale 3, equation (65).
    Rayleigh,
}

impl PaperNoise {
    /// All seven, in the paper's order.
    pub const ALL: &[Self] = &[
        Self::Gaussian1,
        Self::Gaussian100,
        Self::Mixture,
        Self::BiasedMixture,
        Self::Asymmetric,
        Self::Stable,
        Self::Rayleigh,
    ];

    /// The name in tables and files, such as `biased-mixture`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gaussian1 => "gaussian-1",
            Self::Gaussian100 => "gaussian-100",
            Self::Mixture => "mixture",
            Self::BiasedMixture => "biased-mixture",
            Self::Asymmetric => "asymmetric",
            Self::Stable => "stable",
            Self::Rayleigh => "rayleigh",
        }
    }

    /// The law itself.
    pub fn law(self) -> Arc<dyn Noise> {
        let mixture = |components| Arc::new(GaussianMixture::of(components));
        match self {
            Self::Gaussian1 => mixture(&[(1.0, 0.0, 1.0)]),
            Self::Gaussian100 => mixture(&[(1.0, 0.0, 100.0)]),
            Self::Mixture => mixture(&[(0.99, 0.0, 10.0), (0.01, 0.0, 1e4)]),
            Self::BiasedMixture => mixture(&[(0.99, -0.1, 10.0), (0.01, 0.1, 1e4)]),
            Self::Asymmetric => mixture(&[(0.8, 0.0, 1.0), (0.1, 1.0, 1e3), (0.1, -1.0, 1e3)]),
            Self::Stable => Arc::new(Stable::of(1.2, 1.0, 1.0)),
            Self::Rayleigh => Arc::new(Rayleigh { scale: 3.0 }),
        }
    }

    /// The `R` that filters assume, which the paper does not give: the variance of the law, or of a
    /// mixture's main component, or of the Gaussian with the stable law's scale.
    pub fn assumed_variance(self) -> f64 {
        match self {
            Self::Gaussian1 | Self::Asymmetric => 1.0,
            Self::Gaussian100 => 100.0,
            Self::Mixture | Self::BiasedMixture => 10.0,
            Self::Stable => 2.0,
            Self::Rayleigh => 9.0 * (2.0 - FRAC_PI_2),
        }
    }
}

/// The paper's system, equations (52) and (53). At step `i`, each vertex on its own follows
///
/// ```text
/// x ← x/2 + 25x/(1 + x²) + 8 cos(1.2 (i − 1)) + q
/// y = x + φ sin x + φ/(x + x²) + r
/// ```
///
/// Vertex `k`, counted from 1, starts at `k/2`. The initial estimate is off by Gaussian noise of the
/// variance that it claims. The true states do not depend on the measurement noise.
#[derive(Clone)]
pub struct PaperScenario {
    noise: Arc<dyn Noise>,
    assumed_variance: f64,
    process_variance: f64,
    initial_variance: f64,
    vertices: usize,
    steps: usize,
    phi: f64,
    poles: bool,
    sigma_points: SigmaPoints,
}

impl PaperScenario {
    /// The benchmark with 10 vertices, 100 steps, `φ = 1`, `Q = 0.01` and `P₀ = 4`, in which
    /// filters assume the variance `R` of the noise.
    pub fn new(noise: impl Noise + 'static, assumed_variance: f64) -> Result<Self, Error> {
        Ok(Self {
            noise: Arc::new(noise),
            assumed_variance: check_positive("the assumed variance R", assumed_variance)?,
            process_variance: 0.01,
            initial_variance: 4.0,
            vertices: 10,
            steps: 100,
            phi: 1.0,
            poles: true,
            sigma_points: SigmaPoints::default(),
        })
    }

    /// Sets the number of vertices `N`.
    pub fn with_vertices(self, vertices: usize) -> Result<Self, Error> {
        let holds = (1..=MAX_SIZE).contains(&vertices);
        check(
            "the number of vertices",
            vertices as f64,
            holds,
            "from 1 to the filters' limit of 4,096",
        )?;
        Ok(Self { vertices, ..self })
    }

    /// Sets the number of steps `D`.
    pub fn with_steps(self, steps: usize) -> Result<Self, Error> {
        Ok(Self { steps: check_count("the number of steps", steps)?, ..self })
    }

    /// Sets `φ`, the strength of the measurement's nonlinear terms.
    pub fn with_phi(self, phi: f64) -> Result<Self, Error> {
        Ok(Self { phi: check_finite("phi", phi)?, ..self })
    }

    /// Sets the variance `Q` of the process noise, both true and assumed.
    pub fn with_process_variance(self, variance: f64) -> Result<Self, Error> {
        Ok(Self { process_variance: check_variance("the process variance Q", variance)?, ..self })
    }

    /// Sets the variance `P₀` of the initial estimate, both true and assumed.
    pub fn with_initial_variance(self, variance: f64) -> Result<Self, Error> {
        Ok(Self { initial_variance: check_variance("the initial variance P0", variance)?, ..self })
    }

    /// Sets the sigma points of the unscented filters.
    #[must_use]
    pub fn with_sigma_points(self, sigma_points: SigmaPoints) -> Self {
        Self { sigma_points, ..self }
    }

    /// Swaps `φ/(x + x²)`, which has poles at 0 and −1, for `φ/(1 + x²)`.
    #[must_use]
    pub fn without_poles(self) -> Self {
        Self { poles: false, ..self }
    }

    fn system(&self) -> Result<System, Error> {
        let transition = self.model(Self::transition);
        let system = System::new(
            transition,
            self.process_variance,
            self.model(Self::measurement),
            self.assumed_variance,
        )?;
        Ok(system.with_sigma_points(self.sigma_points)?)
    }

    fn model(
        &self,
        each: impl Fn(&Self, usize, usize, f64) -> f64 + Send + Sync + 'static,
    ) -> Model {
        let scenario = self.clone();
        Model::batch(self.vertices, move |step, states, outputs| {
            for (vertex, &first) in states.column(0).iter().enumerate() {
                // The covariance's factor is triangular, so half of the points or more repeat the mean here.
                let at_first = each(&scenario, step, vertex, first);
                for point in 0..states.column_count() {
                    let state = states[(vertex, point)];
                    outputs[(vertex, point)] = if state == first {
                        at_first
                    } else {
                        each(&scenario, step, vertex, state)
                    };
                }
            }
        })
    }
}

impl Scenario for PaperScenario {
    fn simulate(&self, random: &mut Random) -> Result<Trial, Error> {
        let mut noise_stream = random.split();
        let mut state: Vec<f64> = (1..=self.vertices).map(|k| 0.5 * k as f64).collect();
        let guess: Vec<f64> =
            state.iter().map(|x| x + self.initial_variance.sqrt() * random.normal()).collect();
        let mut trial = Trial::new(self.system()?, Estimate::new(guess, self.initial_variance)?)?;
        let mut readings = vec![0.0; self.vertices];
        for step in 1..=self.steps {
            for (vertex, (x, reading)) in state.iter_mut().zip(&mut readings).enumerate() {
                *x = self.transition(step, vertex, *x)
                    + self.process_variance.sqrt() * random.normal();
                *reading =
                    self.measurement(step, vertex, *x) + self.noise.sample(&mut noise_stream);
            }
            trial.push(&state, &readings)?;
        }
        Ok(trial)
    }
}

impl VertexModel for PaperScenario {
    #[inline]
    fn transition(&self, step: usize, _: usize, x: f64) -> f64 {
        0.5 * x + 25.0 * x / (1.0 + x * x) + forcing(step)
    }

    #[inline]
    fn measurement(&self, _: usize, _: usize, x: f64) -> f64 {
        let denominator = x * x + if self.poles { x } else { 1.0 };
        x + self.phi * (sine(x) + 1.0 / denominator)
    }

    fn process_variance(&self) -> f64 {
        self.process_variance
    }

    fn assumed_variance(&self) -> f64 {
        self.assumed_variance
    }

    fn noise(&self) -> &dyn Noise {
        &*self.noise
    }
}

/// The early steps are tabulated, since the cosine would be most of the cost of every transition.
#[inline]
fn forcing(step: usize) -> f64 {
    fn at(step: usize) -> f64 {
        8.0 * (1.2 * (step as f64 - 1.0)).cos()
    }
    static EARLY: LazyLock<[f64; 1024]> = LazyLock::new(|| std::array::from_fn(at));
    EARLY.get(step).copied().unwrap_or_else(|| at(step))
}

impl fmt::Debug for PaperScenario {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("PaperScenario");
        fields.field("vertices", &self.vertices).field("steps", &self.steps).finish_non_exhaustive()
    }
}
