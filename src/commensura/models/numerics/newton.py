"""Minima of many smooth functions of a few bounded variables at once."""

from collections.abc import Callable
from functools import cache, reduce
from itertools import product
from typing import TypeAlias

import numpy as np

from commensura.arrays import Floats, Ints

# Takes axes of shape (problems, variables, points) and the problems' numbers, and gives the value
# at every combination of points: (problems, points, ..., points).
OnGrid: TypeAlias = Callable[[Floats, Ints], Floats]

_SPACING = 0.005
_OFFSETS = _SPACING * np.arange(-2.0, 3.0)
# Five-point central differences, by the order of the derivative.
_DIFFERENCES = (
    np.array([0.0, 0, 1, 0, 0]),
    np.array([1, -8, 0, 8, -1]) / (12 * _SPACING),
    np.array([-1, 16, -30, 16, -1]) / (12 * _SPACING**2),
)
_SMALLEST_STEP = 1e-9
_MAX_STEPS = 500


def minimize(function: OnGrid, start: Floats, lower: Floats) -> tuple[Floats, Floats]:
    """The local minimum below each start, and its value, by Newton's method with step halving.

    The variables should be scaled so that 1 is a long step, as logarithms are. The function
    must be defined up to 0.01 below the bounds in `lower`.
    """
    point = start.copy()
    active = np.arange(len(point))
    value, gradient, hessian = derivatives(function, point, active)
    step = _newton_step(gradient, hessian, point - lower)
    for _ in range(_MAX_STEPS):
        active = active[np.abs(step[active]).max(axis=1) > _SMALLEST_STEP]
        if not len(active):
            return _snapped(point + step, lower), value
        trial = _snapped(point[active] + step[active], lower)
        trial_value, gradient, hessian = derivatives(function, trial, active)
        gain = value[active] - trial_value
        rounding = 1e-14 * (1 + np.abs(trial_value))
        accepted = gain > -rounding
        onward = _newton_step(gradient, hessian, trial - lower)
        # Once the value stops falling, go on only while the steps shrink as they do at a minimum.
        shrinking = np.abs(onward).max(axis=1) < np.abs(step[active]).max(axis=1) / 2
        onward[(gain < rounding) & ~shrinking] = 0
        step[active] = np.where(accepted[:, None], onward, step[active] / 2)
        point[active[accepted]], value[active[accepted]] = trial[accepted], trial_value[accepted]
    raise ArithmeticError("the likelihood has no maximum that could be found")


def derivatives(function: OnGrid, point: Floats, which: Ints) -> tuple[Floats, Floats, Floats]:
    """The value, the gradient and the Hessian at each point."""
    count, variables = point.shape
    values = function(point[:, :, None] + _OFFSETS, which).reshape(count, -1)
    centre = values[:, values.shape[1] // 2]
    first, second = _stencils(variables)
    rise = values - centre[:, None]
    return centre.copy(), rise @ first.T, (rise @ second.T).reshape(count, variables, variables)


def grid_minima(grids: Floats, most: int) -> Ints:
    """Indices of each grid's lowest local minima. The first axis numbers the grids."""
    is_minimum = np.ones(grids.shape, dtype=bool)
    for axis in range(1, grids.ndim):
        is_minimum &= np.diff(grids, axis=axis, prepend=np.inf) <= 0
        is_minimum &= np.diff(grids, axis=axis, append=np.inf) >= 0
    minima = np.argwhere(is_minimum)
    minima = minima[np.lexsort((grids[is_minimum], minima[:, 0]))]
    rank = np.arange(len(minima)) - np.searchsorted(minima[:, 0], minima[:, 0])
    return minima[rank < most]


def lowest_of_each(owners: Ints, values: Floats) -> Ints:
    """The position of each owner's lowest value, in the order of the owners."""
    order = np.lexsort((values, owners))
    return order[np.diff(owners[order], prepend=-1) > 0]


@cache
def _stencils(variables: int) -> tuple[Floats, Floats]:
    def stencil(orders: Ints) -> Floats:
        return np.ravel(reduce(np.multiply.outer, [_DIFFERENCES[order] for order in orders]))

    units = np.eye(variables, dtype=np.intp)
    return (
        np.array([stencil(unit) for unit in units]),
        np.array([stencil(one + other) for one, other in product(units, units)]),
    )


def _newton_step(gradient: Floats, hessian: Floats, room: Floats) -> Floats:
    """A downhill step of at most 1 that stops at the bounds, which are `room` below."""
    free = (room > 0) | (gradient < 0)
    hessian = np.where(free[:, :, None] & free[:, None, :], hessian, np.eye(room.shape[1]))
    curvature, directions = np.linalg.eigh(hessian)
    slope = np.einsum("nij,ni->nj", directions, gradient * free)
    # Absolute curvature turns a saddle into a bowl; its floor keeps a flat valley from drifting.
    curvature = np.maximum(np.abs(curvature), np.maximum(np.abs(slope), 1e-8))
    step = -np.einsum("nij,nj->ni", directions, slope / curvature)
    step = np.where(room > 0, step, np.maximum(step, 0) * free)
    overshoot = np.divide(-step, room, out=np.zeros_like(step), where=room > 0).max(axis=1)
    return np.asarray(step / np.maximum(overshoot, 1)[:, None])


def _snapped(point: Floats, lower: Floats) -> Floats:
    return np.where(point - lower < 10 * _SMALLEST_STEP, lower, point)
