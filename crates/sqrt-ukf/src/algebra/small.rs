//! Folds columns into a triangle of a few rows, as [`householder`](super::householder) does for many.
//!
//! At these sizes the time goes on waiting: each row needs the result of the one before. So this is
//! the modified Gram-Schmidt process, whose triangle is as accurate as Householder's, and in which
//! the next row waits for one division and for no square root.

#![expect(clippy::needless_range_loop, reason = "loops of fixed length that unroll into registers")]

use super::SMALL;
use super::householder::NEGLIGIBLE_SQUARE;
use super::lanes::{LANES, Lanes, Quad, with_best_lanes};
use crate::error::all_finite;

const MOST_COLUMNS: usize = 3 * SMALL + 8;

/// The memory for the columns, each padded to whole quads.
#[derive(Debug, Clone, Default)]
pub(super) struct SmallArray(Vec<Quad>);

impl SmallArray {
    pub fn reserve(&mut self) {
        self.0.resize(MOST_COLUMNS * SMALL / LANES, Quad::ZERO);
    }

    #[inline]
    pub fn can_absorb(size: usize, entries: usize) -> bool {
        size <= SMALL && entries + size * size <= MOST_COLUMNS * size
    }

    /// Replaces `lower` by the factor of `[lower | columns]` if that is finite, and says whether it is.
    pub fn absorb(&mut self, size: usize, lower: &mut [f64], columns: &[f64]) -> bool {
        if self.0.is_empty() {
            self.reserve();
        }
        macro_rules! by_size {
            ($($rows:literal)*) => {
                match size {
                    $($rows => {
                        const STRIPS: usize = usize::div_ceil($rows, LANES);
                        absorb::<$rows, STRIPS>(&mut self.0, lower, columns)
                    })*
                    _ => false,
                }
            };
        }
        by_size!(1 2 3 4 5 6 7 8 9 10 11 12)
    }
}

#[inline(never)]
fn absorb<const ROWS: usize, const STRIPS: usize>(
    quads: &mut [Quad],
    lower: &mut [f64],
    columns: &[f64],
) -> bool {
    let (array, lower, columns) =
        (quads.as_chunks_mut().0, lower.as_chunks_mut().0, columns.as_chunks().0);
    with_best_lanes!(|lanes| triangularise::<ROWS, STRIPS>(lanes, array, lower, columns))
}

#[inline(always)]
fn triangularise<const ROWS: usize, const STRIPS: usize>(
    lanes: impl Lanes,
    array: &mut [[Quad; STRIPS]],
    lower: &mut [[f64; ROWS]],
    columns: &[[f64; ROWS]],
) -> bool {
    let dense = columns.len();
    let (array, lower) = (&mut array[..dense + ROWS], &mut lower[..ROWS]);
    for (padded, column) in array.iter_mut().zip(columns) {
        *padded = pad(lanes, column);
    }
    let mut process = GramSchmidt { projections: [Quad::ZERO; STRIPS] };
    // The factor is `U·√D`, with ones on the diagonal of `U`.
    let (mut unit, mut squares) = ([[Quad::ZERO; STRIPS]; SMALL], [Quad::ZERO; STRIPS]);
    macro_rules! unrolled {
        ($($row:literal)*) => {$(
            if let (true, Some(column)) = (const { $row < ROWS }, lower.get($row)) {
                // A column of the triangle is zero above its pivot, so it joins the array only now.
                let column = pad(lanes, column);
                let square = process.row::<$row>(lanes, &mut array[..dense + $row], column);
                unit[$row] = process.projections;
                squares[$row / LANES % STRIPS][$row % LANES] = square;
                array[dense + $row] = column;
            }
        )*};
    }
    unrolled!(0 1 2 3 4 5 6 7 8 9 10 11);
    if !squares.iter().all(|squares| all_finite(&**squares)) {
        return false;
    }
    let mut norms = squares;
    for strip in 0..STRIPS {
        norms[strip] = lanes.sqrt(squares[strip]);
    }
    macro_rules! unrolled {
        ($($row:literal)*) => {$(
            if let (true, Some(column)) = (const { $row < ROWS }, lower.get_mut($row)) {
                write_column::<$row, ROWS, STRIPS>(lanes, column, unit[$row], &norms);
            }
        )*};
    }
    unrolled!(0 1 2 3 4 5 6 7 8 9 10 11);
    true
}

