use crate::limits::check_dense;
use crate::{Error, Graph};

/// Which Laplacian to form from the weights `A` and the diagonal matrix of degrees `D`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Laplacian {
    /// `D − A`. A constant signal has frequency zero.
    #[default]
    Combinatorial,
    /// `D^(−1/2) (D − A) D^(−1/2)`, with frequencies from 0 to 2. An isolated vertex has a zero row.
    Normalised,
}

impl Graph {
    /// The rows of the Laplacian, for at most [`MAX_DENSE_VERTICES`](crate::MAX_DENSE_VERTICES).
    ///
    /// ```
    /// use gsp_graph::{Laplacian, generate};
    /// let rows = generate::path(3)?.laplacian(Laplacian::Combinatorial)?;
    /// assert_eq!(rows[1], [-1.0, 2.0, -1.0]);
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn laplacian(&self, kind: Laplacian) -> Result<Vec<Vec<f64>>, Error> {
        let size = self.vertex_count();
        check_dense(size)?;
        let degrees = self.degrees();
        let mut rows = vec![vec![0.0; size]; size];
        for (from, to, weight) in self.edges() {
            let (link, at_from, at_to) = match kind {
                Laplacian::Combinatorial => (weight, degrees[from], degrees[to]),
                Laplacian::Normalised => (self.normalised_weight(from, to, weight), 1.0, 1.0),
            };
            rows[from][to] = -link;
            rows[to][from] = -link;
            rows[from][from] = at_from;
            rows[to][to] = at_to;
        }
        Ok(rows)
    }

    pub(crate) fn normalised_weight(&self, from: usize, to: usize, weight: f64) -> f64 {
        weight / (self.degrees()[from].sqrt() * self.degrees()[to].sqrt())
    }
}
