"""Read a table's mapped cells as numbers and choices, and fill the blanks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from commensura.arrays import Ints, Mask
from commensura.columns import ARTIFACTS, COLUMNS
from commensura.errors import InputError, suggestion
from commensura.findings import Finding, Level, restricted
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.reading import Reading
from commensura.sheets.row_table import (
    NUMBER_COLUMNS,
    ROW_COLUMNS,
    TEXT_COLUMNS,
    decimals_of,
    header_of,
)
from commensura.sheets.source import Source
from commensura.sheets.values.cells import Cell, as_text, is_absent
from commensura.sheets.values.choices import read_choice, read_exclusion, read_label, unknown_choice
from commensura.sheets.values.edits import setting_cell
from commensura.sheets.values.numbers import (
    Distinct,
    NumberReader,
    formula_fault,
    impossible,
    is_possible,
)
from commensura.sheets.values.own_columns import with_numbers
from commensura.sheets.vocabulary.names import find_header

_BLANK_SIGN = (
    '"-" was read as a negative effect, but this sheet also writes "-" for a value that was not '
    "reported. If the direction is unknown, clear the cell."
)
_SPARE = '"{value}" could not be read, so the row\'s other statistics are used.'


@dataclass
class Part:
    """What one table adds to the studies."""

    source: Source
    reading: Reading
    columns: dict[str, NDArray[Any]]  # with `year_text`, the year as typed, for the labels
    other: dict[str, list[Cell]]
    findings: list[Finding]

    def __len__(self) -> int:
        return len(self.columns["row"])


def read_part(rows: MappedRows, findings: Sequence[Finding]) -> Part:
    """`findings` are those of the checks that look at the cells."""
    return _Reader(rows, findings).read()


class _Reader:
    """Holds only the columns that the table or a setting supplies."""

    def __init__(self, rows: MappedRows, findings: Sequence[Finding]) -> None:
        self.rows, self.settings, self.count = rows, rows.settings, len(rows)
        self.cells, self.other, self.findings = rows.cells, rows.other, rows.findings
        self.findings += findings
        self.values: dict[str, NDArray[Any]] = {}
        self.decimals: dict[str, Ints] = {}
        self.is_blank: dict[str, Mask] = {}
        self.relations = rows.repeated("")
        self.filled = rows.repeated("")

    def read(self) -> Part:
        decimal_mark = self._read_numbers()
        for name in TEXT_COLUMNS:
            if name in self.cells:
                self._read_words(name)
        self._doubt_dashes()
        if self.settings.n1_is_total:
            self._take_n1_as_total()
        self._fill()
        table = self.rows.table
        source = Source(table.file, table.tab, table.sha256, self.rows.headers)
        other = {name: with_numbers(cells, decimal_mark) for name, cells in self.other.items()}
        findings = self._without_spare_faults()
        return Part(source, self.rows.reading, self._columns(), other, findings)

    def _column(self, name: str) -> NDArray[Any]:
        """The values of one of our columns, which is added if the table lacks it."""
        if name not in self.values:
            self.values[name] = self.rows.repeated("")
            self.is_blank[name] = np.ones(self.count, dtype=bool)
            if COLUMNS[name].is_number:
                self.values[name] = np.full(self.count, np.nan)
                self.decimals[name] = np.zeros(self.count, dtype=np.intp)
        return self.values[name]

    def _read_numbers(self) -> str:
        reader = self.rows.number_reader
        not_significant = np.zeros(self.count, dtype=bool)
        for name in filter(self.cells.__contains__, NUMBER_COLUMNS):
            numbers = reader.read(name)
            self.values[name], self.is_blank[name] = numbers.values, numbers.is_blank
            self.decimals[name] = numbers.decimals
            self.findings += numbers.findings
            not_significant |= numbers.relations == "ns"
            if name == "p":
                self.relations = np.where(np.isnan(numbers.values), "", numbers.relations)
        self.relations[not_significant & (self.relations == "")] = "ns"
        return reader.decimal.mark

    def _read_words(self, name: str) -> None:
        distinct = Distinct.of(self.cells[name])
        words = [_read_word(name, cell) for cell in distinct.cells]
        self.values[name] = np.array([word or "" for word in words], object)[distinct.codes]
        self.is_blank[name] = np.array([word == "" for word in words], bool)[distinct.codes]
        faults: dict[int, tuple[Level, str]] = {
            code: ("invalid", formula_fault(cell) or unknown_choice(name, cell))
            for code, cell in enumerate(distinct.cells)
            if words[code] is None
        }
        self.findings += distinct.findings(name, faults)

    def _doubt_dashes(self) -> None:
        if "direction" not in self.rows.headers:
            return
        is_typed = self.rows.origins["direction"] == self.rows.headers["direction"]
        dashes = np.flatnonzero(is_typed & (self.cells["direction"] == "-"))
        if len(dashes) and any("-" in self.cells.get(name, ()) for name in NUMBER_COLUMNS):
            self.findings.append(
                Finding("warning", _BLANK_SIGN, dashes, "direction", gravity="grave")
            )

    def _take_n1_as_total(self) -> None:
        n, n1, _ = map(self._column, ("n", "n1", "n2"))
        is_total = self.is_blank["n2"] & ~np.isnan(n1)
        message = (
            "{value} is the whole sample, by the n1_is_total setting, but the row's n differs. "
            "Correct one of them, or give n2."
        )
        for position in np.flatnonzero(is_total & ~np.isnan(n) & (n != n1)).tolist():
            self.findings.append(
                Finding.at("invalid", message, position, "n1", as_text(n1[position]))
            )
        n[is_total], n1[is_total] = n1[is_total], np.nan
        self.is_blank["n"] &= ~is_total
        for position in np.flatnonzero(is_total & ~is_possible(n, COLUMNS["n"])).tolist():
            shown, n[position] = as_text(n[position]), np.nan
            self.findings.append(
                Finding.at("invalid", impossible(COLUMNS["n"]), position, "n1", shown)
            )

    def _fill(self) -> None:
        for named, value in self.rows.fill.items():
            name = self.rows.our_name(named)
            if name in ROW_COLUMNS:
                self._fill_ours(name, setting_cell(value, name))
            elif name is None:
                header = find_header(named, list(self.other)) or named
                cells, filler = self.other.get(header, [""] * self.count), setting_cell(value, None)
                self.other[header] = [filler if is_absent(cell) else cell for cell in cells]

    def _fill_ours(self, name: str, cell: Cell) -> None:
        values, blank = self._column(name), self.is_blank[name]
        values[blank], relation, decimals = _filler(name, cell)
        if name in self.decimals:
            self.decimals[name][blank] = decimals
        self.filled[blank] += f" {name}"
        if name == "p":
            self.relations[blank] = relation

    def _without_spare_faults(self) -> list[Finding]:
        """A fault under a header that needs company is one only where the row needs the cell."""
        names, kept = self.rows.in_company(), []
        has_other = cache(self.rows.has_other_result)
        for finding in self.findings:
            if finding.level != "invalid" or not finding.column or finding.column not in names:
                kept.append(finding)
            elif finding.column in ARTIFACTS:  # their use depends on the conversion's settings
                kept.append(replace(finding, level="conflict").if_made_from(finding.column))
            elif COLUMNS[finding.column].group == "design facts":
                kept.append(finding)
            else:
                kept += restricted([finding], ~has_other())
                kept += restricted([replace(finding, level="note", message=_SPARE)], has_other())
        return kept

    def _columns(self) -> dict[str, NDArray[Any]]:
        years = Distinct.of(self.cells.get("year", self.rows.repeated("")))
        reverse = self._column("reverse") == "yes"
        return {
            **{name: self.values[name] for name in ROW_COLUMNS if name in self.values},
            **self.rows.marks,
            "reverse": reverse,
            "sign_from_direction": np.full(self.count, self.settings.sign == "direction"),
            "p_relation": self.relations,
            "filled": np.array([names.strip() for names in self.filled], dtype=object),
            "year_text": np.array([read_label(cell) for cell in years.cells], object)[years.codes],
            **{decimals_of(name): decimals for name, decimals in self.decimals.items()},
            **{
                header_of(name): origins
                for name, origins in self.rows.origins.items()
                if (origins != self.rows.headers.get(name, name)).any()
            },
        }


def _read_word(name: str, cell: Cell) -> str | None:
    if formula_fault(cell):
        return None
    if COLUMNS[name].choices:
        return read_choice(name, cell)
    return read_exclusion(cell) if name == "exclude" else read_label(cell)


def _filler(name: str, cell: Cell) -> tuple[float | str, str, int]:
    """The value that the fill setting gives a column, its relation if a p, and its decimals."""
    if COLUMNS[name].is_number:
        numbers = NumberReader({name: [cell]}, None, None).read(name)
        faults = [each for each in numbers.findings if each.level != "note"]
        if not faults and not numbers.is_blank[0]:
            return numbers.values[0], numbers.relations[0], numbers.decimals[0]
    elif word := _read_word(name, cell):
        return word, "", 0
    column = COLUMNS[name]
    allowed = f"one of {', '.join(column.choices)}" if column.choices else "a value"
    if column.is_number and not column.choices:
        allowed = "a number" if column.range.low == -np.inf else f"a number {column.range}"
    raise InputError(
        f'Settings, fill > {name}: "{as_text(cell)}" is not a possible {column.noun}.'
        f"{suggestion(as_text(cell), column.choices)} Give {allowed}."
    )
