//! Distinct positions, and the rules that turn their distances into edges.

use std::cmp::Ordering;

use super::{Near, checked_dimension, nearer};
use crate::graph::Edge;
use crate::limits::check_edge_count;
use crate::linear_algebra::{distance, magnitude};
use crate::{Error, Graph};

/// Distances this close, relative to their size, are tied: a change of unit could swap them.
const TIE_TOLERANCE: f64 = 1e-6;

/// The distinct positions among some points, sorted so that the points' own order is forgotten.
pub(super) struct Sites {
    /// One position after another, in multiples of `unit` so that squares cannot overflow.
    coordinates: Vec<f64>,
    dimension: usize,
    unit: f64,
    /// The vertices at each position.
    members: Vec<Vec<usize>>,
    neighbours: usize,
}

impl Sites {
    pub(super) fn new(points: &[impl AsRef<[f64]>], neighbours: usize) -> Result<Self, Error> {
        let points: Vec<&[f64]> = points.iter().map(AsRef::as_ref).collect();
        let dimension = checked_dimension(&points)?;
        let unit = magnitude(points.iter().copied().flatten());

        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&a, &b| points[a].partial_cmp(points[b]).unwrap_or(Ordering::Equal));
        let groups = order.chunk_by(|&a, &b| points[a] == points[b]);
        let members: Vec<_> = groups.map(<[usize]>::to_vec).collect();
        let positions = members.iter().flat_map(|group| points[group[0]]);
        let coordinates = positions.map(|value| value / unit).collect();
        Ok(Self { coordinates, dimension, unit, members, neighbours })
    }

    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    pub(super) fn unit(&self) -> f64 {
        self.unit
    }

    pub(super) fn position(&self, site: usize) -> &[f64] {
        &self.coordinates[site * self.dimension..][..self.dimension]
    }

    pub(super) fn distance(&self, from: usize, to: usize) -> f64 {
        distance(self.position(from), self.position(to))
    }

    /// The number of choices at which ties stop being honoured.
    pub(super) fn tie_limit(&self) -> usize {
        2 * self.neighbours + 8
    }

    /// Builds the graph from a search that lists a site's fellow sites, nearest first.
    pub(super) fn join<I: Iterator<Item = Near>>(
        &self,
        search: impl Fn(usize) -> I,
    ) -> Result<Graph, Error> {
        let choices: Vec<_> = (0..self.len()).map(|site| self.choose(site, search(site))).collect();
        let reaches: Vec<f64> = choices
            .iter()
            .map(|chosen| chosen.iter().map(|near| near.1).fold(0.0, f64::max))
            .collect();
        let typical = median(reaches.clone()).max(f64::MIN_POSITIVE);

        let mut edges = Vec::new();
        for (site, chosen) in choices.iter().enumerate() {
            self.link_within(site, &mut edges);
            let width = typical.max(reaches[site] / 2.0);
            for &(other, distance) in chosen {
                self.link_between(site, other, (-(distance / width).powi(2)).exp(), &mut edges);
            }
            check_edge_count(edges.len())?;
        }
        // Where both ends chose an edge, the wider of their widths holds.
        edges.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(b.2.total_cmp(&a.2)));
        edges.dedup_by_key(|&mut (from, to, _)| (from, to));
        Ok(Graph::assemble(self.members.iter().map(Vec::len).sum(), &edges))
    }

    fn choose(&self, site: usize, nearest: impl Iterator<Item = Near>) -> Vec<Near> {
        let wanted = self.neighbours.saturating_sub(self.members[site].len() - 1).max(1);
        let mut chosen = Vec::new();
        let (mut found, mut horizon) = (0, f64::INFINITY);
        for (other, distance) in nearest {
            if distance > horizon {
                break;
            }
            chosen.push((other, distance));
            found += self.members[other].len();
            if found >= wanted {
                horizon = horizon.min(distance * (1.0 + TIE_TOLERANCE));
            }
        }
        chosen.sort_unstable_by(nearer);
        let mut taken = 0;
        chosen.retain(|&(other, _)| {
            let has_room = taken < self.tie_limit();
            taken += self.members[other].len();
            has_room
        });
        chosen
    }

    fn link_within(&self, site: usize, edges: &mut Vec<Edge>) {
        let members = &self.members[site];
        let count = members.len();
        let hops = if count > self.tie_limit() { self.neighbours } else { count / 2 };
        for (place, &from) in members.iter().enumerate() {
            edges.extend((1..=hops).map(|hop| edge(from, members[(place + hop) % count], 1.0)));
        }
    }

    fn link_between(&self, site: usize, other: usize, weight: f64, edges: &mut Vec<Edge>) {
        let targets = &self.members[other];
        let count = targets.len();
        let links = if count > self.tie_limit() { self.neighbours } else { count };
        for (place, &from) in self.members[site].iter().enumerate() {
            // Each starts at another member of a crowd, so that none becomes a hub.
            let chosen = (0..links).map(|step| targets[(site + place + step) % count]);
            edges.extend(chosen.map(|to| edge(from, to, weight)));
        }
    }
}

fn edge(from: usize, to: usize, weight: f64) -> Edge {
    (from.min(to), from.max(to), weight)
}

/// The lower median, so that a remote half cannot set the scale for the rest.
fn median(mut values: Vec<f64>) -> f64 {
    let middle = (values.len() - 1) / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
