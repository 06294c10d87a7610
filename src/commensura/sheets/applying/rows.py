"""One table's cells under our column names, before any is read as a number or a choice."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from commensura.arrays import Floats, Mask
from commensura.columns import COLUMNS, CORRELATIONS, RESULTS
from commensura.findings import Finding, Level, restricted
from commensura.settings.sheet import SheetSettings
from commensura.sheets.reading import Reading
from commensura.sheets.row_table import NUMBER_COLUMNS, naming
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import Cell, as_text, is_blank
from commensura.sheets.values.choices import read_choice
from commensura.sheets.values.edits import loosely
from commensura.sheets.values.numbers import (
    Distinct,
    NumberReader,
    rough_numbers,
)
from commensura.sheets.vocabulary.names import find_header
from commensura.wording import row_ranges

Cells: TypeAlias = NDArray[np.object_]
# The statistics whose variance, or size, rests on two groups of independent people.
COMPARISONS = (
    *("m1", "d", "g", "r_pb", "t", "f", "z", "p", "chi2", "events1"),
    *("md", "change_m1", "median1", "risk1", "eta2", "u", "auc"),
)
_STAND_ALONE = [name for name in RESULTS if not COLUMNS[name].beside and name not in ("m1", "m2")]


@dataclass
class MappedRows:
    """What a reading makes of a table, which itself keeps the cells as they were typed."""

    table: SheetTable
    reading: Reading
    headers: dict[str, str]  # our column -> the header that it is usually read from
    other: dict[str, Sequence[Cell]]  # the user's own columns
    findings: list[Finding]
    fill: dict[str, Any]  # what is left to do of that setting
    cells: dict[str, Cells] = field(default_factory=dict)
    origins: dict[str, Cells] = field(default_factory=dict)  # each cell's header; "" if a case's
    marks: dict[str, NDArray[Any]] = field(default_factory=dict)  # further columns for the rows
    other_of_control: dict[str, Sequence[Cell]] = field(default_factory=dict)  # under `arms`
    cases_applied: set[int] = field(default_factory=set)  # by their numbers

    @classmethod
    def of(cls, table: SheetTable, reading: Reading) -> Self:
        headers = dict(reading.headers)
        # A header that is ours only in some company may serve as a moderator all the same.
        ours = {at for name, at in headers.items() if not reading.needs_company(name)}
        other = {key: cells for key, cells in table.columns.items() if key not in ours}
        rows = cls(table, reading, headers, other, [*table.findings], dict(reading.stated.fill))
        rows.marks["row"] = np.array(table.numbers, dtype=np.int64)
        for name, header in headers.items():
            rows.cells[name], rows.origins[name] = rows.typed(header), rows.repeated(header)
        return rows

    @property
    def settings(self) -> SheetSettings:
        return self.reading.stated

    @cached_property
    def number_reader(self) -> NumberReader:
        """Of the cells as they are now, so only for rows that are fully arranged."""
        given = {name: self.cells[name] for name in NUMBER_COLUMNS if name in self.cells}
        return NumberReader(given, self.settings.decimal, self.table.separator)

    def __len__(self) -> int:
        return len(self.marks["row"])

    def repeated(self, cell: Cell) -> Cells:
        cells = np.empty(len(self), dtype=object)
        cells.fill(cell)  # np.full would make a copy of the text for each row
        return cells

    def typed(self, header: str) -> Cells:
        return np.array(self.table.columns[header], dtype=object)

    def header_named(self, named: str) -> str | None:
        return find_header(named, list(self.table.columns))

    def our_name(self, named: str) -> str | None:
        """The column of ours that a setting names, by our name or by its header."""
        header, column = self.header_named(named), COLUMNS.get(named.casefold())
        is_at_times = column and (column.beside or column.metrics)
        if header in self.other and is_at_times and named.casefold() not in self.cells:
            return None
        if header in self.headers.values() and named not in self.headers:
            return next(name for name, each in self.headers.items() if each == header)
        return named.casefold() if named.casefold() in (*COLUMNS, *self.cells) else None

    def is_blank(self, name: str) -> Mask:
        if name not in self.cells:
            return np.ones(len(self), dtype=bool)
        return blank_cells(self.cells[name], name)

    def rough_numbers(self, name: str) -> Floats:
        return rough_numbers(self.cells.get(name, self.repeated("")))

    def has_any(self, *names: str) -> Mask:
        found = np.zeros(len(self), dtype=bool)
        for name in self.cells.keys() & names:
            found |= ~self.is_blank(name)
        return found

    def by_case(self, *names: str) -> Mask:
        """The rows for which a case gives one of these columns a header or a value, even none."""
        return naming(self.marks.get("by_case", self.repeated("")), names)

    def designs(self) -> Cells:
        """Each row's design in our spelling, or "" if it has none."""
        typed = Distinct.of(self.cells.get("design", self.repeated("")))
        return np.array([read_choice("design", c) or "" for c in typed.cells], object)[typed.codes]

    def has_table_or_means(self) -> Mask:
        found = self.has_any("n1", "n", "nonevents1") & self.has_any("n2", "n", "nonevents2")
        means = self.has_any("m1") & self.has_any("m2")
        means &= self.has_any("sd1", "se1", "sd_pooled", "sd_total")
        return found & (means | (self.has_any("events1") & self.has_any("events2")))

    def compares_groups(self) -> Mask:
        """The rows that compare groups and state a size. A paper's own SE allows for its design."""
        has_size = self.has_any("n", "n1", "df", "nonevents1") | bool({"n", "n1"} & {*self.fill})
        correlations = [name for name in CORRELATIONS if name not in COMPARISONS]
        is_correlation = self.has_any(*correlations) & ~self.has_any("m1", "events1")
        return self.has_any(*COMPARISONS) & has_size & ~is_correlation

    def may_be_one_group(self) -> Mask:
        """The comparisons that have neither a design nor the size of a second group."""
        is_open = self.is_blank("design") & ~self.by_case("design")
        return is_open & self.compares_groups() & np.isnan(self.rough_numbers("n2"))

    def has_other_result(self) -> Mask:
        """The rows with a result that needs none of the columns that are ours only in company."""
        return self.has_any(*_STAND_ALONE) | self.has_table_or_means()

    def in_company(self) -> list[str]:
        """The columns that need company, and that nothing but their header makes ours."""
        needy = filter(self.reading.needs_company, self.headers)
        stated = self.reading.named_by_user
        return [name for name in needy if name not in stated and self.headers[name] in self.other]

    def header_at(self, name: str, where: Mask) -> str:
        """The header from which the first of some rows has one of our columns."""
        return str(self.origins[name][where][0])

    def put(self, name: str, where: Mask, cells: Cells | Cell, origins: Cells | str) -> None:
        """Replace one of our columns in some rows, and keep where the new cells came from."""
        if name not in self.cells:
            self.cells[name] = self.repeated("")
            self.origins[name] = self.repeated(self.headers.get(name, name))
        for column, new in ((self.cells[name], cells), (self.origins[name], origins)):
            column[where] = new[where] if isinstance(new, np.ndarray) else new

    def share_out(
        self,
        source: str,
        typed: Distinct,
        parts: Mapping[int, Mapping[str, Cell]],
        unwanted: Collection[str] = (),
    ) -> None:
        """Replace a column's cells by their parts, which are given by code and then by column."""
        origins = self.origins[source].copy()
        self.put(source, np.isin(typed.codes, list(parts)), "", origins)
        for name in dict.fromkeys(name for each in parts.values() for name in each):
            if name not in unwanted:
                if name not in self.cells and source in self.headers:
                    self.headers[name] = self.headers[source]
                by_code = {code: each[name] for code, each in parts.items() if name in each}
                self._add(name, typed.spread(by_code), origins)

    def _add(self, name: str, parts: Cells, origins: Cells) -> None:
        """The parts of one cell belong together, so they prevail over another column's."""
        is_given = parts != ""
        if name != "p":  # a bound and an exact p may both be true
            for at in np.flatnonzero(is_given & ~self.is_blank(name)).tolist():
                if loosely(own := self.cells[name][at]) != loosely(parts[at]):
                    message = (
                        f"the {name} in this cell is used, and not the one in column "
                        f'"{self.origins[name][at]}" ({{value}}), which differs. Check both.'
                    )
                    self.findings.append(Finding.at("warning", message, at, name, as_text(own)))
        self.put(name, is_given, parts, origins)

    def keep(self, kept: Mask) -> None:
        """Drop the other rows. What was found in them is then said of the table."""
        lost, self.findings = self.findings, []
        for finding in restricted(lost, ~kept):
            for position, value in finding.mentions():
                message = finding.message.replace("{value}", value)
                self.remark(finding.level, f"in row {self.marks['row'][position]}, {message}")
        moved = np.cumsum(kept) - 1
        self.findings += [
            each if each.positions is None else replace(each, positions=moved[each.rows])
            for each in restricted(lost, kept)
        ]
        for columns in (self.cells, self.origins, self.marks):
            columns.update({name: column[kept] for name, column in columns.items()})
        for own in (self.other, self.other_of_control):
            own.update({name: list(compress(cells, kept)) for name, cells in own.items()})
        typed: dict[str, Sequence[Cell]] = {
            header: list(compress(cells, kept)) for header, cells in self.table.columns.items()
        }
        self.table = replace(self.table, columns=typed, numbers=self.marks["row"].tolist())

    def numbered(self, where: Mask) -> str:
        """Some rows, as a message names them."""
        return f"row{'s' * int(where.sum() > 1)} {row_ranges(self.marks['row'][where].tolist())}"

    def remark(self, level: Level, message: str) -> None:
        """Add a finding about the whole table."""
        self.findings.append(Finding(level, f"{self.table.place}: {message}"))

    def finding(self, level: Level, where: Mask, name: str, message: str) -> Finding:
        """A finding about some cells of one of our columns."""
        shown = [as_text(cell) for cell in self.cells[name][where]]
        return Finding(level, message, np.flatnonzero(where), name, shown)


def blank_cells(cells: Cells, name: str) -> Mask:
    distinct = Distinct.of(cells)
    is_sign = name == "direction"  # where a dash is a minus
    blanks = [read_choice(name, c) == "" if is_sign else is_blank(c) for c in distinct.cells]
    return np.array(blanks, dtype=bool)[distinct.codes]
