"""The arguments of a call on whole series, checked and given one shape."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, floats, is_pandas
from ._model import Inputs


class Series:
    """Readings of shape ``(series, steps, size)``, and the inputs that go with them."""

    def __init__(self, readings: ArrayLike, inputs: Mapping[str, Any]) -> None:
        array = floats(readings, "the readings")
        if not 1 <= array.ndim <= 3 or array.size == 0:
            raise ValueError(
                f"the readings have shape {array.shape}, but must have (steps,), (steps, size) "
                "or (series, steps, size), and not be empty"
            )
        self.is_many = array.ndim == 3
        self.readings = array if self.is_many else array.reshape(1, len(array), -1)
        self.names = inputs.keys()
        self.constant: dict[str, Any] = {}
        self.by_step: dict[str, Any] = {}
        for name, value in inputs.items():
            if is_pandas(value, "DataFrame", "Series"):
                value = value.to_numpy()
            if _is_single(value):
                self.constant[name] = value
            else:
                self.by_step[name] = self._for_each_step(name, value if self.is_many else [value])

    def _for_each_step(self, name: str, values: Any) -> Any:
        series, steps, _ = self.readings.shape
        if len(values) != series or any(_is_single(v) or len(v) != steps for v in values):
            each = f"each of {series} series and " if self.is_many else ""
            raise ValueError(
                f"{name} must be one number, or have a value for {each}each of {steps} steps"
            )
        return values

    def inputs(self, series: int, first_step: int) -> Inputs:
        by_step = {name: values[series] for name, values in self.by_step.items()}
        return Inputs(self.constant, by_step, first_step)

    def durations(self, is_timed: bool) -> Floats:
        """The length of each step, if the process noise depends on it."""
        durations = floats({**self.constant, **self.by_step}["dt"] if is_timed else 1.0, "dt")
        return np.broadcast_to(durations, self.readings.shape[:2]).copy()

    def means(self, mean: ArrayLike, states: int) -> Floats:
        array, shape = np.atleast_1d(floats(mean, "the mean")), (len(self.readings), states)
        if array.shape not in (shape, shape[1:]):
            needed = f"{shape} or {shape[1:]}" if self.is_many else shape[1:]
            raise ValueError(f"the mean has shape {array.shape}, but {needed} is needed")
        return np.broadcast_to(array, shape).copy()


def _is_single(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0
    return isinstance(value, str | Mapping) or not hasattr(value, "__len__")
