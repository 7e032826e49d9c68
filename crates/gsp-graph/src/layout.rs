//! Positions for drawing a graph whose vertices have none, in time close to linear in its size.
//!
//! Each component is laid out by classical scaling of its distances to a few pivots (Brandes and
//! Pich, 2006), and then eased by sparse stress majorisation. The components are set in rows.

use std::collections::VecDeque;

use crate::Graph;
use crate::linear_algebra::{add_scaled, dot};

const PIVOTS: usize = 40;
const POWER_ITERATIONS: usize = 60;
const EASING_ROUNDS: usize = 40;

type Point = [f64; 2];

impl Graph {
    /// An `[x, y]` point for each vertex to draw it at, with neighbours about one unit apart.
    ///
    /// Weights are ignored, components do not overlap, and the result is the same every time.
    ///
    /// ```
    /// let [a, b, c] = gsp_graph::generate::path(3)?.layout()[..] else { unreachable!() };
    /// let distance = |p: [f64; 2], q: [f64; 2]| f64::hypot(p[0] - q[0], p[1] - q[1]);
    /// assert!(distance(a, c) > 1.9 * distance(a, b));
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn layout(&self) -> Vec<[f64; 2]> {
        let mut components = self.components();
        components.sort_by_key(|component| std::cmp::Reverse(component.len()));
        let mut index = vec![0; self.vertex_count()];
        let shapes = components.iter().map(|component| {
            component.iter().enumerate().for_each(|(inner, &vertex)| index[vertex] = inner);
            let neighbours =
                |&vertex| self.neighbours(vertex).map(|(other, _)| index[other]).collect();
            shape(&component.iter().map(neighbours).collect::<Vec<_>>())
        });
        let shapes: Vec<_> = shapes.collect();
        let mut points = vec![[0.0; 2]; self.vertex_count()];
        for (&vertex, point) in components.iter().flatten().zip(set_in_rows(&shapes)) {
            points[vertex] = point;
        }
        points
    }
}

/// The least and the greatest of each coordinate.
fn bounds(points: &[Point]) -> [Point; 2] {
    points.iter().fold([[f64::MAX; 2], [f64::MIN; 2]], |[low, high], point| {
        [
            [0, 1].map(|axis| low[axis].min(point[axis])),
            [0, 1].map(|axis| high[axis].max(point[axis])),
        ]
    })
}

fn set_in_rows(shapes: &[Vec<Point>]) -> Vec<Point> {
    let boxes: Vec<_> = shapes.iter().map(|shape| bounds(shape)).collect();
    let size = |[low, high]: [Point; 2]| [0, 1].map(|axis| high[axis] - low[axis] + 1.0);
    let area: f64 = boxes.iter().map(|&corners| size(corners).iter().product::<f64>()).sum();
    let row_width = (1.6 * area).sqrt();
    let (mut points, mut x, mut y, mut row_height) = (Vec::new(), 0.0, 0.0, 0.0_f64);
    for (shape, corners @ [low, _]) in shapes.iter().zip(boxes) {
        let [width, height] = size(corners);
        if x > 0.0 && x + width > row_width {
            (x, y, row_height) = (0.0, y + row_height, 0.0);
        }
        points.extend(shape.iter().map(|point| [x + point[0] - low[0], y + point[1] - low[1]]));
        (x, row_height) = (x + width, row_height.max(height));
    }
    points
}

/// Lays out one connected graph.
fn shape(neighbours: &[Vec<usize>]) -> Vec<Point> {
    if neighbours.len() < 3 {
        return (0..neighbours.len()).map(|vertex| [vertex as f64, 0.0]).collect();
    }
    let pivots = spread_pivots(neighbours);
    let mut points = classical_scaling(&pivots);
    for _ in 0..EASING_ROUNDS {
        for (vertex, near) in neighbours.iter().enumerate() {
            let far = pivots.iter().map(|pivot| (pivot.vertex, pivot.hops[vertex]));
            points[vertex] =
                eased(vertex, near.iter().map(|&other| (other, 1.0)).chain(far), &points);
        }
    }
    points
}

