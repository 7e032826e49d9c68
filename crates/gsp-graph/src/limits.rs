use crate::Error;

/// The most vertices that a graph may have.
pub const MAX_VERTICES: usize = 10_000_000;

/// The most edges that a graph may be built from.
pub const MAX_EDGES: usize = 50_000_000;

/// The most vertices for a dense Laplacian or a Fourier basis, which needs about 1 GB at this size.
///
/// Split a larger graph with [`Graph::patches`](crate::Graph::patches).
pub const MAX_DENSE_VERTICES: usize = 5_000;

pub(crate) fn check_vertex_count(count: usize) -> Result<(), Error> {
    if count == 0 {
        return Err(Error::NoVertices);
    }
    at_most(MAX_VERTICES, count, "vertices")
}

pub(crate) fn check_edge_count(count: usize) -> Result<(), Error> {
    at_most(MAX_EDGES, count, "edges")
}

pub(crate) fn check_dense(count: usize) -> Result<(), Error> {
    at_most(MAX_DENSE_VERTICES, count, "vertices in a dense matrix")
}

fn at_most(limit: usize, count: usize, what: &'static str) -> Result<(), Error> {
    if count > limit {
        return Err(Error::TooLarge { what, count, limit });
    }
    Ok(())
}
