"""Losses, which turn a residual in standard deviations into a weight.

Each agrees with least squares near zero. A loss whose scale is left out gets the one that is 95 %
efficient on Gaussian noise.
"""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, floats

__all__ = [
    "Cauchy",
    "GemanMcClure",
    "General",
    "Huber",
    "Loss",
    "PowerTail",
    "StudentT",
    "Tukey",
    "Welsch",
]


class Loss:
    """What all the losses have. Each method takes an array of any shape."""

    def __init__(self, name: str, *parameters: float | None) -> None:
        self._definition = (name, *(float(value) for value in parameters if value is not None))
        self._native = _native.Loss(name, self._definition[1:])

    def value(self, residuals: ArrayLike) -> Floats:
        """The penalty, which is close to ``residual**2 / 2`` near zero."""
        return self._evaluate("value", residuals)

    def derivative(self, residuals: ArrayLike) -> Floats:
        """The slope of the value, also called the influence."""
        return self._evaluate("derivative", residuals)

    def weight(self, residuals: ArrayLike) -> Floats:
        """The derivative over the residual, which is 1 at zero."""
        return self._evaluate("weight", residuals)

    def _evaluate(self, function: str, residuals: ArrayLike) -> Floats:
        array = floats(residuals, "the residuals")
        return self._native.evaluate(function, array.ravel()).reshape(array.shape)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._definition[1:]

    def __repr__(self) -> str:
        name, *parameters = self._definition
        return f"{name}({', '.join(map(repr, parameters))})"


class Huber(Loss):
    """The weight is ``min(1, threshold / |e|)``."""

    def __init__(self, threshold: float | None = None) -> None:
        super().__init__("Huber", threshold)


class Cauchy(Loss):
    """The weight is ``1 / (1 + (e / scale)**2)``."""

    def __init__(self, scale: float | None = None) -> None:
        super().__init__("Cauchy", scale)


class StudentT(Loss):
    """The weight is ``1 / (1 + e**2 / degrees_of_freedom)``."""

    def __init__(self, degrees_of_freedom: float | None = None) -> None:
        super().__init__("StudentT", degrees_of_freedom)


class GemanMcClure(Loss):
    """The weight is ``1 / (1 + (e / scale)**2)**2``."""

    def __init__(self, scale: float | None = None) -> None:
        super().__init__("GemanMcClure", scale)


class Welsch(Loss):
    """The weight is ``exp(-(e / scale)**2)``."""

    def __init__(self, scale: float | None = None) -> None:
        super().__init__("Welsch", scale)


class Tukey(Loss):
    """The weight is ``(1 - (e / threshold)**2)**2``, and 0 beyond the threshold."""

    def __init__(self, threshold: float | None = None) -> None:
        super().__init__("Tukey", threshold)


class General(Loss):
    """One family from least squares (shape 2) through Cauchy (0) to Welsch (minus infinity).

    With ``b = |shape - 2|``, the weight is ``(1 + (e / scale)**2 / b)**(shape / 2 - 1)``.
    """

    def __init__(self, shape: float, scale: float | None = None) -> None:
        super().__init__("General", shape, scale)


class PowerTail(Loss):
    """The weight is ``min(1, (threshold / |e|)**power)``. It is the robust filter's default."""

    def __init__(self, threshold: float = 3.0, power: float = 4.0) -> None:
        super().__init__("PowerTail", threshold, power)
