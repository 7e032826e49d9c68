//! From format version 1 to the present model.
//!
//! A model of version 1 is generative, so the present one is learned from a long record that is
//! simulated from it. The draws are seeded, so a file always gives the same model.

use faer::{Col, Mat, Side};
use gsp_filters::Graph;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::model::{StoredSilent, graph};
use super::version_1::{self, Dynamics, Scaling, Sign};
use crate::detection::Detector;
use crate::dynamics::{Cycle, Transform};
use crate::error::{Error, all_within, require};
use crate::grid::Grid;
use crate::memory::Memory;
use crate::model::Parts;
use crate::patch::{Patch, Rows};
use crate::screening::{Fences, Profile, Quantity, Repeats, Run, Screen};
use crate::statistics::dot;
use crate::tuning::{CODE_DISTANCE, STUCK_FACTOR};

const DRAWN_STEPS: usize = 4000;
/// The log-odds against chance at which version 1 took a run to be stuck.
const STUCK_EVIDENCE: f64 = 17.0;

impl version_1::Model {
    pub fn convert(self) -> Result<Parts, Error> {
        let (count, cycle) = (self.names.len(), Cycle(self.cycle));
        require(all_within(&self.ranges.centres, count, f64::MIN..=f64::MAX), "a sensor's centre")?;
        require(all_within(&self.ranges.spreads, count, 0.0..=f64::MAX), "a sensor's spread")?;
        require(
            all_within(&self.repeats.chances, count, 0.02..=0.999),
            "a sensor's chance of repeating",
        )?;
        let mut profiles: Vec<Profile> = (0..count).map(|k| self.profile(k)).collect();
        let graph = graph(count, self.edges)?;
        let learned = self.patches.par_iter().map(|patch| patch.convert(&graph, &profiles, cycle));
        let (patches, ranges): (Vec<Patch>, Vec<Vec<[f64; 2]>>) =
            learned.collect::<Result<_, _>>()?;
        let floor = if self.sign == Sign::Any { f64::MIN } else { 0.0 };
        for (patch, ranges) in patches.iter().zip(ranges) {
            for (&k, range) in patch.core().iter().zip(ranges) {
                let range = range.map(|end| end.max(floor));
                (profiles[k].quantity, profiles[k].range, profiles[k].repeats.ends) =
                    (Quantity::Continuous, range, range);
            }
        }
        Ok(Parts {
            fingerprint: self.fingerprint,
            names: self.names,
            step_seconds: self.step_seconds,
            graph,
            linked_by_readings: self.linked_by_readings,
            cycle,
            screen: Screen { profiles, codes: self.ranges.codes },
            silent: self.silent.into_iter().map(StoredSilent::open).collect(),
            patches,
        })
    }

    fn profile(&self, sensor: usize) -> Profile {
        let (centre, spread) = (self.ranges.centres[sensor], self.ranges.spreads[sensor]);
        let radius = if spread > 0.0 { (CODE_DISTANCE * spread).min(f64::MAX) } else { f64::MAX };
        let stuck_run = -STUCK_EVIDENCE / self.repeats.chances[sensor].ln();
        let rests =
            self.repeats.limit.map(|limit| (limit, u32::MAX as usize)).into_iter().collect();
        let repeats = Repeats {
            long_run: Some((stuck_run / STUCK_FACTOR).ceil() as usize),
            largest_step: spread,
            rests,
            ..Repeats::ANY
        };
        Profile { repeats, ..Profile::new(Fences { centre, radius }) }
    }
}

