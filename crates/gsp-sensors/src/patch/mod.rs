//! The model of one patch: a few dozen neighbouring sensors, or a whole small network.

mod chain;
mod comparison;
mod dynamics;
mod learn_dynamics;
mod learn_screen;
mod live;
mod rest;
mod scaling;
mod screen;
mod slow;
mod smoothing;
mod spectrum;
mod square;

use gsp_filters::{Estimate, Graph, RobustUpdate};
use serde::{Deserialize, Serialize};

use crate::error::{Error, require};
use crate::grid::Grid;
use dynamics::Dynamics;
pub(crate) use live::{LivePatch, LiveState};
use scaling::Scaling;
use screen::{Examination, Screen};
use spectrum::Spectrum;

/// How often the readings are judged, each time without the faults found the time before.
const SCREENING_ROUNDS: usize = 3;
/// Two patches agree on a residual if one is at least this share of the other.
const AGREEMENT: f32 = 0.7;
/// From this bend on, errors grow so fast with the level that the quantity has a lower bound.
const SKEWED: f64 = 0.15;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Patch {
    /// The sensors that this patch answers for, and then those that only give it context.
    sensors: Vec<usize>,
    core_size: usize,
    scaling: Scaling,
    screen: Screen,
    dynamics: Dynamics,
    /// What the filter's standard deviations are multiplied by.
    interval_factor: f64,
}

/// What screening makes of one reading.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Finding {
    pub faulty: bool,
    /// The anomaly less what the other sensors say it should be.
    pub residual: f32,
    /// The anomaly less the median of the patch, and the usual size of that.
    pub departure: f32,
    pub usual_departure: f32,
}

/// An estimate of a reading, and its standard deviation.
pub(crate) type Estimated = (f64, f64);

impl Patch {
    /// Learns a patch from the whole network's graph and readings. Also returns the faults found.
    pub fn learn(
        (sensors, core_size): (Vec<usize>, usize),
        graph: &Graph,
        readings: &Grid,
        terms: &Grid,
        magnification: f64,
    ) -> Result<(Self, Grid<bool>), Error> {
        let graph = graph.subgraph(&sensors)?;
        let spectrum = Spectrum::new(&graph)?;
        let screened = learn_screen::learn(
            &readings.select(&sensors),
            terms,
            &graph,
            &spectrum,
            magnification,
        )?;
        let (dynamics, interval_factor) = learn_dynamics::learn(&screened, &spectrum)?;
        let learn_screen::Screened { scaling, screen, faulty, .. } = screened;
        Ok((Self { sensors, core_size, scaling, screen, dynamics, interval_factor }, faulty))
    }

    pub fn core(&self) -> &[usize] {
        &self.sensors[..self.core_size]
    }

    pub fn is_skewed(&self) -> bool {
        self.scaling.bend() >= SKEWED
    }

    /// Judges the patch's readings. Also returns the storminess of each row.
    pub fn screen(
        &self,
        readings: &Grid,
        terms: &Grid,
        magnification: f64,
    ) -> Result<(Grid<Finding>, Vec<f64>), Error> {
        let anomalies = self.anomalies(readings, terms);
        let examiner = self.screen.examiner()?;
        let mut examination =
            examiner.clone().examine(&self.screen, &anomalies, &screen::lone_jumps(&anomalies));
        let mut faulty =
            self.screen.find_faults(&anomalies, &examination, &self.scaling, magnification);
        for _ in 1..SCREENING_ROUNDS {
            examination = examiner.clone().examine(&self.screen, &anomalies, &faulty);
            faulty =
                self.screen.find_faults(&anomalies, &examination, &self.scaling, magnification);
        }
        Ok((self.findings(&anomalies, &examination, &faulty), examination.storminess))
    }

    /// Flags in the whole network the lone spikes that this patch `found` in its ring, where the
    /// sensor's own patch saw about as much. A sensor on a border has its neighbours split between them.
    pub fn add_second_opinion(&self, found: &Grid<Finding>, whole: &mut Grid<Finding>) {
        for (k, &sensor) in self.sensors.iter().enumerate().skip(self.core_size) {
            let is_faulty = |step: usize| step < found.steps() && found[(step, k)].faulty;
            let is_lone = |step: usize| {
                is_faulty(step) && !is_faulty(step.wrapping_sub(1)) && !is_faulty(step + 1)
            };
            for step in (0..found.steps()).filter(|&step| is_lone(step)) {
                let own = &mut whole[(step, sensor)];
                own.faulty |= own.residual / found[(step, k)].residual > AGREEMENT;
            }
        }
    }

    /// Smooths the believed readings into estimates for the core.
    pub fn estimate(
        &self,
        believed: &Grid,
        terms: &Grid,
        storminess: &[f64],
    ) -> Result<Grid<Estimated>, Error> {
        let mut estimates = Grid::filled(believed.steps(), self.core_size, (f64::NAN, f64::NAN));
        let filter = self.dynamics.filter(&self.screen.covariance, RobustUpdate::unweighted())?;
        smoothing::smooth(filter, &self.anomalies(believed, terms), |step, smoothed, _| {
            self.write_readings(
                &smoothed.estimate,
                terms.row(step),
                storminess[step],
                estimates.row_mut(step),
            );
        })?;
        Ok(estimates)
    }

    fn anomalies(&self, readings: &Grid, terms: &Grid) -> Grid {
        self.scaling.anomalies(&readings.select(&self.sensors), terms)
    }

    fn findings(
        &self,
        anomalies: &Grid,
        examination: &Examination,
        faulty: &Grid<bool>,
    ) -> Grid<Finding> {
        let departures = screen::departures(anomalies);
        Grid::from_fn(anomalies.steps(), anomalies.width(), |step, k| Finding {
            faulty: faulty[(step, k)],
            residual: (anomalies[(step, k)] - examination.predictions[(step, k)]) as f32,
            departure: departures[(step, k)] as f32,
            usual_departure: self.screen.sensors[k].departure as f32,
        })
    }

    fn write_readings(
        &self,
        state: &Estimate,
        terms: &[f64],
        storminess: f64,
        readings: &mut [Estimated],
    ) {
        for (k, (reading, variance)) in
            readings.iter_mut().zip(state.factor().variances()).enumerate()
        {
            let deviation = (variance + self.dynamics.reading_noise[k]).sqrt()
                * storminess
                * self.interval_factor;
            *reading = self.scaling.reading(k, terms, state.mean()[k], deviation);
        }
    }

    /// Checks a stored patch, and marks its core among the `known` sensors.
    pub fn validate(&self, term_count: usize, known: &mut [bool]) -> Result<(), Error> {
        let size = self.sensors.len();
        require(
            (1..=size).contains(&self.core_size) && self.sensors.iter().all(|&k| k < known.len()),
            "a patch",
        )?;
        require(
            self.core().iter().all(|&k| !std::mem::replace(&mut known[k], true)),
            "a patch's core",
        )?;
        require((1e-9..=1e9).contains(&self.interval_factor), "a patch's interval factor")?;
        self.scaling.validate(size, term_count)?;
        self.screen.validate(size)?;
        self.dynamics.validate(size)
    }
}
