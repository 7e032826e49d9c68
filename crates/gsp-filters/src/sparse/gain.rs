//! The gain matrix `HᵀWH`: its ordering, its pattern, and the sums over pairs of a row's states.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::error::Error;
use super::pattern::Pattern;

/// A bound on the pairs of states that the rows tie together, whose table takes 4 bytes for each.
const MAX_PAIRS: usize = 1 << 30;

/// The upper triangle of a symmetric matrix by columns, each of which ends with its diagonal.
#[derive(Debug, Clone)]
pub(super) struct Triangle {
    pub starts: Vec<u32>,
    pub rows: Vec<u32>,
}

impl Triangle {
    /// The pattern of `HᵀWH`, with each `state` in row and column `permutation[state]`.
    fn new(pattern: &Pattern, runs: &[Range<usize>], permutation: &[u32]) -> Self {
        let mut runs_at = vec![Vec::new(); permutation.len()];
        for run in runs {
            for &state in pattern.states_of(run.start) {
                runs_at[permutation[state] as usize].push(run.start);
            }
        }
        let mut triangle = Self { starts: vec![0], rows: Vec::new() };
        let mut seen_in = vec![u32::MAX; permutation.len()];
        for (column, firsts) in (0..).zip(runs_at) {
            let start = triangle.rows.len();
            for &state in firsts.into_iter().flat_map(|row| pattern.states_of(row)) {
                let row = permutation[state];
                if row < column && std::mem::replace(&mut seen_in[row as usize], column) != column {
                    triangle.rows.push(row);
                }
            }
            triangle.rows[start..].sort_unstable();
            triangle.rows.push(column);
            triangle.starts.push(triangle.rows.len() as u32);
        }
        triangle
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn span(&self, column: usize) -> Range<usize> {
        self.starts[column] as usize..self.starts[column + 1] as usize
    }

    pub fn diagonal(&self, column: usize) -> usize {
        self.span(column).end - 1
    }

    pub fn view(&self) -> SymbolicSparseColMatRef<'_, u32> {
        SymbolicSparseColMatRef::new_checked(
            self.size(),
            self.size(),
            &self.starts,
            None,
            &self.rows,
        )
    }

    fn entry(&self, first: u32, second: u32) -> u32 {
        let span = self.span(first.max(second) as usize);
        let within = self.rows[span.clone()].partition_point(|&row| row < first.min(second));
        (span.start + within) as u32
    }
}

/// Where each product of two slopes goes in the gain matrix.
#[derive(Debug, Clone)]
pub(super) struct Gain {
    /// Each state's place in the order of elimination.
    pub permutation: Vec<u32>,
    pub triangle: Triangle,
    /// Each run of consecutive rows that depend on the same states, and its range in `entries`.
    runs: Vec<(Range<usize>, Range<usize>)>,
    /// For each run, where each pair of its states is in `triangle`, in the order (0, 0), (1, 0),
    /// (1, 1), (2, 0) and so on.
    entries: Vec<u32>,
}

