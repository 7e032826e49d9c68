//! The two orthogonal triangularisations that a square-root filter is made of.

use std::ops::Range;

use super::householder::{self, Columns, Panel};
use super::lanes::{LANES, Quad, with_best_lanes};
use super::matrix::Matrix;
use super::small::SmallArray;
use crate::error::{Error, ErrorKind};
use crate::threads::Threads;

/// Strips whose reflections are applied in one visit to each later row.
const GROUP: usize = 8;

/// A stacked matrix, stored in strips of four rows.
#[derive(Debug, Clone, Default)]
pub(crate) struct Array {
    quads: Vec<Quad>,
    width: usize,
    /// Those of the group being applied, and of the next.
    panels: [[Panel; GROUP]; 2],
    small: SmallArray,
    pub threads: Threads,
}

/// A measurement and a state, as factors, before and after [`Array::condition`].
pub(crate) struct Joint<'a> {
    /// The measurement's noise; afterwards, the factor of the innovation's covariance.
    pub measurement: &'a mut Matrix,
    /// `H·L`, column by column.
    pub slope: &'a [f64],
    /// The prior factor `L`; afterwards, the posterior factor.
    pub state: &'a mut Matrix,
    /// Afterwards, the gain on the whitened innovation.
    pub gain: &'a mut Matrix,
}

impl Array {
    /// Replaces `lower` by the triangular factor of `[lower | columns]`.
    #[inline(always)]
    pub fn absorb(&mut self, lower: &mut Matrix, columns: &[f64]) -> Result<(), Error> {
        let size = lower.row_count();
        if columns.is_empty() {
            Ok(())
        } else if SmallArray::can_absorb(size, columns.len()) {
            check_overflow(self.small.absorb(size, lower.as_mut_slice(), columns))
        } else {
            self.absorb_in_turns(lower, &[], &[columns])
        }
    }

    /// Like [`absorb`](Self::absorb), for the `leading` columns and then one from each of the equally
    /// wide `parts` in turn. Parts that are staircases stay one staircase in that order.
    pub fn absorb_in_turns(
        &mut self,
        lower: &mut Matrix,
        leading: &[f64],
        parts: &[&[f64]],
    ) -> Result<(), Error> {
        let size = lower.row_count();
        let first = size.next_multiple_of(LANES);
        let turns = first + leading.len() / size;
        let dense = first..turns + parts.iter().map(|part| part.len() / size).sum::<usize>();
        self.reshape(first, dense.end);
        self.load(0, 0, size, lower.as_slice());
        self.clear(0..first, size..first);
        if !leading.is_empty() {
            self.load(0, first, size, leading);
        }
        for (index, part) in parts.iter().enumerate() {
            self.load_spaced(0, (turns + index, parts.len()), size, part);
        }
        for block in blocks(dense, size) {
            self.eliminate(0..size, 0, block, first..first);
        }
        self.check_pivots(0, 0, size)?;
        self.store(0, 0, lower);
        Ok(())
    }

    /// Conditions the state on the measurement:
    ///
    /// ```text
    /// [ √R  H·L ]      [ √S    0  ]
    /// [  0   L  ]  →   [ gain  L⁺ ]
    /// ```
    pub fn condition(&mut self, joint: Joint<'_>) -> Result<(), Error> {
        let (outputs, states) = (joint.measurement.row_count(), joint.state.row_count());
        let top = outputs.next_multiple_of(LANES);
        let end = top + states.next_multiple_of(LANES);
        self.reserve_joint(outputs, states);
        self.load(0, 0, outputs, joint.measurement.as_slice());
        self.clear(0..top, outputs..top);
        self.load(0, end, outputs, joint.slope);
        self.clear(top..end, 0..end);
        self.load(top, end, states, joint.state.as_slice());

        // The blocks of L's columns are taken from last to first. L is zero above a block's first
        // column, and the later blocks have not filled those rows in, so they can be left out.
        for block in blocks(end..end + states, states).rev() {
            let first = top + block.start - end;
            self.eliminate(0..outputs, 0, block.clone(), first..end);
            self.eliminate(first..top + states, first, block, end..end);
        }
        self.check_pivots(0, 0, outputs)?;
        self.check_pivots(top, top, states)?;
        joint.gain.reshape(states, outputs);
        self.store(0, 0, joint.measurement);
        self.store(top, 0, joint.gain);
        self.store(top, top, joint.state);
        Ok(())
    }

