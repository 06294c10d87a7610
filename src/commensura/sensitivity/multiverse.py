"""Every combination of the defensible choices that touch a review."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import pandas as pd

from commensura.effects import Effects, estimate_effects
from commensura.effects.routes import ROUTES
from commensura.errors import InputError
from commensura.metrics import includes_null
from commensura.models.methods import method_for
from commensura.sensitivity.assumptions import assumed_columns
from commensura.sensitivity.records import MultiverseSummary, Result
from commensura.sensitivity.review import Review, same_effects
from commensura.sensitivity.variants import DEFENSIBLE, defensible_values
from commensura.settings import ConversionSettings
from commensura.settings.reader_names import spelled

RESULT_COLUMNS = ["k", "estimate", "se", "ci_low", "ci_high", "tau2", "p", "note"]
# Below 1 the conversion is badly biased (Pustejovsky 2014), so that is no defensible choice.
_CONTRASTS = (1.0, 2.0, 3.0, 4.0)

Choices = dict[str, tuple[Any, ...]]


@dataclass(frozen=True)
class _Analysis:
    """One distinct analysis, with every combination of choices that leads to it."""

    result: Result | str  # or why there is none
    combinations: list[dict[str, Any]] = field(default_factory=list)

    def turns_on(self, choice: str) -> bool:
        return len({each[choice] for each in self.combinations}) == 1


def multiverse(review: Review) -> tuple[pd.DataFrame, MultiverseSummary]:
    """A row for each distinct analysis: the first choices that lead to it, then its result."""
    base = _defensible_settings(review.conversion)
    choices = _conversion_choices(review, base) | _model_choices(review)
    analyses = _analyses(review, base, choices)
    rows = [
        {name: spelled(each.combinations[0][name]) for name in choices}
        | ({"note": each.result} if isinstance(each.result, str) else vars(each.result))
        for each in analyses
    ]
    table = pd.DataFrame(rows, columns=[*choices, *RESULT_COLUMNS]).astype({"k": "Int64"})
    matters = pd.DataFrame({name: [each.turns_on(name) for each in analyses] for name in choices})
    summary = _summary(table, matters)
    if review.has_null:
        return table, summary
    return table.assign(p=float("nan")), replace(summary, share_excluding_zero=None)


def _defensible_settings(settings: ConversionSettings) -> ConversionSettings:
    biased = [name for name, values in DEFENSIBLE.items() if getattr(settings, name) not in values]
    return settings.changed(**{name: DEFENSIBLE[name][0] for name in biased})


def _conversion_choices(review: Review, base: ConversionSettings) -> Choices:
    metrics = (review.metric, review.other_metric) if review.other_metric else (review.metric,)
    choices: Choices = {}
    for name, values in defensible_values(base).items():
        distinct: dict[Any, list[Effects]] = {}
        for value in values:
            effects = [
                estimate_effects(review.plan, base.changed(**{name: value}), m) for m in metrics
            ]
            if not any(all(map(same_effects, effects, known)) for known in distinct.values()):
                distinct[value] = effects
        if len(distinct) > 1:
            choices[name] = tuple(distinct)
    if review.other_metric:
        choices["metric"] = metrics
    for assumed in assumed_columns(review):
        if assumed.column == "contrast":
            choices["contrast"] = tuple(sorted({*_CONTRASTS, float(assumed.value)}))
    return choices


def _model_choices(review: Review) -> Choices:
    choices: Choices = {}
    direct = review.types == ROUTES[review.metric].direct_type
    if 0 < direct.sum() < review.used.sum():
        choices["coefficients"] = ("all", "direct")
    if review.n_studies > 1:
        method = method_for(review.of_effects)
        estimators = tuple(name for name in method.estimators if name != "none")
        if not review.method.uses_effects:  # the review's own method, and then inverse variances
            estimators = (review.model.pooling, *estimators)
        choices["tau2_estimator"] = estimators
        if len(tests := _tests(review)) > 1:
            choices["test"] = tests
    return choices


def _tests(review: Review) -> tuple[str, ...]:
    """The review's own first, unless it is only the choice between two of the others."""
    model = review.model
    others = ("t",) if review.method.is_multilevel or model.test == "cr2" else ("z", "knha")
    if review.is_exact:  # for the inverse-variance models beside it
        return ("z", "knha")
    own = () if model.test == "knha_or_z" and "knha" in others else (model.test,)
    return tuple(dict.fromkeys((*own, *others)))


