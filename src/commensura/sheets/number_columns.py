"""Read the columns of numbers of one table together, since they share a decimal mark."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.arrays import Floats, Ints, Mask
from commensura.columns import COLUMNS, Column
from commensura.sheets.cells import Cell, as_text
from commensura.sheets.findings import CORRECT_OR_EXCLUDE, Finding, Level
from commensura.sheets.number_cells import Reading, read_number
from commensura.sheets.numerals import Numeral

# Nothing that a study reports is so large or so small, and the formulas would overflow.
_LARGEST, _SMALLEST = 1e15, 1e-30

_AMBIGUOUS = (
    '"{value}" could have a decimal mark or a separator of thousands. Type it without the '
    "separator, or state the sheet's decimal mark with decimal: point or decimal: comma."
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
    def of(cls, cells: Sequence[Cell]) -> "Distinct":
        codes, distinct = pd.factorize(np.array(cells, dtype=object))
        return cls(distinct.tolist(), codes)

    def findings(self, name: str, remarks: dict[int, tuple[Level, str]]) -> list[Finding]:
        """A finding for each row whose cell has a remark, given by the cell's code."""
        positions = np.flatnonzero(np.isin(self.codes, list(remarks)))
        return [
            Finding(*remarks[code], position, name, as_text(self.cells[code]))
            for position, code in zip(positions.tolist(), self.codes[positions], strict=True)
        ]


@dataclass
class Numbers:
    values: Floats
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
        self, columns: dict[str, Sequence[Cell]], stated: str | None, separator: str | None
    ) -> None:
        self._distinct = {name: Distinct.of(cells) for name, cells in columns.items()}
        self._readings = {
            name: [read_number(cell, COLUMNS[name]) for cell in distinct.cells]
            for name, distinct in self._distinct.items()
        }
        self._shown = {
            name: _marks_shown(each, COLUMNS[name]) for name, each in self._readings.items()
        }
        self.decimal = _decimal_mark(
            sum(self._shown.values(), Counter()), stated, _likely_mark(self._readings, separator)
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
        is_blank = np.array([each == Reading() for each in readings], dtype=bool)
        relations = np.array([each.relation for each in readings], dtype=object)
        return Numbers(
            values[distinct.codes],
            is_blank[distinct.codes],
            relations[distinct.codes],
            distinct.findings(name, remarks),
        )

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


def is_possible(values: Floats, column: Column) -> Mask:
    size = np.abs(values)
    not_too_small = (size == 0) | (size > _SMALLEST) | (column.range.low != 0 or column.name == "p")
    return np.asarray(column.range.holds(values) & (size < _LARGEST) & not_too_small)


def impossible(column: Column) -> str:
    """The message for a value outside its column's range."""
    limits = "" if column.range.low == -np.inf else f", which must be {column.range}"
    return f"{{value}} is not a possible {column.noun}{limits}. {CORRECT_OR_EXCLUDE}"


def _marks_shown(readings: list[Reading], column: Column) -> Counter[str]:
    """How many distinct cells can only be read with each decimal mark."""
    return Counter(
        numeral.mark
        for numeral, _, _ in readings
        if numeral and numeral.mark and (numeral.grouped is None or column.kind == "statistic")
    )


def _has_fixed_decimals(readings: list[Reading]) -> bool:
    """Whether a program printed the column with three decimals, as in 40.000 and 19.500."""
    numerals = [each.numeral for each in readings if each.numeral]
    return all(each.mark and (2 * each.value).is_integer() for each in numerals) and any(
        each.value.is_integer() for each in numerals
    )


def _likely_mark(readings: dict[str, list[Reading]], separator: str | None) -> str:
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
