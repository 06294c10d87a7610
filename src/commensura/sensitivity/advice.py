"""Tell a review that is on the default settings when better ones would change its result."""

from collections.abc import Iterator
from dataclasses import replace

from commensura.sensitivity.records import Advice, Result, Variant
from commensura.sensitivity.review import Review
from commensura.sensitivity.verdicts import NOTABLE_SHIFT, allows_null

_KNAPP_HARTUNG = "model: {test: knha_or_z}"
_FEW_FOR_Z = 10  # studies
_MUCH_WIDER = 1.25
_NEAR_CLIFF = 0.1  # of the effects' distances from their mean


def advice(review: Review, variants: list[Variant]) -> list[Advice]:
    """RevMan's conventions and the pooling of tables are choices, and not defaults."""
    if review.model.follows_revman or not review.method.uses_effects:
        return []
    return [*_on_the_test(review), *_on_small_samples(review, variants)]


def _on_the_test(review: Review) -> Iterator[Advice]:
    model = review.model
    if (
        not review.test_was_auto
        or model.tau2 == "none"
        or model.test == "cr2"
        or review.n_studies < 2
    ):
        return
    z, knha = (review.pool(review.effects, model.changed(test=test)) for test in ("z", "knha"))
    narrow, wide = sorted((z, knha), key=_width)
    turns = review.has_null and allows_null(z) != allows_null(knha)
    if not turns and _width(wide) < _MUCH_WIDER * _width(narrow):
        return
    if review.n_studies > 2 and _is_near_cliff(review):
        yield Advice("test_cliff", _KNAPP_HARTUNG, wide, z if model.test == "knha" else knha)
    elif model.test == "z" and wide is knha and review.n_studies < _FEW_FOR_Z:
        yield Advice("few_studies", _KNAPP_HARTUNG, knha)


def _width(result: Result) -> float:
    return result.ci_high - result.ci_low


def _is_near_cliff(review: Review) -> bool:
    """Whether a little more or less scatter would take tau² off zero, or to it."""
    main, effects = review.main, review.effects
    factor = 1 - _NEAR_CLIFF if main.tau2 > 0 else 1 + _NEAR_CLIFF
    moved = replace(effects, y=main.estimate + factor * (effects.y - main.estimate))
    return (review.pool(moved).tau2 > 0) != (main.tau2 > 0)


def _on_small_samples(review: Review, variants: list[Variant]) -> Iterator[Advice]:
    """From the conversion family's refits, so nothing is said where that is turned off."""
    if review.conversion.small_sample_correction:
        return
    results = {each.label: each.result for each in variants if each.family == "conversion"}
    pooled, corrected = (
        results.get("variance_at: pooled"),
        results.get("small_sample_correction: true"),
    )

    def moves(result: Result | None) -> bool:
        return (
            result is not None
            and abs(result.estimate - review.main.estimate) > NOTABLE_SHIFT * review.se
        )

    if corrected and moves(corrected):
        setting = "conversion: {small_sample_correction: true}"
        yield Advice(
            "variance_at" if moves(pooled) else "small_sample_correction", setting, corrected
        )
    elif pooled and moves(pooled) and not corrected:
        yield Advice("variance_at", "conversion: {variance_at: pooled}", pooled)
