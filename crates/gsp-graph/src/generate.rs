//! Regular and random graphs, with every weight one.
//!
//! The same arguments and seed give the same graph. The cost grows with the number of edges made,
//! not of pairs that could be joined, and a size beyond the [limits](crate#sizes) is refused.
//!
//! ```
//! let graph = gsp_graph::generate::connected_erdos_renyi(10, 0.4, 7)?;
//! assert!(graph.is_connected());
//! # Ok::<(), gsp_graph::Error>(())
//! ```

use std::collections::HashSet;
use std::f64::consts::PI;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::error::require;
use crate::limits::{check_edge_count, check_vertex_count};
use crate::{Error, Graph};

/// Vertices in a line.
pub fn path(vertex_count: usize) -> Result<Graph, Error> {
    grid(1, vertex_count)
}

/// Vertices in a circle. With fewer than three it is a path.
pub fn ring(vertex_count: usize) -> Result<Graph, Error> {
    let closing = (vertex_count > 2).then(|| (0, vertex_count - 1));
    let line = (1..vertex_count).map(|vertex| (vertex - 1, vertex));
    unweighted(vertex_count, line.chain(closing))
}

/// A rectangular lattice, numbered row by row.
pub fn grid(rows: usize, columns: usize) -> Result<Graph, Error> {
    let count = rows.saturating_mul(columns);
    let across =
        (1..count).filter(|vertex| vertex % columns != 0).map(|vertex| (vertex - 1, vertex));
    let down = (columns..count).map(|vertex| (vertex - columns, vertex));
    unweighted(count, across.chain(down))
}

/// Every pair of vertices joined.
pub fn complete(vertex_count: usize) -> Result<Graph, Error> {
    check_size(vertex_count, pair_count(vertex_count))?;
    let pairs = (0..vertex_count).flat_map(|to| (0..to).map(move |from| (from, to)));
    unweighted(vertex_count, pairs)
}

/// Each pair joined with the same probability, independently.
pub fn erdos_renyi(vertex_count: usize, probability: f64, seed: u64) -> Result<Graph, Error> {
    check_probability("probability", probability)?;
    block_model(&[vertex_count], probability, 0.0, seed)
}

/// An [`erdos_renyi`] graph, drawn again until it is connected.
///
/// That is likely once `probability` exceeds `ln(N)/N`. Far below it, this gives up with
/// [`Error::NeverConnected`], after 1,000 draws of a small graph or 10 of a very large one.
pub fn connected_erdos_renyi(
    vertex_count: usize,
    probability: f64,
    seed: u64,
) -> Result<Graph, Error> {
    check_vertex_count(vertex_count)?;
    check_probability("probability", probability)?;
    let attempts = (1_000_000 / vertex_count).clamp(10, 1000);
    let mut random = Pcg64::seed_from_u64(seed);
    for _ in 0..attempts {
        let graph = draw_blocks(&[vertex_count], probability, 0.0, &mut random)?;
        if graph.is_connected() {
            return Ok(graph);
        }
    }
    Err(Error::NeverConnected { attempts, probability })
}

/// Consecutive communities of the given sizes, with one edge probability `within` a community and
/// another `between` two.
pub fn block_model(sizes: &[usize], within: f64, between: f64, seed: u64) -> Result<Graph, Error> {
    check_probability("the probability within a block", within)?;
    check_probability("the probability between blocks", between)?;
    draw_blocks(sizes, within, between, &mut Pcg64::seed_from_u64(seed))
}

/// Uniform random points in the unit square, joined where they are within `radius`.
///
/// Returns the graph and the points.
pub fn random_geometric(
    vertex_count: usize,
    radius: f64,
    seed: u64,
) -> Result<(Graph, Vec<[f64; 2]>), Error> {
    require(radius >= 0.0, "radius", radius, "0 or more")?;
    let squared = radius * radius;
    check_size(vertex_count, pair_count(vertex_count) * (PI * squared).min(1.0))?;
    let mut random = Pcg64::seed_from_u64(seed);
    let points: Vec<[f64; 2]> =
        (0..vertex_count).map(|_| [random.random(), random.random()]).collect();
    let numbered = points.iter().zip(0..).map(|(&point, vertex)| GeomWithData::new(point, vertex));
    let tree = RTree::bulk_load(numbered.collect());
    let pairs = points.iter().enumerate().flat_map(|(from, &point)| {
        tree.locate_within_distance(point, squared).map(move |near| (from, near.data))
    });
    let graph = unweighted(vertex_count, pairs.filter(|(from, to)| from < to))?;
    Ok((graph, points))
}

