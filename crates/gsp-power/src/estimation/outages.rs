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
    /// Zero unless the reading is flagged.
    power: f64,
    deviation: f64,
}

/// The flow on each branch that its readings agree on and the estimate lacks.
pub(super) struct Strain {
    pub flows: Vec<f64>,
    deviations: Vec<f64>,
}

impl Strain {
    pub fn new(givens: Givens, fit: &Fit) -> Self {
        let Givens { network, readings, .. } = givens;
        let exact = Excess { power: 0.0, deviation: 0.0 };
        let known = |bus| givens.is_zero_injection(bus).then_some(exact);
        let mut buses: Vec<_> = (0..network.bus_count()).map(known).collect();
        let mut ends = vec![[None; 2]; network.branch_count()];
        let mut reads_zero = vec![false; network.branch_count()];
        for (index, placed) in readings.of(Quantity::ActivePower) {
            let row = givens.reading_rows[index];
            let is_flagged = fit.scores()[row].abs() > FLAG_SCORE;
            let power = if is_flagged { placed.value - fit.fitted()[row] } else { 0.0 };
            let excess = Excess { power, deviation: placed.deviation };
            match placed.at.branch {
                Some((branch, side)) => {
                    ends[branch][side as usize] = Some(excess);
                    reads_zero[branch] |= placed.reads_zero();
                }
                None => _ = buses[placed.at.bus].get_or_insert(excess),
            }
        }
        let reversed = |to: Excess| Excess { power: -to.power, ..to };
        let flows: Vec<_> = ends.iter().map(|[from, to]| from.or(to.map(reversed))).collect();

        // What is left at each bus by Kirchhoff's current law, and its variance.
        let mut balances: Vec<_> =
            buses.iter().map(|at| at.map(|at| (at.power, at.deviation.powi(2)))).collect();
        for (branch, flow) in network.branches.iter().zip(&flows) {
            for (bus, sign) in branch.ends.into_iter().zip([-1.0, 1.0]) {
                if let (Some((left, variance)), Some(flow)) = (&mut balances[bus], flow) {
                    *left += sign * flow.power;
                    *variance += flow.deviation.powi(2);
                }
            }
        }
        let agrees = |flow: f64, (left, variance): (f64, f64)| {
            left.abs() < (ZERO_BAND * variance.sqrt() + LOSSES * flow.abs()).min(0.3 * flow.abs())
        };
        let mut strain = Self { flows: Vec::new(), deviations: Vec::new() };
        for (index, branch) in network.branches.iter().enumerate() {
            let [from, to] = branch.ends.map(|bus| balances[bus]);
            let agreed = match (flows[index], from.zip(to)) {
                (Some(flow), _) => {
                    let both_ends = ends[index][0].zip(ends[index][1]).map(|(from, to)| {
                        (from.power + to.power, from.deviation.powi(2) + to.deviation.powi(2))
                    });
                    let mut witnesses = [from, to, both_ends].into_iter().flatten().peekable();
                    let is_alone = witnesses.peek().is_none() && reads_zero[index];
                    (is_alone || witnesses.any(|witness| agrees(flow.power, witness)))
                        .then_some(flow.power)
                }
                (None, Some((from, to))) => {
                    agrees(from.0, (from.0 + to.0, from.1 + to.1)).then_some(from.0)
                }
                (None, None) => None,
            };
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
