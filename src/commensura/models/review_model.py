"""The whole model of a review: the overall fit, each moderator and the joint regression."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats
from commensura.effects.output.study_data import NotEstimable
from commensura.errors import InputError
from commensura.metrics import METRICS, Metric, includes_null
from commensura.models.effects_table import find_column, read_sample
from commensura.models.general.cautions import described, of_the_columns, of_the_fit
from commensura.models.general.estimation import Solution
from commensura.models.moderators.design_matrices import Pair
from commensura.models.moderators.interactions import is_product, parts_of
from commensura.models.moderators.results import moderator_result
from commensura.models.moderators.variables import (
    COEFFICIENT_TYPE,
    Variable,
    read_levels,
    read_variable,
)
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
        if name in ("metric", "overall", "moderators", "regression", "multivariate", "warnings"):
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
    if misplaced := [name for name in settings.moderators if is_product(effects, name)]:
        raise InputError(
            f"moderators: the interaction {quoted(misplaced)} belongs under regression."
        )
    separate = _variables(effects, [COEFFICIENT_TYPE] * has_types + settings.moderators)
    outcome = read_levels(effects, settings.multivariate) if settings.multivariate else None
    joint, products, implied = _regression_terms(effects, settings.regression, outcome)
    types = separate[0] if has_types else None

    overall = fit_overall(sample, settings)
    summary = overall_result(overall)
    fitted = {
        variable.name: moderator_result(
            "categorical" if variable.levels else "numeric", [variable], types, sample, overall
        )
        for variable in separate
    }
    regression = multivariate = None
    if joint:
        own = outcome if any(each is outcome for each in joint) else None
        regression = moderator_result("regression", joint, types, sample, overall, products, own)
    if outcome:
        multivariate = moderator_result(
            "categorical", [outcome], types, sample, overall, (), outcome
        )
    weights, known = _weights(sample, overall), METRICS.get(metric or "")

    cautions = overall_cautions(overall, summary, sample, known)
    cautions += _far_rows(sample, overall, known)
    if not overall.fit.further:  # crossed effects give weights of either sign at any rho
        cautions += _negative_weights(sample, weights, overall.settings.rho)
    if isinstance(overall.fit.source, Solution):
        cautions += [*of_the_columns(sample, settings), *of_the_fit(overall.fit.source)]
    read = [*separate, *joint, *filter(None, [outcome])]
    cautions += [Caution("column", text) for each in read for text in each.warnings] + implied
    for _, theirs in filter(None, [*fitted.values(), regression, multivariate]):
        cautions += theirs
    cautions = list(dict.fromkeys(cautions))
    settled, empty = overall.settings, not_estimable.tables if not_estimable else []
    absolute = absolute_effect(summary, known, effects, baseline_risk, empty) if known else None
    result = FittedModel(
        metric=metric,
        settings=Choices(**settled.model_dump(include={each.name for each in fields(Choices)})),
        overall=summary,
        moderators={name: moderator for name, (moderator, _) in fitted.items()},
        regression=regression[0] if regression else None,
        multivariate=multivariate[0] if multivariate else None,
        random_effects=described(sample, settings) or None,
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


def _regression_terms(
    effects: pd.DataFrame, entries: list[str], outcome: Variable | None
) -> tuple[list[Variable], list[Pair], list[Caution]]:
    """The columns and the products among them. A product brings its own columns with it."""
    parts = [parts_of(effects, entry) for entry in entries]
    read = _variables(effects, [name for each in parts for name in each])
    columns = {find_column(effects, each.name): each for each in read}
    if outcome and (found := find_column(effects, outcome.name)) in columns:
        columns[found] = outcome
    products: dict[frozenset[str], Pair] = {}
    asked = set()
    for entry, names in zip(entries, parts, strict=True):
        first, *second = (columns[find_column(effects, name)] for name in names)
        if second:
            products.setdefault(frozenset((first.name, second[0].name)), (first, second[0]))
        if not second or "*" in entry:
            asked |= {first.name, *(each.name for each in second)}
    implied = [each.name for each in columns.values() if each.name not in asked]
    text = f"The regression also has {quoted(implied)}, as an interaction needs both columns."
    return (
        list(columns.values()),
        list(products.values()),
        [Caution("column", text)] * bool(implied),
    )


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
