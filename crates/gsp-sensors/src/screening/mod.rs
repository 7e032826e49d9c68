//! Step 1: what shows in each sensor's raw numbers, before there is any model.

mod codes;
mod quantity;
mod stuck;

use gsp_filters::Graph;
use rayon::prelude::*;

use crate::FaultKind;
use crate::grid::Grid;
use crate::knowledge::{Knowledge, Status};
use crate::statistics::{median, range_of, resolution, root_mean_square, sorted};
pub(crate) use codes::Fences;
pub(crate) use quantity::{FEWEST_READINGS, Quantity};
pub(crate) use stuck::{Repeats, Run};

/// What one sensor's raw readings look like.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Profile {
    pub quantity: Quantity,
    pub fences: Fences,
    pub repeats: Repeats,
    /// The step to which its readings are rounded.
    pub resolution: f64,
    /// Its lowest and its highest sound reading.
    pub range: [f64; 2],
    /// The root mean square change from one reading to the next.
    pub change: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Screen {
    pub profiles: Vec<Profile>,
    /// The codes that the network is known to send.
    pub codes: Vec<f64>,
}

impl Screen {
    /// `graph` has only the edges that the user gave, and the first row is at `start`.
    pub fn learn(readings: &Grid, graph: &Graph, knowledge: &Knowledge, start: i64) -> Self {
        let (fences, codes) = codes::learn(readings);
        let profiles = fences.into_iter().map(Profile::new).collect();
        let mut screen = Self { profiles, codes };
        let uncoded = usable(readings, &screen.table(readings, knowledge, start));
        screen.for_each_sensor(&uncoded, |profile, series| {
            profile.resolution = resolution(&sorted(series.iter().copied()));
            profile.repeats = Repeats::learn(series, profile.resolution);
            profile.measure(series);
        });
        drop(uncoded);
        screen.find_dead_sensors(graph);
        let moving = usable(readings, &screen.table(readings, knowledge, start));
        screen.for_each_sensor(&moving, Profile::measure);
        screen
    }

    fn for_each_sensor(&mut self, readings: &Grid, visit: impl Fn(&mut Profile, &[f64]) + Sync) {
        self.profiles.par_iter_mut().enumerate().for_each(|(k, profile)| {
            let series: Vec<f64> = readings.column(k).filter(|value| !value.is_nan()).collect();
            visit(profile, &series);
        });
    }

    /// A constant column may be a set point. But if its value is within the range of most of the
    /// neighbours that the user gave, it is a sensor like them that was stuck from the start. It
    /// then takes their `long_run`, so that its one run counts as stuck.
    fn find_dead_sensors(&mut self, graph: &Graph) {
        for k in 0..self.profiles.len() {
            let Profile { quantity: Quantity::Constant, range: [value, _], .. } = self.profiles[k]
            else {
                continue;
            };
            let peers = graph.neighbours(k).map(|(j, _)| &self.profiles[j]).filter(|peer| {
                let [low, high] = peer.range;
                peer.quantity == Quantity::Continuous && low < value && value < high
            });
            let runs: Vec<f64> =
                peers.filter_map(|peer| Some(peer.repeats.long_run? as f64)).collect();
            if 2 * runs.len() > graph.neighbours(k).count() {
                self.profiles[k].repeats.long_run = median(runs).map(|run| run as usize);
            }
        }
    }

    /// The status of one reading, which is added to the sensor's `run`.
    pub fn reading(&self, sensor: usize, reading: f64, known: Status, run: &mut Run) -> Status {
        let Profile { fences, repeats, resolution, .. } = &self.profiles[sensor];
        let is_vouched_for = known == Status::Sound && reading.abs() < codes::LARGEST;
        if reading.is_nan() {
            return Status::Open;
        } else if !is_vouched_for && fences.is_code(reading, &self.codes) {
            return Status::Faulty(FaultKind::Code);
        }
        run.extend(reading);
        match known {
            Status::Open if repeats.is_stuck(*run, *resolution) => Status::Faulty(FaultKind::Stuck),
            known => known,
        }
    }

    /// The status of every reading. A stuck run is marked back to its second reading, since the
    /// first is most often the last sound one.
    pub fn table(&self, readings: &Grid, knowledge: &Knowledge, start: i64) -> Grid<Status> {
        let mut runs = vec![Run::default(); readings.width()];
        let mut statuses = Grid::filled(readings.steps(), readings.width(), Status::Open);
        let mark = |statuses: &mut Grid<Status>, sensor: usize, run: Run, end: usize| {
            let Profile { repeats, resolution, .. } = &self.profiles[sensor];
            if repeats.is_stuck(run, *resolution) {
                let cells = (0..end).rev().map(|step| (step, sensor));
                for cell in cells.filter(|&cell| readings[cell] == run.value).take(run.length - 1) {
                    if statuses[cell] == Status::Open {
                        statuses[cell] = Status::Faulty(FaultKind::Stuck);
                    }
                }
            }
        };
        for step in 0..readings.steps() {
            for (k, &reading) in readings.row(step).iter().enumerate() {
                let (known, before) =
                    (knowledge.status(k, start.saturating_add(step as i64), reading), runs[k]);
                statuses[(step, k)] = self.reading(k, reading, known, &mut runs[k]);
                if runs[k].length < before.length {
                    mark(
                        &mut statuses,
                        k,
                        Run { jump: before.jump.max(runs[k].jump), ..before },
                        step,
                    );
                }
            }
        }
        runs.into_iter()
            .enumerate()
            .for_each(|(k, run)| mark(&mut statuses, k, run, readings.steps()));
        statuses
    }
}

impl Profile {
    pub fn new(fences: Fences) -> Self {
        let (quantity, repeats) = (Quantity::Silent, Repeats::ANY);
        Self { quantity, fences, repeats, resolution: 0.0, range: [0.0; 2], change: 0.0 }
    }

    fn measure(&mut self, series: &[f64]) {
        self.quantity = Quantity::of(series);
        self.range = range_of(series.iter().copied()).unwrap_or_default();
        let changes = series.windows(2).map(|pair| self.quantity.difference(pair[1], pair[0]));
        self.change = root_mean_square(changes).unwrap_or(0.0);
    }
}

/// The readings, with NaN for those that are settled to be faulty.
pub(crate) fn usable(readings: &Grid, statuses: &Grid<Status>) -> Grid {
    readings
        .map(|step, k, reading| if statuses[(step, k)].is_faulty() { f64::NAN } else { reading })
}

pub(crate) fn trusted(statuses: &Grid<Status>) -> Grid<bool> {
    statuses.map(|_, _, status| status == Status::Sound)
}
