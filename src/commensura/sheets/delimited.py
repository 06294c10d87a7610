"""Split the text of a CSV or TSV file into cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice

from commensura.errors import InputError
from commensura.sheets.cells import Cell, tidy
from commensura.sheets.grid import Grid, has_content
from commensura.sheets.limits import HEADER_SEARCH_ROWS, check_columns, check_rows

_SEPARATORS = ("\t", ";", ",", "|")
# Excel obeys this first line, and neither shows nor numbers it.
_DECLARATION = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(\r\n?|\n)', re.IGNORECASE)
_SAMPLE_CHARACTERS = 200_000


def split(text: str, file: str, header_score: Callable[[list[Cell]], int]) -> Grid:
    """The cells under the separator that best shows a header."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    _check_is_table(text, file)
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text, each, header_score))
    grid = Grid([], [], separator=separator)
    tidied = cache(tidy)  # most cells repeat, and then share one string
    for number, record in enumerate(_checked_records(text, separator, file), start=1):
        check_columns(len(record) - record.count(""), file)
        row: list[Cell] = list(map(tidied, record))
        if has_content(row):
            grid.rows.append(row)
            grid.numbers.append(number)
            check_rows(len(grid.rows), file, allowance=HEADER_SEARCH_ROWS)
    return grid


def _check_is_table(text: str, file: str) -> None:
    fix = "Open it in a spreadsheet program and save it as xlsx or CSV."
    if "\0" in text or text.startswith("%PDF"):
        raise InputError(f"{file} is damaged, or is neither text nor a workbook. {fix}")
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", text, re.IGNORECASE):
        raise InputError(f"{file} is a web page or XML, whatever its name says. {fix}")


def _records(lines: io.StringIO, separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(text: str, separator: str, header_score: Callable[[list[Cell]], int]) -> tuple[int, int]:
    """The most headers recognised in one row, and then the number of rows that are split."""
    sample = io.StringIO(text[:_SAMPLE_CHARACTERS], newline="")
    try:
        records = (row for row in _records(sample, separator) if any(row))
        rows = list(islice(records, HEADER_SEARCH_ROWS))
    except csv.Error:
        return -1, 0
    scores = (header_score([tidy(cell) for cell in row]) for row in rows)
    return max(scores, default=0), sum(len(row) > 1 for row in rows)


def _checked_records(text: str, separator: str, file: str) -> Iterator[list[str]]:
    """Records, unless a quotation mark that is never closed would swallow the rows after it."""
    lines = io.StringIO(text, newline="")
    number = start = 0
    try:
        for record in _records(lines, separator):
            typed, start = text[start : lines.tell()], lines.tell()
            if '"' in typed and any("\n" in cell or "\r" in cell for cell in record):
                # Only a cell of several lines must be quoted strictly; spaces after it are fine.
                closed = re.sub(f'" +(?={re.escape(separator)}|\\s*$)', '"', typed)
                next(_records(io.StringIO(closed, newline=""), separator, strict=True))
            number += 1
            yield record
    except csv.Error:
        raise InputError(
            f'{file}, row {number + 1}: a quotation mark (") opens a cell and is not closed, or '
            "the cell is far too long. Close the quotation or remove the mark."
        ) from None
