use gsp_graph::{Error, FourierBasis, Graph, Laplacian, MAX_DENSE_VERTICES, generate};

use crate::{assert_near, assert_refused, shuffled, weighted};

#[test]
fn edges_in_any_order_and_a_matrix_give_one_graph() -> Result<(), Error> {
    for seed in 0..20 {
        let graph = weighted(15, 0.2, 1.0, seed);
        let edges: Vec<_> = graph.edges().collect();
        let mirrored = shuffled(edges.len(), seed).into_iter().map(|index| edges[index]);
        let twice = mirrored.map(|(from, to, weight)| (to, from, weight)).chain(graph.edges());
        assert_eq!(Graph::from_edges(15, twice)?, graph);

        let mut rows = vec![vec![0.0; 15]; 15];
        for (from, to, weight) in edges {
            (rows[from][to], rows[to][from]) = (weight, weight);
        }
        assert_eq!(Graph::from_adjacency(&rows)?, graph);
        let sums: Vec<f64> = rows.iter().map(|row| row.iter().sum()).collect();
        assert_near(graph.degrees(), &sums, 1e-14);
    }
    Ok(())
}

#[test]
fn a_zero_weight_is_no_edge() -> Result<(), Error> {
    let graph = Graph::from_edges(3, [(0, 1, 0.0), (2, 2, 0.0), (1, 2, 1.0)])?;
    assert_eq!(graph.components(), [vec![0], vec![1, 2]]);
    assert_eq!((graph.weight(0, 1), graph.weight(7, 1)), (None, None));
    assert!(!graph.is_connected());
    Ok(())
}

#[test]
fn laplacians_are_those_worked_by_hand() -> Result<(), Error> {
    let graph = Graph::from_edges(4, [(0, 1, 9.0), (1, 2, 16.0)])?;
    let combinatorial = [[9., -9., 0., 0.], [-9., 25., -16., 0.], [0., -16., 16., 0.], [0.; 4]];
    assert_eq!(graph.laplacian(Laplacian::Combinatorial)?, combinatorial);
    let normalised = [[1., -0.6, 0., 0.], [-0.6, 1., -0.8, 0.], [0., -0.8, 1., 0.], [0.; 4]];
    assert_eq!(graph.laplacian(Laplacian::Normalised)?, normalised);
    Ok(())
}

#[test]
fn a_subgraph_keeps_exactly_the_weights_among_its_vertices() -> Result<(), Error> {
    // The denser graphs have vertices with more neighbours than the part has vertices.
    for (seed, probability) in [(0, 0.1), (1, 0.3), (2, 0.9)] {
        let graph = weighted(40, probability, 1.0, seed);
        let chosen = &shuffled(40, seed)[..12];
        let part = graph.subgraph(chosen)?;
        for (from, to) in (0..12).flat_map(|from| (0..12).map(move |to| (from, to))) {
            assert_eq!(part.weight(from, to), graph.weight(chosen[from], chosen[to]));
        }
    }
    Ok(())
}

#[test]
fn bad_weights_are_named() {
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert_refused(Graph::from_edges(3, [(2, 1, bad)]), &format!("2 to 1 has weight {bad}"));
        let rows = [[0.0, 1.0], [bad, 0.0]];
        assert_refused(Graph::from_adjacency(&rows), &format!("1 to 0 has weight {bad}"));
    }
    assert_refused(Graph::from_edges(2, [(1, 1, 1.0)]), "vertex 1 has an edge to itself");
    assert_refused(Graph::from_adjacency(&[[1.0]]), "vertex 0 has an edge to itself");
    assert_refused(Graph::from_edges(2, [(0, 1, 1.0), (1, 0, 2.0)]), "two weights, 1 and 2");
    assert_refused(Graph::from_edges(2, [(0, 1, f64::MAX)]), "too large to add up");
}

#[test]
fn symmetry_is_judged_relative_to_the_weights() {
    for unit in [1e-200, 1.0, 1e200] {
        let with = |mirrored: f64| Graph::from_adjacency(&[[0.0, unit], [unit * mirrored, 0.0]]);
        assert_eq!(with(1.0 + 1e-15).unwrap().edge_count(), 1);
        assert_refused(with(1.0 + 1e-9), "two weights");
        assert_refused(with(0.0), "two weights");
    }
}

#[test]
fn bad_shapes_are_named() -> Result<(), Error> {
    assert_eq!(Graph::from_edges(0, []), Err(Error::NoVertices));
    assert_refused(Graph::from_edges(2, [(0, 2, 1.0)]), "no vertex 2 among 2");
    assert_refused(Graph::from_adjacency(&[vec![0.0, 1.0], vec![1.0]]), "row 1 has 1 values");
    let path = generate::path(3)?;
    assert_eq!(path.subgraph(&[]), Err(Error::NoVertices));
    assert_refused(path.subgraph(&[1, 1]), "vertex 1 is listed more than once");
    assert_refused(path.subgraph(&[3]), "no vertex 3");
    Ok(())
}

#[test]
fn absurd_sizes_are_refused() -> Result<(), Error> {
    assert_refused(Graph::from_edges(usize::MAX, []), "vertices are more than the limit");
    assert_refused(Graph::from_edges(2, std::iter::repeat((0, 1, 1.0))), "edges are more than");
    let long = generate::path(MAX_DENSE_VERTICES + 1)?;
    assert_refused(FourierBasis::new(&long, Laplacian::Normalised), "in a dense matrix");
    Ok(())
}
