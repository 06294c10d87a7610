"""Set our numbers beside those of statsmodels."""

import math
import warnings
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import statsmodels
from scipy import stats
from statsmodels.stats.multitest import multipletests

from commensura.arrays import Floats, Mask
from commensura.checking.columns import (
    CELLS,
    ModeratorColumns,
    is_general,
    moderator_columns,
    own_test,
)
from commensura.checking.counts import Counts
from commensura.checking.records import COUNTS_TOLERANCE, TOLERANCE, Comparison, CrossCheck, Topic
from commensura.checking.refits import Data
from commensura.checking.tables import mantel_haenszel, peto_effects, with_controls_divided
from commensura.metrics import METRICS
from commensura.open_limits import is_one_sided

if TYPE_CHECKING:
    from commensura.models.records import Contrast, FittedModel, Moderator, OverallResult, Term

ESTIMATORS: dict[Topic, str] = {"DL": "DerSimonian-Laird", "PM": "Paule-Mandel"}
# Beyond these, the derivatives in tau have no digits left, or tau was held.
_FAINTEST_TAU, _WIDEST_TAU = 1e-4, 9.999


def cross_check(
    effects: pd.DataFrame, model: "FittedModel", others: Mapping[Topic, tuple[float, float]]
) -> CrossCheck:
    """`others` has tau² and the estimate under the estimators of the sensitivity analysis."""
    fits = {f'moderator "{name}"': each for name, each in model.moderators.items()}
    fits |= {"joint regression": model.regression} if model.regression else {}
    fits |= {"multivariate model": model.multivariate} if model.multivariate else {}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # of what it computes in passing, such as I² when Q is 0
        review = (_OfCounts if model.settings.pooling == "glmm" else _Review)(effects, model)
        comparisons = []
        if is_general(model.overall, model):
            review.not_checked.add("general")
        else:
            comparisons += [*review.overall(), *review.estimators(others)]
        for name, each in fits.items():
            # A moderator with one level, in every row, is the main model over again.
            is_main = len(each.terms) == 1 and each.k == model.overall.k
            if is_main or all(term.se is None for term in each.terms.values()):
                continue
            if is_general(each, model):
                review.not_checked.add("general")
            else:
                comparisons += [
                    *review.as_fitted_by(each).moderator(name, each),
                    *_holm(name, each),
                ]
    agrees = all(comparison.agrees for comparison in comparisons)
    limits = sorted(review.not_checked)
    tolerance = COUNTS_TOLERANCE if isinstance(review, _OfCounts) else TOLERANCE
    return CrossCheck(agrees, statsmodels.__version__, tolerance, limits, comparisons)


def _compare(
    topic: Topic,
    quantity: str,
    ours: float,
    theirs: float,
    unit: float,
    tolerance: float = TOLERANCE,
) -> Comparison:
    """`unit` is a difference that would matter, since a number near zero is no guide to that."""
    agrees = math.isclose(ours, theirs, rel_tol=tolerance, abs_tol=tolerance * unit)
    return Comparison(
        topic, quantity, ours, float(theirs) if math.isfinite(theirs) else None, agrees
    )


@dataclass(frozen=True)
class _Refit:
    """The results of statsmodels for one model, to be tested as ours were."""

    topic: Topic
    fit: Any
    q: float
    test: str
    level: float
    unscaled: Any = None  # under knha_or_z, the fit that z takes its errors from

    def contrast(
        self, name: str, ours: "Contrast | OverallResult", weights: Floats, is_alone: bool = False
    ) -> Iterator[Comparison]:
        """An effect that `is_alone` has its own interval, which no model gave."""
        tests = [self.fit.t_test(weights[None], use_t=self.test not in ("z", "cr2"))]
        if self.unscaled:
            tests.append(self.unscaled.t_test(weights[None], use_t=False))
        test = max(tests, key=lambda each: np.ptp(each.conf_int(1 - self.level)))
        se = test.sd.item()
        low, high = test.conf_int(1 - self.level)[0]
        pairs = {"estimate": (ours.estimate, test.effect.item(), se)}
        if self.test != "cr2":
            pairs["standard error"] = ours.se, se, 0.0
        if self.test != "cr2" and not is_alone:
            pairs |= {
                "lower limit": (ours.ci_low, low, high - low),
                "upper limit": (ours.ci_high, high, high - low),
                "p": (ours.p, test.pvalue.item(), 1.0),
            }
        for quantity, (value, theirs, unit) in pairs.items():
            if value is not None:
                yield _compare(self.topic, f"{name}: {quantity}", value, theirs, unit)

    def joint_test(self, name: str, ours: "Moderator", weights: Floats) -> Iterator[Comparison]:
        if ours.statistic is not None and ours.p is not None and self.test != "cr2":
            tests = [self.fit.wald_test(weights, use_f=self.test != "z", scalar=True)]
            if self.unscaled:
                tests.append(self.unscaled.wald_test(weights, use_f=False, scalar=True))
            test = max(tests, key=lambda each: float(each.pvalue))
            yield _compare(self.topic, f"{name}: test", ours.statistic, test.statistic, 1.0)
            yield _compare(self.topic, f"{name}: p", ours.p, float(test.pvalue), 1.0)