def _combinations(choices: Choices, names: set[str]) -> Iterator[dict[str, Any]]:
    kept = [name for name in choices if name in names]
    for values in product(*(choices[name] for name in kept)):
        yield dict(zip(kept, values, strict=True))


def _analyses(review: Review, base: ConversionSettings, choices: Choices) -> list[_Analysis]:
    direct = review.types == ROUTES[review.metric].direct_type
    plans = {
        contrast: review.plan_with(review.assumed("contrast"), contrast=contrast)
        for contrast in choices.get("contrast", ())
    }
    # Many combinations give the same effects, as when the converted rows are left out.
    distinct: dict[tuple[Any, ...], _Analysis] = {}
    for early in _combinations(choices, {*DEFENSIBLE, "metric", "contrast"} - {"variance_at"}):
        plan = plans.get(early.get("contrast"), review.plan)
        settings = base.changed(**{name: early[name] for name in early if name in DEFENSIBLE})
        own = estimate_effects(plan, settings.changed(variance_at="study"), early.get("metric"))
        for late in _combinations(choices, {"variance_at", "coefficients"}):
            rows = direct if late.get("coefficients") == "direct" else own.used
            at = settings.changed(variance_at=late.get("variance_at", base.variance_at))
            effects = own.among(rows, at)
            data = hash(tuple(x[effects.used].tobytes() for x in (effects.y, effects.v)))
            for last in _combinations(choices, {"tau2_estimator", "test"}):
                tau2 = last.get("tau2_estimator", review.model.pooling)
                # The pooling of tables has one test. Under a common effect it rests on their
                # cells, whatever the effects are.
                of_tables = tau2 == review.model.pooling and not review.method.uses_effects
                of_cells = of_tables and (review.model.tau2 == "none" or review.is_exact)
                test = review.model.test if of_tables else last.get("test", review.model.test)
                key = effects.used.tobytes() if of_cells else data, tau2, test
                if key not in distinct:
                    distinct[key] = _Analysis(_result(review, effects, tau2, test))
                distinct[key].combinations.append(early | late | last)
    return list(distinct.values())


def _result(review: Review, effects: Effects, tau2: str, test: str) -> Result | str:
    is_own = tau2 == review.model.pooling
    try:
        return review.pool(
            effects, None if is_own else review.of_effects.changed(tau2=tau2, test=test)
        )
    except InputError as error:
        return f"Not fitted. {error}"


def _summary(table: pd.DataFrame, matters: pd.DataFrame) -> MultiverseSummary:
    """`matters` says, for each analysis and choice, whether another value would change it."""
    fitted = table.dropna(subset="estimate")
    if len(fitted) < 2:
        too_few = "Too few combinations could be fitted; multiverse.csv says why."
        reason = too_few if len(table) > 1 else "No choice touches this review."
        return MultiverseSummary(len(table), reason)
    estimate = fitted["estimate"]
    varies = estimate.max() - estimate.min() > 1e-9 * fitted["se"].max()

    def explained(choice: str) -> float:
        touched = fitted[matters[choice][fitted.index]]
        means = touched.groupby(choice)["estimate"].transform("mean")
        between = float(((means - means.mean()) ** 2).sum())
        return (
            between / float(((estimate - estimate.mean()) ** 2).sum())
            if varies and choice != "test"
            else 0.0
        )

    shares = {str(choice): explained(choice) for choice in matters.columns}
    return MultiverseSummary(
        size=len(table),
        reason=None,
        fitted=len(fitted),
        lowest=float(estimate.min()),
        median=float(estimate.median()),
        highest=float(estimate.max()),
        share_excluding_zero=float((~includes_null(fitted["ci_low"], fitted["ci_high"])).mean()),
        explained=dict(sorted(shares.items(), key=lambda item: -item[1])),
    )