impl Gain {
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        let mut runs: Vec<Range<usize>> = Vec::new();
        for row in 0..pattern.row_count() {
            match runs.last_mut() {
                Some(run) if pattern.states_of(run.start) == pattern.states_of(row) => run.end += 1,
                _ => runs.push(row..row + 1),
            }
        }
        let widths = runs.iter().map(|run| pattern.span(run.start).len());
        let pairs = widths.map(|width| width.saturating_mul(width + 1) / 2);
        if pairs.fold(pattern.state_count(), usize::saturating_add) > MAX_PAIRS {
            return Err(Error::TooLarge);
        }
        let unordered: Vec<u32> = (0..pattern.state_count() as u32).collect();
        let permutation = minimum_degree_permutation(&Triangle::new(pattern, &runs, &unordered))?;
        let triangle = Triangle::new(pattern, &runs, &permutation);
        let mut entries = Vec::new();
        let with_entries = |run: Range<usize>| {
            let (start, states) = (entries.len(), pattern.states_of(run.start));
            for (index, &first) in states.iter().enumerate() {
                let entry =
                    |&second: &usize| triangle.entry(permutation[first], permutation[second]);
                entries.extend(states[..=index].iter().map(entry));
            }
            (run, start..entries.len())
        };
        let runs = runs.into_iter().map(with_entries).collect();
        Ok(Self { permutation, triangle, runs, entries })
    }

    /// Writes `HᵀWH`.
    pub fn assemble(&self, pattern: &Pattern, slopes: &[f64], weights: &[f64], gain: &mut [f64]) {
        gain.fill(0.0);
        let weighted = |row: usize| (weights[row], &slopes[pattern.span(row)]);
        for (rows, entries) in &self.runs {
            let entries = &self.entries[entries.clone()];
            let mut rows = rows.clone().filter(|&row| weights[row] != 0.0).map(weighted);
            while let Some(a) = rows.next() {
                match (rows.next(), rows.next(), rows.next()) {
                    (Some(b), Some(c), Some(d)) => add_products([a, b, c, d], entries, gain),
                    (Some(b), Some(c), None) => add_products([a, b, c], entries, gain),
                    (Some(b), ..) => add_products([a, b], entries, gain),
                    _ => add_products([a], entries, gain),
                }
            }
        }
    }

    /// Writes `hZhᵀ` for each row, where `matrix` holds `Z` on the gain's pattern.
    pub fn quadratic_forms(
        &self,
        pattern: &Pattern,
        slopes: &[f64],
        matrix: &[f64],
        forms: &mut [f64],
    ) {
        let of = |row: usize| &slopes[pattern.span(row)];
        for (rows, entries) in &self.runs {
            let entries = &self.entries[entries.clone()];
            for (row, forms) in rows.clone().step_by(4).zip(forms[rows.clone()].chunks_mut(4)) {
                let next = |offset: usize| of(row + offset);
                match forms.len() {
                    4 => write_forms([0, 1, 2, 3].map(next), entries, matrix, forms),
                    3 => write_forms([0, 1, 2].map(next), entries, matrix, forms),
                    2 => write_forms([0, 1].map(next), entries, matrix, forms),
                    _ => write_forms([of(row)], entries, matrix, forms),
                }
            }
        }
    }
}

fn minimum_degree_permutation(triangle: &Triangle) -> Result<Vec<u32>, Error> {
    let (mut order, mut permutation) = (vec![0; triangle.size()], vec![0; triangle.size()]);
    let scratch = amd::order_scratch::<u32>(triangle.size(), triangle.rows.len());
    let mut memory = MemBuffer::try_new(scratch).map_err(|_| Error::TooLarge)?;
    let stack = MemStack::new(&mut memory);
    amd::order(&mut order, &mut permutation, triangle.view(), amd::Control::default(), stack)
        .map_err(|_| Error::TooLarge)?;
    Ok(permutation)
}

/// Several rows at once share the scattered access to the matrix, which is most of the cost.
#[inline]
fn add_products<const N: usize>(rows: [(f64, &[f64]); N], mut entries: &[u32], gain: &mut [f64]) {
    let width = rows[0].1.len();
    let slopes: [&[f64]; N] = std::array::from_fn(|row| &rows[row].1[..width]);
    for first in 0..width {
        let factors: [f64; N] = std::array::from_fn(|row| rows[row].0 * slopes[row][first]);
        let (these, later) = entries.split_at(first + 1);
        for (second, &entry) in (0..width).zip(these) {
            gain[entry as usize] +=
                (0..N).map(|row| factors[row] * slopes[row][second]).sum::<f64>();
        }
        entries = later;
    }
}

#[inline]
fn write_forms<const N: usize>(
    rows: [&[f64]; N],
    mut entries: &[u32],
    matrix: &[f64],
    forms: &mut [f64],
) {
    let width = rows[0].len();
    let slopes: [&[f64]; N] = std::array::from_fn(|row| &rows[row][..width]);
    let mut totals = [0.0; N];
    for first in 0..width {
        let (these, later) = entries.split_at(first + 1);
        let mut sums = [0.0; N];
        for (second, &entry) in (0..first).zip(these) {
            let value = matrix[entry as usize];
            (0..N).for_each(|row| sums[row] += value * slopes[row][second]);
        }
        let diagonal = matrix[these[first] as usize];
        for row in 0..N {
            totals[row] += slopes[row][first] * (2.0 * sums[row] + diagonal * slopes[row][first]);
        }
        entries = later;
    }
    // Rounding can make a tiny quadratic form negative.
    forms.iter_mut().zip(totals).for_each(|(form, total)| *form = total.max(0.0));
}