/// A small world: a circle with each vertex joined to its nearest `neighbours`, an even number,
/// and then each edge's far end moved to a random vertex with probability `rewiring`.
pub fn watts_strogatz(
    vertex_count: usize,
    neighbours: usize,
    rewiring: f64,
    seed: u64,
) -> Result<Graph, Error> {
    check_size(vertex_count, vertex_count as f64 * neighbours as f64 / 2.0)?;
    let fits = neighbours.is_multiple_of(2) && neighbours < vertex_count;
    require(fits, "neighbours", neighbours as f64, "even and less than the number of vertices")?;
    check_probability("rewiring", rewiring)?;

    let ordered = |a: usize, b: usize| (a.min(b), a.max(b));
    let lattice = (1..=neighbours / 2)
        .flat_map(|hop| (0..vertex_count).map(move |from| (from, (from + hop) % vertex_count)));
    let mut pairs: HashSet<_> = lattice.clone().map(|(from, to)| ordered(from, to)).collect();
    let mut counts = vec![neighbours; vertex_count];
    let mut random = Pcg64::seed_from_u64(seed);
    for (from, old) in lattice {
        if !random.random_bool(rewiring) || counts[from] == vertex_count - 1 {
            continue;
        }
        let new = loop {
            let candidate = random.random_range(0..vertex_count);
            if candidate != from && pairs.insert(ordered(from, candidate)) {
                break candidate;
            }
        };
        pairs.remove(&ordered(from, old));
        counts[old] -= 1;
        counts[new] += 1;
    }
    unweighted(vertex_count, pairs)
}

/// A graph with hubs, grown from a star: each new vertex joins `attachments` earlier ones, chosen
/// in proportion to their degrees.
pub fn barabasi_albert(vertex_count: usize, attachments: usize, seed: u64) -> Result<Graph, Error> {
    check_size(vertex_count, vertex_count.saturating_sub(attachments) as f64 * attachments as f64)?;
    let fits = (1..vertex_count).contains(&attachments);
    require(
        fits,
        "attachments",
        attachments as f64,
        "at least 1 and less than the number of vertices",
    )?;

    let mut random = Pcg64::seed_from_u64(seed);
    let mut pairs: Vec<_> = (1..=attachments).map(|leaf| (0, leaf)).collect();
    let mut last_chosen_by = vec![0; vertex_count];
    for vertex in attachments + 1..vertex_count {
        let earlier = pairs.len();
        while pairs.len() < earlier + attachments {
            // A random end of a random edge is a vertex drawn in proportion to its degree.
            let (from, to) = pairs[random.random_range(0..earlier)];
            let target = if random.random() { from } else { to };
            if std::mem::replace(&mut last_chosen_by[target], vertex) != vertex {
                pairs.push((target, vertex));
            }
        }
    }
    unweighted(vertex_count, pairs)
}

fn draw_blocks(
    sizes: &[usize],
    within: f64,
    between: f64,
    random: &mut Pcg64,
) -> Result<Graph, Error> {
    let count = sizes.iter().copied().fold(0, usize::saturating_add);
    let inner: f64 = sizes.iter().copied().map(pair_count).sum();
    check_size(count, within * inner + between * (pair_count(count) - inner))?;
    let mut pairs = Vec::new();
    let mut end = 0;
    for size in sizes {
        end += size;
        for from in end - size..end {
            pairs.extend(thin(from + 1..end, within, random).map(|to| (from, to)));
            pairs.extend(thin(end..count, between, random).map(|to| (from, to)));
        }
    }
    unweighted(count, pairs)
}

/// Keeps each of `range` with this probability, by drawing the geometric gaps between those kept.
fn thin(
    mut range: Range<usize>,
    probability: f64,
    random: &mut Pcg64,
) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let gap = (-random.random::<f64>()).ln_1p() / (-probability).ln_1p();
        if probability > 0.0 { range.nth(gap as usize) } else { None }
    })
}

fn unweighted(
    vertex_count: usize,
    pairs: impl IntoIterator<Item = (usize, usize)>,
) -> Result<Graph, Error> {
    Graph::from_edges(vertex_count, pairs.into_iter().map(|(from, to)| (from, to, 1.0)))
}

fn pair_count(vertex_count: usize) -> f64 {
    vertex_count as f64 * (vertex_count as f64 - 1.0) / 2.0
}

fn check_size(vertex_count: usize, expected_edges: f64) -> Result<(), Error> {
    check_vertex_count(vertex_count)?;
    check_edge_count(expected_edges as usize)
}

fn check_probability(name: &'static str, value: f64) -> Result<(), Error> {
    require((0.0..=1.0).contains(&value), name, value, "from 0 to 1")
}
