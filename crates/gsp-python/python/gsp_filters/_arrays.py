"""Whatever users hold numbers in, as the arrays that the native code takes."""

from __future__ import annotations

import operator
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

_FLOAT = np.dtype(np.float64)


def is_pandas(value: object, *classes: str) -> bool:
    """Whether `value` is of one of these pandas classes, found without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, c) for c in classes))


def floats(value: Any, what: str) -> Floats:
    """`value` as float64 in C order, with NaN for whatever is masked or missing."""
    if type(value) is np.ndarray and value.dtype is _FLOAT and value.flags.carray:
        return value
    try:
        array = _with_mask(value)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        if isinstance(array, np.ma.MaskedArray):
            array = np.where(np.ma.getmaskarray(array), np.nan, array.data)
        return np.require(array, _FLOAT, ["C", "A", "E"])
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{what} must be an array of real numbers: {error}") from None


def _with_mask(value: Any) -> NDArray[Any]:
    if is_pandas(value, "DataFrame", "Series"):
        return np.ma.MaskedArray(value.to_numpy(), mask=value.isna().to_numpy())
    if isinstance(value, list | tuple) and any(np.ma.isMaskedArray(item) for item in value):
        return np.ma.stack([_with_mask(item) for item in value])
    if hasattr(value, "toarray"):
        return np.asarray(value.toarray())
    array: NDArray[Any] = np.asanyarray(value)
    return array


def frozen(value: Any, what: str) -> Floats:
    """A copy that cannot be written to, where writing would have no effect."""
    array = floats(value, what).copy()
    array.flags.writeable = False
    return array


def count(value: Any, what: str) -> int:
    """`value` as a whole number that is not negative."""
    number = operator.index(value)
    if number < 0:
        raise ValueError(f"{what} is {number}, but must not be negative")
    return number
