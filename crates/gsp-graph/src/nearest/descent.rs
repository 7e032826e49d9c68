//! Approximate search: random projection trees for a first guess, then neighbours of neighbours.
//!
//! The second stage follows Dong, Charikar and Li, "Efficient K-Nearest Neighbor Graph
//! Construction for Generic Similarity Measures".

use rand::SeedableRng;
use rand::seq::index::sample;
use rand_pcg::Pcg64;

use super::shortlists::Shortlists;
use super::{Near, Sites, nearer};
use crate::linear_algebra::{add_scaled, dot};

const TREES: usize = 6;
const MAX_ROUNDS: usize = 5;

pub(super) fn search(sites: &Sites, shortlists: &mut Shortlists) {
    let mut random = Pcg64::seed_from_u64(0);
    let mut order: Vec<usize> = (0..sites.len()).collect();
    for _ in 0..TREES {
        compare_in_leaves(sites, &mut order, shortlists, &mut random);
    }
    let mut contacts = vec![Vec::new(); sites.len()];
    for _ in 0..MAX_ROUNDS {
        contacts = next_contacts(shortlists, &contacts);
        // In the last tree's order, successive sites share candidates, which stay in the cache.
        introduce(sites, &order, &contacts, shortlists);
    }
}

/// Halves the group along the line through two of its sites, until it is small enough to search.
fn compare_in_leaves(
    sites: &Sites,
    group: &mut [usize],
    shortlists: &mut Shortlists,
    random: &mut Pcg64,
) {
    // So even the smallest leaf fills the shortlists of its sites.
    if group.len() < 2 * (shortlists.capacity() + 1) {
        return shortlists.compare_all(sites, group);
    }
    let ends = sample(random, group.len(), 2);
    let mut direction = sites.position(group[ends.index(0)]).to_vec();
    add_scaled(&mut direction, -1.0, sites.position(group[ends.index(1)]));
    let project = |&site| (site, dot(&direction, sites.position(site)));
    let mut projected: Vec<Near> = group.iter().map(project).collect();
    projected.sort_unstable_by(nearer);
    for (slot, (site, _)) in group.iter_mut().zip(projected) {
        *slot = site;
    }
    let (low, high) = group.split_at_mut(group.len() / 2);
    compare_in_leaves(sites, low, shortlists, random);
    compare_in_leaves(sites, high, shortlists, random);
}

#[derive(Clone, Copy)]
struct Contact {
    site: usize,
    is_new: bool,
}

/// Each site's shortlist, and the nearest of the sites that have it on theirs.
fn next_contacts(shortlists: &Shortlists, previous: &[Vec<Contact>]) -> Vec<Vec<Contact>> {
    let mut linked: Vec<Vec<Near>> =
        (0..previous.len()).map(|site| shortlists.of(site).to_vec()).collect();
    for site in 0..previous.len() {
        for &(other, distance) in shortlists.of(site) {
            linked[other].push((site, distance));
        }
    }
    let contacts = linked.into_iter().zip(previous).map(|(mut linked, previous)| {
        linked.sort_unstable_by(nearer);
        linked.dedup();
        linked.truncate(2 * shortlists.capacity());
        let contact = |&(site, _): &Near| Contact {
            site,
            is_new: previous.iter().all(|known| known.site != site),
        };
        linked.iter().map(contact).collect()
    });
    contacts.collect()
}

/// Compares each site with its contacts' contacts, unless an earlier round went the same way.
fn introduce(
    sites: &Sites,
    order: &[usize],
    contacts: &[Vec<Contact>],
    shortlists: &mut Shortlists,
) {
    let mut last_met = vec![usize::MAX; sites.len()];
    for &site in order {
        for contact in &contacts[site] {
            last_met[contact.site] = site;
        }
        for first in &contacts[site] {
            for second in &contacts[first.site] {
                // A comparison serves both sites, so only the lower one asks for it.
                let is_due = second.site > site && (first.is_new || second.is_new);
                if is_due && std::mem::replace(&mut last_met[second.site], site) != site {
                    shortlists.compare(sites, site, second.site);
                }
            }
        }
    }
}
