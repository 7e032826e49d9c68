//! An approximate Fiedler vector of a connected graph, at a cost linear in its edges.
//!
//! A few Lanczos steps remove a vector's rough parts, but would take thousands to pick out the
//! smoothest one on a large graph. So they start from shortest-path distances, which already run
//! from one end of the graph to the other. The normalised Laplacian keeps hubs from slowing them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::linear_algebra::{add_scaled, dot, magnitude, symmetric_eigen};
use crate::{Error, Graph};

const MAX_STEPS: usize = 40;

/// A Lanczos vector shorter than this is rounding noise: the space is exhausted.
const BREAKDOWN: f64 = 1e-7;

/// The longest that an edge counts as, so that one very weak edge cannot drown all other lengths.
const MAX_LENGTH: f64 = 1e4;

/// The vertices in the order of their entries in the vector.
pub(super) fn order(graph: &Graph) -> Result<Vec<usize>, Error> {
    let normalise = |(from, to, weight)| (from, to, graph.normalised_weight(from, to, weight));
    let edges: Vec<_> = graph.edges().map(normalise).collect();
    let normalised = Graph::assemble(graph.vertex_count(), &edges);

    let mut roots: Vec<f64> = graph.degrees().iter().map(|degree| degree.sqrt()).collect();
    let unit = magnitude(&roots);
    roots.iter_mut().for_each(|root| *root /= unit);
    make_unit(&mut roots);

    let mut start = end_to_end(&normalised, position_of_largest(&roots));
    start.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
    let mut vector = smoothest(&normalised, &roots, start)?;
    vector.iter_mut().zip(&roots).for_each(|(entry, root)| *entry /= root);

    let mut order: Vec<usize> = (0..graph.vertex_count()).collect();
    order.sort_by(|&a, &b| vector[a].total_cmp(&vector[b]));
    Ok(order)
}

/// How much nearer each vertex is to one far end of the graph than to the other.
fn end_to_end(normalised: &Graph, origin: usize) -> Vec<f64> {
    let from_origin = distances(normalised, origin);
    let mut from_one_end = distances(normalised, position_of_largest(&from_origin));
    let from_other_end = distances(normalised, position_of_largest(&from_one_end));
    add_scaled(&mut from_one_end, -1.0, &from_other_end);
    from_one_end
}

/// Dijkstra's algorithm, where a weak edge is long, and so a hub is no short cut.
fn distances(normalised: &Graph, source: usize) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; normalised.vertex_count()];
    distances[source] = 0.0;
    // Floats that are not negative sort as their bits do.
    let mut queue = BinaryHeap::from([Reverse((0, source))]);
    while let Some(Reverse((bits, vertex))) = queue.pop() {
        let distance = f64::from_bits(bits);
        if distance > distances[vertex] {
            continue;
        }
        for (neighbour, weight) in normalised.neighbours(vertex) {
            let through = distance + weight.recip().min(MAX_LENGTH);
            if through < distances[neighbour] {
                distances[neighbour] = through;
                queue.push(Reverse((through.to_bits(), neighbour)));
            }
        }
    }
    distances
}

/// The best vector that Lanczos steps reach from `next`, at right angles to the unit null vector.
fn smoothest(normalised: &Graph, null: &[f64], mut next: Vec<f64>) -> Result<Vec<f64>, Error> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut tridiagonal = vec![vec![0.0; MAX_STEPS]; MAX_STEPS];
    remove_part(&mut next, null);
    make_unit(&mut next);
    for step in 0..MAX_STEPS.min(null.len() - 1) {
        let product = multiply(normalised, &next);
        basis.push(std::mem::replace(&mut next, product));
        tridiagonal[step][step] = remove_part(&mut next, &basis[step]);
        if let Some(before) = step.checked_sub(1) {
            let coupling = remove_part(&mut next, &basis[before]);
            tridiagonal[step][before] = coupling;
            tridiagonal[before][step] = coupling;
        }
        remove_part(&mut next, null);
        if make_unit(&mut next) < BREAKDOWN {
            break;
        }
    }

    let steps = basis.len();
    tridiagonal.truncate(steps);
    tridiagonal.iter_mut().for_each(|row| row.truncate(steps));
    let (_, vectors) = symmetric_eigen(tridiagonal)?;
    let lowest = &vectors[..steps];
    let mut vector = vec![0.0; null.len()];
    for (coefficient, direction) in lowest.iter().zip(&basis) {
        // The sign follows the start, not the eigensolver's whim.
        add_scaled(&mut vector, coefficient * lowest[0].signum(), direction);
    }
    Ok(vector)
}

/// The normalised Laplacian times a vector.
fn multiply(normalised: &Graph, vector: &[f64]) -> Vec<f64> {
    let entry = |(vertex, &own)| {
        let neighbours = normalised.neighbours(vertex);
        neighbours.fold(own, |sum, (other, weight)| sum - weight * vector[other])
    };
    vector.iter().enumerate().map(entry).collect()
}

/// Removes the part along a unit vector, and returns its size.
fn remove_part(vector: &mut [f64], direction: &[f64]) -> f64 {
    let part = dot(vector, direction);
    add_scaled(vector, -part, direction);
    part
}

/// Scales to length one, unless the length is zero, and returns the old length.
fn make_unit(vector: &mut [f64]) -> f64 {
    let length = dot(vector, vector).sqrt();
    if length > 0.0 {
        vector.iter_mut().for_each(|entry| *entry /= length);
    }
    length
}

fn position_of_largest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}
