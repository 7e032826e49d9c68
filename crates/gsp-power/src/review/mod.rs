//! What many estimates say together: which meters to check, and what may be wrong with the input.

mod conventions;
mod diagnosis;
mod record;

use std::collections::HashMap;

use gsp_filters::loss::order::median;

use crate::error::Error;
use crate::estimate::{BusStatus, Estimate};
use crate::meter::{Meter, Place, Quantity};
use crate::network::Network;
use crate::scan::Scan;
use crate::settings::Settings;
pub use conventions::Convention;
pub use diagnosis::Diagnosis;
pub use record::MeterRecord;
use record::is_mostly;

/// The median of `|z|` for a standard normal `z`.
const MEDIAN_SCORE: f64 = 0.6745;
/// Scores that are typically this many times too large do not come from a few gross errors.
const POOR_FIT: f64 = 1.4;
/// With fewer scores than this, their median says too little.
const LEAST_SCORES: usize = 60;

/// Gathers the estimates of a series of scans, to rank the meters and to diagnose the input.
#[derive(Debug, Clone)]
pub struct Review {
    network: Network,
    settings: Settings,
    meters: HashMap<Meter, MeterRecord>,
    estimate_count: usize,
    /// For each branch, the estimates in which its readings agreed on a flow that it could not carry.
    strains: Vec<usize>,
    /// For each branch, the estimates in which it was open and had a reading, and those of them in
    /// which such a reading was flagged.
    open_readings: Vec<(usize, usize)>,
    /// For each bus, the estimates in which it had no source and yet read a voltage.
    unfed: Vec<usize>,
    /// Each estimate's median score, and its number of scores.
    medians: Vec<(f64, usize)>,
    scan_count: usize,
    /// The number of scans that showed a systematic error, or did not converge.
    systematic_count: usize,
    /// The one of those with the most readings, and the network as it was then.
    systematic: Option<(Network, Scan)>,
}

impl Review {
    /// A review of estimates that are made with this network and these settings.
    pub fn new(network: Network, settings: Settings) -> Self {
        Self {
            strains: vec![0; network.branch_count()],
            open_readings: vec![(0, 0); network.branch_count()],
            unfed: vec![0; network.bus_count()],
            network,
            settings,
            meters: HashMap::new(),
            estimate_count: 0,
            medians: Vec::new(),
            scan_count: 0,
            systematic_count: 0,
            systematic: None,
        }
    }

    /// Adds the next scan with its estimate, or with `None` if that did not converge.
    ///
    /// # Errors
    /// If the scan or the estimate does not belong to the network.
    pub fn add(&mut self, scan: &Scan, estimate: Option<&Estimate>) -> Result<(), Error> {
        if let Some(estimate) = estimate {
            let (expected, found) = (self.network.bus_count(), estimate.statuses.len());
            if (found, estimate.in_service.len()) != (expected, self.network.branch_count()) {
                return Err(Error::SizeMismatch {
                    what: "voltages of another network",
                    expected,
                    found,
                });
            }
        }
        scan.apply_switching(&mut self.network)?;
        self.scan_count += 1;
        if estimate.is_none_or(|estimate| conventions::has_systematic_error(scan, estimate)) {
            self.systematic_count += 1;
            if self
                .systematic
                .as_ref()
                .is_none_or(|(_, kept)| kept.readings.len() < scan.readings.len())
            {
                self.systematic = Some((self.network.clone(), scan.clone()));
            }
        }
        let Some(estimate) = estimate else { return Ok(()) };
        self.estimate_count += 1;
        estimate.strained.iter().for_each(|&branch| self.strains[branch] += 1);
        let (mut scores, mut flagged_while_open) = (Vec::new(), HashMap::<_, bool>::new());
        for (reading, verdict) in scan.readings.iter().zip(&estimate.verdicts) {
            if verdict.score.is_nan() {
                continue;
            }
            let at = self.network.locate(reading.meter)?;
            if estimate.statuses[at.bus] != BusStatus::DeEnergised {
                scores.push(verdict.score.abs());
            } else if at.quantity == Quantity::Voltage && reading.value > 0.8 {
                self.unfed[at.bus] += 1;
            }
            if let Some((branch, _)) = at.branch.filter(|&(branch, _)| !estimate.in_service[branch])
            {
                *flagged_while_open.entry(branch).or_default() |= verdict.flagged;
            }
            self.meters
                .entry(reading.meter)
                .or_insert_with(|| MeterRecord::new(reading.meter))
                .add(reading, verdict);
        }
        for (branch, is_flagged) in flagged_while_open {
            let (estimates, flagged) = &mut self.open_readings[branch];
            (*estimates, *flagged) = (*estimates + 1, *flagged + usize::from(is_flagged));
        }
        self.medians.extend(median(&mut scores).map(|median| (median, scores.len())));
        Ok(())
    }

