//! Learning a network's model.

use std::sync::Arc;

use gsp_filters::Graph;
use rayon::prelude::*;

use super::{NetworkModel, Parts, Version};
use crate::cycle::Cycle;
use crate::grid::Grid;
use crate::patch::Patch;
use crate::rules::{Ranges, Repeats, believed, find_codes, mark_stuck};
use crate::sign::Sign;
use crate::silent::Interpolation;
use crate::table::order_by_name;
use crate::{Error, PATCH_SIZE, SensorTable, Settings, links};

/// A sensor with fewer usable readings is not modelled, but estimated from its neighbours.
pub(super) const FEWEST_READINGS: usize = 8;

impl NetworkModel {
    /// Learns a model from readings that may have faults and gaps.
    ///
    /// The graph says which sensors are neighbours; its vertices are the table's columns. A sensor
    /// with no edge, and every sensor if there is no graph, is joined to those that move most like it.
    pub fn fit(
        table: &SensorTable,
        graph: Option<&Graph>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let order = order_by_name(table.sensors())?;
        let given = match graph {
            Some(graph) if graph.vertex_count() == order.len() => graph.subgraph(&order)?,
            Some(graph) => {
                return Err(Error::SizeMismatch {
                    what: "the graph",
                    found: graph.vertex_count(),
                    sensors: order.len(),
                });
            }
            None => Graph::from_edges(order.len(), [])?,
        };
        let readings = table.values.select(&order);
        let ranges = Ranges::learn(&readings);
        let mut faults = find_codes(&readings, &ranges);
        let mut usable = believed(&readings, &faults);
        let (repeats, mut layout) = (Repeats::learn(&usable), Layout::new(&given, &usable)?);
        mark_stuck(&readings, &repeats, &layout.graph, &mut faults);
        usable = believed(&readings, &faults);
        drop(readings);
        if modelled_sensors(&usable) != layout.modelled {
            layout = Layout::new(&given, &usable)?;
        }

        let terms = layout.cycle.terms(table.start, table.step_count());
        let pieces = layout.pieces(settings)?;
        let progress = settings.progress(pieces.len());
        let learn =
            |piece| Patch::learn(piece, &layout.graph, &usable, &terms, settings.magnification());
        let learned: Vec<(Patch, Grid<bool>)> = pieces
            .into_par_iter()
            .map(learn)
            .inspect(|_| progress.advance())
            .collect::<Result<_, _>>()?;
        let mut faulty = Grid::filled(usable.steps(), usable.width(), false);
        learned.iter().for_each(|(patch, found)| faulty.place(patch.core(), found));
        let patches: Vec<Patch> = learned.into_iter().map(|(patch, _)| patch).collect();

        let sound = usable.without(&faulty);
        let skewed = 2 * patches.iter().filter(|patch| patch.is_skewed()).count() > patches.len();
        let parts = Parts {
            format_version: Version,
            fingerprint: fingerprint(&sound, &layout.graph),
            names: order.iter().map(|&k| table.sensors()[k].clone()).collect(),
            step_seconds: table.step_seconds,
            edges: layout.graph.edges().collect(),
            linked_by_readings: layout.linked_by_readings,
            fault_share: 1.0
                - count_readings(sound.cells()) as f64 / count_readings(usable.cells()) as f64,
            cycle: layout.cycle,
            sign: Sign::learn(sound.cells(), skewed),
            ranges,
            repeats,
            silent: Interpolation::learn(&layout.graph, &layout.modelled, &sound),
            patches,
        };
        Ok(Self { parts: Arc::new(parts), graph: Arc::new(layout.graph) })
    }
}

/// Which sensors are modelled, which are neighbours, and what cycle they share.
struct Layout {
    modelled: Vec<usize>,
    graph: Graph,
    linked_by_readings: usize,
    cycle: Cycle,
}

impl Layout {
    fn new(given: &Graph, usable: &Grid) -> Result<Self, Error> {
        let modelled = modelled_sensors(usable);
        if modelled.is_empty() {
            return Err(Error::TooFewReadings { needed: FEWEST_READINGS });
        }
        let (among, levels) =
            (given.subgraph(&modelled)?, links::levels(&usable.select(&modelled)));
        let linked = links::learn_missing(&among, &levels)?;
        let learned = linked.edges().filter(|&(a, b, _)| among.weight(a, b).is_none());
        let edges =
            given.edges().chain(learned.map(|(a, b, weight)| (modelled[a], modelled[b], weight)));
        Ok(Self {
            graph: Graph::from_edges(given.vertex_count(), edges)?,
            linked_by_readings: among
                .degrees()
                .iter()
                .zip(linked.degrees())
                .filter(|&(&before, &after)| before == 0.0 && after > 0.0)
                .count(),
            cycle: Cycle::find(&levels.map(|_, _, level| if level.is_nan() { 0.0 } else { level })),
            modelled,
        })
    }

    /// The sensors of each patch, and how many of them are its core.
    fn pieces(&self, settings: &Settings) -> Result<Vec<(Vec<usize>, usize)>, Error> {
        let count = self.modelled.len();
        if count <= settings.largest_whole_network {
            return Ok(vec![(self.modelled.clone(), count)]);
        }
        let patches = self.graph.subgraph(&self.modelled)?.patches(PATCH_SIZE)?;
        Ok(patches
            .iter()
            .map(|patch| {
                (patch.vertices().iter().map(|&k| self.modelled[k]).collect(), patch.core().len())
            })
            .collect())
    }
}

fn modelled_sensors(usable: &Grid) -> Vec<usize> {
    (0..usable.width())
        .filter(|&k| {
            usable.column(k).filter(|reading| !reading.is_nan()).nth(FEWEST_READINGS - 1).is_some()
        })
        .collect()
}

fn count_readings(readings: &[f64]) -> usize {
    readings.iter().filter(|reading| !reading.is_nan()).count()
}

/// The FNV-1a hash of what a model was learned from.
fn fingerprint(readings: &Grid, graph: &Graph) -> String {
    let edges = graph.edges().flat_map(|(a, b, weight)| [a as f64, b as f64, weight]);
    let values = readings.cells().iter().copied().chain(edges).filter(|value| !value.is_nan());
    let bytes = values.flat_map(f64::to_le_bytes);
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{hash:016x}")
}
