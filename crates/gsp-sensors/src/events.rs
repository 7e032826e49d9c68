//! Real events, told from faults by their company.
//!
//! Sensors fail one by one. When a flagged sensor's neighbours left the rest of the network at the
//! same time and by about as much, and chance does not explain that, they all saw something real.

use std::collections::BTreeMap;
use std::ops::Range;

use gsp_filters::Graph;

use crate::Event;
use crate::grid::Grid;
use crate::knob;
use crate::patch::Finding;
use crate::robust::median;

const SMALLEST_GROUP: usize = 3;
/// The log-odds against chance that a group needs.
const EVIDENCE: f64 = 8.0;
/// About how many ways there are to add one more neighbour to a group.
const BRANCHING: f64 = 7.0;
/// A member's departure is within this factor of the flagged sensor's.
const ALIKE: f32 = 2.5;
/// A member that is not flagged departs by this many times its usual, which has this chance.
const UNUSUAL: f32 = 2.5;
const CHANCE_OF_UNUSUAL: f64 = 0.01;
/// A group is settled long before it is this large.
const LARGEST_GROUP: usize = 200;

/// A stretch of one sensor's readings that are all flagged, but for gaps.
#[derive(Debug, Clone)]
pub(crate) struct Stretch {
    pub sensor: usize,
    pub steps: Range<usize>,
}

/// The flagged stretches, sensor by sensor.
pub(crate) fn stretches(findings: &Grid<Finding>) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    let mut open: Vec<Option<usize>> = vec![None; findings.width()];
    for step in 0..findings.steps() {
        for (sensor, finding) in findings.row(step).iter().enumerate() {
            if finding.faulty {
                let index = *open[sensor].get_or_insert(stretches.len());
                stretches.resize(stretches.len().max(index + 1), Stretch { sensor, steps: step..step });
                stretches[index].steps.end = step + 1;
            } else if !finding.residual.is_nan() {
                open[sensor] = None;
            }
        }
    }
    stretches.sort_by_key(|stretch| stretch.sensor);
    stretches
}

/// Clears the flags that belong to real events, and returns those events. `fault_share` is the
/// share of readings that are faulty.
pub(crate) fn keep_events(findings: &mut Grid<Finding>, graph: &Graph, fault_share: f64) -> Vec<Event> {
    let search = Search::new(findings, graph, fault_share);
    let groups: Vec<(Event, f32)> = search.stretches.iter().filter_map(|stretch| search.group_around(stretch)).collect();
    let mut events: Vec<Event> = Vec::new();
    for (group, _) in &groups {
        release(findings, graph, group);
    }
    let mut groups: Vec<Event> = groups.into_iter().map(|(group, _)| group).collect();
    groups.sort_by_key(|group| group.steps.start);
    for group in groups {
        let touches = |event: &&mut Event| {
            event.steps.end >= group.steps.start && group.sensors.iter().any(|k| event.sensors.binary_search(k).is_ok())
        };
        match events.iter_mut().rev().find(touches) {
            Some(event) => {
                event.steps.end = event.steps.end.max(group.steps.end);
                event.sensors.extend(group.sensors);
                event.sensors.sort_unstable();
                event.sensors.dedup();
            }
            None => events.push(group),
        }
    }
    events
}

struct Search<'a> {
    findings: &'a Grid<Finding>,
    graph: &'a Graph,
    fault_share: f64,
    stretches: Vec<Stretch>,
    /// How many stretches there are of each order of length.
    counts: BTreeMap<u32, usize>,
}

impl<'a> Search<'a> {
    fn new(findings: &'a Grid<Finding>, graph: &'a Graph, fault_share: f64) -> Self {
        let (stretches, mut counts) = (stretches(findings), BTreeMap::new());
        stretches.iter().for_each(|stretch| *counts.entry(stretch.steps.len().ilog2()).or_default() += 1);
        Self { findings, graph, fault_share, stretches, counts }
    }

