//! The measurement update by Givens rotations without square roots: Bierman's update, in the form
//! that Gentleman showed to be backward stable.
//!
//! ```text
//! [ √R  H·L ]      [ √S    0  ]
//! [  0   L  ]  →   [ gain  L⁺ ]
//! ```
//!
//! Each reading's row is emptied into its pivot, from the last column to the first. In that order
//! `L` stays triangular, so that, unlike after reflections, it need not be made so again.
//!
//! A column on the right is held as `√d·c`, with a weight `d` that starts as 1. The pivot's column
//! is held as `w/√α`, where `α` is the pivot's square. If `c` has `f` in the pivot's row, a rotation is
//!
//! ```text
//! c′ = c − (f/α)·w        w′ = w + (d·f)·c        α′ = α + d·f²        d′ = d·α/α′
//! ```
//!
//! This divides by the noise, so it cannot take a reading that has none.

#![expect(clippy::needless_range_loop, reason = "loops of fixed length that unroll into registers")]

use super::householder::NEGLIGIBLE_SQUARE;
use super::lanes::{LANES, Lanes, Quad, used_length, with_best_lanes};
use super::matrix::Matrix;
use super::strip::{Rows, for_each_strip};
use super::{Size, with_size};

/// A column grows as its weight shrinks. Below this weight it could overflow.
const LEAST_WEIGHT: f64 = 1e-200;

/// The rotations of one measurement, and the memory to find and apply them.
#[derive(Debug, Clone)]
pub(crate) struct Rotations {
    panels: Vec<Panel>,
    /// For each panel, an entry for each column that there is room for.
    multipliers: Vec<Multipliers>,
    /// Each column's `d`.
    weights: Vec<f64>,
    /// The four rows that are being rotated.
    strip: Vec<Quad>,
}

/// The rotations of four readings, which are applied together.
#[derive(Debug, Clone, Copy, Default)]
struct Panel {
    /// `√α` before the rotations, and `1/√α` after them.
    pivots: [f64; LANES],
    over_norms: [f64; LANES],
    /// The readings' rows are zero beyond this many columns.
    length: usize,
}

/// What a panel's rotations do with one column.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
struct Multipliers {
    /// `f/α`
    of_pivot: [f64; LANES],
    /// `d·f`
    of_column: [f64; LANES],
}

impl Rotations {
    pub fn new(readings: usize, most_columns: usize) -> Self {
        let panels = readings.div_ceil(LANES);
        Self {
            panels: vec![Panel::default(); panels],
            // Multipliers of zero pad the last panel.
            multipliers: vec![Multipliers::default(); panels * most_columns],
            weights: vec![1.0; most_columns],
            strip: vec![Quad::ZERO; most_columns],
        }
    }

    /// Finds the rotations, and writes `√S` to the lower triangle of `factor`. It returns false,
    /// and neither is of use, if a reading has no noise or the numbers leave the range of `f64`.
    ///
    /// `slope` is `H·L`. More columns may follow it, which count as noise.
    #[inline]
    pub fn find(&mut self, noise: &Matrix, slope: &[f64], factor: &mut Matrix) -> bool {
        #[inline(never)]
        fn sized(
            size: impl Size,
            memory: Borrowed<'_>,
            [noise, slope]: [&[f64]; 2],
            factor: &mut [f64],
        ) -> bool {
            with_best_lanes!(|lanes| memory.find(lanes, size.get(), noise, slope, factor))
        }
        let (size, noise, factor) = (noise.row_count(), noise.as_slice(), factor.as_mut_slice());
        with_size!(size, |size| sized(size, self.borrowed(), [noise, slope], factor))
    }

    /// Turns the prior's factor into the posterior's, writes the gain on the whitened innovation, and
    /// says whether they are finite. It uses the rotations up.
    #[inline]
    pub fn apply(&mut self, state: &mut Matrix, gain: &mut Matrix) -> bool {
        #[inline(never)]
        fn sized(
            size: impl Size,
            memory: Borrowed<'_>,
            state: &mut [f64],
            gain: &mut [f64],
        ) -> bool {
            with_best_lanes!(|lanes| memory.apply(lanes, size.get(), state, gain))
        }
        let (size, state, gain) = (state.row_count(), state.as_mut_slice(), gain.as_mut_slice());
        with_size!(size, |size| sized(size, self.borrowed(), state, gain))
    }

    #[inline(always)]
    fn borrowed(&mut self) -> Borrowed<'_> {
        let Self { panels, multipliers, weights, strip } = self;
        Borrowed { panels, multipliers, weights, strip }
    }
}

/// The memory of [`Rotations`] as slices, whose addresses can stay in registers.
struct Borrowed<'a> {
    panels: &'a mut [Panel],
    multipliers: &'a mut [Multipliers],
    weights: &'a mut [f64],
    strip: &'a mut [Quad],
}

