"""From sheets and their settings to the record of studies."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.columns import COLUMNS
from commensura.errors import InputError
from commensura.findings import Finding, restricted
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.arms import arm_headers, pair_arms
from commensura.sheets.applying.cases import apply_cases, apply_fallbacks
from commensura.sheets.applying.compound_cells import split_compound_cells
from commensura.sheets.applying.exclusions import reasons_to_leave_out
from commensura.sheets.applying.layout import apply_layout, reserved_headers
from commensura.sheets.applying.long_layout import spread_long_layout
from commensura.sheets.applying.printed_results import (
    advice_on_unread_cells,
    find_printed_columns,
    split_results,
)
from commensura.sheets.applying.risks_and_signs import mark_percentages, read_signed_r2
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.applying.study_labels import label_studies
from commensura.sheets.applying.typed_rows import Part, read_part
from commensura.sheets.checks.copies import refuse_copies
from commensura.sheets.checks.headers import check_headers, check_names, set_aside
from commensura.sheets.checks.impossible import find_impossible
from commensura.sheets.checks.outcomes import check_outcomes
from commensura.sheets.checks.own_columns import weigh_own_columns
from commensura.sheets.checks.own_columns.designs import said_of_two_groups
from commensura.sheets.checks.pooled_rows import find_pooled_rows
from commensura.sheets.checks.repeats import find_repeats
from commensura.sheets.checks.slips import find_doubts
from commensura.sheets.detectors.company import (
    on_trial,
    set_aside_foreign,
    set_aside_lone,
    without_spare_faults,
)
from commensura.sheets.detectors.meanings import weigh_meanings
from commensura.sheets.detectors.names import find_header, map_columns
from commensura.sheets.detectors.studies import set_aside_kinds_of_study, weigh_study_numbers
from commensura.sheets.files.limits import check_rows
from commensura.sheets.files.opening import read_table, table_from_frame
from commensura.sheets.files.paths import PathLike, as_paths, passed_over, sheet_files
from commensura.sheets.files.table import SheetTable
from commensura.sheets.layouts.recognising import with_layout
from commensura.sheets.row_table import header_of, table_of
from commensura.sheets.studies import Studies
from commensura.sheets.values.cells import Cell, as_text, folded
from commensura.sheets.values.choices import read_choice
from commensura.sheets.values.edits import recoded
from commensura.sheets.values.own_columns import own_column
from commensura.wording import quoted


def load_studies(
    source: PathLike | Iterable[PathLike] | pd.DataFrame, settings: SheetSettings | None = None
) -> Studies:
    """Read a sheet, a folder of sheets, a list of either, or a DataFrame.

    Only a fault of a whole file or of a setting raises InputError. A fault of a row is a finding,
    so that later stages can add theirs and all can be listed at once.
    """
    settings = settings or SheetSettings()
    return studies_from_tables(*read_tables(source, settings), settings)


def studies_from_tables(
    tables: Sequence[SheetTable], findings: Sequence[Finding], settings: SheetSettings
) -> Studies:
    """The rest of `load_studies`, for callers that keep the tables, which stay as typed."""
    tables = [with_layout(table, settings) for table in tables]
    findings = [*findings, *check_names(tables, settings)]
    mapped = [_mapped(table, settings) for table in tables]
    findings += apply_cases(mapped, settings)
    parts = [_read(_rearranged(rows, settings), settings) for rows in mapped]
    studies = _joined(parts, findings, settings)
    left_out, remarks = reasons_to_leave_out(studies, settings.where)
    rows = studies.rows.assign(left_out=pd.array(left_out, dtype="str"))
    refuse_copies(rows, studies.sources)
    findings = [*studies.findings, *remarks, *check_outcomes(rows, tables, settings)]
    findings += [*find_impossible(rows), *find_doubts(rows), *find_repeats(rows)]
    findings += find_pooled_rows(rows, studies.other)
    kept = restricted(findings, np.array(left_out, dtype=object) == "")
    return replace(studies, rows=rows, findings=tuple(kept))


def _mapped(table: SheetTable, settings: SheetSettings) -> MappedRows:
    """Decide which header is which of our columns."""
    of_arms = arm_headers(table, settings)
    reserved = {*of_arms.values(), *reserved_headers(table, settings)}
    rest = {header: cells for header, cells in table.columns.items() if header not in reserved}
    mapping = map_columns(replace(table, columns=rest), settings)
    of_arms.pop("arm", None)  # it stays the user's own, and may be a moderator
    rows = MappedRows.of(table, mapping.headers | of_arms, mapping.findings, settings.fill)
    apply_layout(rows, settings)
    apply_fallbacks(rows, settings)
    set_aside_foreign(rows, settings)
    weigh_meanings(rows, settings)
    set_aside_kinds_of_study(rows, settings)
    weigh_study_numbers(rows, settings)
    find_printed_columns(rows, settings)
    return rows


def _rearranged(rows: MappedRows, settings: SheetSettings) -> MappedRows:
    """Bring each value into the column in which it is read, in the order that the manual gives."""
    _recode(rows, settings)
    _set_aside_other_meanings(rows, settings)
    pair_arms(rows, settings)
    split_compound_cells(rows, settings)
    spread_long_layout(rows, settings)
    split_results(rows)
    weigh_own_columns(rows, settings)
    set_aside_lone(rows, settings)
    _check_headers(rows, settings)
    read_signed_r2(rows, settings)
    mark_percentages(rows)
    return rows


def _read(rows: MappedRows, settings: SheetSettings) -> Part:
    part = read_part(rows, settings)
    return replace(part, findings=without_spare_faults(rows, on_trial(rows, settings)))


def _check_headers(rows: MappedRows, settings: SheetSettings) -> None:
    if rows.table.layout:
        return
    supplied = {name: name for name in rows.cells} | rows.headers
    try:
        rows.findings += check_headers(rows.table, supplied, settings)
    except InputError as error:
        raise InputError(f"{error}{advice_on_unread_cells(rows, settings)}") from None


def _recode(rows: MappedRows, settings: SheetSettings) -> None:
    for named, replacements in settings.recode.items():
        if (name := rows.our_name(named)) in rows.cells:
            rows.cells[name][:] = recoded(rows.cells[name], replacements, name)
        header = rows.headers.get(name or "") or find_header(named, list(rows.other))
        if header in rows.other:
            rows.other[header] = recoded(rows.other[header], replacements, None)


def _set_aside_other_meanings(rows: MappedRows, settings: SheetSettings) -> None:
    """A design such as "cohort", or a cutoff such as 10, is a column of the user's own."""
    for name in ("design", "cutoff"):
        if name not in rows.headers or name in settings.columns:
            continue
        is_typed = rows.origins[name] == rows.headers[name]
        cells = rows.cells[name][is_typed]
        choices = {cell: read_choice(name, cell) for cell in dict.fromkeys(cells)}
        if name == "design":
            choices |= dict.fromkeys(said_of_two_groups(rows, is_typed))
        foreign = [as_text(cell) for cell, choice in choices.items() if choice is None]
        if not foreign or set(choices.values()) - {None, "", "paired", "one_sample"}:
            continue
        header = rows.headers.pop(name)
        rows.other[header] = np.where(is_typed, rows.cells[name], rows.typed(header)).tolist()
        # A crossover trial is paired, whatever words the other rows use.
        rows.cells[name][is_typed] = [choices[cell] or "" for cell in cells]
        rows.findings.append(set_aside(rows.table.place, header, name, foreign))


