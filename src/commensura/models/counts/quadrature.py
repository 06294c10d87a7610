"""Each study's likelihood integrated over a normal true effect, with its derivatives.

The quadrature is Gauss-Hermite, centred and scaled at each integrand's peak (Liu & Pierce 1994).
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from commensura.arrays import Floats
from commensura.models.counts.likelihoods import Counts

_NODES = 25
# With no events, or all, a study's integrand is a cliff beside a slope. The wider the slope, the
# more nodes it takes to keep them under 0.75 apart. These are for a tau above each of `_WIDER`.
_WIDER, _MORE_NODES = (1.2, 2.0, 3.5, 6.0), (71, 215, 631, 1751)
_MOST_STEPS = 200
_FLAT = 1e4  # an SD of true effects that leaves a study to itself


class Integrals(NamedTuple):
    """For each study, the log likelihood and its derivatives in the mean and in tau."""

    value: Floats
    by_mean: Floats
    by_tau: Floats
    by_mean_mean: Floats
    by_mean_tau: Floats
    by_tau_tau: Floats

    @property
    def pearson(self) -> Floats:
        """At a tau of 0: the events less their mean, squared, over their variance."""
        return self.by_mean**2 / np.maximum(-self.by_mean_mean, 1e-100)


def integrals(counts: Counts, mean: Floats, tau: Floats) -> Integrals:
    """`mean` and `tau` broadcast against the counts. The true effect is mean + tau z."""
    mean, tau = np.broadcast_arrays(mean, tau, counts.events)[:2]
    if not tau.any():
        value, score, information = (each[..., 0] for each in counts.at(mean[..., None]))
        zero = np.zeros(value.shape)
        return Integrals(value, score, zero, -information, zero, score**2 - information)
    found = _by_rule(counts, mean, tau, _NODES)
    levels = np.searchsorted(_WIDER, np.abs(tau)) * (counts.has_fewest ^ counts.has_most)
    for level in np.unique(levels[levels > 0]):
        rows = levels == level
        finer = _by_rule(counts.take(rows), mean[rows], tau[rows], _MORE_NODES[level - 1])
        for values, better in zip(found, finer, strict=True):
            values[rows] = better
    return found


def _by_rule(counts: Counts, mean: Floats, tau: Floats, nodes: int) -> Integrals:
    peak, precision = _peaks(counts, mean, tau)
    points, log_weights = _rule(nodes)
    z = peak[..., None] + points / np.sqrt(precision)[..., None]
    value, score, information = counts.at(mean[..., None] + tau[..., None] * z)
    squares = z * z
    heights = value - squares / 2 + log_weights
    highest = heights.max(axis=-1)
    weights = np.exp(heights - highest[..., None])
    total = weights.sum(axis=-1)

    def expected(values: Floats) -> Floats:
        return np.asarray(np.vecdot(weights, values) / total)

    # Either the counts' probability is differentiated, or the normal density. The first loses its
    # digits in a study that outweighs the density, and the second where tau is near 0.
    own = ((precision < 2) & (np.abs(tau) < 1))[..., None]
    sd = np.where(own, 1, tau[..., None])
    of_mean = np.where(own, score, z / sd)
    of_tau = np.where(own, score * z, (squares - 1) / sd)
    by_mean, by_tau = expected(of_mean), expected(of_tau)
    curvature = np.where(own, information, sd**-2)
    return Integrals(
        highest + np.log(total) - np.log(precision) / 2,
        by_mean,
        by_tau,
        expected(of_mean**2 - curvature) - by_mean**2,
        expected(of_mean * of_tau - curvature * np.where(own, z, 2 * z)) - by_mean * by_tau,
        expected(of_tau**2 - curvature * np.where(own, squares, 3 * squares - 1)) - by_tau**2,
    )


def saturated(counts: Counts) -> Floats:
    """Each study's log likelihood at its own best effect. At an infinite one, that is 0."""
    finite = ~(counts.has_fewest | counts.has_most)
    value = np.zeros(finite.shape)
    if finite.any():
        some = counts.take(finite)
        start = some.rough[0]
        best = start + _FLAT * _peaks(some, start, np.full(start.shape, _FLAT))[0]
        value[finite] = some.at(best[..., None]).value[..., 0]
    return value


def _peaks(counts: Counts, mean: Floats, tau: Floats) -> tuple[Floats, Floats]:
    """The z at which each integrand is highest, and minus the curvature of its logarithm there."""
    y, v = counts.rough
    z = tau * (y - mean) / (v + tau**2)
    for _ in range(_MOST_STEPS):
        _, score, information = (each[..., 0] for each in counts.at((mean + tau * z)[..., None]))
        precision = 1 + tau**2 * information
        step = (tau * score - z) / precision
        # The information changes by at most a factor of e for each unit of the effect, so a step
        # of log(1 + Newton's) never overshoots.
        reach = np.abs(tau * step) + 1e-300
        z = z + step * np.log1p(reach) / reach
        if (step**2 * precision).max() < 1e-10:
            break
    return z, precision


@cache
def _rule(nodes: int) -> tuple[Floats, Floats]:
    """Points, and log weights that undo the rule's own normal density."""
    points, weights = special.roots_hermitenorm(nodes)
    points, weights = points[weights > 1e-250], weights[weights > 1e-250]
    return points, np.log(weights / weights.sum()) + points**2 / 2
