"""A finding in one plain sentence, hedged by its certainty (after Santesso et al. 2020)."""

import math

from commensura.metrics import includes_null
from commensura.open_limits import is_one_sided
from commensura.report.results import Results
from commensura.report.review.certainty import certainty_level, thresholds, widest_interval

_IS = {"high": "is", "moderate": "is probably", "low": "may be", None: "was"}
# Each completes "It is ___ in the first group than in the second".
_OF_EVENTS, _OF_AMOUNTS = ("less common", "more common"), ("lower", "higher")
_OF_GROUPS = ("d", "mean_difference", "ratio_of_means")


def groups(results: Results) -> tuple[str, str]:
    if labels := results.settings.group_labels:
        return f"the {labels[0]} group", f"the {labels[1]} group"
    return "group 1", "group 2"


def counts_events(results: Results) -> bool:
    metric = results.metric
    return (
        metric.has_null
        and metric.name not in _OF_GROUPS
        and (metric.has_log_axis or bool(metric.table_measure))
    )


def compares_groups(results: Results) -> bool:
    return counts_events(results) or results.metric.name in _OF_GROUPS


def plain_sentence(results: Results, outcome: str = "It") -> str:
    """Without a certainty it says what these studies showed, and no more."""
    level = certainty_level(results.settings.certainty)
    if level == "very low":
        return "The evidence is very uncertain."
    verb, scale, interval = _IS[level], results.scale, widest_interval(results)
    estimate = results.overall.estimate
    if not results.metric.has_null:
        if is_one_sided(interval):
            side, limit = (
                ("most", interval.ci_high)
                if interval.ci_low == -math.inf
                else ("least", interval.ci_low)
            )
            return f"The {results.metric.noun} {verb} at {side} {scale.value(limit)}."
        return f"The {results.metric.noun} {verb} about {scale.value(estimate)}."
    smallest, is_open = thresholds(results)[-1], includes_null(interval.ci_low, interval.ci_high)
    reach = max(abs(interval.ci_low or 0), abs(interval.ci_high or 0))
    # A certainty has been lowered for a wide interval, and its hedge then speaks of the estimate.
    if reach < smallest or (level and abs(estimate) < smallest):
        subject = "difference" if compares_groups(results) else (scale.sibling or scale).metric.noun
        wider = ", though the interval allows more" * (reach >= smallest)
        return f"Any {subject} {verb} too small to matter{wider}."
    if is_open and not (level and smallest):
        subject, side = _direction(results, outcome, False)[0], _either(results)
        return f"We could not tell whether {subject[0].lower()}{subject[1:]} is {side}."
    subject, side = _direction(
        results, outcome, (estimate if is_open else interval.ci_low or 0) > 0
    )
    return f"{subject} {verb} {side}{', though the interval allows no effect' * is_open}."


def _comparatives(results: Results) -> tuple[str, str] | None:
    """None unless two groups are known to be there, and no scale was turned round."""
    data = results.data
    has_groups = results.settings.group_labels or data[["n1", "n2"]].notna().all(axis=None)
    if not (compares_groups(results) and has_groups) or data["sign_reversed"].any():
        return None
    return _OF_EVENTS if counts_events(results) else _OF_AMOUNTS


def _direction(results: Results, outcome: str, is_above: bool) -> tuple[str, str]:
    if words := _comparatives(results):
        first, second = groups(results)
        size, metric = "", results.metric
        if metric.in_own_units and metric.suffix:
            size = f"about {results.scale.number(abs(results.overall.estimate))}{metric.suffix} "
        return outcome, f"{size}{words[is_above]} in {first} than in {second}"
    if labels := results.settings.axis_labels:
        return "The result", f"on the side of “{labels[is_above]}”"
    scale = results.scale.sibling or results.scale
    return f"The {scale.metric.noun}", f"{'above' if is_above else 'below'} {scale.null}"


def _either(results: Results) -> str:
    if words := _comparatives(results):
        either = "less or more common" if words == _OF_EVENTS else "lower or higher"
        return f"{either} in {groups(results)[0]}"
    if labels := results.settings.axis_labels:
        return f"on the side of “{labels[0]}” or of “{labels[1]}”"
    return f"above or below {results.scale.null}"
