"""Graphs and their Fourier bases."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, count, floats, frozen, is_pandas


@dataclass(frozen=True, eq=False)
class FourierBasis:
    """The eigenvectors of a graph's Laplacian, from the smoothest to the roughest."""

    frequencies: Floats
    """The eigenvalues, ascending."""
    vectors: Floats
    """A column for each frequency, as from `numpy.linalg.eigh`, but alike on every machine."""

    def forward(self, signal: ArrayLike) -> Floats:
        """The spectrum of a signal whose last axis is the vertices."""
        return floats(signal, "the signal") @ self.vectors

    def inverse(self, spectrum: ArrayLike) -> Floats:
        """The signal of a spectrum whose last axis is the frequencies."""
        return floats(spectrum, "the spectrum") @ self.vectors.T


class Graph:
    """An undirected graph with positive weights and no loops.

    `adjacency` is a symmetric matrix of weights, as an array, a SciPy sparse matrix or a DataFrame,
    or it is a NetworkX graph, whose edges weigh 1 unless they have a ``weight``.
    """

    labels: Sequence[Hashable] | None
    """The vertices' names, if the graph came from NetworkX or a DataFrame."""

    def __init__(self, adjacency: Any) -> None:
        if isinstance(adjacency, Graph):
            self._adopt(adjacency._native, adjacency.labels)
            return
        labels, size, rows, columns, weights = _entries(adjacency)
        present = weights != 0
        rows, columns = rows[present].astype(np.int64), columns[present].astype(np.int64)
        one_way = np.flatnonzero(~np.isin(rows * size + columns, columns * size + rows))
        if one_way.size:
            row, column = rows[one_way[0]], columns[one_way[0]]
            raise ValueError(
                f"the graph must be undirected, but vertex {row} is joined to {column} "
                f"and {column} is not joined to {row}"
            )
        self._adopt(_from_edges(size, rows, columns, weights[present]), labels)

    @classmethod
    def from_edges(
        cls, edges: ArrayLike, weights: ArrayLike = 1.0, *, vertex_count: int | None = None
    ) -> Graph:
        """A graph from pairs of vertices, which count from 0."""
        pairs = floats(edges, "the edges")
        if pairs.size and pairs.shape[1:] != (2,):
            raise ValueError(f"the edges have shape {pairs.shape}, but must be pairs of vertices")
        pairs = pairs.reshape(-1, 2)
        if not ((pairs >= 0) & (pairs < 2**53) & (pairs == np.floor(pairs))).all():
            raise ValueError("the edges' vertices must be whole numbers from 0")
        if vertex_count is None:
            vertex_count = int(pairs.max(initial=-1)) + 1
        each = np.broadcast_to(floats(weights, "the weights"), len(pairs))
        size = count(vertex_count, "vertex_count")
        return cls._of(_from_edges(size, pairs[:, 0], pairs[:, 1], each))

    @classmethod
    def from_coordinates(
        cls, points: ArrayLike, *, neighbours: int = 6, geographic: bool = False
    ) -> Graph:
        """Joins each point to its nearest, by weights that fall with distance.

        `points` has a row for each vertex. If `geographic`, that is its latitude and longitude in
        degrees; otherwise it is any number of coordinates.
        """
        array = floats(points, "the points")
        if array.ndim != 2 or (geographic and array.shape[1] != 2):
            needed = "a latitude and a longitude" if geographic else "a row of coordinates"
            raise ValueError(f"the points have shape {array.shape}, but each needs {needed}")
        return cls._of(_native.Graph.nearest(array, count(neighbours, "neighbours"), geographic))

    @classmethod
    def _of(cls, native: _native.Graph) -> Graph:
        graph = cls.__new__(cls)
        graph._adopt(native, None)
        return graph

    def _adopt(self, native: _native.Graph, labels: Sequence[Hashable] | None) -> None:
        self._native, self.labels = native, labels
        self._bases: dict[bool, _native.Basis] = {}

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._native.vertex_count

    @property
    def edges(self) -> NDArray[np.int64]:
        """Each edge once, as a row with its lower and its higher vertex."""
        return np.column_stack(self._native.edges()[:2])

    @property
    def weights(self) -> Floats:
        """The weight of each of `edges`."""
        return self._native.edges()[2]

    def laplacian(self, *, normalized: bool = False) -> Floats:
        """``D - A``, or with `normalized` that divided by the root of the degrees on both sides."""
        return self._native.laplacian(normalized)

    def fourier_basis(self, *, normalized: bool = False) -> FourierBasis:
        """The basis of `laplacian`. It takes time in the cube of the size, once."""
        basis = self._basis(normalized)
        return FourierBasis(frozen(basis.frequencies(), "frequencies"), basis.vectors().T)

    def _basis(self, normalized: bool = False) -> _native.Basis:
        if normalized not in self._bases:
            self._bases[normalized] = self._native.basis(normalized)
        return self._bases[normalized]

    def __getstate__(self) -> tuple[Any, ...]:
        return self.labels, self.vertex_count, *self._native.edges()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._adopt(_from_edges(*state[1:]), state[0])

    def __repr__(self) -> str:
        return f"<Graph of {self.vertex_count} vertices and {len(self.weights)} edges>"


def _from_edges(size: int, rows: Any, columns: Any, weights: Any) -> _native.Graph:
    ends = rows.astype(np.uintp), columns.astype(np.uintp)
    return _native.Graph(size, *ends, floats(weights, "the weights"))


def _entries(adjacency: Any) -> tuple[Sequence[Hashable] | None, int, Any, Any, Floats]:
    """The labels, the size, and the row, column and weight of each entry."""
    if hasattr(adjacency, "is_multigraph"):
        if adjacency.is_multigraph():
            raise ValueError("a multigraph has no single weight for an edge; make it a Graph")
        index = {node: k for k, node in enumerate(adjacency)}
        entries = [
            (index[node], index[other], attributes.get("weight", 1.0))
            for node, neighbours in adjacency.adjacency()
            for other, attributes in neighbours.items()
        ]
        rows, columns, weights = floats(entries, "the edges' weights").reshape(-1, 3).T
        return tuple(index), len(index), rows, columns, weights

    is_sparse = hasattr(adjacency, "tocoo")
    matrix = adjacency.tocoo(copy=True) if is_sparse else floats(adjacency, "the adjacency matrix")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"the adjacency matrix has shape {matrix.shape}, but must be square")
    size = matrix.shape[0]
    if is_sparse:
        sparse: Any = matrix
        sparse.sum_duplicates()
        return None, size, sparse.row, sparse.col, floats(sparse.data, "the adjacency matrix")
    labels = tuple(adjacency.columns) if is_pandas(adjacency, "DataFrame") else None
    if labels is not None and tuple(adjacency.index) != labels:
        raise ValueError("an adjacency table needs the same labels on its rows and its columns")
    at = np.nonzero(matrix)
    return labels, size, at[0], at[1], matrix[at]
