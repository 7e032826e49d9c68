//! Graphs from weights that the caller supplies, and so must be checked.

use crate::error::require_row_lengths;
use crate::graph::check_vertex;
use crate::limits::{check_edge_count, check_vertex_count};
use crate::{Error, Graph};

/// Two weights this close, relative to their size, differ only by rounding.
const SYMMETRY_TOLERANCE: f64 = 1e-12;

impl Graph {
    /// A graph from `(vertex, vertex, weight)` triples.
    ///
    /// An edge may be repeated, in either direction, if its weight is the same; it counts once. A
    /// weight of zero means no edge.
    ///
    /// # Errors
    ///
    /// An unknown vertex, a loop, a negative or non-finite weight, two weights for one edge, no
    /// vertices, or a size beyond the [limits](crate#sizes).
    ///
    /// ```
    /// let graph = gsp_graph::Graph::from_edges(3, [(0, 1, 2.0), (1, 0, 2.0), (1, 2, 0.5)])?;
    /// assert_eq!(graph.edge_count(), 2);
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn from_edges(
        vertex_count: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        check_vertex_count(vertex_count)?;
        let edges = edges.into_iter();
        check_edge_count(edges.size_hint().0)?;
        let mut listed = Vec::new();
        for (from, to, weight) in edges {
            check_vertex(from.max(to), vertex_count)?;
            check_weight(from, to, weight)?;
            check_edge_count(listed.len() + 1)?;
            listed.push((from.min(to), from.max(to), weight));
        }
        listed.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
        for repeats in listed.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (from, to, least) = repeats[0];
            check_agreement(from, to, least, repeats[repeats.len() - 1].2)?;
        }
        listed.dedup_by_key(|&mut (from, to, _)| (from, to));
        listed.retain(|&(_, _, weight)| weight > 0.0);

        let graph = Self::assemble(vertex_count, &listed);
        // The Laplacian's eigenvalues reach twice the largest degree.
        match graph.degrees().iter().position(|&degree| degree > f64::MAX / 4.0) {
            Some(vertex) => Err(Error::DegreeOverflow { vertex }),
            None => Ok(graph),
        }
    }

    /// A graph from the rows of a square, symmetric matrix of weights with a zero diagonal.
    ///
    /// Mirrored entries may differ by rounding: one part in 10¹². Otherwise the errors are those
    /// of [`from_edges`](Self::from_edges).
    ///
    /// ```
    /// let rows = [[0.0, 2.0, 0.0], [2.0, 0.0, 0.5], [0.0, 0.5, 0.0]];
    /// assert_eq!(gsp_graph::Graph::from_adjacency(&rows)?.weight(2, 1), Some(0.5));
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn from_adjacency(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        check_vertex_count(rows.len())?;
        require_row_lengths(rows, rows.len())?;
        let mut edges = Vec::new();
        for (from, row) in rows.iter().enumerate() {
            for (to, &weight) in row.as_ref().iter().enumerate().skip(from) {
                let mirrored = rows[to].as_ref()[from];
                check_weight(from, to, weight)?;
                check_weight(to, from, mirrored)?;
                check_agreement(from, to, weight, mirrored)?;
                if weight > 0.0 {
                    edges.push((from, to, weight.min(mirrored)));
                }
            }
        }
        Self::from_edges(rows.len(), edges)
    }
}

fn check_weight(from: usize, to: usize, weight: f64) -> Result<(), Error> {
    if weight < 0.0 || !weight.is_finite() {
        Err(Error::InvalidWeight { from, to, weight })
    } else if from == to && weight > 0.0 {
        Err(Error::SelfLoop { vertex: from })
    } else {
        Ok(())
    }
}

fn check_agreement(from: usize, to: usize, first: f64, second: f64) -> Result<(), Error> {
    if (first - second).abs() > SYMMETRY_TOLERANCE * first.max(second) {
        return Err(Error::ConflictingWeights { from, to, first, second });
    }
    Ok(())
}
