use std::f64::consts::PI;

use gsp_graph::generate::*;
use gsp_graph::{Error, Graph};

use crate::{assert_near, assert_refused, pairs};

/// The count of successes is within four standard deviations of its mean.
#[track_caller]
fn assert_binomial(successes: usize, trials: usize, probability: f64) {
    let mean = trials as f64 * probability;
    assert_near(&[successes as f64], &[mean], 4.0 * (mean * (1.0 - probability)).sqrt());
}

#[test]
fn regular_graphs_have_the_edges_drawn_by_hand() -> Result<(), Error> {
    assert_eq!(pairs(&path(3)?), [(0, 1), (1, 2)]);
    assert_eq!(pairs(&ring(4)?), [(0, 1), (0, 3), (1, 2), (2, 3)]);
    assert_eq!(pairs(&grid(2, 3)?), [(0, 1), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (4, 5)]);
    assert_eq!(complete(3)?, ring(3)?);
    assert_eq!((ring(1)?, ring(2)?), (path(1)?, path(2)?));
    Ok(())
}

#[test]
fn the_seed_decides_the_graph() -> Result<(), Error> {
    let generators: [fn(u64) -> Result<Graph, Error>; 6] = [
        |seed| erdos_renyi(30, 0.2, seed),
        |seed| connected_erdos_renyi(30, 0.1, seed),
        |seed| block_model(&[10, 20], 0.5, 0.1, seed),
        |seed| Ok(random_geometric(30, 0.3, seed)?.0),
        |seed| watts_strogatz(30, 4, 0.3, seed),
        |seed| barabasi_albert(30, 2, seed),
    ];
    for generator in generators {
        assert_eq!(generator(1)?, generator(1)?);
        assert_ne!(generator(1)?, generator(2)?);
    }
    Ok(())
}

#[test]
fn each_pair_of_a_block_model_has_its_own_probability() -> Result<(), Error> {
    let draws: Result<Vec<_>, _> =
        (0..4000).map(|s| block_model(&[3, 0, 4], 0.6, 0.1, s)).collect();
    let draws = draws?;
    for (from, to) in pairs(&complete(7)?) {
        let joined = draws.iter().filter(|graph| graph.weight(from, to).is_some());
        assert_binomial(joined.count(), 4000, if (from < 3) == (to < 3) { 0.6 } else { 0.1 });
    }
    Ok(())
}

#[test]
fn erdos_renyi_degrees_are_binomial() -> Result<(), Error> {
    let graph = erdos_renyi(20_000, 1e-4, 1)?;
    assert_binomial(graph.edge_count(), 20_000 * 19_999 / 2, 1e-4);
    let isolated = graph.degrees().iter().filter(|&&degree| degree == 0.0);
    assert_binomial(isolated.count(), 20_000, (1.0 - 1e-4_f64).powi(19_999));
    assert_eq!(erdos_renyi(9, 0.0, 1)?.edge_count(), 0);
    assert_eq!(erdos_renyi(9, 1.0, 1)?, complete(9)?);
    Ok(())
}

#[test]
fn a_connected_draw_is_connected_or_says_why_not() {
    assert!((0..50).all(|seed| connected_erdos_renyi(10, 0.2, seed).unwrap().is_connected()));
    assert_refused(connected_erdos_renyi(50, 0.001, 0), "no connected graph in 1000 draws");
}

#[test]
fn a_geometric_graph_joins_exactly_the_close_pairs() -> Result<(), Error> {
    let radius = 0.1;
    let (graph, points) = random_geometric(600, radius, 4)?;
    let mut close = pairs(&complete(600)?);
    let pair_count = close.len() as f64;
    close.retain(|&(a, b)| {
        (points[a][0] - points[b][0]).hypot(points[a][1] - points[b][1]) <= radius
    });
    assert_eq!(pairs(&graph), close);
    // The chance that two uniform points of the unit square are this close.
    let chance = PI * radius.powi(2) - 8.0 / 3.0 * radius.powi(3) + radius.powi(4) / 2.0;
    assert_near(&[close.len() as f64 / pair_count], &[chance], 0.1 * chance);
    assert_eq!(random_geometric(5, f64::INFINITY, 0)?.0, complete(5)?);
    Ok(())
}

#[test]
fn a_small_world_moves_the_stated_share_of_its_edges() -> Result<(), Error> {
    assert_eq!(watts_strogatz(9, 2, 0.0, 0)?, ring(9)?);
    assert_eq!(watts_strogatz(7, 6, 1.0, 0)?, complete(7)?);
    let graph = watts_strogatz(5000, 6, 0.2, 3)?;
    assert_eq!(graph.edge_count(), 15_000);
    let moved = graph.edges().filter(|(from, to, _)| (4..=4996).contains(&(to - from)));
    assert_binomial(moved.count(), 15_000, 0.2);
    Ok(())
}

#[test]
fn preferential_attachment_gives_the_cubic_law_of_degrees() -> Result<(), Error> {
    let graph = barabasi_albert(20_000, 3, 2)?;
    assert!(graph.is_connected());
    assert_eq!(graph.edge_count(), 3 * (20_000 - 3));
    for least in [4.0, 6.0, 12.0, 40.0] {
        let count = graph.degrees().iter().filter(|&&degree| degree >= least).count();
        assert_binomial(count, 20_000, 3.0 * 4.0 / (least * (least + 1.0)));
    }
    Ok(())
}

#[test]
fn bad_arguments_are_named() {
    for empty in [path(0), ring(0), grid(3, 0), complete(0), block_model(&[], 0.5, 0.5, 0)] {
        assert_eq!(empty, Err(Error::NoVertices));
    }
    for bad in [-0.1, 1.1, f64::NAN] {
        assert_refused(erdos_renyi(5, bad, 0), &format!("probability is {bad}"));
        assert_refused(block_model(&[5], 0.5, bad, 0), &format!("between blocks is {bad}"));
        assert_refused(watts_strogatz(5, 2, bad, 0), &format!("rewiring is {bad}"));
    }
    assert_refused(random_geometric(5, f64::NAN, 0), "radius is NaN");
    assert_refused(watts_strogatz(9, 3, 0.5, 0), "neighbours is 3");
    assert_refused(barabasi_albert(5, 5, 0), "attachments is 5");
}

#[test]
fn absurd_sizes_are_refused() {
    let outcomes = [
        ring(usize::MAX),
        grid(usize::MAX, usize::MAX),
        complete(1_000_000),
        erdos_renyi(1_000_000, 0.5, 0),
        block_model(&[usize::MAX, 2], 0.0, 0.0, 0),
        random_geometric(1_000_000, 0.5, 0).map(|(graph, _)| graph),
        watts_strogatz(1_000_000, 1000, 0.5, 0),
        barabasi_albert(1_000_000, 1000, 0),
    ];
    outcomes.into_iter().for_each(|outcome| assert_refused(outcome, "more than the limit"));
}