    fn group_around(&self, seed: &Stretch) -> Option<(Event, f32)> {
        let departure = self.departure(seed.sensor, &seed.steps)?;
        let (mut members, mut seen, mut evidence) = (vec![seed.sensor], vec![seed.sensor], 0.0);
        let mut next = 0;
        while let Some(&member) = members.get(next).filter(|_| members.len() < LARGEST_GROUP) {
            for (neighbour, _) in self.graph.neighbours(member).take(LARGEST_GROUP) {
                if !seen.contains(&neighbour) {
                    seen.push(neighbour);
                    if let Some(chance) = self.chance_of_joining(neighbour, &seed.steps, departure) {
                        members.push(neighbour);
                        evidence -= (BRANCHING * chance).min(1.0).ln();
                    }
                }
            }
            next += 1;
        }
        members.sort_unstable();
        (members.len() >= SMALLEST_GROUP && evidence >= knob("EVID", EVIDENCE)).then(|| (Event { sensors: members, steps: seed.steps.clone() }, departure))
    }

    fn departure(&self, sensor: usize, steps: &Range<usize>) -> Option<f32> {
        median(steps.clone().map(|step| self.findings[(step, sensor)].departure.into())).map(|departure| departure as f32)
    }

    /// If a sensor shares a departure, the chance that it would do so by accident.
    fn chance_of_joining(&self, sensor: usize, steps: &Range<usize>, shared: f32) -> Option<f64> {
        let departure = self.departure(sensor, steps).filter(|own| (ALIKE.recip()..=ALIKE).contains(&(own / shared)))?;
        let first = self.stretches.partition_point(|stretch| (stretch.sensor, stretch.steps.end) <= (sensor, steps.start));
        let overlapping = self.stretches[first..].iter().take_while(|stretch| stretch.sensor == sensor && stretch.steps.start < steps.end);
        let mut chance = (departure.abs() > knob("UNUSUAL", UNUSUAL as f64) as f32 * self.findings[(steps.start, sensor)].usual_departure).then_some(CHANCE_OF_UNUSUAL);
        for Stretch { steps: own, .. } in overlapping {
            let overlap = own.end.min(steps.end) - own.start.max(steps.start);
            if 2 * overlap >= steps.len() {
                // Half of the faults are on the same side.
                let by_share = CHANCE_OF_UNUSUAL + 0.5 * self.fault_share;
                chance = Some(if steps.len() > 1 { by_share.min(self.chance_of_matching(own, steps)) } else { by_share });
            }
        }
        chance
    }

    /// The chance that a sensor has a fault that starts and ends as close to `steps` as `own` does.
    fn chance_of_matching(&self, own: &Range<usize>, steps: &Range<usize>) -> f64 {
        let order = own.len().ilog2();
        let similar: usize = self.counts.range(order.saturating_sub(1).max(1)..=order + 1).map(|(_, count)| count).sum();
        let slack = own.start.abs_diff(steps.start).max(own.end.abs_diff(steps.end));
        0.5 * (similar * (2 * slack + 1)) as f64 / self.findings.cells().len() as f64
    }
}

/// Clears the flags of a group, and of the neighbours that it made look wrong, except where a
/// reading is out of line with the event too.
fn release(findings: &mut Grid<Finding>, graph: &Graph, group: &Event) {
    let around = group.sensors.iter().flat_map(|&k| graph.neighbours(k).map(|(j, _)| j));
    let mut touched: Vec<usize> = around.chain(group.sensors.iter().copied()).collect();
    touched.sort_unstable();
    touched.dedup();
    for step in group.steps.clone() {
        let row = findings.row_mut(step);
        let Some(shared) = median(group.sensors.iter().map(|&k| row[k].departure.into())) else { continue };
        let shared = shared as f32;
        for &k in &touched {
            let most = if group.sensors.binary_search(&k).is_ok() { ALIKE } else { 1.0 };
            let along = row[k].departure * shared.signum();
            let slack = UNUSUAL * row[k].usual_departure;
            row[k].faulty &= !(-slack..=most * shared.abs() + slack).contains(&along);
        }
    }
}
