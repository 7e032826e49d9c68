//! Overlapping pieces of a graph, for work that would be too costly on the whole.

mod fiedler;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::error::require;
use crate::{Error, Graph};

/// A halo has at most this many vertices for each one in its core.
const HALO_FACTOR: usize = 2;

/// A piece of a graph: a core that it alone owns, and a halo of neighbours that give it context.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patch {
    vertices: Vec<usize>,
    core_len: usize,
}

impl Patch {
    /// The vertices that this patch owns, ascending. Every vertex is in exactly one core.
    pub fn core(&self) -> &[usize] {
        &self.vertices[..self.core_len]
    }

    /// The core's outside neighbours, ascending.
    ///
    /// There are at most twice as many as in the core: those most strongly joined to it.
    pub fn halo(&self) -> &[usize] {
        &self.vertices[self.core_len..]
    }

    /// The core and then the halo, ready for [`Graph::subgraph`].
    pub fn vertices(&self) -> &[usize] {
        &self.vertices
    }

    fn around(mut core: Vec<usize>, graph: &Graph) -> Self {
        core.sort_unstable();
        let mut strengths = BTreeMap::new();
        for (neighbour, weight) in core.iter().flat_map(|&vertex| graph.neighbours(vertex)) {
            if core.binary_search(&neighbour).is_err() {
                *strengths.entry(neighbour).or_insert(0.0) += weight;
            }
        }
        let mut ring: Vec<(usize, f64)> = strengths.into_iter().collect();
        ring.sort_by(|a, b| b.1.total_cmp(&a.1));

        let core_len = core.len();
        let mut vertices = core;
        vertices.extend(ring.iter().take(HALO_FACTOR * core_len).map(|&(vertex, _)| vertex));
        vertices[core_len..].sort_unstable();
        Self { vertices, core_len }
    }
}

impl Graph {
    /// Splits the graph into `⌈N / max_core_size⌉` patches with cores of nearly equal size.
    ///
    /// The graph is cut again and again along an approximate Fiedler vector, which keeps strongly
    /// joined vertices together, in about `E log N` time for `E` edges. Small components are
    /// packed together, and kept whole where the sizes allow it, so a patch need not be connected.
    /// The numbering of the vertices only breaks ties.
    ///
    /// ```
    /// let patches = gsp_graph::generate::path(6)?.patches(3)?;
    /// let first = patches.iter().find(|patch| patch.core().contains(&0)).unwrap();
    /// assert_eq!((first.core(), first.halo()), (&[0, 1, 2][..], &[3][..]));
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn patches(&self, max_core_size: usize) -> Result<Vec<Patch>, Error> {
        require(max_core_size > 0, "max_core_size", 0.0, "at least 1")?;
        let everything: Vec<usize> = (0..self.vertex_count()).collect();
        let part_count = everything.len().div_ceil(max_core_size);
        let mut pending = vec![(everything, part_count)];
        let mut patches = Vec::with_capacity(part_count);
        while let Some((vertices, part_count)) = pending.pop() {
            if part_count == 1 {
                patches.push(Patch::around(vertices, self));
                continue;
            }
            let cut = Cut::new(vertices.len(), part_count, max_core_size);
            let (low, high) = cut.apply(&self.subgraph(&vertices)?)?;
            pending.push((select(&vertices, &high), part_count - part_count / 2));
            pending.push((select(&vertices, &low), part_count / 2));
        }
        Ok(patches)
    }
}

/// How many vertices should go to the side that makes the first `part_count / 2` parts.
struct Cut {
    ideal: usize,
    least: usize,
    most: usize,
}

impl Cut {
    fn new(size: usize, part_count: usize, max_core_size: usize) -> Self {
        let low_parts = part_count / 2;
        let ideal = (size as u64 * low_parts as u64 / part_count as u64) as usize;
        let slack = size / part_count / 8;
        let forced = size.saturating_sub((part_count - low_parts) * max_core_size);
        Self {
            ideal,
            least: (ideal - slack).max(forced),
            most: (ideal + slack).min(low_parts * max_core_size),
        }
    }

    /// Deals out whole components, largest first, and cuts one only if the sizes demand it.
    fn apply(&self, graph: &Graph) -> Result<(Vec<usize>, Vec<usize>), Error> {
        let mut components = graph.components();
        components.sort_by_key(|members| Reverse(members.len()));
        let (mut low, mut left_over) = (Vec::new(), Vec::new());
        for members in components {
            if low.len() < self.ideal && low.len() + members.len() <= self.most {
                low.extend(members);
            } else {
                left_over.push(members);
            }
        }
        if low.len() < self.least {
            // Each one left over was too large to fit, so the first can supply what is missing.
            let largest = &mut left_over[0];
            let order = if largest.len() == graph.vertex_count() {
                fiedler::order(graph)?
            } else {
                fiedler::order(&graph.subgraph(largest)?)?
            };
            let (taken, kept) = order.split_at(self.ideal - low.len());
            low.extend(select(largest, taken));
            *largest = select(largest, kept);
        }
        Ok((low, left_over.concat()))
    }
}

fn select(vertices: &[usize], places: &[usize]) -> Vec<usize> {
    places.iter().map(|&place| vertices[place]).collect()
}
