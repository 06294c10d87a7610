"""`pooling: glmm`, the exact likelihood of counts; and `auto`, which takes it where it can."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.metrics import METRICS, Metric
from commensura.models.counts.deletion import without_each
from commensura.models.counts.likelihoods import Counts
from commensura.models.counts.limits import log_chance, mean_at_chance, tau2_limits
from commensura.models.counts.maximum import (
    LARGEST_TAU,
    Maxima,
    Surface,
    common_effect,
    random_effects,
)
from commensura.models.counts.quadrature import saturated
from commensura.models.counts.rows import (
    OF_TABLES,
    counted_in,
    first_arms,
    sample_counts,
    why_not_taken,
)
from commensura.models.deletion.refits import Refits
from commensura.models.inference.contrasts import Estimates, Inference, JointTest, ModelBased
from commensura.models.inference.distributions import critical_value, omnibus
from commensura.models.meta_regression import Fit
from commensura.models.methods.inverse_variance import InverseVariance
from commensura.models.methods.method import Method, UnsupportedError
from commensura.models.multilevel import Components
from commensura.models.sample import Sample
from commensura.settings import ModelSettings
from commensura.wording import quoted

_UNBOUNDED = (
    "The studies' counts lie so far apart that tau² has no finite estimate. It was held at "
    f"{LARGEST_TAU**2:g}, and the interval says little."
)
_SEPARATED = (
    "A term has no finite estimate, since it sets apart studies that had no events, or all that "
    "they could have. Merge levels, or leave the term out."
)
_COMBINED = "Arms that share a control were combined."


@dataclass(frozen=True)
class _Peaks:
    """The likelihood of the rows whose means are finite, in the columns of the design that are."""

    surface: Surface
    common: Maxima
    best: Maxima


class CountsFit(Fit):
    @cached_property
    def counts(self) -> Counts:
        return sample_counts(self.sample)[0]

    @cached_property
    def open_sides(self) -> Floats:
        return _open_sides(self.counts, self.design)

    @property
    def df(self) -> int:
        return int(self.counts.is_informative.sum() - self.design.shape[1])

    @property
    def is_exact(self) -> bool:
        return False  # no standard error comes from the residuals


def _open_sides(counts: Counts, design: Floats) -> Floats:
    """For each mean of a set of levels: −1 or 1 if its likelihood rises for ever on that side."""
    members = design.T != 0
    if not (np.isin(design, (0, 1)).all() and (members.sum(axis=0) == 1).all()):
        return np.zeros(design.shape[1])
    falls, rises = (
        (~members | at_end).all(axis=1) for at_end in (counts.has_fewest, counts.has_most)
    )
    return np.select([falls, rises], [-1.0, 1.0])


def _peaks(counts: Counts, design: Floats, is_common: bool) -> _Peaks:
    surface = Surface(counts.take(np.newaxis), design, np.ones((1, len(design)), dtype=bool))
    common = common_effect(surface)
    if np.linalg.eigvalsh(common.information[0])[0] < 1e-8:
        raise UnsupportedError(_SEPARATED)
    if is_common or counts.is_informative.sum() <= design.shape[1]:
        return _Peaks(surface, common, common)
    return _Peaks(surface, common, random_effects(surface, common))


def _q(deviance: Floats, pearson: Floats) -> Floats:
    """The smaller of two tests of heterogeneity, each of which alone is too eager for few events.

    Among 50 alike trials at a risk of 1%, the deviance finds some one time in four. Among 50
    alike prevalences of 0.3%, Pearson's statistic does one time in eight.
    """
    return np.maximum(np.minimum(deviance, pearson), 0)


class ExactLikelihood(Method):
    name = "The exact likelihood"
    estimators = ("ML", "REML", "none")  # the default, REML, means ML here
    uses_effects = False
    why_no_error = "A level with no events, or with all that it could have, differs without limit."

    def takes(self, settings: ModelSettings) -> bool:
        return settings.pooling == "glmm"

    def count_columns(self, metric: Metric | None) -> tuple[str, ...]:
        if not (metric and metric.counted):
            return ()
        return metric.counted.columns + OF_TABLES * bool(metric.table_measure)

    def settle_dependence(
        self, sample: Sample, settings: ModelSettings
    ) -> tuple[ModelSettings, str]:
        tau2 = "ML" if settings.tau2 == "REML" else settings.tau2
        return settings.changed(dependence="independent", tau2=tau2), ""

    def obstacle(self, sample: Sample, settings: ModelSettings) -> str:
        if not counted_in(sample):
            counted = " or ".join(name for name, each in METRICS.items() if each.counted)
            return (
                f"pooling: glmm needs the counts behind effects on the metric {counted}. Use the "
                'table from convert(), or set effects.attrs["metric"].'
            )
        if reason := why_not_taken(sample):
            return f"{reason} Correct or exclude such rows, or set pooling: inverse_variance."
        return super().obstacle(sample, settings)

    def pools_levels_apart(self, settings: ModelSettings) -> bool:
        return settings.subgroup_tau2 == "separate" and settings.tau2 != "none"

    def for_effects(self, settings: ModelSettings) -> ModelSettings:
        test = "z" if settings.test == "z" else "knha_or_z"
        tau2 = "REML" if settings.tau2 == "ML" else settings.tau2
        return settings.changed(pooling="inverse_variance", test=test, tau2=tau2, dependence="auto")

    def fit(self, sample: Sample, design: Floats, settings: ModelSettings) -> Fit:
        counts, shares = sample_counts(sample)
        first = first_arms(sample)
        if (apart := (design != design[first]).any(axis=1)).any():
            raise UnsupportedError(
                f"Arms of {quoted(sample.labels[sample.studies.codes[apart]])} share a control "
                "but differ in this, and the exact likelihood can only combine them."
            )
        if not counts.is_informative.any():
            raise UnsupportedError("No table has both events and people without them.")
        sides = _open_sides(counts, design)
        finite, rows = sides == 0, ~design[:, sides != 0].any(axis=1)
        terms = design.shape[1]
        coefficients, covariance = np.zeros(terms), np.zeros((terms, terms))
        peaks, tau, q, weights = None, 0.0, 0.0, np.ones(sample.k)
        if finite.any():
            some = counts.take(rows)
            peaks = _peaks(some, design[rows][:, finite], settings.tau2 == "none")
            best, tau = peaks.best, float(peaks.best.tau[0])
            coefficients[finite] = best.coefficients[0]
            covariance[np.ix_(finite, finite)] = best.covariance[0]
            deviance = 2 * (saturated(some).sum() - peaks.common.value[0])
            q = float(_q(deviance, peaks.surface.of_studies(peaks.common.point).pearson.sum()))
            weights[rows] = np.abs(peaks.surface.of_studies(best.point).by_mean_mean[0])
        for level in np.flatnonzero(sides):
            members = design[:, level] != 0
            own = counts.take(members)
            middle, limit = (mean_at_chance(own, tau, p) for p in (0.5, (1 - settings.level) / 2))
            # No standard error exists, but other results are measured against one.
            coefficients[level] = middle
            covariance[level, level] = (
                (limit - middle) / critical_value(settings.level, np.inf)
            ) ** 2
            weights[members] = own.at(np.full((members.sum(), 1), middle)).information[:, 0]
        notes = _UNBOUNDED * (tau == LARGEST_TAU), _COMBINED * bool((shares < 1).any())
        estimates = Components(0.0, tau**2), coefficients, covariance, q, q
        note = " ".join(filter(None, notes))
        return CountsFit(
            self, sample, design, 0.0, *estimates, peaks, weights[first] * shares, note
        )

    def test_meant(self, fit: Fit, settings: ModelSettings) -> str:
        """With a common effect there is no estimated variance for t to allow for."""
        if settings.test in ("auto", "knha", "knha_or_z"):
            return "z" if settings.tau2 == "none" or fit.df < 1 else "t"
        return settings.test

    def lacks_test(self, fit: Fit, test: str) -> str:
        return "" if test == "t" else "is not defined for the exact likelihood"

    def inference(self, fit: Fit, test: str, level: float) -> Inference:
        assert isinstance(fit, CountsFit)
        has_limits = fit.open_sides.any() or fit.counts.is_informative.sum() == 1
        return _Exact(fit, test, level) if has_limits else ModelBased(fit, test, level)

    def tau2_interval(self, fit: Fit, level: float) -> Floats:
        if not isinstance(peaks := fit.source, _Peaks):
            return np.full(2, np.nan)
        return tau2_limits(peaks.surface, peaks.best, float(peaks.common.value[0]), level)

    def without_each(self, fit: Fit, settings: ModelSettings) -> Refits:
        assert isinstance(fit, CountsFit)
        if not isinstance(peaks := fit.source, _Peaks) or peaks.best.tau[0] == LARGEST_TAU:
            return Refits.none()
        studies = fit.sample.studies
        common, is_known, curvature, pearson = without_each(peaks.surface, peaks.common, studies)
        best = common
        if fit.tau2:
            best, is_found, *_ = without_each(peaks.surface, peaks.best, studies)
            is_known &= is_found & (best.value > common.value + 1e-6)
        elif settings.tau2 != "none":
            is_known &= curvature < 0
        is_known &= studies.total(np.where(fit.counts.is_informative, 0.0, 1.0)) == 0
        own = studies.total(saturated(fit.counts))
        q, weight = _q(2 * (own.sum() - own - common.value), pearson), 1 / best.covariance[:, 0, 0]
        estimates = 0 * q, best.tau**2, best.coefficients[:, 0], weight, q, q
        return Refits(np.arange(len(studies)), *estimates).only(is_known)


class _Exact:
    """Exact limits for a lone study, and for a mean whose likelihood has no maximum."""

    def __init__(self, fit: CountsFit, test: str, level: float):
        self._fit, self._level, self._wald = fit, level, ModelBased(fit, test, level)
        self._df = np.inf if test == "z" else float(fit.df)

    def each(self, contrasts: Floats) -> Estimates:
        fit, wald = self._fit, self._wald.each(contrasts)
        columns: dict[str, Any] = {name: values.copy() for name, values in vars(wald).items()}
        for row, weights in enumerate(contrasts):
            terms = np.flatnonzero(weights)
            if len(terms) == 1 and (fit.open_sides[terms[0]] or len(fit.coefficients) == 1):
                values = self._of_mean(int(terms[0]))
            elif fit.open_sides[terms].any():
                values = dict.fromkeys(columns, np.nan)
            else:
                continue
            for name, value in values.items():
                columns[name][row] = value
        return Estimates(**columns)

    def _of_mean(self, term: int) -> dict[str, float]:
        fit, tail = self._fit, (1 - self._level) / 2
        own: Mask = (fit.design[:, term] != 0) & fit.counts.is_informative
        counts, side, tau = fit.counts.take(own), fit.open_sides[term], np.sqrt(fit.tau2)
        if not side:
            return dict(zip(("ci_low", "ci_high", "p"), counts.exact_test(tail), strict=True))
        low, high = sorted((side * np.inf, mean_at_chance(counts, tau, tail)))
        p = min(2 * np.exp(log_chance(counts, 0.0, tau)), 1.0)
        return {"ci_low": low, "ci_high": high, "p": p, "df": np.inf}

    def jointly(self, contrasts: Floats) -> JointTest:
        """That all levels are alike, by the ratio of likelihoods, as Wald's test needs a peak."""
        fit, count = self._fit, len(contrasts)
        ones, rows = np.ones((fit.sample.k, 1)), ~fit.design[:, fit.open_sides != 0].any(axis=1)
        is_common = self._df == np.inf and not fit.tau2
        apart = together = 0.0
        if rows.any():
            design = fit.design[rows][:, fit.open_sides == 0]
            apart = _peaks(fit.counts.take(rows), design, is_common).best.value[0]
        if not _open_sides(fit.counts, ones).any():
            together = _peaks(fit.counts, ones, is_common).best.value[0]
        statistic, p = omnibus(max(2 * (apart - together), 0.0), count, self._df)
        return JointTest(float(statistic), count, self._df, float(p))


class ExactWherePossible(InverseVariance):
    """It fits nothing itself: settling the dependence settles the pooling too."""

    def takes(self, settings: ModelSettings) -> bool:
        return settings.pooling == "auto"

    def count_columns(self, metric: Metric | None) -> tuple[str, ...]:
        counted = metric and metric.counted
        return counted.columns if counted and counted.is_default else ()

    def settle_dependence(
        self, sample: Sample, settings: ModelSettings
    ) -> tuple[ModelSettings, str]:
        reason = why_not_taken(sample)
        if not reason and sample.studies.repeated:
            several = quoted(sample.labels[sample.studies.sizes > 1])
            reason = f"The exact likelihood takes one row a study, and there are more in {several}."
        if not reason and (setting := settings.unsuited_to_glmm):
            reason = f"The exact likelihood cannot be combined with {setting}."
        if not reason:
            return ExactLikelihood().settle_dependence(sample, settings.changed(pooling="glmm"))
        plain = settings.changed(pooling="inverse_variance")
        settled, note = super().settle_dependence(sample, plain)
        why = f"{reason} Inverse variances were used, which are biased where events are few."
        return settled, f"{why if sample.counts else ''} {note}".strip()
