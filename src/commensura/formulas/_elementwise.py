"""What every formula shares: it takes scalars, lists or arrays alike."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")


def elementwise(formula: Callable[..., Result]) -> Callable[..., Result]:
    """Hand a formula float arrays, and hand back scalars where scalars were given."""

    @wraps(formula)
    def on_arrays(*args: Any, **kwargs: Any) -> Any:
        result = formula(*map(_floats, args), **{k: _floats(x) for k, x in kwargs.items()})
        return tuple(map(_unwrapped, result)) if isinstance(result, tuple) else _unwrapped(result)

    return on_arrays


def _floats(value: Any) -> Any:
    return np.asarray(value, dtype=np.float64)


def _unwrapped(value: Any) -> Any:
    return np.asarray(value)[()]
