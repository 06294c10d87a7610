"""Bracketed roots of many functions at once."""

from collections.abc import Callable

import numpy as np

from commensura.arrays import Floats, Ints

_MAX_STEPS = 200


def find_roots(
    function: Callable[[Floats, Ints], Floats],
    ends: tuple[Floats, Floats],
    values: tuple[Floats, Floats],
    tolerance: float = 1e-12,
) -> Floats:
    """One root in each bracket, by Chandrupatla's (1997) mix of interpolation and bisection.

    `function(x, which)` evaluates the problems numbered `which`. `values` holds its values at
    the two `ends`; they must differ in sign, or one of them be zero.
    """
    (new, other), (f_new, f_other) = ends, values
    roots = np.empty(len(new))
    which = np.arange(len(new))
    if not len(which):
        return roots
    fraction = np.clip(f_new / (f_new - f_other), 0.01, 0.99)
    for _ in range(_MAX_STEPS):
        x = new + fraction * (other - new)
        f = function(x, which)
        same_side = (f > 0) == (f_new > 0)
        old, f_old = np.where(same_side, new, other), np.where(same_side, f_new, f_other)
        other, f_other = np.where(same_side, other, new), np.where(same_side, f_other, f_new)
        new, f_new = x, f
        done = (np.abs(other - new) < 2 * tolerance) | (f == 0)
        if done.any():
            roots[which] = np.where(np.abs(f_new) <= np.abs(f_other), new, other)
            if done.all():
                return roots
            which, new, other, old = which[~done], new[~done], other[~done], old[~done]
            f_new, f_other, f_old = f_new[~done], f_other[~done], f_old[~done]
        margin = tolerance / np.abs(other - new)
        fraction = _next_fraction((new, other, old), (f_new, f_other, f_old))
        fraction = np.minimum(np.maximum(fraction, margin), 1 - margin)
    raise ArithmeticError("a bracketed root was not found, so the function is not finite")


def _next_fraction(points: tuple[Floats, ...], values: tuple[Floats, ...]) -> Floats:
    """How far across the bracket to go: inverse quadratic interpolation if safe, else half."""
    (new, other, old), (f_new, f_other, f_old) = points, values
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        position = (new - other) / (old - other)
        height = (f_new - f_other) / (f_old - f_other)
        reach = (old - new) / (other - new)
        fraction = (f_old / (f_new - f_other) + reach * f_other / (f_old - f_new)) * (
            f_new / (f_old - f_other)
        )
        safe = (height**2 < position) & ((1 - height) ** 2 < 1 - position)
    return np.where(safe, fraction, 0.5)
