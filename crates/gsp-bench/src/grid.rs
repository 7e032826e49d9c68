//! State estimation on a power grid.

use std::iter::repeat_n;
use std::sync::LazyLock;

use gsp_power::{Equations, Network};
use sqrt_ukf::{Estimate, Matrix, Model, System};

use crate::error::{Error, check, check_count, check_positive};
use crate::{Random, Scenario, Trial};

const BUSES: usize = 14;
const BRANCHES: usize = 20;
/// The share of its distance from the solved case that the state keeps each step.
const PERSISTENCE: f64 = 0.98;
const PROCESS_DEVIATION: f64 = 1e-3;

/// The IEEE 14-bus power system, with gross errors in some readings.
///
/// The state is the 14 voltage angles in radians, then the 14 magnitudes per unit. It reverts to the
/// solved power flow by a factor of 0.98 a step, with noise of deviation 0.001. It starts from its
/// stationary distribution, which is also the initial estimate. The 83 readings are, in order:
///
/// | Readings | Number | Deviation |
/// |---|---|---|
/// | P injections, then Q injections | 2 × 14 | 0.01 |
/// | P flows, then Q flows, at each branch's from end | 2 × 20 | 0.01 |
/// | voltage magnitudes | 14 | 0.004 |
/// | the slack bus's angle | 1 | 0.001 |
#[derive(Debug, Clone)]
pub struct GridScenario {
    outlier_share: f64,
    outlier_scale: f64,
    steps: usize,
}

impl GridScenario {
    /// Runs of 100 steps, in which each reading has 50 times its noise with probability
    /// `outlier_share`. For one seed, a larger share only adds outliers to the same runs.
    pub fn new(outlier_share: f64) -> Result<Self, Error> {
        check(
            "the share of outliers",
            outlier_share,
            (0.0..=1.0).contains(&outlier_share),
            "from 0 to 1",
        )?;
        Ok(Self { outlier_share, outlier_scale: 50.0, steps: 100 })
    }

    /// Sets the factor by which an outlier's noise is multiplied.
    pub fn with_outlier_scale(self, scale: f64) -> Result<Self, Error> {
        Ok(Self { outlier_scale: check_positive("the scale of outliers", scale)?, ..self })
    }

    /// Sets the number of steps.
    pub fn with_steps(self, steps: usize) -> Result<Self, Error> {
        Ok(Self { steps: check_count("the number of steps", steps)?, ..self })
    }

    /// Adds noise to the readings, and returns the indices of the outliers.
    fn spoil(&self, readings: &mut [f64], random: &mut Random) -> Vec<usize> {
        let mut outliers = Vec::new();
        for (index, (reading, mut deviation)) in
            readings.iter_mut().zip(reading_deviations()).enumerate()
        {
            if random.uniform() < self.outlier_share {
                outliers.push(index);
                deviation *= self.outlier_scale;
            }
            *reading += deviation * random.normal();
        }
        outliers
    }
}

impl Scenario for GridScenario {
    fn simulate(&self, random: &mut Random) -> Result<Trial, Error> {
        let spread = PROCESS_DEVIATION / (1.0 - PERSISTENCE * PERSISTENCE).sqrt();
        let mut trial = Trial::new(system()?, Estimate::new(SOLUTION.clone(), spread * spread)?)?;
        let mut state: Vec<f64> =
            SOLUTION.iter().map(|solved| solved + spread * random.normal()).collect();
        for step in 1..=self.steps {
            state = trial.system().transition().evaluate(step, &state)?;
            state
                .iter_mut()
                .for_each(|component| *component += PROCESS_DEVIATION * random.normal());
            let mut readings = trial.system().measurement().evaluate(step, &state)?;
            let outliers = self.spoil(&mut readings, random);
            trial.push_with_outliers(&state, &readings, &outliers)?;
        }
        Ok(trial)
    }
}

/// The angles and the magnitudes of the solved power flow.
static SOLUTION: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let point = Network::ieee14().power_flow().expect("the built-in case has a solution");
    let angles = point.angles().iter().map(|angle| angle.to_radians());
    angles.chain(point.magnitudes().iter().copied()).collect()
});

fn reading_deviations() -> impl Iterator<Item = f64> {
    repeat_n(0.01, 2 * (BUSES + BRANCHES)).chain(repeat_n(0.004, BUSES)).chain([0.001])
}

fn system() -> Result<System, Error> {
    let pull: Vec<f64> = SOLUTION.iter().map(|solved| (1.0 - PERSISTENCE) * solved).collect();
    let decay =
        Matrix::from_fn(
            pull.len(),
            pull.len(),
            |row, column| if row == column { PERSISTENCE } else { 0.0 },
        );
    let transition = Model::linear(decay).with_input(move |_, term| term.copy_from_slice(&pull));

    let variances: Vec<f64> = reading_deviations().map(|deviation| deviation * deviation).collect();
    let network = Network::ieee14();
    let (base_mva, equations) = (network.base_mva(), Equations::new(network));
    let measurement = Model::new(variances.len(), move |_, state, readings| {
        let (angles, magnitudes) = state.split_at(BUSES);
        let degrees: [f64; BUSES] = std::array::from_fn(|bus| angles[bus].to_degrees());
        let point = equations.at(magnitudes, &degrees).expect("the state has each bus's voltage");
        let (injections, flows) =
            (point.injections().iter(), point.flows().iter().map(|[from, _]| from));
        let powers = (injections.clone().map(|power| power.p))
            .chain(injections.map(|power| power.q))
            .chain(flows.clone().map(|power| power.p))
            .chain(flows.map(|power| power.q));
        let values = powers
            .map(|power| power / base_mva)
            .chain(magnitudes.iter().copied())
            .chain([angles[0]]);
        readings.iter_mut().zip(values).for_each(|(reading, value)| *reading = value);
    });
    Ok(System::new(transition, PROCESS_DEVIATION * PROCESS_DEVIATION, measurement, variances)?)
}
