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
_AT_ONCE = 500  # studies, whose nodes then stay in the processor's cache
_FAINT = 0.02  # a tau by which it is unsafe to divide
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
    zero = np.zeros(counts.events.shape)
    mean, tau = mean + zero, tau + zero
    if not tau.any():
        value, score, information = (each[..., 0] for each in counts.at(mean[..., None]))
        return Integrals(value, score, zero, -information, zero, score**2 - information)
    if tau.shape[-1] > _AT_ONCE:
        blocks = [(..., slice(at, at + _AT_ONCE)) for at in range(0, tau.shape[-1], _AT_ONCE)]
        parts = [integrals(counts.take(each), mean[each], tau[each]) for each in blocks]
        return Integrals(*np.concatenate(parts, axis=-1))
    found = _by_rule(counts, mean, tau, _NODES)
    if np.abs(tau).max() <= _WIDER[0]:
        return found
    levels = np.searchsorted(_WIDER, np.abs(tau)) * (counts.has_fewest ^ counts.has_most)
    for level in np.unique(levels[levels > 0]):
        rows = levels == level
        finer = _by_rule(counts.take(rows), mean[rows], tau[rows], _MORE_NODES[level - 1])
        for values, better in zip(found, finer, strict=True):
            values[rows] = better
    return found


def _by_rule(counts: Counts, mean: Floats, tau: Floats, nodes: int) -> Integrals:
    peak, precision = _peaks(counts, mean, tau)
    (points, log_weights, powers), width = _rule(nodes), precision**-0.5
    z = peak[..., None] + width[..., None] * points
    effect = mean[..., None] + tau[..., None] * z
    heights = counts.log_chance(effect) - z * z / 2 + log_weights
    highest = heights.max(axis=-1)
    weights = np.exp(heights - highest[..., None])
    total = weights.sum(axis=-1)
    # It is the normal density that is differentiated, which takes only the moments of z.
    m1, m2, m3, m4 = (powers @ weights.reshape(-1, len(points)).T).reshape(4, *total.shape) / total
    z1, spread = peak + width * m1, width**2 * (m2 - m1**2)
    with_square = width**3 * (m3 - m1 * m2) + 2 * peak * spread
    of_square = width**4 * (m4 - m2**2) + 4 * peak * (with_square - peak * spread)
    z2, is_faint = spread + z1**2, (np.abs(tau) < _FAINT) & (precision < 2)
    sd = np.where(is_faint, 1, tau)
    second = np.array([spread - 1, with_square - 2 * z1, of_square - 3 * z2 + 1]) / sd**2
    found = Integrals(highest + np.log(total * width), z1 / sd, (z2 - 1) / sd, *second)
    if is_faint.any():  # that loses its digits, so the counts' probability is differentiated
        _, score, information = counts.take(is_faint).at(effect[is_faint])
        shares = (
            weights[is_faint] / total[is_faint, None] * z[is_faint] ** np.arange(3)[:, None, None]
        )
        by_mean, by_tau = np.vecdot(shares[:2], score)
        products = np.array([by_mean**2, by_mean * by_tau, by_tau**2])
        exact = by_mean, by_tau, *(np.vecdot(shares, score**2 - information) - products)
        for values, better in zip(found[1:], exact, strict=True):
            values[is_faint] = better
    return found


def saturated(counts: Counts) -> Floats:
    """Each study's log likelihood at its own best effect. At an infinite one, that is 0."""
    finite = ~(counts.has_fewest | counts.has_most)
    value = np.zeros(finite.shape)
    if finite.any():
        some = counts.take(finite)
        start = some.rough[0]
        best = start + _FLAT * _peaks(some, start, np.full(start.shape, _FLAT), 1e-3)[0]
        value[finite] = some.log_chance(best[..., None])[..., 0]
    return value


def _peaks(
    counts: Counts, mean: Floats, tau: Floats, within: float = 0.05
) -> tuple[Floats, Floats]:
    """The z at which each integrand is highest, and minus the curvature of its logarithm there.

    The last step is `within` so many of the integrand's SDs. A rule needs only a rough centre.
    """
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
        if (step**2 * precision).max() < within**2:
            break
    return z, precision


@cache
def _rule(nodes: int) -> tuple[Floats, Floats, Floats]:
    """Points, log weights that undo the rule's own normal density, and four powers of each."""
    points, weights = special.roots_hermitenorm(nodes)
    points, weights = points[weights > 1e-250], weights[weights > 1e-250]
    return (
        points,
        np.log(weights / weights.sum()) + points**2 / 2,
        points ** np.arange(1, 5)[:, None],
    )
