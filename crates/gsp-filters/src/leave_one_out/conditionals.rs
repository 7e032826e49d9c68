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

use crate::dense::{add_scaled, dot, refill, set_product, view, view_mut};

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
        for (k, &covariance) in covariances.iter().enumerate() {
            add_scaled(&mut self.work, covariance, self.couplings.column(k));
        }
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
            self.make_room(size);
        }
        refill(&mut self.work, problem.innovation().iter().copied());
        let factor = problem.innovation_factor()?;
        factor.whiten(&mut self.work)?;
        // The diagonal of an inverse is the one thing that no single solve gives.
        invert_lower_triangular(view_mut(&mut self.whitener), view(factor.as_matrix()), Par::Seq);
        self.marginals.fill(0.0);
        for k in 0..size {
            for (sum, entry) in
                self.marginals[k..].iter_mut().zip(&factor.as_matrix().column(k)[k..])
            {
                *sum += entry * entry;
            }
            let column = &self.whitener.column(k)[k..];
            (self.precisions[k], self.pulls[k]) =
                (dot(column, column), dot(column, &self.work[k..]));
        }
        self.variances.copy_from_slice(&self.marginals);
        let scores = problem.innovation().iter().zip(&self.marginals);
        refill(&mut self.scores, scores.map(|(innovation, variance)| innovation / variance.sqrt()));
        Ok(())
    }

    /// Scores each reading against the prediction and the other readings.
    pub fn condition(&mut self, added: &[f64]) -> Result<(), Error> {
        refill(&mut self.suspects, (0..added.len()).filter(|&k| added[k] > 0.0));
        self.factorise(|k| added[k])?;
        self.leaves_out_rejected = false;
        let mut suspects_before = 0;
        for (k, &added) in added.iter().enumerate() {
            let coupling = self.couplings.column(k);
            let precision = self.precisions[k] - dot(coupling, coupling);
            let mut residual = (self.pulls[k] - dot(coupling, &self.shares)) / precision;
            let mut variance = 1.0 / precision - added;
            if added > 0.0 {
                (residual, variance) =
                    self.of_suspect(suspects_before, added).unwrap_or((residual, variance));
                suspects_before += 1;
            }
            // Rounding cannot be allowed to take a variance beyond what conditioning can give.
            variance =
                if variance > 0.0 { variance.min(self.marginals[k]) } else { self.marginals[k] };
            self.variances[k] = variance;
            self.scores[k] =
                if residual.is_finite() { residual / variance.sqrt() } else { self.scores[k] };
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

    /// The residual and variance of a suspect, in the form that does not cancel when its extra
    /// variance is large. It cancels when that is small, and then gives nothing.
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
    fn make_room(&mut self, size: usize) {
        for vector in [
            &mut self.variances,
            &mut self.marginals,
            &mut self.precisions,
            &mut self.pulls,
            &mut self.shares,
        ] {
            vector.resize(size, 0.0);
        }
        for matrix in [&mut self.whitener, &mut self.selected, &mut self.couplings] {
            matrix.reset(size, size);
        }
        self.suspects.reserve(size);
        self.correction = Factor::zeros(size);
        self.scratch.reserve(size, size);
    }
}
