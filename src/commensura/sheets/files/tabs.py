"""Choose the tab of a workbook, or the table of an R file, that holds the studies."""

import re

from commensura.columns import RESULTS
from commensura.errors import InputError
from commensura.findings import Finding
from commensura.sheets.files.grid import Grid
from commensura.sheets.files.table import Header, find_header, holds_figures, looks_like_number
from commensura.sheets.layouts.known import LAYOUTS
from commensura.sheets.table import OtherTab
from commensura.sheets.values.cells import Cell, as_text, folded, is_blank
from commensura.sheets.vocabulary.names import named_by
from commensura.sheets.vocabulary.words import key
from commensura.wording import quoted

_ROWS_SAMPLED = 100


class SeveralTabsError(InputError):
    """More than one tab plainly holds studies, and the settings name none."""

    def __init__(self, file: str, tabs: tuple[str, ...], noun: str = "tab") -> None:
        super().__init__(
            f"{file}: several {noun}s hold studies: {quoted(tabs)}. "
            f'Name the one to read in the settings, as in sheet: "{tabs[0]}".'
        )
        self.tabs = tabs


def choose_tab(
    grids: list[Grid], mapped: frozenset[str], file: str, noun: str = "tab"
) -> tuple[Grid, tuple[OtherTab, ...], list[Finding]]:
    """The one tab that holds results. Between several, only the user can choose."""
    filled = [grid for grid in grids if grid.rows]
    if len(filled) < 2:
        return (filled or [Grid([], [])])[0], (), []
    headed = [(grid, find_header(grid, mapped)) for grid in filled]
    with_results = [grid for grid, header in headed if _holds_results(grid, header, mapped)]
    candidates = [grid for grid in with_results if not grid.is_hidden] or with_results
    if len(candidates) > 1:
        raise SeveralTabsError(file, tuple(str(grid.tab) for grid in candidates), noun)
    chosen = candidates[0] if candidates else max(headed, key=_likeness_to_data)[0]
    others = quoted(str(grid.tab) for grid in filled if grid is not chosen)
    message = (
        f'{file}: the {noun} "{chosen.tab}" was read, and not {others}. The sheet setting names '
        "another."
    )
    own = next(header for grid, header in headed if grid is chosen)
    alike = tuple(
        OtherTab(str(grid.tab), _headers(header), len(grid.rows) - header.last - 1)
        for grid, header in headed
        if grid is not chosen and not grid.is_hidden and _is_shaped_like(grid, header, own)
    )
    return chosen, alike, [Finding("note", message)]


def _headers(header: Header) -> tuple[str, ...]:
    return tuple(as_text(cell) for cell in header.cells if cell != "")


def _is_shaped_like(grid: Grid, header: Header, chosen: Header) -> bool:
    """Whether it has columns of figures, under headers that echo those of the chosen tab.

    A list of the studies' years and ages shares only the labels, and so does not count.
    """
    body = grid.rows[header.last + 1 :][:_ROWS_SAMPLED]
    over_figures = []
    for index, name in enumerate(header.cells):
        cells = [row[index] for row in body if index < len(row) and not is_blank(row[index])]
        if 2 * sum(map(holds_figures, cells)) > len(cells):
            over_figures.append(name)
    echoed = {word for name in chosen.cells for word in _words(name)}
    echoing = [name for name in over_figures if _words(name) & echoed]
    # Headers that name their own outcome may share no word, but then they stand in the same places.
    is_as_wide = len(_headers(header)) == len(_headers(chosen))
    return len(echoing) > 2 or (
        len(over_figures) > 1 and (is_as_wide or 2 * len(echoing) > len(over_figures))
    )


def _words(header: Cell) -> set[str]:
    return set(
        re.findall(r"[^\W\d_]+", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", as_text(header))))
    )


def _holds_results(grid: Grid, header: Header, mapped: frozenset[str]) -> bool:
    """Whether there are numbers under the name of a statistic, as there are not in a codebook."""
    results = [
        index
        for index, cell in enumerate(header.cells)
        if named_by(cell) in (*RESULTS, "value") or folded(cell) in mapped
    ]
    body = grid.rows[header.last + 1 :]
    cells = (row[index] for row in body for index in results if index < len(row))
    names = set(map(key, header.cells))
    if any(layout.is_shown_by(names) for layout in LAYOUTS.values()):
        return any(looks_like_number(cell) for row in body for cell in row)
    return header.score > 1 and any(map(looks_like_number, cells))


def _likeness_to_data(headed: tuple[Grid, Header]) -> tuple[bool, int, int]:
    grid, header = headed
    numbers = sum(looks_like_number(cell) for row in grid.rows[:_ROWS_SAMPLED] for cell in row)
    return header.score > 2, numbers, header.score
