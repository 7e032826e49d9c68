//! Branches that may be switched otherwise than the model has them.
//!
//! A wrong status leaves a loop that cannot close, and the estimate rejects the readings of one
//! branch in that loop: not always the wrong one. Those readings agree with each other, which gross
//! errors do not. If they are believed, a DC flow says what each branch of the model should carry,
//! and a branch that should be loaded but carries nothing is a suspect.

use gsp_filters::sparse::Fit;

use super::problem::Givens;
use super::readings::ZERO_BAND;
use crate::circuit::Phasors;
use crate::error::Error;
use crate::estimate::FLAG_SCORE;
use crate::meter::{Quantity, Side};
use crate::wiring::Wiring;

/// A branch is loaded if it carries so many deviations of a reading.
const LOADED: f64 = 8.0;
/// The share of a flow by which its two ends may differ, for its losses.
const LOSSES: f64 = 0.1;

/// What the readings of active power at one place add to the estimate, per unit.
#[derive(Debug, Clone, Copy)]
struct Excess {
    power: f64,
    deviation: f64,
    is_flagged: bool,
}

/// What Kirchhoff's current law leaves over, of the excesses at a bus or at the two ends of a branch.
#[derive(Debug, Clone, Copy)]
struct Balance {
    left: f64,
    variance: f64,
    /// Whether every flow that enters it is read.
    is_complete: bool,
}

impl Balance {
    fn of(excess: Excess) -> Self {
        Self { left: excess.power, variance: excess.deviation.powi(2), is_complete: true }
    }

    fn plus(self, other: Self) -> Self {
        let (left, variance) = (self.left + other.left, self.variance + other.variance);
        Self { left, variance, is_complete: self.is_complete && other.is_complete }
    }

    /// Whether it closes, as far as an excess of this size can tell.
    fn bears_out(self, flow: f64) -> bool {
        let slack = ZERO_BAND * self.variance.sqrt() + LOSSES * flow.abs();
        self.left.abs() < slack.min(0.3 * flow.abs())
    }

    /// Whether it fails by just this excess, which is then a gross error.
    fn refutes(self, flow: f64) -> bool {
        self.is_complete && Self { left: self.left.abs() - flow.abs(), ..self }.bears_out(flow)
    }
}

impl Excess {
    fn reversed(self) -> Self {
        Self { power: -self.power, ..self }
    }
}

/// The flow on each branch that its readings agree on and the estimate lacks.
pub(super) struct Strain {
    pub flows: Vec<f64>,
    deviations: Vec<f64>,
}

impl Strain {
    pub fn new(givens: Givens, fit: &Fit) -> Self {
        let Givens { network, readings, .. } = givens;
        let exact = Excess { power: 0.0, deviation: 0.0, is_flagged: false };
        let known = |bus| givens.is_zero_injection(bus).then_some(exact);
        let mut buses: Vec<_> = (0..network.bus_count()).map(known).collect();
        let mut ends = vec![[None; 2]; network.branch_count()];
        let mut reads_zero = vec![false; network.branch_count()];
        for (index, placed) in readings.of(Quantity::ActivePower) {
            let row = givens.reading_rows[index];
            let is_flagged = fit.scores()[row].abs() > FLAG_SCORE;
            let power = placed.value - fit.fitted()[row];
            let excess = Excess { power, deviation: placed.deviation, is_flagged };
            match placed.at.branch {
                Some((branch, side)) => {
                    ends[branch][side as usize] = Some(excess);
                    reads_zero[branch] |= placed.reads_zero();
                }
                None => _ = buses[placed.at.bus].get_or_insert(excess),
            }
        }
        let flows: Vec<_> =
            ends.iter().map(|[from, to]| from.or(to.map(Excess::reversed))).collect();

        let mut balances: Vec<_> = buses.iter().map(|excess| excess.map(Balance::of)).collect();
        for (branch, flow) in network.branches.iter().zip(&flows) {
            for (bus, inflow) in branch.ends.into_iter().zip([flow.map(Excess::reversed), *flow]) {
                let unread = Balance { left: 0.0, variance: 0.0, is_complete: !branch.in_service };
                let inflow = inflow.map_or(unread, Balance::of);
                balances[bus] = balances[bus].map(|balance| balance.plus(inflow));
            }
        }
        let mut strain = Self { flows: Vec::new(), deviations: Vec::new() };
        for (index, branch) in network.branches.iter().enumerate() {
            let [from, to] = branch.ends.map(|bus| balances[bus]);
            let as_read = flows[index].filter(|flow| flow.is_flagged).and_then(|flow| {
                let [near, far] = ends[index].map(|end| end.map(Balance::of));
                let witnesses = [from, to, near.zip(far).map(|(near, far)| near.plus(far))];
                let mut witnesses = witnesses.into_iter().flatten();
                let is_alone = witnesses.clone().next().is_none() && reads_zero[index];
                let is_believed = !witnesses.clone().any(|witness| witness.refutes(flow.power))
                    && (is_alone || witnesses.any(|witness| witness.bears_out(flow.power)));
                is_believed.then_some(flow.power)
            });
            // Where the branch's own meter is missing or wrong, its two buses can still agree.
            let implied = from.zip(to).and_then(|(from, to)| {
                let flow = from.left + flows[index].map_or(0.0, |flow| flow.power);
                let is_flagged = |bus: usize| buses[bus].is_some_and(|at| at.is_flagged);
                let is_believed = flows[index].is_none_or(|flow| flow.is_flagged)
                    && branch.ends.into_iter().any(is_flagged)
                    && from.plus(to).bears_out(flow);
                is_believed.then_some(flow)
            });
            let agreed = as_read.or(implied);
            strain.flows.push(agreed.unwrap_or(0.0));
            strain
                .deviations
                .push(flows[index].map_or(readings.power_deviation, |flow| flow.deviation));
        }
        strain
    }

    /// The branches to try switching, the likeliest first.
    pub fn suspects(
        &self,
        givens: Givens,
        wiring: &Wiring,
        fit: &Fit,
    ) -> Result<Vec<usize>, Error> {
        if self.flows.iter().all(|&flow| flow == 0.0) {
            return Ok(Vec::new());
        }
        let phasors = Phasors::new(fit.state(), givens.rows.bus_count);
        let spread = wiring.spread(&self.flows)?;
        let mut suspects = Vec::new();
        for (index, branch) in givens.network.branches.iter().enumerate() {
            let (excess, deviation) = (self.flows[index], self.deviations[index]);
            let estimated = wiring.circuit.end(index, Side::From).power(&phasors).re;
            let carries_nothing =
                (estimated + excess).abs() < ZERO_BAND * deviation + LOSSES * excess.abs();
            let contradicted = match wiring.closed[index] {
                true if carries_nothing && wiring.islands.is_live(branch.ends[0]) => {
                    estimated + spread[index]
                }
                false if givens.network.can_close(branch) => excess,
                _ => 0.0,
            };
            // A flow on the branch's own rejected readings counts too: in a stiff loop the model would carry little.
            let own = if contradicted.abs() > ZERO_BAND * deviation { excess.abs() } else { 0.0 };
            let size = contradicted.abs().max(own) / deviation;
            if size > LOADED {
                suspects.push((size, index));
            }
        }
        suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(suspects.into_iter().map(|(_, branch)| branch).collect())
    }
}
