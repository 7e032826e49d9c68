/// Why a graph could not be built or used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A graph needs at least one vertex.
    #[error("a graph needs at least one vertex")]
    NoVertices,
    /// A size is beyond one of the crate's limits.
    #[error("{count} {what} are more than the limit of {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How many were asked for.
        count: usize,
        /// How many are allowed.
        limit: usize,
    },
    /// A vertex number is out of range.
    #[error("there is no vertex {vertex} among {vertex_count} vertices numbered from 0")]
    #[non_exhaustive]
    UnknownVertex {
        /// The number given.
        vertex: usize,
        /// The size of the graph.
        vertex_count: usize,
    },
    /// A vertex is listed twice for a subgraph.
    #[error("vertex {vertex} is listed more than once")]
    #[non_exhaustive]
    DuplicateVertex {
        /// The vertex.
        vertex: usize,
    },
    /// An edge joins a vertex to itself.
    #[error("vertex {vertex} has an edge to itself")]
    #[non_exhaustive]
    SelfLoop {
        /// The vertex.
        vertex: usize,
    },
    /// A weight is negative or not finite.
    #[error(
        "the edge from {from} to {to} has weight {weight}, but must be finite and not negative"
    )]
    #[non_exhaustive]
    InvalidWeight {
        /// One end.
        from: usize,
        /// The other end.
        to: usize,
        /// The weight given.
        weight: f64,
    },
    /// An edge has two weights: a matrix is asymmetric, or a list disagrees with itself.
    #[error("the undirected edge between {from} and {to} has two weights, {first} and {second}")]
    #[non_exhaustive]
    ConflictingWeights {
        /// One end.
        from: usize,
        /// The other end.
        to: usize,
        /// One weight.
        first: f64,
        /// The other weight.
        second: f64,
    },
    /// The weights at a vertex are too large to add up.
    #[error("the weights at vertex {vertex} are too large to add up")]
    #[non_exhaustive]
    DegreeOverflow {
        /// The vertex.
        vertex: usize,
    },
    /// A row of a matrix has the wrong length.
    #[error("row {row} has {found} values, but needs {expected}")]
    #[non_exhaustive]
    RowLength {
        /// The row, from 0.
        row: usize,
        /// Its length.
        found: usize,
        /// The length needed.
        expected: usize,
    },
    /// A signal or spectrum does not have one value per vertex.
    #[error("{found} values were given for a graph of {expected} vertices")]
    #[non_exhaustive]
    SizeMismatch {
        /// Its length.
        found: usize,
        /// The size of the graph.
        expected: usize,
    },
    /// A coordinate, or an entry of a signal, is outside its range.
    #[error("the {name} at index {index} is {value}, but must be {rule}")]
    #[non_exhaustive]
    InvalidValue {
        /// The kind of value.
        name: &'static str,
        /// The vertex or frequency that it belongs to.
        index: usize,
        /// What was given.
        value: f64,
        /// What is allowed.
        rule: &'static str,
    },
    /// A parameter is outside its range.
    #[error("{name} is {value}, but must be {rule}")]
    #[non_exhaustive]
    InvalidOption {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        rule: &'static str,
    },
    /// A random graph came out disconnected every time.
    #[error("no connected graph in {attempts} draws with edge probability {probability}")]
    #[non_exhaustive]
    NeverConnected {
        /// How many graphs were drawn.
        attempts: usize,
        /// The edge probability, which is too low.
        probability: f64,
    },
    /// The eigensolver did not converge.
    #[error("the eigensolver did not converge on a matrix of size {size}")]
    #[non_exhaustive]
    NoConvergence {
        /// The number of rows.
        size: usize,
    },
}

/// Checks a parameter against its rule.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    rule: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidOption { name, value, rule }) }
}

pub(crate) fn require_finite(name: &'static str, index: usize, value: f64) -> Result<(), Error> {
    if value.is_finite() {
        return Ok(());
    }
    let rule = "finite";
    Err(Error::InvalidValue { name, index, value, rule })
}

pub(crate) fn require_row_lengths(
    rows: &[impl AsRef<[f64]>],
    expected: usize,
) -> Result<(), Error> {
    let mut lengths = rows.iter().map(|row| row.as_ref().len()).enumerate();
    match lengths.find(|&(_, found)| found != expected) {
        Some((row, found)) => Err(Error::RowLength { row, found, expected }),
        None => Ok(()),
    }
}
