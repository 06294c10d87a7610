"""The rules that decide whether a family of variants changes the result by more than chance."""

from collections.abc import Callable, Sequence

from commensura.metrics import includes_null
from commensura.sensitivity.records import MetRule, Result, RuleName, Variant, Verdict

# In standard errors of the main result. The smaller counts in the families that always have a test.
NOTABLE_SHIFT = 0.5
LARGE_SHIFT = 1.0
_TESTED_FAMILIES = ("coefficient_type", "leave_one_out", "small_study", "risk_of_bias", "subset")
ALPHA = 0.05
# Three tests at 5% would call one clean review in eight sensitive. Egger's is also halved.
_LEVELS = {"coefficient_type": ALPHA / 2}


def allows_null(result: Result) -> bool:
    return bool(includes_null(result.ci_low, result.ci_high))


# The gravest first.
_CROSSINGS: dict[RuleName, Callable[[Result, Result], bool]] = {
    "gains_zero": lambda main, other: allows_null(other) and not allows_null(main),
    "loses_zero": lambda main, other: allows_null(main) and not allows_null(other),
    "sign_changes": lambda main, other: main.estimate * other.estimate < 0,
}


def is_borderline(main: Result, se: float) -> bool:
    """Whether a shift too small to count would take a limit across the null."""
    return min(abs(main.ci_low), abs(main.ci_high)) < NOTABLE_SHIFT * se


def verdict(
    family: str,
    main: Result,
    se: float,
    variants: Sequence[Variant],
    why: str,
    has_null: bool = True,
) -> Verdict:
    """`se` is the unit of a shift, and `why` the reason if the family has no variants."""

    def shift(fitted: tuple[Variant, Result]) -> float:
        return abs(fitted[1].estimate - main.estimate) / se

    counted = [(each, each.result) for each in variants if each.result and not each.comparison]
    counted.sort(key=shift, reverse=True)
    least = NOTABLE_SHIFT if family in _TESTED_FAMILIES else LARGE_SHIFT
    level = _LEVELS.get(family, ALPHA)
    moved = [each for each in counted if shift(each) > least and (each[0].chance_p or 0) < level]

    def is_large(fitted: tuple[Variant, Result]) -> bool:
        # A wild study inflates the main error too, so other data are also judged by their own.
        variant, result = fitted
        is_apart = not result.ci_low <= main.estimate <= result.ci_high
        return shift(fitted) > LARGE_SHIFT or (is_apart and variant.chance_p is not None)

    estimates = [result.estimate for _, result in counted]
    return Verdict(
        family=family,
        status="sensitive" if moved else "stable" if counted else "not_run",
        reason=None if counted else why or _why_none_counts(variants),
        variants=len(counted),
        not_fitted=[each.label for each in variants if not each.result and not each.comparison],
        lowest=min(estimates, default=None),
        highest=max(estimates, default=None),
        rules=[*_crossings(main, moved) * has_null, _met("estimate_moves", moved)] if moved else [],
        crossings=_crossings(main, counted) * has_null,
        inconclusive=not moved and any(map(is_large, counted)),
    )


def _crossings(main: Result, fitted: list[tuple[Variant, Result]]) -> list[MetRule]:
    return [
        _met(rule, meeting)
        for rule, crosses in _CROSSINGS.items()
        if (meeting := [each for each in fitted if crosses(main, each[1])])
    ]


def _met(rule: RuleName, fitted: list[tuple[Variant, Result]]) -> MetRule:
    variant, result = fitted[0]
    labels = [each.label for each, _ in fitted]
    return MetRule(rule, variant.label, result.estimate, result.k, variant.note, labels)


def _why_none_counts(variants: Sequence[Variant]) -> str:
    if any(variant.result for variant in variants):
        return "Only methods known to be biased touch this review."
    return "No variant could be fitted."
