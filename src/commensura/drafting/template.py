"""The template workbook: every column, with a note on each and drop-down lists."""

import io
import textwrap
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


def template_workbook(metric: str | None = None) -> bytes:
    file = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as workbook:
        _add_studies(workbook, _columns_for(metric))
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
    groups = [group for group, _ in groupby(column.group for column in columns)]
    shades = [
        workbook.add_format({"bold": True, "bottom": 1, "bg_color": each}) for each in _SHADES
    ]
    for index, column in enumerate(columns):
        width = max(len(column.name) + 3, 9 if column.is_number else 16)
        tab.set_column(
            index, index, 28 if index == 0 else width, None if column.is_number else as_text
        )
        tab.write_string(0, index, column.name, shades[groups.index(column.group) % 2])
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
