"""The cleaner's inputs as the native code takes them, and its results in the inputs' own form."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._arrays import Floats, count, floats, is_pandas
from ._graph import Graph

FilePath: TypeAlias = str | os.PathLike[str]


class Table:
    """Readings from a DataFrame, a Series or an array."""

    def __init__(self, readings: Any) -> None:
        if isinstance(readings, str | os.PathLike):
            raise TypeError("the readings must be a DataFrame or an array; `gsp clean` takes files")
        self._given = readings
        self.frame = readings.to_frame() if is_pandas(readings, "Series") else readings
        self.has_labels = is_pandas(self.frame, "DataFrame")
        self.values = _numbers(self.frame) if self.has_labels else floats(readings, "the readings")
        self._shape = self.values.shape
        if self.values.ndim not in (1, 2) or self.values.size == 0:
            raise ValueError(
                f"the readings have shape {self._shape}, but need a row for each time "
                "and a column for each sensor"
            )
        self.values = self.values.reshape(len(self.values), -1)
        columns = self.frame.columns if self.has_labels else range(self.values.shape[1])
        self.sensors = sensor_names(columns)

    def native(self, model: _native.NetworkModel | None) -> _native.Readings:
        index: Any = self.frame.index if self.has_labels else range(len(self.values))
        counts_rows = not self.has_labels or (is_pandas(index, "RangeIndex") and index.step == 1)
        times: list[str] | None = [str(row) for row in index] if counts_rows else _times(index)
        zone = None if getattr(index, "tz", None) is None else str(index.tz)
        if model is not None:
            zone = zone or model.time_zone
            # Rows that are counted from 0 start where the model's did, as in a file without times.
            if counts_rows and index.start == 0:
                times, counts_rows = None, False
        return _native.Readings(self.values, self.sensors, times, counts_rows, zone)

    def like(self, values: Floats) -> Any:
        """`values` with the readings' own labels and shape."""
        if not self.has_labels:
            return values.reshape(self._shape)
        import pandas as pd

        if self.frame is not self._given:
            return pd.Series(values[:, 0], self.frame.index, name=self._given.name)
        return pd.DataFrame(values, self.frame.index, self.frame.columns)

    def records(self, columns: dict[str, Any]) -> Any:
        """A DataFrame with labels for the positions `time` and `sensor`, or a structured array."""
        if not self.has_labels:
            types = [(name, column.dtype) for name, column in columns.items()]
            return np.rec.fromarrays(list(columns.values()), types).view(np.ndarray)
        import pandas as pd

        axes = {"time": self.frame.index, "sensor": self.frame.columns}
        labels = {name: axes[name].to_flat_index()[columns[name]] for name in axes & columns.keys()}
        return pd.DataFrame({**columns, **labels})

    def network(self, stations: Any, graph: Any) -> _native.Graph | tuple[str, str, bytes] | None:
        if stations is not None and graph is not None:
            raise ValueError("give stations or a graph, not both")
        if stations is not None:
            return ("stations", *self._stations(stations))
        if isinstance(graph, str | os.PathLike):
            return "graph", Path(graph).name, Path(graph).read_bytes()
        if is_pandas(graph, "DataFrame") and not graph.index.equals(graph.columns):
            return "graph", "the graph", graph.to_csv(index=False).encode()
        return None if graph is None else self._over_columns(Graph(graph))._native

    def _stations(self, stations: Any) -> tuple[str, bytes]:
        if isinstance(stations, str | os.PathLike):
            return Path(stations).name, Path(stations).read_bytes()
        if is_pandas(stations, "DataFrame"):
            return "the stations", _with_names(stations, self.sensors).to_csv(index=False).encode()
        points = floats(stations, "the stations")
        if points.shape != (len(self.sensors), 2):
            raise ValueError(
                f"the stations have shape {points.shape}, but need an x and a y for each of "
                f"{len(self.sensors)} sensors"
            )
        names = (name.replace('"', '""') for name in self.sensors)
        lines = (f'"{name}",{x},{y}\n' for name, (x, y) in zip(names, points, strict=True))
        return "the stations", "".join(["id,x,y\n", *lines]).encode()

    def _over_columns(self, graph: Graph) -> Graph:
        """Matches vertices by name where both sides have names, and otherwise by position."""
        size, labels = len(self.sensors), sensor_names(graph.labels or ())
        are_numbers = set(labels) == {str(k) for k in range(graph.vertex_count)}
        absent = sorted(set(self.sensors) - set(labels))
        if labels and not absent:
            column = {name: k for k, name in enumerate(self.sensors)}
            columns = np.array([column.get(label, -1) for label in labels])
        elif labels and self.has_labels and not (are_numbers and len(absent) == size):
            raise ValueError(f"the graph has no vertex for the sensor {absent[0]!r}")
        elif graph.vertex_count != size:
            raise ValueError(f"the graph has {graph.vertex_count} vertices, for {size} sensors")
        else:
            columns = np.array(labels, dtype=int) if are_numbers else np.arange(size)
        edges = columns[graph.edges]
        kept = (edges >= 0).all(axis=1)
        return Graph.from_edges(edges[kept], graph.weights[kept], vertex_count=size)


