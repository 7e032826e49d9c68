//! The forward-backward algorithm that cuts one sensor's series into stretches.
//!
//! | Stretch | Starts | Residual within it | Ends |
//! |---|---|---|---|
//! | stationary | | the AR(1) | |
//! | excursion, which is real | gradually, or with a real jump | a random walk | gradually, or with a real jump |
//! | drift | gradually | a random walk | with a jump back to the mean |
//! | spike or offset | with a jump | a random walk | with a jump back to where the sensor would be |
//!
//! The first three are the states of a Markov chain. Spikes and offsets are semi-Markov: how one
//! ends depends on its length and on the residual before it. So each likely start is kept as a
//! hypothesis of its own, an [`OpenFault`], and unlikely ones are pruned.

use super::likelihoods::Likelihoods;
use crate::tuning::{DRIFTS_PER_OFFSET, HAZARD, MOST_RATES, PRIOR_RATE};

const STATIONARY: usize = 0;
const EXCURSION: usize = 1;
const DRIFT: usize = 2;
/// No more faults than this are kept open, and none that is less likely than this.
const MOST_OPEN: usize = 4;
const NEGLIGIBLE: f64 = 1e-3;

/// The chance that a stretch of each kind starts at a step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rates {
    pub spike: f64,
    pub offset: f64,
    pub excursion: f64,
    pub drift: f64,
}

impl Rates {
    pub const PRIOR: Self =
        Self::from_array([PRIOR_RATE, PRIOR_RATE, PRIOR_RATE, DRIFTS_PER_OFFSET * PRIOR_RATE]);

    pub const fn from_array([spike, offset, excursion, drift]: [f64; 4]) -> Self {
        Self { spike, offset, excursion, drift }
    }

    /// The posterior means: each kind's expected count over all sensors plus a pseudo-count,
    /// divided by the readings plus `1/PRIOR_RATE`.
    pub(super) fn from_counts(sensors: &[Counts]) -> Self {
        let readings: f64 = sensors.iter().map(|counts| counts.readings).sum();
        let count = |kind: usize| sensors.iter().map(|counts| counts.stretches[kind]).sum::<f64>();
        let unseen = [1.0, 1.0, 1.0, DRIFTS_PER_OFFSET * (count(1) + 1.0)];
        Self::from_array(std::array::from_fn(|kind| {
            ((count(kind) + unseen[kind]) / (readings + PRIOR_RATE.recip())).min(MOST_RATES[kind])
        }))
    }

    /// Raises the rates of spikes and offsets in proportion, if a stream's faults have lately
    /// started at a higher `rate` than their sum.
    pub(super) fn with_recent(self, rate: f64) -> Self {
        let factor = (rate / (self.spike + self.offset)).max(1.0);
        let [most_spikes, most_offsets, ..] = MOST_RATES;
        Self {
            spike: (factor * self.spike).min(most_spikes),
            offset: (factor * self.offset).min(most_offsets),
            ..self
        }
    }

    /// The chance that a fault of this many readings has another. Lengths have a tail as heavy as
    /// `1/√length`, since real faults last for minutes or for months.
    fn survival(&self, length: u32) -> f64 {
        match f64::from(length) {
            ..=1.0 => self.offset / (self.spike + self.offset),
            length => (length / (length + 1.0)).sqrt(),
        }
    }
}

/// A spike or an offset that has not been seen to end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct OpenFault {
    /// The chain's count of readings when it started, and its own count since.
    pub start: usize,
    pub length: u32,
    /// Indexed by the state that it started from, stationary or excursion: its probability, and the
    /// mean and the variance that the residual would have by now without the fault.
    pub weights: [f64; 2],
    pub means: [f64; 2],
    pub variances: [f64; 2],
}

/// The filtering distribution of a sensor's present state. `states` and the weights of the `open`
/// faults add up to 1, but for those that were pruned.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Chain {
    pub states: [f64; 3],
    pub open: Vec<OpenFault>,
}

/// What the backward pass needs: for each reading that was no repeat, where each state came from.
#[derive(Default)]
pub(super) struct Trellis {
    links: Vec<Link>,
    endings: Vec<Ending>,
}

struct Link {
    /// `shares[to][from]`: the probability of the earlier state, given the later one.
    shares: [[f32; 3]; 3],
    /// The share of each state that came by a switch of level.
    switches: [f32; 2],
    /// The share of the excursions that began gradually here.
    onset: f32,
    /// The share of the stationary state that came by a jump back from a drift. Only drifts that
    /// end so are counted, since the others cannot be told from excursions.
    drift_end: f32,
}

