//! Parts of the grid that have gone dark, because the only branch that feeds them is open.
//!
//! No solution is near such readings, so they are found before solving.

use super::readings::Readings;
use crate::islands::links;
use crate::meter::Quantity;
use crate::network::Network;
use crate::wiring::Wiring;

/// A magnitude below this, per unit, reads dark.
const DARK: f64 = 0.1;
/// A load of so many deviations cannot be mistaken for none.
const LOADED: f64 = 8.0;

/// The readings in one part of the grid.
#[derive(Debug, Clone, Copy, Default)]
struct Votes {
    /// Magnitudes that read dark.
    dark: usize,
    /// Powers that read zero at a bus with load.
    idle: usize,
    /// Readings that show a voltage or a flow.
    lit: usize,
}

impl Votes {
    /// One dark meter alone is a failed meter.
    fn margin(self) -> Option<usize> {
        let votes = self.dark + self.idle;
        (self.dark > 0 && votes >= 2 && votes > 2 * self.lit).then(|| votes - self.lit)
    }
}

/// The branches beyond which the readings are dark.
pub(super) fn open_feeders(network: &Network, wiring: &Wiring, readings: &Readings) -> Vec<usize> {
    let is_dark = |value: f64| value.abs() < DARK;
    if !readings.of(Quantity::Voltage).any(|(_, placed)| is_dark(placed.value)) {
        return Vec::new();
    }
    let tree = Tree::new(network, wiring);
    let mut votes = vec![Votes::default(); network.bus_count()];
    for placed in readings.all.iter().filter(|placed| placed.is_present()) {
        // A flow counts for the bus that it feeds.
        let ends = placed.at.branch.map(|(branch, _)| network.branches[branch].ends);
        let bus =
            ends.map_or(placed.at.bus, |[a, b]| if tree.ranks[a] > tree.ranks[b] { a } else { b });
        let is_loaded = network.buses[bus].load.re.abs() > LOADED * placed.deviation;
        match placed.at.quantity {
            Quantity::Angle => {}
            Quantity::Voltage if is_dark(placed.value) => votes[bus].dark += 1,
            Quantity::ActivePower if placed.reads_zero() && is_loaded => votes[bus].idle += 1,
            _ if placed.reads_zero() => {}
            _ => votes[bus].lit += 1,
        }
    }
    // From the leaves up, each part keeps the cuts that explain the most, and the fewest of equals.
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
        let (Votes { dark, idle, lit }, sum) = (votes[bus], &mut votes[parent]);
        *sum = Votes { dark: sum.dark + dark, idle: sum.idle + idle, lit: sum.lit + lit };
    }
    feeders
}

/// A depth-first search from each island's reference.
struct Tree {
    order: Vec<usize>,
    /// Where each bus comes in `order`.
    ranks: Vec<usize>,
    /// The bus and the branch from which each bus was reached.
    parents: Vec<Option<(usize, usize)>>,
    /// Whether the part from each bus down has no generator, and no other branch to the rest.
    hangs_on_bridge: Vec<bool>,
}

impl Tree {
    fn new(network: &Network, wiring: &Wiring) -> Self {
        let (count, links) = (network.bus_count(), links(network, &wiring.closed));
        let (mut order, mut ranks, mut parents) =
            (Vec::new(), vec![usize::MAX; count], vec![None; count]);
        let roots =
            (0..count).filter(|&bus| wiring.islands.is_live(bus) && wiring.islands.is_anchor(bus));
        let mut waiting: Vec<_> = roots.map(|root| (root, None)).collect();
        while let Some((bus, parent)) = waiting.pop() {
            if ranks[bus] == usize::MAX {
                (ranks[bus], parents[bus]) = (order.len(), parent);
                order.push(bus);
                waiting
                    .extend(links[bus].iter().map(|&(other, branch)| (other, Some((bus, branch)))));
            }
        }
        // The earliest bus that each part reaches by another branch. A generator counts as the root.
        let mut earliest = ranks.clone();
        for &bus in order.iter().rev() {
            let Some((parent, feeder)) = parents[bus] else { continue };
            let others = links[bus].iter().filter(|&&(_, branch)| branch != feeder);
            let source = network.buses[bus].rank_as_slack().map(|_| 0);
            earliest[bus] = others
                .map(|&(other, _)| ranks[other])
                .chain(source)
                .fold(earliest[bus], usize::min);
            earliest[parent] = earliest[parent].min(earliest[bus]);
        }
        let hangs_on_bridge =
            earliest.iter().zip(&ranks).map(|(earliest, rank)| earliest == rank).collect();
        Self { order, ranks, parents, hangs_on_bridge }
    }
}
