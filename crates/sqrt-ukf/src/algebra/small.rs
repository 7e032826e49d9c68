//! The same triangularisations as [`array`](super::array) makes, for a few rows.
//!
//! At these sizes the time goes on waiting: each row needs the result of the one before. So this is
//! the modified Gram-Schmidt process, whose triangle is as accurate as Householder's, and in which
//! the next row waits for one division and for no square root.

#![expect(clippy::needless_range_loop, reason = "loops of fixed length that unroll into registers")]

use std::ops::Range;

use super::array::Joint;
use super::householder::NEGLIGIBLE_SQUARE;
use super::lanes::{LANES, Lanes, Quad, with_best_lanes};
use super::{SMALL, with_size};

/// The most rows of a measurement and a state together, and the most columns of any array.
const MOST_ROWS: usize = 2 * SMALL;
const MOST_COLUMNS: usize = 3 * SMALL + 8;

/// Columns of `STRIPS` quads each: the array, followed by its triangular factor.
#[derive(Debug, Clone, Default)]
pub(super) struct SmallArray(Vec<Quad>);

/// An array has `dense` columns, followed by the `triangle` columns of a lower triangle.
#[derive(Clone, Copy)]
struct Shape {
    rows: usize,
    dense: usize,
    triangle: usize,
}

impl SmallArray {
    pub fn reserve(&mut self) {
        self.0.resize((MOST_COLUMNS + MOST_ROWS) * MOST_ROWS / LANES, Quad::ZERO);
    }

    #[inline]
    pub fn can_absorb(size: usize, entries: usize) -> bool {
        size <= SMALL && entries + size * size <= MOST_COLUMNS * size
    }

    #[inline]
    pub fn can_condition(outputs: usize, states: usize) -> bool {
        outputs <= SMALL && states <= SMALL
    }

    /// Replaces `lower` by the factor of `[lower | columns]`, and says whether that is finite.
    #[inline]
    pub fn absorb(&mut self, size: usize, lower: &mut [f64], columns: &[f64]) -> bool {
        if self.0.is_empty() {
            self.reserve();
        }
        let quads = &mut self.0[..];
        match size.div_ceil(LANES) {
            1 => with_best_lanes!(|lanes| absorb::<1>(lanes, quads, size, lower, columns)),
            2 => with_best_lanes!(|lanes| absorb::<2>(lanes, quads, size, lower, columns)),
            _ => with_best_lanes!(|lanes| absorb::<3>(lanes, quads, size, lower, columns)),
        }
    }

    /// Conditions the state on the measurement, and says whether the result is finite.
    #[inline]
    pub fn condition(&mut self, joint: Joint<'_>) -> bool {
        if self.0.is_empty() {
            self.reserve();
        }
        let (outputs, states) = (joint.measurement.row_count(), joint.state.row_count());
        joint.gain.reshape(states, outputs);
        let quads = &mut self.0[..];
        // Other shapes are padded to one of these, to keep the code small.
        match (outputs.div_ceil(LANES), states.div_ceil(LANES)) {
            (1, 1) => with_best_lanes!(|lanes| condition::<1, 2>(lanes, quads, joint)),
            (1, 2) => with_best_lanes!(|lanes| condition::<1, 3>(lanes, quads, joint)),
            (1, _) => with_best_lanes!(|lanes| condition::<1, 4>(lanes, quads, joint)),
            (2, 1 | 2) => with_best_lanes!(|lanes| condition::<2, 4>(lanes, quads, joint)),
            _ => with_best_lanes!(|lanes| condition::<3, 6>(lanes, quads, joint)),
        }
    }
}

#[inline(always)]
fn absorb<const STRIPS: usize>(
    lanes: impl Lanes,
    quads: &mut [Quad],
    size: usize,
    lower: &mut [f64],
    columns: &[f64],
) -> bool {
    let (array, factor) = quads.as_chunks_mut::<STRIPS>().0.split_at_mut(MOST_COLUMNS);
    let dense = load(lanes, array, 0..STRIPS, size, columns);
    load(lanes, &mut array[dense..], 0..STRIPS, size, lower);
    let mut sweeper = Sweeper::new(Shape { rows: size, dense, triangle: size });
    sweeper.rows::<0, STRIPS>(lanes, array, factor);
    let is_finite = sweeper.sum_of_pivots.is_finite();
    if is_finite {
        store(factor, 0..STRIPS, size, lower);
    }
    is_finite
}

