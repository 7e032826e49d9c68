"""State estimation for AC power grids."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._arrays import floats, is_pandas

if TYPE_CHECKING:
    import pandas as pd

_REQUIRED = ("measurement_type", "element_type", "element", "value", "std_dev")


@dataclass(frozen=True, eq=False)
class GridEstimate:
    """A grid's state at each time. Magnitudes are per unit, angles in degrees, and powers in MW and
    Mvar. What the readings do not determine is NaN.
    """

    buses: pd.DataFrame
    """``time, bus, vm, va, vm_std_dev, va_std_dev, p, q, status``."""
    branches: pd.DataFrame
    """``time, branch, from_bus, to_bus, p_from, q_from, p_to, q_to, in_service``."""
    readings: pd.DataFrame
    """The readings as they were given, with ``expected, expected_std_dev, score, flagged``."""
    times: pd.DataFrame
    """``time, converged``."""
    switching: pd.DataFrame
    """``time, branch, in_service``, where the readings contradict the reported status."""
    diagnoses: list[str]
    """The likely causes of lasting errors, such as a wrong sign, unit or impedance."""
    notes: list[str]
    """What was assumed about the case and the readings."""

    @property
    def flags(self) -> pd.DataFrame:
        """The readings that were taken for gross errors."""
        return self.readings[self.readings["flagged"]]


def estimate_grid(
    case: str | os.PathLike[str] | Mapping[str, Any],
    readings: pd.DataFrame,
    *,
    track: bool = False,
    drift: float | None = None,
    zero_injections: bool = True,
    outage_search: bool = True,
) -> GridEstimate:
    """Estimates a power grid's voltages and flows, and flags the bad readings. It needs pandas.

    Args:
        case: A MATPOWER file, or a PYPOWER dictionary with ``baseMVA, bus, gen, branch``.
        readings: A row for each reading, with the columns ``time, measurement_type, element_type,
            element, side, value, std_dev``; one snapshot needs no ``time``. The types are ``v``
            (pu), ``va`` (degrees), ``p`` (MW), ``q`` (Mvar), ``i`` (kA) and a branch's ``status``.
            A ``bus`` is named by its number, and a ``branch`` by its row from 1, with the side
            ``from`` or ``to``. Generation is positive, and so is power into a branch.
        track: Whether to estimate the times in sequence, each with the help of those before.
        drift: With `track`, the share by which a load moves from one time to the next. The default
            is 0.002, and more is learned.
        zero_injections: Whether a bus with no load and no generator is known to inject nothing.
        outage_search: Whether to look for switching that was not reported.
    """
    if not is_pandas(readings, "DataFrame"):
        raise TypeError("the readings must be a pandas DataFrame, with a row for each reading")
    if drift is not None and not track:
        raise ValueError("drift has no effect without track=True")
    table = _table(readings)
    text = table.to_csv(index=False, lineterminator="\n").encode()
    if text.count(b"\n") != len(table) + 1:
        raise ValueError("a cell of the readings has a line break in it")
    found = _native.estimate_grid(_case(case), text, track, drift, zero_injections, outage_search)
    failures = found["converged"].count(False)
    if failures:
        message = f"the estimate did not converge at {failures} of {len(found['converged'])} times"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return _result(readings, table, found)


def _case(case: str | os.PathLike[str] | Mapping[str, Any]) -> Any:
    if not isinstance(case, Mapping):
        return os.fspath(case)
    for key in ("baseMVA", "bus", "gen", "branch"):
        if key not in case:
            raise ValueError(f"the case has no {key!r}")
    tables = []
    for key in ("bus", "gen", "branch"):
        table = floats(case[key], f"the case's {key!r}")
        if table.ndim > 2:
            raise ValueError(f"the case's {key!r} has shape {table.shape}, but must be a table")
        tables.append(np.atleast_2d(table) if table.size else table.reshape(0, 0))
    return (floats(case["baseMVA"], "baseMVA").item(), *tables)


def _table(readings: pd.DataFrame) -> pd.DataFrame:
    """The columns that the estimator reads, with the time taken from the index if it is there."""
    import pandas as pd

    absent = [name for name in _REQUIRED if name not in readings]
    if absent:
        raise ValueError(f"the readings have no column {', '.join(absent)}")
    table = readings[[name for name in ("time", "side", *_REQUIRED) if name in readings]]
    index = readings.index
    if "time" not in table and "time" in index.names:
        table = table.assign(time=index.get_level_values("time"))
    elif "time" not in table and isinstance(index, pd.DatetimeIndex):
        table = table.assign(time=index)
    # A column of bus numbers with gaps in it is held as floats.
    if "side" in table:
        table = table.assign(side=table["side"].astype("string").str.removesuffix(".0").array)
    return table


def _result(readings: pd.DataFrame, table: pd.DataFrame, found: dict[str, Any]) -> GridEstimate:
    import pandas as pd

    times = pd.Index(table["time"].iloc[found["time_rows"]] if "time" in table else [1])

    def by_time(fixed: dict[str, Any], values: Any, headings: str) -> pd.DataFrame:
        columns = {name: np.tile(column, len(times)) for name, column in fixed.items()}
        columns.update(zip(headings.split(), values.T, strict=True))
        return pd.DataFrame({"time": times.repeat(len(values) // len(times)), **columns})

    bus_numbers = {"bus": found["bus_numbers"]}
    buses = by_time(bus_numbers, found["buses"], "vm va vm_std_dev va_std_dev p q")
    ends = np.array(found["branch_ends"], dtype=np.int64).reshape(-1, 2)
    names = {"branch": np.arange(1, len(ends) + 1), "from_bus": ends[:, 0], "to_bus": ends[:, 1]}
    branches = by_time(names, found["branches"], "p_from q_from p_to q_to in_service")
    verdicts = np.full((len(readings), 4), np.nan)
    verdicts[found["verdicts"][:, 0].astype(np.intp)] = found["verdicts"][:, 1:]
    expected, deviation, score, flagged = verdicts.T
    at, branch, in_service = np.array(found["switchings"], dtype=np.int64).reshape(-1, 3).T
    return GridEstimate(
        buses.assign(status=found["statuses"]),
        branches.astype({"in_service": "boolean"}),
        readings.assign(
            expected=expected, expected_std_dev=deviation, score=score, flagged=flagged == 1
        ),
        pd.DataFrame({"time": times, "converged": found["converged"]}),
        pd.DataFrame({"time": times[at], "branch": branch, "in_service": in_service == 1}),
        found["diagnoses"],
        found["notes"],
    )
