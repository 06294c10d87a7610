"""The maximum of a general likelihood, and the profile interval of its total variance.

The search runs over free parameters, such as standard deviations or a Cholesky factor, so that a
variance of zero or a correlation of 1 is an ordinary minimum of the deviance, and not an edge.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from commensura.arrays import Floats
from commensura.models.general.likelihood import Likelihood, Point

# From parameters along the last axis to the components' values. It must take complex numbers.
Mapping: TypeAlias = Callable[[NDArray[Any]], NDArray[Any]]

_SETTLED = 1e-13  # the fall in deviance that one more step promises
_ROUGHLY = 1e-7
_UNFINISHED = 1e-5
_FAR = 0.2  # in the logarithm of the total variance
_NEAR = 0.5  # the same, from where the curvature is learned from the steps
_SAME_PEAK = 0.01  # the fall on the way to a peak that is already known
_MAX_STEPS = 300


class Peak(NamedTuple):
    parameters: Floats
    point: Point
    is_reached: bool = True


@dataclass(frozen=True)
class _Shares:
    """The mapping under which the variances sum to a total."""

    total: float
    places: Floats  # a row of the identity for each variance that may be above zero

    def __call__(self, parameters: NDArray[Any]) -> NDArray[Any]:
        squares = parameters**2
        return np.asarray(self.total * squares / squares.sum(axis=-1, keepdims=True) @ self.places)


def highest_peak(likelihood: Likelihood, mapping: Mapping, starts: Sequence[Floats]) -> Peak:
    peaks: list[Peak] = []
    for start in starts:
        peak = climb(likelihood, mapping, start, known=peaks)
        if not any(peak is each for each in peaks):
            peaks.append(peak)
    return min(peaks, key=lambda peak: peak.point.deviance)


def climb(
    likelihood: Likelihood,
    mapping: Mapping,
    start: Floats,
    settled: float = _SETTLED,
    known: Sequence[Peak] = (),
) -> Peak:
    """Newton's method on the average information, with step halving.

    In small samples that is far from the Hessian, so near the peak the difference is learned by
    symmetric rank-one updates (Nocedal & Wright 2006, eq. 6.24).
    """
    parameters, point = start, likelihood.at(mapping(start))
    correction = np.zeros_like(point.information)
    for _ in range(_MAX_STEPS):
        step, promised = _newton_step(mapping, parameters, point, correction)
        if promised < settled:
            return Peak(parameters, point)
        for peak in known:
            apart = mapping(parameters + step) - peak.point.values
            if promised < _NEAR and apart @ peak.point.information @ apart < _SAME_PEAK:
                return peak
        rounding = 1e-13 * (abs(point.deviance) + len(point.residuals))
        for halvings in range(30):
            trial = likelihood.at(mapping(parameters + step))
            if trial.deviance < point.deviance + rounding:
                break
            step = step / 2
            if promised / 2**halvings < rounding:
                return Peak(parameters, point, promised < _UNFINISHED)
        is_near = promised < _NEAR and not halvings
        correction = _learned(correction, point, trial) if is_near else 0 * correction
        parameters, point = parameters + step, trial
    return Peak(parameters, point, promised < _UNFINISHED)


def _newton_step(
    mapping: Mapping, parameters: Floats, point: Point, correction: Floats
) -> tuple[Floats, float]:
    """A downhill step that at most doubles the largest parameter, and the fall that it promises."""
    units = np.eye(len(parameters))
    nudge = 1e-6 * max(float(np.abs(parameters).max()), 1e-6)
    around = np.vstack([parameters, parameters + nudge * units, parameters - nudge * units])
    # The mapping's derivatives by a complex step are exact (Squire & Trapp 1998).
    jacobians = mapping(around[:, None] + 1e-30j * units).imag * 1e30
    slopes = jacobians @ point.gradient
    bend = np.subtract(*np.split(slopes[1:], 2)) / (2 * nudge)
    hessian = jacobians[0] @ (point.information + correction) @ jacobians[0].T + (bend + bend.T) / 2
    if isinstance(mapping, _Shares):  # only the direction of its parameters matters
        outward = np.outer(parameters, parameters) / (parameters @ parameters)
        across = units - outward
        hessian = across @ hessian @ across + outward * max(float(np.abs(hessian).max()), 1.0)
        slopes = slopes @ across
    scale = np.sqrt(np.abs(hessian.diagonal()) + 1e-12 * np.abs(hessian).max() + 1e-300)
    curvature, directions = np.linalg.eigh(hessian / scale / scale[:, None])
    slope = directions.T @ (slopes[0] / scale)
    # Absolute curvature turns a saddle into a bowl; its floor keeps a flat valley from drifting.
    along = slope / np.maximum(np.abs(curvature), 1e-7)
    step = -directions @ along / scale
    step /= max(1.0, np.abs(step).max() / max(float(np.abs(parameters).max()), 0.3))
    return step, float(slope @ along) / 2


def _learned(correction: Floats, before: Point, after: Point) -> Floats:
    moved = after.values - before.values
    expected = ((before.information + after.information) / 2 + correction) @ moved
    missed = after.gradient - before.gradient - expected
    if abs(missed @ moved) <= 1e-3 * np.linalg.norm(missed) * np.linalg.norm(moved):
        return correction
    return correction + np.outer(missed, missed) / (missed @ moved)


def total_interval(
    likelihood: Likelihood, fitted: Point, free: list[int], unit: float, level: float
) -> Floats:
    """The sums of the variances that a likelihood-ratio test accepts (Hardy & Thompson 1996).

    Only the `free` variances may be above zero. `unit` is of the size of a sampling variance.
    """
    critical = float(-special.ndtri((1 - level) / 2))
    total = float(fitted.values.sum())
    at_zero = likelihood.at(0 * fitted.values).deviance - fitted.deviance
    low = (
        _limit(likelihood, fitted, free, unit, -critical)
        if at_zero > critical**2 and total
        else 0.0
    )
    return np.array([low, _limit(likelihood, fitted, free, unit, critical)])


def _limit(
    likelihood: Likelihood, fitted: Point, free: list[int], unit: float, target: float
) -> float:
    """Where the signed root of the likelihood ratio, nearly straight in log(total), is `target`.

    Far from the estimate, the total may be likelier when another level takes most of it. So from
    where the test first rejects, each level is tried in turn, and the search goes on from the best.
    """
    places, total = np.eye(len(fitted.values))[free], float(fitted.values.sum())
    start = np.sqrt((fitted.values[free] / total if total else np.ones(len(free))) + 1e-4)
    farthest = np.inf if target > 0 else np.log(unit)
    inner, outer = np.log(total + unit), farthest
    position = max(inner + 0.1 * target, (inner + np.log(unit)) / 2)
    for _ in range(_MAX_STEPS):
        mapping = _Shares(float(np.exp(position) - unit), places)
        peak = climb(likelihood, mapping, start, _ROUGHLY)
        is_far = abs(position - np.log(total + unit)) > _FAR
        if is_far and abs(peak.point.deviance - fitted.deviance - target**2) < 1e-3:
            for lopsided in np.sqrt(np.eye(len(free)) + 0.05):
                other = climb(likelihood, mapping, lopsided, _ROUGHLY, known=[peak])
                if other.point.deviance < peak.point.deviance - 1e-5:
                    peak, outer = other, farthest
        ratio, shares = peak.point.deviance - fitted.deviance, peak.point.values / mapping.total
        root = np.sqrt(max(ratio, 1e-12))
        slope = float(peak.point.gradient @ shares) * np.exp(position) / (2 * root)
        step = float(np.clip((abs(target) - root) / (slope or 1e-300), -2, 2))
        if abs(ratio - target**2) < 1e-3:
            return max(float(np.exp(position + step) - unit), 0.0)
        inner, outer = (position, outer) if root < abs(target) else (inner, position)
        if abs(outer - inner) < 1e-9:  # the rejection was on a lower peak than this one
            outer = farthest
        position, start = position + step, np.sqrt(shares[free] + 1e-4)
        if not min(inner, outer) < position < max(inner, outer):
            position = (inner + outer) / 2 if np.isfinite(outer) else inner + 1
    return np.nan
