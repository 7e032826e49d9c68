//! What cleaning found, counted by sensor, for the summary, the tables and the report.

use std::cmp::Reverse;
use std::ops::Range;

use gsp_sensors::{Cleaned, Event, FaultKind, Flag};

use crate::choices::Choices;
use crate::input::Input;
use crate::precision::{self, Rounded};
use crate::words;

pub struct Findings {
    pub input: Input,
    pub rounded: Rounded,
    /// In order of time.
    pub flags: Vec<Flag>,
    pub suspects: Vec<Flag>,
    pub events: Vec<Event>,
    /// Every sensor, worst first.
    pub ranking: Vec<Health>,
    pub totals: Totals,
    pub model_notes: Vec<String>,
    pub choices: Choices,
}

pub struct Totals {
    pub readings: usize,
    pub flagged: usize,
    pub filled: usize,
    /// Missing or flagged readings that were left empty.
    pub unfilled: usize,
}

#[derive(Debug, Clone, Default)]
pub struct Health {
    pub sensor: usize,
    pub readings: usize,
    pub flagged: usize,
    pub missing: usize,
    /// In order of time.
    pub episodes: Vec<Episode>,
}

/// Flags of one kind on successive steps.
#[derive(Debug, Clone)]
pub struct Episode {
    pub steps: Range<usize>,
    pub kind: FaultKind,
    /// The mean of reading minus estimate.
    pub error: f64,
    /// The sum of the scores.
    pub weight: f64,
}

/// From best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Good,
    Silent,
    Fair,
    Poor,
}

impl Grade {
    pub const ALL: [Self; 4] = [Self::Good, Self::Fair, Self::Poor, Self::Silent];

    pub fn word(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Fair => "fair",
            Self::Poor => "poor",
            Self::Silent => "silent",
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Good => "under 1 % flagged",
            Self::Fair => "1 to 5 %",
            Self::Poor => "5 % or more",
            Self::Silent => "no readings",
        }
    }
}

impl Health {
    pub fn grade(&self) -> Grade {
        match (100 * self.flagged).checked_div(self.readings) {
            None => Grade::Silent,
            Some(0) => Grade::Good,
            Some(1..5) => Grade::Fair,
            Some(_) => Grade::Poor,
        }
    }

    pub fn main_fault(&self) -> Option<FaultKind> {
        count_kinds(self.episodes.iter()).first().map(|&(kind, _)| kind)
    }

    pub fn worst_episode(&self) -> Option<&Episode> {
        self.episodes.iter().max_by(|a, b| a.weight.total_cmp(&b.weight))
    }

    fn flagged_share(&self) -> f64 {
        self.flagged as f64 / self.readings.max(1) as f64
    }

    fn add(&mut self, flag: &Flag) {
        self.flagged += 1;
        let (error, weight) = (flag.reading - flag.estimate, flag.score.abs());
        match self.episodes.last_mut() {
            Some(last) if last.steps.end == flag.step && last.kind == flag.kind => {
                last.steps.end += 1;
                last.error += (error - last.error) / last.steps.len() as f64;
                last.weight += weight;
            }
            _ => {
                let steps = flag.step..flag.step + 1;
                self.episodes.push(Episode { steps, kind: flag.kind, error, weight });
            }
        }
    }
}

/// The flagged readings of each kind, most first.
pub fn count_kinds<'a>(episodes: impl Iterator<Item = &'a Episode>) -> Vec<(FaultKind, usize)> {
    let mut counts: Vec<(FaultKind, usize)> = Vec::new();
    for episode in episodes {
        match counts.iter_mut().find(|(kind, _)| *kind == episode.kind) {
            Some((_, count)) => *count += episode.steps.len(),
            None => counts.push((episode.kind, episode.steps.len())),
        }
    }
    counts.sort_by_key(|&(_, count)| Reverse(count));
    counts
}

