"""What a moderator's test and coefficients say, in words."""

from typing import Any

import pandas as pd

from commensura import number_formats as numbers
from commensura.models import moderator_values
from commensura.models.inference.contrasts import FEW_DF
from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.models.records import Interaction, Moderator
from commensura.number_formats import counted, listed
from commensura.report.results import Results
from commensura.report.text import direction
from commensura.report.text.finding import varies
from commensura.report.text.names import sentences, some, studies
from commensura.sensitivity.verdicts import ALPHA

# With fewer, the share of heterogeneity explained is mostly noise.
_FEWEST_FOR_R2 = 10
_FEW_IN_A_LEVEL = 5
_MOST_IN_BRIEF = 4


def statistic(results: Results, moderator: Moderator | Interaction) -> str:
    df, denominator = moderator.df, moderator.df_denominator
    value = numbers.fixed(moderator.statistic, 2)
    return results.notation.equals("χ²" if denominator is None else "F", value, df, denominator)


def test_statement(results: Results, moderator: Moderator | Interaction) -> str:
    return f"{statistic(results, moderator)}, {results.notation.p(moderator.p or 0)}"


def test_in_brief(results: Results, moderator: Moderator | Interaction) -> str:
    """The APA gives no p value without its test."""
    if results.notation.is_apa:
        return test_statement(results, moderator)
    return results.notation.p(moderator.p or 0)


def matters(moderator: Moderator | Interaction) -> bool:
    return moderator.p is not None and moderator.p < ALPHA


def subject(results: Results, moderator: Moderator) -> str:
    names = listed(map(results.names.column, moderator.columns))
    return f"{names} together" if len(moderator.columns) > 1 else names


def doubt(results: Results, moderator: Moderator) -> str:
    """Why a small p value may not show that the effect varies, if there is a reason."""
    residual_p = moderator.q_residual_p
    if results.model.settings.tau2 == "none" and residual_p is not None and residual_p < ALPHA:
        return "the test assumes that nothing else makes the effects differ, and something does"
    if moderator.test == "cr2" and (moderator.df_denominator or FEW_DF) < FEW_DF:
        return "the test has too few degrees of freedom to be relied on"
    fits = results.model.moderators
    tests = sorted(m.p for name, m in fits.items() if m.p is not None and name != COEFFICIENT_TYPE)
    is_one_of_them = moderator.kind != "regression" and moderator is not results.model.multivariate
    if is_one_of_them and moderator.columns != [COEFFICIENT_TYPE]:
        # Holm (1979): each smaller p must pass too.
        smaller = (p for p in tests if p <= (moderator.p or 0))
        if any(p * (len(tests) - rank) >= ALPHA for rank, p in enumerate(smaller)):
            chance = results.notation.phrase("one such p value can arise by chance")
            return f"among {len(tests)} moderators, {chance}"
    return ""


def verb(results: Results, moderator: Moderator) -> str:
    if not matters(moderator):
        return "does not clearly vary"
    return "may vary" if doubt(results, moderator) else "varies"


def verdict(results: Results, moderator: Moderator) -> str:
    if moderator.p is None:
        effect = results.scale.effect_noun
        return (
            f"Whether the {effect} varies with {subject(results, moderator)} could not be tested."
        )
    test = f"{',' if results.notation.is_apa else ':'} {test_statement(results, moderator)}."
    if _is_one_contrast(moderator) and (way := which_way(results, moderator)):
        return way + test
    varying = results.notation.tense(verb(results, moderator))
    return f"The {results.scale.effect_noun} {varying} with {subject(results, moderator)}{test}"


def _is_one_contrast(moderator: Moderator) -> bool:
    return moderator.kind == "numeric" or len(moderator.terms) == 2


def which_way(results: Results, moderator: Moderator) -> str:
    """Only where the test leaves no doubt that the effect varies."""
    if verb(results, moderator) != "varies":
        return ""
    slope = moderator.terms.get("slope")
    if moderator.kind != "numeric" or not slope or not slope.estimate:
        return direction.of_levels(results, moderator)
    way = "rose" if slope.estimate > 0 else "fell"
    return f"The {results.metric.noun} {way} with {subject(results, moderator)}"


def _levels(results: Results, moderator: Moderator) -> str:
    """Which of three or more differ."""
    if moderator.kind != "categorical" or _is_one_contrast(moderator):
        return ""
    if way := which_way(results, moderator):
        return way + ", by tests with Holm's adjustment" * (len(moderator.tested) > 2) + "."
    adjusted = [pair.p_holm for pair in moderator.pairwise if pair.p_holm is not None]
    is_open = adjusted and min(adjusted) >= ALPHA and verb(results, moderator) == "varies"
    return "We could not tell which of its levels differ." if is_open else ""


