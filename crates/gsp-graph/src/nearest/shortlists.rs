//! The candidates that a search keeps for each site.

use super::{Near, Sites, nearer};

/// The nearest sites found so far for each site, nearest first.
pub(super) struct Shortlists {
    lists: Vec<Vec<Near>>,
    capacity: usize,
}

impl Shortlists {
    pub(super) fn new(sites: &Sites) -> Self {
        Self { lists: vec![Vec::new(); sites.len()], capacity: sites.tie_limit() }
    }

    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(super) fn of(&self, site: usize) -> &[Near] {
        &self.lists[site]
    }

    pub(super) fn compare_all(&mut self, sites: &Sites, group: &[usize]) {
        for (place, &from) in group.iter().enumerate() {
            for &to in &group[..place] {
                self.compare(sites, from, to);
            }
        }
    }

    /// Offers two different sites to each other.
    pub(super) fn compare(&mut self, sites: &Sites, from: usize, to: usize) {
        let distance = sites.distance(from, to);
        self.offer(from, (to, distance));
        self.offer(to, (from, distance));
    }

    fn offer(&mut self, site: usize, near: Near) {
        let list = &mut self.lists[site];
        if list.get(self.capacity - 1).is_some_and(|last| near.1 > last.1) {
            return;
        }
        if let Err(place) = list.binary_search_by(|listed| nearer(listed, &near)) {
            list.insert(place, near);
            list.truncate(self.capacity);
        }
    }
}
