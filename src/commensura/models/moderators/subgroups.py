"""Subgroups that are each pooled by themselves, with their own heterogeneity."""

from dataclasses import replace

import numpy as np

from commensura.arrays import Floats
from commensura.models.aggregation import aggregated
from commensura.models.auto_choices import settle_test
from commensura.models.inference.contrasts import Estimates, JointTest, guarded
from commensura.models.inference.distributions import omnibus
from commensura.models.meta_regression import Fit
from commensura.models.methods import fit_design
from commensura.models.multilevel import Components
from commensura.models.sample import Sample
from commensura.settings import ModelSettings


def fit_subgroups(sample: Sample, levels: Floats, settings: ModelSettings) -> tuple[Fit, list[Fit]]:
    """The subgroups' means as the coefficients of one fit, and each subgroup's own fit.

    `levels` has a column of indicators for each. The Wald test of equal coefficients is then
    Cochran's Q among the means, RevMan's test for subgroup differences.
    """
    parts = [sample.subset(members > 0) for members in levels.T]
    fits = [fit_design(part, np.ones((part.k, 1)), settings) for part in parts]
    is_aggregated = settings.dependence == "aggregate"
    joint = replace(
        fits[0],
        sample=aggregated(sample, settings.rho) if is_aggregated else sample,
        design=levels[sample.studies.starts] if is_aggregated else levels,
        components=Components(0.0, 0.0),
        coefficients=np.array([fit.coefficients.item() for fit in fits]),
        covariance=np.diag([fit.covariance.item() for fit in fits]),
        rss=sum(fit.rss for fit in fits),
        q=sum(fit.q for fit in fits),
        weights=None,
        further={},
    )
    return joint, fits


class Apart:
    """Each subgroup's mean has its own test, and they are compared by Welch's method."""

    def __init__(self, fits: list[Fit], settings: ModelSettings):
        self._level, one, means = settings.level, np.ones((1, 1)), []
        for fit in fits:
            test = settle_test(fit, settings)[0].test
            mean = fit.method.inference(fit, test, settings.level).each(one)
            means.append(guarded(fit, test, settings.level, one, mean))
        self._own = {
            name: np.concatenate([vars(x)[name] for x in means]) for name in vars(means[0])
        }
        self._means, self._variances, self._df = (
            self._own["estimate"],
            self._own["se"] ** 2,
            self._own["df"],
        )

    @property
    def has_open_limits(self) -> bool:
        return bool(np.isinf(self._own["ci_high"] - self._own["ci_low"]).any())

    def each(self, contrasts: Floats) -> Estimates:
        """The degrees of freedom are Satterthwaite's (1946). A mean alone stays as it was."""
        used = contrasts != 0
        parts = np.where(used, contrasts**2 * self._variances, 0)
        variance = parts.sum(axis=1)
        with np.errstate(divide="ignore"):
            df = 1 / np.where(used, (parts / variance[:, None]) ** 2 / self._df, 0).sum(axis=1)
        found = Estimates.of(contrasts @ self._means, np.sqrt(variance), df, self._level)
        is_mean, level = used.sum(axis=1) == 1, used.argmax(axis=1)
        return Estimates(
            *(np.where(is_mean, self._own[x][level], y) for x, y in vars(found).items())
        )

    def jointly(self, contrasts: Floats) -> JointTest:
        """That the means in these contrasts are equal (Welch 1951); under z, it is Cochran's Q."""
        used = contrasts.any(axis=0)
        means, weights, count = self._means[used], 1 / self._variances[used], int(used.sum())
        q = float(weights @ (means - np.average(means, weights=weights)) ** 2)
        spread = float(((1 - weights / weights.sum()) ** 2 / self._df[used]).sum()) / (count**2 - 1)
        denominator = 1 / (3 * spread) if spread else np.inf
        statistic, p = omnibus(q / (1 + 2 * (count - 2) * spread), count - 1, denominator)
        return JointTest(float(statistic), count - 1, denominator, float(p))
