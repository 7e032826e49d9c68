"""Graphs and losses."""

import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, special

import gsp_filters as gsp


def test_every_source_gives_networkx_laplacian() -> None:
    club = nx.karate_club_graph()
    matrix, edges = nx.to_numpy_array(club), np.array(list(club.edges(data="weight")))
    for graph in (
        gsp.Graph(club),
        gsp.Graph(club.to_directed()),
        gsp.Graph(matrix.astype(int).tolist()),
        gsp.Graph(sparse.csr_matrix(matrix)),
        gsp.Graph(sparse.coo_array(matrix)),
        gsp.Graph(nx.to_pandas_adjacency(club)),
        gsp.Graph.from_edges(edges[:, :2], edges[:, 2]),
        pickle.loads(pickle.dumps(gsp.Graph(club))),
    ):
        assert_array_equal(graph.laplacian(), nx.laplacian_matrix(club).toarray())
    assert_allclose(
        graph.laplacian(normalized=True), nx.normalized_laplacian_matrix(club).toarray()
    )


def test_the_basis_diagonalises_the_laplacian() -> None:
    graph = gsp.Graph.from_coordinates(np.random.default_rng(1).random((30, 2)))
    basis = graph.fourier_basis()
    assert_allclose(basis.frequencies, np.linalg.eigvalsh(graph.laplacian()), atol=1e-12)
    scaled = basis.forward(np.eye(30)) * basis.frequencies
    assert_allclose(basis.inverse(scaled), graph.laplacian(), atol=1e-12)


def test_geographic_neighbours_reach_across_the_date_line() -> None:
    points = [[0, 179], [0, -179], [0, 170], [0, 169]]
    graph = gsp.Graph.from_coordinates(points, neighbours=1, geographic=True)
    assert graph.edges.tolist() == [[0, 1], [2, 3]]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ([[0, 1], [0, 0]], "undirected"),
        (nx.DiGraph([(0, 1)]), "undirected"),
        ([[0, 1], [2, 0]], "weight"),
        ([[0, -1], [-1, 0]], "weight"),
        ([[0, np.nan], [np.nan, 0]], "NaN"),
        ([[0, 1, 1]], "square"),
        (nx.MultiGraph([(0, 1)]), "multigraph"),
    ],
)
def test_a_bad_graph_is_refused(source: object, words: str) -> None:
    with pytest.raises(ValueError, match=words):
        gsp.Graph(source)


def test_each_loss_has_its_documented_weight() -> None:
    e, losses = np.array([[-7.0, -0.5], [1.5, np.nan]]), gsp.losses
    for loss, weight in (
        (losses.Huber(2), np.minimum(1, 2 / abs(e))),
        (losses.Cauchy(2), 1 / (1 + e**2 / 4)),
        (losses.StudentT(2), 1 / (1 + e**2 / 2)),
        (losses.GemanMcClure(2), 1 / (1 + e**2 / 4) ** 2),
        (losses.Welsch(2), np.exp(-(e**2) / 4)),
        (losses.Tukey(2), np.maximum(0, 1 - e**2 / 4) ** 2),
        (losses.General(-1, 2), (1 + e**2 / 12) ** -1.5),
        (losses.PowerTail(), np.minimum(1, (3 / e) ** 4)),
    ):
        assert_allclose(pickle.loads(pickle.dumps(loss)).weight(e), weight)
        assert_allclose(loss.derivative(e), e * weight)
    assert_allclose(losses.Huber(2).value(e), special.huber(2, e))
    assert losses.Huber().derivative(9) == pytest.approx(1.345, abs=1e-3)
