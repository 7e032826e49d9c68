use std::collections::BTreeSet;

use gsp_graph::{Error, Graph, generate};

use crate::{assert_near, assert_refused, pairs, random_points, shuffled};

/// Each point's `k` nearest others with their distances, by trying every pair.
fn brute_force<P>(points: &[P], k: usize, metric: fn(&P, &P) -> f64) -> Vec<Vec<(usize, f64)>> {
    let nearest = |from: usize| {
        let others = (0..points.len()).filter(|&to| to != from);
        let mut all: Vec<_> = others.map(|to| (to, metric(&points[from], &points[to]))).collect();
        all.select_nth_unstable_by(k - 1, |a, b| a.1.total_cmp(&b.1));
        all[..k].to_vec()
    };
    (0..points.len()).map(nearest).collect()
}

fn joined(lists: &[Vec<(usize, f64)>]) -> Vec<(usize, usize)> {
    let mut set = BTreeSet::new();
    for (from, list) in lists.iter().enumerate() {
        set.extend(list.iter().map(|&(to, _)| (from.min(to), from.max(to))));
    }
    set.into_iter().collect()
}

fn euclidean<const D: usize>(a: &[f64; D], b: &[f64; D]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

fn haversine(a: &[f64; 2], b: &[f64; 2]) -> f64 {
    let (a, b) = (a.map(f64::to_radians), b.map(f64::to_radians));
    let half = |axis: usize| (0.5 * (a[axis] - b[axis])).sin().powi(2);
    2.0 * (half(0) + a[0].cos() * b[0].cos() * half(1)).sqrt().asin()
}

/// The graph has the true neighbours, with the documented weights.
#[track_caller]
fn assert_nearest<P>(graph: &Graph, points: &[P], k: usize, metric: fn(&P, &P) -> f64) {
    let lists = brute_force(points, k, metric);
    assert_eq!(pairs(graph), joined(&lists));
    let mut reaches: Vec<f64> = lists.iter().map(|list| list[k - 1].1).collect();
    reaches.sort_by(f64::total_cmp);
    let width = reaches[(points.len() - 1) / 2];
    for (from, to, weight) in graph.edges() {
        let gaussian = (-(metric(&points[from], &points[to]) / width).powi(2)).exp();
        assert!(weight >= gaussian.max(f64::exp(-4.0)) - 1e-9);
        if lists[from][k - 1].1.max(lists[to][k - 1].1) <= 2.0 * width {
            assert_near(&[weight], &[gaussian], 1e-9);
        }
    }
}

#[track_caller]
fn assert_same(found: &Graph, expected: &Graph) {
    assert_eq!(pairs(found), pairs(expected));
    assert_near(found.degrees(), expected.degrees(), 1e-6);
}

fn lattice(side: u32) -> Vec<[f64; 2]> {
    (0..side * side).map(|index| [f64::from(index / side), f64::from(index % side)]).collect()
}

/// Readings of a smooth field: a sheet, curled up in 24 dimensions.
fn curled_sheet(count: usize) -> Vec<[f64; 24]> {
    let waves = random_points::<3>(24, 8);
    let reading = |[x, y]: [f64; 2], [a, b, c]: [f64; 3]| (6.0 * (a * x - b * y + c)).sin();
    let readings = |place| std::array::from_fn(|time| reading(place, waves[time]));
    random_points(count, 9).into_iter().map(readings).collect()
}

#[test]
fn every_search_agrees_with_brute_force() -> Result<(), Error> {
    for (seed, (count, k)) in (0..).zip([(2, 1), (7, 6), (40, 1), (101, 3), (400, 6)]) {
        let plane = random_points(count, seed);
        assert_nearest(&Graph::from_planar(&plane, k)?, &plane, k, euclidean);
        let globe: Vec<_> =
            plane.iter().map(|[a, b]| [180.0 * a - 90.0, 720.0 * b - 360.0]).collect();
        assert_nearest(&Graph::from_lat_lon(&globe, k)?, &globe, k, haversine);
        let series = random_points::<19>(count, seed);
        assert_nearest(&Graph::from_features(&series, k)?, &series, k, euclidean);
    }
    Ok(())
}

#[test]
fn the_approximate_search_finds_nearly_all_neighbours_in_any_order() -> Result<(), Error> {
    let points = curled_sheet(2500);
    let graph = Graph::from_features(&points, 6)?;
    let truth = joined(&brute_force(&points, 6, euclidean));
    let found = truth.iter().filter(|&&(from, to)| graph.weight(from, to).is_some()).count();
    assert!(found as f64 >= 0.99 * truth.len() as f64, "{found} of {}", truth.len());

    let order = shuffled(2500, 1);
    let reordered: Vec<_> = order.iter().map(|&index| points[index]).collect();
    assert_same(&Graph::from_features(&reordered, 6)?, &graph.subgraph(&order)?);
    Ok(())
}

#[test]
fn order_unit_and_origin_do_not_matter_even_with_ties() -> Result<(), Error> {
    let doubled = [random_points(30, 2), random_points(50, 2)].concat();
    for points in [random_points(80, 1), lattice(9), doubled] {
        let order = shuffled(points.len(), 3);
        let expected = Graph::from_planar(&points, 6)?.subgraph(&order)?;
        for (unit, origin) in [(1.0, 0.0), (1e-300, 0.0), (0.3048, 5e5), (1e300, -1e300)] {
            let moved = order.iter().map(|&index| points[index].map(|x| x * unit + origin));
            let moved: Vec<_> = moved.collect();
            assert_same(&Graph::from_planar(&moved, 6)?, &expected);
            assert_same(&Graph::from_features(&moved, 6)?, &expected);
        }
    }
    Ok(())
}

#[test]
fn a_lattice_gives_a_grid() -> Result<(), Error> {
    assert_eq!(pairs(&Graph::from_planar(&lattice(7), 1)?), pairs(&generate::grid(7, 7)?));
    Ok(())
}

#[test]
fn few_points_are_all_joined() -> Result<(), Error> {
    assert_eq!(Graph::from_planar(&[[1.0, 2.0]], 6)?, generate::path(1)?);
    assert_eq!(Graph::from_features(&[[0.0]; 4], 6)?, generate::complete(4)?);
    assert_eq!(Graph::from_planar(&random_points(5, 0), usize::MAX)?.edge_count(), 10);
    Ok(())
}

#[test]
fn a_crowd_at_one_place_stays_sparse_and_joined_to_the_rest() -> Result<(), Error> {
    let points = [vec![[0.5, 0.5]; 3000], lattice(5)].concat();
    let graph = Graph::from_planar(&points, 4)?;
    assert!(graph.is_connected());
    assert!(graph.edge_count() < 10 * points.len());
    Ok(())
}

#[test]
fn all_spellings_of_a_place_coincide() -> Result<(), Error> {
    let places =
        [[90.0, 0.0], [90.0, 77.0], [10.0, -180.0], [10.0, 180.0], [5.0, -1.0], [5.0, 359.0]];
    let graph = Graph::from_lat_lon(&places, 1)?;
    assert_eq!([0, 2, 4].map(|first| graph.weight(first, first + 1)), [Some(1.0); 3]);
    Ok(())
}

#[test]
fn a_remote_point_keeps_its_edges_and_spoils_no_others() -> Result<(), Error> {
    let mut points = random_points(41, 6);
    points.push([300.0, -200.0]);
    let graph = Graph::from_planar(&points, 3)?;
    assert_nearest(&graph, &points, 3, euclidean);
    assert!(graph.degrees()[41] >= 3.0 * f64::exp(-4.0));
    Ok(())
}

#[test]
fn bad_points_are_named() {
    assert_eq!(Graph::from_planar(&[], 3), Err(Error::NoVertices));
    assert_refused(Graph::from_planar(&[[0.0; 2]; 2], 0), "neighbours is 0");
    assert_refused(Graph::from_planar(&[[0.0; 2], [1.0, f64::NAN]], 1), "at index 1 is NaN");
    assert_refused(Graph::from_lat_lon(&[[91.0, 0.0]], 1), "latitude at index 0 is 91");
    assert_refused(Graph::from_lat_lon(&[[0.0, f64::NAN]], 1), "longitude at index 0 is NaN");
    assert_refused(Graph::from_features(&[vec![1.0], vec![]], 1), "row 1 has 0 values");
    assert_refused(Graph::from_features(&[[0.0; 0]], 1), "number of coordinates is 0");
    assert_refused(Graph::from_planar(&lattice(100), 9000), "more than the limit");
}