    /// Folds the `dense` columns of the pivot `rows` into the triangle that starts in column
    /// `pivot`, and carries the rows in `followers` along.
    fn eliminate(
        &mut self,
        rows: Range<usize>,
        pivot: usize,
        dense: Range<usize>,
        followers: Range<usize>,
    ) {
        let (width, count) = (self.width, rows.len());
        let offset = |row: usize| row.div_ceil(LANES) * width;
        let threads = self.threads.for_size(count);
        let (above, below) = self.quads.split_at_mut(offset(followers.start));
        let followers = &mut below[..offset(followers.len())];
        let (mut group, mut later) =
            first_group(&mut above[offset(rows.start)..offset(rows.end)], width);
        let [mut panels, mut next_panels] = self.panels.each_mut();
        let columns = |done: usize| Columns { width, pivot: pivot + done, dense: dense.clone() };
        threads.run(|| {
            reduce(group, count, &columns(0), panels);
            for done in (0..count).step_by(GROUP * LANES) {
                let (next, rest) = first_group(later, width);
                let (reduced, current) =
                    (&panels[..(count - done).div_ceil(LANES).min(GROUP)], columns(done));
                let reflect = |strips: &mut [Quad]| apply(group, reduced, strips, &current);
                let share = |strips: &mut [Quad]| {
                    threads.share(strips, 3 * width, |_, strips| reflect(strips))
                };
                // One thread prepares the next group while the others finish this one.
                let look_ahead = || {
                    reflect(next);
                    let done = count.min(done + GROUP * LANES);
                    reduce(next, count - done, &columns(done), next_panels);
                };
                threads.join(look_ahead, || threads.join(|| share(rest), || share(followers)));
                (group, later) = (next, rest);
                std::mem::swap(&mut panels, &mut next_panels);
            }
        });
    }

    pub fn reserve(&mut self, size: usize, column_count: usize) {
        let rows = size.next_multiple_of(LANES);
        self.reshape(rows, rows + column_count);
        self.small.reserve();
    }

    /// Makes room for [`condition`](Self::condition).
    pub fn reserve_joint(&mut self, outputs: usize, states: usize) {
        self.reserve(outputs.next_multiple_of(LANES) + states, states);
    }

    fn reshape(&mut self, rows: usize, columns: usize) {
        self.width = columns;
        let length = rows / LANES * columns;
        if self.quads.len() < length {
            self.quads.resize(length, Quad::ZERO);
        }
    }

    fn clear(&mut self, rows: Range<usize>, columns: Range<usize>) {
        for strip in rows.start / LANES..rows.end / LANES {
            self.quads[strip * self.width..][columns.clone()].fill(Quad::ZERO);
        }
    }

    /// Copies a column-major matrix with `rows` rows in, padding its last strip with zeros.
    fn load(&mut self, row: usize, column: usize, rows: usize, source: &[f64]) {
        self.load_spaced(row, (column, 1), rows, source);
    }