/// The share of a state, at the reading `end`, that came from the end of an open fault.
struct Ending {
    start: usize,
    end: usize,
    state: usize,
    share: f64,
    is_spike: bool,
}

/// The probability that a reading is in a spike or an offset, and that it is in a drift.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Posterior {
    pub abrupt: f64,
    pub drift: f64,
}

/// The expected numbers of spikes, offsets, excursions and drifts, and of switches of level, in a
/// series of `readings` readings.
#[derive(Default)]
pub(super) struct Counts {
    pub stretches: [f64; 4],
    pub switches: f64,
    pub readings: f64,
}

impl Default for Chain {
    /// A series may start within an excursion, as often as the chain is in one in the long run.
    fn default() -> Self {
        let excursion = PRIOR_RATE / (PRIOR_RATE + HAZARD);
        Self { states: [1.0 - excursion, excursion, 0.0], open: Vec::new() }
    }
}

impl OpenFault {
    fn chance(&self) -> f64 {
        self.weights[STATIONARY] + self.weights[EXCURSION]
    }

    fn scale(&mut self, factor: f64) {
        self.weights = self.weights.map(|weight| weight * factor);
    }

    fn age(&mut self, likelihoods: &Likelihoods) {
        self.means[STATIONARY] *= likelihoods.decay;
        self.variances[STATIONARY] =
            likelihoods.decay.powi(2) * self.variances[STATIONARY] + likelihoods.ar_variance;
        self.variances[EXCURSION] += likelihoods.walk_variance;
    }
}

impl Chain {
    /// A reading that repeats the one before has the same explanation, and is evidence for none.
    pub(super) fn repeat(&mut self, likelihoods: &Likelihoods) {
        for fault in &mut self.open {
            fault.age(likelihoods);
            fault.length = fault.length.saturating_add(1);
        }
    }

    pub(super) fn forward(
        &mut self,
        likelihoods: &Likelihoods,
        rates: &Rates,
        trellis: &mut Trellis,
    ) {
        let [stationary, excursion, drift] = self.states;
        let staying = 1.0 - rates.spike - rates.offset;
        let (jump, gradual) = (likelihoods.real_jump, likelihoods.gradual);
        // A real jump leads to either state, but ends an excursion only if it lands near the mean.
        // Otherwise an excursion could end just before a jump back, which would then pass for the
        // decay of the AR(1).
        let ending = if likelihoods.is_far { 0.0 } else { 0.5 };
        let onset = stationary * rates.excursion * likelihoods.stationary * gradual;
        // `flows[to][from]`: the earlier probability × the transition probability × the density.
        let flows = [
            [
                stationary * (staying * likelihoods.stationary + 0.5 * jump),
                excursion * (HAZARD * likelihoods.stationary * gradual + ending * jump),
                drift * HAZARD * likelihoods.returned,
            ],
            [
                onset + stationary * 0.5 * jump,
                excursion * (staying * likelihoods.random_walk + (1.0 - ending) * jump),
                0.0,
            ],
            [
                stationary * rates.drift * likelihoods.fault_steady,
                0.0,
                drift * likelihoods.drift_lasts * likelihoods.fault_steady,
            ],
        ];
        let mut states = flows.map(|flows| flows.iter().sum::<f64>() + f64::MIN_POSITIVE);

        let first_ending = trellis.endings.len();
        let followers = self.end_faults(likelihoods, rates, &mut states, trellis);
        let starting = (rates.spike + rates.offset) * likelihoods.fault_start;
        let mut new = OpenFault {
            start: trellis.links.len(),
            length: 1,
            weights: [stationary * starting, excursion * starting],
            means: [likelihoods.last_residual; 2],
            variances: [0.0; 2],
        };
        new.age(likelihoods);
        self.open.push(new);
        self.open.extend(followers);

        let inverse = states.map(f64::recip);
        trellis.endings[first_ending..]
            .iter_mut()
            .for_each(|ending| ending.share *= inverse[ending.state]);
        let switches = [(STATIONARY, ending), (EXCURSION, 1.0 - ending)].map(|(state, share)| {
            likelihoods.switch * (0.5 * stationary + share * excursion) * inverse[state]
        });
        trellis.links.push(Link {
            shares: std::array::from_fn(|to| flows[to].map(|flow| (flow * inverse[to]) as f32)),
            switches: switches.map(|share| share as f32),
            drift_end: ((1.0 - gradual) * flows[STATIONARY][DRIFT] * inverse[STATIONARY]) as f32,
            onset: (onset * inverse[EXCURSION]) as f32,
        });
        self.states = states;
        self.normalise();
    }

