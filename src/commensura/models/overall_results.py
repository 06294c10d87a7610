"""The `overall` part of model.json, and the warnings that go with it."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from commensura.metrics import Metric
from commensura.models.heterogeneity.measures import inconsistency, typical_variance
from commensura.models.inference.contrasts import (
    FEW_DF,
    knha_is_narrower,
    z_intervals,
)
from commensura.models.inference.distributions import critical_value
from commensura.models.pooled_mean import MODEL_BASED, Overall
from commensura.models.records import Caution, OverallResult, ZInterval, number, reasons_for_nulls
from commensura.models.sample import Sample
from commensura.open_limits import is_one_sided

FEW_STUDIES = 5


def overall_result(overall: Overall) -> OverallResult:
    pooled, fit, mean = overall.pooled, overall.fit, overall.mean
    result = OverallResult(
        k=pooled.k,
        n_studies=pooled.n_studies,
        estimate=pooled.estimate,
        se=mean.se.item(),
        df=number(mean.df.item()),
        p=mean.p.item(),
        ci_low=mean.ci_low.item(),
        ci_high=mean.ci_high.item(),
        z_interval=_z_interval(overall),
        q_df=fit.df,
        grouping=fit.method.grouping(fit, pooled.test),
    )
    if is_one_sided(result):
        otherwise = "With counts at the end of their range, no variation can be seen."
    elif fit.df < 1:
        otherwise = "Heterogeneity cannot be estimated from one study."
    else:
        result = _with_heterogeneity(result, overall)
        otherwise = "The common-effect model assumes that there is no heterogeneity."
    no_df = "The z test has no degrees of freedom."
    return replace(result, reasons=reasons_for_nulls(result, {"df": no_df}, otherwise))


def _z_interval(overall: Overall) -> ZInterval | None:
    settings, mean = overall.settings, overall.mean
    if not (settings.test == "knha" or (settings.test == "cr2" and mean.df[0] < FEW_DF)):
        return None
    z = overall.fit.method.inference(overall.fit, "z", settings.level).each(np.ones((1, 1)))
    return z_intervals(mean, mean.at_least(z))[0]


def _with_heterogeneity(result: OverallResult, overall: Overall) -> OverallResult:
    fit, settings = overall.fit, overall.settings
    i2, h2 = map(number, inconsistency(fit, settings))
    q_p = number(special.chdtrc(fit.df, fit.q))
    result = replace(result, tau2=fit.tau2, i2=i2, h2=h2, q=number(fit.q), q_p=q_p)
    result = replace(result, **fit.method.variances(fit), **fit.method.own_results(fit))
    if settings.tau2 == "none":
        return result
    low, high = map(number, overall.tau2_limits)
    # A level's I² is its share of all the variance (Nakagawa & Santos 2012).
    typical = typical_variance(fit)
    i2_low, i2_high = map(number, 100 * overall.tau2_limits / (overall.tau2_limits + typical))
    parts = (result.variances or {}).items()
    by_level = {name: (i2 or 0) * part / (fit.tau2 or 1) for name, part in parts}
    result = replace(result, i2_ci_low=i2_low, i2_ci_high=i2_high, i2_by_level=by_level)
    # On the distribution of the test itself, as metafor's predict() does (Viechtbauer 2010).
    critical = float(critical_value(settings.level, result.df or np.inf))
    margin = critical * math.sqrt(fit.tau2 + result.se**2)
    pi_low, pi_high = result.estimate - margin, result.estimate + margin
    return replace(result, tau2_ci_low=low, tau2_ci_high=high, pi_low=pi_low, pi_high=pi_high)


def overall_cautions(
    overall: Overall, result: OverallResult, sample: Sample, metric: Metric | None
) -> list[Caution]:
    note = overall.pooled.note.removesuffix(MODEL_BASED).strip()
    # Where counts are or could have been pooled exactly, the note bears on the result itself.
    is_of_counts = sample.counts is not None
    cautions = [
        Caution("pooling" if is_of_counts else "replaced", note) if note else None,
        _one_sided(overall, metric) if is_one_sided(result) else _few_studies(overall),
        _narrower_than_z(overall),
        _few_degrees_of_freedom(overall),
        _ignored_dependence(overall, sample),
        _outside_own_interval(overall, result),
        _beyond_bounds(result, metric) if metric else None,
        _doubtful_prediction(result),
    ]
    return [caution for caution in cautions if caution]


def _one_sided(overall: Overall, metric: Metric | None) -> Caution:
    has_upper = overall.pooled.ci_low == -math.inf
    why = "No study had any event" if has_upper else "Everyone in every study had the event"
    if metric is None or metric.has_null:
        why = f"In every study, group {1 if has_upper else 2} had no events"
        why += f", or everyone in group {2 if has_upper else 1} had one" * bool(
            metric and metric.table_measure
        )
    level = 50 * (1 + overall.settings.level)
    return Caution(
        "one_sided",
        f"{why}, so there is only {'an upper' if has_upper else 'a lower'} limit: the exact "
        f"one-sided {level:g}% limit, which takes the studies to be alike. Where a single value "
        "is needed, it is the median unbiased estimate.",
    )


def _few_studies(overall: Overall) -> Caution | None:
    count = overall.pooled.n_studies
    if count == 1:
        alone = "There is only one study: the result is that study's own, not a meta-analysis."
        return Caution("few_studies", alone)
    if count >= FEW_STUDIES or overall.settings.tau2 == "none":
        return None
    return Caution(
        "few_studies",
        f"With only {count} studies, the variance between them is very uncertain. Treat the "
        "intervals and the measures of heterogeneity with caution.",
    )


def _doubtful_prediction(result: OverallResult) -> Caution | None:
    """The interval takes tau² as known, and covers too little (Partlett & Riley 2017)."""
    if result.pi_low is None or (result.tau2 and result.n_studies >= FEW_STUDIES):
        return None
    if result.tau2:
        text = f"From fewer than {FEW_STUDIES} studies, the prediction interval is unreliable."
    else:
        text = (
            "The variance between studies was estimated as 0, so the prediction interval is no "
            "wider than the confidence interval. True effects may well vary more than it suggests."
        )
    return Caution("prediction_interval", text)


def _narrower_than_z(overall: Overall) -> Caution | None:
    pooled, settings = overall.pooled, overall.settings
    if settings.test != "knha" or not knha_is_narrower(overall.fit, settings.level):
        return None
    se = math.sqrt(overall.fit.covariance.item())
    return Caution(
        "narrow_interval",
        "The Knapp-Hartung interval is narrower than the z interval (standard error "
        f"{pooled.se:.3g} against {se:.3g}), because the effects agree more closely than the "
        "model expects.",
        "Consider test: knha_or_z.",
    )


def _few_degrees_of_freedom(overall: Overall) -> Caution | None:
    df = overall.pooled.df
    if overall.settings.test != "cr2" or (df or 0) >= FEW_DF:
        return None
    if df is None:
        return Caution("few_df", MODEL_BASED)
    return Caution(
        "few_df",
        f"The cluster-robust test has {df:.2f} degrees of freedom. "
        f"With fewer than {FEW_DF}, its p value and interval are unreliable.",
    )


def _ignored_dependence(overall: Overall, sample: Sample) -> Caution | None:
    settings = overall.settings
    if settings.dependence != "independent" or settings.test == "cr2":
        return None
    if not (sample.studies.repeated if overall.fit.method.uses_effects else sample.uses_rho):
        return None
    needs = "pooling: inverse_variance with " * (not overall.fit.method.uses_effects)
    return Caution(
        "dependence",
        "Some studies have several effects, which were treated as independent, so the interval "
        "may be too narrow.",
        f"Consider {needs}dependence: multilevel.",
    )


def _outside_own_interval(overall: Overall, result: OverallResult) -> Caution | None:
    low, high = result.tau2_ci_low, result.tau2_ci_high
    if low is None or high is None or low <= overall.fit.tau2 <= high:
        return None
    return Caution(
        "heterogeneity",
        "The estimated variance between studies lies outside its Q-profile interval, which does "
        "not depend on the estimator.",
        "Compare tau2: PM, which always lies inside.",
    )


def _beyond_bounds(result: OverallResult, metric: Metric) -> Caution | None:
    intervals = {
        "confidence": (result.ci_low, result.ci_high),
        "prediction": (result.pi_low, result.pi_high),
    }
    other = metric.sibling
    for name, limits in intervals.items():
        if max(abs(limit or 0) for limit in limits) > metric.bound:
            return Caution(
                "bounds",
                f"The {name} interval reaches beyond ±{metric.bound:g}, "
                f"which no {metric.noun} can.",
                f"On metric: {other.name} it would stay within those limits." if other else "",
            )
    return None
