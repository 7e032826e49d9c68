//! Sparse storage, and the questions that it answers.

use std::collections::HashMap;

use crate::Error;
use crate::limits::check_vertex_count;

/// Two vertices and the weight between them.
pub(crate) type Edge = (usize, usize, f64);

/// An undirected graph with positive, finite weights, no loops and at least one vertex.
///
/// ```
/// let graph = gsp_graph::Graph::from_edges(3, [(0, 1, 2.0), (1, 2, 0.5)])?;
/// assert_eq!(graph.degrees(), [2.0, 2.5, 0.5]);
/// assert_eq!(graph.neighbours(1).collect::<Vec<_>>(), [(0, 2.0), (2, 0.5)]);
/// # Ok::<(), gsp_graph::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    /// Vertex `v` owns `links[starts[v]..starts[v + 1]]`, sorted by neighbour.
    starts: Vec<usize>,
    links: Vec<(usize, f64)>,
    degrees: Vec<f64>,
}

impl Graph {
    /// Stores edges that are valid and distinct.
    pub(crate) fn assemble(vertex_count: usize, edges: &[Edge]) -> Self {
        let mut starts = vec![0; vertex_count + 1];
        for &(from, to, _) in edges {
            starts[from + 1] += 1;
            starts[to + 1] += 1;
        }
        for vertex in 0..vertex_count {
            starts[vertex + 1] += starts[vertex];
        }
        let mut links = vec![(0, 0.0); 2 * edges.len()];
        let mut free = starts.clone();
        for &(from, to, weight) in edges {
            for (vertex, neighbour) in [(from, to), (to, from)] {
                links[free[vertex]] = (neighbour, weight);
                free[vertex] += 1;
            }
        }
        let mut degrees = Vec::with_capacity(vertex_count);
        for bounds in starts.windows(2) {
            let row = &mut links[bounds[0]..bounds[1]];
            row.sort_unstable_by_key(|&(neighbour, _)| neighbour);
            degrees.push(row.iter().fold(0.0, |sum, &(_, weight)| sum + weight));
        }
        Self { starts, links, degrees }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.degrees.len()
    }

    /// The number of edges, each counted once.
    pub fn edge_count(&self) -> usize {
        self.links.len() / 2
    }

    /// Each edge once, as `(lower vertex, higher vertex, weight)`, in ascending order.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        (0..self.vertex_count()).flat_map(move |from| {
            let higher = self.neighbours(from).filter(move |&(to, _)| to > from);
            higher.map(move |(to, weight)| (from, to, weight))
        })
    }

    /// A vertex's `(neighbour, weight)` pairs in ascending order; none if it is out of range.
    pub fn neighbours(
        &self,
        vertex: usize,
    ) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.row(vertex).iter().copied()
    }

    /// The weight of the edge between two vertices, if there is one.
    pub fn weight(&self, from: usize, to: usize) -> Option<f64> {
        let row = self.row(from);
        let found = row.binary_search_by_key(&to, |&(neighbour, _)| neighbour);
        found.ok().map(|index| row[index].1)
    }

    /// The sum of the weights at each vertex.
    pub fn degrees(&self) -> &[f64] {
        &self.degrees
    }

    /// The vertices of each connected component, ascending, in order of their lowest vertex.
    ///
    /// ```
    /// let graph = gsp_graph::Graph::from_edges(3, [(0, 2, 1.0)])?;
    /// assert_eq!(graph.components(), [vec![0, 2], vec![1]]);
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn components(&self) -> Vec<Vec<usize>> {
        let mut seen = vec![false; self.vertex_count()];
        let mut components = Vec::new();
        for root in 0..self.vertex_count() {
            if std::mem::replace(&mut seen[root], true) {
                continue;
            }
            let mut members = vec![root];
            let mut explored = 0;
            while let Some(&vertex) = members.get(explored) {
                explored += 1;
                for (neighbour, _) in self.neighbours(vertex) {
                    if !std::mem::replace(&mut seen[neighbour], true) {
                        members.push(neighbour);
                    }
                }
            }
            members.sort_unstable();
            components.push(members);
        }
        components
    }

    /// Whether a path joins every two vertices.
    pub fn is_connected(&self) -> bool {
        self.components().len() == 1
    }

    /// The given vertices and the edges among them. Vertex `i` of the result is `vertices[i]`.
    ///
    /// The cost depends on the size of the part, not of the whole. An empty list, or an unknown or
    /// repeated vertex, is an error.
    ///
    /// ```
    /// let part = gsp_graph::generate::path(3)?.subgraph(&[2, 1])?;
    /// assert_eq!(part.edges().collect::<Vec<_>>(), [(0, 1, 1.0)]);
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn subgraph(&self, vertices: &[usize]) -> Result<Self, Error> {
        check_vertex_count(vertices.len())?;
        let mut positions = HashMap::with_capacity(vertices.len());
        for (position, &vertex) in vertices.iter().enumerate() {
            check_vertex(vertex, self.vertex_count())?;
            if positions.insert(vertex, position).is_some() {
                return Err(Error::DuplicateVertex { vertex });
            }
        }
        let mut edges = Vec::new();
        for (from, &vertex) in vertices.iter().enumerate() {
            // A hub may have far more neighbours than the part has vertices.
            if self.row(vertex).len() > vertices.len() {
                let higher = vertices.iter().enumerate().filter(|&(_, &other)| other > vertex);
                edges.extend(
                    higher.filter_map(|(to, &other)| Some((from, to, self.weight(vertex, other)?))),
                );
            } else {
                let higher = self.neighbours(vertex).filter(|&(other, _)| other > vertex);
                edges.extend(
                    higher.filter_map(|(other, weight)| {
                        Some((from, *positions.get(&other)?, weight))
                    }),
                );
            }
        }
        Ok(Self::assemble(vertices.len(), &edges))
    }

    fn row(&self, vertex: usize) -> &[(usize, f64)] {
        if vertex < self.vertex_count() {
            &self.links[self.starts[vertex]..self.starts[vertex + 1]]
        } else {
            &[]
        }
    }
}

pub(crate) fn check_vertex(vertex: usize, vertex_count: usize) -> Result<(), Error> {
    if vertex >= vertex_count {
        return Err(Error::UnknownVertex { vertex, vertex_count });
    }
    Ok(())
}
