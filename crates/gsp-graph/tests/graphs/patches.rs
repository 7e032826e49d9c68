use std::collections::BTreeSet;

use gsp_graph::{Error, Graph, Patch, generate};

use crate::{assert_refused, random_points, shuffled, weighted};

/// The patches, once they are seen to keep every documented promise.
#[track_caller]
fn checked_patches(graph: &Graph, max_core_size: usize) -> Vec<Patch> {
    let patches = graph.patches(max_core_size).unwrap();
    assert_eq!(patches.len(), graph.vertex_count().div_ceil(max_core_size));
    let mut owned: Vec<usize> = patches.iter().flat_map(Patch::core).copied().collect();
    owned.sort_unstable();
    assert!(owned.into_iter().eq(0..graph.vertex_count()));
    for patch in &patches {
        let (core, halo) = (patch.core(), patch.halo());
        let fair_share = graph.vertex_count() / patches.len();
        assert!((fair_share.div_ceil(2)..=max_core_size).contains(&core.len()));
        assert!(core.is_sorted() && halo.is_sorted());
        assert_eq!(patch.vertices(), [core, halo].concat());
        let linked = core.iter().flat_map(|&vertex| graph.neighbours(vertex)).map(|link| link.0);
        let ring: BTreeSet<_> = linked.filter(|vertex| !core.contains(vertex)).collect();
        assert_eq!(halo.len(), ring.len().min(2 * core.len()));
        assert!(halo.iter().all(|vertex| ring.contains(vertex)));
    }
    patches
}

fn edges_cut(graph: &Graph, max_core_size: usize) -> usize {
    let inside = |patch: &Patch| graph.subgraph(patch.core()).unwrap().edge_count();
    graph.edge_count() - checked_patches(graph, max_core_size).iter().map(inside).sum::<usize>()
}

fn renumbered(graph: &Graph) -> Graph {
    graph.subgraph(&shuffled(graph.vertex_count(), 1)).unwrap()
}

#[test]
fn cores_partition_any_graph() {
    for seed in 0..150 {
        let size = 1 + seed as usize;
        let probability = [0.0, 0.01, 0.03, 0.2, 1.0][size % 5];
        let graph = weighted(size, probability, [1e-300, 1.0, 1e300][size % 3], seed);
        for max_core_size in [1, 2, 7, 32, usize::MAX] {
            checked_patches(&graph, max_core_size);
        }
    }
}

#[test]
fn hubs_do_not_swell_patches() -> Result<(), Error> {
    checked_patches(&Graph::from_edges(2000, (1..2000).map(|leaf| (0, leaf, 1.0)))?, 20);
    checked_patches(&generate::barabasi_albert(3000, 2, 1)?, 20);
    Ok(())
}

#[test]
fn weights_of_every_size_may_meet() -> Result<(), Error> {
    let weight = |vertex: usize| [1e-300, 1e300, 5e-324, 1.0][vertex % 4];
    let edges = (1..200).map(|vertex| (vertex - 1, vertex, weight(vertex)));
    checked_patches(&Graph::from_edges(200, edges)?, 9);
    Ok(())
}

#[test]
fn cuts_are_near_the_best_possible_in_any_numbering() -> Result<(), Error> {
    assert_eq!(edges_cut(&renumbered(&generate::path(1000)?), 25), 39);
    assert_eq!(edges_cut(&renumbered(&generate::ring(1000)?), 25), 40);
    // Square tiles of 8 × 8 would cut 7 lines of 64 edges each way.
    let cut = edges_cut(&renumbered(&generate::grid(64, 64)?), 64);
    assert!(cut as f64 <= 1.5 * (2.0 * 7.0 * 64.0), "{cut}");
    Ok(())
}

#[test]
fn most_neighbours_of_a_sensor_share_its_core() -> Result<(), Error> {
    let graph = Graph::from_planar(&random_points(3000, 2), 6)?;
    assert!(edges_cut(&graph, 50) < graph.edge_count() / 6);
    Ok(())
}

#[test]
fn planted_communities_are_found() -> Result<(), Error> {
    let graph = generate::block_model(&[50, 50], 0.4, 0.02, 3)?;
    let between = graph.edges().filter(|&(from, to, _)| from < 50 && to >= 50).count();
    assert_eq!(edges_cut(&renumbered(&graph), 50), between);
    Ok(())
}

#[test]
fn small_components_stay_whole() -> Result<(), Error> {
    assert_eq!(edges_cut(&renumbered(&generate::block_model(&[5; 32], 1.0, 0.0, 0)?), 20), 0);
    Ok(())
}

#[test]
fn a_full_halo_keeps_the_strongest_neighbours() -> Result<(), Error> {
    let star = Graph::from_edges(5, [(0, 1, 1.0), (0, 2, 4.0), (0, 3, 2.0), (0, 4, 3.0)])?;
    let patches = checked_patches(&star, 1);
    assert_eq!(patches.iter().find(|patch| patch.core() == [0]).unwrap().halo(), [2, 4]);
    assert_refused(star.patches(0), "max_core_size is 0");
    Ok(())
}
