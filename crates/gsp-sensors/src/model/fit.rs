//! Learning a network's model.

use std::sync::Arc;

use gsp_filters::Graph;
use rayon::prelude::*;

use super::network::{NetworkModel, Parts};
use super::sample::sampled_rows;
use crate::checksum::Checksum;
use crate::dynamics::{Cycle, links};
use crate::grid::Grid;
use crate::knowledge::Knowledge;
use crate::patch::{Patch, Rows};
use crate::repair::Interpolation;
use crate::screening::{FEWEST_READINGS, Quantity, Screen, trusted, usable};
use crate::table::order_by_name;
use crate::{Error, PATCH_SIZE, SensorTable, Settings};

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
        let names: Vec<String> = order.iter().map(|&k| table.sensors()[k].clone()).collect();
        let knowledge = Knowledge::new(&settings.facts, &names)?;
        let readings = table.values.select(&order);
        let mut screen = Screen::learn(&readings, &given, &knowledge, table.start);
        let statuses = screen.table(&readings, &knowledge, table.start);
        let sound = usable(&readings, &statuses);
        drop(readings);
        let sensors_that = |test: fn(Quantity) -> bool| -> Vec<usize> {
            (0..names.len()).filter(|&k| test(screen.profiles[k].quantity)).collect()
        };
        let heard = sensors_that(|quantity| quantity != Quantity::Silent);
        if heard.is_empty() {
            return Err(Error::TooFewReadings { needed: FEWEST_READINGS });
        }
        let layout =
            Layout::new(given, sensors_that(|quantity| quantity == Quantity::Continuous), &sound)?;

        let pieces = layout.pieces(settings)?;
        let widest = pieces.iter().map(|piece| piece.0.len()).max().unwrap_or(1);
        let sample = sampled_rows(&sound, &layout.modelled, widest);
        let rows = Rows {
            readings: &sound.rows(&sample, f64::NAN),
            trusted: &trusted(&statuses).rows(&sample, false),
            terms: &layout.cycle.terms(table.start, table.step_count()).rows(&sample, 1.0),
            magnification: settings.magnification(),
        };
        let progress = settings.progress(pieces.len());
        let learned = pieces
            .into_par_iter()
            .map(|piece| Patch::learn(piece, &layout.graph, &screen.profiles, rows));
        let (patches, ranges): (Vec<Patch>, Vec<_>) =
            learned.inspect(|_| progress.advance()).collect::<Result<_, _>>()?;
        for (&k, range) in patches.iter().flat_map(Patch::core).zip(ranges.concat()) {
            screen.profiles[k].range = range;
        }
        let sound = sound.map(|_, k, reading| {
            let [low, high] = screen.profiles[k].range;
            if (low..=high).contains(&reading) { reading } else { f64::NAN }
        });
        let parts = Parts {
            fingerprint: fingerprint(&sound, &layout.graph),
            names,
            step_seconds: table.step_seconds,
            silent: Interpolation::learn(&layout.graph, &heard, &sound),
            graph: layout.graph,
            linked_by_readings: layout.linked_by_readings,
            cycle: layout.cycle,
            screen,
            patches,
        };
        Ok(Self { parts: Arc::new(parts) })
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
    fn new(given: Graph, modelled: Vec<usize>, usable: &Grid) -> Result<Self, Error> {
        if modelled.is_empty() {
            return Ok(Self { modelled, graph: given, linked_by_readings: 0, cycle: Cycle::NONE });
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
            return Ok(Vec::from_iter((count > 0).then(|| (self.modelled.clone(), count))));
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

/// A hash of what a model was learned from.
fn fingerprint(readings: &Grid, graph: &Graph) -> String {
    let edges = graph.edges().flat_map(|(a, b, weight)| [a as f64, b as f64, weight]);
    let values = readings.cells().iter().copied().chain(edges).filter(|value| !value.is_nan());
    values.map(f64::to_bits).fold(Checksum::default(), Checksum::with_number).to_string()
}
