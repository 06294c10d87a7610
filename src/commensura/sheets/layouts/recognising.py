"""Recognise a table's layout, and find the outcome and the kind of each of its rows."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.errors import InputError
from commensura.settings.base import CellTest, Condition
from commensura.settings.sheet import SheetSettings
from commensura.sheets.conditions import TypedLevels
from commensura.sheets.layouts.declaration import Headings, Layout, RowKind
from commensura.sheets.layouts.known import GENERIC_ESTIMATE, LAYOUTS
from commensura.sheets.layouts.stored_estimates import (
    generic_estimates,
    is_interval_from,
    stored_results,
)
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import Cell, as_text, is_blank
from commensura.sheets.values.numbers import rough_numbers
from commensura.sheets.vocabulary.words import key
from commensura.wording import quoted

SUBGROUP = "Subgroup"
_DECIMAL_POINT = re.compile(r"\.(\d{1,2}|\d{4,})$")
_THOUSANDS = re.compile(r",(?=\d{3}\b)")
_HEADING_KINDS = {
    "comparison": RowKind("comparison", left_out="Not a study: the heading of a comparison."),
    "outcome": RowKind("outcome", left_out="Not a study: the pooled result of an outcome."),
    "subgroup": RowKind("subgroup", left_out="Not a study: the pooled result of a subgroup."),
}


@dataclass
class LaidOut:
    """A table in a known layout, whose columns are found by the layout's spelling of them."""

    layout: Layout
    columns: dict[str, Sequence[Cell]]
    kinds: list[RowKind]
    typed: SheetTable

    def header(self, named: str) -> str | None:
        """R writes "GIV Mean" as GIV.Mean. An exact match comes first, as `.g` is not `g`."""
        if named in self.columns:
            return named
        is_dotted = named.startswith(".")
        alike = (each for each in self.columns if key(each) == key(named))
        return next((each for each in alike if each.startswith(".") == is_dotted), None)

    @property
    def headers(self) -> set[str]:
        """The table's own spelling of each header whose meaning the layout settles."""
        return {header for named in self.layout.headers if (header := self.header(named))}

    @property
    def remarks(self) -> set[str]:
        """The headers whose cells are no evidence on how a row's numbers are to be read."""
        pattern = self.layout.no_evidence
        return {each for each in self.columns if pattern and re.fullmatch(pattern, key(each))}

    def cells(self, named: str) -> Sequence[Cell]:
        header = self.header(named)
        return self.columns[header] if header else [""] * len(self.typed.numbers)

    def texts(self, named: str) -> list[str]:
        return ["" if is_blank(cell) else as_text(cell) for cell in self.cells(named)]

    def numbers(self, named: str) -> Floats:
        cells = self.cells(named)
        if self._has_decimal_points:  # then the comma of 1,720 separates thousands
            cells = [_THOUSANDS.sub("", cell) if isinstance(cell, str) else cell for cell in cells]
        return rough_numbers(np.array(cells, dtype=object))

    @cached_property
    def _has_decimal_points(self) -> bool:
        stored = self.layout.estimates
        return stored is not None and any(map(_DECIMAL_POINT.search, self.texts(stored.low)))

    def is_study(self) -> Mask:
        """The rows that hold a study's numbers, unlike a heading or a footnote."""
        has_number = np.zeros(len(self.kinds), dtype=bool)
        for named in self.layout.data_headers:
            has_number |= np.isfinite(self.numbers(named))
        has_number[[bool(kind.left_out) for kind in self.kinds]] = False
        return has_number

    def meets(self, conditions: Mapping[str, Condition]) -> Mask:
        met = np.ones(len(self.typed.numbers), dtype=bool)
        for named, condition in conditions.items():
            one_column = replace(self.typed, columns={named: self.cells(named)})
            met &= TypedLevels(one_column, named, "point").meet(condition)
        return met


def with_layout(table: SheetTable, settings: SheetSettings) -> SheetTable:
    """The table with its outcomes named and its placeholders blank, if it has a known layout."""
    sheet = None if table.layout or not table.numbers else _recognised(table, settings.layout)
    if sheet is None:
        return table
    layout = sheet.layout
    levels = _read_headings(sheet, layout.headings) if layout.headings else _name_outcomes(sheet)
    sheet.kinds = _kinds(sheet, levels)
    if layout.estimates and not layout.headings:
        _restore_empty_tables(sheet)
    if any(kind.outcome for kind in layout.kinds):
        named = zip(sheet.kinds, sheet.cells(layout.outcome), strict=True)
        sheet.columns[layout.outcome] = [kind.outcome or outcome for kind, outcome in named]
    if layout.headings and any(kind.name == "generic" for kind in sheet.kinds):
        _add(sheet, GENERIC_ESTIMATE, generic_estimates(sheet))
    if layout.zero_is_placeholder:
        _blank_placeholders(sheet)
    return replace(table, columns=sheet.columns, layout=sheet)


