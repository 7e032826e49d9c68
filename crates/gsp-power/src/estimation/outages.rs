//! Identifies topology errors: branches whose true status differs from the model's.
//!
//! With a wrong status, the flows read around a loop violate Kirchhoff's voltage law in the model.
//! The estimate then rejects the readings of one branch in that loop, which need not be the one
//! with the wrong status. Unlike gross errors, these residuals satisfy Kirchhoff's current law. A
//! DC power flow of them gives what each branch of the model should carry. The suspects are the
//! closed branches that should be loaded but carry nothing, and the open ones that carry a flow.

use gsp_filters::sparse::Fit;

use super::problem::ProblemData;
use super::readings::ZERO_BAND;
use crate::circuit::Phasors;
use crate::error::Error;
use crate::estimate::FLAG_SCORE;
use crate::meter::{Quantity, Side};
use crate::topology::Topology;

/// A branch is loaded if its flow exceeds this many standard deviations of a reading.
const LOADED: f64 = 8.0;
/// The share of a flow by which its two ends may differ, for its losses.
const LOSSES: f64 = 0.1;

/// A reading of active power less its estimate, per unit.
#[derive(Debug, Clone, Copy)]
struct Residual {
    power: f64,
    deviation: f64,
    is_flagged: bool,
}

/// The sum of the residuals at a bus, or at the two ends of a branch. By Kirchhoff's current law it
/// is about zero if the readings are right.
#[derive(Debug, Clone, Copy)]
struct Balance {
    mismatch: f64,
    variance: f64,
    /// Whether every flow that enters it is read.
    is_complete: bool,
}

impl Balance {
    fn of(residual: Residual) -> Self {
        Self { mismatch: residual.power, variance: residual.deviation.powi(2), is_complete: true }
    }

    fn plus(self, other: Self) -> Self {
        let (mismatch, variance) = (self.mismatch + other.mismatch, self.variance + other.variance);
        Self { mismatch, variance, is_complete: self.is_complete && other.is_complete }
    }

    /// Whether the mismatch is within noise and losses, and small beside the residual `flow`.
    fn supports(self, flow: f64) -> bool {
        let tolerance = ZERO_BAND * self.variance.sqrt() + LOSSES * flow.abs();
        self.mismatch.abs() < tolerance.min(0.3 * flow.abs())
    }

    /// Whether the mismatch is as large as the residual `flow`, which is then a lone gross error.
    fn refutes(self, flow: f64) -> bool {
        self.is_complete
            && Self { mismatch: self.mismatch.abs() - flow.abs(), ..self }.supports(flow)
    }
}

impl Residual {
    fn reversed(self) -> Self {
        Self { power: -self.power, ..self }
    }
}

/// For each branch, the residual of its active flow where the readings around it support that, and
/// otherwise 0.
pub(super) struct FlowResiduals {
    pub flows: Vec<f64>,
    deviations: Vec<f64>,
}

