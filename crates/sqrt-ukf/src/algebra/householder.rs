//! Householder reflections that fold dense columns into a lower triangle.
//!
//! For a pivot row with diagonal entry `a ≥ 0` and dense tail `d`, let `r = √(a² + d·d)`. Its
//! reflection takes another row, with entry `t` in the pivot's column and tail `e`, to
//!
//! ```text
//! t′ = (a t + d·e) / r        e′ = e − d (t + t′) / (a + r)
//! ```
//!
//! Rows lie across vector lanes, four to a *strip*, so no sum is ever taken across lanes. The four
//! reflections of one strip are a *panel*, and are applied together.
//!
//! A panel stops at its last column that is not zero. When each output of a model depends only on
//! states near its own, as on a graph, the dense columns form a staircase and half of them are skipped.

#![expect(clippy::needless_range_loop, reason = "loops of fixed length that unroll into registers")]

use std::ops::Range;

use super::lanes::{LANES, Lanes, Quad, used_length};

/// Below this a sum of squares has lost its digits to underflow, and counts as zero.
pub(super) const NEGLIGIBLE_SQUARE: f64 = 1e-290;

/// Where the columns lie in each strip.
#[derive(Debug, Clone)]
pub(super) struct Columns {
    /// The length of a strip.
    pub width: usize,
    /// The pivot column of the first pivot row.
    pub pivot: usize,
    /// The columns to fold in. They follow all pivot columns.
    pub dense: Range<usize>,
}

/// The reflections of one strip, less their tails, which stay in the strip.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Panel {
    /// `a / r`
    cosine: [f64; LANES],
    /// `1 / r`
    over_norm: [f64; LANES],
    /// `1 / (a + r)`
    over_sum: [f64; LANES],
    /// For each tail, its products with the tails before it.
    overlaps: [Quad; LANES],
    /// The tails are zero beyond this many columns.
    length: usize,
}

/// Makes the first `rows` rows of `strips` triangular, and writes a panel for each strip.
#[inline(always)]
pub(super) fn reduce(
    lanes: impl Lanes,
    strips: &mut [Quad],
    rows: usize,
    columns: &Columns,
    panels: &mut [Panel],
) {
    let mut rest = strips;
    for (index, panel) in panels.iter_mut().enumerate() {
        let strip;
        (strip, rest) = rest.split_at_mut(columns.width);
        let columns = Columns { pivot: columns.pivot + index * LANES, ..columns.clone() };
        let (pivots, tails) = split(strip, columns.pivot, &columns.dense);
        reduce_strip(lanes, pivots, tails, rows - index * LANES, panel);
        apply(lanes, strip, std::slice::from_ref(panel), rest, &columns);
    }
}

/// Applies the panels of the `reduced` strips to the `followers`.
#[inline(always)]
pub(super) fn apply(
    lanes: impl Lanes,
    reduced: &[Quad],
    panels: &[Panel],
    followers: &mut [Quad],
    columns: &Columns,
) {
    let width = columns.width;
    // Three strips by four reflections fill the sixteen vector registers of AVX2.
    let mut rest = followers;
    while rest.len() >= 3 * width && rest.len() != 4 * width {
        let (first, second, third);
        (first, rest) = rest.split_at_mut(width);
        (second, rest) = rest.split_at_mut(width);
        (third, rest) = rest.split_at_mut(width);
        apply_to_tile(lanes, reduced, panels, [first, second, third], columns);
    }
    while rest.len() >= 2 * width {
        let (first, second);
        (first, rest) = rest.split_at_mut(width);
        (second, rest) = rest.split_at_mut(width);
        apply_to_tile(lanes, reduced, panels, [first, second], columns);
    }
    if !rest.is_empty() {
        apply_to_tile(lanes, reduced, panels, [rest], columns);
    }
}

#[inline(always)]
fn split<'a>(
    strip: &'a mut [Quad],
    pivot: usize,
    dense: &Range<usize>,
) -> (&'a mut [Quad], &'a mut [Quad]) {
    let (front, back) = strip.split_at_mut(dense.start);
    (&mut front[pivot..][..LANES], &mut back[..dense.len()])
}