struct Pivot {
    vertex: usize,
    hops: Vec<f64>,
}

/// Each pivot is the vertex furthest from those before it.
fn spread_pivots(neighbours: &[Vec<usize>]) -> Vec<Pivot> {
    let mut nearest = vec![f64::INFINITY; neighbours.len()];
    let next = |_| {
        let vertex = (0..nearest.len()).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b]))?;
        let hops = hops_from(vertex, neighbours);
        nearest.iter_mut().zip(&hops).for_each(|(nearest, &hops)| *nearest = hops.min(*nearest));
        Some(Pivot { vertex, hops })
    };
    (0..PIVOTS.min(neighbours.len())).filter_map(next).collect()
}

fn hops_from(start: usize, neighbours: &[Vec<usize>]) -> Vec<f64> {
    let mut hops = vec![f64::INFINITY; neighbours.len()];
    hops[start] = 0.0;
    let mut queue = VecDeque::from([start]);
    while let Some(vertex) = queue.pop_front() {
        for &other in &neighbours[vertex] {
            if hops[other].is_infinite() {
                hops[other] = hops[vertex] + 1.0;
                queue.push_back(other);
            }
        }
    }
    hops
}

/// The two leading directions of the doubly centred squared distances, each as long as the graph.
fn classical_scaling(pivots: &[Pivot]) -> Vec<Point> {
    let count = pivots[0].hops.len();
    let mut columns: Vec<Vec<_>> =
        pivots.iter().map(|pivot| pivot.hops.iter().map(|hops| hops * hops).collect()).collect();
    for column in &mut columns {
        let mean = column.iter().sum::<f64>() / count as f64;
        column.iter_mut().for_each(|value| *value -= mean);
    }
    for vertex in 0..count {
        let mean = columns.iter().map(|column| column[vertex]).sum::<f64>() / pivots.len() as f64;
        columns.iter_mut().for_each(|column| column[vertex] -= mean);
    }
    let first = leading_direction(&columns, None);
    let second = leading_direction(&columns, Some(&first));
    let longest = pivots[0].hops.iter().copied().fold(0.0, f64::max);
    let scale = longest * (count as f64 / 12.0).sqrt();
    // The nudge parts vertices that have the same distance to every pivot.
    let point = |vertex: usize| {
        let (sine, cosine) = (2.4 * vertex as f64).sin_cos();
        [scale * first[vertex] + 0.1 * cosine, scale * second[vertex] + 0.1 * sine]
    };
    (0..count).map(point).collect()
}

/// The leading left singular vector among those at right angles to `other`, by power iteration.
fn leading_direction(columns: &[Vec<f64>], other: Option<&[f64]>) -> Vec<f64> {
    let mut direction = columns[if other.is_none() { 0 } else { 2 }].clone();
    for _ in 0..POWER_ITERATIONS {
        let mut next = vec![0.0; direction.len()];
        columns.iter().for_each(|column| add_scaled(&mut next, dot(column, &direction), column));
        if let Some(other) = other {
            let overlap = dot(&next, other);
            add_scaled(&mut next, -overlap, other);
        }
        let norm = dot(&next, &next).sqrt().max(1e-6);
        direction = next.into_iter().map(|value| value / norm).collect();
    }
    direction
}

/// Where `vertex` best keeps the wanted distance to each of some others.
fn eased(vertex: usize, wanted: impl Iterator<Item = (usize, f64)>, points: &[Point]) -> Point {
    let (mut sum, mut total) = ([0.0; 2], 0.0);
    for (other, distance) in wanted.filter(|&(other, _)| other != vertex) {
        let away = [0, 1].map(|axis| points[vertex][axis] - points[other][axis]);
        let stretch = distance / (away[0] * away[0] + away[1] * away[1]).sqrt().max(1e-9);
        let weight = distance.recip();
        sum = [0, 1].map(|axis| sum[axis] + weight * (points[other][axis] + stretch * away[axis]));
        total += weight;
    }
    sum.map(|sum| sum / total)
}
