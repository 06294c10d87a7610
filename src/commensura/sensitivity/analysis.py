"""The whole sensitivity analysis of one review."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from commensura.sensitivity import multiverse, single_studies, variants
from commensura.sensitivity.contrast_curve import contrast_curve
from commensura.sensitivity.reporting_bias import Funnel
from commensura.sensitivity.review import NotRun, Review, Variant, same_effects
from commensura.sensitivity.verdicts import RULES, verdict
from commensura.settings import SensitivitySettings
from commensura.storage import table_to_record

_NUMBERS = ["k", "estimate", "se", "ci_low", "ci_high", "tau2", "p"]
_TURNED_OFF = "It is turned off in the settings."
_NOTHING_TO_VARY = {
    "conversion": "No conversion setting touches this review.",
    "assumption": "Nothing that could be varied was assumed.",
}


@dataclass(frozen=True)
class Sensitivity:
    """sensitivity.csv, multiverse.csv, and the verdicts and curves that the report words."""

    variants: pd.DataFrame
    multiverse: pd.DataFrame
    findings: dict[str, Any]

    def to_record(self) -> dict[str, Any]:
        tables = {"variants": self.variants, "combinations": self.multiverse}
        return self.findings | {name: table_to_record(table) for name, table in tables.items()}


def analyse(review: Review, settings: SensitivitySettings) -> Sensitivity:
    funnel = Funnel(review)
    findings: dict[str, Any] = {"influence": None, "funnel": funnel.record, "verdicts": []}

    def by_study() -> Iterable[Variant]:
        table = single_studies.influence_table(review)
        findings["influence"] = single_studies.most_influential(review, table)
        return single_studies.by_study(review, table)

    families: dict[str, Callable[[], Iterable[Variant]]] = {
        "coefficient_type": lambda: variants.by_coefficient_type(review),
        "conversion": lambda: variants.by_conversion(review),
        "assumption": lambda: variants.by_assumption(review),
        "model": lambda: variants.by_model(review),
        "leave_one_out": by_study,
        "small_study": funnel.variants,
    }
    if settings.subsets:
        families["subset"] = lambda: variants.by_subset(review, settings)
    everything = []
    for family, run in families.items():
        found, reason = ([], _TURNED_OFF) if family in settings.skip else _run(family, run)
        findings["verdicts"].append(verdict(family, review.main, found, reason))
        everything += found

    findings["contrast"] = None if "assumption" in settings.skip else contrast_curve(review)
    findings["variance_at"] = _other_variance(review)
    if "multiverse" in settings.skip:
        combinations = pd.DataFrame(columns=multiverse.RESULT_COLUMNS)
        findings["multiverse"] = {"size": 0, "reason": _TURNED_OFF}
    else:
        combinations = multiverse.multiverse(review)
        findings["multiverse"] = multiverse.summarize(combinations)
    return Sensitivity(_table(everything), combinations, findings)


def _run(family: str, run: Callable[[], Iterable[Variant]]) -> tuple[list[Variant], str]:
    try:
        found = list(run())
    except NotRun as reason:
        return [], str(reason)
    return found, "" if found else _NOTHING_TO_VARY[family]


def _other_variance(review: Review) -> dict[str, Any]:
    """The result under the other `variance_at`, which every report shows."""
    other = "pooled" if review.conversion.variance_at == "study" else "study"
    estimates = review.convert(variance_at=other)
    result = review.pool(estimates)
    return {
        "setting": other,
        "same": same_effects(estimates, review.estimates),
        "differs": RULES["estimate_moves"](review.main, result),
        **{name: getattr(result, name) for name in _NUMBERS},
    }


def _table(found: list[Variant]) -> pd.DataFrame:
    rows = [
        (
            v.family,
            v.label,
            *(getattr(v.result, name, None) for name in _NUMBERS),
            v.comparison,
            v.note,
        )
        for v in found
    ]
    table = pd.DataFrame(rows, columns=["family", "variant", *_NUMBERS, "comparison_only", "note"])
    return table.astype(dict.fromkeys(_NUMBERS, float) | {"k": "Int64", "comparison_only": bool})