class _Review:
    def __init__(self, effects: pd.DataFrame, model: "FittedModel"):
        self._effects, self._model, self._settings = effects, model, model.settings
        self.not_checked: set[Topic] = set()

    def as_fitted_by(self, moderator: "Moderator") -> "_Review":
        """With the effects and variances at that model's fitted values, where it has them."""
        review = copy(self)
        if moderator.at_fitted:
            review._effects = self._effects.assign(**vars(moderator.at_fitted))
        return review

    def overall(self) -> Iterator[Comparison]:
        ours, every = self._model.overall, np.ones(len(self._effects), dtype=bool)
        how = self._settings.dependence, self._settings.test
        refit = self._refit(
            "overall", every, np.ones((len(every), 1)), _components(ours), *how, ours.se
        )
        by_model = refit.fit.t_test([1], use_t=False).conf_int(1 - self._settings.level)[0, 0]
        own = self._effects["ci_low"].iloc[0] if "ci_low" in self._effects else math.nan
        is_alone = ours.k == 1 and ours.ci_low == own and not math.isclose(own, by_model)
        yield from refit.contrast("pooled effect", ours, np.ones(1), is_alone)
        if ours.q is not None:
            yield _compare("overall", "Q", ours.q, refit.q, 1.0)

    def estimators(self, others: Mapping[Topic, tuple[float, float]]) -> Iterator[Comparison]:
        """Neither has a multilevel form, so they are applied to the studies' means."""
        settings, main = self._settings, self._model.overall
        dependence = "independent" if settings.dependence == "independent" else "aggregate"
        effects = self._effects
        if settings.pooling == "peto":  # the other estimators pool the ordinary odds ratios
            effects = effects.assign(yi=effects["yi_ordinary"], vi=effects["vi_ordinary"])
        data = Data.of(effects, np.ones((main.k, 1)), dependence, settings.rho)
        for estimator, name in ESTIMATORS.items():
            is_main = estimator == settings.tau2 and settings.pooling == "inverse_variance"
            ours = (main.tau2 or 0.0, main.estimate) if is_main else others.get(estimator)
            if ours and len(data.y) > 1:
                tau2 = data.tau2(estimator)
                fit = data.fit(0.0, tau2)
                yield _compare(estimator, f"{name}: tau²", ours[0], tau2, float(np.median(data.v)))
                yield _compare(estimator, f"{name}: estimate", ours[1], fit.params[0], fit.bse[0])

    def moderator(self, name: str, ours: "Moderator") -> Iterator[Comparison]:
        columns = moderator_columns(self._effects, ours)
        x, to_terms = columns.matrix(), np.eye(len(columns.terms))
        if ours.kind != "categorical":
            x, to_terms = _standardized(x)
        if ours.pooled_apart and (ours.test, ours.dependence) != ("z", "independent"):
            yield from self._each_level(name, ours, columns)
            return
        if ours.pooled_apart:
            refit = self._subgroups(ours, columns)
        else:
            how = _components(ours), ours.dependence, ours.test
            se = ours.terms[columns.terms[0].name].se
            refit = self._refit("moderators", columns.complete, x, *how, se)
        weights = {term.name: row for term, row in zip(columns.terms, to_terms, strict=True)}
        for term, row in weights.items():
            yield from refit.contrast(f'{name}, term "{term}"', ours.terms[term], row)
        for pair in ours.pairwise:
            label = f'{name}, "{pair.first}" less "{pair.second}"'
            yield from refit.contrast(label, pair, weights[pair.first] - weights[pair.second])
        if ours.tested:
            tested = np.array([weights[term] / np.abs(weights[term]).max() for term in ours.tested])
            contrasts = np.diff(tested, axis=0) if ours.kind == "categorical" else tested
            yield from refit.joint_test(name, ours, contrasts)
        if ours.q_residual is not None:
            yield _compare("moderators", f"{name}: residual Q", ours.q_residual, refit.q, 1.0)

    def _refit(
        self,
        topic: Topic,
        rows: Mask,
        x: Floats,
        components: tuple[float, float],
        dependence: str,
        test: str,
        our_se: float | None,
    ) -> _Refit:
        """`our_se` stands in where statsmodels has no Mantel-Haenszel standard error."""
        settings, effects = self._settings, self._effects[rows]
        if settings.pooling != "inverse_variance":
            effects = with_controls_divided(effects)
        if settings.pooling == "peto":
            y, v = peto_effects(effects[CELLS].to_numpy(float))
            effects = effects.assign(yi=y, vi=v)
        data = Data.of(effects, x, dependence, settings.rho)
        fit = data.fit(*components, rescaled=test in ("knha", "knha_or_z"))
        unscaled = data.fit(*components) if test == "knha_or_z" else None
        q = float(data.fit(0.0, 0.0).ssr)
        if test == "cr2":
            self.not_checked.add("robust_errors")
        if settings.pooling == "mantel_haenszel" and x.shape[1] == 1:
            cells = effects[CELLS].to_numpy(float)
            measure = METRICS[self._model.metric or ""].table_measure or ""
            estimate, se = mantel_haenszel(cells, measure, settings.conventions == "revman")
            q = float(np.sum((data.y - estimate) ** 2 / data.v)) if len(cells) > 1 else 0.0
            if settings.tau2 == "none":
                self.not_checked |= {"table_errors"} if se is None else set()
                fit = _fit_of_means([estimate], [se or our_se or math.nan])
        return _Refit(topic, fit, q, test, settings.level, unscaled)

    def _each_level(
        self, name: str, ours: "Moderator", columns: ModeratorColumns
    ) -> Iterator[Comparison]:
        self.not_checked.add("subgroup_tests")
        for term, members in zip(columns.terms, columns.matrix().T, strict=True):
            level, rows = ours.terms[term.name], columns.complete.copy()
            rows[rows] = members > 0
            how = (0.0, level.tau2 or 0.0), ours.dependence, own_test(ours, term.name), level.se
            refit = self._refit("moderators", rows, np.ones((rows.sum(), 1)), *how)
            yield from refit.contrast(f'{name}, term "{term.name}"', level, np.ones(1))

    def _subgroups(self, ours: "Moderator", columns: ModeratorColumns) -> _Refit:
        parts = []
        for term in columns.terms:
            level = ours.terms[term.name]
            rows = (columns.values[ours.columns[0]] == term.level).to_numpy()
            components = 0.0, level.heterogeneity.tau2 if level.heterogeneity else 0.0
            x = np.ones((rows.sum(), 1))
            parts.append(
                self._refit("moderators", rows, x, components, "independent", "z", level.se)
            )
        fit = _fit_of_means(
            [part.fit.params[0] for part in parts], [part.fit.bse[0] for part in parts]
        )
        return replace(parts[0], fit=fit, q=sum(part.q for part in parts))