def read_tables(
    source: PathLike | Iterable[PathLike] | pd.DataFrame, settings: SheetSettings
) -> tuple[list[SheetTable], list[Finding]]:
    if isinstance(source, pd.DataFrame):
        return _with_rows([table_from_frame(source)])
    paths, tables, count = as_paths(source), [], 0
    for file in sheet_files(paths):
        tables.append(read_table(file, settings))
        count += len(tables[-1].numbers)
        check_rows(count, f"{file} and the sheets before it")
    tables, findings = _with_rows(tables)
    for folder in paths:
        if folder.is_dir() and (names := passed_over(folder)):
            message = f"{folder}: what is not a sheet was passed over: {quoted(names)}."
            findings.append(Finding("note", message))
    return tables, findings


def _with_rows(tables: list[SheetTable]) -> tuple[list[SheetTable], list[Finding]]:
    messages = [
        f"{table.place} has no rows under its header. Add a row for each effect."
        for table in tables
        if not table.numbers
    ]
    if len(messages) == len(tables):
        raise InputError("\n".join(messages))
    return [each for each in tables if each.numbers], [Finding("warning", m) for m in messages]


def _joined(parts: Sequence[Part], findings: list[Finding], settings: SheetSettings) -> Studies:
    rows = table_of(_stacked(parts))
    starts = accumulate(map(len, parts), initial=0)
    for part, start in zip(parts, starts, strict=False):
        findings += [
            each if each.positions is None else replace(each, positions=each.rows + start)
            for each in part.findings
        ]
    sources = tuple(part.source for part in parts)
    labels, remarks = label_studies(rows, sources)
    rows = rows.drop(columns="year_text").assign(study=pd.array(labels, dtype="str"))
    other = {}
    for header, cells in _own_cells(parts).items():
        other[header], notes = own_column(header, cells)
        remarks += notes
    other_frame = pd.DataFrame(other).reindex(rows.index)
    return Studies(rows, other_frame, sources, (*findings, *remarks), settings.on_invalid)


def _stacked(parts: Sequence[Part]) -> dict[str, NDArray[Any]]:
    """Each column that any table has, over all tables."""
    kinds = {name: column.dtype.kind for part in parts for name, column in part.columns.items()}
    stacked = {"source": np.repeat(np.arange(len(parts)), list(map(len, parts)))}
    for name, kind in kinds.items():
        stacked[name] = np.concatenate([_column(part, name, kind) for part in parts])
    return stacked


def _column(part: Part, name: str, kind: str) -> NDArray[Any]:
    if name in part.columns:
        return part.columns[name]
    usual = {header_of(ours): part.source.headers.get(ours, ours) for ours in COLUMNS}
    blank = {"f": np.nan, "i": 0, "b": False, "O": usual.get(name, "")}[kind]
    return np.full(len(part), blank, dtype=object if kind == "O" else None)


def _own_cells(parts: Sequence[Part]) -> dict[str, list[Cell]]:
    """The users' columns over all tables. "Country" in one is "country" in the next."""
    columns: dict[str, list[Cell]] = {}
    count = 0
    for part in parts:
        earlier = {folded(header): header for header in columns if header not in part.other}
        for header, cells in part.other.items():
            name = header if header in columns else earlier.pop(folded(header), header)
            columns.setdefault(name, [""] * count).extend(cells)
        count += len(part)
        for cells in columns.values():
            cells.extend([""] * (count - len(cells)))
    return columns