def in_brief(results: Results, fits: list[Moderator]) -> str:
    """For the first page. Only one direction is spelled out, since more would crowd it."""
    notation, tested = results.notation, [each for each in fits if each.p is not None]
    if notation.is_apa and len(tested) <= _MOST_IN_BRIEF:
        return sentences(*(verdict(results, each) for each in tested))
    parts: list[str] = []
    effect = f"The {results.scale.effect_noun}"
    for said in ("varies", "may vary", "does not clearly vary"):
        alike = [each for each in tested if verb(results, each) == said]
        names = [f"{subject(results, each)} ({notation.p(each.p or 0)})" for each in alike]
        if len(alike) == 1 and _is_one_contrast(alike[0]) and (way := which_way(results, alike[0])):
            p, is_named = notation.p(alike[0].p or 0), alike[0].kind == "numeric"
            parts.append(
                f"{way} ({p})."
                if is_named
                else f"{effect} {notation.tense(said)} with {names[0]}. {way}."
            )
        elif names:
            listing = some(names, _MOST_IN_BRIEF, "or" if "not" in said else "and")
            parts.append(f"{effect} {notation.tense(said)} with {listing}.")
            effect = "It"
    return sentences(*parts)


def details(results: Results, moderator: Moderator) -> str:
    if moderator.p is None:
        return "The appendix says why."
    why = doubt(results, moderator) if matters(moderator) else ""
    return sentences(
        f"But {why}." * bool(why),
        _levels(results, moderator),
        _slope(results, moderator),
        _explained(results, moderator),
        *_cautions(moderator),
    )


def step_of(name: str) -> str:
    return "later year" if name == "year" else f"added unit of {name}"


def _slope(results: Results, moderator: Moderator) -> str:
    slope, metric = moderator.terms.get("slope"), results.metric.of_differences
    if moderator.kind != "numeric" or not slope or slope.se is None:
        return ""
    show = numbers.aligned([slope.se * 100])
    estimate, low, high = (
        show(metric.to_display(x)) for x in (slope.estimate, slope.ci_low, slope.ci_high)
    )
    change = "is multiplied by" if metric.has_log_axis else "changes by"
    if metric.noun == "odds":
        change = change.replace("is", "are")
    notation, units = results.notation, "" if metric.link.undoes else results.metric.suffix
    if notation.is_apa and not metric.has_log_axis:
        estimate = notation.equals("b", estimate)
    amount = notation.with_details(estimate + units, results.scale.between(low, high))
    step = step_of(subject(results, moderator))
    return f"With each {step}, the {metric.noun} {notation.tense(change)} {amount}."


def _explained(results: Results, moderator: Moderator) -> str:
    """Only where there is heterogeneity to explain, and evidence that this explains any."""
    enough = moderator.n_studies >= _FEWEST_FOR_R2
    if not (moderator.r2 and matters(moderator) and varies(results) and enough):
        return ""
    return (
        f"In this sample it {results.notation.tense('accounts')} for "
        f"{numbers.percent(moderator.r2, 0)} of the heterogeneity; the true share may be far from "
        "that."
    )


def _cautions(moderator: Moderator) -> list[str]:
    cautions = []
    if moderator.missing:
        cautions.append(
            f"This rests on {counted(moderator.k, 'effect')}, since values are missing in "
            f"{studies(len(moderator.missing))}."
        )
    if moderator.confounded:
        cautions.append(
            "It nearly coincides with coefficient type, so the two cannot be told apart."
        )
    if moderator.kind == "categorical":
        if untested := len(moderator.terms) - len(moderator.tested):
            cautions.append(
                f"The test leaves out {counted(untested, 'level')} with too little data."
            )
        fewest = min(term.n_studies for term in moderator.terms.values())
        if not matters(moderator) and fewest < _FEW_IN_A_LEVEL:
            cautions.append(f"With only {studies(fewest)} in one group, the test has little power.")
    few_df = moderator.test == "cr2" and (moderator.df_denominator or FEW_DF) < FEW_DF
    if few_df and not matters(moderator):
        cautions.append("With so few degrees of freedom, the test is unreliable.")
    return cautions


def types_in_brief(results: Results) -> str:
    """Whether effects from different kinds of statistic agree."""
    moderator = results.model.moderators[COEFFICIENT_TYPE]
    types = f"The {len(moderator.terms)} kinds of statistic"
    if len(moderator.terms) == 2:
        first, second = (results.names.level(COEFFICIENT_TYPE, name) for name in moderator.terms)
        types = f"The {first} and the {second}"
    if moderator.p is None:
        return f"{types} could not be compared."
    notation, test = results.notation, test_in_brief(results, moderator)
    if not matters(moderator):
        return notation.with_test(f"{types} {notation.tense('do')} not clearly differ", test)
    differ = notation.tense("may give" if doubt(results, moderator) else "give")
    text = notation.with_test(f"{types} {differ} different results", test).removesuffix(".")
    return f"{text}, and {notation.tense('are')} averaged."


def column_values(results: Results, fit: Moderator, column: str) -> "pd.Series[Any]":
    """Numbers or levels, as this model read them."""
    return moderator_values(
        results.effects, column, fit.kind == "categorical" or column in fit.reference
    )


def term_names(results: Results, regression: Moderator) -> dict[str, str]:
    """For readers, by each term's name in model.json."""
    names = {name: results.names.column(name) for name in regression.terms}
    for column in regression.reference:
        for level in set(column_values(results, regression, column).dropna()):
            names[f"{column}: {level}"] = (
                f"{results.names.column(column)}: {results.names.level(column, level)}"
            )
    for name, term in regression.terms.items():
        if term.parts:
            names[name] = " × ".join(names[part] for part in term.parts)
    return names
