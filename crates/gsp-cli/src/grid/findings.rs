//! What the estimates of all times come to.

use std::collections::BTreeMap;

use anyhow::Result;
use gsp_power::{BusStatus, Diagnosis, Estimate, MeterRecord, Review, Settings, Switching};

use super::input::{Input, Timed};
use crate::words;

/// The most things that a sentence names.
const MOST_NAMED: usize = 8;

pub struct Findings<'a> {
    pub input: &'a Input,
    /// The readings that were judged, and those of them that were flagged.
    pub reading_count: usize,
    pub flag_count: usize,
    /// The meters that were flagged, worst first.
    pub meters: Vec<MeterRecord>,
    /// What the user should know before trusting the results, as sentences, the gravest first.
    pub warnings: Vec<String>,
    /// The times that did not converge.
    pub failed: Vec<&'a str>,
    /// The times at which each branch was found switched otherwise than was reported.
    pub unreported: BTreeMap<Switching, Vec<&'a str>>,
    /// For each bus, how often the readings did not determine it, and how often no source fed it.
    pub undetermined: Vec<usize>,
    pub de_energised: Vec<usize>,
    pub lowest: Option<Extreme<'a>>,
    pub highest: Option<Extreme<'a>>,
}

/// A voltage magnitude, with its bus's number and its time.
#[derive(Clone, Copy)]
pub struct Extreme<'a> {
    pub magnitude: f64,
    pub bus: u64,
    pub time: &'a str,
}

/// Takes the estimates one at a time, so that none need be kept.
pub struct Gatherer<'a> {
    findings: Findings<'a>,
    review: Review,
}

impl<'a> Gatherer<'a> {
    pub fn new(input: &'a Input, settings: Settings) -> Self {
        let findings = Findings {
            input,
            reading_count: 0,
            flag_count: 0,
            meters: Vec::new(),
            warnings: Vec::new(),
            failed: Vec::new(),
            unreported: BTreeMap::new(),
            undetermined: vec![0; input.network.bus_count()],
            de_energised: vec![0; input.network.bus_count()],
            lowest: None,
            highest: None,
        };
        Self { findings, review: Review::new(input.network.clone(), settings) }
    }

    /// The estimate is `None` if it did not converge.
    pub fn add(&mut self, time: &'a Timed, estimate: Option<&Estimate>) -> Result<()> {
        self.review.add(&time.scan, estimate)?;
        let (findings, time) = (&mut self.findings, time.label.as_str());
        let Some(estimate) = estimate else {
            findings.failed.push(time);
            return Ok(());
        };
        for verdict in estimate.verdicts() {
            findings.reading_count += usize::from(!verdict.score().is_nan());
            findings.flag_count += usize::from(verdict.is_flagged());
        }
        for &switching in estimate.unreported() {
            findings.unreported.entry(switching).or_default().push(time);
        }
        for (bus, &status) in estimate.statuses().iter().enumerate() {
            findings.undetermined[bus] += usize::from(status == BusStatus::Undetermined);
            findings.de_energised[bus] += usize::from(status == BusStatus::DeEnergised);
        }
        let magnitudes = findings.input.network.bus_numbers().zip(estimate.point().magnitudes());
        for (bus, &magnitude) in magnitudes.filter(|(_, magnitude)| !magnitude.is_nan()) {
            if findings.lowest.is_none_or(|lowest| magnitude < lowest.magnitude) {
                findings.lowest = Some(Extreme { magnitude, bus, time });
            }
            if findings.highest.is_none_or(|highest| magnitude > highest.magnitude) {
                findings.highest = Some(Extreme { magnitude, bus, time });
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Findings<'a> {
        let Self { findings, review } = self;
        let diagnoses = review.diagnoses();
        // With wrong signs or units, the switching that fits best says nothing about the grid.
        let is_misread = diagnoses.iter().any(|found| matches!(found, Diagnosis::Convention(_)));
        let warnings = (findings.failure().into_iter())
            .chain(capped(diagnoses.iter().map(ToString::to_string), "such finding"))
            .chain(capped(findings.switching().filter(|_| !is_misread), "unreported change"))
            .chain(findings.empty_buses(&findings.undetermined, "The readings do not determine"))
            .chain(findings.empty_buses(&findings.de_energised, "No generator feeds"));
        Findings { warnings: warnings.collect(), meters: review.meters(), ..findings }
    }
}

impl Findings<'_> {
    pub fn converged_count(&self) -> usize {
        self.input.times.len() - self.failed.len()
    }

    /// `14 buses and 20 branches, at 60 times`.
    pub fn extent(&self) -> String {
        let Input { network, times, .. } = self.input;
        let counted = |count: usize, noun: &str| match count {
            1 => format!("1 {noun}"),
            _ => format!("{} {noun}es", words::count(count)),
        };
        format!(
            "{} and {}, at {}",
            counted(network.bus_count(), "bus"),
            counted(network.branch_count(), "branch"),
            words::counted(times.len(), "time")
        )
    }

    fn failure(&self) -> Option<String> {
        (!self.failed.is_empty()).then(|| {
            format!(
                "The estimate did not converge at {} of {}, left empty: {}.",
                words::count(self.failed.len()),
                words::counted(self.input.times.len(), "time"),
                words::list(&self.failed, MOST_NAMED)
            )
        })
    }

    /// A sentence for each unreported change, the longest lasting first.
    fn switching(&self) -> impl Iterator<Item = String> {
        let mut found: Vec<_> = self.unreported.iter().collect();
        found.sort_by_key(|(_, times)| std::cmp::Reverse(times.len()));
        found.into_iter().map(|(&Switching { branch, in_service }, times)| {
            let [from, to] = self.input.network.branch_ends(branch).unwrap_or_default();
            let shown = |time: &str| words::shortened(time, 40);
            let when = match times[..] {
                [first, .., last] => {
                    let count = words::count(times.len());
                    format!("{count} times from {} to {}", shown(first), shown(last))
                }
                _ => format!("time {}", shown(&times.concat())),
            };
            format!(
                "Branch {branch}, from bus {from} to bus {to}, is {} service at {when}, though \
                 that was not reported. The estimate follows the readings.",
                if in_service { "in" } else { "out of" }
            )
        })
    }

    /// A sentence on the buses whose count is not zero.
    fn empty_buses(&self, counts: &[usize], cause: &str) -> Option<String> {
        let buses = self.input.network.bus_numbers().zip(counts).filter(|&(_, &count)| count > 0);
        let is_always = buses.clone().all(|(_, &count)| count == self.converged_count());
        let numbers: Vec<_> = buses.map(|(number, _)| number.to_string()).collect();
        (!numbers.is_empty()).then(|| {
            format!(
                "{cause} {} {}{}. What is not known is left empty in buses.csv.",
                if numbers.len() == 1 { "bus" } else { "buses" },
                words::list(&numbers, MOST_NAMED),
                if is_always { "" } else { " at some times" }
            )
        })
    }
}

/// The first few of `sentences`, and one that counts the rest.
fn capped(mut sentences: impl Iterator<Item = String>, noun: &str) -> Vec<String> {
    let mut shown: Vec<_> = sentences.by_ref().take(MOST_NAMED).collect();
    match sentences.count() {
        0 => {}
        rest => shown.push(format!("And {}.", words::counted(rest, &format!("more {noun}")))),
    }
    shown
}
