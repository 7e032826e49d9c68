"""The Kalman filter, in all its forms."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, count, floats, frozen
from ._model import Function, Inputs, Model
from ._native import FilterState
from ._results import Estimates, LearnedNoise, Update
from ._rules import Preset, Robust
from ._series import Series
from ._setup import (
    Bounds,
    NoiseOfDuration,
    Setup,
    as_covariance,
    as_model,
    as_process_noise,
    scaled_to,
)

ModelLike: TypeAlias = Model | Function | ArrayLike | None
NoiseShape: TypeAlias = Literal["fixed", "scalar", "diagonal", "full"]


class Filter:
    """A square-root Kalman filter for ``x = transition(x) + q`` and ``y = measurement(x) + r``.

    It is linear where a model is a matrix, unscented where it is a function, and extended where it
    has a Jacobian. A covariance may be one variance for all components, a variance for each, or a
    matrix. A reading that is NaN or masked is missing, and the others are used. A call that raises
    an exception leaves the filter as it was.

    Args:
        transition: A matrix, a function or a `Model`. The default is the identity.
        measurement: Likewise.
        process_noise: The covariance of ``q``, or a function that gives it from the step's length,
            which is then passed as ``dt``.
        measurement_noise: The covariance of ``r``.
        mean: The state at step 0.
        covariance: Its covariance.
        rule: `Robust` or a `Preset`. The default trusts every reading.
        bounds: ``{component: (lower, upper)}``, where ``None`` is no limit.
        sigma_points: Alpha, beta and kappa of the scaled unscented transform.
    """

    __slots__ = ("__weakref__", "_engine", "_inputs", "_setup", "_size")

    def __init__(
        self,
        *,
        transition: ModelLike = None,
        measurement: ModelLike = None,
        process_noise: ArrayLike | NoiseOfDuration,
        measurement_noise: ArrayLike,
        mean: ArrayLike,
        covariance: ArrayLike,
        rule: Robust | Preset | None = None,
        bounds: Bounds | None = None,
        sigma_points: tuple[float, float, float] = (1.0, 2.0, 0.0),
    ) -> None:
        mean = _as_vector(mean, "the mean")
        alpha, beta, kappa = sigma_points
        setup = Setup(
            len(mean),
            as_model(transition),
            as_model(measurement),
            as_process_noise(process_noise),
            as_covariance(measurement_noise, "the measurement noise"),
            rule,
            dict(bounds or {}),
            (alpha, beta, kappa),
        )
        self._start(setup)
        self._engine.set_estimate(mean, as_covariance(covariance, "the covariance"))

    def _start(self, setup: Setup) -> None:
        self._setup, self._inputs, self._size = setup, Inputs(), setup.likely_size()
        self._engine = setup.engine(self._size, self._inputs)

    def predict(self, **inputs: Any) -> None:
        """Moves the estimate to the next step. The keywords go to the transition's functions."""
        self._setup.check_inputs(inputs, predicts=True, updates=False)
        self._inputs.constant = inputs
        duration = inputs["dt"] if callable(self._setup.process_noise) else 1.0
        _warn(self._engine.predict(duration), 3)

    def update(
        self,
        readings: ArrayLike,
        *,
        measurement: ModelLike = None,
        measurement_noise: ArrayLike | None = None,
        **inputs: Any,
    ) -> Update:
        """Corrects the estimate by readings of the current step. Several updates may follow one
        `predict`.

        A `measurement` or `measurement_noise` holds for this update alone, as for another sensor.
        The other keywords go to the measurement's functions.
        """
        row, setup, engine = _as_vector(readings, "the readings"), self._setup, self._engine
        if measurement is not None:
            setup = replace(setup, measurement=as_model(measurement))
        if measurement_noise is not None:
            noise = as_covariance(measurement_noise, "the measurement noise")
            setup = replace(setup, measurement_noise=noise)
        setup.check_inputs(inputs, predicts=False, updates=True)
        if setup is not self._setup or len(row) != self._size:
            setup.check_size(len(row))
            engine = self._engine_of(setup, len(row), self._inputs)
        self._inputs.constant = inputs
        arrays, numbers, repairs = engine.update(row)
        if setup is self._setup:
            self._engine, self._size = engine, len(row)
        else:
            self._engine.restore(engine.save())
        _warn(repairs, 3)
        return Update(*arrays, *numbers)

    def filter(
        self,
        readings: ArrayLike,
        *,
        mean: ArrayLike | None = None,
        predict_first: bool = True,
        covariances: bool = True,
        **inputs: Any,
    ) -> Estimates:
        """Predicts and updates for each row of `readings`, starting from the current estimate.

        The filter does not change: to go on from the end, set its `state` to the result's. Rows of
        NaN at the end give a forecast.

        Args:
            readings: Of shape ``(steps, size)``, or ``(steps,)`` for single readings, or
                ``(series, steps, size)`` for independent series. Those share all the cores, unless
                Python functions have to be called.
            mean: Another mean to start from, or a row of them for each series.
            predict_first: If false, the current estimate is already the first row's prediction.
            covariances: If false, only the standard deviations are kept, which saves memory.
            **inputs: For the models' functions: a value for each step, or a single number for all.
                For many series, the first two axes are those of the readings.
        """
        return self._run(Series(readings, inputs), mean, False, predict_first, covariances)

    def smooth(
        self,
        readings: ArrayLike,
        *,
        mean: ArrayLike | None = None,
        predict_first: bool = True,
        covariances: bool = True,
        **inputs: Any,
    ) -> Estimates:
        """Like `filter`, but estimates each step from all the readings, the later ones too.

        The transition is called again on the way back, and must give the same answers.
        """
        return self._run(Series(readings, inputs), mean, True, predict_first, covariances)

    def learn_noise(
        self,
        readings: ArrayLike,
        *,
        process: NoiseShape = "scalar",
        measurement: NoiseShape = "diagonal",
        max_iterations: int = 1000,
        tolerance: float = 1e-9,
        **inputs: Any,
    ) -> LearnedNoise:
        """Finds the noises under which one series is most likely, starting from the filter's own.

        `process` and `measurement` say how much of each is learned: nothing, one multiplier, a
        variance for each component, or the whole matrix. It is expectation-maximisation, which
        stops when the log-likelihood changes by less than `tolerance`. Under a robust rule outliers
        do not inflate the result. The filter does not change.
        """
        series, noise = Series(readings, inputs), self._setup.process_noise
        if series.is_many:
            raise ValueError("the noise is learned from one series, of shape (steps, size)")
        (engine,) = self._engines_for(series, None, self.step + 1)
        learned, of_readings, likelihood, iterations, converged = engine.learn_noise(
            series.readings[0],
            series.durations(callable(noise))[0].tolist(),
            (process, measurement),
            count(max_iterations, "max_iterations"),
            tolerance,
        )
        of_process = scaled_to(noise, learned) if callable(noise) else learned
        tuned = copy.copy(self)
        tuned.process_noise, tuned.measurement_noise = of_process, of_readings
        return LearnedNoise(tuned, of_process, of_readings, likelihood, iterations, converged)

    @property
    def step(self) -> int:
        """The step that the estimate is of: the number of predictions so far."""
        return self._engine.step

    @property
    def mean(self) -> Floats:
        """The current estimate. Assign a whole new array to change it."""
        return frozen(self._engine.mean(), "the mean")

    @mean.setter
    def mean(self, value: ArrayLike) -> None:
        self._engine.set_estimate(_as_vector(value, "the mean"), self._engine.covariance())

    @property
    def covariance(self) -> Floats:
        """The covariance of the current estimate."""
        return frozen(self._engine.covariance(), "the covariance")

    @covariance.setter
    def covariance(self, value: ArrayLike) -> None:
        self._engine.set_estimate(self._engine.mean(), as_covariance(value, "the covariance"))

    @property
    def stddev(self) -> Floats:
        """The standard deviation of each component of the current estimate."""
        return self._engine.stddev()

    @property
    def state(self) -> FilterState:
        """All that the filter has learned, to store or to go back to."""
        return self._engine.save()

    @state.setter
    def state(self, value: FilterState) -> None:
        self._engine.restore(value)

    @property
    def transition(self) -> Model:
        """The transition. Like the measurement and the noises, it may be replaced between steps."""
        return self._setup.transition

    @transition.setter
    def transition(self, value: ModelLike) -> None:
        self._change(transition=as_model(value))

    @property
    def measurement(self) -> Model:
        """The measurement."""
        return self._setup.measurement

    @measurement.setter
    def measurement(self, value: ModelLike) -> None:
        self._change(measurement=as_model(value))

    @property
    def process_noise(self) -> Floats | NoiseOfDuration:
        """The covariance of ``q``, in the form in which it was given."""
        return self._setup.process_noise

    @process_noise.setter
    def process_noise(self, value: ArrayLike | NoiseOfDuration) -> None:
        self._change(process_noise=as_process_noise(value))

    @property
    def measurement_noise(self) -> Floats:
        """The covariance of ``r``, in the form in which it was given."""
        return self._setup.measurement_noise

    @measurement_noise.setter
    def measurement_noise(self, value: ArrayLike) -> None:
        self._change(measurement_noise=as_covariance(value, "the measurement noise"))

    def _change(self, **changes: Any) -> None:
        setup = replace(self._setup, **changes)
        size = setup.likely_size()
        self._engine = self._engine_of(setup, size, self._inputs)
        self._setup, self._size = setup, size

    def _engine_of(self, setup: Setup, size: int, inputs: Inputs) -> _native.Engine:
        engine = setup.engine(size, inputs)
        engine.restore(self.state)
        return engine

    def _engines_for(
        self, series: Series, mean: ArrayLike | None, first_step: int
    ) -> list[_native.Engine]:
        """An engine for each series, or one for all if only their readings differ."""
        setup, (series_count, _, size) = self._setup, series.readings.shape
        setup.check_inputs(series.names, predicts=True, updates=True)
        setup.check_size(size)
        means = None if mean is None else series.means(mean, setup.states)
        engines = []
        for k in range(1 if means is None and not series.by_step else series_count):
            engines.append(self._engine_of(setup, size, series.inputs(k, first_step)))
            if means is not None:
                engines[k].set_estimate(means[k], self._engine.covariance())
        return engines

    def _run(
        self,
        series: Series,
        mean: ArrayLike | None,
        smooths: bool,
        predict_first: bool,
        covariances: bool,
    ) -> Estimates:
        engines = self._engines_for(series, mean, self.step + bool(predict_first))
        durations = series.durations(callable(self._setup.process_noise))
        tables, states, repairs = _native.run(
            engines, series.readings, durations, smooths, predict_first, covariances
        )
        side = self._setup.states if covariances else 0
        tables[2] = tables[2].reshape(*durations.shape, side, side)
        tables[-2:] = [table[..., 0] for table in tables[-2:]]
        _warn(repairs, 4)
        fields: list[Any] = [*tables, states]
        return Estimates(*(fields if series.is_many else [field[0] for field in fields]))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self._setup), "state": self.state}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        arguments = dict(stored)
        state = arguments.pop("state")
        self._start(Setup(**arguments))
        self.state = state

    def __repr__(self) -> str:
        return f"<Filter at step {self.step}, with the mean {self.mean}>"


def _as_vector(value: ArrayLike, what: str) -> Floats:
    array = floats(value, what)
    if array.ndim == 1:
        return array
    if array.ndim > 2 or array.size != max(array.shape, default=1):
        raise ValueError(f"{what} must be one vector, not of shape {array.shape}")
    return array.ravel()


def _warn(repairs: Iterable[str], depth: int) -> None:
    for repair in repairs:
        warnings.warn(repair, RuntimeWarning, stacklevel=depth)