    /// The meters that were ever flagged. Those whose flags are least likely to be chance come
    /// first.
    pub fn meters(&self) -> Vec<MeterRecord> {
        let share = self.flagged_share();
        let mut meters: Vec<_> =
            self.meters.values().filter(|record| record.flag_count() > 0).cloned().collect();
        meters.sort_by(|a, b| {
            let by_flags = b.log_likelihood_ratio(share).total_cmp(&a.log_likelihood_ratio(share));
            by_flags
                .then(b.worst_score().abs().total_cmp(&a.worst_score().abs()))
                .then(a.meter().cmp(&b.meter()))
        });
        meters
    }

    /// What seems to be wrong with the signs, the units or the network, the gravest first.
    ///
    /// If most scans had many flags on one kind of reading, or did not converge, this solves one of
    /// them again under each [`Convention`], and so takes as long as a few dozen estimates.
    pub fn diagnoses(&self) -> Vec<Diagnosis> {
        let mut found = Vec::new();
        if let Some((network, scan)) =
            self.systematic.as_ref().filter(|_| 2 * self.systematic_count > self.scan_count)
        {
            found.extend(
                conventions::search(network, self.settings, scan)
                    .into_iter()
                    .map(Diagnosis::Convention),
            );
        }
        let numbered = |(bus, &count): (u64, &usize)| (count > 0).then_some(bus);
        let unfed: Vec<u64> =
            self.network.bus_numbers().zip(&self.unfed).filter_map(numbered).collect();
        let is_explained = !found.is_empty();
        found.extend((!unfed.is_empty()).then_some(Diagnosis::UnfedBuses(unfed)));
        if is_explained {
            return found;
        }
        found.extend(self.rejected_quantities().map(Diagnosis::RejectedQuantity));
        found.extend(self.poor_fit());
        let carries = |(row, &(estimates, flagged))| is_mostly(flagged, estimates).then_some(row);
        let open: Vec<usize> = (1..).zip(&self.open_readings).filter_map(carries).collect();
        found.extend((!open.is_empty()).then_some(Diagnosis::LoadedOpenBranches(open)));
        let is_lasting = |count: usize| count >= 3 && 3 * count > self.estimate_count;
        let strained: Vec<usize> = (1..)
            .zip(&self.strains)
            .filter(|&(_, &count)| is_lasting(count))
            .map(|(row, _)| row)
            .collect();
        let loaded = self.loaded_zero_injections();
        found.extend((!loaded.is_empty()).then_some(Diagnosis::LoadedZeroInjections(loaded)));
        found.extend((!strained.is_empty()).then_some(Diagnosis::StrainedBranches(strained)));
        let scaled = |record: MeterRecord| {
            Some(Diagnosis::ScaledMeter { meter: record.meter(), ratio: record.ratio()? })
        };
        found.extend(self.meters().into_iter().filter_map(scaled));
        found
    }

    fn flagged_share(&self) -> f64 {
        let sum = |count: fn(&MeterRecord) -> usize| self.meters.values().map(count).sum::<usize>();
        sum(MeterRecord::flag_count) as f64 / sum(MeterRecord::reading_count).max(1) as f64
    }

    /// Those that several meters read, and whose readings are mostly flagged.
    fn rejected_quantities(&self) -> impl Iterator<Item = Quantity> {
        Quantity::ALL.into_iter().filter(|&quantity| {
            let meters = || self.meters.values().filter(|one| one.meter().quantity() == quantity);
            let sum = |count: fn(&MeterRecord) -> usize| meters().map(count).sum();
            meters().count() > 1
                && is_mostly(sum(MeterRecord::flag_count), sum(MeterRecord::reading_count))
        })
    }

    fn poor_fit(&self) -> Option<Diagnosis> {
        let count: usize = self.medians.iter().map(|&(_, count)| count).sum();
        let total: f64 = self.medians.iter().map(|&(median, count)| median * count as f64).sum();
        let factor = total / count as f64 / MEDIAN_SCORE;
        (count >= LEAST_SCORES && factor > POOR_FIT)
            .then(|| Diagnosis::PoorFit { factor, flagged_share: self.flagged_share() })
    }

    /// The buses held at zero injection whose own meters keep saying otherwise.
    fn loaded_zero_injections(&self) -> Vec<u64> {
        let is_contradicted = |number: u64| {
            [Quantity::ActivePower, Quantity::ReactivePower].into_iter().any(|quantity| {
                self.meters
                    .get(&Meter::new(quantity, Place::Bus(number)))
                    .is_some_and(MeterRecord::is_mostly_flagged)
            })
        };
        let held = self
            .network
            .buses
            .iter()
            .filter(|bus| self.settings.zero_injections && bus.is_zero_injection());
        held.map(|bus| bus.number).filter(|&number| is_contradicted(number)).collect()
    }
}
