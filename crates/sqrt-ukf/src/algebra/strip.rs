//! Reading and writing a column-major matrix four rows at a time.

use super::lanes::{Lanes, Quad};

/// `HEIGHT` rows from `start` on, of a column-major matrix that has `of` rows.
#[derive(Clone, Copy)]
pub(super) struct Rows<const HEIGHT: usize> {
    pub start: usize,
    pub of: usize,
}

impl<const HEIGHT: usize> Rows<HEIGHT> {
    #[inline(always)]
    pub fn read(self, lanes: impl Lanes, matrix: &[f64], column: usize) -> Quad {
        lanes.pad(&matrix[column * self.of + self.start..][..HEIGHT])
    }

    #[inline(always)]
    pub fn read_into(self, lanes: impl Lanes, matrix: &[f64], strip: &mut [Quad]) {
        for (quad, column) in strip.iter_mut().zip(matrix.chunks_exact(self.of)) {
            *quad = self.read(lanes, column, 0);
        }
    }

    #[inline(always)]
    pub fn write(self, matrix: &mut [f64], column: usize, quad: Quad) {
        matrix[column * self.of + self.start..][..HEIGHT].copy_from_slice(&quad[..HEIGHT]);
    }
}

/// Calls `$body` for each strip of a matrix, with its first row and, as a constant, its height.
///
/// `LANES` must be in scope.
macro_rules! for_each_strip {
    ($rows:expr, |$start:ident, $height:ident| $body:expr) => {
        for $start in (0..$rows / LANES).map(|strip| strip * LANES) {
            const $height: usize = LANES;
            $body
        }
        for_each_strip!($rows, $start, $height, $body, 1 2 3);
    };
    ($rows:expr, $start:ident, $height:ident, $body:expr, $($last:literal)*) => {$(
        if $rows % LANES == $last {
            const $height: usize = $last;
            let $start = $rows - $last;
            $body
        }
    )*};
}
pub(super) use for_each_strip;
