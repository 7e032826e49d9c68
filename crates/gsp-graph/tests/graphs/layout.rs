use gsp_graph::Graph;

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    f64::hypot(a[0] - b[0], a[1] - b[1])
}

#[test]
fn a_lattice_comes_out_as_a_lattice() {
    let across = (0..400).filter(|vertex| vertex % 20 < 19).map(|vertex| (vertex, vertex + 1, 1.0));
    let down = (0..380).map(|vertex| (vertex, vertex + 20, 1.0));
    let graph = Graph::from_edges(400, across.chain(down)).unwrap();
    let points = graph.layout();
    let lengths = graph.edges().map(|(from, to, _)| distance(points[from], points[to]));
    assert!(lengths.into_iter().all(|length| (0.5..2.0).contains(&length)));
    assert!(distance(points[0], points[399]) > 25.0 && distance(points[19], points[380]) > 25.0);
}

#[test]
fn paths_stars_and_loners_do_not_overlap() {
    let path = (0..4).map(|vertex| (vertex, vertex + 1, 1.0));
    let star = (6..12).map(|leaf| (5, leaf, 1.0));
    let points = Graph::from_edges(15, path.chain(star)).unwrap().layout();
    for (index, &point) in points.iter().enumerate() {
        assert!(points[..index].iter().all(|&other| distance(point, other) > 0.3), "{points:?}");
    }
}
