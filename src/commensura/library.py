"""The public functions. They check their keywords, and call the code that the workflow runs."""

import warnings
from dataclasses import asdict
from inspect import currentframe
from itertools import takewhile
from numbers import Real
from traceback import walk_stack
from typing import Any

import pandas as pd

from commensura import models
from commensura.effects import Conversion, convert_studies, require_usable
from commensura.effects.output.study_data import NotEstimable
from commensura.errors import InputError, ReviewWarning, suggestion
from commensura.metrics import METRICS, Metric
from commensura.models.bayesian import bayesian_model
from commensura.models.effects_table import read_sample
from commensura.models.records import Posterior
from commensura.sensitivity import multiverse as combinations
from commensura.sensitivity.analysis import analyse
from commensura.sensitivity.review import Review
from commensura.settings import (
    Analysis,
    ConversionSettings,
    ModelSettings,
    Presentation,
    SensitivitySettings,
    SheetSettings,
    checked,
)
from commensura.settings.base import Settings
from commensura.settings.model import Priors
from commensura.sheets import Studies, load_studies
from commensura.sheets.loading import load_for_any_metric
from commensura.storage import from_json


def read_studies(source: Any, **settings: Any) -> Studies:
    """Read a sheet, a list or folder of sheets, or a DataFrame, with sheet settings as keywords.

    Raises InputError for invalid rows, unless `on_invalid="exclude"`.
    """
    studies = load_for_any_metric(source, checked(SheetSettings, settings, "read_studies()"))
    if studies.on_invalid == "stop":
        studies.raise_invalid(studies.findings)
    return studies


def convert(studies: Any, metric: str, **settings: Any) -> pd.DataFrame:
    """The effects on `metric` as in effects.csv, where ratios are logarithms.

    `studies` comes from `read_studies`, or is anything that it reads. The keywords are the
    conversion settings, `level` for the intervals, and `pooling`, under which `peto` gives
    Peto's odds ratios. Doubts about the sheet, and rows that are left out, are reported as
    ReviewWarning.
    """
    of_model = {name: settings.pop(name) for name in ("level", "pooling") if name in settings}
    analysis = _analysis("convert", metric, settings, conversion=ConversionSettings)
    loaded, model = _loaded(studies, analysis), checked(ModelSettings, of_model, "convert()")
    if "pooling" in of_model:  # it must suit the metric and the conversion
        analysis = checked(
            Analysis, analysis.model_dump(exclude_unset=True) | {"model": of_model}, "convert()"
        )
    conversion = convert_studies(
        loaded, analysis.metric, analysis.conversion, model.level, model.pooling
    )
    if loaded.on_invalid == "stop":
        loaded.raise_invalid(conversion.findings)
    _warn(loaded, conversion)
    effects = conversion.effects.reset_index(drop=True)
    effects.attrs["metric"] = analysis.metric
    if conversion.not_estimable:
        effects.attrs["not_estimable"] = asdict(conversion.not_estimable)
    return effects


def left_out(studies: Any, metric: str, **settings: Any) -> pd.DataFrame:
    """The rows that `convert` does not use, each with its reason, as in left_out.csv."""
    analysis = _analysis("left_out", metric, settings, conversion=ConversionSettings)
    conversion = convert_studies(_loaded(studies, analysis), analysis.metric, analysis.conversion)
    return conversion.left_out.reset_index(drop=True)


def fit(effects: pd.DataFrame, **settings: Any) -> models.Model:
    """Fit a model to any DataFrame with `yi` and `vi`, with model settings as keywords.

    `baseline_risk` is the risk at which the absolute effect is given.
    """
    metric = getattr(effects, "attrs", {}).get("metric")
    shown = checked(Presentation, {"baseline_risk": settings.pop("baseline_risk", None)}, "fit()")
    chosen = _model_of(effects, settings, "fit()")
    return models.fit_model(effects, chosen, metric, shown.baseline_risk, _not_estimable(effects))


def _model_of(effects: pd.DataFrame, settings: dict[str, Any], function: str) -> ModelSettings:
    model, metric = checked(ModelSettings, settings, function), _metric_of(effects)
    if metric and model.pooling == "glmm" and (obstacle := model.unsuited_to(metric)):
        raise InputError(f"{function}: {obstacle}.")
    return model.on_metric(metric)


def _metric_of(effects: pd.DataFrame) -> Metric | None:
    return METRICS.get(getattr(effects, "attrs", {}).get("metric") or "")


def _tested(table: pd.DataFrame, effects: pd.DataFrame) -> pd.DataFrame:
    """Without p values, where the metric has no null."""
    metric = _metric_of(effects)
    return table.assign(p=float("nan")) if metric and not metric.has_null else table


def _not_estimable(effects: pd.DataFrame) -> NotEstimable | None:
    """The tables without events that `convert` found, unless rows were dropped or added since."""
    if not (record := getattr(effects, "attrs", {}).get("not_estimable")):
        return None
    found = from_json(NotEstimable, record)
    return found if len(effects) + len(found.tables) == found.totals.k else None


