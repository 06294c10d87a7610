"""What a moderator's test and coefficients say, in words."""

from typing import Any

import pandas as pd

from commensura import number_formats as numbers
from commensura.models import moderator_values
from commensura.models.inference.contrasts import FEW_DF
from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.models.records import Interaction, Moderator
from commensura.number_formats import counted, listed, p_statement
from commensura.report.results import Results
from commensura.report.text.finding import varies
from commensura.report.text.names import column_name, level_name, sentences, studies
from commensura.sensitivity.verdicts import ALPHA

# With fewer, the share of heterogeneity explained is mostly noise.
_FEWEST_FOR_R2 = 10
_FEW_IN_A_LEVEL = 5


def test_statement(moderator: Moderator | Interaction) -> str:
    df, denominator = moderator.df, moderator.df_denominator
    name = f"χ²({df})" if denominator is None else f"F({df},\u00a0{numbers.degrees(denominator)})"
    return (
        f"{name}\u00a0=\u00a0{numbers.fixed(moderator.statistic, 2)}, "
        f"{p_statement(moderator.p or 0)}"
    )


def matters(moderator: Moderator | Interaction) -> bool:
    return moderator.p is not None and moderator.p < ALPHA


def subject(moderator: Moderator) -> str:
    names = listed(map(column_name, moderator.columns))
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
            return f"among {len(tests)} moderators, one such p value can arise by chance"
    return ""


def verb(results: Results, moderator: Moderator) -> str:
    if not matters(moderator):
        return "does not clearly vary"
    return "may vary" if doubt(results, moderator) else "varies"


def verdict(results: Results, moderator: Moderator) -> str:
    if moderator.p is None:
        effect = results.scale.effect_noun
        return f"Whether the {effect} varies with {subject(moderator)} could not be tested."
    return (
        f"The {results.scale.effect_noun} {verb(results, moderator)} with {subject(moderator)}: "
        f"{test_statement(moderator)}."
    )


def details(results: Results, moderator: Moderator) -> str:
    if moderator.p is None:
        return "The appendix says why."
    why = doubt(results, moderator) if matters(moderator) else ""
    return sentences(
        f"But {why}." * bool(why),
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
    return (
        f"With each {step_of(subject(moderator))}, the {metric.noun} {change} {estimate} "
        f"({results.scale.percent} CI {low} to {high})."
    )


def _explained(results: Results, moderator: Moderator) -> str:
    """Only where there is heterogeneity to explain, and evidence that this explains any."""
    enough = moderator.n_studies >= _FEWEST_FOR_R2
    if not (moderator.r2 and matters(moderator) and varies(results) and enough):
        return ""
    return (
        f"In this sample it accounts for {numbers.percent(moderator.r2, 0)} of the heterogeneity; "
        "the true share may be far from that."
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
        first, second = (level_name(COEFFICIENT_TYPE, name) for name in moderator.terms)
        types = f"The {first} and the {second}"
    if moderator.p is None:
        return f"{types} could not be compared."
    if matters(moderator):
        differ = "may give" if doubt(results, moderator) else "give"
        return f"{types} {differ} different results ({p_statement(moderator.p)}), and are averaged."
    return f"{types} do not clearly differ ({p_statement(moderator.p)})."


def column_values(results: Results, fit: Moderator, column: str) -> "pd.Series[Any]":
    """Numbers or levels, as this model read them."""
    return moderator_values(
        results.effects, column, fit.kind == "categorical" or column in fit.reference
    )


def term_names(results: Results, regression: Moderator) -> dict[str, str]:
    """For readers, by each term's name in model.json."""
    names = {name: column_name(name) for name in regression.terms}
    for column in regression.reference:
        for level in set(column_values(results, regression, column).dropna()):
            names[f"{column}: {level}"] = f"{column_name(column)}: {level_name(column, level)}"
    for name, term in regression.terms.items():
        if term.parts:
            names[name] = " × ".join(names[part] for part in term.parts)
    return names
