"""Limits that the curvature at the maximum does not give: of tau², and where there is none."""

import numpy as np
from scipy import special

from commensura.arrays import Floats
from commensura.models.counts.likelihoods import Counts
from commensura.models.counts.maximum import LARGEST_TAU, Maxima, Surface, climb
from commensura.models.counts.quadrature import integrals

_MOST_STEPS = 60


def tau2_limits(surface: Surface, best: Maxima, at_zero: float, level: float) -> Floats:
    """The profile likelihood interval of one review. An upper limit out of reach is NaN."""
    drop, tau = special.chdtri(1, 1 - level) / 2, float(best.tau[0])
    sides = np.array([-1.0, 1.0])[int(best.value[0] - at_zero <= drop) :]
    drift = _to_ridge(0 * best.point, best.information)[2]
    curvature = best.information[0, -1, -1] - best.information[0, -1, :-1] @ drift[0]
    spread = min(np.sqrt(2 * drop / (abs(curvature) + 1e-12)), 1 + tau)
    point = np.repeat(best.point, len(sides), axis=0)
    # The likelihood is more nearly even in the logarithm of tau, unless tau is small.
    guess = tau * np.exp(sides * spread / tau) if spread < tau / 2 else tau + sides * spread
    point[:, -1] = np.clip(guess, tau / 3, LARGEST_TAU)
    point[:, :-1] -= drift * (point[:, -1:] - tau)
    inside, outside = np.full(len(sides), tau), np.where(sides < 0, 0, LARGEST_TAU)
    both = surface.take(np.zeros(len(sides), dtype=np.intp))
    for _ in range(_MOST_STEPS):
        now = point[:, -1].copy()
        value, gradient, information = both.at(point)
        if (step := _to_ridge(gradient, information))[0].max() > 0.5:
            point = climb(both, point, holds_tau=True).point
            value, gradient, information = both.at(point)
            step = _to_ridge(gradient, information)
        gain, shift, drift = step
        excess = value + gain - (best.value[0] - drop)
        slope = gradient[:, -1] - np.vecdot(information[:, -1, :-1], shift)
        if gain.max() < 1e-3:  # the sign of the excess is then certain enough to narrow the search
            inside, outside = (
                np.where(excess > 1e-3, now, inside),
                np.where(excess < -1e-3, now, outside),
            )
        with np.errstate(divide="ignore"):
            after = np.clip(now - excess / slope, now / 3, np.minimum(2 * now + 0.5, LARGEST_TAU))
        is_between = (after - inside) * (outside - after) >= 0
        point[:, -1] = np.where(is_between, after, (inside + outside) / 2)
        point[:, :-1] += shift - drift * (point[:, -1:] - now[:, None])
        moved = np.abs(point[:, -1] - now)
        is_settled = (moved < np.where(is_between, 1e-3 * spread, 1e-6)).all()
        if is_settled and gain.max() < 1e-4:
            break
    limits = np.where(point[:, -1] > LARGEST_TAU - 1e-3, np.nan, point[:, -1] ** 2)
    return np.concatenate([np.zeros(2 - len(sides)), limits])


def _to_ridge(gradient: Floats, information: Floats) -> tuple[Floats, Floats, Floats]:
    """At a fixed tau: the gain and the step to the best coefficients, and their fall with tau."""
    slopes = np.stack([gradient[:, :-1], information[:, :-1, -1]], axis=-1)
    shift, drift = np.linalg.solve(information[:, :-1, :-1], slopes).transpose(2, 0, 1)
    return np.abs(np.vecdot(shift, gradient[:, :-1])) / 2, shift, drift


def log_chance(counts: Counts, mean: float, tau: float) -> float:
    """Of exactly these counts."""
    return float(integrals(counts, np.array(mean), np.array(tau)).value.sum())


def mean_at_chance(counts: Counts, tau: float, chance: float) -> float:
    """The mean at which counts that are all the fewest possible, or the most, are this likely.

    At half of 1 − level, that is the finite end of the exact interval. At one half, it is the
    median unbiased estimate (Hirji, Tsiatis & Mehta 1989).
    """
    from scipy.optimize import brentq

    rough, reach = counts.rough[0], 40 + 10 * tau
    return float(
        brentq(
            lambda mean: log_chance(counts, mean, tau) - np.log(chance),
            rough.min() - reach,
            rough.max() + reach,
        )
    )
