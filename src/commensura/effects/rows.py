"""Columns of a sheet as arrays."""

from collections.abc import Iterable, Mapping
from functools import cached_property, reduce
from operator import and_, or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from commensura.arrays import Floats, Ints, Mask
from commensura.findings import Finding, Level
from commensura.sheets.row_table import decimals_of, naming


class Rows:
    """Some rows of a sheet. A column is cut from the parent's only when it is asked for."""

    def __init__(
        self,
        columns: Mapping[str, NDArray[Any]],
        positions: Ints,
        parent: "tuple[Rows, Mask | Ints | slice] | None" = None,
    ) -> None:
        self._columns = dict(columns)
        self._parent = parent
        self.positions = positions

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns and self._parent:
            parent, chosen = self._parent
            self._columns[name] = parent[name][chosen]
        return self._columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self._columns or (self._parent is not None and name in self._parent[0])

    def stated(self, name: str) -> NDArray[Any]:
        """A column as the sheet has it, whatever has replaced it since."""
        if self._parent is None:
            return self._columns[name]
        parent, chosen = self._parent
        return parent.stated(name)[chosen]

    def take(self, chosen: Mask | Ints) -> "Rows":
        return Rows({}, self.positions[chosen], (self, chosen))

    def replaced(self, **columns: NDArray[Any]) -> "Rows":
        return Rows(columns, self.positions, (self, slice(None)))

    def given(self, *names: str) -> Mask:
        """Where all these numeric columns have a value."""
        return ~reduce(or_, self._blanks(names))

    def any_given(self, *names: str) -> Mask:
        """Where at least one of these numeric columns has a value."""
        return ~reduce(and_, self._blanks(names))

    def _blanks(self, names: Iterable[str]) -> list[Mask]:
        return [np.isnan(self[name]) for name in names]

    def filled(self, name: str) -> Mask:
        """Where the `fill` setting, and not the sheet, supplied this column."""
        if name not in self.filled_columns:
            return np.zeros(len(self), dtype=bool)
        return naming(self["filled"], [name])

    @cached_property
    def filled_columns(self) -> set[str]:
        """Those that `fill` supplied to any row of the whole sheet."""
        if "filled" in self._columns or self._parent is None:
            return set(" ".join(set(self["filled"])).split())
        return self._parent[0].filled_columns

    def finding(
        self,
        where: Mask | bool,
        level: Level,
        text: str,
        column: str | None = None,
        topic: str | None = None,
    ) -> Finding:
        if getattr(where, "shape", ()) != self.positions.shape:
            where = np.broadcast_to(where, len(self))
        return Finding(level, text, self.positions[where], column, (), topic)


def has_value(column: NDArray[Any]) -> Mask:
    """Where a column of numbers, text or ticks is not blank."""
    return ~np.isnan(column) if column.dtype == float else column.astype(bool)


def first_given(*columns: Floats | float) -> Floats:
    """In each row, the value of the first column that has one."""
    chosen = np.asarray(columns[0], dtype=np.float64)
    for column in columns[1:]:
        chosen = np.where(np.isnan(chosen), column, chosen)
    return chosen


def half_unit(rows: Rows, name: str) -> Floats:
    """Half a unit in the last digit that was typed."""
    decimals = rows[decimals_of(name)] if decimals_of(name) in rows else np.zeros(len(rows))
    units: Floats = 0.5 * 10.0 ** -np.maximum(decimals, 0)
    return units
