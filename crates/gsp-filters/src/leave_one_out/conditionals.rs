//! Each reading's distribution given all the others, when a few suspects have extra variance.
//!
//! With `G = (S + D)⁻¹`, reading `k` has the residual `(Gν)ₖ / Gₖₖ` and the variance `1/Gₖₖ − dₖ`.
//! Only the suspects `J` have `d > 0`, so `G` is a correction of low rank:
//!
//! ```text
//! G = S⁻¹ − Cᵀ·E⁻¹·C        C = (S⁻¹)_J,·        E = D_J⁻¹ + (S⁻¹)_J,J
//! ```
//!
//! That holds `D` only through its inverse, so an infinite variance is no special case.

use faer::Par;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use sqrt_ukf::algebra::{Factor, Scratch};
use sqrt_ukf::update::UpdateProblem;
use sqrt_ukf::{Error, Matrix};

use crate::dense::{
    SMALL, Size, add_product, add_scaled, dot, refill, set_product, view, view_mut, with_size,
};

#[derive(Debug, Clone, Default)]
pub(super) struct Conditionals {
    scores: Vec<f64>,
    variances: Vec<f64>,
    /// `Z`, the inverse of the factor of `S`, so that `S⁻¹ = Zᵀ·Z`.
    whitener: Matrix,
    /// The diagonals of `S` and of `S⁻¹`, and `S⁻¹·ν`.
    marginals: Vec<f64>,
    precisions: Vec<f64>,
    pulls: Vec<f64>,
    suspects: Vec<usize>,
    /// The suspects' columns of `Z`, as rows.
    selected: Matrix,
    /// The factor `T` of `E`; `T⁻¹·C`; and `T⁻¹·(S⁻¹ν)_J`.
    correction: Factor,
    couplings: Matrix,
    shares: Vec<f64>,
    /// Whether those three are of the rejected readings, each with an infinite variance.
    leaves_out_rejected: bool,
    /// The one suspect whose column of `S⁻¹` is at hand, and that column.
    lone_suspect: Option<usize>,
    lone_column: Vec<f64>,
    work: Vec<f64>,
    scratch: Scratch,
}

impl Conditionals {
    /// Each reading's residual, in standard deviations. It is zero for an absent reading.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// Each residual's variance, without the reading's own extra variance.
    pub fn variances(&self) -> &[f64] {
        &self.variances
    }

    /// A reading less what the prediction and the other readings make of it.
    pub fn residual(&self, reading: usize) -> f64 {
        self.scores[reading] * self.variances[reading].sqrt()
    }

    /// The variance of a reading's innovation.
    pub fn marginal(&self, reading: usize) -> f64 {
        self.marginals[reading]
    }

    /// For a quantity with these `covariances` with the readings: how much of its variance the
    /// readings that are not `rejected` explain, and how far they move it. The covariances are
    /// overwritten.
    pub fn explain(
        &mut self,
        covariances: &mut [f64],
        rejected: &[bool],
    ) -> Result<(f64, f64), Error> {
        if !self.leaves_out_rejected {
            refill(&mut self.suspects, (0..rejected.len()).filter(|&k| rejected[k]));
            self.factorise(|_| f64::INFINITY)?;
            self.leaves_out_rejected = true;
        }
        self.suspects.iter().for_each(|&k| covariances[k] = 0.0);
        refill(&mut self.work, self.suspects.iter().map(|_| 0.0));
        add_product(&mut self.work, self.couplings.as_slice(), covariances);
        let shift = dot(covariances, &self.pulls) - dot(&self.work, &self.shares);
        for k in (0..covariances.len()).rev() {
            let covariance = std::mem::take(&mut covariances[k]);
            add_scaled(&mut covariances[k..], covariance, &self.whitener.column(k)[k..]);
        }
        Ok(((dot(covariances, covariances) - dot(&self.work, &self.work)).max(0.0), shift))
    }

