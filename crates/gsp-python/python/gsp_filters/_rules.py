"""How a filter uses its readings."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from . import _native
from ._arrays import count
from ._graph import Graph
from .losses import Loss


@dataclass(frozen=True)
class Robust:
    """Judges each reading by the prediction and by all the other readings.

    A lone fault is rejected, and a change that the other sensors bear out is kept. On clean data it
    is as accurate as the plain filter.
    """

    loss: Loss | None = None
    """Turns a score into a weight. The default is `losses.PowerTail`."""
    _: KW_ONLY
    patience: int | None = None
    """For how many steps in a row a change is rejected before the prediction is doubted instead.
    The default is 2."""

    def _build(self) -> _native.Rule:
        patience = None if self.patience is None else count(self.patience, "patience")
        return _native.Rule.leave_one_out(_native_loss(self.loss), patience)


@dataclass(frozen=True)
class Preset:
    """A filter from Hu, Zhao and Peng, "Robust Square Root Unscented Kalman filter of graph
    signals". The state has a component for each vertex of the graph.
    """

    name: Literal[
        "UKF", "GSP-UKF", "GSP-SRUKF", "GSP-Cauchy-SRUKF", "GSP-Huber-SRUKF", "GSP-GR-SRUKF"
    ]
    graph: Graph
    """A `Graph`, or anything that makes one."""
    _: KW_ONLY
    gain: Literal["diagonal", "full"] | None = None
    """The default is the paper's: diagonal, for all but the UKF."""
    loss: Loss | None = None
    """Takes the place of the paper's loss."""

    def __post_init__(self) -> None:
        if not isinstance(self.graph, Graph):
            object.__setattr__(self, "graph", Graph(self.graph))

    def _build(self) -> _native.Rule:
        basis = self.graph._basis()
        return _native.Rule.preset(self.name, basis, self.gain, _native_loss(self.loss))


def _native_loss(loss: Loss | None) -> _native.Loss | None:
    if loss is None:
        return None
    if not isinstance(loss, Loss):
        raise TypeError(f"the loss must be one of gsp_filters.losses, as Huber() is, not {loss!r}")
    return loss._native
