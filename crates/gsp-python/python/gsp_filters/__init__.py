"""Robust state estimation: Kalman filters, a cleaner for sensor networks and a grid estimator."""

from . import _native, losses
from ._cleaning import Cleaned, NetworkModel, clean, fit
from ._filter import Filter
from ._graph import FourierBasis, Graph
from ._grid import GridEstimate, estimate_grid
from ._model import Model
from ._native import FilterState
from ._results import Estimates, LearnedNoise, Update
from ._rules import Preset, Robust
from ._stream import CleanedRow, Stream

__version__ = _native.VERSION

__all__ = [
    "Cleaned",
    "CleanedRow",
    "Estimates",
    "Filter",
    "FilterState",
    "FourierBasis",
    "Graph",
    "GridEstimate",
    "LearnedNoise",
    "Model",
    "NetworkModel",
    "Preset",
    "Robust",
    "Stream",
    "Update",
    "clean",
    "estimate_grid",
    "fit",
    "losses",
]