class _OfCounts(_Review):
    """statsmodels has no model of this kind, so its likelihood is written out again."""

    def overall(self) -> Iterator[Comparison]:
        ours, ones = self._model.overall, np.ones((len(self._effects), 1))
        terms = {"pooled effect": ours}
        yield from self._model_of("overall", "", self._effects, ones, np.eye(1), terms, ours)

    def estimators(self, others: Mapping[Topic, tuple[float, float]]) -> Iterator[Comparison]:
        return iter(())

    def moderator(self, name: str, ours: "Moderator") -> Iterator[Comparison]:
        columns = moderator_columns(self._effects, ours)
        x, to_terms = columns.matrix(), np.eye(len(columns.terms))
        if ours.kind != "categorical":
            x, to_terms = _standardized(x)
        terms = {f'{name}, term "{term.name}"': ours.terms[term.name] for term in columns.terms}
        effects = self._effects[columns.complete]
        if not ours.pooled_apart:
            yield from self._model_of("moderators", f"{name}: ", effects, x, to_terms, terms, ours)
            return
        self.not_checked.add("subgroup_tests")
        for (label, term), members in zip(terms.items(), x.T > 0, strict=True):
            own = effects[members], np.ones((members.sum(), 1)), np.eye(1), {label: term}, term
            yield from self._model_of("moderators", f"{label}: ", *own)

    def _model_of(
        self,
        topic: Topic,
        prefix: str,
        effects: pd.DataFrame,
        x: Floats,
        to_terms: Floats,
        terms: Mapping[str, Any],
        ours: "OverallResult | Moderator | Term",
    ) -> Iterator[Comparison]:
        def compare(quantity: str, value: float, theirs: float, unit: float) -> Comparison:
            return _compare(topic, quantity, value, theirs, unit, COUNTS_TOLERANCE)

        counted = METRICS[self._model.metric or ""].counted
        assert counted
        counts, kept = Counts.of(effects, counted)
        x, tau, tail = x[kept], math.sqrt(ours.tau2 or 0), (1 - self._settings.level) / 2
        is_open = np.array([is_one_sided(term) for term in terms.values()])
        for (name, term), members in zip(terms.items(), x.T != 0, strict=True):
            if is_one_sided(term):
                limit = np.full(members.sum(), min(term.ci_low, term.ci_high, key=abs))
                chance = np.exp(counts.take(members).at(limit, tau)[0].sum())
                yield compare(f"{name}: chance of the counts at its limit", tail, chance, tail)
        if is_open.all():
            return
        rows, to_terms = x[:, is_open].sum(axis=1) == 0, to_terms[~is_open][:, ~is_open]
        finite = {name: term for name, term in terms.items() if not is_one_sided(term)}
        start = np.linalg.solve(to_terms, [term.estimate for term in finite.values()])
        is_held = not _FAINTEST_TAU < tau < _WIDEST_TAU
        tau = 0.0 if tau <= _FAINTEST_TAU else tau
        point, covariance = counts.take(rows).newton_step(x[rows][:, ~is_open], start, tau, is_held)
        if not is_held:
            yield compare(f"{prefix}tau", tau, point[-1], math.sqrt(covariance[-1, -1]))
        errors = np.sqrt(np.diag(to_terms @ covariance[:-1, :-1] @ to_terms.T))
        for (name, term), mean, se in zip(
            finite.items(), to_terms @ point[:-1], errors, strict=True
        ):
            yield compare(f"{name}: estimate", term.estimate, mean, se)
            yield compare(f"{name}: standard error", term.se, se, 0.0)
            if len(x) > 1:  # one study has its exact limits
                margin = se * stats.t.isf(tail, len(x) - x.shape[1] if term.df else np.inf)
                yield compare(f"{name}: lower limit", term.ci_low, mean - margin, margin)
                yield compare(f"{name}: upper limit", term.ci_high, mean + margin, margin)


