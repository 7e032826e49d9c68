//! An estimate, and what became of each row.

/// An estimate, with what it says of each row and how it was reached.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Fit {
    pub(super) state: Vec<f64>,
    pub(super) state_variances: Vec<f64>,
    pub(super) fitted: Vec<f64>,
    pub(super) slopes: Vec<f64>,
    pub(super) fitted_variances: Vec<f64>,
    pub(super) scores: Vec<f64>,
    pub(super) score_variances: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) factorisations: usize,
    pub(super) passes: usize,
    pub(super) converged: bool,
    pub(super) weights_settled: bool,
}

impl Fit {
    /// The estimate.
    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// The variance of each state: the diagonal of `G⁻¹`.
    pub fn state_variances(&self) -> &[f64] {
        &self.state_variances
    }

    /// Each row's value at the estimate, the missing rows' too.
    pub fn fitted(&self) -> &[f64] {
        &self.fitted
    }

    /// The variance of each fitted value: `hG⁻¹hᵀ`.
    pub fn fitted_variances(&self) -> &[f64] {
        &self.fitted_variances
    }

    /// The Jacobian at the estimate, as the model wrote it.
    pub fn slopes(&self) -> &[f64] {
        &self.slopes
    }

    /// Each row's leave-one-out residual, in standard deviations: its observed value less what the
    /// other rows predict. It is NaN for a missing row, and 0 for one that no other can check.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// The variance of each leave-one-out residual: the row's own, plus that of the prediction.
    pub fn score_variances(&self) -> &[f64] {
        &self.score_variances
    }

    /// The share of its weight `1/σ²` that each row kept: 1 if it is sound, and 0 if it is missing.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// How often the gain matrix was factored.
    pub fn factorisations(&self) -> usize {
        self.factorisations
    }

    /// How often the rows were scored.
    pub fn passes(&self) -> usize {
        self.passes
    }

    /// Whether the state is the least-squares fit for these weights. If not, do not use it.
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// Whether the weights stopped changing before the passes ran out. Among thousands of rows a
    /// few often have not, and the estimate is sound all the same.
    pub fn weights_settled(&self) -> bool {
        self.weights_settled
    }
}
