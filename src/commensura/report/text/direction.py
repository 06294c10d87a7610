"""Which way an effect goes and by how much, in the review's labels and units.

A direction is stated only where a test shows it, and only of groups that are known to be there.
"""

from collections.abc import Iterator

from commensura import number_formats as numbers
from commensura.metrics import includes_null
from commensura.models.records import Moderator, Term
from commensura.open_limits import is_one_sided
from commensura.report.results import Results
from commensura.report.scale import Estimated
from commensura.report.text.names import some
from commensura.sensitivity.verdicts import ALPHA

_YES_AND_NO = ({"yes", "no"}, {"true", "false"}, {"y", "n"})
_MOST_LEVELS_NAMED = 3


def _groups(results: Results) -> list[str] | None:
    """Where a scale was reversed, "higher" would be wrong of its studies."""
    data = results.data
    if not results.metric.compares or data["sign_reversed"].any():
        return None
    if labels := results.settings.group_labels:
        return labels
    return ["group 1", "group 2"] if data[["n1", "n2"]].notna().all(axis=None) else None


def _gap(results: Results, value: float) -> str:
    """Such as "34 seconds lower" or "12% higher"."""
    metric, scale = results.metric, results.scale
    side = "higher" if value > 0 else "lower"
    if metric.has_log_axis:
        change = 100 * abs(metric.to_display(value) - 1)
        return f"{numbers.limit(change, 0, 100 if change > 50 and value < 0 else 0)}% {side}"
    factor, units = metric.differs_by
    decimals = scale.decimals if factor == 1 else max(scale.decimals - 2, 1)
    return f"{numbers.limit(factor * abs(value), decimals)}{units or metric.suffix} {side}"


def _subject(results: Results) -> tuple[str, str]:
    noun = results.metric.compares
    return f"The {noun}", "were" if noun == "odds" else "was"


def of_groups(results: Results, result: Estimated) -> str:
    """Such as "The risk was 51% lower for BCG than for no vaccine"."""
    groups, estimate = _groups(results), result.estimate
    if not groups or estimate is None or is_one_sided(result):
        return ""
    if includes_null(result.ci_low, result.ci_high):
        return ""
    subject, (first, second) = " ".join(_subject(results)), groups
    if results.metric.has_log_axis and results.metric.to_display(estimate) >= 2:
        return (
            f"{subject} {results.scale.number(estimate)} times as high for {first} as for {second}"
        )
    return f"{subject} {_gap(results, estimate)} for {first} than for {second}"


def allowed(results: Results, result: Estimated) -> str:
    """What an interval on both sides of no effect leaves open."""
    groups, low, high = _groups(results), result.ci_low, result.ci_high
    if not (groups and numbers.known(low) and numbers.known(high) and low < 0 < high):
        return ""
    if results.metric.has_log_axis and results.metric.to_display(high) > 10:
        return ""  # thousands of percent say less than the ratio does
    return (
        f"{_subject(results)[0]} may be anywhere from {_gap(results, low)} to "
        f"{_gap(results, high)} for {groups[0]} than for {groups[1]}."
    )


def comparative(results: Results, high: Estimated, low: Estimated) -> tuple[str, bool]:
    """How two means compare that are known to differ, and whether the higher is its subject.

    An effect is larger than another only if both go one way, and if its size is known to exceed
    the other's at either limit: that is, if their sum has their sign too.
    """
    if results.metric.has_null and None not in (high.ci_low, low.ci_low):
        if (low.estimate or 0) > 0 and (high.ci_low or 0) + (low.ci_low or 0) > 0:
            return "effect was larger", True
        if (high.estimate or 0) < 0 and (high.ci_high or 0) + (low.ci_high or 0) < 0:
            return "effect was larger", False
    return f"{results.metric.noun} was higher", True


def _clear_pairs(moderator: Moderator) -> Iterator[tuple[str, str]]:
    """The higher level and the lower, of the pairs that differ; the widest gap first."""
    known = {name: term.estimate for name, term in moderator.terms.items() if term.se is not None}
    pairs = [
        (x.first, x.second)
        for x in moderator.pairwise
        if (x.p_holm or 0) < ALPHA and x.p_holm is not None
    ]
    if len(moderator.tested) == 2:  # the moderator's own test compares them
        pairs = [(moderator.tested[0], moderator.tested[1])]
    gaps = {(a, b): (known[a] or 0) - (known[b] or 0) for a, b in pairs if {a, b} <= set(known)}
    for first, second in sorted(gaps, key=lambda pair: -abs(gaps[pair])):
        yield (first, second) if gaps[first, second] > 0 else (second, first)


def level_phrases(results: Results, column: str, levels: list[str]) -> list[str]:
    """Such as "for children", or "with feedback" and "without"."""
    names, folded = results.names, [level.casefold() for level in levels]
    if set(folded) in _YES_AND_NO and not any(names.of_value(column, each) for each in levels):
        words = ["with" if each[0] in "yt" else "without" for each in folded]
        return [f"{words[0]} {names.column(column)}", *words[1:]]
    return [f"for {names.alone(column, level)}" for level in levels]


def with_means(results: Results, column: str, means: dict[str, Estimated]) -> list[str]:
    phrases = level_phrases(results, column, list(means))
    show = (
        results.scale.effect
        if results.notation.is_apa
        else lambda x: results.scale.value(x.estimate)
    )
    return [f"{text} ({show(mean)})" for text, mean in zip(phrases, means.values(), strict=True)]


def of_levels(results: Results, moderator: Moderator) -> str:
    """Of a moderator that matters, as in "The effect was larger with feedback than without"."""
    if moderator.kind != "categorical" or not (pairs := list(_clear_pairs(moderator))):
        return ""
    terms: dict[str, Term] = moderator.terms
    if any(is_one_sided(terms[name]) for pair in pairs for name in pair):
        return ""
    words, is_high_first = comparative(results, *(terms[name] for name in pairs[0]))
    first = pairs[0][not is_high_first]
    others = [
        pair[is_high_first]
        for pair in pairs
        if pair[not is_high_first] == first
        and comparative(results, *(terms[name] for name in pair)) == (words, is_high_first)
    ][:_MOST_LEVELS_NAMED]
    means: dict[str, Estimated] = {name: terms[name] for name in (first, *others)}
    subject, *rest = with_means(results, moderator.columns[0], means)
    return f"The {words} {subject} than {some(rest, word='or')}"
