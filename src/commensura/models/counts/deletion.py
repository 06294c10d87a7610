"""A model of counts without each study, in time that is linear in the number of studies.

The log likelihood of all studies is interpolated about its maximum. Each refit then needs only
that polynomial, less the one study's own term.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from commensura.arrays import Floats, Mask
from commensura.models.counts.maximum import Maxima, Surface
from commensura.models.counts.quadrature import Integrals, integrals
from commensura.models.sample import Grouping

_POINTS = 8
_WIDEST = 0.25  # on each side of the maximum
_STEPS = 6


class Deletions(NamedTuple):
    maxima: Maxima
    is_found: Mask
    by_tau_tau: Floats  # where a tau of 0 was held, it is a maximum if this is negative
    pearson: Floats


def _terms(each: Integrals) -> Floats:
    return np.array([*each, each.pearson])


def without_each(surface: Surface, best: Maxima, studies: Grouping) -> Deletions:
    """The refits of a mean. A tau of 0 is held there."""
    centre, is_held = best.point[0], best.tau[0] == 0
    errors = np.sqrt(np.abs(np.diag(np.linalg.pinv(best.information[0]))))
    reach = np.full(2, _WIDEST) if is_held else np.minimum(errors / 2, _WIDEST)
    points = chebyshev.chebpts1(_POINTS)
    axes = points, np.zeros(1) if is_held else points
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    sums = np.array(
        [_terms(surface.of_studies(centre + reach * x[None])).sum((1, 2)) for x in grid]
    )
    degrees = [len(axis) - 1 for axis in axes]

    def basis(places: Floats) -> Floats:
        return np.asarray(chebyshev.chebvander2d(places[:, 0], places[:, 1], degrees))

    series = np.linalg.solve(basis(grid), sums)

    counts, point = surface.counts.take(0), np.tile(centre, (len(studies), 1))
    for _ in range(_STEPS):
        means, taus = studies.spread(point.T)
        own = integrals(counts, means, taus)
        everyone = basis((point - centre) / reach) @ series
        value, by_mean, by_tau, *second, pearson = everyone.T - studies.total(_terms(own))
        mean_mean, mean_tau, tau_tau = second
        if is_held:
            by_tau, mean_tau, tau_tau = 0 * value, 0 * value, -np.ones(len(value))
        information = -np.stack([mean_mean, mean_tau, mean_tau, tau_tau], -1).reshape(-1, 2, 2)
        gradient = np.column_stack([by_mean, by_tau])
        step = (np.linalg.pinv(information, hermitian=True) @ gradient[..., None])[..., 0]
        point = np.clip(point + step, centre - reach, centre + reach)
    is_peak = np.linalg.eigvalsh(information)[:, 0] > 1e-6
    is_reached = np.abs(np.vecdot(step, gradient)) < 1e-12
    return Deletions(Maxima(point, value, information), is_peak & is_reached, second[2], pearson)