def bayes(
    effects: pd.DataFrame,
    tau_scale: float | None = None,
    mean_sd: float | None = None,
    **settings: Any,
) -> Posterior:
    """The Bayesian model, with a half-normal prior on tau and a normal one on the mean.

    Both scales default by metric. The other keywords are `level`, `rho`, `dependence` and `priors`.
    Priors that conflict with the data are reported as ReviewWarning.
    """
    for name in sorted(settings.keys() - {"level", "rho", "dependence", "priors"}):
        known = "tau_scale, mean_sd, level, rho, dependence, priors"
        raise InputError(f'bayes(): "{name}" is not a setting here. Choose from {known}.')
    for name, scale in (("tau_scale", tau_scale), ("mean_sd", mean_sd)):
        if scale is not None and not (isinstance(scale, Real) and 0 < scale < 1e100):
            raise InputError(f"bayes(): {name} must be a finite number above 0, not {scale!r}.")
    chosen = checked(ModelSettings, settings, "bayes()")
    if chosen.dependence == "multilevel":
        raise InputError("bayes(): there is no multilevel model. Use dependence: aggregate.")
    sample = read_sample(effects, chosen)
    scales = {"tau_scale": tau_scale, "mean_sd": mean_sd}
    priors = (chosen.priors or Priors()).changed(**{name: x for name, x in scales.items() if x})
    metric = METRICS.get(effects.attrs.get("metric", ""))
    try:
        posterior = bayesian_model(effects, sample, chosen.changed(priors=priors), metric)(1)
    except InputError as error:
        raise InputError(f"bayes(): {error} Give tau_scale and mean_sd.") from None
    if posterior.conflict:
        advice = "Widen tau_scale or mean_sd."
        warnings.warn(f"{posterior.conflict} {advice}", ReviewWarning, _frames_to_caller())
    return posterior


def leave_one_out(effects: pd.DataFrame, **settings: Any) -> pd.DataFrame:
    """The model without each study in turn."""
    return _tested(
        models.leave_one_out(effects, _model_of(effects, settings, "leave_one_out()")), effects
    )


def influence(effects: pd.DataFrame, **settings: Any) -> pd.DataFrame:
    """Each study's studentized residual, Cook's distance and hat value."""
    return _tested(models.influence(effects, _model_of(effects, settings, "influence()")), effects)


def cumulative(effects: pd.DataFrame, by: str = "year", **settings: Any) -> pd.DataFrame:
    """The model as effects are added in the order of a column."""
    chosen = _model_of(effects, settings, "cumulative()")
    return _tested(models.cumulative(effects, chosen, by), effects)


def sensitivity(studies: Any, metric: str, **settings: Any) -> pd.DataFrame:
    """What `commensura.sensitivity(...)` calls."""
    review, analysis = _review("sensitivity", studies, metric, settings)
    chosen = analysis.sensitivity.changed(skip=[*analysis.sensitivity.skip, "multiverse"])
    result = analyse(review, chosen, analysis.smallest_effect)
    table = result.table()
    table.attrs.update(result.attributes())
    return table


def multiverse(studies: Any, metric: str, **settings: Any) -> pd.DataFrame:
    """Every combination of the defensible choices, as in multiverse.csv.

    The keywords are the conversion and model settings. `attrs` holds the summary.
    """
    table, summary = combinations.multiverse(_review("multiverse", studies, metric, settings)[0])
    table.attrs.update(asdict(summary))
    return table


def _loaded(studies: Any, analysis: Analysis) -> Studies:
    if isinstance(studies, Studies):
        return studies.on_metric(analysis.metric)
    return load_studies(studies, SheetSettings(), analysis.metric)


def _analysis(
    function: str, metric: str, keywords: dict[str, Any], **groups: type[Settings]
) -> Analysis:
    """Sort flat keywords into their groups of settings, and check them."""
    homes = {name: key for key, group in groups.items() for name in group.model_fields}
    nested: dict[str, dict[str, Any]] = {key: {} for key in groups}
    direct = {"studies": "", "metric": metric, "conventions": keywords.pop("conventions", None)}
    if "sensitivity" in groups:
        direct["smallest_effect"] = keywords.pop("smallest_effect", None)
    for name, value in keywords.items():
        if name not in homes:
            elsewhere = " Give it to read_studies()." if name in SheetSettings.model_fields else ""
            hint = elsewhere or suggestion(name, homes) or f" Choose from {', '.join(homes)}."
            raise InputError(f'{function}(): "{name}" is not a setting here.{hint}')
        nested[homes[name]][name] = value
    return checked(Analysis, direct | nested, f"{function}()")


def _review(
    function: str, studies: Any, metric: str, keywords: dict[str, Any]
) -> tuple[Review, Analysis]:
    groups: dict[str, type[Settings]] = {
        "conversion": ConversionSettings,
        "model": ModelSettings,
        "sensitivity": SensitivitySettings,
    }
    analysis = _analysis(function, metric, keywords, **groups)
    loaded = _loaded(studies, analysis)
    conversion = convert_studies(loaded, analysis.metric, analysis.conversion)
    require_usable(loaded, conversion)
    _warn(loaded, conversion)
    review = Review(loaded, conversion.plan, analysis.conversion, analysis.model)
    return review, analysis


def _warn(studies: Studies, conversion: Conversion) -> None:
    messages = studies.describe(f for f in conversion.findings if f.level == "warning")
    if count := len(conversion.left_out):
        reasons = conversion.left_out["reason"].value_counts().head(5)
        lines = [f"\n  {rows}: {reason}" for reason, rows in reasons.items()]
        messages.append(
            f"Left out {count} of {len(studies)} rows; left_out() lists them.{''.join(lines)}"
        )
    for message in messages:
        warnings.warn(message, ReviewWarning, stacklevel=_frames_to_caller())


def _frames_to_caller() -> int:
    """So that a warning points to the user's own line, however deep in the package it arose."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
    return len(list(takewhile(lambda name: name.startswith("commensura."), modules)))
