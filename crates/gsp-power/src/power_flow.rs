//! Newton's power flow, in polar coordinates.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{NumericLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par};

use crate::circuit::Phasors;
use crate::error::Error;
use crate::islands::Role;
use crate::network::Network;
use crate::point::OperatingPoint;
use crate::topology::Topology;

const MAX_ITERATIONS: usize = 30;
/// The largest mismatch that is accepted, per unit.
const TOLERANCE: f64 = 1e-10;
/// After a step this short, in radians and per unit, the remaining mismatch is rounding error.
const SHORTEST_STEP: f64 = 1e-11;

impl Network {
    /// Solves the power flow, from the case's voltages or else from those at no load.
    ///
    /// An island without a reference bus takes its first generator as its slack. An island without
    /// a generator is dead. Reactive limits are not enforced.
    ///
    /// # Errors
    /// [`Error::PowerFlowDiverged`] if there is no solution, or it is not found.
    pub fn power_flow(&self) -> Result<OperatingPoint, Error> {
        let topology = Topology::new(self, self.closed())?;
        let state = solve_from_case(self, &topology)?;
        Ok(OperatingPoint::new(self, &topology.circuit, &state)
            .without_dead(self, &topology.islands))
    }
}

pub(crate) fn solve_from_case(network: &Network, topology: &Topology) -> Result<Vec<f64>, Error> {
    let angles = network.buses.iter().map(|bus| bus.angle);
    let stored: Vec<f64> = angles.chain(network.buses.iter().map(|bus| bus.magnitude)).collect();
    solve(network, topology, &stored).or_else(|_| solve(network, topology, &topology.no_load))
}

/// The angles and magnitudes at which each bus injects what `network` says.
pub(crate) fn solve(
    network: &Network,
    topology: &Topology,
    start: &[f64],
) -> Result<Vec<f64>, Error> {
    let (count, roles) = (network.buses.len(), &topology.islands.roles);
    let mut state = start.to_vec();
    let mut unknowns = Vec::new();
    for (index, (bus, role)) in network.buses.iter().zip(roles).enumerate() {
        match role {
            Role::Load => unknowns.extend([index, count + index]),
            Role::Generator => {
                unknowns.push(index);
                state[count + index] = bus.magnitude;
            }
            Role::Slack | Role::Dead => {
                (state[index], state[count + index]) = (bus.angle, bus.magnitude)
            }
        }
    }
    let mut places = vec![None; 2 * count];
    unknowns.iter().enumerate().for_each(|(place, &unknown)| places[unknown] = Some(place));

    let mut worst = (0.0, 0);
    for _ in 0..MAX_ITERATIONS {
        let (mut step, jacobian) = linearise(network, topology, &state, &places, unknowns.len());
        if step.iter().any(|mismatch| !mismatch.is_finite()) {
            break;
        }
        let sizes =
            step.iter().zip(&unknowns).map(|(mismatch, unknown)| (mismatch.abs(), unknown % count));
        worst = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        if worst.0 < TOLERANCE {
            return Ok(state);
        }
        if solve_linear(&jacobian, &mut step).is_none() {
            break;
        }
        unknowns.iter().zip(&step).for_each(|(&unknown, step)| state[unknown] += step);
        if step.iter().all(|step| step.abs() < SHORTEST_STEP) {
            return Ok(state);
        }
    }
    Err(Error::PowerFlowDiverged {
        mismatch: worst.0 * network.base_mva,
        bus: network.buses[worst.1].number,
    })
}

/// The mismatches and the Jacobian. A bus's P equation has the index of its angle, and its Q
/// equation that of its magnitude.
fn linearise(
    network: &Network,
    topology: &Topology,
    state: &[f64],
    places: &[Option<usize>],
    size: usize,
) -> (Vec<f64>, Vec<Triplet<usize, usize, f64>>) {
    let count = network.buses.len();
    let phasors = Phasors::new(state, count);
    let (mut mismatches, mut jacobian, mut slopes) = (vec![0.0; size], Vec::new(), Vec::new());
    for (index, bus) in network.buses.iter().enumerate() {
        let terminal = topology.circuit.bus(index);
        let mismatch = bus.injection() - terminal.linearise(&phasors, &mut slopes);
        for part in 0..2 {
            let Some(row) = places[part * count + index] else { continue };
            mismatches[row] = [mismatch.re, mismatch.im][part];
            for (&(other, _), slopes) in terminal.terms.iter().zip(&slopes) {
                for (unknown, slope) in [other, count + other].into_iter().zip(slopes) {
                    let entry = |column| Triplet::new(row, column, [slope.re, slope.im][part]);
                    jacobian.extend(places[unknown].map(entry));
                }
            }
        }
    }
    (mismatches, jacobian)
}

fn solve_linear(entries: &[Triplet<usize, usize, f64>], vector: &mut [f64]) -> Option<()> {
    let size = vector.len();
    let matrix = SparseColMat::try_new_from_triplets(size, size, entries).ok()?;
    let symbolic = factorize_symbolic_lu(matrix.symbolic(), Default::default()).ok()?;
    let scratch = symbolic
        .factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default())
        .or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
    let (mut memory, mut numeric) = (MemBuffer::try_new(scratch).ok()?, NumericLu::new());
    let stack = MemStack::new(&mut memory);
    let factors = symbolic
        .factorize_numeric_lu(&mut numeric, matrix.as_ref(), Par::Seq, stack, Default::default())
        .ok()?;
    let column = MatMut::from_column_major_slice_mut(vector, size, 1);
    factors.solve_in_place_with_conj(Conj::No, column, Par::Seq, stack);
    Some(())
}
