"""Rows so far from the rest that the pooled effect cannot be theirs.

At the pooled estimate, such a row would get the small variance of an ordinary effect. It is judged
by the fit without its study, since it inflates the tau² of any fit that has it.
"""

from collections.abc import Callable

import numpy as np

from commensura.arrays import Floats, Ints, Mask

FAR_COLUMN = "far_from_rest"
FAR = 5.0  # standard deviations of a new study's estimate
_WORTH_A_FIT = 3.0  # the same, about a mean that is quick to find
_FEWEST_OTHERS = 2  # studies, from which to estimate tau²


@np.errstate(all="ignore")
def far_rows(
    y: Floats, v: Floats, study: Ints, review: Ints, variance_at: Callable[[Floats], Floats]
) -> Mask:
    """Where |y − mu| > 5 √(v(mu) + tau² + SE²), by DerSimonian-Laird on the rows' own variances.

    `y` is NaN for a row that is not used. Each `review` is judged by itself.
    """
    used = ~np.isnan(y)
    study = np.unique(review * (study.max() + 1) + study, return_inverse=True)[1]

    def of_review(values: Floats) -> Floats:
        return np.asarray(np.bincount(review, np.where(used, values, 0))[review], dtype=float)

    def of_others(values: Floats) -> Floats:
        return of_review(values) - np.bincount(study, np.where(used, values, 0))[study]

    w, ones = 1 / v, np.ones(len(y))
    centre = of_review(w * y) / of_review(w)
    total, first, second = (of_others(w * (y - centre) ** power) for power in range(3))
    excess = second - first**2 / total - (of_others(ones) - 1)
    tau2 = np.fmax(excess / (total - of_others(w**2) / total), 0)
    enough = of_others(1 / np.bincount(study, used)[study]) > _FEWEST_OTHERS - 0.5

    # The random-effects mean lies about between the common-effect mean and the plain one.
    means = centre + first / total, of_others(y) / of_others(ones)
    distances = [np.abs(y - mean) / np.sqrt(variance_at(mean) + tau2) for mean in means]
    suspects = np.flatnonzero(used & enough & (np.fmax(*distances) > _WORTH_A_FIT))
    if not len(suspects):
        return np.zeros(len(y), dtype=bool)
    order = np.flatnonzero(used)[np.argsort(review[used], kind="stable")]
    starts = np.searchsorted(review[order], np.arange(review.max() + 2))
    mean, error = means[0].copy(), np.full(len(y), np.inf)
    for row in suspects:
        rows = order[starts[review[row]] : starts[review[row] + 1]]
        weights = (study[rows] != study[row]) / (v[rows] + tau2[row])
        mean[row], error[row] = weights @ y[rows] / weights.sum(), 1 / weights.sum()
    return np.asarray(np.abs(y - mean) > FAR * np.sqrt(variance_at(mean) + tau2 + error))
