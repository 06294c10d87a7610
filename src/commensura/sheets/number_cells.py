"""What one cell in a column of numbers says: a number, a blank, a bound on p, or a fault."""

import re
from typing import NamedTuple

from commensura.columns import RESULTS, Column
from commensura.sheets.cells import NOT_CALCULATED, Cell, as_text, folded, is_blank
from commensura.sheets.findings import CORRECT_OR_EXCLUDE
from commensura.sheets.numerals import Numeral, is_date, plain, read_numeral
from commensura.sheets.words import read_choice, unknown_choice

_NOT_SIGNIFICANT = re.compile(r"(p ?=? ?)?\(?(n\.? ?s|(not|non|in)[ -]?sig(nificant)?)\.?\)?")
_P_VALUE = re.compile(r"(?:ps?[ -]?(?:value)? ?)?(<=|>=|=<|[<>=≤≥⩽⩾])? ?(.*)", re.IGNORECASE)
_RELATIONS = {
    **dict.fromkeys(("<", "<=", "=<", "≤", "⩽"), "<"),
    **dict.fromkeys((">", ">=", "≥", "⩾"), ">"),
}
_YEAR = re.compile(r"\(?(\d{4})(?: ?[a-z]|-\d\d-\d\d)?\)?", re.IGNORECASE)
_MAY_BE_PERCENT = ("share_low", "share_high", "r2")

_DATE = (
    '"{value}" is a date: the spreadsheet program probably turned a number into one. Format the '
    "column as numbers, and type the value again."
)
_FORMULA = (
    '"{value}" is a formula with no result. Open the sheet in a spreadsheet program and save it '
    "again, or type the value."
)
_ERROR = '"{value}" is the error of a formula. Mend the formula, or clear the cell.'
_NOT_A_NUMBER = (
    '"{value}" is not a single number. Keep only the number, or give a reason in the "exclude" '
    "column."
)
_NOT_A_P_VALUE = f'"{{value}}" is not a p value such as .03, <.05 or ns. {CORRECT_OR_EXCLUDE}'
_TWO_DEGREES = (
    '"{value}" looks like both degrees of freedom of an F. Put the first in df1 and the second in '
    "df. If it is one number, type it without the comma or with a point."
)


class Reading(NamedTuple):
    numeral: Numeral | None = None
    relation: str = ""  # "=", "<" or ">" for a p; "ns" for any statistic
    fault: str = ""


def read_number(cell: Cell, column: Column) -> Reading:
    if column.choices:
        choice = read_choice(column.name, cell)
        if choice is None:
            return Reading(fault=unknown_choice(column.name, cell))
        return Reading(Numeral(float(choice)) if choice else None)
    if not isinstance(cell, str):
        return _p_value(Numeral(cell), "=", "") if column.name == "p" else Reading(Numeral(cell))
    text = plain(cell)
    if reading := _read_p(text) if column.name == "p" else _read_other(text, column.name):
        return reading
    if _NOT_SIGNIFICANT.fullmatch(folded(cell)):
        return Reading(relation="ns" if column.name in RESULTS else "")
    return Reading() if is_blank(cell) else Reading(fault=_fault(text, column.name))


def _read_other(text: str, name: str) -> Reading | None:
    if name == "df" and re.fullmatch(r"[1-9], ?\d+", text):
        return Reading(fault=_TWO_DEGREES)
    if numeral := read_numeral(_without_stars(text) if name in RESULTS else text):
        return Reading(numeral)
    if name == "year" and (year := _YEAR.fullmatch(text)):
        return Reading(Numeral(float(year[1])))
    is_percent = name in _MAY_BE_PERCENT and text.endswith("%")
    if is_percent and (numeral := read_numeral(text[:-1].rstrip())):
        return Reading(Numeral(numeral.value / 100))
    return None


def _without_stars(text: str) -> str:
    """Tables mark significance with stars after the number."""
    return text.rstrip("* ")


def _read_p(text: str) -> Reading | None:
    match = _P_VALUE.fullmatch(_without_stars(text))
    if match and (numeral := read_numeral(match[2])):
        return _p_value(numeral, _RELATIONS.get(match[1], "="), match[2])
    return None


def _p_value(numeral: Numeral, relation: str, typed: str) -> Reading:
    """A p printed as .000 is below .0005. A bare 0 has lost its zeros, and is read the same."""
    if numeral.value != 0 or relation == ">":
        return Reading(numeral, relation)
    zeros = re.fullmatch(r"0?[.,](0{2,15})", typed)
    decimals = len(zeros[1]) if zeros else 3
    return Reading(Numeral(float(f"5e-{decimals + 1}"), numeral.mark), "<")


def _fault(text: str, name: str) -> str:
    if is_date(text):
        return _DATE
    if text.startswith("="):
        return _FORMULA
    return formula_fault(text) or (_NOT_A_P_VALUE if name == "p" else _NOT_A_NUMBER)


def formula_fault(cell: Cell) -> str:
    """The message for what a failed formula leaves in a cell, even one of text; otherwise ""."""
    if cell == NOT_CALCULATED:
        return _FORMULA
    return _ERROR if re.fullmatch(r"#[A-ZÀ-Ý/0]+[!?]|Err:\d+", as_text(cell)) else ""
