"""RevMan Web's data rows, with what the rest of their package says of each outcome and study."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

from commensura.errors import InputError
from commensura.sheets.files.grid import Grid
from commensura.sheets.files.package_files import RISK_OF_BIAS, ROWS, SETTINGS
from commensura.sheets.files.text import decode, split
from commensura.sheets.values.cells import Cell, as_text, folded, is_absent
from commensura.sheets.vocabulary.names import header_score

_OUTCOME = ("Analysis group", "Analysis number")
# The package's headers, and the names that RevMan 5 gives the same settings.
_SETTINGS = {
    "Data type": "Data Type",
    "Statistical method": "Statistical Method",
    "Effect measure": "Effect Measure",
    "Analysis model": "Analysis Model",
    "Estimate CI": "Total Confidence Interval",
    "Swap event and non-event": "Swap event and non-event",
    "Experimental group label": "Group Label 1",
    "Control group label": "Group Label 2",
}
_JUDGEMENT = re.compile(r"Domain \(judgement\): (.+)")


def read_package(parts: Mapping[str, bytes], file: str) -> Grid:
    """Rows keep the numbers that they have in the file of data rows."""
    grids = {part: _grid(data, f"{file}, {part}") for part, data in parts.items()}
    grid = grids.get(ROWS)
    if grid is None or len(grid.rows) < 2:
        raise InputError(f"{file} is a data package of RevMan Web with no study in any analysis.")
    grid.has_fixed_header = True
    width = len(grid.rows[0])
    of_outcomes = {_key(each, _OUTCOME): _settings(each) for each in _records(grids.get(SETTINGS))}
    of_studies = {
        _key(each, ("Study",)): _judgements(each) for each in _records(grids.get(RISK_OF_BIAS))
    }
    added = [
        of_outcomes.get(_key(row, _OUTCOME), {}) | of_studies.get(_key(row, ("Study",)), {})
        for row in _records(grid)
    ]
    filled = {header for cells in added for header, cell in cells.items() if cell}
    in_order = dict.fromkeys(header for cells in added for header in cells)
    headers = [header for header in in_order if header in filled and header not in grid.rows[0]]
    grid.rows[0] += headers
    for row, cells in zip(grid.rows[1:], added, strict=True):
        # What stands beyond the header stays beyond it, to be reported.
        row[width:width] = [""] * (width - len(row)) + [cells.get(each, "") for each in headers]
    grid.notes.append(f"these files of the package were read: {', '.join(parts)}.")
    return grid


def _grid(data: bytes, file: str) -> Grid:
    return split(decode(data, None, file)[0], file, partial(header_score, mapped=frozenset()))


def _records(grid: Grid | None) -> list[dict[str, Cell]]:
    headers, *rows = grid.rows if grid and grid.rows else [[]]
    return [dict(zip(map(as_text, headers), row, strict=False)) for row in rows]


def _key(record: Mapping[str, Cell], headers: Sequence[str]) -> tuple[str, ...]:
    return tuple(as_text(record.get(header, "")) for header in headers)


def _settings(record: Mapping[str, Cell]) -> dict[str, Cell]:
    settings = {ours: record.get(theirs, "") for theirs, ours in _SETTINGS.items()}
    overall, subgroups = (
        folded(record.get(f"{of} estimates", "")) for of in ("Overall", "Subgroup")
    )
    if overall:
        settings["Totals"] = "YES" if overall == "true" else "SUB" if subgroups == "true" else "NO"
    return settings


def _judgements(record: Mapping[str, Cell]) -> dict[str, Cell]:
    domains = ((_JUDGEMENT.fullmatch(header), cell) for header, cell in record.items())
    return {f"{at[1]} (judgement)": "" if is_absent(cell) else cell for at, cell in domains if at}
