"""Everything about a filter but its estimate, and the native engines that are made from it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, count, floats, frozen
from ._model import Inputs, Model
from ._rules import Preset, Robust

NoiseOfDuration: TypeAlias = Callable[[float], ArrayLike]
Bounds: TypeAlias = Mapping[int, tuple[float | None, float | None]]


@dataclass(frozen=True, eq=False)
class Setup:
    states: int
    transition: Model
    measurement: Model
    process_noise: Floats | NoiseOfDuration
    measurement_noise: Floats
    rule: Robust | Preset | None
    bounds: Bounds
    sigma_points: tuple[float, float, float]

    def likely_size(self) -> int:
        """The size of a measurement, for as long as no reading has shown it."""
        size = self.measurement._size(self.states)
        if size is None and self.measurement_noise.ndim:
            size = len(self.measurement_noise)
        if size is None and isinstance(self.measurement._offset, np.ndarray):
            size = self.measurement._offset.size
        if size is None:
            size = max([self.states, *(angle + 1 for angle in self.measurement._angles)])
        return size

    def check_size(self, size: int) -> None:
        needed = self.measurement._size(self.states)
        if needed is not None and size != needed:
            raise ValueError(f"each step has {size} readings, but the measurement gives {needed}")

    def engine(self, size: int, inputs: Inputs) -> _native.Engine:
        """An engine for measurements of this size, which has no estimate yet."""
        if not isinstance(self.rule, Robust | Preset | None):
            raise TypeError(f"the rule must be Robust(), a Preset or None, not {self.rule!r}")
        states, noise = self.states, self.process_noise
        if self.transition._size(states) not in (None, states):
            raise ValueError(f"the transition must be {states} by {states}, as the mean's size is")
        transition = self.transition._build("the transition", states, states, inputs)
        measurement = self.measurement._build("the measurement", states, size, inputs)
        return _native.Engine(
            (transition, _as_matrix(noise, states) if callable(noise) else noise),
            (measurement, self.measurement_noise),
            None if self.rule is None else self.rule._build(),
            self.sigma_points,
            [
                (
                    count(component, "a bound's component"),
                    -np.inf if lower is None else lower,
                    np.inf if upper is None else upper,
                )
                for component, (lower, upper) in self.bounds.items()
            ],
        )

    def check_inputs(self, names: Collection[str], *, predicts: bool, updates: bool) -> None:
        """Refuses an input that nothing takes, since it would be ignored."""
        is_timed = predicts and callable(self.process_noise)
        if is_timed and "dt" not in names:
            raise TypeError("the process noise is a function of dt, so dt must be given")
        for name in names:
            if not (
                (predicts and name in self.transition._takes)
                or (updates and name in self.measurement._takes)
                or (is_timed and name == "dt")
            ):
                raise TypeError(f"no model's function takes an input called {name!r}")


@dataclass(frozen=True)
class ScaledNoise:
    """A learned multiple of a noise that is a function of the step's length."""

    noise: NoiseOfDuration
    factor: float

    def __call__(self, dt: float) -> Floats:
        return self.factor * floats(self.noise(dt), "the process noise")


def as_model(value: Any) -> Model:
    return value if isinstance(value, Model) else Model(value)


def as_covariance(value: Any, what: str) -> Floats:
    array = frozen(value, what)
    if array.ndim > 2:
        raise ValueError(f"{what} has shape {array.shape}, but must be a number, vector or matrix")
    return array


def as_process_noise(value: Any) -> Floats | NoiseOfDuration:
    return value if callable(value) else as_covariance(value, "the process noise")


def scaled_to(noise: NoiseOfDuration, learned: Floats) -> ScaledNoise:
    """The multiple of `noise` that is `learned` for a step of length 1."""
    before = np.trace(_as_matrix(noise, len(learned))(1.0))
    return ScaledNoise(noise, float(np.trace(learned) / before) if before else 1.0)


def _as_matrix(noise: NoiseOfDuration, size: int) -> Callable[[float], Floats]:
    def call(dt: float) -> Floats:
        array = floats(noise(dt), "the process noise")
        if array.shape not in ((), (size,), (size, size)):
            raise ValueError(f"the process noise has shape {array.shape}, for {size} states")
        return array if array.ndim == 2 else np.eye(size) * array

    return call
