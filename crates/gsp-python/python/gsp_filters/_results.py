"""What a filter gives back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._arrays import Floats

if TYPE_CHECKING:
    from ._filter import Filter


@dataclass(eq=False, slots=True)
class Update:
    """What happened in one update. A missing reading has NaN in each array, and the weight 0."""

    innovation: Floats
    """Each reading less its prediction."""
    innovation_stddev: Floats
    """The standard deviation that the model expects of each innovation."""
    scores: Floats
    """How far off each reading is, in standard deviations, by the rule's own measure."""
    weights: Floats
    """How much each reading counted, from 0 to 1. Those of a `Preset` belong to frequencies."""
    nis: float
    """The normalised innovation squared, which is chi-squared if the filter is well tuned."""
    log_likelihood: float
    """The Gaussian log-density of the readings, given all earlier ones."""
    prior_inflation: float
    """By how much a robust rule widened the prediction: 1, unless it gave way to a change."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """A filtered or smoothed series. Every array has a row for each row of the readings, and for
    many series an axis of series before that. See `Update` for what the updates tell.
    """

    mean: Floats
    """Of shape ``(steps, states)``."""
    stddev: Floats
    """Of shape ``(steps, states)``."""
    covariance: Floats
    """Of shape ``(steps, states, states)``, or ``(steps, 0, 0)`` with ``covariances=False``."""
    innovation: Floats
    innovation_stddev: Floats
    scores: Floats
    weights: Floats
    nis: Floats
    log_likelihoods: Floats
    """That of each step's readings."""
    state: Any
    """The `FilterState` after the last step, or a list of them for many series."""

    @property
    def log_likelihood(self) -> Any:
        """That of the whole series, or an array of them for many series."""
        return self.log_likelihoods.sum(axis=-1)


@dataclass(frozen=True, eq=False)
class LearnedNoise:
    """The noises under which a series is most likely."""

    filter: Filter
    """A copy of the filter, with these noises."""
    process_noise: Floats | Callable[[float], ArrayLike]
    """A matrix, or a function of ``dt`` if the filter's was one."""
    measurement_noise: Floats
    log_likelihood: float
    iterations: int
    """How many times the series was filtered and smoothed."""
    converged: bool
