//! Finds parts of the grid that are de-energised because the only branch that feeds them has
//! tripped.
//!
//! The iteration would not converge on such readings, so this runs before it.

use super::readings::Readings;
use crate::islands::links;
use crate::meter::Quantity;
use crate::network::Network;
use crate::topology::Topology;

/// A magnitude below this, per unit, reads as de-energised.
const DEAD_VOLTAGE: f64 = 0.1;
/// A load above this many standard deviations of its reading cannot read zero by noise.
const LOADED: f64 = 8.0;

/// Counts of the readings in one part of the grid, for and against its being de-energised.
#[derive(Debug, Clone, Copy, Default)]
struct Votes {
    /// Magnitudes below [`DEAD_VOLTAGE`].
    dead_voltages: usize,
    /// Powers that read zero at a bus with load.
    dead_loads: usize,
    /// Readings that show a voltage or a flow.
    live: usize,
}

impl Votes {
    /// By how many votes the part is de-energised, if it clearly is. One zero voltage alone is
    /// taken for a failed meter.
    fn margin(self) -> Option<usize> {
        let votes = self.dead_voltages + self.dead_loads;
        (self.dead_voltages > 0 && votes >= 2 && votes > 2 * self.live).then(|| votes - self.live)
    }
}

/// The branches beyond which the readings show the grid to be de-energised.
pub(super) fn open_feeders(
    network: &Network,
    topology: &Topology,
    readings: &Readings,
) -> Vec<usize> {
    let is_dead = |value: f64| value.abs() < DEAD_VOLTAGE;
    if !readings.of(Quantity::Voltage).any(|(_, placed)| is_dead(placed.value)) {
        return Vec::new();
    }
    let tree = DfsTree::new(network, topology);
    let mut votes = vec![Votes::default(); network.bus_count()];
    for placed in readings.all.iter().filter(|placed| placed.is_present()) {
        // A flow counts for the bus that it feeds.
        let ends = placed.at.branch.map(|(branch, _)| network.branches[branch].ends);
        let bus =
            ends.map_or(placed.at.bus, |[a, b]| if tree.ranks[a] > tree.ranks[b] { a } else { b });
        let is_loaded = network.buses[bus].load.re.abs() > LOADED * placed.deviation;
        match placed.at.quantity {
            Quantity::Angle => {}
            Quantity::Voltage if is_dead(placed.value) => votes[bus].dead_voltages += 1,
            Quantity::ActivePower if placed.reads_zero() && is_loaded => votes[bus].dead_loads += 1,
            _ if placed.reads_zero() => {}
            _ => votes[bus].live += 1,
        }
    }
    // From the leaves up, each subtree keeps the set of open branches with the largest total
    // margin. In a tie, one branch is preferred to several.
    let mut best: Vec<(usize, Vec<usize>)> = vec![(0, Vec::new()); network.bus_count()];
    let mut feeders = Vec::new();
    for &bus in tree.order.iter().rev() {
        let (mut margin, mut cuts) = std::mem::take(&mut best[bus]);
        let Some((parent, branch)) = tree.parents[bus] else {
            feeders.extend(cuts);
            continue;
        };
        if let Some(whole) = votes[bus].margin().filter(|_| tree.hangs_on_bridge[bus])
            && (whole, cuts.len()) > (margin, 1)
        {
            (margin, cuts) = (whole, vec![branch]);
        }
        best[parent].0 += margin;
        best[parent].1.extend(cuts);
        let (Votes { dead_voltages, dead_loads, live }, sum) = (votes[bus], &mut votes[parent]);
        *sum = Votes {
            dead_voltages: sum.dead_voltages + dead_voltages,
            dead_loads: sum.dead_loads + dead_loads,
            live: sum.live + live,
        };
    }
    feeders
}

/// A depth-first search from each island's reference.
struct DfsTree {
    order: Vec<usize>,
    /// Where each bus comes in `order`.
    ranks: Vec<usize>,
    /// The bus and the branch from which each bus was reached.
    parents: Vec<Option<(usize, usize)>>,
    /// Whether the part from each bus down has no generator, and no other branch to the rest.
    hangs_on_bridge: Vec<bool>,
}

impl DfsTree {
    fn new(network: &Network, topology: &Topology) -> Self {
        let (count, links) = (network.bus_count(), links(network, &topology.closed));
        let (mut order, mut ranks, mut parents) =
            (Vec::new(), vec![usize::MAX; count], vec![None; count]);
        let roots = (0..count).filter(|&bus| {
            topology.islands.is_live(bus) && topology.islands.is_angle_reference(bus)
        });
        let mut waiting: Vec<_> = roots.map(|root| (root, None)).collect();
        while let Some((bus, parent)) = waiting.pop() {
            if ranks[bus] == usize::MAX {
                (ranks[bus], parents[bus]) = (order.len(), parent);
                order.push(bus);
                waiting
                    .extend(links[bus].iter().map(|&(other, branch)| (other, Some((bus, branch)))));
            }
        }
        // Tarjan's bridge test: the lowest rank that each subtree reaches without the branch to its
        // parent. A generator counts as a link to the root.
        let mut low_links = ranks.clone();
        for &bus in order.iter().rev() {
            let Some((parent, feeder)) = parents[bus] else { continue };
            let others = links[bus].iter().filter(|&&(_, branch)| branch != feeder);
            let source = network.buses[bus].rank_as_slack().map(|_| 0);
            low_links[bus] = others
                .map(|&(other, _)| ranks[other])
                .chain(source)
                .fold(low_links[bus], usize::min);
            low_links[parent] = low_links[parent].min(low_links[bus]);
        }
        let hangs_on_bridge =
            low_links.iter().zip(&ranks).map(|(low_link, rank)| low_link == rank).collect();
        Self { order, ranks, parents, hangs_on_bridge }
    }
}