/// The measurement's rows take the first `TOP` strips, and the state's the others.
#[inline(always)]
fn condition<const TOP: usize, const STRIPS: usize>(
    lanes: impl Lanes,
    quads: &mut [Quad],
    joint: Joint<'_>,
) -> bool {
    let (outputs, states) = (joint.measurement.row_count(), joint.state.row_count());
    let (array, factor) = quads.as_chunks_mut::<STRIPS>().0.split_at_mut(MOST_COLUMNS);
    load(lanes, array, 0..TOP, outputs, joint.slope);
    load(lanes, array, TOP..STRIPS, states, joint.state.as_slice());
    load(lanes, &mut array[states..], 0..STRIPS, outputs, joint.measurement.as_slice());

    let (top, bottom) = factor.split_at_mut(SMALL);
    let mut sweeper = Sweeper::new(Shape { rows: outputs, dense: states, triangle: outputs });
    sweeper.rows::<0, TOP>(lanes, array, top);
    sweeper.shape = Shape { rows: states, dense: states + outputs, triangle: 0 };
    sweeper.rows::<TOP, STRIPS>(lanes, array, bottom);
    let is_finite = sweeper.sum_of_pivots.is_finite();
    if is_finite {
        store(top, 0..TOP, outputs, joint.measurement.as_mut_slice());
        store(top, TOP..STRIPS, states, joint.gain.as_mut_slice());
        store(bottom, TOP..STRIPS, states, joint.state.as_mut_slice());
    }
    is_finite
}

/// Copies a matrix with `rows` rows into `strips`, padding it with zeros, and counts its columns.
#[inline(always)]
fn load<const STRIPS: usize>(
    lanes: impl Lanes,
    array: &mut [[Quad; STRIPS]],
    strips: Range<usize>,
    rows: usize,
    source: &[f64],
) -> usize {
    with_size!(rows, |rows| {
        assert!(rows <= SMALL && rows <= strips.len() * LANES);
        for (column, source) in array.iter_mut().zip(source.chunks_exact(rows)) {
            for (index, quad) in column[strips.clone()].iter_mut().enumerate() {
                let entry = |lane| source.get(index * LANES + lane).copied().unwrap_or(0.0);
                let padded = Quad([entry(0), entry(1), entry(2), entry(3)]);
                *quad =
                    if (index + 1) * LANES > rows { in_one_piece(lanes, padded) } else { padded };
            }
        }
        source.len() / rows
    })
}

#[inline(always)]
fn store<const STRIPS: usize>(
    factor: &[[Quad; STRIPS]],
    strips: Range<usize>,
    rows: usize,
    target: &mut [f64],
) {
    with_size!(rows, |rows| {
        assert!(rows <= SMALL && rows <= strips.len() * LANES);
        for (column, target) in factor.iter().zip(target.chunks_exact_mut(rows)) {
            for (quad, entries) in column[strips.clone()].iter().zip(target.chunks_mut(LANES)) {
                entries.copy_from_slice(&quad.0[..entries.len()]);
            }
        }
    });
}

/// Makes the compiler build a quad in a register. Stored in parts, it would stall the load after it.
#[inline(always)]
fn in_one_piece(lanes: impl Lanes, quad: Quad) -> Quad {
    lanes.add(quad, Quad::ZERO)
}

/// The state of the process between two rows.
struct Sweeper<const STRIPS: usize> {
    shape: Shape,
    /// The last row that was reduced, and how much of it each later row has yet to give up.
    last: (usize, usize),
    amounts: [Quad; STRIPS],
    sum_of_pivots: f64,
}

impl<const STRIPS: usize> Sweeper<STRIPS> {
    #[inline(always)]
    fn new(shape: Shape) -> Self {
        Self { shape, last: (0, 0), amounts: [Quad::ZERO; STRIPS], sum_of_pivots: 0.0 }
    }

