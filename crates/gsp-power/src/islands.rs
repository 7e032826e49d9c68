//! The parts that the closed branches join, and what each bus does in its part.

use crate::network::{Kind, Network};

/// What a power flow holds fixed at a bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// P and Q.
    Load,
    /// P and the magnitude.
    Generator,
    /// The magnitude and the angle.
    Slack,
    /// No path leads from it to a source.
    Dead,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Islands {
    pub roles: Vec<Role>,
    /// For each bus, the slack bus that its angle is measured from. A dead bus has itself.
    pub references: Vec<usize>,
}

impl Islands {
    pub fn new(network: &Network, closed: &[bool]) -> Self {
        let count = network.buses.len();
        let links = links(network, closed);
        let ranked = |bus: usize| Some((network.buses[bus].rank_as_slack()?, bus));
        let mut sources: Vec<_> = (0..count).filter_map(ranked).collect();
        sources.sort_unstable();
        let mut islands = Self { roles: vec![Role::Dead; count], references: (0..count).collect() };
        for (_, slack) in sources {
            let mut waiting = vec![slack];
            while let Some(bus) = waiting.pop() {
                if islands.roles[bus] != Role::Dead {
                    continue;
                }
                islands.references[bus] = slack;
                islands.roles[bus] = match (network.buses[bus].kind, network.buses[bus].generation)
                {
                    _ if bus == slack => Role::Slack,
                    (Kind::Reference, Some(_)) => Role::Slack,
                    (Kind::Generator, Some(_)) => Role::Generator,
                    _ => Role::Load,
                };
                waiting.extend(links[bus].iter().map(|&(other, _)| other));
            }
        }
        islands
    }

    pub fn is_live(&self, bus: usize) -> bool {
        self.roles[bus] != Role::Dead
    }

    /// Whether the bus's angle is given: it is its island's reference, or dead.
    pub fn is_angle_reference(&self, bus: usize) -> bool {
        self.references[bus] == bus
    }
}

/// For each bus, its neighbours and the closed branches that lead to them.
pub(crate) fn links(network: &Network, closed: &[bool]) -> Vec<Vec<(usize, usize)>> {
    let mut links = vec![Vec::new(); network.buses.len()];
    for (index, branch) in network.branches.iter().enumerate().filter(|&(index, _)| closed[index]) {
        let [from, to] = branch.ends;
        links[from].push((to, index));
        links[to].push((from, index));
    }
    links
}
