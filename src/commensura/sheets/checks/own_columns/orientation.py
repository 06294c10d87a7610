"""Sheets that say which way an effect, a scale or a comparison runs, in unread columns."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from commensura.arrays import Mask
from commensura.findings import Finding
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.choices import read_choice
from commensura.sheets.vocabulary.statements import Statements, as_doubt
from commensura.wording import as_setting

_OF_EACH_GROUP = ("m1", "events1", "change_m1", "median1", "risk1")
_SIGNED = ("d", "g", "d_z", "r", "r_pb", "fisher_z", "spearman", "t", "z", "md", "yi")
_WAY = re.compile(
    r"\b(high|low|larg|small|more|less)\w* (scores? |values? )?(is |are |means )?"
    r"(better|worse|good|bad)\b"
)
_A_MULTIPLIER = re.compile(r"((sign|es|effect) )?(multipl\w+( by)?|polarity|orientation|coin\w*)")
_ABOUT_SIGN = re.compile(
    r"((effect|es|result) )?(sign|dir|direction|favou?r(s|ed|ing)?)( of)?( the)?"
    r"( (effect|es|result|association|correlation|difference|group))?|in favou?r of"
)
_A_CONTROL = re.compile(
    r"(favou?rs )?(control|ctrl|placebo|sham|comparator|wait(ing)? ?list|usual care|tau|vehicle"
    r"|no treatment)s?( group)?"
)
_NAMES_A_GROUP = re.compile(
    r"(?:name )?(?:group|arm|treat|treatment|trt|condition|intervention) ?([12])(?: name| label)?"
)


def weigh_orientation(
    rows: MappedRows, columns: Sequence[Statements], settings: SheetSettings
) -> None:
    if "reverse" in (*rows.headers, *rows.fill):
        return
    rows.findings += _control_first(rows, columns)
    is_unsigned = not rows.cells.keys() & {"reverse", "direction"}
    for column in columns:
        if "direction" not in (*settings.columns, *rows.headers, *rows.fill):
            rows.findings += _unsigned(rows, column)
        # An effect that the reviewer worked out may have its sign already.
        if is_unsigned and _runs_both_ways(column) and rows.has_any(*_OF_EACH_GROUP).any():
            message = (
                f'column "{column.header}" says that the scales run both ways, but no row is '
                "reversed, so benefits and harms may cancel out. Set reverse to yes for one kind "
                "of row, as with a case."
            )
            rows.remark("warning", message, "grave")


def _runs_both_ways(column: Statements) -> bool:
    if _A_MULTIPLIER.fullmatch(column.title):
        return {read_choice("direction", cell) for cell in column.distinct.cells} >= {"+", "-"}
    ways = {text for text in column.texts if text}
    return len(ways) == 2 and bool(_WAY.search(column.title) or all(map(_WAY.search, ways)))


def _unsigned(rows: MappedRows, column: Statements) -> Iterator[Finding]:
    """Effects that are never negative, beside a column that says that some are."""
    if not _ABOUT_SIGN.fullmatch(column.title):
        return
    are_negative = [
        read_choice("direction", cell) == "-" or bool(_A_CONTROL.fullmatch(text))
        for cell, text in zip(column.distinct.cells, column.texts, strict=True)
    ]
    values = np.array([rows.rough_numbers(name) for name in _SIGNED])
    where = column.rows_with(are_negative, True) & (values > 0).any(axis=0)
    is_mixed = not where.all() and not (values < 0).any()
    if is_mixed and (where := where & ~rows.by_case("direction", "reverse")).any():
        fix = {"cases": [{"when": column.when(where), "set": {"direction": "-"}}]}
        message = (
            f"but the effect is read as positive, like all in this sheet. Set {as_setting(fix)}. "
            "If it is positive, write that case with direction: '+'."
        )
        yield column.finding("conflict", where, message, _SIGNED, fix)


def _control_first(rows: MappedRows, columns: Sequence[Statements]) -> Iterator[Finding]:
    """Arms typed in each paper's order, so that the control is now first and now second."""
    named = {found[1]: at for at in columns if (found := _NAMES_A_GROUP.fullmatch(at.title))}
    if len(named) < 2:
        return
    first, second = (_is_control(named[group]) for group in "12")
    if (where := first & ~second & ~rows.by_case("reverse")).any():
        fix = {"cases": [{"when": named["1"].when(where), "set": {"reverse": "yes"}}]}
        message = (
            f"but group 1 is taken as the treated group. Set {as_setting(fix)}. If the effect is "
            "meant to run this way, write that case with reverse: 'no'."
        )
        conflict = named["1"].finding("conflict", where, message, _OF_EACH_GROUP, fix)
        yield conflict if (second & ~first).any() else as_doubt(conflict)


def _is_control(column: Statements) -> Mask:
    return column.rows_with([bool(_A_CONTROL.fullmatch(text)) for text in column.texts], True)
