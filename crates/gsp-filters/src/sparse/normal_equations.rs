//! The gain matrix of one pattern, with its factor and its selected inverse.

use std::sync::Arc;

use super::error::Error;
use super::factor::Cholesky;
use super::gain::Gain;
use super::inverse::SelectedInverse;
use super::pattern::Pattern;

/// All that depends on the pattern alone.
#[derive(Debug)]
struct Symbolic {
    pattern: Pattern,
    gain: Gain,
    cholesky: Cholesky,
    inverse: SelectedInverse,
}

#[derive(Debug, Clone)]
pub(super) struct NormalEquations {
    symbolic: Arc<Symbolic>,
    gain: Vec<f64>,
    factor: Vec<f64>,
    inverse: Vec<f64>,
}

impl NormalEquations {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        if pattern.state_count() == 0 {
            return Err(Error::NoStates);
        }
        let gain = Gain::new(pattern)?;
        let cholesky = Cholesky::new(&gain.triangle)?;
        let mut factor = Vec::new();
        factor.try_reserve_exact(cholesky.value_count()).map_err(|_| Error::TooLarge)?;
        factor.resize(cholesky.value_count(), 0.0);
        let inverse = SelectedInverse::new(&gain.triangle, &cholesky);
        let entries = vec![0.0; gain.triangle.rows.len()];
        let symbolic = Arc::new(Symbolic { pattern: pattern.clone(), gain, cholesky, inverse });
        Ok(Self { symbolic, gain: entries.clone(), factor, inverse: entries })
    }

    pub fn pattern(&self) -> &Pattern {
        &self.symbolic.pattern
    }

    /// Factors `HᵀWH`, with its diagonal multiplied by `1 + ridge`.
    pub fn factor(&mut self, slopes: &[f64], weights: &[f64], ridge: f64) -> Result<(), Error> {
        let Symbolic { pattern, gain, cholesky, .. } = &*self.symbolic;
        gain.assemble(pattern, slopes, weights, &mut self.gain);
        for column in 0..gain.triangle.size() {
            self.gain[gain.triangle.diagonal(column)] *= 1.0 + ridge;
        }
        cholesky.factor(&gain.triangle, &self.gain, &mut self.factor).map_err(|column| {
            let state = gain.permutation.iter().position(|&place| place as usize == column);
            Error::Undetermined { state: state.unwrap_or(column) }
        })
    }

    pub fn solve(&self, vector: &mut [f64]) {
        let permutation = &self.symbolic.gain.permutation;
        let mut ordered = vec![0.0; vector.len()];
        permutation
            .iter()
            .zip(&*vector)
            .for_each(|(&place, &entry)| ordered[place as usize] = entry);
        self.symbolic.cholesky.solve(&self.factor, &mut ordered);
        permutation.iter().zip(vector).for_each(|(&place, entry)| *entry = ordered[place as usize]);
    }

    /// Finds the selected inverse, and writes its diagonal.
    pub fn invert(&mut self, state_variances: &mut [f64]) {
        let Symbolic { gain, cholesky, inverse, .. } = &*self.symbolic;
        inverse.compute(cholesky, &self.factor, &mut self.inverse);
        for (variance, &place) in state_variances.iter_mut().zip(&gain.permutation) {
            *variance = self.inverse[gain.triangle.diagonal(place as usize)];
        }
    }

    /// Writes `hG⁻¹hᵀ` for each row, from the selected inverse.
    pub fn row_variances(&self, slopes: &[f64], variances: &mut [f64]) {
        let Symbolic { pattern, gain, .. } = &*self.symbolic;
        gain.quadratic_forms(pattern, slopes, &self.inverse, variances);
    }
}
