//! Graphs against closed forms, brute force and the laws of their generators.

mod building;
mod fourier;
mod generators;
mod layout;
mod nearest;
mod patches;

use gsp_graph::{Graph, generate};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "at {index}: {found:e} is not {expected:e}");
    }
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, gsp_graph::Error>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "`{message}` lacks `{words}`");
}

/// Points that are uniform in the unit cube.
fn random_points<const D: usize>(count: usize, seed: u64) -> Vec<[f64; D]> {
    let mut random = Pcg64::seed_from_u64(seed);
    (0..count).map(|_| std::array::from_fn(|_| random.random())).collect()
}

fn shuffled(count: usize, seed: u64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.shuffle(&mut Pcg64::seed_from_u64(seed));
    order
}

/// A random graph with weights between 0.1 and 1.1, times `unit`.
fn weighted(count: usize, probability: f64, unit: f64, seed: u64) -> Graph {
    let mut random = Pcg64::seed_from_u64(seed);
    let plain = generate::erdos_renyi(count, probability, seed).unwrap();
    let edges =
        plain.edges().map(|(from, to, _)| (from, to, unit * (0.1 + random.random::<f64>())));
    Graph::from_edges(count, edges).unwrap()
}

fn pairs(graph: &Graph) -> Vec<(usize, usize)> {
    graph.edges().map(|(from, to, _)| (from, to)).collect()
}