/// Writes a column of `U·√D`, from the strip of its pivot on.
#[inline(always)]
fn write_column<const COLUMN: usize, const ROWS: usize, const STRIPS: usize>(
    lanes: impl Lanes,
    column: &mut [f64; ROWS],
    mut unit: [Quad; STRIPS],
    norms: &[Quad; STRIPS],
) {
    let (first, lane) = (COLUMN / LANES, COLUMN % LANES);
    let norm = lanes.splat(norms[first][lane]);
    unit[first][..lane].fill(0.0);
    for strip in first..STRIPS {
        let height = LANES.min(ROWS - strip * LANES);
        column[strip * LANES..][..height].copy_from_slice(&lanes.mul(unit[strip], norm)[..height]);
    }
}

#[inline(always)]
fn pad<const ROWS: usize, const STRIPS: usize>(
    lanes: impl Lanes,
    column: &[f64; ROWS],
) -> [Quad; STRIPS] {
    let mut quads = [Quad::ZERO; STRIPS];
    for strip in 0..STRIPS {
        quads[strip] = lanes.pad(&column[strip * LANES..ROWS.min((strip + 1) * LANES)]);
    }
    quads
}

/// The state of the process between two rows.
struct GramSchmidt<const STRIPS: usize> {
    /// The multiple of the last row that has yet to be taken from each later one.
    projections: [Quad; STRIPS],
}

impl<const STRIPS: usize> GramSchmidt<STRIPS> {
    /// Makes a row orthogonal to those before it, and returns its squared length.
    #[inline(always)]
    fn row<const ROW: usize>(
        &mut self,
        lanes: impl Lanes,
        columns: &mut [[Quad; STRIPS]],
        newest: [Quad; STRIPS],
    ) -> f64 {
        let (strip, lane) = (ROW / LANES, ROW % LANES);
        let products = self.products::<ROW>(lanes, columns, newest);
        let square = products[strip][lane];
        if square < NEGLIGIBLE_SQUARE {
            self.projections = [Quad::ZERO; STRIPS];
            return 0.0;
        }
        for k in strip..STRIPS {
            self.projections[k] = lanes.div(products[k], lanes.splat(square));
        }
        square
    }

    /// The row's products with itself and each later row.
    #[inline(always)]
    fn products<const ROW: usize>(
        &self,
        lanes: impl Lanes,
        columns: &mut [[Quad; STRIPS]],
        newest: [Quad; STRIPS],
    ) -> [Quad; STRIPS] {
        let (strip, lane) = (ROW / LANES, ROW % LANES);
        // Two sums, so that a column need not wait for the one before it.
        let (mut even, mut odd) = ([Quad::ZERO; STRIPS], [Quad::ZERO; STRIPS]);
        for k in strip..STRIPS {
            odd[k] = lanes.mul(newest[k], lanes.splat(newest[strip][lane]));
        }
        let (pairs, rest) = columns.as_chunks_mut();
        for [first, second] in pairs {
            self.sweep::<ROW>(lanes, first, &mut even);
            self.sweep::<ROW>(lanes, second, &mut odd);
        }
        if let Some(last) = rest.first_mut() {
            self.sweep::<ROW>(lanes, last, &mut even);
        }
        for k in strip..STRIPS {
            even[k] = lanes.add(even[k], odd[k]);
        }
        even
    }

    /// Takes the last row out of a column, and adds its part of this row's products to `sums`.
    #[inline(always)]
    fn sweep<const ROW: usize>(
        &self,
        lanes: impl Lanes,
        column: &mut [Quad; STRIPS],
        sums: &mut [Quad; STRIPS],
    ) {
        let (strip, lane) = (ROW / LANES, ROW % LANES);
        let mut entry = lanes.splat(column[strip][lane]);
        if let Some(last) = ROW.checked_sub(1) {
            let last = lanes.splat(column[last / LANES][last % LANES]);
            // To compute this entry twice is quicker than to wait until it can be read back.
            entry = lanes.mul_sub(lanes.splat(self.projections[strip][lane]), last, entry);
            for k in strip..STRIPS {
                column[k] = lanes.mul_sub(self.projections[k], last, column[k]);
            }
        }
        for k in strip..STRIPS {
            sums[k] = lanes.mul_add(column[k], entry, sums[k]);
        }
    }
}
