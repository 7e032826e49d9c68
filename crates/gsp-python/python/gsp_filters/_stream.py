"""Cleaning row by row, as ``gsp stream`` does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._arrays import floats, is_pandas
from ._cleaning import NetworkModel, as_model
from ._tables import FilePath, choices, sensor_names, time_label


@dataclass(frozen=True, eq=False)
class CleanedRow:
    """The answer to one row. Each part has the form of the row: a Series, a dict or an array."""

    cleaned: Any
    """Sound readings as they came, with estimates in place of flagged and missing ones."""
    stddev: Any
    """The standard deviation of each sensor's estimate."""
    flagged: Any
    """Whether each reading was taken for a fault."""


class Stream:
    """Cleans each row as it arrives, in constant memory. Pickle it to carry on later.

    It cannot see what comes next, so it is less accurate than `clean`, whose keywords it shares.
    """

    def __init__(
        self,
        model: NetworkModel | FilePath,
        *,
        sensitivity: float = 1.0,
        knowledge: Any = None,
        longest_fill: int | None = None,
        flag_only: bool = False,
    ) -> None:
        model, chosen = as_model(model), choices(sensitivity, knowledge, longest_fill, flag_only)
        self._adopt(model, _native.Stream(model._native, chosen))

    def _adopt(self, model: NetworkModel, native: _native.Stream) -> None:
        self._model, self._native = model, native
        self._indices = {name: k for k, name in enumerate(model.sensors)}

    def push(self, row: Any, time: Any = None) -> CleanedRow:
        """Cleans one row. After an exception the stream is as it was.

        Args:
            row: A Series or a dict, by sensor; those that it lacks are missing. Or an array, if
                the model was learned from one.
            time: It must be later than the last, and skipped steps are gaps. The default is the
                name of a Series if that is a date, and otherwise the next step.
        """
        is_series = is_pandas(row, "Series")
        if time is None and is_series and not isinstance(row.name, int | np.integer):
            time = row.name
        labels = list(row.keys()) if is_series or isinstance(row, Mapping) else None
        values = floats(list(row.values()) if isinstance(row, Mapping) else row, "the row")
        columns = self._columns(labels)
        if values.shape != (len(columns),):
            raise ValueError(f"the row has shape {values.shape}, for {len(columns)} sensors")
        readings = np.full(len(self._indices), np.nan)
        readings[columns] = values
        label = None if time is None else time_label(time)
        cleaned, stddev, faulty = self._native.push(label, readings.tolist())
        parts: list[Any] = [cleaned[columns], stddev[columns], np.isin(columns, faulty)]
        if is_series:
            parts = [type(row)(part, row.index, name=row.name) for part in parts]
        elif labels is not None:
            parts = [dict(zip(labels, part.tolist(), strict=True)) for part in parts]
        return CleanedRow(*parts)

    def _columns(self, labels: list[Any] | None) -> list[int]:
        """The model's index of each reading of a row."""
        names = sensor_names(range(len(self._indices)) if labels is None else labels)
        unknown = [name for name in names if name not in self._indices]
        if unknown and labels is None:
            raise ValueError("the model's sensors have names, so give the row as a dict or Series")
        if unknown:
            raise ValueError(f"the model does not know the sensor {unknown[0]!r}")
        return [self._indices[name] for name in names]

    def __getstate__(self) -> tuple[NetworkModel, bytes]:
        return self._model, self._native.to_json()

    def __setstate__(self, state: tuple[NetworkModel, bytes]) -> None:
        model, json = state
        self._adopt(model, _native.Stream.from_json(model._native, json))
