"""The verdicts of the sensitivity analysis, in words."""

from dataclasses import dataclass

from commensura.number_formats import counted, listed, percent, significant
from commensura.report.results import Results
from commensura.report.scale import Scale
from commensura.report.text.names import capitalized, sentences, some
from commensura.sensitivity.records import Conclusions, Curve, MetRule, Variant, Verdict
from commensura.sensitivity.variants import OWN_NUMBERS
from commensura.settings.reader_names import value_name


@dataclass(frozen=True)
class Family:
    title: str
    subject: str  # completes "sensitive to ___"
    member: str  # one of its variants
    members: str


FAMILIES = {
    "coefficient_type": Family(
        "Coefficient types",
        "which kinds of statistic are included",
        "other selection of statistics",
        "other selections of statistics",
    ),
    "conversion": Family(
        "Conversions",
        "the way of converting",
        "other way of converting",
        "other ways of converting",
    ),
    "assumption": Family(
        "Assumptions",
        "the handling of effects that rest on an assumption",
        "other way of handling assumptions",
        "other ways of handling assumptions",
    ),
    "model": Family("Model", "the choice of model", "other model", "other models"),
    "leave_one_out": Family(
        "Single studies",
        "leaving out one study",
        "analysis without one study",
        "analyses without one study",
    ),
    "small_study": Family(
        "Small-study effects", "adjustment for small-study effects", "adjustment", "adjustments"
    ),
    "risk_of_bias": Family(
        "Risk of bias", "leaving out the studies at high risk of bias", "analysis", "analyses"
    ),
    "subset": Family("Subsets", "the subset of studies", "subset", "subsets"),
}


def counting(found: Conclusions, family: str) -> list[Variant]:
    """The variants that were fitted and count toward the verdict."""
    return [v for v in found.variants if v.family == family and v.result and not v.comparison]


def furthest(results: Results, family: str) -> Variant:
    """The one among them that lies furthest from the main estimate."""
    observed = results.sensitivity.uncorrected if family == "small_study" else None
    main = (observed or results.overall).estimate
    variants = counting(results.sensitivity, family)
    return max(variants, key=lambda each: abs(each.result.estimate - main) if each.result else 0)


def _variant(found: Conclusions, verdict: Verdict, label: str) -> Variant:
    return next(v for v in found.variants if (v.family, v.label) == (verdict.family, label))


def word(verdict: Verdict) -> str:
    return "inconclusive" if verdict.inconclusive else verdict.status.replace("_", " ")


def decisive(results: Results, verdict: Verdict) -> Variant | None:
    """The variant that keeps a family from being stable."""
    if verdict.rules:
        return _variant(results.sensitivity, verdict, verdict.rules[0].variant)
    return furthest(results, verdict.family) if verdict.inconclusive else None


def far_comparisons(results: Results) -> list[Variant]:
    """A result from the studies' own numbers, if the main estimate is outside its interval."""
    found, main = results.sensitivity, results.overall.estimate
    told = [decisive(results, each) for each in found.verdicts]
    own = [
        each
        for each in found.variants
        if each.label in OWN_NUMBERS and each.family == "conversion" and each.result
        if not each.result.ci_low <= main <= each.result.ci_high
    ]
    return [] if any(each in told for each in own) else own[:1]


def _gives(results: Results, variant: Variant) -> str:
    assert variant.result
    return (
        f"“{variant.name}” {results.notation.tense('gives')} {results.scale.effect(variant.result)}"
    )


def _crossing(results: Results, verdict: Verdict, rule: MetRule) -> str:
    """A plain fact, whether or not more than chance is behind it."""
    null, tense = results.scale.null, results.notation.tense
    fact = {
        "gains_zero": f"the interval {tense('includes')} {null}",
        "loses_zero": f"the interval {tense('excludes')} {null}",
        "sign_changes": f"the estimate {tense('lies')} on the other side of {null}",
    }[rule.rule]
    variant = _variant(results.sensitivity, verdict, rule.variant)
    if verdict.variants == 1:
        return f"{capitalized(fact)}."
    if len(rule.variants) > 1:
        if len(rule.variants) == verdict.variants:
            return f"In {'both' if verdict.variants == 2 else 'all of them'}, {fact}."
        return f"In {len(rule.variants):,} of them, such as “{variant.name}”, {fact}."
    few = variant.result and variant.result.k < results.overall.k / 2
    keeps = f", which keeps {counted(rule.k, 'effect')}" if few else ""
    return f"Under “{variant.name}”{keeps}, {fact}."


def _range(scale: Scale, lowest: float | None, highest: float | None) -> str:
    low, high = scale.number(lowest), scale.number(highest)
    return scale.notation.tense(f"is {low}" if low == high else f"runs from {low} to {high}")


