//! Real events, told from faults by their company.
//!
//! Sensors fail one by one. When a flagged sensor's neighbours left the rest of the network at the
//! same time and by about as much, and chance does not explain that, they all saw something real.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use gsp_filters::Graph;

use crate::Event;
use crate::clean::LONGEST_SPIKE;
use crate::grid::Grid;
use crate::patch::Finding;
use crate::robust::{median, sorted};

const SMALLEST_GROUP: usize = 3;
/// The log-odds against chance that a group needs.
const EVIDENCE: f64 = 8.0;
/// About how many ways there are to add one more neighbour to a group.
const BRANCHING: f64 = 7.0;
/// A member's departure is within this factor of the flagged sensor's.
const ALIKE: f32 = 2.5;
/// A member that is not flagged departs by this many times its usual, which has this chance.
const UNUSUAL: f32 = 2.0;
const CHANCE_OF_UNUSUAL: f64 = 0.01;
/// The peak of an event is at most this many times as high as the second of its neighbours.
const PEAK: f64 = 1.5;
/// Faults are never thought to be rarer than this.
const LEAST_FAULT_SHARE: f64 = 0.005;
/// From this share of the readings on, faults are common.
const COMMON_FAULTS: f64 = 0.02;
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
                stretches
                    .resize(stretches.len().max(index + 1), Stretch { sensor, steps: step..step });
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
/// share of readings that are faulty, and `ages` say how long each sensor was so before the first row.
pub(crate) fn keep_events(
    findings: &mut Grid<Finding>,
    graph: &Graph,
    fault_share: f64,
    ages: &[usize],
) -> Vec<Event> {
    let search = Search::new(findings, graph, fault_share.max(LEAST_FAULT_SHARE), ages);
    let groups: Vec<Group> =
        search.stretches.iter().filter_map(|stretch| search.group_around(stretch)).collect();
    for group in &groups {
        release(findings, graph, group, fault_share);
    }
    merge(groups.into_iter().map(|group| group.event).collect())
}

