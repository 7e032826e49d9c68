//! The network as a map, coloured by the health of each sensor.

use std::collections::HashSet;

use gsp_graph::Graph;

use super::layout::{self, TALLEST, WIDTH, bounds, fit, radius};
use super::markup;
use crate::findings::{Findings, Grade, Health};
use crate::input::Places;
use crate::words;

/// With more than these the lines are a blur, and the page is large.
const MOST_EDGES: usize = 8000;
const MOST_DOTS: usize = 12_000;
const MOST_LABELS: usize = 6;

pub fn figure(findings: &Findings) -> String {
    let (points, caption) = positions(findings);
    let (points, height) = fit(&points);
    let radius = radius(&points);
    let mut content = edges(findings, &points);
    let mut dots = visible(findings, &points);
    dots.sort_by_key(|(_, health)| health.grade());
    content.extend(
        dots.iter()
            .map(|&(rank, health)| dot(findings, rank, health, points[health.sensor], radius)),
    );
    content += &labels(findings, &points, radius);
    let key = |grade: Grade| {
        let count = findings.ranking.iter().filter(|health| health.grade() == grade).count();
        let meaning = format!("{} {}: {}", words::count(count), grade.word(), grade.meaning());
        (count > 0).then_some((grade.word(), meaning))
    };
    format!(
        "<figure class=\"map\">{}{}<figcaption>{caption}</figcaption></figure>",
        markup::svg(WIDTH, height, "Map of the sensors, coloured by health", &content),
        markup::legend(Grade::ALL.into_iter().filter_map(key))
    )
}

/// A point for each sensor, with y upward, and what the points mean.
fn positions(findings: &Findings) -> (Vec<[f64; 2]>, &'static str) {
    let places = findings.input.places.as_ref();
    let Some(places) = places.filter(|places| places.positions.iter().any(Option::is_some)) else {
        let points = findings.input.graph.as_ref().map(Graph::layout).unwrap_or_default();
        return (points, "No positions were given, so neighbours are simply drawn close together.");
    };
    let projected = project(places);
    let [low, high] = bounds(projected.iter().flatten());
    let size = (high[0] - low[0]).max(high[1] - low[1]);
    let spacing = if size > 0.0 { size / 20.0 } else { 1.0 };
    let per_row = 21.max(projected.len().isqrt());
    let mut unplaced = 0;
    let mut below = || {
        let (row, column) = (unplaced / per_row, unplaced % per_row);
        unplaced += 1;
        let pitch = 21.0 * spacing / per_row as f64;
        [low[0] + column as f64 * pitch, low[1] - 2.0 * spacing - row as f64 * pitch]
    };
    let points = projected.iter().map(|point| point.unwrap_or_else(&mut below)).collect();
    (
        points,
        if unplaced > 0 { "Sensors without a position are set in rows at the bottom." } else { "" },
    )
}

/// Degrees become an equirectangular map that is true at the middle latitude.
fn project(places: &Places) -> Vec<Option<[f64; 2]>> {
    if !places.geographic {
        return places.positions.clone();
    }
    let placed = || places.positions.iter().flatten();
    let [low, high] = bounds(placed());
    let narrowing = low[0].midpoint(high[0]).to_radians().cos().max(0.05);
    // Centred on the network, which may straddle the date line.
    let sum = |part: fn(f64) -> f64| placed().map(|place| part(place[1].to_radians())).sum::<f64>();
    let centre = sum(f64::sin).atan2(sum(f64::cos)).to_degrees();
    let point = |[latitude, longitude]: [f64; 2]| {
        [narrowing * ((longitude - centre + 180.0).rem_euclid(360.0) - 180.0), latitude]
    };
    places.positions.iter().map(|place| place.map(point)).collect()
}

fn edges(findings: &Findings, points: &[[f64; 2]]) -> String {
    let graph = findings.input.graph.iter().filter(|graph| graph.edge_count() <= MOST_EDGES);
    let ends = graph.flat_map(|graph| graph.edges()).map(|(from, to, _)| [from, to]);
    layout::lines("edges", ends, points)
}

/// The sensors to draw, with their ranks. In a crowd, the worst on each spot stands for the rest.
fn visible<'a>(findings: &'a Findings, points: &[[f64; 2]]) -> Vec<(usize, &'a Health)> {
    let spot = (WIDTH * TALLEST / MOST_DOTS as f64).sqrt();
    let mut taken = HashSet::new();
    let shows = |(_, health): &(usize, &Health)| {
        points.len() <= MOST_DOTS
            || taken.insert(points[health.sensor].map(|at| (at / spot) as i32))
    };
    findings.ranking.iter().enumerate().filter(shows).collect()
}

fn dot(findings: &Findings, rank: usize, health: &Health, [x, y]: [f64; 2], radius: f64) -> String {
    // Size tells the grades apart where colour does not.
    let radius = radius * if health.grade() == Grade::Poor { 1.35 } else { 1.0 };
    let circle = format!(
        "<circle class=\"{}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"><title>{}: {} \
         flagged</title></circle>",
        health.grade().word(),
        markup::name(findings, health.sensor),
        words::count(health.flagged)
    );
    super::linked(rank, health, circle)
}

/// Names the worst sensors, or all of a few.
fn labels(findings: &Findings, points: &[[f64; 2]], radius: f64) -> String {
    let names_all = points.len() <= 2 * MOST_LABELS;
    let shown =
        findings.ranking.iter().enumerate().filter(|(rank, health)| {
            names_all || *rank < MOST_LABELS && health.grade() > Grade::Good
        });
    let named = |health: &Health| (findings.name(health.sensor), points[health.sensor]);
    layout::labels(shown.map(|(_, health)| named(health)), 1.35 * radius)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_network_across_the_date_line_stays_in_one_piece() {
        let positions = vec![Some([60.0, 179.0]), Some([60.0, -179.0])];
        let points = project(&Places { geographic: true, positions });
        let [west, east] = [0, 1].map(|sensor| points[sensor].unwrap()[0]);
        assert!((east - west - 1.0).abs() < 1e-9);
    }
}