    /// Adds to `states` the probability that each open fault ends before this reading, and updates
    /// each for the case that it goes on. Also returns the likeliest case of a spike that is
    /// followed at once by another.
    fn end_faults(
        &mut self,
        likelihoods: &Likelihoods,
        rates: &Rates,
        states: &mut [f64; 3],
        trellis: &mut Trellis,
    ) -> Option<OpenFault> {
        let mut follower: Option<OpenFault> = None;
        for fault in &mut self.open {
            fault.age(likelihoods);
            let (survival, is_spike) = (rates.survival(fault.length), fault.length == 1);
            for state in [STATIONARY, EXCURSION] {
                let error = likelihoods.residual - fault.means[state];
                let share = fault.weights[state]
                    * (1.0 - survival)
                    * likelihoods.tails.density(error, fault.variances[state]);
                states[state] += share;
                trellis.endings.push(Ending {
                    start: fault.start,
                    end: trellis.links.len(),
                    state,
                    share,
                    is_spike,
                });
            }
            let mut next = *fault;
            next.scale(rates.spike * likelihoods.fault_start);
            if is_spike && follower.is_none_or(|other| other.chance() < next.chance()) {
                follower = Some(next);
            }
            fault.scale(survival * likelihoods.fault_step(fault.length));
            fault.length = fault.length.saturating_add(1);
        }
        follower
    }

    fn normalise(&mut self) {
        let factor = self.total().recip();
        self.states = self.states.map(|state| state * factor);
        self.open.retain_mut(|fault| {
            fault.scale(factor);
            fault.chance() > NEGLIGIBLE
        });
        if self.open.len() > MOST_OPEN {
            self.open.sort_unstable_by(|a, b| b.chance().total_cmp(&a.chance()));
            self.open.truncate(MOST_OPEN);
        }
    }

    fn abrupt(&self) -> f64 {
        self.open.iter().map(OpenFault::chance).sum()
    }

    fn total(&self) -> f64 {
        self.states.iter().sum::<f64>() + self.abrupt()
    }

    /// The filtered probabilities for the latest reading.
    pub(super) fn chances(&self) -> Posterior {
        Posterior { abrupt: self.abrupt() / self.total(), drift: self.states[DRIFT] / self.total() }
    }

    /// The smoothed probabilities for each reading of the trellis, and the expected counts.
    pub(super) fn backward(&self, mut trellis: Trellis) -> (Vec<Posterior>, Counts) {
        let (count, total) = (trellis.links.len(), self.total());
        // The chance of each state before each reading, and after the last.
        let mut states = vec![[0.0; 3]; count + 1];
        states[count] = self.states.map(|state| state / total);
        // The chance that a spike or an offset starts at each reading.
        let (mut starts, mut abrupt, mut counts) = (vec![0.0; count], 0.0, Counts::default());
        for fault in &self.open {
            for state in [STATIONARY, EXCURSION] {
                let chance = fault.weights[state] / total;
                states[fault.start][state] += chance;
                (starts[fault.start], abrupt) = (starts[fault.start] + chance, abrupt + chance);
            }
        }
        let mut chances = vec![Posterior::default(); count];
        for (index, link) in trellis.links.iter().enumerate().rev() {
            let after = states[index + 1];
            chances[index] = Posterior { abrupt: abrupt.max(0.0), drift: after[DRIFT] };
            abrupt -= starts[index];
            for (shares, chance) in link.shares.iter().zip(after) {
                let pairs = states[index].iter_mut().zip(shares);
                pairs.for_each(|(before, &share)| *before += chance * f64::from(share));
            }
            while let Some(ending) = trellis.endings.pop_if(|ending| ending.end == index) {
                let chance = after[ending.state] * ending.share;
                states[ending.start][ending.state] += chance;
                (starts[ending.start], abrupt) = (starts[ending.start] + chance, abrupt + chance);
                counts.stretches[usize::from(!ending.is_spike)] += chance;
            }
            counts.stretches[2] += after[EXCURSION] * f64::from(link.onset);
            counts.stretches[3] += after[STATIONARY] * f64::from(link.drift_end);
            counts.switches += after[STATIONARY] * f64::from(link.switches[0])
                + after[EXCURSION] * f64::from(link.switches[1]);
        }
        (chances, counts)
    }
}