impl Borrowed<'_> {
    #[inline(always)]
    fn find(
        mut self,
        lanes: impl Lanes,
        size: usize,
        noise: &[f64],
        slope: &[f64],
        factor: &mut [f64],
    ) -> bool {
        let (noise, factor) = (&noise[..size * size], &mut factor[..size * size]);
        let mut is_in_range = true;
        self.weights.fill(1.0);
        for_each_strip!(size, |start, HEIGHT| {
            let rows = Rows::<HEIGHT> { start, of: size };
            is_in_range &= self.find_panel(lanes, rows, noise, slope, factor);
        });
        is_in_range && self.weights.iter().all(|&weight| weight >= LEAST_WEIGHT)
    }

    #[inline(always)]
    fn apply(
        mut self,
        lanes: impl Lanes,
        size: usize,
        state: &mut [f64],
        gain: &mut [f64],
    ) -> bool {
        let (state, mut is_finite) = (&mut state[..size * size], true);
        self.weights[..size].iter_mut().for_each(|weight| *weight = weight.sqrt());
        for_each_strip!(size, |start, HEIGHT| {
            is_finite &= self.rotate_state(lanes, Rows::<HEIGHT> { start, of: size }, state, gain);
        });
        is_finite
    }

    /// Gives some readings' rows the rotations of the readings before them, and then finds their own.
    #[inline(always)]
    fn find_panel<const HEIGHT: usize>(
        &mut self,
        lanes: impl Lanes,
        rows: Rows<HEIGHT>,
        noise: &[f64],
        slope: &[f64],
        factor: &mut [f64],
    ) -> bool {
        let (room, index) = (self.strip.len(), rows.start / LANES);
        let strip = &mut self.strip[..slope.len() / rows.of];
        rows.read_into(lanes, slope, strip);
        for (earlier, panel) in self.panels[..index].iter().enumerate() {
            let mut pivots = [Quad::ZERO; LANES];
            for k in 0..LANES {
                let column = rows.read(lanes, noise, earlier * LANES + k);
                pivots[k] = lanes.mul(column, lanes.splat(panel.pivots[k]));
            }
            let multipliers = &self.multipliers[earlier * room..][..panel.length];
            let pivots = rotate(lanes, multipliers, &mut strip[..panel.length], pivots);
            for k in 0..LANES {
                let column = lanes.mul(pivots[k], lanes.splat(panel.over_norms[k]));
                rows.write(factor, earlier * LANES + k, column);
            }
        }

        let panel = &mut self.panels[index];
        let length = used_length(strip);
        panel.length = length;
        let multipliers = &mut self.multipliers[index * room..][..length];
        let (strip, weights) = (&mut strip[..length], &mut self.weights[..length]);
        let (mut columns, mut pivots, mut squares) =
            ([Quad::ZERO; LANES], Quad::new([1.0; LANES]), Quad::new([1.0; LANES]));
        macro_rules! unrolled {
            ($($row:literal)*) => {$(
                if const { $row < HEIGHT } {
                    let column = rows.read(lanes, noise, rows.start + $row);
                    pivots[$row] = column[$row];
                    (columns[$row], squares[$row]) =
                        empty_row::<$row, HEIGHT>(lanes, column, strip, weights, multipliers);
                }
            )*};
        }
        unrolled!(0 1 2 3);
        let over_norms = lanes.div(lanes.splat(1.0), lanes.sqrt(squares));
        (panel.pivots, panel.over_norms) = (*pivots, *over_norms);
        for k in 0..HEIGHT {
            columns[k][..k].fill(0.0);
            rows.write(factor, rows.start + k, lanes.mul(columns[k], lanes.splat(over_norms[k])));
        }
        let is_in_range =
            |k: usize| (pivots[k].powi(2) >= NEGLIGIBLE_SQUARE) & (squares[k] < f64::INFINITY);
        (0..LANES).fold(true, |all, k| all & is_in_range(k))
    }

    /// Gives some of the state's rows all the rotations. The weights have become their square roots.
    #[inline(always)]
    fn rotate_state<const HEIGHT: usize>(
        &mut self,
        lanes: impl Lanes,
        rows: Rows<HEIGHT>,
        state: &mut [f64],
        gain: &mut [f64],
    ) -> bool {
        let (room, width) = (self.strip.len(), rows.start + HEIGHT);
        let strip = &mut self.strip[..width];
        rows.read_into(lanes, state, strip);
        let mut gains = gain.chunks_exact_mut(rows.of);
        for (index, panel) in self.panels.iter().enumerate() {
            let length = panel.length.min(width);
            let pivots = rotate(
                lanes,
                &self.multipliers[index * room..][..length],
                &mut strip[..length],
                [Quad::ZERO; LANES],
            );
            for k in 0..LANES {
                if let Some(gain) = gains.next() {
                    rows.write(gain, 0, lanes.mul(pivots[k], lanes.splat(panel.over_norms[k])));
                }
            }
        }
        // Zero times a number is zero, unless that number is not finite.
        let mut zeros = Quad::ZERO;
        for (k, &scale) in self.weights[..width].iter().enumerate() {
            zeros = lanes.mul_add(Quad::ZERO, strip[k], zeros);
            rows.write(state, k, lanes.mul(strip[k], lanes.splat(scale)));
        }
        zeros.is_zero()
    }
}