    fn load_spaced(
        &mut self,
        row: usize,
        (column, spacing): (usize, usize),
        rows: usize,
        source: &[f64],
    ) {
        let width = self.width;
        let strips = &mut self.quads[row / LANES * width..][..rows.div_ceil(LANES) * width];
        self.threads.for_size(rows).share(strips, width, |first, strips| {
            for (index, strip) in strips.chunks_mut(width).enumerate() {
                let (start, quads) = ((first + index) * LANES, &mut strip[column..]);
                match rows - start {
                    1 => load_strip::<1>(quads, spacing, source, start, rows),
                    2 => load_strip::<2>(quads, spacing, source, start, rows),
                    3 => load_strip::<3>(quads, spacing, source, start, rows),
                    _ => load_strip::<LANES>(quads, spacing, source, start, rows),
                }
            }
        });
    }

    fn store(&self, row: usize, column: usize, target: &mut Matrix) {
        let rows = target.row_count();
        self.threads.for_size(rows).share(target.as_mut_slice(), rows, |first, target| {
            for start in (0..rows).step_by(LANES) {
                let quads = &self.quads[(row + start) / LANES * self.width + column + first..];
                match rows - start {
                    1 => store_strip::<1>(quads, target, start, rows),
                    2 => store_strip::<2>(quads, target, start, rows),
                    3 => store_strip::<3>(quads, target, start, rows),
                    _ => store_strip::<LANES>(quads, target, start, rows),
                }
            }
        });
    }

    /// Whatever is not finite in a row reaches that row's pivot.
    fn check_pivots(&self, row: usize, column: usize, size: usize) -> Result<(), Error> {
        let pivot = |k: usize| self.quads[(row + k) / LANES * self.width + column + k][k % LANES];
        check_overflow((0..size).all(|k| pivot(k).is_finite()))
    }
}

#[inline]
pub(crate) fn check_overflow(is_finite: bool) -> Result<(), Error> {
    if is_finite { Ok(()) } else { Err(ErrorKind::Overflow { what: "a covariance" }.into()) }
}

fn first_group(strips: &mut [Quad], width: usize) -> (&mut [Quad], &mut [Quad]) {
    strips.split_at_mut(strips.len().min(GROUP * width))
}

/// Makes a group triangular. `rows` counts its rows and the pivot rows after it.
fn reduce(group: &mut [Quad], rows: usize, columns: &Columns, panels: &mut [Panel; GROUP]) {
    if rows > 0 {
        let panels = &mut panels[..rows.div_ceil(LANES).min(GROUP)];
        with_best_lanes!(|lanes| householder::reduce(lanes, group, rows, columns, panels));
    }
}

fn apply(group: &[Quad], panels: &[Panel], strips: &mut [Quad], columns: &Columns) {
    if !strips.is_empty() {
        with_best_lanes!(|lanes| householder::apply(lanes, group, panels, strips, columns));
    }
}

#[inline(always)]
fn load_strip<const ROWS: usize>(
    quads: &mut [Quad],
    spacing: usize,
    source: &[f64],
    start: usize,
    rows: usize,
) {
    for (index, column) in source.chunks_exact(rows).enumerate() {
        let entries = &column[start..][..ROWS];
        quads[index * spacing] =
            Quad::new(std::array::from_fn(|lane| if lane < ROWS { entries[lane] } else { 0.0 }));
    }
}

#[inline(always)]
fn store_strip<const ROWS: usize>(quads: &[Quad], target: &mut [f64], start: usize, rows: usize) {
    for (column, quad) in target.chunks_exact_mut(rows).zip(quads) {
        column[start..][..ROWS].copy_from_slice(&quad[..ROWS]);
    }
}

/// Cuts columns into nearly equal blocks that stay in the cache. Wide blocks have less overhead,
/// and narrow ones save more of a triangle's zeros.
fn blocks(columns: Range<usize>, size: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let widest = (size / 6).clamp(64, 160);
    let count = columns.len().div_ceil(widest);
    let width =
        if count == 1 { widest } else { columns.len().div_ceil(count).next_multiple_of(LANES) };
    (0..count)
        .map(move |block| columns.start + block * width)
        .map(move |start| start..columns.end.min(start + width))
        .filter(|block| !block.is_empty())
}