def _recognised(table: SheetTable, setting: str) -> LaidOut | None:
    for layout in LAYOUTS.values():
        if setting not in ("auto", layout.name):
            continue
        sheet = LaidOut(layout, dict(table.columns), [], table)
        lacking = [group for group in layout.recognised_by if not any(map(sheet.header, group))]
        if not lacking:
            return sheet
        if setting == layout.name and not any(map(sheet.header, layout.data_headers)):
            raise InputError(
                f"{table.place} is not laid out as {layout.title} does it: it has no column "
                f'"{lacking[0][0]}". The headers are {quoted(table.columns, 30)}. Correct the '
                "layout setting, or remove it."
            )
        if setting == layout.name:
            return sheet
    return None


def _label(numbers: Sequence[str], name: str) -> str:
    """An outcome as RevMan lists it: 1.2 Pain."""
    return f"{'.'.join(filter(None, numbers))} {name}".strip()


def _name_outcomes(sheet: LaidOut) -> list[str]:
    """Add the column of outcomes. No row is a heading."""
    layout = sheet.layout
    if any(map(sheet.header, layout.outcome_parts)):
        parts = zip(*map(sheet.texts, layout.outcome_parts), strict=True)
        labels = [_label(numbers, name) for *numbers, name in parts]
        first = {label.casefold(): label for label in reversed(labels)}  # `where` ignores case too
        _add(sheet, layout.outcome, [first[label.casefold()] for label in labels])
    if any(outcomes := sheet.texts(layout.outcome)) and not all(outcomes):
        header = sheet.header(layout.outcome) or layout.outcome
        sheet.columns[header] = [outcome or "not named" for outcome in outcomes]
    return [""] * len(sheet.typed.numbers)


def _add(sheet: LaidOut, header: str, cells: Sequence[Cell]) -> None:
    """A column of the user's own under this header is kept, and used in its place."""
    if not sheet.header(header):
        sheet.columns[header] = cells


def _read_headings(sheet: LaidOut, headings: Headings) -> list[str]:
    """What each row is the heading of, or "". Studies get what their headings say."""
    names = sheet.texts(headings.name)
    numbers = list(zip(*map(sheet.texts, headings.numbers), strict=True))
    levels = _heading_levels(sheet, headings)
    if not sheet.header(headings.numbers[1]):
        # Without numbers a subgroup cannot be told from an outcome, so each stands alone.
        counts = np.cumsum([level == "outcome" for level in levels]).tolist()
        numbers = [("", str(count), "") for count in counts]
    of_outcome = {numbers[at][:2]: at for at, level in enumerate(levels) if level == "outcome"}
    of_subgroup = {numbers[at]: at for at, level in enumerate(levels) if level == "subgroup"}
    above = [of_outcome.get(each[:2]) for each in numbers]
    outcomes = [
        "" if level == "comparison" else _label(each[:2], "" if at is None else names[at])
        for level, each, at in zip(levels, numbers, above, strict=True)
    ]
    _add(sheet, sheet.layout.outcome, outcomes)
    if of_subgroup:
        subgroups = [names[of_subgroup[each]] if each in of_subgroup else "" for each in numbers]
        _add(sheet, SUBGROUP, subgroups)
    for header in filter(None, map(sheet.header, headings.carried_down)):
        cells = sheet.columns[header]
        sheet.columns[header] = [
            cells[at] if at is not None and is_blank(cell) else cell
            for cell, at in zip(cells, above, strict=True)
        ]
    return levels


def _heading_levels(sheet: LaidOut, headings: Headings) -> list[str]:
    outcome, subgroup = map(sheet.numbers, headings.numbers[1:])
    is_comparison = outcome == 0
    marks = [np.array(sheet.texts(named)) != "" for named in headings.marked_by]
    # A column that the user has filled down no longer tells headings from studies.
    marks = [mark for mark in marks if not mark[~is_comparison].all()]
    is_pooled = np.any(marks, axis=0)
    below = np.where(subgroup > 0, "subgroup", "outcome")
    return list(np.where(is_comparison, "comparison", np.where(is_pooled, below, "")).tolist())


