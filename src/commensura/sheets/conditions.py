"""Choose rows by their cells, for `when`, `where`, subsets and the control of `arms`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask
from commensura.columns import COLUMNS
from commensura.errors import InputError, suggestion
from commensura.settings.base import CellTest, Condition
from commensura.sheets.source import Source
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import Cell, as_cell, as_text, folded, is_absent
from commensura.sheets.values.choices import read_choice
from commensura.sheets.values.numbers import Distinct, plain, read_numeral
from commensura.sheets.vocabulary.names import statistic_named
from commensura.wording import quoted


@dataclass
class Levels:
    """A column that has been read, as its distinct values, so that each is tested once."""

    distinct: Distinct
    our_name: str | None = None

    @classmethod
    def of(cls, column: pd.Series, our_name: str | None) -> Self:
        if column.dtype == bool:
            column = column.map({True: "yes", False: "no"})
        return cls(Distinct.of(column.astype(object).where(column.notna(), "").tolist()), our_name)

    def meet(self, condition: Condition) -> Mask:
        """The rows that meet a condition."""
        return self._meet(condition)[self.distinct.codes]

    def contents(self, wanted: str) -> str:
        """For a message that no row matches: the nearest value, and what there is."""
        texts = [text for text in self._texts if text]
        holds = f"The column holds {quoted(texts)}." if texts else "The column is blank."
        return f"{suggestion(wanted, texts[:1000])} {holds}"

    def _meet(self, condition: Condition) -> Mask:
        if not isinstance(condition, CellTest):
            return self._any(self._equal(as_cell(value)) for value in _as_values(condition))
        met = np.ones(len(self._texts), dtype=bool)
        if condition.negated is not None:
            met &= ~self._meet(condition.negated)
        if condition.contains:
            parts = [folded(as_cell(part)) for part in condition.contains]
            met &= self._any([part in text for text in self._folded] for part in parts)
        if condition.blank is not None:
            met &= self._blanks == condition.blank
        if condition.at_least is not None:
            met &= self._numbers >= condition.at_least
        if condition.at_most is not None:
            met &= self._numbers <= condition.at_most
        return met

    def _any(self, masks: Iterable[Mask | list[bool]]) -> Mask:
        found = np.zeros(len(self._texts), dtype=bool)
        for mask in masks:
            found |= mask
        return found

    def _equal(self, wanted: Cell) -> Mask:
        """The closest kind of likeness that any value has, so that Aa is not taken for aa."""
        if self.our_name == "statistic":
            wanted = statistic_named(wanted) or wanted
        elif self.our_name and COLUMNS[self.our_name].choices:
            wanted = read_choice(self.our_name, wanted) or wanted
        for alike in (self._texts == as_text(wanted), self._folded == folded(wanted)):
            if np.any(alike):
                return np.asarray(alike)
        return self._same_number(wanted)

    def _same_number(self, wanted: Cell) -> Mask:
        if is_absent(wanted):
            return self._blanks
        number = _as_number(wanted)
        return self._any([]) if np.isnan(number) else np.asarray(self._numbers == number)

    def _number(self, cell: Cell) -> float:
        return _as_number(cell)

    @cached_property
    def _texts(self) -> np.ndarray:
        return np.array([as_text(cell) for cell in self.distinct.cells], dtype=object)

    @cached_property
    def _folded(self) -> np.ndarray:
        return np.array([folded(text) for text in self._texts], dtype=object)

    @cached_property
    def _blanks(self) -> Mask:
        return np.asarray(self._texts == "")

    @cached_property
    def _numbers(self) -> Floats:
        return np.array([self._number(cell) for cell in self.distinct.cells], dtype=float)


class TypedLevels(Levels):
    """A column as it was typed, where one value still has many spellings: SE and se, 2 and 2,0."""

    def __init__(self, table: SheetTable, header: str, decimal: str | None) -> None:
        super().__init__(Distinct.of(table.columns[header]))
        self._table, self._header, self._decimal = table, header, decimal

    def _equal(self, wanted: Cell) -> Mask:
        alike = np.asarray(self._folded == folded(wanted))
        return alike if wanted and is_absent(wanted) else alike | self._same_number(wanted)

    def _number(self, cell: Cell) -> float:
        numeral = read_numeral(plain(cell)) if isinstance(cell, str) else None
        if numeral is None or numeral.grouped is None:
            return _as_number(cell)
        if not self._decimal_mark:
            raise InputError(
                f'{self._table.place}, column "{self._header}": "{cell}" could have a decimal mark '
                "or a separator of thousands. State the mark with decimal: point or decimal: comma."
            )
        return numeral.value if numeral.mark == self._decimal_mark else numeral.grouped

    @cached_property
    def _blanks(self) -> Mask:
        return np.array([is_absent(cell) for cell in self.distinct.cells], dtype=bool)

    @cached_property
    def _decimal_mark(self) -> str:
        if self._decimal:
            return "." if self._decimal == "point" else ","
        texts = {c for cells in self._table.columns.values() for c in cells if isinstance(c, str)}
        numerals = filter(None, (read_numeral(plain(text)) for text in texts))
        shown = Counter(each.mark for each in numerals if each.mark and each.grouped is None)
        return shown.most_common(1)[0][0] if shown else "." * (self._table.separator == ",")


def _as_number(cell: Cell) -> float:
    if not isinstance(cell, str):
        return cell
    numeral = read_numeral(plain(cell))
    return numeral.value if numeral else np.nan


def _as_values(condition: object) -> Sequence[object]:
    return condition if isinstance(condition, list | tuple) else [condition]


def in_words(condition: Condition, is_met: bool = True) -> str:
    """A condition, or its failure, as it follows a column's name: "is not pain or fatigue"."""
    be, contain = ("is", "contains") if is_met else ("is not", "does not contain")
    if not isinstance(condition, CellTest):
        return f"{be} {' or '.join(as_text(as_cell(value)) for value in condition)}"
    parts = [] if condition.negated is None else [in_words(condition.negated, not is_met)]
    if condition.contains:
        parts.append(f"{contain} {' or '.join(condition.contains)}")
    if condition.blank is not None:
        parts.append("is blank" if condition.blank == is_met else "is not blank")
    limits = {"at least": condition.at_least, "at most": condition.at_most}
    if bounds := [f"{word} {as_text(at)}" for word, at in limits.items() if at is not None]:
        parts.append(f"{be} {' and '.join(bounds)}")
    return (" and " if is_met else " or ").join(parts)


def find_column(
    name: str, rows: pd.DataFrame, other: pd.DataFrame, sources: Sequence[Source]
) -> Levels:
    """The column that a user means by a name."""
    rows = rows.rename(columns={"from_value": "statistic"})
    own = {str(header): header for header in other.columns}
    ours = {column: column for column in COLUMNS if column in rows}
    headers = {
        header: column
        for source in sources
        for column, header in source.headers.items()
        if column in rows
    }
    for spelled in (as_text, folded):
        wanted = spelled(as_cell(name))
        for known in (own, headers, ours):
            for header, column in known.items():
                if spelled(header) == wanted:
                    is_own = known is own
                    return Levels.of(
                        (other if is_own else rows)[column], None if is_own else column
                    )
    present = [*headers, *own]
    hint = suggestion(name, [*present, *ours]) or f" The columns are {quoted(present, 30)}."
    raise InputError(f'Rows cannot be chosen by "{name}": the sheet has no such column.{hint}')
