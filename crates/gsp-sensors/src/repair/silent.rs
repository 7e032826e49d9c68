//! Sensors with too few readings to model, which are estimated from their neighbours.

use gsp_filters::Graph;

use crate::error::{Error, require};
use crate::grid::Grid;
use crate::statistics::{quantile, root_mean_square};

/// A silent sensor, as a weighted mean of others.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Interpolation {
    pub sensor: usize,
    /// Other sensors, and weights that sum to 1.
    pub sources: Vec<(usize, f64)>,
    /// The error that the same interpolation makes at sensors that do have readings.
    pub deviation: f64,
}

impl Interpolation {
    /// The silent sensors that a path joins to a modelled one, each after its sources.
    pub fn learn(graph: &Graph, modelled: &[usize], believed: &Grid) -> Vec<Self> {
        if modelled.len() == graph.vertex_count() {
            return Vec::new();
        }
        let errors: Vec<f64> =
            modelled.iter().map(|&k| interpolation_error(graph, k, believed)).collect();
        // A lone modelled sensor has only its own range to go by.
        let range = |share| quantile(believed.column(modelled[0]), share).unwrap_or(0.0);
        let typical =
            root_mean_square(errors.iter().copied()).unwrap_or_else(|| range(0.95) - range(0.05));
        let mut known: Vec<Option<f64>> = vec![None; graph.vertex_count()];
        modelled.iter().zip(errors).for_each(|(&k, error)| known[k] = Some(error));

        let (mut all, mut frontier) = (Vec::new(), modelled.to_vec());
        while !frontier.is_empty() {
            frontier = frontier
                .iter()
                .flat_map(|&k| graph.neighbours(k))
                .map(|(j, _)| j)
                .filter(|&j| known[j].is_none())
                .collect();
            frontier.sort_unstable();
            frontier.dedup();
            let ring: Vec<Self> = frontier
                .iter()
                .map(|&sensor| Self::from_known(sensor, graph, &known, typical))
                .collect();
            ring.iter().for_each(|silent| known[silent.sensor] = Some(silent.deviation));
            all.extend(ring);
        }
        all
    }

    fn from_known(sensor: usize, graph: &Graph, errors: &[Option<f64>], typical: f64) -> Self {
        let known = || graph.neighbours(sensor).filter(|&(j, _)| errors[j].is_some());
        let total: f64 = known().map(|(_, weight)| weight).sum();
        let nearby = root_mean_square(known().filter_map(|(j, _)| errors[j])).unwrap_or(typical);
        let deviation = nearby.hypot(typical) / 2_f64.sqrt();
        Self {
            sensor,
            sources: known().map(|(j, weight)| (j, weight / total)).collect(),
            deviation,
        }
    }

    /// This sensor's estimate and standard deviation, from those of a whole row.
    pub fn estimate(&self, row: &[(f64, f64)]) -> (f64, f64) {
        let add = |(estimate, deviation), &(j, weight): &(usize, f64)| {
            (estimate + weight * row[j].0, deviation + weight * row[j].1)
        };
        let (estimate, deviation) = self.sources.iter().fold((0.0, 0.0), add);
        (estimate, self.deviation.hypot(deviation))
    }

    /// Checks that the sources are among the `known` sensors, and adds this one to them.
    pub fn validate(&self, known: &mut [bool]) -> Result<(), Error> {
        let is_sound = |&(j, weight): &(usize, f64)| {
            known.get(j) == Some(&true) && (0.0..=1.0).contains(&weight)
        };
        let holds = self.sources.iter().all(is_sound) && (0.0..=f64::MAX).contains(&self.deviation);
        require(holds && known.get(self.sensor) == Some(&false), "a silent sensor")?;
        known[self.sensor] = true;
        Ok(())
    }
}

/// How far a sensor is from the weighted mean of its neighbours; NaN if it has none.
fn interpolation_error(graph: &Graph, sensor: usize, believed: &Grid) -> f64 {
    let error = |step: usize| {
        let row = believed.row(step);
        let present = || graph.neighbours(sensor).filter(|&(j, _)| !row[j].is_nan());
        let total: f64 = present().map(|(_, weight)| weight).sum();
        present().map(|(j, weight)| weight * (row[j] - row[sensor])).sum::<f64>() / total
    };
    root_mean_square((0..believed.steps()).map(error)).unwrap_or(f64::NAN)
}
