//! Gauss-Hermite rules for the standard normal distribution.

/// The `(node, weight)` pairs of the rule with `COUNT` nodes, in ascending order.
pub(super) fn rule<const COUNT: usize>() -> [(f64, f64); COUNT] {
    let bound = 2.0 * (COUNT as f64).sqrt();
    let mut nodes: [f64; COUNT] = std::array::from_fn(|index| {
        let (mut low, mut high) = (-bound, bound);
        for _ in 0..64 {
            let middle = low.midpoint(high);
            *(if roots_below(COUNT, middle) > index { &mut high } else { &mut low }) = middle;
        }
        high
    });
    nodes = std::array::from_fn(|index| 0.5 * (nodes[index] - nodes[COUNT - 1 - index]));
    nodes.map(|node| {
        (node, polynomials(node).take(COUNT).map(|value| value * value).sum::<f64>().recip())
    })
}

/// The orthonormal Hermite polynomials at a point, from degree 0 up.
fn polynomials(point: f64) -> impl Iterator<Item = f64> {
    (0_u32..).scan((0.0, 1.0), move |(before, current), degree| {
        let next =
            (point * *current - f64::from(degree).sqrt() * *before) / f64::from(degree + 1).sqrt();
        (*before, *current) = (*current, next);
        Some(*before)
    })
}

/// The polynomials are a Sturm sequence: they change sign once for each root above the point.
fn roots_below(degree: usize, point: f64) -> usize {
    let signs = || polynomials(point).map(f64::is_sign_negative);
    signs().zip(signs().skip(1)).take(degree).filter(|(before, after)| before == after).count()
}

#[cfg(test)]
mod tests {
    #[test]
    fn integrates_the_moments_of_the_normal_distribution() {
        let rule = super::rule::<21>();
        let mut expected = 1.0;
        for power in (0..=40).step_by(2) {
            let moment: f64 = rule.iter().map(|(node, weight)| weight * node.powi(power)).sum();
            assert!((moment / expected - 1.0).abs() < 1e-12, "power {power}");
            expected *= f64::from(power + 1);
        }
    }
}