def sensor_names(labels: Any) -> list[str]:
    names = [" ".join(map(str, k)) if isinstance(k, tuple) else str(k).strip() for k in labels]
    for name, uses in Counter(names).items():
        if uses > 1:
            raise ValueError(f"{uses} sensors are called {name!r}")
    return names


def time_label(time: Any) -> str:
    if hasattr(time, "start_time"):
        time = time.start_time
    return str(time.isoformat() if hasattr(time, "isoformat") else time)


def choices(
    sensitivity: float, knowledge: Any, longest_fill: int | None, flag_only: bool
) -> _native.Choices:
    if is_pandas(knowledge, "DataFrame"):
        knowledge = knowledge.astype(object).to_csv(index=False)
    elif knowledge is not None:
        knowledge = Path(knowledge).read_text(encoding="utf-8-sig")
    steps = None if longest_fill is None else count(longest_fill, "longest_fill")
    return _native.Choices(sensitivity, knowledge, steps, flag_only)


def _numbers(frame: Any) -> Floats:
    for name, dtype in frame.dtypes.items():
        if dtype.kind not in "biuf" and frame[name].map(_is_no_number).any(axis=None):
            raise TypeError(
                f"the column {name!r} holds more than numbers; the times belong in the index"
            )
    return floats(frame, "the readings")


def _is_no_number(cell: Any) -> bool:
    return isinstance(cell, str) or hasattr(cell, "isoformat")


def _times(index: Any) -> list[str]:
    """Each row's time as a file would have it."""
    import pandas as pd

    if index.nlevels > 1:
        raise ValueError("the index must be the time alone, with a column for each sensor")
    if index.hasnans:
        raise ValueError("a row has no time: the index has a missing value")
    if index.has_duplicates:
        raise ValueError(f"the time {index[index.duplicated()][0]} has more than one row")
    if isinstance(index, pd.TimedeltaIndex):
        index = pd.Timestamp(0) + index
    return [time_label(time) for time in index]


def _with_names(stations: Any, sensors: list[str]) -> Any:
    """The stations with their names in a column."""
    import pandas as pd

    if not isinstance(stations.index, pd.RangeIndex) and stations.shape[1] == 2:
        return stations.rename_axis("id").reset_index()
    if stations.shape[1] == 2 and len(stations) == len(sensors):
        return stations.set_axis(sensors).rename_axis("id").reset_index()
    is_named = stations.index.dtype.kind == "O" or stations.index.name is not None
    if is_named and stations.index.name not in stations:
        return stations.rename_axis("id" if "id" not in stations else "index").reset_index()
    return stations