/// Joins the groups that share a sensor and follow on without a break.
fn merge(mut groups: Vec<Event>) -> Vec<Event> {
    let mut events: Vec<Event> = Vec::new();
    groups.sort_by_key(|group| group.steps.start);
    for group in groups {
        let touches = |event: &&mut Event| {
            event.steps.end >= group.steps.start
                && group.sensors.iter().any(|k| event.sensors.binary_search(k).is_ok())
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

/// The sensors that share one flagged stretch's departure.
struct Group {
    event: Event,
    /// 1 if they rose, and −1 if they fell.
    side: f32,
    /// Whether the stretch has no past before the first row.
    is_new: bool,
}

struct Search<'a> {
    findings: &'a Grid<Finding>,
    graph: &'a Graph,
    fault_share: f64,
    ages: &'a [usize],
    stretches: Vec<Stretch>,
    /// How many stretches there are of each order of length.
    counts: BTreeMap<u32, usize>,
}

impl<'a> Search<'a> {
    fn new(
        findings: &'a Grid<Finding>,
        graph: &'a Graph,
        fault_share: f64,
        ages: &'a [usize],
    ) -> Self {
        let (stretches, mut counts) = (stretches(findings), BTreeMap::new());
        stretches
            .iter()
            .for_each(|stretch| *counts.entry(stretch.steps.len().ilog2()).or_default() += 1);
        Self { findings, graph, fault_share, ages, stretches, counts }
    }

    fn group_around(&self, seed: &Stretch) -> Option<Group> {
        let departure = self.departure(seed.sensor, &seed.steps)?;
        let (mut members, mut seen, mut evidence) = (vec![seed.sensor], vec![seed.sensor], 0.0);
        let mut next = 0;
        while let Some(&member) = members.get(next).filter(|_| members.len() < LARGEST_GROUP) {
            for (neighbour, _) in self.graph.neighbours(member).take(LARGEST_GROUP) {
                if !seen.contains(&neighbour) {
                    seen.push(neighbour);
                    if let Some(chance) = self.chance_of_joining(neighbour, seed, departure) {
                        members.push(neighbour);
                        evidence -= (BRANCHING * chance).min(1.0).ln();
                    }
                }
            }
            next += 1;
        }
        members.sort_unstable();
        (members.len() >= SMALLEST_GROUP && evidence >= EVIDENCE).then(|| Group {
            event: Event { sensors: members, steps: seed.steps.clone() },
            side: departure.signum(),
            is_new: self.ages[seed.sensor] < LONGEST_SPIKE,
        })
    }

    fn departure(&self, sensor: usize, steps: &Range<usize>) -> Option<f32> {
        median(steps.clone().map(|step| self.findings[(step, sensor)].departure.into()))
            .map(|departure| departure as f32)
    }

    /// If a sensor shares a departure, the chance that it would do so by accident.
    fn chance_of_joining(&self, sensor: usize, seed: &Stretch, shared: f32) -> Option<f64> {
        let steps = &seed.steps;
        let departure = self
            .departure(sensor, steps)
            .filter(|own| (ALIKE.recip()..=ALIKE).contains(&(own / shared)))?;
        let first = self.stretches.partition_point(|stretch| {
            (stretch.sensor, stretch.steps.end) <= (sensor, steps.start)
        });
        let overlapping = self.stretches[first..]
            .iter()
            .take_while(|stretch| stretch.sensor == sensor && stretch.steps.start < steps.end);
        let mut chance = (departure.abs()
            > UNUSUAL * self.findings[(steps.start, sensor)].usual_departure)
            .then_some(CHANCE_OF_UNUSUAL);
        for Stretch { steps: own, .. } in overlapping {
            let overlap = own.end.min(steps.end) - own.start.max(steps.start);
            if 2 * overlap >= steps.len() {
                // Half of all faults are on this side, and a median of two follows either one.
                let of_any = 0.5 * self.fault_share * steps.len().min(2) as f64;
                let of_matching = if own.len().min(steps.len()) > 2 {
                    self.chance_of_matching(own, steps)
                } else {
                    1.0
                };
                let (age, seed_age) = (self.ages[sensor], self.ages[seed.sensor]);
                // At most one in `age` of the faulty readings can be that far into a fault.
                let of_same_age =
                    (2 * age.abs_diff(seed_age) + 1) as f64 / (age.min(seed_age) + 1) as f64;
                chance = Some((of_any * of_same_age.min(1.0)).min(of_matching));
            }
        }
        chance
    }

    /// The chance that a sensor has a fault that starts and ends as close to `steps` as `own` does.
    fn chance_of_matching(&self, own: &Range<usize>, steps: &Range<usize>) -> f64 {
        let order = own.len().ilog2();
        let similar: usize = self
            .counts
            .range(order.saturating_sub(1).max(1)..=order + 1)
            .map(|(_, count)| count)
            .sum();
        let slack = own.start.abs_diff(steps.start).max(own.end.abs_diff(steps.end));
        0.5 * (similar * (2 * slack + 1)) as f64 / self.findings.cells().len() as f64
    }
}

/// Clears the flags of a group, and of the neighbours that it made look wrong, except where a
/// reading goes well beyond those around it.
fn release(findings: &mut Grid<Finding>, graph: &Graph, group: &Group, fault_share: f64) {
    let Event { sensors, steps } = &group.event;
    let around = sensors.iter().flat_map(|&k| graph.neighbours(k).map(|(j, _)| j));
    let touched: BTreeSet<usize> = around.chain(sensors.iter().copied()).collect();
    for k in touched {
        let flagged: Vec<usize> =
            steps.clone().filter(|&step| findings[(step, k)].faulty).collect();
        // Where spikes are common some fall within events, so a short fault gets no benefit of doubt.
        let is_doubted =
            flagged.len() <= LONGEST_SPIKE && fault_share > COMMON_FAULTS && group.is_new;
        for step in flagged {
            let row = findings.row_mut(step);
            let along = |j: usize| f64::from(group.side * row[j].departure);
            let nearby = sorted(graph.neighbours(k).map(|(j, _)| along(j)));
            // The second from each end, since one neighbour may have a fault of its own.
            let low = nearby.iter().take(2).next_back().map_or(0.0, |low| low.min(0.0));
            let high = nearby.iter().rev().take(2).next_back().map_or(0.0, |high| high.max(0.0));
            let slack = f64::from(UNUSUAL * row[k].usual_departure);
            let fitting =
                if is_doubted { low..=high } else { low - slack..=(PEAK * high).max(high + slack) };
            row[k].faulty = !fitting.contains(&along(k));
        }
    }
}
