//! Edges for the sensors that were given none.

use gsp_filters::Graph;

use crate::grid::Grid;
use crate::statistics::{deviation, dot, median, shortest_half};
use crate::{Error, NEIGHBOURS};

/// Values are clipped to this many standard deviations, so that faults count for little.
const CLIP: f64 = 2.5;
/// More steps than this are thinned out.
const MAX_STEPS: usize = 1000;

/// Each sensor's readings, standardised and clipped, with NaN in the gaps.
pub(crate) fn levels(readings: &Grid) -> Grid {
    let scales: Vec<(f64, f64)> = (0..readings.width())
        .map(|k| shortest_half(readings.column(k)).unwrap_or_default())
        .collect();
    readings.map(|_, k, reading| standardise(reading - scales[k].0, scales[k].1))
}

/// Joins each sensor that has no edge to those that move most like it.
pub(crate) fn learn_missing(graph: &Graph, levels: &Grid) -> Result<Graph, Error> {
    let is_alone = |k: usize| graph.degrees()[k] == 0.0;
    if !(0..levels.width()).any(is_alone) {
        return Ok(graph.clone());
    }
    let steps: Vec<usize> =
        (1..levels.steps()).step_by(levels.steps().div_ceil(MAX_STEPS)).collect();
    let shared: Vec<f64> =
        steps.iter().map(|&step| median(levels.row(step).iter().copied()).unwrap_or(0.0)).collect();
    // Two kinds of feature: changes, which a long offset does not disturb, and departures from the
    // network's median, which noise disturbs less.
    let features = |k: usize| {
        let changes =
            unit_vector(steps.iter().map(|&step| levels[(step, k)] - levels[(step - 1, k)]));
        let departures = unit_vector(
            steps.iter().zip(&shared).map(|(&step, shared)| levels[(step, k)] - shared),
        );
        [changes, departures].concat()
    };
    let alike =
        Graph::from_features(&(0..levels.width()).map(features).collect::<Vec<_>>(), NEIGHBOURS)?;
    let scale = median(graph.edges().map(|(_, _, weight)| weight)).unwrap_or(1.0);
    let learned = alike.edges().filter(|&(a, b, _)| is_alone(a) || is_alone(b));
    Ok(Graph::from_edges(
        levels.width(),
        graph.edges().chain(learned.map(|(a, b, weight)| (a, b, scale * weight))),
    )?)
}

fn standardise(value: f64, spread: f64) -> f64 {
    if value == 0.0 { 0.0 } else { (value / spread).clamp(-CLIP, CLIP) }
}

/// Standardised, clipped and of length 1, with 0 in the gaps.
pub(super) fn unit_vector(values: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let spread = deviation(values.clone()).unwrap_or(0.0).max(1e-6);
    let values: Vec<f64> =
        values.map(|value| if value.is_nan() { 0.0 } else { standardise(value, spread) }).collect();
    let length = dot(&values, &values).sqrt().max(f64::MIN_POSITIVE);
    values.into_iter().map(|value| value / length).collect()
}