#[inline(always)]
fn reduce_strip(
    lanes: impl Lanes,
    pivots: &mut [Quad],
    tails: &mut [Quad],
    rows: usize,
    panel: &mut Panel,
) {
    let length = used_length(tails);
    *panel = Panel { cosine: [1.0; LANES], length, ..Panel::default() };
    if length == 0 {
        return;
    }
    let tails = &mut tails[..length];
    let products = sweep::<0>(lanes, tails, Quad::ZERO);
    let amounts = reflect::<0>(lanes, &mut pivots[0], products, panel);
    if rows > 1 {
        let products = sweep::<1>(lanes, tails, amounts);
        let amounts = reflect::<1>(lanes, &mut pivots[1], products, panel);
        if rows > 2 {
            let products = sweep::<2>(lanes, tails, amounts);
            let amounts = reflect::<2>(lanes, &mut pivots[2], products, panel);
            if rows > 3 {
                let products = sweep::<3>(lanes, tails, amounts);
                reflect::<3>(lanes, &mut pivots[3], products, panel);
            }
        }
    }
}

/// Takes `amounts` of the tail before `ROW` from each tail, and returns their products with `ROW`'s.
#[inline(always)]
fn sweep<const ROW: usize>(lanes: impl Lanes, tails: &mut [Quad], amounts: Quad) -> Quad {
    // Four running sums hide the latency of the multiply-add.
    let mut sums = [Quad::ZERO; 4];
    let (fours, rest) = tails.as_chunks_mut::<4>();
    for four in fours {
        for index in 0..4 {
            sums[index] = sweep_column::<ROW>(lanes, &mut four[index], amounts, sums[index]);
        }
    }
    for (column, sum) in rest.iter_mut().zip(&mut sums) {
        *sum = sweep_column::<ROW>(lanes, column, amounts, *sum);
    }
    lanes.add(lanes.add(sums[0], sums[1]), lanes.add(sums[2], sums[3]))
}

#[inline(always)]
fn sweep_column<const ROW: usize>(
    lanes: impl Lanes,
    column: &mut Quad,
    amounts: Quad,
    sum: Quad,
) -> Quad {
    if ROW > 0 {
        *column = lanes.mul_sub(amounts, lanes.splat(column[ROW - 1]), *column);
    }
    lanes.mul_add(*column, lanes.splat(column[ROW]), sum)
}

/// Forms the reflection of `ROW`, and returns how much of its tail each later row gives up.
#[inline(always)]
fn reflect<const ROW: usize>(
    lanes: impl Lanes,
    pivots: &mut Quad,
    products: Quad,
    panel: &mut Panel,
) -> Quad {
    let diagonal = pivots[ROW];
    let square = diagonal * diagonal + products[ROW];
    if square < NEGLIGIBLE_SQUARE {
        return Quad::ZERO;
    }
    let norm = square.sqrt();
    let (over_norm, over_sum) = (1.0 / norm, 1.0 / (diagonal + norm));
    panel.cosine[ROW] = diagonal * over_norm;
    panel.over_norm[ROW] = over_norm;
    panel.over_sum[ROW] = over_sum;
    panel.overlaps[ROW] = products;

    let before = *pivots;
    *pivots =
        lanes.mul(lanes.mul_add(lanes.splat(diagonal), before, products), lanes.splat(over_norm));
    let mut amounts = lanes.mul(lanes.add(before, *pivots), lanes.splat(over_sum));
    amounts[..=ROW].fill(0.0);
    pivots[..ROW].fill(0.0);
    pivots[ROW] = norm;
    amounts
}

/// A number for each reflection of a panel and each row of a tile.
type Amounts<const STRIPS: usize> = [[Quad; STRIPS]; LANES];

#[inline(always)]
fn apply_to_tile<const STRIPS: usize>(
    lanes: impl Lanes,
    reduced: &[Quad],
    panels: &[Panel],
    mut tile: [&mut [Quad]; STRIPS],
    columns: &Columns,
) {
    for (index, panel) in panels.iter().enumerate() {
        if panel.length == 0 {
            continue;
        }
        let reflectors = &reduced[index * columns.width + columns.dense.start..][..panel.length];
        let mut amounts = products(lanes, reflectors, &tile, columns.dense.start);
        for (strip, quads) in tile.iter_mut().enumerate() {
            let pivots = &mut quads[columns.pivot + index * LANES..][..LANES];
            let first = settle::<0>(lanes, panel, &mut pivots[0], amounts[0][strip], []);
            let second = settle::<1>(lanes, panel, &mut pivots[1], amounts[1][strip], [first]);
            let third =
                settle::<2>(lanes, panel, &mut pivots[2], amounts[2][strip], [first, second]);
            let fourth = settle::<3>(
                lanes,
                panel,
                &mut pivots[3],
                amounts[3][strip],
                [first, second, third],
            );
            [amounts[0][strip], amounts[1][strip], amounts[2][strip], amounts[3][strip]] =
                [first, second, third, fourth];
        }
        subtract(lanes, reflectors, &mut tile, columns.dense.start, amounts);
    }
}

