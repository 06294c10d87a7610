"""From sheets and their settings to the record of studies."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache, partial
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.columns import COLUMNS, as_read
from commensura.errors import InputError
from commensura.findings import Finding, restricted
from commensura.metrics import METRICS
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.cases import check_cases, unused_cases
from commensura.sheets.applying.exclusions import reasons_to_leave_out
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.applying.study_labels import label_studies
from commensura.sheets.applying.typed_rows import Part, read_part
from commensura.sheets.checks.copies import refuse_copies
from commensura.sheets.checks.headers import NoResultsError, check_headers, check_names
from commensura.sheets.checks.impossible import find_impossible
from commensura.sheets.checks.outcomes import check_outcomes
from commensura.sheets.checks.own_columns import own_column_findings
from commensura.sheets.checks.pooled_rows import find_pooled_rows
from commensura.sheets.checks.repeats import find_repeats
from commensura.sheets.checks.slips import find_doubts
from commensura.sheets.detectors.deciding import by_columns, by_rows
from commensura.sheets.files.limits import check_rows
from commensura.sheets.files.opening import read_table, table_from_frame
from commensura.sheets.files.paths import PathLike, as_paths, passed_over, sheet_files
from commensura.sheets.layouts.recognising import with_layout
from commensura.sheets.row_table import header_of, table_of
from commensura.sheets.studies import Studies
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import Cell, folded
from commensura.sheets.values.own_columns import own_column
from commensura.wording import quoted


def load_studies(
    source: PathLike | Iterable[PathLike] | pd.DataFrame,
    settings: SheetSettings | None = None,
    metric: str | None = None,
) -> Studies:
    """Read a sheet, a folder of sheets, a list of either, or a DataFrame.

    Only a fault of a whole file or of a setting raises InputError. A fault of a row is a finding,
    so that later stages can add theirs and all can be listed at once. Headers such as `mean` are
    ours only on their own metric.
    """
    settings = settings or SheetSettings()
    return studies_from_tables(*read_tables(source, settings), settings, metric)


def load_for_any_metric(
    source: PathLike | Iterable[PathLike] | pd.DataFrame, settings: SheetSettings
) -> Studies:
    """For a caller who names the metric later, and then takes `Studies.on_metric`."""
    read = cache(partial(studies_from_tables, *read_tables(source, settings), settings))
    try:
        return replace(read(None), read_on=read)
    except NoResultsError:
        for metric in filter(as_read, METRICS):
            with suppress(NoResultsError):
                return replace(read(metric), read_on=read)
        raise


def studies_from_tables(
    tables: Sequence[SheetTable],
    findings: Sequence[Finding],
    settings: SheetSettings,
    metric: str | None = None,
) -> Studies:
    """The rest of `load_studies`, for callers that keep the tables, which stay as typed."""
    if fault := settings.lacks_arms(metric):
        raise NoResultsError(f"Settings, columns: {fault}.")
    tables = [with_layout(table, settings) for table in tables]
    findings = [*findings, *check_names(tables, settings)]
    by_name = [by_columns(table, settings, metric) for table in tables]
    check_cases(by_name, settings)
    decided = [by_rows(each.table, each.reading) for each in by_name]
    findings += unused_cases(decided, settings)
    parts = [read_part(rows, [*_told(rows), *_doubts(rows)]) for rows in decided]
    studies = _joined(parts, findings, settings)
    left_out, remarks = reasons_to_leave_out(studies, settings.where)
    rows = studies.rows.assign(left_out=pd.array(left_out, dtype="str"))
    refuse_copies(rows, studies.sources)
    findings = [*studies.findings, *remarks, *check_outcomes(rows, tables, settings)]
    findings += [*find_impossible(rows), *find_doubts(rows), *find_repeats(rows)]
    findings += find_pooled_rows(rows, studies.other, studies.sources)
    kept = restricted(findings, np.array(left_out, dtype=object) == "")
    return replace(studies, rows=rows, findings=tuple(kept))


def _told(rows: MappedRows) -> Iterator[Finding]:
    for each in rows.reading.inferences():
        if each.told:
            yield Finding(each.told, f"{rows.table.place}: {each.reason}", gravity=each.gravity)


def _doubts(rows: MappedRows) -> list[Finding]:
    return [*own_column_findings(rows), *check_headers(rows)]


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
    readings = tuple(part.reading for part in parts)
    return Studies(rows, other_frame, sources, (*findings, *remarks), settings.on_invalid, readings)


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


def decisions_record(studies: Studies) -> list[dict[str, Any]]:
    """reading.json: for each table, why each column was read as it was."""
    return [
        {
            "file": source.file,
            "tab": source.tab,
            "decisions": list(map(asdict, reading.decisions.values())),
        }
        for source, reading in zip(studies.sources, studies.readings, strict=True)
    ]