impl Findings {
    pub fn new(
        input: Input,
        cleaned: &Cleaned,
        model_notes: Vec<String>,
        choices: Choices,
    ) -> Self {
        let rounded = Rounded::new(input.readings.values(), cleaned);
        let width = input.readings.sensors().len();
        let [flags, suspects] = [cleaned.flags(), cleaned.suspects()].map(|flags| {
            let mut flags = flags.to_vec();
            for flag in &mut flags {
                let deviation = cleaned.standard_deviations()[flag.step * width + flag.sensor];
                flag.estimate = precision::estimate(flag.estimate, deviation);
            }
            flags
        });
        let ranking = rank(&input, &flags);
        let missing: usize = ranking.iter().map(|health| health.missing).sum();
        let cells = input.readings.values().iter().zip(&rounded.values);
        let filled = cells.filter(|(reading, value)| reading.is_nan() && !value.is_nan()).count();
        let totals = Totals {
            readings: rounded.values.len() - missing,
            flagged: flags.len(),
            filled,
            unfilled: rounded.values.iter().filter(|value| value.is_nan()).count(),
        };
        let events = cleaned.events().to_vec();
        Self { input, rounded, flags, suspects, events, ranking, totals, model_notes, choices }
    }

    /// If so much of some sensors was flagged that the model may not suit them.
    pub fn warning(&self) -> Option<String> {
        let heavy = self
            .ranking
            .iter()
            .filter(|health| is_heavily_flagged(health.flagged, health.readings));
        let share = |health: &Health| words::percent(health.flagged, health.readings);
        let heavy: Vec<_> = heavy
            .map(|health| format!("{} ({})", self.name(health.sensor), share(health)))
            .collect();
        (!heavy.is_empty()).then(|| heavy_warning(&words::list(heavy, 6), &self.choices))
    }

    pub fn why_unfilled(&self) -> &'static str {
        match self.choices {
            Choices { flags_only: true, .. } => "since --flag-only fills nothing",
            Choices { longest_fill: Some(_), .. } => {
                "in gaps beyond --longest-fill, or with nothing to estimate them from"
            }
            _ => "with nothing to estimate them from",
        }
    }

    pub fn sensor_count(&self) -> usize {
        self.ranking.len()
    }

    pub fn step_count(&self) -> usize {
        self.input.readings.step_count()
    }

    /// Where a reading is in each table.
    pub fn cell(&self, step: usize, sensor: usize) -> usize {
        step * self.sensor_count() + sensor
    }

    pub fn name(&self, sensor: usize) -> &str {
        &self.input.readings.sensors()[sensor]
    }

    pub fn label(&self, step: usize) -> &str {
        &self.input.readings.labels()[step]
    }

    /// The sensors with a flag, worst first.
    pub fn flagged_sensors(&self) -> impl Iterator<Item = &Health> {
        self.ranking.iter().take_while(|health| health.flagged > 0)
    }

    /// `40 sensors × 336 steps of 1 h`.
    pub fn extent(&self) -> String {
        let step = self.input.readings.step().filter(|step| step.seconds().is_some());
        format!(
            "{} × {}{}",
            words::counted(self.sensor_count(), "sensor"),
            words::counted(self.step_count(), "step"),
            step.map(|step| format!(" of {step}")).unwrap_or_default()
        )
    }
}

pub fn is_heavily_flagged(flagged: usize, readings: usize) -> bool {
    100 * flagged > 5 * readings
}

pub fn heavy_warning(sensors: &str, choices: &Choices) -> String {
    let deed = if choices.flags_only { "flagged" } else { "replaced" };
    format!(
        "more than 5 % of the readings were {deed} in {sensors}. Either such a sensor is badly \
         faulty, or the model does not suit it: look at it before you rely on the result."
    )
}

fn rank(input: &Input, flags: &[Flag]) -> Vec<Health> {
    let names = input.readings.sensors();
    let mut ranking: Vec<_> =
        (0..names.len()).map(|sensor| Health { sensor, ..Health::default() }).collect();
    for row in input.readings.rows() {
        for (health, reading) in ranking.iter_mut().zip(row) {
            *(if reading.is_nan() { &mut health.missing } else { &mut health.readings }) += 1;
        }
    }
    flags.iter().for_each(|flag| ranking[flag.sensor].add(flag));
    ranking.sort_by(|a, b| {
        (b.flagged_share().total_cmp(&a.flagged_share()))
            .then(b.missing.cmp(&a.missing))
            .then_with(|| names[a.sensor].cmp(&names[b.sensor]))
    });
    ranking
}
