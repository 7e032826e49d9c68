"""Finds and repairs the faulty readings of a sensor network, as ``gsp clean`` does."""

from __future__ import annotations

import html
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._graph import Graph
from ._tables import FilePath, Table, choices

_HEALTH = ("sensor", "health", "readings", "flagged", "missing", "main_fault")


class NetworkModel:
    """What was learned of a network, by `fit` or `clean`. Its file is the command's model.json."""

    def __init__(self, native: _native.NetworkModel) -> None:
        self._native = native

    @classmethod
    def load(cls, path: FilePath) -> NetworkModel:
        """Reads a model that `save` or the ``gsp`` command wrote."""
        return cls(_native.NetworkModel(Path(path).read_bytes(), os.fspath(path)))

    def save(self, path: FilePath) -> None:
        """Writes the model, for `load` or for the command's ``--model``."""
        _native.write_file(os.fspath(path), self._native.to_json())

    @property
    def sensors(self) -> list[str]:
        """The sensors' names, sorted. Those of an array are its columns' numbers, from 0."""
        return self._native.sensors

    @property
    def graph(self) -> Graph:
        """Which sensors are neighbours, with `sensors` as its labels."""
        graph = Graph._of(self._native.graph())
        graph.labels = tuple(self.sensors)
        return graph

    @property
    def notes(self) -> list[str]:
        """What was learned, in words."""
        return self._native.notes

    def __getstate__(self) -> bytes:
        return self._native.to_json()

    def __setstate__(self, state: bytes) -> None:
        self._native = _native.NetworkModel(state, "the pickle")

    def __repr__(self) -> str:
        return f"<NetworkModel of {len(self.sensors)} sensors>"


@dataclass(frozen=True, eq=False, repr=False)
class Cleaned:
    """The result of `clean`. A notebook shows it as the report.

    The first three tables have the form and the labels of the readings. The others are DataFrames,
    or for an array of readings structured arrays, whose times and sensors are positions.
    """

    cleaned: Any
    """Sound readings exactly as they came, with estimates in place of flagged and missing ones."""
    estimate: Any
    """The best estimate of every reading."""
    stddev: Any
    """Its standard deviation: 95 % of sound readings lie within 1.96 of these."""
    flags: Any
    """The replaced readings: ``time, sensor, reading, estimate, score, kind, chance``."""
    suspects: Any
    """The same, for readings that were doubted and kept."""
    health: Any
    """``sensor, health, readings, flagged, missing, main_fault``, worst first."""
    model: NetworkModel
    notes: list[str]
    """What was assumed about the inputs."""
    summary: str
    report: str
    """One self-contained HTML page."""

    def save_report(self, path: FilePath) -> None:
        """Writes the report, to open in a browser."""
        _native.write_file(os.fspath(path), self.report.encode())

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        # In a frame of its own, so that its styles leave the notebook alone.
        return (
            '<iframe sandbox title="Report" style="width:100%;height:48em;border:0" '
            f'srcdoc="{html.escape(_with_own_links(self.report))}"></iframe>'
        )


def clean(
    readings: Any,
    *,
    stations: Any = None,
    graph: Any = None,
    model: NetworkModel | FilePath | None = None,
    sensitivity: float = 1.0,
    knowledge: Any = None,
    longest_fill: int | None = None,
    flag_only: bool = False,
) -> Cleaned:
    """Flags faulty readings, and estimates them and the missing ones from the other sensors.

    Args:
        readings: A DataFrame with the time as its index and a column for each sensor, or such an
            array. NaN and masked values are missing. Rows may be absent or out of order.
        stations: Where the sensors stand: a DataFrame or a file with their names and ``lat, lon``
            or ``x, y``, or an array with the x and y of each column.
        graph: Which sensors are neighbours: a `Graph` or anything that makes one, or a DataFrame or
            a file of edges. With neither this nor `stations`, neighbours are learned.
        model: A model or its file, to use in place of learning one.
        sensitivity: From 0.1 to 10. A higher one flags more readings.
        knowledge: A DataFrame or a file with the columns ``sensor, rule, from, to``. The rule
            ``limits`` gives physical limits, and ``sound`` or ``faulty`` a period. The sensor ``*``
            is every one.
        longest_fill: Gaps of more steps than this stay empty.
        flag_only: Flags and estimates faults, but leaves `Cleaned.cleaned` as the readings came.
    """
    if model is not None and graph is not None:
        raise ValueError("a model has its own graph, so give one or the other")
    given = None if model is None else as_model(model)._native
    table = Table(readings)
    found = _native.clean(
        table.native(given),
        table.network(stations, graph),
        choices(sensitivity, knowledge, longest_fill, flag_only),
        given,
    )
    if found["warning"]:
        warnings.warn(found["warning"], stacklevel=2)
    for name in ("flags", "suspects"):
        found[name]["kind"] = np.array(found[name]["kind"], dtype=str)
    health = dict(zip(_HEALTH, map(np.array, zip(*found["health"], strict=True)), strict=True))
    return Cleaned(
        table.like(table.values.copy() if flag_only else found["cleaned"]),
        table.like(found["estimate"]),
        table.like(found["stddev"]),
        table.records(found["flags"]),
        table.records(found["suspects"]),
        table.records(health),
        NetworkModel(found["model"]),
        found["notes"],
        found["summary"].replace("suspects.csv", "`suspects`"),
        found["report"],
    )


def fit(
    readings: Any,
    *,
    stations: Any = None,
    graph: Any = None,
    sensitivity: float = 1.0,
    knowledge: Any = None,
) -> NetworkModel:
    """Only learns a model, for later calls of `clean` or for a `Stream`. See `clean`."""
    table, chosen = Table(readings), choices(sensitivity, knowledge, None, False)
    return NetworkModel(_native.fit(table.native(None), table.network(stations, graph), chosen))


def as_model(model: NetworkModel | FilePath) -> NetworkModel:
    return model if isinstance(model, NetworkModel) else NetworkModel.load(model)


def _with_own_links(page: str) -> str:
    """In a frame without an address, a link within the page would otherwise load the notebook."""
    return page.replace('<a href="#', '<a href="about:srcdoc#')
