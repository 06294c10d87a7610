"""The process that parses one file of SPSS, Stata or R. A labelled value is read as its label."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from commensura.sheets.files.file_types import statistics_program, unpacked
from commensura.sheets.files.grid import Grid, has_content
from commensura.sheets.files.limits import MAX_ROWS, check_cells, check_columns, check_rows
from commensura.sheets.files.parser_process import named_tab, serve
from commensura.sheets.files.r_objects import VALUE_LABELS, read_r
from commensura.sheets.values.cells import Cell, as_cell, is_blank

_TRUE_ENCODING = "true encoding"  # in a frame's attrs, if it is not the one that the file declares
_LONGEST_SCALE = 10
_MOST_POINTS_UNUSED = 2  # next to an end of a scale; a code such as 9 for "don't know" lies further


def parse(data: bytes, file: str, tab: str | None) -> list[Grid]:
    program = statistics_program(data)
    if program != "R":
        return [_grid(_read_spss_or_stata(data, file, program == "SPSS"), file, None)]
    tables = read_r(unpacked(data, file), file)
    if tab is not None and "" not in tables:
        tables = {(name := named_tab(tab, list(tables), file, "table")): tables[name]}
    return [_grid(table, file, name or None) for name, table in tables.items()]


def _grid(table: pd.DataFrame, file: str, name: str | None) -> Grid:
    """Rows are numbered from 1, as these programs show them."""
    check_rows(len(table), file)
    check_columns(table.shape[1], file)
    check_cells(table.size, file)
    of_values, encoding = table.attrs.pop(VALUE_LABELS, {}), table.attrs.get(_TRUE_ENCODING)
    columns, scales = [], {}
    for index, (header, column) in enumerate(table.items()):
        cells = _cells(column)
        labels = {as_cell(code): as_cell(text) for code, text in of_values.get(header, {}).items()}
        if anchors := _anchors(cells, labels):
            scales[index] = anchors
        columns.append([cell if cell in anchors else labels.get(cell, cell) for cell in cells])
    rows = [[as_cell(header) for header in table.columns], *map(list, zip(*columns, strict=True))]
    numbers = [number for number, row in enumerate(rows) if has_content(row)]
    grid = Grid([rows[number] for number in numbers], numbers, name, has_fixed_header=True)
    grid.anchors = scales
    if encoding:
        grid.notes.append(
            f"its text is not in the encoding that it declares, and was read as {encoding}. If "
            "letters are wrong, save it again as Unicode."
        )
    return grid


def _anchors(cells: Sequence[Cell], labels: Mapping[Cell, Cell]) -> dict[Cell, Cell]:
    """The labels that only mark points of a scale, such as its ends. Those values stay numbers."""
    bare = [cell for cell in set(cells) if isinstance(cell, float) and cell not in labels]
    codes = [at for at, text in labels.items() if isinstance(at, float) and not is_blank(text)]
    if not (bare and codes):
        return {}
    low = max((code for code in codes if code < min(bare)), default=-np.inf)
    high = min((code for code in codes if code > max(bare)), default=np.inf)
    is_near = max(min(bare) - low, high - max(bare)) <= _MOST_POINTS_UNUSED + 1
    is_scale = is_near and high - low <= _LONGEST_SCALE
    return {code: labels[code] for code in codes if is_scale and low <= code <= high}


def _cells(column: pd.Series) -> list[Cell]:
    return [as_cell(value) for value in column.astype(object).where(column.notna(), "").tolist()]


def _read_spss_or_stata(data: bytes, file: str, is_spss: bool) -> pd.DataFrame:
    from pyreadstat import ReadstatError

    for encoding in (None, "UTF-8", "Windows-1252"):
        try:
            return _read_encoded(data, file, is_spss, encoding)
        except (ReadstatError, UnicodeDecodeError) as error:
            fault = error
    raise fault


def _read_encoded(data: bytes, file: str, is_spss: bool, encoding: str | None) -> pd.DataFrame:
    import pyreadstat

    read: Any = pyreadstat.read_sav if is_spss else pyreadstat.read_dta
    _, about = read(io.BytesIO(data), metadataonly=True, encoding=encoding)
    check_columns(about.number_columns, file)
    check_rows(about.number_rows or 0, file)
    check_cells((about.number_rows or 0) * about.number_columns, file)
    table, about = read(io.BytesIO(data), row_limit=MAX_ROWS + 1, encoding=encoding)
    for name, stored_as in about.readstat_variable_types.items():
        if stored_as == "float":  # Stata's default, in which 0.1 is 0.100000001
            table[name] = table[name].to_numpy(np.float32).astype(str).astype(float)
    frame = pd.DataFrame(table)
    frame.attrs = {VALUE_LABELS: about.variable_value_labels, _TRUE_ENCODING: encoding}
    return frame


if __name__ == "__main__":
    serve(parse)
