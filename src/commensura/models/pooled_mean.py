"""The overall mean alone: the cheap fit that sensitivity analyses repeat."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from commensura.arrays import Floats
from commensura.models.auto_choices import replacement_note, settle_dependence, settle_test
from commensura.models.covariance import study_means
from commensura.models.effects_table import read_sample
from commensura.models.inference.contrasts import FEW_DF, Estimates, guarded
from commensura.models.inference.distributions import critical_value, two_sided_p
from commensura.models.meta_regression import Fit
from commensura.models.methods import fit_design
from commensura.models.records import number
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

_MEAN = np.ones((1, 1))
MODEL_BASED = (
    f"The cluster-robust interval has fewer than {FEW_DF} degrees of freedom and is narrower than "
    "the model-based one, which is shown in its place."
)


@dataclass(frozen=True)
class Pooled:
    """An overall estimate. `df` is None for z, and `tau2` is 0 for a single effect.

    `note` is empty unless the data did not allow the test or the dependence that was asked for.
    """

    k: int
    n_studies: int
    estimate: float
    se: float
    df: float | None
    p: float
    ci_low: float
    ci_high: float
    tau2: float
    test: str
    dependence: str
    note: str


@dataclass(frozen=True)
class Overall:
    """An overall estimate with the fit behind it and the settings as settled."""

    pooled: Pooled
    fit: Fit
    settings: ModelSettings
    mean: Estimates  # by the test alone; `pooled` has the guard for few degrees of freedom

    @cached_property
    def tau2_limits(self) -> Floats:
        return self.fit.method.tau2_interval(self.fit, self.settings.level)

    def shares(self, sample: Sample) -> Floats:
        """The share of each of the sample's effects in the estimate."""
        shares = self.fit.shares()
        if self.settings.dependence != "aggregate":
            return shares
        within = study_means(sample.errors(self.settings.rho))[0]
        return within * sample.studies.spread(shares)


def refit(y: ArrayLike, v: ArrayLike, study: ArrayLike | None, settings: ModelSettings) -> Pooled:
    """Pool effects `y` with variances `v`. `study` holds codes or labels, or is None."""
    return fit_overall(Sample.of(y, v, study), settings).pooled


def pool_table(effects: pd.DataFrame, settings: ModelSettings, metric: str | None = None) -> Pooled:
    """The same from a table of effects, with all that it holds beside them."""
    return fit_overall(read_sample(effects, settings, metric), settings).pooled


def fit_overall(sample: Sample, settings: ModelSettings) -> Overall:
    settings, dependence_note = settle_dependence(sample, settings)
    fit = fit_design(sample, np.ones((sample.k, 1)), settings)
    settings, test_note = settle_test(fit, settings)
    mean = fit.method.inference(fit, settings.test, settings.level).each(_MEAN)
    if np.isnan(mean.se[0]):
        obstacle = "fails when one study has all the weight or all studies agree exactly"
        test_note = replacement_note("cr2", obstacle, "z")
        settings = settings.changed(test="z")
        mean = fit.method.inference(fit, "z", settings.level).each(_MEAN)
    if sample.k == 1 and sample.own_limits is not None and fit.method.uses_effects:
        mean = _with_own_interval(mean, sample.own_limits[0], settings.level)
    shown = guarded(fit, settings.test, settings.level, _MEAN, mean)
    guard_note = MODEL_BASED * bool(shown.df[0] != mean.df[0])
    note = " ".join(filter(None, [dependence_note, test_note, fit.note, guard_note]))
    return Overall(_pooled(shown, sample, fit.tau2, settings, note), fit, settings, mean)


def _with_own_interval(mean: Estimates, limits: Floats, level: float) -> Estimates:
    """One effect has one interval, its own, and the p that follows from its limit nearer to 0."""
    reach = np.abs(mean.estimate - limits[int(mean.estimate[0] < 0)])
    if not (limits[0] < mean.estimate[0] < limits[1] and np.isfinite(limits).all()):
        return mean
    p = two_sided_p(mean.estimate / reach * critical_value(level, np.inf), np.inf)
    return replace(mean, p=p, ci_low=limits[:1], ci_high=limits[1:])


def _pooled(
    mean: Estimates, sample: Sample, tau2: float, settings: ModelSettings, note: str
) -> Pooled:
    estimate, se, df, p, low, high = (values.item() for values in vars(mean).values())
    counts, how = (sample.k, len(sample.studies)), (settings.test, settings.dependence, note)
    return Pooled(*counts, estimate, se, number(df), p, low, high, tau2, *how)
