"""The families that change one setting, or leave out one set of rows, at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from commensura.effects.coefficient_types import COEFFICIENT_TYPES
from commensura.effects.computing import textbook_effects
from commensura.effects.routes import ROUTES
from commensura.sensitivity.records import Variant
from commensura.sensitivity.review import IGNORES_LEVELS, NotRun, Review, same_effects
from commensura.sensitivity.tables import by_pooling, exact_or_not
from commensura.settings import ConversionSettings, ModelSettings, SensitivitySettings
from commensura.settings.reader_names import CHOICE_NAMES, spelled, value_name

# The other values of these settings are known to be biased or unstable. The default is first.
DEFENSIBLE: dict[str, tuple[str | bool, ...]] = {
    "biserial_variance": ("soper", "soper_approx"),
    "fisher_z": ("taylor",),
    "two_by_two": ("cox", "probit", "logit"),
    "zero_cells": ("add_half", "add_half_to_all"),
    "hedges_correction": (True, False),
    "variance_at": ("study", "pooled"),
}
_NO_BIAS = 1e-9
TEXTBOOK = "textbook formula"
# The labels of the variants that take each study's numbers as they are.
OWN_NUMBERS = ("variance_at: study", "small_sample_correction: false")


def defensible_values(settings: ConversionSettings) -> dict[str, tuple[str | bool, ...]]:
    """Once a review corrects for small samples, going back to their bias is no alternative."""
    return DEFENSIBLE | ({"variance_at": ("pooled",)} if settings.small_sample_correction else {})


def by_coefficient_type(review: Review) -> Iterator[Variant]:
    present = list(dict.fromkeys(review.types[review.used]))
    if len(present) == 1:
        raise NotRun(f"Every effect is of one type: {COEFFICIENT_TYPES[present[0]].label}.")
    direct, types = ROUTES[review.metric].direct_type, review.types
    only = f"direct coefficients only ({direct})", f"Only {COEFFICIENT_TYPES[direct].label}"
    subsets = {only: types == direct} | {
        (f"without {name}", f"Without {COEFFICIENT_TYPES[name].label}"): types != name
        for name in present
    }
    p = review.groups_differ_p(types)
    for names, rows in subsets.items():
        yield replace(review.variant("coefficient_type", *names, review.subset(rows)), chance_p=p)


def by_conversion(review: Review) -> Iterator[Variant]:
    if review.is_exact:
        raise NotRun("The counts are fitted as they are, so nothing is converted.")
    if review.model.pools_tables and review.model.tau2 == "none":
        raise NotRun("The tables are pooled from their cells, so nothing is converted.")
    main = review.effects
    for setting in DEFENSIBLE:
        defensible = defensible_values(review.conversion)[setting]
        for value in ConversionSettings.choices(setting) or defensible:
            if value == getattr(review.conversion, setting):
                continue
            effects = review.convert(None, None, **{setting: value})
            if not same_effects(effects, main):
                variant = review.reconverted("conversion", *_names(setting, value), effects)
                yield replace(variant, comparison=value not in defensible)
    yield from _by_correction(review)
    if other := review.other_metric:
        effects = review.convert(metric=other)
        unstable = review.conversion.fisher_z != "taylor" and not same_effects(
            effects, review.convert(metric=other, fisher_z="taylor")
        )
        variant = review.reconverted("conversion", *_names("metric", other), effects)
        yield replace(variant, comparison=unstable)
    y, v = textbook_effects(review.plan, main)
    if not same_effects(textbook := replace(main, y=y, v=v), main):
        name = "Textbook conversions, which ignore the design"
        yield replace(review.variant("conversion", TEXTBOOK, name, textbook), comparison=True)


def _by_correction(review: Review) -> Iterator[Variant]:
    """A result without a correction that the review asks for is shown as a comparison only."""
    if review.method.uses_effects:
        corrects = review.conversion.small_sample_correction
        other = review.convert(variance_at="pooled", small_sample_correction=not corrects)
        if np.abs((review.effects if corrects else other).bias).max() > _NO_BIAS:
            names = _names("small_sample_correction", not corrects)
            yield replace(review.reconverted("conversion", *names, other), comparison=corrects)
    if (observed := review.without_artifacts) is not review:
        variant = review.reconverted("conversion", *_names("artifacts", False), observed.effects)
        yield replace(variant, comparison=True)


def _names(setting: str, value: str | bool) -> tuple[str, str]:
    return f"{setting}: {spelled(value)}", f"{CHOICE_NAMES[setting]}: {value_name(setting, value)}"


def by_model(review: Review) -> Iterator[Variant]:
    if review.main.k == 1:
        raise NotRun("With one effect there is no model to vary.")
    varied = {name: ModelSettings.choices(name) for name in ("tau2", "test", "dependence")}
    if review.main.k == review.n_studies:
        del varied["dependence"]
    if review.is_exact:
        varied = {"tau2": ("ML", "none"), "test": ("z", "t")}
    for setting, values in varied.items():
        for value in values:
            if value not in ("auto", getattr(review.model, setting)):
                variant = review.with_model("model", setting, value)
                yield _as_common_effect(review, variant) if value == "none" else variant
    others = [*exact_or_not(review), *(_as_common_effect(review, x) for x in by_pooling(review))]
    if not review.has_further_levels:
        yield from others
        return
    yield from _without_levels(review)
    for variant in others:
        note = f"{variant.note} {IGNORES_LEVELS * bool(variant.result)}".strip()
        yield replace(variant, comparison=True, note=note)


def _without_levels(review: Review) -> Iterator[Variant]:
    """A model that ignores what ties effects together is no rival to the review's own."""
    random, related = review.model.random, review.model.related
    choices: list[tuple[str, str, dict[str, Any]]] = [
        (
            f"random: without {x}",
            f"Without the random effect of {x}",
            {"random": [y for y in random if y != x]},
        )
        for x in random
    ]
    choices += [
        (
            f"related: without {x}",
            f"Without the relatedness of {x}",
            {"related": {y: file for y, file in related.items() if y != x}},
        )
        for x in related
    ]
    if len(choices) > 1:
        choices.append(
            ("random: none", "Without any further random effect", {"random": [], "related": {}})
        )
    for label, name, change in choices:
        model = review.model.changed(**change)
        if not (model.random or model.related):
            model = model.changed(test="auto")
        yield replace(review.variant("model", label, name, review.effects, model), comparison=True)


def _as_common_effect(review: Review, variant: Variant) -> Variant:
    """A model that the data refute is no rival to the review's own."""
    if not (variant.result and review.rules_out_common_effect):
        return variant
    note = f"Cochran's Q rejects a common effect. {variant.note}"
    return replace(variant, comparison=True, note=note.strip())


def by_subset(review: Review, settings: SensitivitySettings) -> Iterator[Variant]:
    for name, where in settings.subsets.items():
        variant = review.without("subset", name, name, ~review.studies.matches(where))
        yield replace(variant, chance_p=(variant.chance_p or 0) * len(settings.subsets))
