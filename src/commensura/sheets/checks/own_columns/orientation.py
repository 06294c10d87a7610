"""Sheets that say which way an effect, a scale or a comparison runs, in unread columns."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from commensura.arrays import Mask
from commensura.findings import Finding, Level
from commensura.questions import Choice
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.cells import as_text, is_blank
from commensura.sheets.values.choices import read_choice
from commensura.sheets.vocabulary.concepts import CONTROL
from commensura.sheets.vocabulary.statements import Statements

_OF_EACH_GROUP = ("m1", "events1", "change_m1", "median1", "risk1")
_SIGNED = ("d", "g", "d_z", "r", "r_pb", "fisher_z", "spearman", "t", "z", "md", "yi")
_ABOUT_SIGN = re.compile(
    r"((effect|es|result) )?(sign|dir|direction|favou?r(s|ed|ing)?)( of)?( the)?"
    r"( (effect|es|result|association|correlation|difference|group))?|in favou?r of"
)
_AROUND_A_NAME = re.compile(r"\b(favou?rs|group|normal)\b")
_NAMES_A_GROUP = re.compile(
    r"(?:name )?(?:group|arm|treat|treatment|trt|condition|intervention) ?([12])(?: name| label)?"
)


def orientation_findings(rows: MappedRows, columns: Sequence[Statements]) -> Iterator[Finding]:
    if "reverse" in (*rows.headers, *rows.fill):
        return
    yield from _control_first(rows, columns)
    is_unsigned = not rows.cells.keys() & {"reverse", "direction"}
    for column in columns:
        if "direction" not in (*rows.settings.columns, *rows.headers, *rows.fill):
            yield from _unsigned(rows, column)
        # An effect that the reviewer worked out may have its sign already.
        if is_unsigned and column.tells_polarity and rows.has_any(*_OF_EACH_GROUP).any():
            message = (
                f'{rows.table.place}: column "{column.header}" suggests that the scales run both '
                "ways, but no row is reversed, so benefits and harms may cancel out."
            )
            ways = [as_text(cell) for cell in column.distinct.cells if not is_blank(cell)]
            cases = {
                f"the rows with {way} are to be reversed": ({column.header: way}, "yes")
                for way in ways[:2]
            } | {"the numbers allow for that": ({column.header: {"blank": False}}, "no")}
            choices = (
                Choice(label, {"cases": [{"when": when, "set": {"reverse": answer}}]})
                for label, (when, answer) in cases.items()
            )
            yield Finding("warning", message, gravity="grave").offering(*choices)


def _unsigned(rows: MappedRows, column: Statements) -> Iterator[Finding]:
    """Effects that are never negative, beside a column that says that some are."""
    if not _ABOUT_SIGN.fullmatch(column.title):
        return
    are_negative = [
        read_choice("direction", cell) == "-" or _names_a_control(text)
        for cell, text in zip(column.distinct.cells, column.texts, strict=True)
    ]
    values = np.array([rows.rough_numbers(name) for name in _SIGNED])
    where = column.rows_with(are_negative, True) & (values > 0).any(axis=0)
    is_mixed = not where.all() and not (values < 0).any()
    if is_mixed and (where := where & ~rows.by_case("direction", "reverse")).any():
        message = "but the effect is read as positive, like all in this sheet."
        yield column.finding("conflict", where, message, _SIGNED).offering(
            Choice("it is negative", column.case(where, set={"direction": "-"}), is_suggested=True),
            Choice("it is positive", column.case(where, set={"direction": "+"})),
        )


def _control_first(rows: MappedRows, columns: Sequence[Statements]) -> Iterator[Finding]:
    """Arms typed in each paper's order, so that the control is now first and now second."""
    named = {found[1]: at for at in columns if (found := _NAMES_A_GROUP.fullmatch(at.title))}
    if len(named) < 2:
        return
    first, second = (_is_control(named[group]) for group in "12")
    if (where := first & ~second & ~rows.by_case("reverse")).any():
        column, is_mixed = named["1"], bool((second & ~first).any())
        message = "but group 1 is taken as the treated group."
        level: Level = "conflict" if is_mixed else "warning"
        yield column.finding(level, where, message, _OF_EACH_GROUP).offering(
            Choice("it is the control", column.case(where, set={"reverse": "yes"}), is_mixed),
            Choice(
                "the effect is meant to run this way", column.case(where, set={"reverse": "no"})
            ),
        )


def _is_control(column: Statements) -> Mask:
    return column.rows_with(list(map(_names_a_control, column.texts)), True)


def _names_a_control(text: str) -> bool:
    """With no other word, since "healthy diet" is a treatment."""
    return bool(CONTROL.search(text)) and not _AROUND_A_NAME.sub("", CONTROL.sub("", text)).strip()
