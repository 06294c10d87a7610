"""The whole sensitivity analysis of one review."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from commensura.metrics import METRICS
from commensura.open_limits import is_one_sided
from commensura.sensitivity import (
    assumptions,
    multiverse,
    priors,
    risk_of_bias,
    single_studies,
    variants,
)
from commensura.sensitivity.advice import advice
from commensura.sensitivity.records import (
    Alternative,
    Conclusions,
    Influence,
    MultiverseSummary,
    StrongEffects,
    Variant,
    Verdict,
)
from commensura.sensitivity.reporting_bias import ReportingBias
from commensura.sensitivity.review import NotRun, Review, same_effects
from commensura.sensitivity.strong_effects import strong_effects
from commensura.sensitivity.tables import rare_events
from commensura.sensitivity.verdicts import NOTABLE_SHIFT, is_borderline, verdict
from commensura.settings import SensitivitySettings
from commensura.storage import table_to_record

_NUMBERS = ["k", "estimate", "se", "ci_low", "ci_high", "tau2", "p"]
_NO_ESTIMATE = "The result is one limit, and there is no estimate for other analyses to move."
_TURNED_OFF = "It is turned off in the settings."
_NOTHING_TO_VARY = {
    "conversion": "No other way of converting touches this review.",
    "assumption": "Nothing that could be varied was assumed.",
}


@dataclass(frozen=True)
class Sensitivity:
    conclusions: Conclusions
    multiverse: pd.DataFrame  # multiverse.csv
    has_null: bool = True

    def to_record(self) -> dict[str, Any]:
        combinations = table_to_record(self.multiverse)
        return {"conclusions": asdict(self.conclusions), "combinations": combinations}

    def table(self) -> pd.DataFrame:
        """sensitivity.csv"""
        rows = [
            (
                v.family,
                v.label,
                *(getattr(v.result, n, None) for n in _NUMBERS),
                v.comparison,
                v.note,
            )
            for v in self.conclusions.variants
        ]
        columns = ["family", "variant", *_NUMBERS, "comparison_only", "note"]
        types: dict[str, Any] = dict.fromkeys(_NUMBERS, float) | {
            "k": "Int64",
            "comparison_only": bool,
        }
        table = pd.DataFrame(rows, columns=columns).astype(types)
        return table if self.has_null else table.assign(p=float("nan"))

    def attributes(self) -> dict[str, Any]:
        """The rest as plain mappings, for the `attrs` of the library's table."""
        found = asdict(self.conclusions)
        del found["variants"]
        contrasts = (each for each in found["curves"] if each["column"] == "contrast")
        contrast = next((each | {"contrast": each["values"]} for each in contrasts), None)
        return found | {"contrast": contrast}


def analyse(
    review: Review,
    settings: SensitivitySettings,
    smallest_effect: float | None = None,
    bias_domains: Sequence[str] = (),
) -> Sensitivity:
    risks = risk_of_bias.read_judgements(review, list(bias_domains)) if bias_domains else None
    bias = ReportingBias(review, "small_study" not in settings.skip)
    influence: Influence | None = None
    # Its prior is centred on no effect, and it takes the effects as normal.
    is_bayesian = review.has_null and not is_one_sided(review.main) and "model" not in settings.skip
    fits = priors.bayesian(review) if is_bayesian else ""
    observed = review.without_artifacts

    def judged(family: str, found: list[Variant], why: str) -> Verdict:
        against = observed if family == "small_study" else review
        main = against.main
        if family == "small_study" and review.is_exact:  # what they adjust has inverse variances
            main = review.pool(review.effects, review.of_effects)
        return verdict(family, main, against.se, found, why, review.has_null)

    def by_study() -> Iterable[Variant]:
        nonlocal influence
        table = single_studies.influence_table(review)
        influence = single_studies.most_influential(review, table)
        return single_studies.by_study(review, table)

    families: dict[str, Callable[[], Iterable[Variant]]] = {
        "coefficient_type": lambda: variants.by_coefficient_type(review),
        "conversion": lambda: variants.by_conversion(review),
        "assumption": lambda: assumptions.by_assumption(review),
        "model": lambda: [*variants.by_model(review), *priors.by_prior(review, fits)],
        "leave_one_out": by_study,
        "small_study": bias.variants,
    }
    if risks:
        families[risk_of_bias.FAMILY] = lambda: risk_of_bias.without_high_risk(review, risks)
    if settings.subsets:
        families["subset"] = lambda: variants.by_subset(review, settings)
    skipped: dict[str, str] = dict.fromkeys(settings.skip, _TURNED_OFF)
    if is_one_sided(review.main):
        skipped = dict.fromkeys((*families, "multiverse"), _NO_ESTIMATE)
    runs = {
        family: ([], skipped[family]) if family in skipped else _run(family, run)
        for family, run in families.items()
    }
    combinations, summary = _multiverse(review, skipped.get("multiverse"))
    every_variant = [variant for found, _ in runs.values() for variant in found]
    conclusions = Conclusions(
        variants=every_variant,
        verdicts=[judged(family, *run) for family, run in runs.items()],
        borderline=review.has_null and is_borderline(review.main, review.se),
        curves=[] if "assumption" in settings.skip else assumptions.curves(review),
        influence=influence,
        funnel=bias.funnel,
        worst_case=bias.worst_case()
        if review.has_null and "small_study" not in settings.skip
        else None,
        strong_effects=_strong_effects(review, smallest_effect),
        variance_at=_other_variance(review),
        multiverse=summary,
        bayesian=None if isinstance(fits, str) else fits,
        advice=advice(review, every_variant),
        uncorrected=None if observed is review else observed.main,
        risk_of_bias=risks,
        rare_events=rare_events(review),
    )
    return Sensitivity(conclusions, combinations, review.has_null)


def _run(family: str, run: Callable[[], Iterable[Variant]]) -> tuple[list[Variant], str]:
    try:
        found = list(run())
    except NotRun as reason:
        return [], str(reason)
    return found, "" if found else _NOTHING_TO_VARY[family]


def _multiverse(review: Review, why_not: str | None) -> tuple[pd.DataFrame, MultiverseSummary]:
    if why_not:
        return pd.DataFrame(columns=multiverse.RESULT_COLUMNS), MultiverseSummary(0, why_not)
    return multiverse.multiverse(review)


def _strong_effects(review: Review, smallest_effect: float | None) -> StrongEffects | None:
    if smallest_effect is None:
        return None
    threshold = abs(METRICS[review.metric].from_display(smallest_effect))
    y, v = review.by_study(review.effects.y, review.effects.v)
    return strong_effects(y, v, threshold, review.model.level)


def _other_variance(review: Review) -> Alternative:
    other = "pooled" if review.conversion.variance_at == "study" else "study"
    effects = review.convert(variance_at=other)
    result = review.pool(effects)
    return Alternative(
        setting=other,
        same=same_effects(effects, review.effects),
        differs=abs(result.estimate - review.main.estimate) > NOTABLE_SHIFT * review.se,
        **{name: getattr(result, name) for name in _NUMBERS},
    )
