"""Numbers as people type them: one numeral, one cell, then columns that share a decimal mark."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.arrays import Floats, Ints, Mask
from commensura.columns import COLUMNS, RESULTS, Column
from commensura.findings import CORRECT_OR_EXCLUDE, Finding, Level
from commensura.sheets.values.cells import DASHES, NOT_CALCULATED, Cell, as_text, folded, is_blank
from commensura.sheets.values.choices import read_choice, unknown_choice

_FULL_WIDTH = {
    ord(wide): plain
    for wide, plain in zip("０１２３４５６７８９．，＋＜＞＝％", "0123456789.,+<>=%", strict=True)
}
_PLAIN = {**DASHES, **_FULL_WIDTH, ord("·"): ".", ord("’"): "'"}
_POWER_OF_TEN = re.compile(r" ?[x×*] ?10(?:\^([+-]?\d+)|(-\d+)|([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+))$")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")

_SIMPLE = re.compile(r"([+-]?) ?(\d*)(?:([.,])(\d*))?([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(
    r"([+-]?) ?([1-9]\d{0,2}([., '])\d{3}(?:\3\d{3})*)(?:(?!\3)([.,])(\d+))?", re.ASCII
)
_MONTH = (
    r"(jan|feb|f[eé]v|m[aä]r|mrz|mrt|a[pvb]r|ma[iy]|mei|ju[nl]|jui|aug|ao[uû]|ago|se[pt]|o[ck]t"
    r"|nov|d[eéi][cz]|ene)[a-zéû]{0,6}\.?"
)
_DATE_FORMS = re.compile(
    rf"\d{{1,4}}([./-])\d{{1,2}}\1\d{{1,4}}([ T]\d.*)?|\d{{1,2}}[./ -]+{_MONTH}([./ -]+\d+)?"
    rf"|{_MONTH}[./ -]*\d{{1,4}}(, \d+)?|\d{{1,2}}:\d\d(:\d\d)?",
    re.IGNORECASE,
)


class Numeral(NamedTuple):
    value: float  # with the mark read as a decimal mark
    mark: str = ""  # the decimal mark that it shows or implies
    grouped: float | None = None  # its value if the mark may separate thousands instead
    decimals: int | None = None  # as typed; None for a number that was stored as one


def plain(text: str) -> str:
    """Text with the signs of print and of other keyboards replaced by those of ASCII."""
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from making dates
        text = text[2:-1]
    return (text if text.isascii() else text.translate(_PLAIN)).removeprefix("'")


def read_numeral(text: str) -> Numeral | None:
    """The number in text that is `plain`, or None if it holds anything else."""
    if simple := _SIMPLE.fullmatch(text):
        sign, whole, mark, decimals, power = simple.groups("")
        if not (whole or decimals):
            return None
        value = float(f"{sign}{whole}.{decimals}{power}")
        places = len(decimals) - int(power[1:] or 0)
        if len(decimals) == 3 and 0 < len(whole) < 4 and whole[0] != "0" and not power:
            return Numeral(value, mark, float(sign + whole + decimals), places)
        return Numeral(value, mark if decimals else "", None, places)
    if grouped := _GROUPED.fullmatch(text):
        sign, whole, separator, mark, decimals = grouped.groups("")
        value = float(f"{sign}{whole.replace(separator, '')}.{decimals}")
        return Numeral(value, mark or {",": ".", ".": ","}.get(separator, ""), None, len(decimals))
    if times := _POWER_OF_TEN.search(text):
        exponent = "".join(times.groups("")).translate(_SUPERSCRIPTS)
        return read_numeral(f"{text[: times.start()]}e{exponent}")
    return None


def is_date(text: str) -> bool:
    return bool(_DATE_FORMS.fullmatch(text))


_NOT_SIGNIFICANT = re.compile(r"(p ?=? ?)?\(?(n\.? ?s|(not|non|in)[ -]?sig(nificant)?)\.?\)?")
_P_VALUE = re.compile(r"(?:ps?[ -]?(?:value)? ?)?(<=|>=|=<|[<>=≤≥⩽⩾])? ?(.*)", re.IGNORECASE)
_RELATIONS = {
    **dict.fromkeys(("<", "<=", "=<", "≤", "⩽"), "<"),
    **dict.fromkeys((">", ">=", "≥", "⩾"), ">"),
}
_YEAR = re.compile(r"\(?(\d{4})(?: ?[a-z]|-\d\d-\d\d)?\)?", re.IGNORECASE)
_FORMULA_ERROR = re.compile(r"#[A-ZÀ-Ý/0]+[!?]|Err:\d+")
_MAY_BE_PERCENT = ("share_low", "share_high", "r2", "risk1", "risk2", "proportion")

_DATE = (
    '"{value}" is a date: the spreadsheet program probably turned a number into one. Format the '
    "column as numbers, and type the value again."
)
_FORMULA = (
    '"{value}" is a formula with no result. Open the sheet in a spreadsheet program and save it '
    "again, or type the value."
)
_ERROR = '"{value}" is the error of a formula. Mend the formula, or clear the cell.'
NOT_A_NUMBER = (
    '"{value}" is not a single number. Keep only the number, or give a reason in the "exclude" '
    "column."
)
_IN_BRACKETS = (
    '"{value}" is in brackets, as accountants write a negative number and as tables print a '
    "standard error. Type the number that is meant, with a minus sign if it is negative."
)
_NOT_A_P_VALUE = f'"{{value}}" is not a p value such as .03, <.05 or ns. {CORRECT_OR_EXCLUDE}'
_TWO_DEGREES = (
    '"{value}" looks like both degrees of freedom of an F. Put the first in df1 and the second in '
    "df. If it is one number, type it without the comma or with a point."
)


class NumberCell(NamedTuple):
    numeral: Numeral | None = None
    relation: str = ""  # "=", "<" or ">" for a p; "ns" for any statistic
    fault: str = ""


def read_number(cell: Cell, column: Column) -> NumberCell:
    if column.choices:
        choice = read_choice(column.name, cell)
        if choice is None:
            return NumberCell(fault=unknown_choice(column.name, cell))
        return NumberCell(Numeral(float(choice)) if choice else None)
    if not isinstance(cell, str):
        return _p_value(Numeral(cell), "=", "") if column.name == "p" else NumberCell(Numeral(cell))
    text = plain(cell)
    if reading := _read_p(text) if column.name == "p" else _read_other(text, column.name):
        return reading
    if _NOT_SIGNIFICANT.fullmatch(folded(cell)):
        return NumberCell(relation="ns" if column.name in RESULTS else "")
    return NumberCell() if is_blank(cell) else NumberCell(fault=_fault(text, column.name))


def _read_other(text: str, name: str) -> NumberCell | None:
    if name == "df" and re.fullmatch(r"[1-9], ?\d+", text):
        return NumberCell(fault=_TWO_DEGREES)
    if numeral := read_numeral(_without_stars(text) if name in RESULTS else text):
        return NumberCell(numeral)
    if name == "year" and (year := _YEAR.fullmatch(text)):
        return NumberCell(Numeral(float(year[1])))
    is_percent = name in _MAY_BE_PERCENT and text.endswith("%")
    if is_percent and (numeral := read_numeral(text[:-1].rstrip())):
        return NumberCell(Numeral(numeral.value / 100, decimals=(numeral.decimals or 0) + 2))
    return None


def _without_stars(text: str) -> str:
    """Tables mark significance with stars after the number."""
    return text.rstrip("* ")


def _read_p(text: str) -> NumberCell | None:
    match = _P_VALUE.fullmatch(_without_stars(text))
    if match and (numeral := read_numeral(match[2])):
        return _p_value(numeral, _RELATIONS.get(match[1], "="), match[2])
    return None


def _p_value(numeral: Numeral, relation: str, typed: str) -> NumberCell:
    """A p printed as .000 is below .0005. A bare 0 has lost its zeros, and is read the same."""
    if numeral.value != 0 or relation == ">":
        return NumberCell(numeral, relation)
    zeros = re.fullmatch(r"0?[.,](0{2,15})", typed)
    decimals = len(zeros[1]) if zeros else 3
    return NumberCell(Numeral(float(f"5e-{decimals + 1}"), numeral.mark, None, decimals + 1), "<")


def _fault(text: str, name: str) -> str:
    if is_date(text):
        return _DATE
    if text.startswith("="):
        return _FORMULA
    if text[:1] + text[-1:] == "()" and read_numeral(text[1:-1].strip()):
        return _IN_BRACKETS
    return formula_fault(text) or (_NOT_A_P_VALUE if name == "p" else NOT_A_NUMBER)


def formula_fault(cell: Cell) -> str:
    """The message for what a failed formula leaves in a cell, even one of text; otherwise ""."""
    if cell == NOT_CALCULATED:
        return _FORMULA
    return _ERROR if _FORMULA_ERROR.fullmatch(as_text(cell)) else ""


# Nothing that a study reports is so large or so small, and the formulas would overflow.
_LARGEST, _SMALLEST = 1e15, 1e-30
_MOST_PRINTED_DECIMALS = 6  # a number with more was calculated

_AMBIGUOUS = (
    '"{value}" could have a decimal mark or a separator of thousands. Type it without the '
    "separator, or state the sheet's decimal mark with decimal: point or decimal: comma."
)
IN_RAW_UNITS = "in raw units"  # the topic of a conflict that holds only for such effects
_MAY_HAVE_UNITS = ("yi", "vi", "sei", "se", "ci_low", "ci_high")
_AMBIGUOUS_IN_UNITS = (
    '"{value}" could have a decimal comma or a separator of thousands. Type it without the comma.'
)
_THOUSANDS = '"{value}" was read as thousands, not as a decimal.'
_OTHER_MARK = (
    '"{value}" was read as a decimal, though the sheet mostly has the other decimal mark. Check '
    "that it is one number."
)
_NO_YEAR = '"{value}" is not a year, so the row has none for the models.'


@dataclass(frozen=True)
class Distinct:
    """A column as its distinct cells, so that each is read once."""

    cells: list[Cell]
    codes: Ints

    @classmethod
    def of(cls, cells: Sequence[Cell] | NDArray[np.object_]) -> "Distinct":
        codes, distinct = pd.factorize(np.array(cells, dtype=object))
        return cls(distinct.tolist(), codes)

    def spread(self, by_code: Mapping[int, Cell]) -> NDArray[np.object_]:
        """For each row, what is given for the code of its cell, or else a blank."""
        cells = np.array([by_code.get(code, "") for code in range(len(self.cells))], dtype=object)
        return cells[self.codes]

    def findings(self, name: str, remarks: dict[int, tuple[Level, str]]) -> list[Finding]:
        """A finding for each row whose cell has a remark, given by the cell's code."""
        positions = np.flatnonzero(np.isin(self.codes, list(remarks)))
        return [
            Finding.at(*remarks[code], position, name, as_text(self.cells[code]))
            for position, code in zip(positions.tolist(), self.codes[positions], strict=True)
        ]