impl version_1::Patch {
    /// Also returns the range of each sensor's drawn readings.
    fn convert(
        &self,
        graph: &Graph,
        profiles: &[Profile],
        cycle: Cycle,
    ) -> Result<(Patch, Vec<[f64; 2]>), Error> {
        let size = self.sensors.len();
        require((1..=size).contains(&self.core_size), "a patch")?;
        let graph =
            graph.subgraph(&self.sensors).map_err(|_| Error::Damaged { what: "a patch" })?;
        let profiles: Vec<Profile> = self.sensors.iter().map(|&k| profiles[k].clone()).collect();
        let terms = &cycle.terms(0, DRAWN_STEPS);
        let readings = &self.scaling.readings(&self.dynamics.draw(size)?, terms)?;
        let rows =
            Rows { readings, trusted: &readings.map(|_, _, _| true), terms, magnification: 1.0 };
        let (patch, ranges) =
            Patch::learn(((0..size).collect(), self.core_size), &graph, &profiles, rows)?;
        // Normal draws say nothing of real tails and faults, so those are as before any learning.
        let detector = Detector::first(patch.detector.residuals);
        Ok((Patch { sensors: self.sensors.clone(), detector, ..patch }, ranges))
    }
}

impl Dynamics {
    fn draw(&self, size: usize) -> Result<Grid, Error> {
        require(all_within(&self.transition, size * size, -1e15..=1e15), "a transition")?;
        require(
            all_within(&self.process_noise, size * (size + 1) / 2, -1e15..=1e15),
            "a process noise",
        )?;
        require(all_within(&self.reading_noise, size, 1e-30..=1e15), "a sensor's noise")?;
        let transition =
            Mat::from_fn(size, size, |row, column| self.transition[row * size + column]);
        let lower = Mat::from_fn(size, size, |row, column| {
            self.process_noise[row * (row + 1) / 2 + column.min(row)]
        });
        let factor =
            lower.llt(Side::Lower).map_err(|_| Error::Damaged { what: "a process noise" })?;
        let mut random = Pcg64::seed_from_u64(1);
        let mut normal = || -> f64 { StandardNormal.sample(&mut random) };
        let mut state = Col::<f64>::zeros(size);
        Ok(Grid::from_fn(DRAWN_STEPS, size, |_, k| {
            if k == 0 {
                state = &transition * &state + factor.L() * Col::from_fn(size, |_| normal());
            }
            state[k] + self.reading_noise[k].sqrt() * normal()
        }))
    }
}

impl Scaling {
    fn readings(&self, anomalies: &Grid, terms: &Grid) -> Result<Grid, Error> {
        let size = anomalies.width();
        let has_baselines =
            self.baselines.iter().all(|baseline| all_within(baseline, terms.width(), -1e9..=1e9));
        let has_sizes = [self.baselines.len(), self.centres.len(), self.spreads.len()] == [size; 3];
        require(has_baselines && has_sizes && (0.0..=2.0).contains(&self.bend), "a scaling")?;
        let readings = anomalies.map(|step, k, anomaly| {
            let transform = Transform {
                centre: self.centres[k],
                spread: self.spreads[k],
                curvature: self.bend,
            };
            transform.reading(anomaly + dot(&self.baselines[k], terms.row(step)), 0.0).0
        });
        require(
            readings.cells().iter().all(|reading| reading.abs() < 1e300),
            "a patch's dynamics",
        )?;
        Ok(readings)
    }
}

impl version_1::State {
    /// Also returns the last readings, with NaN for those that were not believed.
    pub fn convert(&self, parts: &Parts) -> Result<(Memory, Option<Grid>), Error> {
        let count = parts.names.len();
        require(
            self.runs.len() == count && self.fault_lengths.len() == count,
            "the list of sensors",
        )?;
        let mut memory = Memory {
            position: self.position,
            fault_lengths: self.fault_lengths.clone(),
            ..Memory::new(parts)
        };
        let mut last = Grid::filled(1, count, f64::NAN);
        for (k, run) in self.runs.iter().enumerate() {
            let Some(value) = run.value else { continue };
            memory.sensors[k].run = Run { value, length: run.repeats.saturating_add(1), jump: 0.0 };
            if self.fault_lengths[k] == 0 && run.evidence <= STUCK_EVIDENCE {
                last[(0, k)] = value;
            }
        }
        Ok((memory, Some(last)))
    }
}