    /// Takes a new problem, and scores each reading against the prediction alone.
    pub fn start(&mut self, problem: &mut UpdateProblem) -> Result<(), Error> {
        let size = problem.present().len();
        if self.whitener.row_count() != size {
            self.make_room(size)?;
        }
        refill(&mut self.work, problem.innovation().iter().copied());
        let factor = problem.innovation_factor()?;
        factor.whiten(&mut self.work)?;
        let lower = factor.as_matrix();
        // The diagonal of `S⁻¹` needs the factor's whole inverse, and not just a solve.
        if size > SMALL {
            invert_lower_triangular(view_mut(&mut self.whitener), view(lower), Par::Seq);
        }
        let Self { whitener, marginals, precisions, pulls, variances, scores, work, .. } = self;
        let (lower, whitener) = (lower.as_slice(), whitener.as_mut_slice());
        with_size!(size, |size| summarise(
            size, lower, work, whitener, marginals, precisions, pulls
        ));
        let against_prediction = problem.innovation().iter().zip(marginals);
        for ((score, variance), (innovation, marginal)) in
            scores.iter_mut().zip(variances).zip(against_prediction)
        {
            (*score, *variance) = (innovation / marginal.sqrt(), *marginal);
        }
        self.lone_suspect = None;
        Ok(())
    }

    /// Scores each reading against the prediction and the other readings.
    #[inline]
    pub fn condition(&mut self) {
        self.leaves_out_rejected = false;
        let Self { precisions, pulls, marginals, scores, variances, .. } = self;
        with_size!(scores.len(), |size| score_all(
            size, precisions, pulls, marginals, scores, variances
        ));
    }

    /// The same, where some readings have `added` variance.
    pub fn condition_with_suspects(&mut self, added: &[f64]) -> Result<(), Error> {
        self.leaves_out_rejected = false;
        refill(&mut self.suspects, (0..added.len()).filter(|&k| added[k] > 0.0));
        self.factorise(|k| added[k])?;
        let mut suspects_before = 0;
        for (k, &added) in added.iter().enumerate() {
            let coupling = self.couplings.column(k);
            let (mut precision, mut pull) = (self.precisions[k], self.pulls[k]);
            for (coupling, share) in coupling.iter().zip(&self.shares) {
                (precision, pull) = (precision - coupling * coupling, pull - coupling * share);
            }
            let with_added = precision.recip();
            let (mut residual, mut variance) = (pull * with_added, with_added - added);
            if added > 0.0 {
                (residual, variance) =
                    self.of_suspect(suspects_before, added).unwrap_or((residual, variance));
                suspects_before += 1;
            }
            (self.scores[k], self.variances[k]) =
                scored(residual, variance, self.marginals[k], self.scores[k]);
        }
        Ok(())
    }

    fn factorise(&mut self, added: impl Fn(usize) -> f64) -> Result<(), Error> {
        let (count, size) = (self.suspects.len(), self.pulls.len());
        refill(&mut self.shares, self.suspects.iter().map(|&k| self.pulls[k]));
        if count == 0 {
            self.couplings.reset(0, size);
            return Ok(());
        }
        if let [suspect] = self.suspects[..] {
            return self.factorise_lone(suspect, added(suspect));
        }
        self.selected.reset(count, size);
        for (row, &k) in self.suspects.iter().enumerate() {
            let targets = self.selected.as_mut_slice()[row..].iter_mut().step_by(count);
            targets.zip(self.whitener.column(k)).for_each(|(target, entry)| *target = *entry);
        }
        refill(&mut self.work, self.suspects.iter().map(|&k| added(k).sqrt().recip()));
        self.correction.set_diagonal(&self.work)?;
        self.correction.update(self.selected.as_slice(), &mut self.scratch)?;
        self.correction.whiten(&mut self.shares)?;
        solve_lower_triangular_in_place(
            view(self.correction.as_matrix()),
            view_mut(&mut self.selected),
            Par::Seq,
        );
        set_product(&mut self.couplings, Some(view(&self.selected)), view(&self.whitener));
        Ok(())
    }

    /// The usual case of [`factorise`](Self::factorise), in which `T` is a number and `C` is the same
    /// from pass to pass.
    fn factorise_lone(&mut self, suspect: usize, added: f64) -> Result<(), Error> {
        if self.lone_suspect != Some(suspect) {
            self.lone_suspect = Some(suspect);
            for (k, entry) in self.lone_column.iter_mut().enumerate() {
                let first = k.max(suspect);
                *entry =
                    dot(&self.whitener.column(k)[first..], &self.whitener.column(suspect)[first..]);
            }
        }
        let pivot = (added.recip() + self.precisions[suspect]).sqrt();
        self.shares[0] /= pivot;
        self.couplings.reset(1, self.lone_column.len());
        add_scaled(self.couplings.as_mut_slice(), pivot.recip(), &self.lone_column);
        self.correction.set_diagonal(&[pivot])
    }

