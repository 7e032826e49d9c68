//! Sets the points, lines and names of a network in a picture.

use std::collections::HashSet;

use gsp_io::svg::Text;

use crate::words;

pub const WIDTH: f64 = 640.0;
pub const TALLEST: f64 = 400.0;
const MARGIN: f64 = 24.0;

/// The least and the greatest of each coordinate.
pub fn bounds<'a>(points: impl IntoIterator<Item = &'a [f64; 2]>) -> [[f64; 2]; 2] {
    points.into_iter().fold([[f64::MAX; 2], [f64::MIN; 2]], |[low, high], &[x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}

/// The points in the picture's coordinates, and its height.
pub fn fit(points: &[[f64; 2]]) -> (Vec<[f64; 2]>, f64) {
    let [low, high] = bounds(points);
    let size = [high[0] - low[0], high[1] - low[1]];
    let scale = ((WIDTH - 2.0 * MARGIN) / size[0]).min((TALLEST - 2.0 * MARGIN) / size[1]);
    let scale = if scale.is_finite() { scale } else { 0.0 };
    let left = (WIDTH - scale * size[0]) / 2.0;
    let place = |&[x, y]: &[f64; 2]| [left + scale * (x - low[0]), MARGIN + scale * (high[1] - y)];
    (points.iter().map(place).collect(), scale * size[1] + 2.0 * MARGIN)
}

/// A dot's radius, from the room that each has in the part of the picture that is used.
pub fn radius(points: &[[f64; 2]]) -> f64 {
    const TILE: f64 = 32.0;
    let used: HashSet<_> = points.iter().map(|point| point.map(|at| (at / TILE) as i32)).collect();
    (0.26 * TILE * (used.len() as f64 / points.len() as f64).sqrt()).clamp(1.2, 7.0)
}

/// One path of this class, with a line between each pair of points.
pub fn lines(class: &str, ends: impl Iterator<Item = [usize; 2]>, points: &[[f64; 2]]) -> String {
    let line = |ends: [usize; 2]| {
        let [[x1, y1], [x2, y2]] = ends.map(|end| points[end]);
        format!("M{x1:.0} {y1:.0}L{x2:.0} {y2:.0}")
    };
    format!("<path class=\"{class}\" d=\"{}\"/>", ends.map(line).collect::<String>())
}

/// Each name above its dot of this radius, unless it would run into an earlier one.
pub fn labels(names: impl Iterator<Item = (impl AsRef<str>, [f64; 2])>, radius: f64) -> String {
    let mut placed: Vec<([f64; 2], f64)> = Vec::new();
    let mut text = String::new();
    for (name, [x, y]) in names {
        let name = words::shortened(name.as_ref(), 18);
        let reach = 3.8 * name.chars().count() as f64;
        let [x, y] = [x.clamp(reach, WIDTH - reach), y - radius - 4.0];
        let collides = |&([other_x, other_y], other_reach): &([f64; 2], f64)| {
            (x - other_x).abs() < reach + other_reach && (y - other_y).abs() < 14.0
        };
        if !placed.iter().any(collides) {
            placed.push(([x, y], reach));
            text +=
                &format!("<text class=\"name\" x=\"{x:.0}\" y=\"{y:.0}\">{}</text>", Text(name));
        }
    }
    text
}
