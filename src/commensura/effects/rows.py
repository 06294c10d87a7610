"""Columns of a sheet as arrays, and remarks on some of its rows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from commensura.arrays import Floats, Ints, Mask

# "lacking": the paper did not report enough. "unsound": there is no sound route. Both leave a
# row out, but a lacking statistic gives way to any other, and an unsound one not to its own p.
Level: TypeAlias = Literal["assumption", "warning", "lacking", "unsound", "invalid"]
Topic: TypeAlias = Literal["contrast", "cutoff", "p_bound", "zero_cell", "no_variation"]
UNUSABLE: tuple[Level, ...] = ("lacking", "unsound", "invalid")


@dataclass(frozen=True)
class Remark:
    """One thing to say of some rows. A topic lets later steps find those rows."""

    positions: Ints
    level: Level
    text: str
    column: str | None = None
    topic: Topic | None = None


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
        blank: Mask = np.logical_or.reduce([np.isnan(self[name]) for name in names])
        return ~blank

    def filled(self, name: str) -> Mask:
        """Where the `fill` setting, and not the sheet, supplied this column."""
        lists = self["filled"]
        naming = [names for names in set(lists) if name in names.split()]
        return np.isin(lists, naming) if naming else np.zeros(len(self), dtype=bool)

    def remark(
        self,
        where: Mask | bool,
        level: Level,
        text: str,
        column: str | None = None,
        topic: Topic | None = None,
    ) -> Remark:
        return Remark(self.positions[np.broadcast_to(where, len(self))], level, text, column, topic)


def has_value(column: NDArray[Any]) -> Mask:
    """Where a column of numbers, text or ticks is not blank."""
    return ~np.isnan(column) if column.dtype == float else column.astype(bool)


def first_given(*columns: Floats | float) -> Floats:
    """In each row, the value of the first column that has one."""
    chosen = np.asarray(columns[0], dtype=np.float64)
    for column in columns[1:]:
        chosen = np.where(np.isnan(chosen), column, chosen)
    return chosen


def marked(remarks: Iterable[Remark], size: int, *kinds: Level | Topic) -> Mask:
    """Which of a sheet's rows have a remark of one of these levels or topics."""
    mask = np.zeros(size, dtype=bool)
    for remark in remarks:
        if remark.level in kinds or remark.topic in kinds:
            mask[remark.positions] = True
    return mask


def restricted(remarks: Iterable[Remark], mask: Mask) -> list[Remark]:
    """The remarks as far as they concern the masked rows of the sheet."""
    return [
        Remark(kept, remark.level, remark.text, remark.column, remark.topic)
        for remark in remarks
        if len(kept := remark.positions[mask[remark.positions]])
    ]