def rough_numbers(cells: Sequence[Cell] | NDArray[np.object_]) -> Floats:
    """What each cell seems to hold before the sheet's decimal mark is known, or NaN."""
    distinct = Distinct.of(cells)
    numerals = [read_numeral(plain(as_text(cell)).rstrip("%* ")) for cell in distinct.cells]
    values = np.array([each.value if each else np.nan for each in numerals])
    return np.where(np.isfinite(values), values, np.nan)[distinct.codes]


@dataclass
class Numbers:
    values: Floats
    decimals: Ints
    is_blank: Mask
    relations: NDArray[np.object_]
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class DecimalMark:
    mark: str  # "" if nothing shows it
    basis: Literal["setting", "cells", "mixed", "likelihood"]


class NumberReader:
    """Reads every cell first, and then settles those such as 1,234 by what the others show."""

    def __init__(
        self,
        columns: Mapping[str, Sequence[Cell] | NDArray[np.object_]],
        stated: str | None,
        separator: str | None,
    ) -> None:
        self._distinct = {name: Distinct.of(cells) for name, cells in columns.items()}
        self._readings = {
            name: [read_number(cell, COLUMNS[name]) for cell in distinct.cells]
            for name, distinct in self._distinct.items()
        }
        self._shown = {
            name: _marks_shown(each, COLUMNS[name]) for name, each in self._readings.items()
        }
        shows_point = separator == "," or any("." in each for each in self._shown.values())
        self._has_point = stated == "point" if stated else shows_point
        self.decimal = _decimal_mark(
            sum(self._shown.values(), Counter()), stated, _likely_mark(self._readings, separator)
        )

    @property
    def depends_on_mark(self) -> bool:
        """Whether some cell, such as 1,234, would be another number under the other mark."""
        return any(
            numeral and numeral.grouped is not None
            for name, readings in self._readings.items()
            if COLUMNS[name].kind != "statistic" and name != "year"
            for numeral, _, _ in readings
        )

    def read(self, name: str) -> Numbers:
        column, distinct, readings = COLUMNS[name], self._distinct[name], self._readings[name]
        values = np.full(len(readings), np.nan)
        remarks: dict[int, tuple[Level, str]] = {}
        has_fixed_decimals = _has_fixed_decimals(readings)
        for code, (numeral, _, fault) in enumerate(readings):
            if numeral is not None:
                values[code], remark = self._settle(numeral, column, has_fixed_decimals)
                if remark:
                    remarks[code] = remark
            elif fault:
                remarks[code] = ("warning", _NO_YEAR) if name == "year" else ("invalid", fault)
        for code in np.flatnonzero(~np.isnan(values) & ~is_possible(values, column)).tolist():
            values[code], remarks[code] = np.nan, ("invalid", impossible(column))
        is_blank = np.array([not any(each) for each in readings], dtype=bool)
        relations = np.array([each.relation for each in readings], dtype=object)
        return Numbers(
            values[distinct.codes],
            _decimals(readings, values)[distinct.codes],
            is_blank[distinct.codes],
            relations[distinct.codes],
            [*distinct.findings(name, remarks), *self._perhaps_thousands(name)],
        )

    def _perhaps_thousands(self, name: str) -> list[Finding]:
        """A d of 1,720 is 1.72, but a difference in grams need not be."""
        if name not in _MAY_HAVE_UNITS:
            return []
        remarks: dict[int, tuple[Level, str]] = {
            code: ("conflict", _AMBIGUOUS_IN_UNITS)
            for code, (numeral, _, _) in enumerate(self._readings[name])
            if numeral and numeral.grouped is not None and numeral.mark == "," and self._has_point
        }
        return [
            replace(each, topic=IN_RAW_UNITS, if_used=("md", "yi"))
            for each in self._distinct[name].findings(name, remarks)
        ]

    def _settle(
        self, numeral: Numeral, column: Column, has_fixed_decimals: bool
    ) -> tuple[float, tuple[Level, str] | None]:
        mark, basis = self.decimal.mark, self.decimal.basis
        if numeral.grouped is None or column.kind == "statistic":
            is_odd = numeral.mark not in ("", mark) and basis in ("mixed", "setting")
            return numeral.value, ("warning", _OTHER_MARK) if is_odd else None
        if column.name == "year":
            return numeral.grouped, None
        if basis == "mixed":
            shown = self._shown[column.name]
            mark = next(iter(shown)) if len(shown) == 1 else ""
        if mark and numeral.mark != mark:
            is_sure = column.kind == "count" or basis == "setting"
            return numeral.grouped, ("note" if is_sure else "warning", _THOUSANDS)
        # A count with three decimals is far more likely a slip for thousands than a fraction.
        if mark and (column.kind != "count" or column.name == "df" or basis == "setting"):
            return numeral.value, None
        if mark and has_fixed_decimals and basis == "cells":
            return numeral.value, None
        return np.nan, ("invalid", _AMBIGUOUS)


