"""An interaction in words: whether there is one, and which way it goes."""

from commensura import number_formats as numbers
from commensura.metrics import includes_null
from commensura.models.inference.contrasts import FEW_DF
from commensura.models.records import Interaction, Moderator, Simple
from commensura.report.results import Results
from commensura.report.text.direction import level_phrases
from commensura.report.text.finding import test_of
from commensura.report.text.moderators import matters, step_of, test_in_brief, test_statement
from commensura.report.text.names import capitalized, sentences
from commensura.sensitivity.verdicts import ALPHA

_MOST_NAMED = 3


def doubt(results: Results, regression: Moderator, found: Interaction) -> str:
    """Why a small p value may not show an interaction, if there is a reason."""
    if results.model.settings.tau2 == "none" and (regression.q_residual_p or 0) < ALPHA:
        return "the test assumes that nothing else makes the effects differ, and something does"
    if regression.test == "cr2" and (found.df_denominator or FEW_DF) < FEW_DF:
        return "the test has too few degrees of freedom to be relied on"
    tests = sorted(each.p for each in regression.interactions or () if each.p is not None)
    smaller = (p for p in tests if p <= (found.p or 0))
    if any(p * (len(tests) - rank) >= ALPHA for rank, p in enumerate(smaller)):  # Holm (1979)
        chance = results.notation.phrase("one such p value can arise by chance")
        return f"among {len(tests)} interactions, {chance}"
    return ""


def title(results: Results, found: Interaction) -> str:
    return f"{results.names.column(found.along)} × {results.names.column(found.by)}"


def verdict(
    results: Results, regression: Moderator, found: Interaction, in_brief: bool = False
) -> str:
    along, by = results.names.column(found.along), results.names.column(found.by)
    if found.p is None:
        return f"Whether {along} and {by} interact could not be tested."
    notation = results.notation
    test = (test_in_brief if in_brief else test_statement)(results, found)
    if not matters(found):
        return notation.with_test(f"We could not tell whether {along} and {by} interact", test)
    verb = "may depend" if doubt(results, regression, found) else "depends"
    how = f"How the effect {notation.tense('varies')} with {along}"
    return notation.with_test(f"{how} {notation.tense(verb)} on {by}", test)


def details(results: Results, regression: Moderator, found: Interaction) -> str:
    if found.p is None:
        return found.reason or ""
    if not matters(found):
        return "Tests of interactions have little power."
    why = doubt(results, regression, found)
    return sentences(f"But {why}." * bool(why), direction(results, found))


def direction(results: Results, found: Interaction) -> str:
    """Of many slopes or differences, only the two that lie furthest apart are named."""
    if found.slopes:
        return _slopes(results, found)
    if found.differences:
        return sentences(*(_difference(results, found, each) for each in _named(found.differences)))
    means = sorted(_known(found.means), key=lambda each: each.estimate or 0)
    if not means:
        return ""
    low, high = (
        f"{results.names.level(found.along, each.level or '')} {where(results, found, each)} "
        f"({results.scale.value(each.estimate)})"
        for each in (means[0], means[-1])
    )
    return f"The highest mean {results.notation.tense('is')} for {high}, and the lowest for {low}."


def where(results: Results, found: Interaction, simple: Simple) -> str:
    names, by = results.names, results.names.column(found.by)
    if not isinstance(simple.at, str):
        return f"where {by} {results.notation.tense('is')} {names.cell(found.by, simple.at)}"
    others = {str(each.at) for each in (*found.slopes, *found.means)} - {simple.at}
    phrase = level_phrases(results, found.by, [simple.at, *others])[0]
    if results.notation.is_apa or names.of_value(found.by, simple.at) or phrase.startswith("with"):
        return phrase
    return f"where {by} is {names.cell(found.by, simple.at)}"


def _known(results: list[Simple]) -> list[Simple]:
    return [each for each in results if each.se is not None]


def _named(results: list[Simple]) -> list[Simple]:
    known = _known(results)
    if len(known) <= _MOST_NAMED and all(isinstance(each.at, str) for each in known):
        return known
    ordered = sorted(known, key=lambda each: each.estimate or 0)
    return [each for each in known if each in (ordered[0], ordered[-1])]


def _slopes(results: Results, found: Interaction) -> str:
    metric, slopes = results.metric.of_differences, _named(found.slopes)
    if not slopes:
        return ""
    show = numbers.aligned([100 * (each.se or 0) for each in slopes])
    noun, is_plural, notation = metric.noun, metric.noun == "odds", results.notation
    parts: list[str] = []
    for slope in slopes:
        values = slope.estimate, slope.ci_low, slope.ci_high
        estimate, low, high = (show(metric.to_display(x or 0.0)) for x in values)
        verb = "rise" if (slope.estimate or 0) > 0 else "fall"
        if includes_null(slope.ci_low, slope.ci_high):
            verb = f"{'do' if is_plural else 'does'} not clearly change"
        elif not is_plural:
            verb += "s"
        if notation.is_apa:  # a sentence for each, with its test
            size = (
                f"a factor of {estimate}" if metric.has_log_axis else notation.equals("b", estimate)
            )
            figures = size, results.scale.between(low, high), test_of(results, slope)
            opening, along = (
                capitalized(where(results, found, slope)),
                results.names.column(found.along),
            )
            claim = f"{opening}, the {noun} {notation.tense(verb)} with {along}"
            parts.append(notation.with_test(claim, notation.with_details(*figures)))
            continue
        times = "×" * metric.has_log_axis
        limits = f"{results.scale.percent} CI " * (not parts) + f"{low} to {high}"
        parts.append(f"{verb} {where(results, found, slope)} ({times}{estimate}, {limits})")
    if notation.is_apa:
        return sentences(*parts)
    step = step_of(results.names.column(found.along))
    return f"With each {step}, the {noun} {numbers.listed(parts)}."


def _difference(results: Results, found: Interaction, difference: Simple) -> str:
    first, second = (each for each in found.means if each.at == difference.at)
    high, low = (second, first) if (difference.estimate or 0) > 0 else (first, second)
    one, other = (
        f"{results.names.level(found.along, each.level or '')} "
        f"({results.scale.value(each.estimate)})"
        for each in (high, low)
    )
    opening, along = (
        capitalized(where(results, found, difference)),
        results.names.column(found.along),
    )
    if (notation := results.notation).is_apa:
        is_clear = not includes_null(difference.ci_low, difference.ci_high)
        pair = [high.level or "", low.level or ""]
        phrases = level_phrases(results, found.along, pair)
        one, other = (
            f"{x} ({results.scale.value(y.estimate)})"
            for x, y in zip(phrases, (high, low), strict=True)
        )
        claim = f"was {'higher' if is_clear else 'not clearly different'} {one} than {other}"
        return notation.with_test(
            f"{opening}, the {results.metric.noun} {claim}", test_of(results, difference)
        )
    if includes_null(difference.ci_low, difference.ci_high):
        return f"{opening}, it does not clearly differ between {along} {one} and {other}."
    return f"{opening}, it is higher for {along} {one} than for {other}."
