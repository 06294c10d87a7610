"""Many data sets of one shape, fitted together."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from commensura.arrays import Floats, Mask
from commensura.errors import InputError
from commensura.models.heterogeneity.estimators import estimate_tau2
from commensura.models.heterogeneity.profiles import DataProfile
from commensura.models.inference.contrasts import RESCALED, Estimates
from commensura.models.inference.distributions import omnibus
from commensura.models.numerics.chunks import chunks
from commensura.models.numerics.least_squares import GroupMeans, fits_exactly
from commensura.models.sample import checked_arrays
from commensura.settings import ModelSettings


@dataclass(frozen=True)
class BatchFit(Estimates):
    """One value per data set in each array. `df` is infinite where the test is z."""

    tau2: Floats
    q: Floats
    moderator_statistic: Floats | None = None  # chi-square where the test is z, otherwise F
    moderator_p: Floats | None = None


def fit_batch(
    y: ArrayLike, v: ArrayLike, settings: ModelSettings, groups: ArrayLike | None = None
) -> BatchFit:
    """Fit one model of independent effects to each row of `y` and `v`, as simulations need.

    Both have shape (data sets, effects). Of the settings, `tau2`, `test` (not cr2) and `level`
    apply; `auto` is settled for each data set. `groups` gives each column a label, the same in
    all data sets, and adds the omnibus test of that categorical moderator under one shared tau².
    Every number is the one that `fit_model` gives for that row.

        fits = fit_batch(y, v, ModelSettings(test="knha_or_z"), groups=["a", "a", "b", "b", "b"])
        coverage = np.mean((fits.ci_low < truth) & (truth < fits.ci_high))
        rejections = np.mean(fits.moderator_p < 0.05)
    """
    y, v = checked_arrays(y, v, ndim=2)
    if settings.test == "cr2":
        raise InputError("fit_batch has no cluster-robust test. Use refit for test: cr2.")
    if not len(y):
        raise InputError("There are no data sets to fit.")
    k = y.shape[1]
    tau2, fit = _fit(y, v, np.ones((k, 1)), settings.tau2)
    rescaled = (tau2 > 0) & (k > 2) if settings.test == "auto" else settings.test in RESCALED
    scale, df = _scale_and_df(y, fit, rescaled, settings)
    se = np.sqrt(scale / fit.total_weight)
    means = Estimates.of(fit.coefficients[:, 0], se, df, settings.level)
    if settings.test == "knha_or_z":
        z = Estimates.of(means.estimate, fit.total_weight**-0.5, df + np.inf, settings.level)
        means = means.at_least(z)
    batch = BatchFit(**vars(means), tau2=tau2, q=GroupMeans(np.ones((k, 1)), y, 1 / v).rss)
    if groups is None:
        return batch
    statistic, p = _test_groups(y, v, _indicators(groups, k), rescaled, settings)
    return replace(batch, moderator_statistic=statistic, moderator_p=p)


def _fit(y: Floats, v: Floats, design: Floats, method: str) -> tuple[Floats, GroupMeans]:
    profiles = (DataProfile(y[part], v[part], design) for part in chunks(len(y), len(design)))
    tau2 = np.concatenate([estimate_tau2(profile, method) for profile in profiles])
    return tau2, GroupMeans(design, y, 1 / (v + tau2[:, None]))


def _scale_and_df(
    y: Floats, fit: GroupMeans, rescaled: Mask | bool, settings: ModelSettings
) -> tuple[Floats, Floats]:
    """Knapp and Hartung's factor where it applies, else 1, and the degrees of freedom."""
    df = y.shape[1] - fit.coefficients.shape[1]
    if df < 1:
        return np.ones(len(y)), np.full(len(y), np.inf)
    rescaled = rescaled & ~fits_exactly(y, fit.residuals, fit.rss)
    is_t = rescaled | (settings.test == "t")
    return np.where(rescaled, fit.rss / df, 1), np.where(is_t, df, np.inf)


def _indicators(groups: ArrayLike, k: int) -> Floats:
    levels, codes = np.unique(np.asarray(groups), return_inverse=True)
    if codes.shape != (k,) or not 1 < len(levels) < k:
        raise InputError(
            f"groups must label each of the {k} effects, with at least two levels "
            "and fewer levels than effects."
        )
    return np.asarray(codes[:, None] == np.arange(len(levels)), dtype=float)


def _test_groups(
    y: Floats, v: Floats, design: Floats, rescaled: Mask | bool, settings: ModelSettings
) -> tuple[Floats, Floats]:
    """The Wald test of equal means, which is Cochran's Q among the groups' means."""
    _, fit = _fit(y, v, design, settings.tau2)
    levels = design.shape[1]
    wald = GroupMeans(np.ones((levels, 1)), fit.coefficients, fit.weights @ design).rss
    scale, df = _scale_and_df(y, fit, rescaled, settings)
    statistic, p = omnibus(wald / scale, levels - 1, df)
    if settings.test != "knha_or_z":
        return statistic, p
    chi_square, p_of_z = omnibus(wald, levels - 1, np.inf)
    return np.where(p_of_z > p, chi_square, statistic), np.maximum(p, p_of_z)