    /// Reduces the shape's rows, which lie in the strips from `FIRST` to before `END`.
    #[inline(always)]
    fn rows<const FIRST: usize, const END: usize>(
        &mut self,
        lanes: impl Lanes,
        array: &mut [[Quad; STRIPS]],
        factor: &mut [[Quad; STRIPS]],
    ) {
        macro_rules! unrolled {
            ($($row:literal)*) => {$(
                if FIRST + $row / LANES < END && $row < self.shape.rows {
                    factor[$row] = self.row::<FIRST, $row>(lanes, array);
                }
            )*};
        }
        unrolled!(0 1 2 3 4 5 6 7 8 9 10 11);
    }

    /// Makes a row orthogonal to those before it, and returns its column of the factor.
    #[inline(always)]
    fn row<const FIRST: usize, const ROW: usize>(
        &mut self,
        lanes: impl Lanes,
        array: &mut [[Quad; STRIPS]],
    ) -> [Quad; STRIPS] {
        let (strip, lane) = (FIRST + ROW / LANES, ROW % LANES);
        let columns = &mut array[..self.shape.dense + self.shape.triangle.min(ROW + 1)];
        // A second running sum hides the multiply-add's latency, where there are registers for it.
        let mut products = match STRIPS - strip {
            1..=3 => self.products::<FIRST, ROW, 2>(lanes, columns),
            _ => self.products::<FIRST, ROW, 1>(lanes, columns),
        };
        let square = products[strip].0[lane];
        self.last = (strip, lane);
        if square < NEGLIGIBLE_SQUARE {
            self.amounts = [Quad::ZERO; STRIPS];
            return self.amounts;
        }
        let norm = square.sqrt();
        self.sum_of_pivots += norm;
        for k in strip..STRIPS {
            self.amounts[k] = lanes.div(products[k], lanes.splat(square));
            products[k] = lanes.mul(self.amounts[k], lanes.splat(norm));
        }
        products[strip].0[..lane].fill(0.0);
        products[strip] = in_one_piece(lanes, products[strip]);
        products
    }

    /// The products of a row with itself and with the later rows, in one running sum or two.
    #[inline(always)]
    fn products<const FIRST: usize, const ROW: usize, const SUMS: usize>(
        &self,
        lanes: impl Lanes,
        columns: &mut [[Quad; STRIPS]],
    ) -> [Quad; STRIPS] {
        let mut sums = [[Quad::ZERO; STRIPS]; SUMS];
        let (groups, rest) = columns.as_chunks_mut::<SUMS>();
        for group in groups {
            for index in 0..SUMS {
                self.sweep::<FIRST, ROW>(lanes, &mut group[index], &mut sums[index]);
            }
        }
        if let [column] = rest {
            self.sweep::<FIRST, ROW>(lanes, column, &mut sums[0]);
        }
        for index in 1..SUMS {
            for k in FIRST + ROW / LANES..STRIPS {
                sums[0][k] = lanes.add(sums[0][k], sums[index][k]);
            }
        }
        sums[0]
    }

    /// Takes the last row out of a column, and adds its part of this row's products to `sums`.
    #[inline(always)]
    fn sweep<const FIRST: usize, const ROW: usize>(
        &self,
        lanes: impl Lanes,
        column: &mut [Quad; STRIPS],
        sums: &mut [Quad; STRIPS],
    ) {
        let (strip, lane) = (FIRST + ROW / LANES, ROW % LANES);
        if FIRST + ROW > 0 {
            let (last_strip, last_lane) = match ROW {
                0 => self.last,
                _ => (FIRST + ROW.saturating_sub(1) / LANES, (ROW + LANES - 1) % LANES),
            };
            let last = lanes.splat(column[last_strip % STRIPS].0[last_lane % LANES]);
            for k in strip..STRIPS {
                column[k] = lanes.mul_sub(self.amounts[k], last, column[k]);
            }
        }
        let entry = lanes.splat(column[strip].0[lane]);
        for k in strip..STRIPS {
            sums[k] = lanes.mul_add(column[k], entry, sums[k]);
        }
    }
}