def _decimals(readings: list[NumberCell], values: Floats) -> Ints:
    """The precision of each number. One that was stored as a number has lost its trailing zeros,
    so it has at least the decimals that are usual in its column."""
    typed = np.array([each.numeral and each.numeral.decimals for each in readings], dtype=float)
    typed[values != [each.numeral.value if each.numeral else 0 for each in readings]] = 0  # 1,234
    stored = values[np.isnan(typed)]
    shown = np.full(len(stored), 15)
    for places in range(14, -1, -1):
        shown[np.isclose(stored.round(places), stored, rtol=1e-14, atol=0)] = places
    printed = np.sort(shown[(shown > 0) & (shown <= _MOST_PRINTED_DECIMALS)])
    typed[np.isnan(typed)] = np.maximum(shown, printed[len(printed) // 2] if len(printed) else 0)
    return typed.astype(np.intp)


def is_possible(values: Floats, column: Column) -> Mask:
    size = np.abs(values)
    not_too_small = (size == 0) | (size > _SMALLEST) | (column.range.low != 0 or column.name == "p")
    return np.asarray(column.range.holds(values) & (size < _LARGEST) & not_too_small)


def impossible(column: Column) -> str:
    """The message for a value outside its column's range."""
    limits = "" if column.range.low == -np.inf else f", which must be {column.range}"
    return f"{{value}} is not a possible {column.noun}{limits}. {CORRECT_OR_EXCLUDE}"


def _marks_shown(readings: list[NumberCell], column: Column) -> Counter[str]:
    """How many distinct cells can only be read with each decimal mark."""
    return Counter(
        numeral.mark
        for numeral, _, _ in readings
        if numeral and numeral.mark and (numeral.grouped is None or column.kind == "statistic")
    )


def _has_fixed_decimals(readings: list[NumberCell]) -> bool:
    """Whether a program printed the column with three decimals, as in 40.000 and 19.500."""
    numerals = [each.numeral for each in readings if each.numeral]
    return all(each.mark and (2 * each.value).is_integer() for each in numerals) and any(
        each.value.is_integer() for each in numerals
    )


def _likely_mark(readings: dict[str, list[NumberCell]], separator: str | None) -> str:
    """Where no cell proves a mark: the one that every mean and SD has, as in 41.796 (4.468)."""
    if separator == ",":
        return "."
    marks = {
        reading.numeral.mark
        for name, column in readings.items()
        for reading in column
        if reading.numeral and COLUMNS[name].kind == "measure"
    }
    return marks.pop() if len(marks) == 1 else ""


def _decimal_mark(shown: Counter[str], stated: str | None, likely: str) -> DecimalMark:
    if stated:
        return DecimalMark("." if stated == "point" else ",", "setting")
    if shown:
        return DecimalMark(shown.most_common(1)[0][0], "cells" if len(shown) == 1 else "mixed")
    return DecimalMark(likely, "likelihood")