/// Empties a row of the strip into the pivot's column, and returns `w` and `α`. The scalars are held
/// in all four lanes, which saves moving them between kinds of register.
#[inline(always)]
fn empty_row<const ROW: usize, const HEIGHT: usize>(
    lanes: impl Lanes,
    pivot: Quad,
    strip: &mut [Quad],
    weights: &mut [f64],
    multipliers: &mut [Multipliers],
) -> (Quad, f64) {
    let diagonal = lanes.splat(pivot[ROW]);
    let (mut pivot, mut square) = (lanes.mul(pivot, diagonal), lanes.mul(diagonal, diagonal));
    let mut over_square = lanes.div(lanes.splat(1.0), square);
    for k in (0..strip.len()).rev() {
        let (column, entry, weight) =
            (strip[k], lanes.splat(strip[k][ROW]), lanes.splat(weights[k]));
        let (of_pivot, of_column) = (lanes.mul(entry, over_square), lanes.mul(entry, weight));
        if ROW + 1 < HEIGHT {
            strip[k] = lanes.mul_sub(of_pivot, pivot, column);
        }
        pivot = lanes.mul_add(of_column, column, pivot);
        let before = lanes.mul(weight, square);
        square = lanes.mul_add(of_column, entry, square);
        over_square = lanes.div(lanes.splat(1.0), square);
        weights[k] = lanes.mul(before, over_square)[0];
        multipliers[k].of_pivot[ROW] = of_pivot[0];
        multipliers[k].of_column[ROW] = of_column[0];
    }
    (pivot, square[0])
}

/// Applies a panel's rotations to a strip, and to its entries in the four pivots' columns.
#[inline(always)]
fn rotate(
    lanes: impl Lanes,
    multipliers: &[Multipliers],
    strip: &mut [Quad],
    mut pivots: [Quad; LANES],
) -> [Quad; LANES] {
    for (stored, multipliers) in strip.iter_mut().zip(multipliers).rev() {
        let mut column = *stored;
        for k in 0..LANES {
            (column, pivots[k]) = (
                lanes.mul_sub(lanes.splat(multipliers.of_pivot[k]), pivots[k], column),
                lanes.mul_add(lanes.splat(multipliers.of_column[k]), column, pivots[k]),
            );
        }
        *stored = column;
    }
    pivots
}

#[cfg(test)]
mod tests {
    use super::super::array::{Array, Joint};
    use super::super::lanes::Portable;
    use super::*;

    fn lower(size: usize, seed: usize) -> Matrix {
        Matrix::from_fn(size, size, |row, column| match row.cmp(&column) {
            std::cmp::Ordering::Less => 0.0,
            std::cmp::Ordering::Equal => 1.0 + row as f64 / 8.0,
            std::cmp::Ordering::Greater => 0.3 * ((seed + row * row + 5 * column) as f64).sin(),
        })
    }

    /// This is also the only test of the portable lanes on processors that would never choose them.
    #[test]
    fn rotations_agree_with_reflections_for_dense_and_staircase_slopes() -> Result<(), crate::Error>
    {
        for (readings, states) in [(1, 1), (2, 4), (7, 3), (8, 8), (13, 22), (21, 14)] {
            for reach in [0, states] {
                let slope = Matrix::from_fn(readings, states, |row, column| {
                    f64::from(column <= row + reach) * ((3 * row + column * column) as f64).cos()
                });
                let (noise, slope) = (lower(readings, 1), slope.as_slice());
                let mut expected =
                    [noise.clone(), lower(states, 2), Matrix::zeros(states, readings)];
                let mut found = expected.clone();

                let [measurement, state, gain] = &mut expected;
                Array::default().condition(Joint { measurement, slope, state, gain })?;
                let [factor, state, gain] = found.each_mut().map(Matrix::as_mut_slice);
                let mut rotations = Rotations::new(readings, states);
                let noise = noise.as_slice();
                assert!(rotations.borrowed().find(Portable, readings, noise, slope, factor));
                assert!(rotations.borrowed().apply(Portable, states, state, gain));

                for (found, expected) in found.iter().zip(&expected) {
                    let mut pairs = found.as_slice().iter().zip(expected.as_slice());
                    assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}\n{expected:?}");
                }
            }
        }
        Ok(())
    }
}