def in_full(results: Results, verdict: Verdict) -> str:
    """The range of the estimates, what moved them by more than chance, and each crossing."""
    found, scale, family = results.sensitivity, results.scale, FAMILIES[verdict.family]
    unfitted = ""
    if verdict.not_fitted:
        names = [f"“{_variant(found, verdict, label).name}”" for label in verdict.not_fitted]
        few = listed(names) if len(names) < 3 else f"Another {len(names):,}"
        unfitted = f"{few} could not be fitted."
    if verdict.reason:
        return unfitted or verdict.reason
    status = word(verdict).capitalize()
    if verdict.variants == 1:
        opening = f"{status}: {_gives(results, furthest(results, verdict.family))}."
    else:
        values = _range(scale, verdict.lowest, verdict.highest)
        opening = f"{status}: across {verdict.variants:,} {family.members}, the estimate {values}."
        if verdict.rules:
            opening += f" {_gives(results, _variant(found, verdict, verdict.rules[-1].variant))}."
        elif verdict.inconclusive:
            opening += f" {_gives(results, furthest(results, verdict.family))}."
    if verdict.inconclusive:
        opening += " That is a large shift, but these studies cannot tell it from chance."
    return sentences(
        opening, *(_crossing(results, verdict, rule) for rule in verdict.crossings), unfitted
    )


def sensitive_to(results: Results, verdict: Verdict) -> str:
    variant = decisive(results, verdict)
    assert variant
    return (
        f"The result is sensitive to {FAMILIES[verdict.family].subject}: "
        f"{_gives(results, variant)}."
    )


def inconclusive(results: Results, verdicts: list[Verdict]) -> str:
    if not verdicts:
        return ""
    subjects = some([FAMILIES[each.family].subject for each in verdicts], len(verdicts), "or")
    given = listed(_gives(results, furthest(results, each.family)) for each in verdicts)
    return f"We could not tell whether the result is sensitive to {subjects}: {given}."


def far_comparison(results: Results, variant: Variant) -> str:
    return f"The studies' own numbers give a different result: {_gives(results, variant)}."


def crossings_in_brief(results: Results, verdicts: list[Verdict]) -> str:
    counts = {
        side: sum(len(r.variants) for each in verdicts for r in each.crossings if r.rule == rule)
        for rule, side in (("gains_zero", "includes"), ("loses_zero", "excludes"))
    }
    return sentences(
        *(
            f"In {count:,} of them, the interval {side} {results.scale.null}."
            for side, count in counts.items()
            if count
        )
    )


def borderline(scale: Scale) -> str:
    return (
        f"The result is borderline: one limit of its interval is so near {scale.null} that small "
        "changes can take it across."
    )


def tipping_point(curve: Curve, scale: Scale) -> str:
    now, then = ("includes", "exclude") if curve.includes_zero else ("excludes", "include")
    assumed = f"It was taken as {curve.assumed:g} for {counted(curve.k, 'effect')}."
    if curve.tipping_point is None:
        span = f"{curve.values[0]:g} to {curve.values[-1]:g}"
        if not scale.metric.has_null:
            values = _range(scale, min(curve.estimate), max(curve.estimate))
            return f"{assumed} Over the values from {span}, the estimate {values}."
        return f"{assumed} The interval {now} {scale.null} at every value from {span}."
    return (
        f"{assumed} At {significant(curve.tipping_point)}, the interval would {then} {scale.null}."
    )


def multiverse(results: Results) -> str:
    found, scale = results.sensitivity.multiverse, results.scale
    if found.reason:
        return ""
    excluding = ""
    if (share := found.share_excluding_zero) is not None:
        many = {0.0: "none", 1.0: "all"}.get(share) or percent(min(max(100 * share, 1), 99), 0)
        excluding = f", and {many} of the intervals {scale.notation.tense('exclude')} {scale.null}"
    values = _range(scale, found.lowest, found.highest)
    if scale.number(found.lowest) != scale.number(found.highest):
        values += f" (median {scale.number(found.median)})"
    choices, combinations = results.model.settings, results.multiverse
    models = ""
    if choices.tau2 == "none" and "tau2_estimator" in combinations:
        models = " All have random effects."
        if choices.pooling != "inverse_variance":
            models = " Those that do not pool as the main model does have random effects."
    if "test" in combinations:
        tests = listed(value_name("test", name) for name in combinations["test"].unique())
        models += scale.notation.phrase(
            f" The kinds of interval {scale.notation.tense('are')} {tests}."
        )
    return (
        f"Across {found.fitted:,} distinct combinations of the defensible choices, the estimate "
        f"{values}{excluding}.{models}"
    )
