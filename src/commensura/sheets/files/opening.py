"""Get the table of studies out of a file or a DataFrame."""

import hashlib
import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from commensura.errors import InputError
from commensura.findings import Finding
from commensura.settings.sheet import SheetSettings
from commensura.sheets.files import file_types, workbooks
from commensura.sheets.files.grid import Grid, has_content
from commensura.sheets.files.limits import check_columns, check_rows
from commensura.sheets.files.package_files import parts_of
from commensura.sheets.files.paths import sheet_content
from commensura.sheets.files.revman_package import read_package
from commensura.sheets.files.rm5 import read_review
from commensura.sheets.files.table import add_columns, choose_header, cut
from commensura.sheets.files.tabs import choose_tab
from commensura.sheets.files.text import decode, split
from commensura.sheets.table import OtherTab, SheetTable
from commensura.sheets.values.cells import Cell, as_cell, as_text, folded, tidy
from commensura.sheets.vocabulary.names import header_score
from commensura.wording import quoted


def read_table(path: Path, settings: SheetSettings) -> SheetTable:
    file = str(path)
    _, data = sheet_content(path)
    mapped = frozenset(folded(tidy(header)) for _, header in settings.named_headers())
    grid, others, findings = _grid(data, file, settings, mapped)
    if not grid.rows:
        raise InputError(f"{file} is empty. Give it a row of headers, and a row for each effect.")
    findings += [
        Finding("note", f"{file}: {note}") for note in (*grid.notes, *_scales(grid, settings))
    ]
    header = choose_header(grid, mapped, settings.header_row, file)
    table = cut(grid, header, file, hashlib.sha256(data).hexdigest())
    table.findings[:0] = findings
    table.other_tabs = others
    return table


def _grid(
    data: bytes, file: str, settings: SheetSettings, mapped: frozenset[str]
) -> tuple[Grid, tuple[OtherTab, ...], list[Finding]]:
    if data.startswith(file_types.ZIP) and (parts := parts_of(data, file)):
        return read_package(parts, file), (), []
    file_types.refuse_other_formats(data, file)
    if file_types.is_workbook(data):
        return choose_tab(workbooks.read_tabs(data, file, settings.sheet), mapped, file)
    if program := file_types.statistics_program(data):
        tables = workbooks.read_data_sets(data, file, settings.sheet, program)
        return choose_tab(tables, mapped, file, "table")
    if file_types.is_revman_5(data):
        return read_review(data, file), (), []
    text, findings = decode(data, settings.encoding, file)
    grid = split(text, file, partial(header_score, mapped=mapped), settings.separator)
    return grid, (), findings


def _scales(grid: Grid, settings: SheetSettings) -> Iterator[str]:
    """A note for each scale. Where the settings use its labels, it gets them back instead."""
    named = folded(settings.model_dump_json(include={"where", "recode", "cases"}))
    for index, labels in grid.anchors.items():
        if any(json.dumps(folded(label), ensure_ascii=False) in named for label in labels.values()):
            for row in grid.rows[1:]:
                row[index] = labels.get(row[index], row[index])
        else:
            yield (
                f'column "{grid.rows[0][index]}" has labels for only some points of its scale '
                f"({quoted(map(as_text, labels.values()))}), so it was read as numbers."
            )


def table_from_frame(frame: pd.DataFrame) -> SheetTable:
    """Rows are numbered as in a spreadsheet of the frame: the first, under the header, is 2."""
    check_rows(len(frame), "DataFrame")
    check_columns(frame.shape[1], "DataFrame")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headers = [
        as_cell(" ".join(map(str, name)) if isinstance(name, tuple) else name)
        for name in frame.columns
    ]
    columns = [_cells(column) for _, column in frame.items()]
    kept = [index for index, row in enumerate(zip(*columns, strict=True)) if has_content(row)]
    digest = hashlib.sha256(ascii((headers, columns)).encode()).hexdigest()
    table = SheetTable("DataFrame", None, digest, {}, [index + 2 for index in kept])
    filled = [tuple(column[index] for index in kept) for column in columns]
    add_columns(table, headers, dict(enumerate(filled)))
    return table


def _cells(column: pd.Series) -> list[Cell]:
    return [as_cell(value) for value in column.astype(object).where(column.notna(), "").tolist()]
