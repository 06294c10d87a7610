"""The coefficients and the tau that make counts likeliest, for many reviews at once."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from commensura.arrays import Floats, Ints, Mask
from commensura.models.counts.likelihoods import Counts
from commensura.models.counts.quadrature import Integrals, integrals

# If every study has none or all of its possible events, the likelihood may rise with tau for ever.
LARGEST_TAU = 10.0
_MOST_STEPS = 200
_NOISE = 1e-7  # in a log likelihood, from rounding and from the quadrature


@dataclass(frozen=True)
class Surface:
    """The log likelihoods of some reviews, in the coefficients and then tau."""

    counts: Counts  # with a row for each review
    design: Floats  # (studies, terms), the same for all
    included: Mask  # (reviews, studies)

    def take(self, reviews: Ints | Mask) -> Self:
        return replace(self, counts=self.counts.take(reviews), included=self.included[reviews])

    def of_studies(self, point: Floats) -> Integrals:
        each = integrals(self.counts, point[:, :-1] @ self.design.T, point[:, -1:])
        if self.included.all():
            return each
        return Integrals(*(np.where(self.included, values, 0) for values in each))

    def at(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """The value, the gradient and the observed information."""
        each, x = self.of_studies(point), self.design
        gradient, hessian = np.empty(point.shape), np.empty((*point.shape, point.shape[1]))
        gradient[:, :-1], gradient[:, -1] = each.by_mean @ x, each.by_tau.sum(axis=1)
        hessian[:, :-1, :-1] = (each.by_mean_mean[:, None] * x.T) @ x
        hessian[:, :-1, -1] = hessian[:, -1, :-1] = each.by_mean_tau @ x
        hessian[:, -1, -1] = each.by_tau_tau.sum(axis=1)
        return each.value.sum(axis=1), gradient, -hessian


@dataclass(frozen=True)
class Maxima:
    """A row for each review."""

    point: Floats
    value: Floats
    information: Floats  # in which a tau that was held is apart from the coefficients

    @property
    def coefficients(self) -> Floats:
        return self.point[:, :-1]

    @property
    def tau(self) -> Floats:
        return self.point[:, -1]

    @property
    def covariance(self) -> Floats:
        """Of the coefficients, from the information on all parameters."""
        return np.asarray(np.linalg.pinv(self.information, hermitian=True)[:, :-1, :-1])

    def put(self, reviews: Ints, other: Self) -> None:
        for name, values in vars(other).items():
            vars(self)[name][reviews] = values

    def take(self, reviews: Ints | Mask) -> Self:
        return type(self)(*(values[reviews] for values in vars(self).values()))


def common_effect(surface: Surface) -> Maxima:
    """With tau at 0. The design's columns should be of about unit size."""
    none = np.zeros(len(surface.included))
    return climb(surface, np.column_stack([_by_weights(surface, none), none]), holds_tau=True)


def _by_weights(surface: Surface, tau: Floats) -> Floats:
    """Coefficients by inverse variances, from which to start."""
    y, v = surface.counts.rough
    weights = surface.included * surface.counts.is_informative / (v + tau[:, None] ** 2)
    weighted = weights[:, None] * surface.design.T
    normal = weighted @ surface.design + 1e-9 * np.eye(weighted.shape[1])
    return np.asarray(np.linalg.solve(normal, weighted @ y[..., None])[..., 0])


def random_effects(surface: Surface, common: Maxima) -> Maxima:
    """The likelihood can peak both at 0 and beyond, so the search starts well away from 0."""
    (y, v), used = surface.counts.rough, surface.included & surface.counts.is_informative
    squares = (y - common.coefficients @ surface.design.T) ** 2
    spread = np.sqrt((used * np.maximum(squares - v, 0)).sum(axis=1) / used.sum(axis=1))
    tau = np.clip(spread, 0.3, 3)
    best = climb(surface, np.column_stack([_by_weights(surface, tau), tau]))
    at_zero = np.flatnonzero(best.value < common.value + _NOISE)
    best.put(at_zero, common.take(at_zero))
    return best


def climb(surface: Surface, start: Floats, holds_tau: bool = False) -> Maxima:
    """Newton's method with step halving. The likelihood is even in tau, so 0 is no boundary."""
    best = Maxima(
        start.copy(), np.full(len(start), -np.inf), np.zeros((*start.shape, len(start.T)))
    )
    step, active = np.zeros(start.shape), np.arange(len(start))
    for _ in range(_MOST_STEPS):
        trial = best.point[active] + step[active]
        trial[:, -1] = np.minimum(np.abs(trial[:, -1]), LARGEST_TAU)
        some = surface if len(active) == len(start) else surface.take(active)
        value, gradient, information = some.at(trial)
        held = holds_tau | ((trial[:, -1] == LARGEST_TAU) & (gradient[:, -1] > 0))
        gradient[held, -1] = information[held, -1, :] = information[held, :, -1] = 0
        information[held, -1, -1] = 1
        onward = _uphill(gradient, information, np.maximum(trial[:, -1], 2))
        promised = np.vecdot(onward, gradient)
        # So near the top, the derivatives are more exact than the value is.
        accepted = (value > best.value[active] - _NOISE) | (promised < 1e-4)
        reached = Maxima(trial, value, information)
        best.put(active[accepted], reached if accepted.all() else reached.take(accepted))
        step[active] = np.where(accepted[:, None], onward, step[active] / 2)
        # Newton's steps shrink as their squares, so the last need not be tried.
        is_last = accepted & (promised < 1e-9) & (np.abs(onward).max(axis=1) < 1e-5)
        best.point[active[is_last]] += onward[is_last]
        is_done = (
            is_last | (accepted & (promised < 1e-14)) | (np.abs(step[active]).max(axis=1) < 1e-9)
        )
        if not len(active := active[~is_done]):
            break
    best.point[:, -1] = np.minimum(np.abs(best.tau), LARGEST_TAU)
    return best


def _uphill(gradient: Floats, information: Floats, longest: Floats) -> Floats:
    """Newton's step, in which the size of each curvature stands for it, whatever its sign."""
    curvature, directions = np.linalg.eigh(information)
    slope = np.einsum("nij,ni->nj", directions, gradient)
    curvature = np.maximum(np.abs(curvature), np.abs(slope) / longest[:, None] + 1e-12)
    return np.asarray(np.einsum("nij,nj->ni", directions, slope / curvature))