    /// A suspect's residual and variance from `v = (E⁻¹)ₖₖ`: the variance is `v / (1 − v/d)`.
    ///
    /// The usual form `1/Gₖₖ − d` loses its digits when the extra variance `d` is large. This one loses
    /// them when `d` is small, and then returns `None`.
    fn of_suspect(&mut self, index: usize, added: f64) -> Option<(f64, f64)> {
        let lower = self.correction.as_matrix();
        refill(&mut self.work, (index..self.suspects.len()).map(|row| f64::from(row == index)));
        for k in 0..self.work.len() {
            let column = &lower.column(index + k)[index + k..];
            let solved = self.work[k] / column[0];
            self.work[k] = solved;
            add_scaled(&mut self.work[k + 1..], -solved, &column[1..]);
        }
        let variance = dot(&self.work, &self.work);
        let remaining = 1.0 - variance / added;
        (remaining > 0.5)
            .then(|| (dot(&self.work, &self.shares[index..]) / remaining, variance / remaining))
    }

    /// Room for the worst case now, so that the first outlier does not allocate.
    fn make_room(&mut self, size: usize) -> Result<(), Error> {
        for vector in [
            &mut self.scores,
            &mut self.variances,
            &mut self.marginals,
            &mut self.precisions,
            &mut self.pulls,
            &mut self.shares,
            &mut self.lone_column,
        ] {
            vector.resize(size, 0.0);
        }
        for matrix in [&mut self.whitener, &mut self.selected, &mut self.couplings] {
            matrix.reset(size, size);
        }
        self.suspects.reserve(size);
        self.scratch.reserve(size, size);
        self.correction.set_product(size, &[], &mut self.scratch)
    }
}

/// A residual's score and variance. If the residual is not finite, the `last_score` stands.
#[inline(always)]
fn scored(residual: f64, variance: f64, marginal: f64, last_score: f64) -> (f64, f64) {
    // Rounding cannot be allowed to take a variance beyond what conditioning can give.
    let variance = if (variance > 0.0) & (variance < marginal) { variance } else { marginal };
    let score = residual / variance.sqrt();
    (if residual.abs() < f64::INFINITY { score } else { last_score }, variance)
}

/// Scores every reading when none is a suspect, so that `G = S⁻¹`.
#[inline(never)]
fn score_all(
    size: impl Size,
    precisions: &[f64],
    pulls: &[f64],
    marginals: &[f64],
    scores: &mut [f64],
    variances: &mut [f64],
) {
    let size = size.get();
    let (precisions, pulls, marginals) = (&precisions[..size], &pulls[..size], &marginals[..size]);
    let (scores, variances) = (&mut scores[..size], &mut variances[..size]);
    for k in 0..size {
        let variance = precisions[k].recip();
        (scores[k], variances[k]) = scored(pulls[k] * variance, variance, marginals[k], scores[k]);
    }
}

/// From the factor of `S` and the whitened innovation, finds the diagonals of `S` and `S⁻¹`, and
/// `S⁻¹·ν`. It finds the whitener too if that is small.
#[inline(never)]
fn summarise(
    size: impl Size,
    lower: &[f64],
    whitened: &[f64],
    whitener: &mut [f64],
    marginals: &mut [f64],
    precisions: &mut [f64],
    pulls: &mut [f64],
) {
    let size = size.get();
    let (lower, whitener) = (&lower[..size * size], &mut whitener[..size * size]);
    let (marginals, precisions, pulls) =
        (&mut marginals[..size], &mut precisions[..size], &mut pulls[..size]);
    if size <= SMALL {
        invert_small(whitener, lower, size);
    }
    marginals.fill(0.0);
    for k in 0..size {
        let entries = marginals[k..].iter_mut().zip(&lower[k * size..][k..size]);
        entries.for_each(|(sum, entry)| *sum += entry * entry);
        let column = &whitener[k * size..][k..size];
        (precisions[k], pulls[k]) = (dot(column, column), dot(column, &whitened[k..size]));
    }
}

/// Writes the lower triangle of `L⁻¹`, by forward substitution.
#[inline(always)]
fn invert_small(inverse: &mut [f64], lower: &[f64], size: usize) {
    let mut over_pivots = [0.0; SMALL];
    (0..size).for_each(|k| over_pivots[k] = lower[k * size + k].recip());
    for first in 0..size {
        let mut column = [0.0; SMALL];
        column[first] = 1.0;
        for k in first..size {
            let solved = column[k] * over_pivots[k];
            inverse[first * size + k] = solved;
            add_scaled(&mut column[k + 1..size], -solved, &lower[k * size..][k + 1..size]);
        }
    }
}
