"""Read the column `result`, and the columns of compound cells that no setting names."""

import numpy as np

from commensura.arrays import Mask
from commensura.columns import RESULTS
from commensura.findings import Level
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.compound_cells import group_of, role_of
from commensura.sheets.applying.rows import MappedRows, blank_cells
from commensura.sheets.values.cells import as_text, is_blank
from commensura.sheets.values.numbers import Distinct
from commensura.sheets.values.printed_tests import TESTS, read_test

_UNSIGNED = ("f", "chi2", "r2", "p")
_NEED_PRECISION = (
    *("odds_ratio", "log_odds_ratio", "risk_ratio", "risk_difference", "hazard_ratio"),
    *("r_tet", "yi"),
)
_NOT_A_TEST = (
    '"{value}" is not one test such as t(38) = 2.10, F(1, 38) = 4.4 or p = .04. Keep only the '
    'test, and put what else it says in other columns; or give a reason in the "exclude" column.'
)


def take_printed_columns(rows: MappedRows, settings: SheetSettings) -> None:
    """A row that has a statistic in a column of its own keeps to that one."""
    printed = rows.reading.under("printed")
    found = {name: at for name, at in printed.items() if at not in rows.reading.set_aside}
    if not found:
        return
    is_open, has_interval = ~_is_complete(rows, settings), np.zeros(len(rows), dtype=bool)
    for name, header in sorted(found.items(), key=lambda each: role_of(each[0]) == "low"):
        if group_of(name) or name not in (*RESULTS, "ci_low"):
            _take(rows, name, header, is_open)
        else:  # a row has room for one interval
            _take(rows, name, header, is_open & ~has_interval)
            has_interval |= ~rows.is_blank(name)


def _is_complete(rows: MappedRows, settings: SheetSettings) -> Mask:
    """The rows whose ordinary columns give a statistic with its sign and its precision."""
    signed = [name for name in RESULTS if name not in _UNSIGNED and not group_of(name)]
    has_direction = rows.has_any("direction") | ("direction" in settings.fill)
    by_size = rows.has_any("value", *(name for name in signed if name not in _NEED_PRECISION))
    by_size |= rows.has_any(*_UNSIGNED) & has_direction
    has_size = rows.has_any("n", "n1", "df") | any(name in settings.fill for name in ("n", "n1"))
    by_precision = rows.has_any("value", *signed) & rows.has_any("se", "ci_low", "vi", "sei")
    return (by_size & has_size) | by_precision | rows.has_table_or_means()


def _take(rows: MappedRows, name: str, header: str, is_open: Mask) -> None:
    cells = rows.typed(header)
    if name == "result":  # among tests, a remark in words is a blank
        cells[[not any(map(str.isdigit, as_text(cell))) for cell in cells]] = ""
    is_open = is_open & rows.is_blank(name)
    if is_open.any():
        rows.put(name, is_open, cells, header)
        rows.headers.setdefault(name, header)
    if (passed := ~is_open & ~blank_cells(cells, name)).any():
        message = (
            f'column "{header}" was not read in {rows.numbered(passed)}, where other columns give '
            f'a statistic. To read it there too, set columns: {{{name}: "{header}"}}.'
        )
        rows.remark("note", message)


def split_results(rows: MappedRows) -> None:
    """Share out each printed test, in `result` or in the column of its own statistic."""
    for source in [name for name in ("result", *TESTS) if name in rows.cells]:
        typed = Distinct.of(rows.cells[source])
        parts: dict[int, dict[str, str]] = {}
        faults: dict[int, tuple[Level, str]] = {}
        for code, text in enumerate(map(as_text, typed.cells)):
            test = read_test(text) if source == "result" or "=" in text else None
            if test and source in ("result", *test):
                parts[code] = test
            elif source == "result" and not is_blank(text):
                faults[code] = ("invalid", _NOT_A_TEST)
        rows.findings += typed.findings(source, faults)
        rows.share_out(source, typed, parts)