def _components(ours: "OverallResult | Moderator") -> tuple[float, float]:
    """The variances between and within studies. With one level, all is within."""
    within = (ours.tau2 or 0.0) if ours.tau2_within is None else ours.tau2_within
    return ours.tau2_between or 0.0, within


def _fit_of_means(means: list[float], errors: list[float]) -> Any:
    """Independent estimates as the coefficients of one fit, from which to test them."""
    return Data(np.array(means), np.array(errors) ** 2, np.eye(len(means)), []).fit(0.0, 0.0)


def _standardized(x: Floats) -> tuple[Floats, Floats]:
    """A design that is well conditioned even with years in it, and the way back to its terms."""
    centres, units = x.mean(axis=0), x.std(axis=0)
    centres[0], units[0] = 0.0, 1.0
    to_terms = np.diag(1 / units)
    to_terms[0] -= centres / units
    return (x - centres) / units, to_terms


def _holm(name: str, ours: "Moderator") -> Iterator[Comparison]:
    pairs = [pair for pair in ours.pairwise if pair.p is not None]
    if len(pairs) < 2:
        return
    adjusted = multipletests([pair.p for pair in pairs], method="holm")[1]
    for pair, theirs in zip(pairs, adjusted, strict=True):
        label = f'{name}, "{pair.first}" less "{pair.second}": p by Holm'
        yield _compare("holm", label, pair.p_holm or 0.0, theirs, 1.0)
