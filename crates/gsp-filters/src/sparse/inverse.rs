//! The selected inverse: the entries of `G⁻¹` where `G` is not zero, by Takahashi's recurrence.
//!
//! Let `Z = G⁻¹`. If column `j` of the Cholesky factor has the diagonal entry `d`, and below it the
//! entries `l` in the rows `R`, then
//!
//! ```text
//! Z[R, j] = −Z[R, R]·l/d        Z[j, j] = 1/d² − Z[R, j]·l/d
//! ```
//!
//! Each supernode does this in a frontal matrix, or front: a dense copy of `Z` over the supernode's
//! rows. Its rows below the diagonal block are all among its parent's, so the work runs down the
//! elimination tree from the roots, and every loop is dense.

use super::factor::Cholesky;
use super::gain::Triangle;

/// Where the entries of a supernode's front are copied to.
#[derive(Debug, Clone, Default)]
struct Front {
    /// Each child, and the positions in this front of the child's rows below its diagonal block.
    children: Vec<(usize, Vec<u32>)>,
    /// Each entry of the gain's pattern that is in these columns, and its place in the front.
    entries: Vec<(u32, usize)>,
}

#[derive(Debug, Clone)]
pub(super) struct SelectedInverse {
    fronts: Vec<Front>,
    roots: Vec<usize>,
}

impl SelectedInverse {
    pub fn new(triangle: &Triangle, cholesky: &Cholesky) -> Self {
        let supernodes = &cholesky.supernodes;
        let owners: Vec<usize> = (supernodes.iter().enumerate())
            .flat_map(|(index, supernode)| std::iter::repeat_n(index, supernode.width))
            .collect();
        let place = |owner: usize, row: u32| supernodes[owner].rows.partition_point(|&r| r < row);
        let mut plan = Self { fronts: vec![Front::default(); supernodes.len()], roots: Vec::new() };
        for (index, supernode) in supernodes.iter().enumerate() {
            let below = &supernode.rows[supernode.width..];
            match below.first().map(|&row| owners[row as usize]) {
                Some(parent) => {
                    let places = below.iter().map(|&row| place(parent, row) as u32).collect();
                    plan.fronts[parent].children.push((index, places));
                }
                None => plan.roots.push(index),
            }
        }
        for later in 0..triangle.size() {
            for entry in triangle.span(later) {
                let earlier = triangle.rows[entry];
                let owner = owners[earlier as usize];
                let column = place(owner, earlier) * supernodes[owner].rows.len();
                plan.fronts[owner]
                    .entries
                    .push((entry as u32, column + place(owner, later as u32)));
            }
        }
        plan
    }

    /// Writes the inverse on the gain's pattern.
    pub fn compute(&self, cholesky: &Cholesky, factor: &[f64], inverse: &mut [f64]) {
        let size_of = |index: usize| cholesky.supernodes[index].rows.len();
        let mut waiting: Vec<(usize, Vec<f64>)> =
            self.roots.iter().map(|&root| (root, vec![0.0; size_of(root).pow(2)])).collect();
        let mut spare: Vec<Vec<f64>> = Vec::new();
        while let Some((index, mut front)) = waiting.pop() {
            let (supernode, size) = (&cholesky.supernodes[index], size_of(index));
            for column in (0..supernode.width).rev() {
                let diagonal = cholesky.diagonals[supernode.rows[column] as usize];
                extend(&mut front[..size * size], size, &factor[diagonal..][..size - column]);
            }
            for &(entry, place) in &self.fronts[index].entries {
                inverse[entry as usize] = front[place];
            }
            for (child, places) in &self.fronts[index].children {
                let (mut part, height) = (spare.pop().unwrap_or_default(), size_of(*child));
                part.resize(part.len().max(height * height), 0.0);
                let width = height - places.len();
                for (target, &place) in part.chunks_exact_mut(height).skip(width).zip(places) {
                    let source = &front[place as usize * size..][..size];
                    for (target, &place) in target[width..].iter_mut().zip(places) {
                        *target = source[place as usize];
                    }
                }
                waiting.push((*child, part));
            }
            spare.push(front);
        }
    }
}

/// One step of the recurrence: from that `column` of the factor, extends the front's finished lower
/// right block by a row and a column.
fn extend(front: &mut [f64], size: usize, column: &[f64]) {
    let (own, below, pivot) = (size - column.len(), &column[1..], column[0]);
    let (before, known) = front.split_at_mut((own + 1) * size);
    let (diagonal, new) = before[own * size + own..].split_at_mut(1);
    let (count, scale) = (new.len(), -1.0 / pivot);
    new.fill(0.0);
    // Four columns at a time, so that the sum is loaded and stored less often.
    let (fours, rest) = below.as_chunks::<4>();
    for (factors, columns) in fours.iter().zip(known.chunks_exact(4 * size)) {
        let part = |index: usize| &columns[index * size + own + 1..][..count];
        let (a, b, c, d) = (part(0), part(1), part(2), part(3));
        for row in 0..count {
            new[row] += (factors[0] * a[row] + factors[1] * b[row])
                + (factors[2] * c[row] + factors[3] * d[row]);
        }
    }
    for (factor, column) in rest.iter().zip(known[4 * fours.len() * size..].chunks_exact(size)) {
        new.iter_mut().zip(&column[own + 1..]).for_each(|(sum, entry)| *sum += factor * entry);
    }
    let mut overlap = 0.0;
    for ((entry, factor), column) in new.iter_mut().zip(below).zip(known.chunks_exact_mut(size)) {
        *entry *= scale;
        overlap += *entry * factor;
        column[own] = *entry;
    }
    diagonal[0] = scale * (scale + overlap);
}
