"""What was found while reading holds only for the numbers that give a row its effect."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from commensura.effects.comparisons import WITHIN
from commensura.effects.readers import STATISTICS
from commensura.effects.rows import Rows
from commensura.findings import Finding, restricted
from commensura.metrics import METRICS
from commensura.sheets.checks.own_columns.designs import INDEPENDENCE
from commensura.sheets.checks.own_columns.measures import ON_METRIC
from commensura.sheets.values.numbers import IN_RAW_UNITS


def conflicts_in_use(findings: Iterable[Finding], in_use: Rows, size: int) -> list[Finding]:
    """Each conflict as a fault of the rows whose chosen statistic it concerns."""
    return [
        replace(held, level="invalid")
        for finding in findings
        if finding.level == "conflict"
        for held in _as_far_as_used(finding, in_use, size)
    ]


def about_what_is_used(findings: Iterable[Finding], in_use: Rows, size: int) -> list[Finding]:
    """The findings without the conflicts, and without warnings about numbers that were not used."""
    kept = []
    for finding in findings:
        # A doubt about the label of an effect may be why its row has no statistic.
        if finding.level == "warning" and finding.column != "effect":
            kept += _as_far_as_used(finding, in_use, size)
        elif finding.level != "conflict":
            kept.append(finding)
    return kept


def _as_far_as_used(finding: Finding, in_use: Rows, size: int) -> list[Finding]:
    at = np.searchsorted(in_use.positions, finding.rows)
    at = at[at < len(in_use)]
    rows = in_use.take(at[np.isin(in_use.positions[at], finding.rows)])
    names = _statistics_concerned(tuple(finding.if_used), finding.column)
    if names or finding.if_used:
        rows = rows.take(np.isin(rows["statistic"], names))
    if finding.topic == INDEPENDENCE:  # a paper's own SE allows for its design
        rows = rows.take(~rows.given("given_variance") & ~np.isin(rows["comparison"], WITHIN))
    if finding.topic and finding.topic.startswith(ON_METRIC) and len(rows):
        metric = METRICS[rows["sheet_metric"][0]]
        # A d is often made from a ratio, and one ratio seldom from another.
        may_be_converted = finding.level == "conflict" and not metric.has_log_axis
        if may_be_converted or finding.topic == ON_METRIC + metric.name:
            return []
    if finding.topic == IN_RAW_UNITS and len(rows):
        has_units = METRICS[rows["sheet_metric"][0]].in_own_units
        rows = rows.take((rows["statistic"] != "yi") | has_units)
    holds = np.zeros(size, dtype=bool)
    holds[rows.positions] = True
    return restricted([finding], holds)


@cache
def _statistics_concerned(if_used: tuple[str, ...], column: str | None) -> list[str]:
    """None of them, for a column such as year that is no part of any."""
    return [
        name
        for name, each in STATISTICS.items()
        if (
            set(if_used) & set(each.columns)
            if if_used
            else column in each.columns + each.companions
        )
    ]
