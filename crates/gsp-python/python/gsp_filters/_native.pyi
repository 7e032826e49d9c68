from collections.abc import Sequence
from os import PathLike
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats

__all__ = [
    "VERSION",
    "Basis",
    "Choices",
    "Engine",
    "FilterState",
    "Graph",
    "Loss",
    "Model",
    "NetworkModel",
    "Readings",
    "Rule",
    "Stream",
    "clean",
    "estimate_grid",
    "fit",
    "run",
    "run_command",
    "write_file",
]

VERSION: str

@final
class FilterState:
    def __new__(cls, text: str) -> FilterState: ...
    def to_json(self) -> str: ...
    @property
    def step(self) -> int: ...

@final
class Loss:
    def __new__(cls, name: str, parameters: Sequence[Any]) -> Loss: ...
    def evaluate(self, function: str, residuals: Floats) -> Floats: ...

@final
class Basis:
    def frequencies(self) -> Floats: ...
    def vectors(self) -> Floats: ...

@final
class Graph:
    def __new__(
        cls, vertex_count: int, lower: NDArray[np.uintp], upper: NDArray[np.uintp], weights: Floats
    ) -> Graph: ...
    @staticmethod
    def nearest(points: Floats, neighbours: int, geographic: bool) -> Graph: ...
    @property
    def vertex_count(self) -> int: ...
    def edges(self) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]: ...
    def laplacian(self, normalized: bool) -> Floats: ...
    def basis(self, normalized: bool) -> Basis: ...

@final
class Rule:
    @staticmethod
    def leave_one_out(loss: Loss | None, patience: int | None) -> Rule: ...
    @staticmethod
    def preset(name: str, basis: Basis, gain: str | None, loss: Loss | None) -> Rule: ...

@final
class Model:
    def __new__(
        cls, size: int, map: object, jacobian: object, offset: object, angles: Sequence[int]
    ) -> Model: ...

@final
class Engine:
    def __new__(
        cls,
        transition: tuple[Model, object],
        measurement: tuple[Model, Floats],
        rule: Rule | None,
        sigma_points: tuple[float, float, float],
        bounds: Sequence[tuple[int, float, float]],
    ) -> Engine: ...
    def set_estimate(self, mean: Floats, covariance: Floats) -> None: ...
    def save(self) -> FilterState: ...
    def restore(self, state: FilterState) -> None: ...
    @property
    def step(self) -> int: ...
    def mean(self) -> Floats: ...
    def stddev(self) -> Floats: ...
    def covariance(self) -> Floats: ...
    def predict(self, duration: float) -> list[str]: ...
    def update(self, readings: Floats) -> tuple[list[Any], list[Any], list[str]]: ...
    def learn_noise(
        self,
        readings: Floats,
        durations: Sequence[float],
        shapes: tuple[str, str],
        max_iterations: int,
        tolerance: float,
    ) -> tuple[Floats, Floats, float, int, bool]: ...

def run(
    engines: Sequence[Engine],
    readings: Floats,
    durations: Floats,
    smooths: bool,
    predicts_first: bool,
    keeps_covariances: bool,
) -> tuple[list[Floats], list[FilterState], set[str]]: ...
def estimate_grid(
    case: str | PathLike[str] | tuple[float, Floats, Floats, Floats],
    readings: bytes,
    track: bool,
    drift: float | None,
    zero_injections: bool,
    outage_search: bool,
) -> dict[str, Any]: ...

@final
class Choices:
    def __new__(
        cls, sensitivity: float, knowledge: str | None, longest_fill: int | None, flags_only: bool
    ) -> Choices: ...

@final
class NetworkModel:
    def __new__(cls, json: bytes, name: str) -> NetworkModel: ...
    def to_json(self) -> bytes: ...
    @property
    def sensors(self) -> list[str]: ...
    @property
    def notes(self) -> list[str]: ...
    @property
    def time_zone(self) -> str | None: ...
    def graph(self) -> Graph: ...

@final
class Readings:
    def __new__(
        cls,
        values: Floats,
        sensors: Sequence[str],
        times: Sequence[str] | None,
        counts_steps: bool,
        time_zone: str | None,
    ) -> Readings: ...

@final
class Stream:
    def __new__(cls, model: NetworkModel, choices: Choices) -> Stream: ...
    @staticmethod
    def from_json(model: NetworkModel, json: bytes) -> Stream: ...
    def to_json(self) -> bytes: ...
    def push(self, time: str | None, row: Sequence[float]) -> tuple[Floats, Floats, list[int]]: ...

def fit(
    readings: Readings, network: Graph | tuple[str, str, bytes] | None, choices: Choices
) -> NetworkModel: ...
def clean(
    readings: Readings,
    network: Graph | tuple[str, str, bytes] | None,
    choices: Choices,
    model: NetworkModel | None,
) -> dict[str, Any]: ...
def run_command(command_line: Sequence[str]) -> int: ...
def write_file(path: str, content: bytes) -> None: ...