/// The product of each reflection's tail with the tail of each row of a tile.
#[inline(always)]
fn products<const STRIPS: usize>(
    lanes: impl Lanes,
    reflectors: &[Quad],
    tile: &[&mut [Quad]; STRIPS],
    start: usize,
) -> Amounts<STRIPS> {
    let mut tails = [reflectors; STRIPS];
    for strip in 0..STRIPS {
        tails[strip] = &tile[strip][start..][..reflectors.len()];
    }
    let mut sums = [[Quad::ZERO; STRIPS]; LANES];
    for column in 0..reflectors.len() {
        let entries = column_of(&tails, column);
        for row in 0..LANES {
            let entry = lanes.splat(reflectors[column][row]);
            for strip in 0..STRIPS {
                sums[row][strip] = lanes.mul_add(entries[strip], entry, sums[row][strip]);
            }
        }
    }
    sums
}

/// Reflects a strip's entries in the pivot column of `ROW`, and returns how much of that
/// reflection's tail the strip gives up. The `product` was taken before any reflection, so it is
/// corrected for the `earlier` ones.
#[inline(always)]
fn settle<const ROW: usize>(
    lanes: impl Lanes,
    panel: &Panel,
    pivots: &mut Quad,
    mut product: Quad,
    earlier: [Quad; ROW],
) -> Quad {
    for row in 0..ROW {
        product = lanes.mul_sub(earlier[row], lanes.splat(panel.overlaps[ROW][row]), product);
    }
    let before = *pivots;
    let kept = lanes.mul(before, lanes.splat(panel.cosine[ROW]));
    *pivots = lanes.mul_add(product, lanes.splat(panel.over_norm[ROW]), kept);
    lanes.mul(lanes.add(before, *pivots), lanes.splat(panel.over_sum[ROW]))
}

#[inline(always)]
fn subtract<const STRIPS: usize>(
    lanes: impl Lanes,
    reflectors: &[Quad],
    tile: &mut [&mut [Quad]; STRIPS],
    start: usize,
    amounts: Amounts<STRIPS>,
) {
    let mut tails: [&mut [Quad]; STRIPS] = std::array::from_fn(|_| Default::default());
    for (tail, quads) in tails.iter_mut().zip(tile) {
        *tail = &mut quads[start..][..reflectors.len()];
    }
    for column in 0..reflectors.len() {
        let mut entries = column_of(&tails, column);
        for row in 0..LANES {
            let entry = lanes.splat(reflectors[column][row]);
            for strip in 0..STRIPS {
                entries[strip] = lanes.mul_sub(amounts[row][strip], entry, entries[strip]);
            }
        }
        for strip in 0..STRIPS {
            tails[strip][column] = entries[strip];
        }
    }
}

#[inline(always)]
fn column_of<const STRIPS: usize>(
    tails: &[impl AsRef<[Quad]>; STRIPS],
    column: usize,
) -> [Quad; STRIPS] {
    let mut entries = [Quad::ZERO; STRIPS];
    for strip in 0..STRIPS {
        entries[strip] = tails[strip].as_ref()[column];
    }
    entries
}

#[cfg(test)]
mod tests {
    use super::super::lanes::{Portable, with_best_lanes};
    use super::*;

    /// The fallback must be tested on processors that would never choose it.
    #[test]
    fn portable_lanes_agree_with_the_best() {
        let (rows, columns) = (19, Columns { width: 31, pivot: 0, dense: 20..31 });
        let mut portable = vec![Quad::ZERO; 5 * columns.width];
        for row in 0..rows {
            let strip = &mut portable[row / LANES * columns.width..];
            strip[row][row % LANES] = 1.0;
            for column in columns.dense.clone() {
                strip[column][row % LANES] = ((row * row + 7 * column * row + column) as f64).sin();
            }
        }
        let mut best = portable.clone();
        let mut panels = [Panel::default(); 5];
        reduce(Portable, &mut portable, rows, &columns, &mut panels);
        with_best_lanes!(|lanes| reduce(lanes, &mut best, rows, &columns, &mut panels));
        assert!(portable[0][0] > 1.0);
        for (portable, best) in portable.iter().zip(&best) {
            assert!(portable.iter().zip(**best).all(|(a, b)| (a - b).abs() < 1e-13));
        }
    }
}
