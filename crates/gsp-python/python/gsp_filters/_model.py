"""Transitions and measurements, and the way their functions are called."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, count, floats, frozen

Function: TypeAlias = Callable[..., ArrayLike]


@dataclass
class Inputs:
    """The values that a model's functions may ask for by name."""

    constant: Mapping[str, Any] = field(default_factory=dict)
    by_step: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    first_step: int = 0

    def at(self, step: int, names: Iterable[str]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name in names:
            if name == "step":
                values[name] = step
            elif name in self.constant:
                values[name] = self.constant[name]
            elif name in self.by_step:
                values[name] = self.by_step[name][step - self.first_step]
        return values


class Model:
    """A transition or a measurement, with its options. Without any, pass the bare `function`.

    Args:
        function: A matrix, a number that multiplies the state, ``None`` for the identity, or
            ``function(x)``. A function may have more parameters. One called ``step`` gets the step
            that is being estimated, from 1, and the others get the keywords of the same name that
            are given to `Filter.predict`, `Filter.update`, `Filter.filter` and so on.
        vectorized: Whether the function takes all sigma points at once, as an array with a row for
            each, and returns a row for each. This is many times faster.
        jacobian: ``jacobian(x)`` makes the filter an extended one, with no sigma points.
        offset: A known term that is added to the output: a vector, or a function of such
            parameters without ``x``, as ``lambda u: B @ u`` is.
        angles: The outputs that are angles, in radians. Their differences are taken the short way.
    """

    def __init__(
        self,
        function: Function | ArrayLike | None = None,
        *,
        vectorized: bool = False,
        jacobian: Function | None = None,
        offset: Function | ArrayLike | None = None,
        angles: Iterable[int] = (),
    ) -> None:
        if jacobian is not None and not callable(jacobian):
            raise TypeError("the Jacobian must be a function of the state")
        self._function = _function_or_array(function, "a model that is not a function")
        self._vectorized = vectorized
        self._jacobian = jacobian
        self._offset = _function_or_array(offset, "an offset that is not a function")
        self._angles = tuple(count(angle, "an angle's component") for angle in angles)
        self._names = (_names(function, 1), _names(jacobian, 1), _names(offset, 0))
        self._takes = frozenset(name for names in self._names for name in names) - {"step"}

    def _size(self, states: int) -> int | None:
        """The number of outputs, unless only the function knows it."""
        if callable(self._function):
            return None
        if self._function is None or self._function.ndim == 0:
            return states
        return len(np.atleast_2d(self._function))

    def _build(self, what: str, states: int, size: int, inputs: Inputs) -> _native.Model:
        function: Any = self._function
        jacobian: Any = self._jacobian
        offset: Any = self._offset
        if callable(function):
            adapt = _all_points if self._vectorized else _each_point
            function = adapt(function, self._names[0], what, size, inputs)
        elif function is not None:
            if function.ndim > 2:
                raise ValueError(
                    f"{what} has shape {function.shape}, but must be one matrix; "
                    "give one that changes as a function with the parameter `step`"
                )
            function = np.atleast_2d(function) if function.ndim else function * np.eye(states)
        if jacobian is not None:
            jacobian = _derivative(jacobian, self._names[1], what, (size, states), inputs)
        if callable(offset):
            offset = _term(offset, self._names[2], what, size, inputs)
        elif offset is not None:
            offset = _vector(offset, f"the offset of {what}", size)
        return _native.Model(size, function, jacobian, offset, self._angles)

    def _arguments(self) -> dict[str, Any]:
        names = ("function", "vectorized", "jacobian", "offset", "angles")
        return {name: getattr(self, f"_{name}") for name in names}

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, **state)

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{k}={v!r}' for k, v in self._arguments().items())})"


def _function_or_array(value: Any, what: str) -> Function | Floats | None:
    return value if value is None or callable(value) else frozen(value, what)


def _names(function: Any, skipped: int) -> tuple[str, ...]:
    if not callable(function) or isinstance(function, np.ufunc):
        return ()
    try:
        parameters = list(inspect.signature(function).parameters.values())[skipped:]
    except ValueError:  # Some built-in functions have no signature.
        return ()
    return tuple(p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY))


def _output(value: Any, what: str) -> Floats:
    if value is None:
        raise TypeError(f"{what} is None: the function must return its result")
    return floats(value, what)


def _vector(value: Any, what: str, size: int) -> Floats:
    array = _output(value, what)
    if array.size != size:
        raise ValueError(f"{what} has shape {array.shape}, but size {size} is needed")
    return array.ravel()


def _each_point(
    function: Function, names: Sequence[str], what: str, size: int, inputs: Inputs
) -> Callable[[int, Floats], Floats]:
    what = f"the output of {what}"

    def call(step: int, points: Floats) -> Floats:
        values, outputs = inputs.at(step, names), np.empty((len(points), size))
        for k, point in enumerate(points):
            outputs[k] = _vector(function(point, **values), what, size)
        return outputs

    return call


def _all_points(
    function: Function, names: Sequence[str], what: str, size: int, inputs: Inputs
) -> Callable[[int, Floats], Floats]:
    what = f"the output of {what}"

    def call(step: int, points: Floats) -> Floats:
        outputs = _output(function(points, **inputs.at(step, names)), what)
        needed = (len(points), size)
        if outputs.shape != needed and (*outputs.shape, 1) != needed:
            raise ValueError(
                f"{what} has shape {outputs.shape}, but {needed} is needed: "
                "a vectorized function takes and returns a row for each point"
            )
        return outputs

    return call


def _derivative(
    function: Function, names: Sequence[str], what: str, shape: tuple[int, int], inputs: Inputs
) -> Callable[[int, Floats], Floats]:
    what = f"the Jacobian of {what}"

    def call(step: int, state: Floats) -> Floats:
        matrix = np.atleast_2d(_output(function(state, **inputs.at(step, names)), what))
        if matrix.shape != shape:
            raise ValueError(f"{what} has shape {matrix.shape}, but {shape} is needed")
        return matrix.T.copy()

    return call


def _term(
    function: Function, names: Sequence[str], what: str, size: int, inputs: Inputs
) -> Callable[[int], Floats]:
    what = f"the offset of {what}"
    return lambda step: _vector(function(**inputs.at(step, names)), what, size)
