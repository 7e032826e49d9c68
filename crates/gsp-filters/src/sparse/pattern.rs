//! Which states each row depends on.

use std::ops::Range;

use super::error::Error;

/// The states that each row depends on: where its Jacobian may be other than zero.
///
/// Rows that depend on the same states, in the same order, cost less if they follow each other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern {
    state_count: usize,
    starts: Vec<usize>,
    states: Vec<usize>,
}

impl Pattern {
    /// A pattern over so many states, with no rows yet.
    pub fn new(state_count: usize) -> Self {
        Self { state_count, starts: vec![0], states: Vec::new() }
    }

    /// Adds a row that depends on `states`, in any order, and returns its index.
    ///
    /// # Errors
    /// If a state does not exist, or is named twice. The pattern is then unchanged.
    pub fn push(&mut self, states: impl IntoIterator<Item = usize>) -> Result<usize, Error> {
        let (row, count) = (self.row_count(), self.state_count);
        let states: Vec<usize> = states.into_iter().collect();
        let mut sorted = states.clone();
        sorted.sort_unstable();
        if let Some(&state) = sorted.last().filter(|&&state| state >= count) {
            return Err(Error::UnknownState { row, state, count });
        }
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::RepeatedState { row, state: pair[0] });
        }
        self.states.extend(states);
        self.starts.push(self.states.len());
        Ok(row)
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.state_count
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of slopes: one for each state of each row.
    pub fn slope_count(&self) -> usize {
        self.states.len()
    }

    /// Each row's states, with its share of `slopes`.
    pub(super) fn rows<'a>(
        &'a self,
        slopes: &'a [f64],
    ) -> impl Iterator<Item = (&'a [usize], &'a [f64])> {
        let spans = self.starts.windows(2).map(|ends| ends[0]..ends[1]);
        spans.map(|span| (&self.states[span.clone()], &slopes[span]))
    }

    #[inline]
    pub(super) fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    pub(super) fn states_of(&self, row: usize) -> &[usize] {
        &self.states[self.span(row)]
    }

    /// `H·vector`.
    pub(super) fn multiply(&self, slopes: &[f64], vector: &[f64], product: &mut [f64]) {
        for ((states, slopes), product) in self.rows(slopes).zip(product) {
            *product = states.iter().zip(slopes).map(|(&state, slope)| slope * vector[state]).sum();
        }
    }

    /// `Hᵀ·vector`. The slopes of a row whose entry is zero are not looked at.
    pub(super) fn multiply_transposed(
        &self,
        slopes: &[f64],
        vector: impl Iterator<Item = f64>,
        product: &mut [f64],
    ) {
        product.fill(0.0);
        for ((states, slopes), entry) in self.rows(slopes).zip(vector) {
            if entry != 0.0 {
                states
                    .iter()
                    .zip(slopes)
                    .for_each(|(&state, slope)| product[state] += slope * entry);
            }
        }
    }
}
