"""The rules that decide whether a family of variants changes the result."""

from collections.abc import Callable, Sequence
from typing import Any

from commensura.sensitivity.review import Result, Variant, includes_zero


def shift(main: Result, other: Result) -> float:
    """How far an estimate lies from the main one, in the main one's standard errors."""
    return abs(other.estimate - main.estimate) / main.se


# The gravest first.
RULES: dict[str, Callable[[Result, Result], bool]] = {
    "gains_zero": lambda main, other: includes_zero(other) and not includes_zero(main),
    "loses_zero": lambda main, other: includes_zero(main) and not includes_zero(other),
    "sign_changes": lambda main, other: main.estimate * other.estimate < 0,
    "estimate_moves": lambda main, other: shift(main, other) > 0.5,
}


def verdict(family: str, main: Result, variants: Sequence[Variant], reason: str) -> dict[str, Any]:
    """A family's status, and for each rule that fires, the variants that fire it."""
    results = {v.label: v.result for v in variants if v.result and not v.comparison}
    notes = {variant.label: variant.note for variant in variants}
    by_shift = sorted(results, key=lambda label: -shift(main, results[label]))
    fired = [
        {
            "rule": name,
            "variant": labels[0],
            "estimate": results[labels[0]].estimate,
            "k": results[labels[0]].k,
            "note": notes[labels[0]],
            "variants": labels,
        }
        for name, rule in RULES.items()
        if (labels := [label for label in by_shift if rule(main, results[label])])
    ]
    if not results and not reason:
        only_comparisons = any(variant.result for variant in variants)
        reason = (
            "Only methods known to be biased touch this review."
            if only_comparisons
            else "No variant could be fitted."
        )
    return {
        "family": family,
        "status": "sensitive" if fired else "stable" if results else "not_run",
        "reason": reason or None,
        "variants": len(results),
        "not_fitted": [v.label for v in variants if not v.result and not v.comparison],
        "lowest": min((result.estimate for result in results.values()), default=None),
        "highest": max((result.estimate for result in results.values()), default=None),
        "rules": fired,
    }
