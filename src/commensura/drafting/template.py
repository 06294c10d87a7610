"""The template workbook: every column, or those of one kind of review, with notes and lists."""

import io
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from math import inf
from typing import Any

import xlsxwriter

from commensura.columns import RESULTS, Column, as_read, columns_on
from commensura.effects.readers import STATISTICS
from commensura.effects.routes import ROUTES

_LAST_PREPARED_ROW = 5000
_LONGEST_MESSAGE = 255  # Excel's limit, for a message and for a list that is typed out
_SHADES = ("#DCE6F1", "#EFEFEF")
_ADVICE = (
    "Enter one row for each effect, with what the paper printed, and leave the other cells blank.",
    "Group 1 is the treated or high group; group 2 is the control or low group.",
    "Delete the columns that you do not need, and add your own: any of those may be a moderator.",
)


@dataclass(frozen=True)
class Kind:
    """A kind of review, and the few columns that its papers usually fill."""

    title: str
    description: str
    metric: str
    results: str

    @property
    def columns(self) -> list[str]:
        return ["study", "year", "effect", *self.results.split(), "exclude"]


KINDS = {
    "means": Kind(
        "Means in two groups",
        "A score or a measurement, with its SD, in a treated and a control group.",
        "d",
        "n1 m1 sd1 n2 m2 sd2 t reverse",
    ),
    "events": Kind(
        "Events in two groups",
        "How many in each group had the outcome, or a risk ratio with its interval.",
        "risk_ratio",
        "events1 n1 events2 n2 risk_ratio ci_low ci_high",
    ),
    "changes": Kind(
        "Before and after",
        "Means at pretest and posttest, in a treated and a control group.",
        "d",
        "n1 pre_m1 pre_sd1 m1 sd1 n2 pre_m2 pre_sd2 m2 sd2 r_within",
    ),
    "correlations": Kind(
        "Correlations",
        "The association of two measures, as r or as a test.",
        "z",
        "n r spearman t p direction reverse",
    ),
    "survival": Kind(
        "Time to an event",
        "Hazard ratios with their intervals, or a log-rank test.",
        "hazard_ratio",
        "hazard_ratio ci_low ci_high p events n1 n2",
    ),
    "odds": Kind(
        "Odds ratios",
        "As case-control and cohort studies report them, or their tables.",
        "odds_ratio",
        "odds_ratio ci_low ci_high events1 n1 events2 n2",
    ),
    "proportions": Kind(
        "Proportions",
        "How many of one group had the outcome, as for a prevalence.",
        "proportion",
        "events n proportion ci_low ci_high",
    ),
    "rates": Kind(
        "Rates in two groups",
        "Events over the time at risk, in a treated and a control group.",
        "rate_ratio",
        "events1 person_time1 events2 person_time2 rate_ratio ci_low ci_high",
    ),
}


def template_workbook(metric: str | None = None, names: Sequence[str] = ()) -> bytes:
    """`names` keeps it short. The guide still lists every column, so that more can be added."""
    short = [columns_on(metric)[name] for name in names]
    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as workbook:
        _add_studies(workbook, short or _columns_for(metric))
        _add_guide(workbook, _columns_for(metric))
    return file.getvalue()


def _columns_for(metric: str | None) -> list[Column]:
    """A metric with columns of its own has no use for the other statistics."""
    columns = list(columns_on(metric).values())
    if not as_read(metric):
        return columns
    statistics = (STATISTICS[name] for name in ROUTES[metric or ""].first)
    used = {name for each in statistics for name in (*each.columns, *each.companions)}
    used |= {"exclude", "cluster_size", "icc"}
    return [each for each in columns if each.name in used or each.group == "identity"]


def _add_studies(workbook: Any, columns: list[Column]) -> None:
    tab = workbook.add_worksheet("Studies")
    # In a cell formatted as text, a label such as =1+1 or 3-4 stays as it was typed.
    as_text = workbook.add_format({"num_format": "@"})
    groups = groupby(column.group for column in columns)
    bands = [band for band, (_, members) in enumerate(groups) for _ in members]
    shades = [
        workbook.add_format({"bold": True, "bottom": 1, "bg_color": each}) for each in _SHADES
    ]
    for index, column in enumerate(columns):
        width = max(len(column.name) + 3, 9 if column.is_number else 16)
        tab.set_column(
            index, index, 28 if index == 0 else width, None if column.is_number else as_text
        )
        tab.write_string(0, index, column.name, shades[bands[index] % 2])
        note = f"{column.description}\n\nValues: {_allowed(column)}."
        tab.write_comment(0, index, note, {"width": 300, "height": 140, "font_size": 10})
        if rule := _rule(column):
            # Only a warning, so that NR and other words for a blank can still be typed.
            expected = textwrap.shorten(f"Expected: {_allowed(column)}.", _LONGEST_MESSAGE)
            warning = {"error_type": "warning", "error_message": expected}
            tab.data_validation(1, index, _LAST_PREPARED_ROW, index, {**rule, **warning})
    tab.freeze_panes(1, 1)


def _add_guide(workbook: Any, columns: list[Column]) -> None:
    tab = workbook.add_worksheet("Guide")
    wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
    for index, width in enumerate((16, 14, 80, 36)):
        tab.set_column(index, index, width, wrapped)
    tab.write_column(0, 0, _ADVICE, workbook.add_format({"italic": True}))
    tab.write_column(0, 5, RESULTS)  # the drop-down list of statistics
    tab.set_column(5, 5, None, None, {"hidden": True})
    first = len(_ADVICE) + 1
    bold = workbook.add_format({"bold": True, "bottom": 1})
    tab.write_row(first, 0, ("Column", "Kind", "Meaning", "Values"), bold)
    for row, column in enumerate(columns, start=first + 1):
        tab.write_row(row, 0, (column.name, column.group, column.description, _allowed(column)))


def _choices(column: Column) -> tuple[str, ...]:
    return RESULTS if column.name == "statistic" else column.choices


def _allowed(column: Column) -> str:
    return ", ".join(_choices(column)) or (str(column.range) if column.is_number else "text")


def _rule(column: Column) -> dict[str, Any] | None:
    if column.name == "statistic":
        return {"validate": "list", "source": f"=Guide!$F$1:$F${len(RESULTS)}"}
    if choices := _choices(column):
        return {"validate": "list", "source": list(choices)}
    limits = column.range
    if column.name == "p" or limits.low == -inf:  # a p may be a bound, such as <.05
        return None
    if limits.high == inf:
        above = ">=" if limits.includes_low else ">"
        return {"validate": "decimal", "criteria": above, "value": limits.low}
    between = {"criteria": "between", "minimum": limits.low, "maximum": limits.high}
    return {"validate": "decimal", **between}
