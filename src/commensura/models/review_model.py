"""The whole model of a review: the overall fit, each moderator and the joint regression."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats
from commensura.effects.output.study_data import NotEstimable
from commensura.metrics import METRICS, Metric, includes_null
from commensura.models.effects_table import find_column, read_sample
from commensura.models.moderators.results import moderator_result
from commensura.models.moderators.variables import COEFFICIENT_TYPE, Variable, read_variable
from commensura.models.overall_results import overall_cautions, overall_result
from commensura.models.pooled_mean import Overall, fit_overall
from commensura.models.printed_summary import as_html, as_text
from commensura.models.records import Caution, Choices, FittedModel, without_tests
from commensura.models.sample import Sample
from commensura.models.tables.absolute_effect import absolute_effect
from commensura.number_formats import significant
from commensura.settings import ModelSettings
from commensura.wording import quoted


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """What the library's `fit` returns: the result, which prints as a summary.

    `settings` has no `auto` left in it. `weights` holds each row's percentage of the overall
    estimate; among correlated effects of unequal precision, one can be negative.
    """

    result: FittedModel
    settings: ModelSettings
    weights: Floats

    def to_dict(self) -> dict[str, Any]:
        """What model.json holds."""
        return self.result.to_json()

    def __getattr__(self, name: str) -> Any:
        """Each part of `to_dict()` is an attribute too."""
        if name in ("metric", "overall", "moderators", "regression", "warnings"):
            return self.to_dict()[name]
        raise AttributeError(f"A model has no attribute {name!r}.")

    def __repr__(self) -> str:
        return as_text(self.result)

    def _repr_html_(self) -> str:
        return as_html(self.result)


def fit_model(
    effects: pd.DataFrame,
    settings: ModelSettings,
    metric: str | None = None,
    baseline_risk: float | None = None,
    not_estimable: NotEstimable | None = None,
) -> Model:
    """Fit any table with `yi` and `vi`. Rows with the same `study` are effects of one study."""
    sample = read_sample(effects, settings, metric)
    has_types = find_column(effects, COEFFICIENT_TYPE) is not None
    separate = _variables(effects, [COEFFICIENT_TYPE] * has_types + settings.moderators)
    joint = _variables(effects, settings.regression)
    types = separate[0] if has_types else None

    overall = fit_overall(sample, settings)
    summary = overall_result(overall)
    fitted = {
        variable.name: moderator_result(
            "categorical" if variable.levels else "numeric", [variable], types, sample, overall
        )
        for variable in separate
    }
    regression = moderator_result("regression", joint, types, sample, overall) if joint else None
    weights, known = _weights(sample, overall), METRICS.get(metric or "")

    cautions = overall_cautions(overall, summary, sample, known)
    cautions += _far_rows(sample, overall, known)
    cautions += _negative_weights(sample, weights, overall.settings.rho)
    cautions += [Caution("column", text) for each in separate + joint for text in each.warnings]
    for _, own in filter(None, [*fitted.values(), regression]):
        cautions += own
    cautions = list(dict.fromkeys(cautions))
    settled, empty = overall.settings, not_estimable.tables if not_estimable else []
    absolute = absolute_effect(summary, known, effects, baseline_risk, empty) if known else None
    result = FittedModel(
        metric=metric,
        settings=Choices(**settled.model_dump(include={each.name for each in fields(Choices)})),
        overall=summary,
        moderators={name: moderator for name, (moderator, _) in fitted.items()},
        regression=regression[0] if regression else None,
        warnings=list(map(str, cautions)),
        cautions=cautions,
        absolute_effect=absolute,
        totals=not_estimable.totals if not_estimable else None,
    )
    return Model(result if not known or known.has_null else without_tests(result), settled, weights)


def _variables(effects: pd.DataFrame, names: list[str]) -> list[Variable]:
    """Each column once, under the first name that it was given."""
    variables: dict[object, Variable] = {}
    for name in names:
        found = find_column(effects, name)
        if found not in variables:
            variables[found] = read_variable(effects, name)
    return list(variables.values())


def _weights(sample: Sample, overall: Overall) -> Floats:
    weights = np.empty(sample.k)
    weights[sample.rows] = 100 * overall.shares(sample)
    return weights


def _far_rows(sample: Sample, overall: Overall, metric: Metric | None) -> list[Caution]:
    """The result without the far rows, if they move the estimate or blur it even so."""
    far = sample.is_far
    if not far.any() or far.all() or overall.settings.pooling == "glmm":
        return []
    ours, rest = overall.pooled, fit_overall(sample.subset(~far), overall.settings).pooled
    moves = abs(ours.estimate - rest.estimate) > rest.se / 2 or ours.se > 1.5 * rest.se
    turns = includes_null(ours.ci_low, ours.ci_high) != includes_null(rest.ci_low, rest.ci_high)
    if not moves and not (turns and (metric is None or metric.has_null)):
        return []
    values = np.array([rest.estimate, rest.ci_low, rest.ci_high])
    estimate, low, high = map(significant, metric.to_display(values) if metric else values)
    names = quoted(sample.labels[np.unique(sample.studies.codes[far])])
    subject, it = ("An effect", "it") if far.sum() == 1 else (f"{far.sum()} effects", "them")
    text = (
        f"{subject} of {names} {'lies' if far.sum() == 1 else 'lie'} far from the rest. Without "
        f"{it}, {metric.symbol if metric else 'the estimate'} = {estimate} "
        f"({100 * overall.settings.level:g}% CI {low} to {high})."
    )
    return [Caution("far_row", text, "Check the numbers against the paper.")]


def _negative_weights(sample: Sample, weights: Floats, rho: float) -> list[Caution]:
    """A warning if negative weights take a study's mean outside the range of its own effects."""
    if weights.min() >= 0:
        return []
    studies, y, weights = sample.studies, sample.y, weights[sample.rows]
    means = studies.total(weights * y) / studies.total(weights)
    low, high = (extreme.reduceat(y, studies.starts) for extreme in (np.minimum, np.maximum))
    outside = (high > low) & ((means < low) | (means > high))
    if not outside.any():
        return []
    text = (
        f"The effects of {quoted(sample.labels[outside])} differ so much in precision that, at a "
        f"correlation of {rho:g}, some get a negative weight and the study's mean falls outside "
        "their range."
    )
    return [
        Caution("negative_weight", text, "If they come from different participants, lower rho.")
    ]
