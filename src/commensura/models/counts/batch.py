"""The random-effects means of many simulated reviews of counts, as `pooling: glmm` gives them."""

import numpy as np

from commensura.models.counts.likelihoods import Counts
from commensura.models.counts.limits import mean_at_chance
from commensura.models.counts.maximum import Surface, common_effect, random_effects
from commensura.models.inference.contrasts import Estimates

_AT_ONCE = 100  # reviews


def fit_counts_batch(counts: Counts, level: float) -> Estimates:
    """`counts` has a row for each review, and every review an informative study."""
    sides = counts.has_most.all(axis=1).astype(int) - counts.has_fewest.all(axis=1)
    df = counts.is_informative.sum(axis=1) - 1.0
    estimate, se = np.zeros(len(df)), np.ones(len(df))
    finite = np.flatnonzero(sides == 0)
    for start in range(0, len(finite), _AT_ONCE):
        some = counts.take(reviews := finite[start : start + _AT_ONCE])
        surface = Surface(some, np.ones((some.events.shape[1], 1)), some.is_informative)
        common = common_effect(surface)
        best = random_effects(surface, common)
        estimate[reviews], se[reviews] = best.coefficients[:, 0], best.covariance[:, 0, 0] ** 0.5
    means, tail = Estimates.of(estimate, se, np.where(df < 1, np.inf, df), level), (1 - level) / 2
    for review in np.flatnonzero((sides != 0) | (df < 1)):
        own = counts.take(review).take(counts.is_informative[review])
        if side := sides[review]:
            means.estimate[review] = mean_at_chance(own, 0.0, 0.5)
            limits = sorted((side * np.inf, mean_at_chance(own, 0.0, tail)))
        else:
            limits = list(own.exact_test(tail)[:2])
        means.ci_low[review], means.ci_high[review] = limits
    return means
