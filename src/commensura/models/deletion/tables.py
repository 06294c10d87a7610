"""The leave-one-out table and the influence measures that follow from it."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.arrays import Floats
from commensura.models.covariance import study_means
from commensura.models.deletion.independent import others_trace
from commensura.models.deletion.robust import robust_errors
from commensura.models.effects_table import read_sample
from commensura.models.heterogeneity.measures import h_squared, i_squared, inconsistency
from commensura.models.inference.contrasts import FEW_DF, RESCALED, Estimates
from commensura.models.methods import UnsupportedError
from commensura.models.pooled_mean import MODEL_BASED, Overall, fit_overall
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

Columns: TypeAlias = dict[str, NDArray[Any]]

_SHOWN = ("estimate", "se", "ci_low", "ci_high", "p", "tau2", "i2", "q")
_HIDDEN = ("within", "scale")  # tau² within studies, and the Knapp-Hartung factor or else 1
_SHORTCUT_FROM = 12  # studies; with fewer, ordinary refits are as quick


def leave_one_out(effects: pd.DataFrame, settings: ModelSettings) -> pd.DataFrame:
    """The overall model without each study and all its effects, one row per study.

    The test and the dependence are those of the full data; `note` says where they could not be.
    """
    sample = read_sample(effects, settings)
    return _table(sample, _without_each(sample, fit_overall(sample, settings)), {})


def influence(effects: pd.DataFrame, settings: ModelSettings) -> pd.DataFrame:
    """`leave_one_out`, with three measures for each study (Viechtbauer & Cheung 2010).

    `residual` is the study's distance from the mean of the others, in standard errors of that
    distance. `cooks_distance` is the squared shift of the estimate, in its own standard errors.
    `hat` is the study's share of the weight.
    """
    sample = read_sample(effects, settings)
    overall = fit_overall(sample, settings)
    others = _without_each(sample, overall)
    fit, studies = overall.fit, overall.fit.sample.studies
    within = studies.spread(np.nan_to_num(others["within"]))
    shares, sampling = study_means(fit.errors, within)
    own_variance = others["scale"] * (sampling + others["tau2"] - others["within"])
    variance = own_variance + others["se"] ** 2
    measures = {
        "residual": (studies.total(shares * fit.sample.y) - others["estimate"]) / np.sqrt(variance),
        "cooks_distance": ((overall.pooled.estimate - others["estimate"]) / overall.pooled.se) ** 2,
        "hat": studies.total(fit.shares()),
    }
    return _table(sample, others, measures)


def _table(sample: Sample, others: Columns, measures: Columns) -> pd.DataFrame:
    columns = {"study": sample.labels, **measures, "k": sample.k - sample.studies.sizes}
    return pd.DataFrame(columns | {name: others[name] for name in (*_SHOWN, "note")})


def _without_each(sample: Sample, overall: Overall) -> Columns:
    count = len(sample.studies)
    columns: Columns = {name: np.full(count, np.nan) for name in (*_SHOWN, *_HIDDEN)}
    columns["note"] = np.full(count, "", dtype=object)
    if count == 1:
        columns["note"][0] = "There is no other study."
        return columns
    if count >= _SHORTCUT_FROM:
        _fill_by_shortcut(columns, overall)
    for study in np.flatnonzero(np.isnan(columns["se"])):
        try:
            refit = fit_overall(sample.subset(sample.studies.codes != study), overall.settings)
        except UnsupportedError as reason:
            columns["note"][study] = f"Not run. {reason}"
            continue
        for name, value in _row(refit, overall).items():
            columns[name][study] = value
    return columns


def _row(refit: Overall, overall: Overall) -> dict[str, Any]:
    fit = refit.fit
    # Where a multilevel model is lost with the study, its heterogeneity was between studies.
    within = 0.0 if overall.fit.multilevel and not fit.multilevel else fit.components.within
    row = {name: getattr(refit.pooled, name) for name in (*_SHOWN[:6], "note")}
    i2 = inconsistency(fit, refit.settings)[0]
    is_rescaled = refit.settings.test in RESCALED and refit.pooled.df is not None
    scale = fit.rss / fit.df if is_rescaled else 1.0
    return row | {"within": within, "scale": scale, "i2": i2, "q": fit.q if fit.df else np.nan}


def _fill_by_shortcut(columns: Columns, overall: Overall) -> None:
    fit, settings = overall.fit, overall.settings
    refits = fit.method.without_each(fit, settings)
    if not len(refits.left_out):
        return
    residual_df: Floats = fit.df - fit.sample.studies.sizes[refits.left_out].astype(float)
    scale = refits.rss / residual_df if settings.test in RESCALED else np.ones(len(residual_df))
    columns["note"][refits.left_out] = refits.note
    if refits.se is not None and refits.df is not None:
        se, df = refits.se, refits.df
    elif settings.test == "cr2":
        se, df = robust_errors(fit, refits)
    else:
        se = np.sqrt(scale / refits.total_weight)
        df = np.full(len(se), np.inf) if settings.test == "z" else residual_df
    tau2, q = refits.between + refits.within, np.maximum(refits.q, 0)
    trace = others_trace(fit.sample.v, fit.sample.studies)[refits.left_out]
    i2 = i_squared(h_squared(tau2, q, residual_df, trace, settings))
    means = Estimates.of(refits.estimate, se, df, settings.level)
    if settings.test in ("knha_or_z", "cr2"):
        z = Estimates.of(means.estimate, refits.total_weight**-0.5, df + np.inf, settings.level)
        means = means.at_least(z, (df < FEW_DF) | (settings.test == "knha_or_z"))
        scale = np.where(np.isinf(means.df), 1.0, scale)
    if settings.test == "cr2":
        columns["note"][refits.left_out[np.isinf(means.df)]] = MODEL_BASED
    values = vars(means)
    values |= {"tau2": tau2, "within": refits.within, "scale": scale, "i2": i2, "q": q}
    for name in (*_SHOWN, *_HIDDEN):
        columns[name][refits.left_out] = values[name]