impl FlowResiduals {
    pub fn new(data: ProblemData, fit: &Fit) -> Self {
        let ProblemData { network, readings, .. } = data;
        let exact = Residual { power: 0.0, deviation: 0.0, is_flagged: false };
        let known = |bus| data.is_zero_injection(bus).then_some(exact);
        let mut buses: Vec<_> = (0..network.bus_count()).map(known).collect();
        let mut ends = vec![[None; 2]; network.branch_count()];
        let mut reads_zero = vec![false; network.branch_count()];
        for (index, placed) in readings.of(Quantity::ActivePower) {
            let row = data.reading_rows[index];
            let is_flagged = fit.scores()[row].abs() > FLAG_SCORE;
            let power = placed.value - fit.fitted()[row];
            let residual = Residual { power, deviation: placed.deviation, is_flagged };
            match placed.at.branch {
                Some((branch, side)) => {
                    ends[branch][side as usize] = Some(residual);
                    reads_zero[branch] |= placed.reads_zero();
                }
                None => _ = buses[placed.at.bus].get_or_insert(residual),
            }
        }
        let flows: Vec<_> =
            ends.iter().map(|[from, to]| from.or(to.map(Residual::reversed))).collect();

        let mut balances: Vec<_> = buses.iter().map(|residual| residual.map(Balance::of)).collect();
        for (branch, flow) in network.branches.iter().zip(&flows) {
            for (bus, inflow) in branch.ends.into_iter().zip([flow.map(Residual::reversed), *flow])
            {
                let unread =
                    Balance { mismatch: 0.0, variance: 0.0, is_complete: !branch.in_service };
                let inflow = inflow.map_or(unread, Balance::of);
                balances[bus] = balances[bus].map(|balance| balance.plus(inflow));
            }
        }
        let mut residuals = Self { flows: Vec::new(), deviations: Vec::new() };
        for (index, branch) in network.branches.iter().enumerate() {
            let [from, to] = branch.ends.map(|bus| balances[bus]);
            let as_read = flows[index].filter(|flow| flow.is_flagged).and_then(|flow| {
                let [near, far] = ends[index].map(|end| end.map(Balance::of));
                let checks = [from, to, near.zip(far).map(|(near, far)| near.plus(far))];
                let mut checks = checks.into_iter().flatten();
                let is_alone = checks.clone().next().is_none() && reads_zero[index];
                let is_supported = !checks.clone().any(|check| check.refutes(flow.power))
                    && (is_alone || checks.any(|check| check.supports(flow.power)));
                is_supported.then_some(flow.power)
            });
            // If the branch's own meter is missing or wrong, equal and opposite mismatches at its
            // two buses still give the flow.
            let implied = from.zip(to).and_then(|(from, to)| {
                let flow = from.mismatch + flows[index].map_or(0.0, |flow| flow.power);
                let is_flagged = |bus: usize| buses[bus].is_some_and(|at| at.is_flagged);
                let is_supported = flows[index].is_none_or(|flow| flow.is_flagged)
                    && branch.ends.into_iter().any(is_flagged)
                    && from.plus(to).supports(flow);
                is_supported.then_some(flow)
            });
            let agreed = as_read.or(implied);
            residuals.flows.push(agreed.unwrap_or(0.0));
            residuals
                .deviations
                .push(flows[index].map_or(readings.power_deviation, |flow| flow.deviation));
        }
        residuals
    }

    /// The branches to try switching, the likeliest first.
    pub fn suspects(
        &self,
        data: ProblemData,
        topology: &Topology,
        fit: &Fit,
    ) -> Result<Vec<usize>, Error> {
        if self.flows.iter().all(|&flow| flow == 0.0) {
            return Ok(Vec::new());
        }
        let phasors = Phasors::new(fit.state(), data.rows.bus_count);
        let dc_flows = topology.dc_flows(&self.flows)?;
        let mut suspects = Vec::new();
        for (index, branch) in data.network.branches.iter().enumerate() {
            let (residual, deviation) = (self.flows[index], self.deviations[index]);
            let estimated = topology.circuit.end(index, Side::From).power(&phasors).re;
            let carries_nothing =
                (estimated + residual).abs() < ZERO_BAND * deviation + LOSSES * residual.abs();
            let contradicted = match topology.closed[index] {
                true if carries_nothing && topology.islands.is_live(branch.ends[0]) => {
                    estimated + dc_flows[index]
                }
                false if data.network.can_close(branch) => residual,
                _ => 0.0,
            };
            // The branch's own residual counts too: where a parallel path has a much lower
            // impedance, the DC flow on this branch is small.
            let own = if contradicted.abs() > ZERO_BAND * deviation { residual.abs() } else { 0.0 };
            let size = contradicted.abs().max(own) / deviation;
            if size > LOADED {
                suspects.push((size, index));
            }
        }
        suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(suspects.into_iter().map(|(_, branch)| branch).collect())
    }
}
