"""Find the header in a grid of cells, and cut the rest into columns."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from commensura.errors import InputError
from commensura.findings import Finding
from commensura.sheets.files.grid import Grid, has_content
from commensura.sheets.files.limits import HEADER_SEARCH_ROWS, check_columns, check_rows
from commensura.sheets.source import place
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import Cell, as_text, column_letters, is_blank
from commensura.sheets.vocabulary.names import header_score
from commensura.wording import row_ranges

_NUMBER_LIKE = re.compile(r"[<>≤≥+\-−–]? ?[.,]?\d[\d.,]*")


@dataclass(frozen=True)
class Header:
    first: int  # indexes into the grid's rows; they differ for a header of two rows
    last: int
    cells: list[Cell]
    score: int


def looks_like_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_NUMBER_LIKE.fullmatch(cell))


def holds_figures(cell: Cell) -> bool:
    """A number, or several, as in 12.3 (4.5)."""
    text = as_text(cell)
    return not isinstance(cell, str) or (
        any(map(str.isdigit, text)) and not any(map(str.isalpha, text))
    )


def choose_header(grid: Grid, mapped: frozenset[str], number: int | None, file: str) -> Header:
    """The row that the header_row setting names, or else the one that is found."""
    if number is None or grid.has_fixed_header:
        return find_header(grid, mapped)
    if number not in grid.numbers:
        raise InputError(
            f"Settings, header_row: row {number} of {place(file, grid.tab)} is empty. Its rows "
            f"with content are {row_ranges(grid.numbers)}."
        )
    return _headers_at(grid, grid.numbers.index(number), mapped)[0]


def find_header(grid: Grid, mapped: frozenset[str]) -> Header:
    """The first row that names the most columns; where none names any, the first wide row."""
    searched = grid.rows[: 1 if grid.has_fixed_header else HEADER_SEARCH_ROWS]
    candidates = [each for at in range(len(searched)) for each in _headers_at(grid, at, mapped)]
    widest = max(_width(each.cells) for each in candidates)
    # A title may be a lone word such as "Study".
    wide = [each for each in candidates if each.score > 1 or 2 * _width(each.cells) > widest]
    of_words = [each for each in wide if not _is_data(each, wide)]
    return max(of_words, key=lambda each: (each.score, each.last - each.first))


def _headers_at(grid: Grid, index: int, mapped: frozenset[str]) -> list[Header]:
    """A row as a header: joined to the row above if it can be, and alone."""
    row = grid.rows[index]
    alone = Header(index, index, row, header_score(row, mapped))
    if index and (joined := _joined(grid.rows[index - 1], row)):
        return [Header(index - 1, index, joined, header_score(joined, mapped)), alone]
    return [alone]


def _is_data(row: Header, candidates: Sequence[Header]) -> bool:
    """Numbers under a row of words are no header, though an "F" or an "r" among them is a name."""
    numbers = [index for index, cell in enumerate(row.cells) if holds_figures(cell)]
    if not numbers or row.score > len(numbers) + 1:
        return False
    return any(
        above.last < row.last
        and _width(above.cells) >= _width(row.cells) - 1
        and all(_is_word(above.cells, index) for index in numbers if index)  # R's row names
        for above in candidates
    )


def _is_word(cells: Sequence[Cell], index: int) -> bool:
    return index < len(cells) and cells[index] != "" and not holds_figures(cells[index])


def _width(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _joined(upper: list[Cell], lower: list[Cell]) -> list[Cell] | None:
    """One header from two rows, where the upper names groups over a repeated Mean, SD, N."""
    counts = Counter(cell for cell in lower if not is_blank(cell))
    if max(counts.values(), default=0) < 2 or any(map(looks_like_number, lower)):
        return None
    joined: list[Cell] = []
    group: Cell = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        joined.append(f"{as_text(group)} {below}".strip() if counts[below] > 1 else below or above)
    names = [cell for cell in joined if cell]
    return joined if len(set(names)) == len(names) else None


def cut(grid: Grid, header: Header, file: str, sha256: str) -> SheetTable:
    """The table under a header, without its empty columns and any repeats of the header."""
    table = SheetTable(file, grid.tab, sha256, {}, [], grid.separator)
    rows = []
    for number, row in list(zip(grid.numbers, grid.rows, strict=True))[header.last + 1 :]:
        if row != grid.rows[header.last]:
            table.numbers.append(number)
            rows.append(row)
    check_rows(len(rows), table.place)
    used = {index for row in (header.cells, *rows) for index, cell in enumerate(row) if cell != ""}
    check_columns(len(used), table.place)
    columns = {
        index: tuple([row[index] if index < len(row) else "" for row in rows])
        for index in sorted(used)
    }
    add_columns(table, header.cells, columns)
    table.findings += _skipped_rows(grid, header, table.place)
    if grid.separator:
        table.findings += _uneven_rows(rows, len(grid.rows[header.last]), grid.separator)
    if hidden := grid.hidden_rows.intersection(table.numbers):
        message = (
            f"{table.place}: rows that are hidden or filtered out are read like any other "
            f'({row_ranges(hidden)}). To leave one out, give a reason in the "exclude" column.'
        )
        table.findings.append(Finding("warning", message))
    return table


def add_columns(
    table: SheetTable, headers: Sequence[Cell], columns: Mapping[int, Sequence[Cell]]
) -> None:
    """Name each column. Those that share a header and differ become "SD (1)" and "SD (2)"."""
    by_header: dict[str, list[Sequence[Cell]]] = {}
    for index, cells in columns.items():
        header = as_text(headers[index]) if index < len(headers) else ""
        if header or has_content(cells):
            alike = by_header.setdefault(header or f"column {column_letters(index)}", [])
            if cells not in alike:
                alike.append(cells)
    for header, alike in by_header.items():
        if len(alike) == 1:
            table.columns[header] = alike[0]
            continue
        for count, cells in enumerate(alike, start=1):
            name = f"{header} ({count})"
            while name in by_header:
                name += "'"
            table.columns[name] = cells
            table.repeated.setdefault(header, []).append(name)


def _skipped_rows(grid: Grid, header: Header, where: str) -> list[Finding]:
    if not header.first:
        return []
    skipped = row_ranges(grid.numbers[: header.first])
    message = (
        f"{where}: the header is in row {grid.numbers[header.first]}, and what is above it "
        f"({skipped}) was not read."
    )
    if any(sum(map(looks_like_number, row)) > 1 for row in grid.rows[: header.first]):
        fix = " It holds numbers: if they are studies, move them under the header."
        return [Finding("warning", message + fix)]
    return [Finding("note", message)]


def _uneven_rows(rows: list[list[Cell]], width: int, separator: str) -> list[Finding]:
    """A stray or a missing separator moves the rest of its row under the wrong headers."""
    lengths = Counter(map(len, rows))
    usual = lengths.most_common(1)[0][0] if lengths else width
    name = {",": "comma", ";": "semicolon", "\t": "tab"}.get(separator, separator)
    too_many = (
        "the row has more cells than the header, so its values may be under the wrong columns. "
        f"Remove the extra {name}, put quotation marks around a cell that holds one, or give "
        "every column a header."
    )
    too_few = (
        f"the row has fewer cells than the header. If a {name} is missing, the values after it "
        "are under the wrong columns."
    )
    findings = []
    for position, row in enumerate(rows):
        if has_content(row[width:]):
            findings.append(Finding.at("invalid", too_many, position))
        elif len(row) > width and (len(row) != usual or _may_split_decimals(row, separator)):
            findings.append(Finding.at("warning", too_many, position))
        elif 1 < len(row) < min(width, max(lengths)):
            findings.append(Finding.at("warning", too_few, position))
    return findings


def _may_split_decimals(row: list[Cell], separator: str) -> bool:
    return separator == "," and not any(re.search(r"\.\d", as_text(cell)) for cell in row)