def _kinds(sheet: LaidOut, levels: Sequence[str]) -> list[RowKind]:
    layout = sheet.layout
    outcomes = np.array(sheet.texts(layout.outcome), dtype=object)
    is_study = np.array(levels) == ""
    chosen = np.full(len(levels), -1)
    for number, kind in enumerate(layout.kinds):
        if kind.is_last_resort:
            _follow_outcome(chosen, outcomes, is_study)
        chosen[(chosen < 0) & is_study & _fits(sheet, kind, outcomes)] = number
    return [
        _HEADING_KINDS[level] if level else layout.kinds[number]
        for level, number in zip(levels, chosen.tolist(), strict=True)
    ]


def _fits(sheet: LaidOut, kind: RowKind, outcomes: np.ndarray) -> Mask:
    if not kind.shown_by:
        return sheet.meets(kind.when)
    shown = np.any([np.nan_to_num(sheet.numbers(named)) != 0 for named in kind.shown_by], axis=0)
    if kind.when:
        is_stated = np.all([np.array(sheet.texts(named)) != "" for named in kind.when], axis=0)
        return np.where(is_stated, sheet.meets(kind.when), shown)
    if kind.is_of_whole_outcome:
        showing = set(outcomes[shown])
        return np.array([outcome in showing for outcome in outcomes], dtype=bool)
    return np.asarray(shown)


def _follow_outcome(chosen: np.ndarray, outcomes: np.ndarray, is_study: Mask) -> None:
    """A row of zeros, such as a trial with no events, is like the rest of its outcome."""
    known = chosen >= 0
    counts = Counter(zip(outcomes[known], chosen[known].tolist(), strict=True))
    usual = dict(pair for pair, _ in reversed(counts.most_common()))
    for at in np.flatnonzero(~known & is_study).tolist():
        chosen[at] = usual.get(outcomes[at], -1)


def _restore_empty_tables(sheet: LaidOut) -> None:
    """A table with no events is all zeros, and RevMan Web may have left a generic SE beside it."""
    names = np.array([kind.name for kind in sheet.kinds])
    outcomes = np.array(sheet.texts(sheet.layout.outcome), dtype=object)
    is_generic, estimates = names == "generic", np.nan_to_num(sheet.numbers(GENERIC_ESTIMATE))

    def in_outcome_of(rows: Mask) -> Mask:
        found = set(outcomes[rows])
        return np.array([outcome in found for outcome in outcomes], dtype=bool)

    sizes = [sheet.numbers(sheet.layout.columns[name]) > 0 for name in ("n1", "n2")]
    is_used = is_interval_from(sheet, sheet.numbers("GIV SE"))
    is_stored = np.isfinite(stored_results(sheet)[0])
    is_idle = np.where(
        estimates == 0,
        ~in_outcome_of(is_generic & (estimates != 0)) | (in_outcome_of(is_stored) & ~is_stored),
        in_outcome_of(is_stored & (names == "table")),
    )
    is_stated = sheet.meets({"Data Type": CellTest(contains=["dichotomous"])})
    is_table = is_generic & np.all(sizes, axis=0) & (is_stated | is_idle) & ~is_used
    table = next(kind for kind in sheet.layout.kinds if kind.name == "table")
    sheet.kinds = [table if at else kind for at, kind in zip(is_table, sheet.kinds, strict=True)]


def _blank_placeholders(sheet: LaidOut) -> None:
    """Zeros in the columns that a row's kind does not use, and all the numbers of a heading."""
    layout = sheet.layout
    is_heading = np.array([kind.name in _HEADING_KINDS for kind in sheet.kinds])
    needs_no_sizes = np.array([kind.name in ("generic", "o_minus_e") for kind in sheet.kinds])
    sizes = [layout.columns["n1"], layout.columns["n2"]]
    for named in (*layout.data_headers, *sizes, layout.columns["year"]):
        if not (header := sheet.header(named)):
            continue
        is_unused = np.array([named not in kind.columns.values() for kind in sheet.kinds])
        if named in sizes:
            is_unused = needs_no_sizes
        cells = np.array(sheet.columns[header], dtype=object)
        cells[is_heading | (is_unused & (sheet.numbers(named) == 0))] = ""
        sheet.columns[header] = cells.tolist()
