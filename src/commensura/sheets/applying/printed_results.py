"""Read the column `result`, and find the columns of compound cells that no setting names."""

from collections import Counter, defaultdict

import numpy as np

from commensura.arrays import Mask
from commensura.columns import COLUMNS, RESULTS
from commensura.findings import Level
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.compound_cells import compounds_in, group_of, role_of
from commensura.sheets.applying.rows import MappedRows, blank_cells
from commensura.sheets.origins import ARM_STEMS
from commensura.sheets.values.cells import as_text, is_blank
from commensura.sheets.values.numbers import Distinct
from commensura.sheets.values.printed_tests import TESTS, read_test
from commensura.sheets.vocabulary.compound import first_part, may_hold_tests
from commensura.wording import quoted

_ARM_NAMES = {stem: name for name, stem in ARM_STEMS.items()}
_UNSIGNED = ("f", "chi2", "r2", "p")
_NEED_PRECISION = (
    *("odds_ratio", "log_odds_ratio", "risk_ratio", "risk_difference", "hazard_ratio"),
    *("r_tet", "yi"),
)
_WAYS_TO_READ = {
    **dict.fromkeys(("brackets", "plus_minus"), (("m1", "sd1"), ("m1", "se1"))),
    "fraction": (("events1", "n1"),),
    "interval": (
        ("odds_ratio", "ci_low", "ci_high"),
        ("median1", "lower_quartile1", "upper_quartile1"),
    ),
}
_NOT_A_TEST = (
    '"{value}" is not one test such as t(38) = 2.10, F(1, 38) = 4.4 or p = .04. Keep only the '
    'test, and put what else it says in other columns; or give a reason in the "exclude" column.'
)


def find_printed_columns(rows: MappedRows, settings: SheetSettings) -> None:
    """Take the columns whose header and cells together say what they are.

    A row that has a statistic in a column of its own keeps to that one.
    """
    if "result" in rows.headers and "result" not in settings.columns:
        header = rows.headers.pop("result")
        rows.other[header] = rows.table.columns[header]
        del rows.cells["result"], rows.origins["result"]
    found = _candidates(rows, settings)
    is_open = ~_is_complete(rows, settings) if found else np.zeros(len(rows), dtype=bool)
    has_interval = np.zeros(len(rows), dtype=bool)
    for name, headers in sorted(found.items(), key=lambda each: role_of(each[0]) == "low"):
        if len(headers) > 1:
            choice = f'Choose with columns: {{{name}: "{headers[0]}"}}.'
            message = f"{quoted(headers)} could each hold {name}, so none was read. {choice}"
            rows.remark("warning", message)
        elif group_of(name) or name not in (*RESULTS, "ci_low"):
            _take(rows, name, headers[0], is_open)
        else:  # a row has room for one interval
            _take(rows, name, headers[0], is_open & ~has_interval)
            has_interval |= ~rows.is_blank(name)


def _candidates(rows: MappedRows, settings: SheetSettings) -> dict[str, list[str]]:
    named = {
        rows.header_named(at) for name in settings.columns for at in settings.headers_for(name)
    }
    found = defaultdict(list)
    for header in rows.other:
        name = None if header in named else _named_by_cells(rows, header, settings)
        if name and name not in settings.columns:
            found[name].append(header)
    return found


def _named_by_cells(rows: MappedRows, header: str, settings: SheetSettings) -> str | None:
    cells = list(dict.fromkeys(rows.other[header]))
    if may_hold_tests(header):
        return "result" if any(read_test(as_text(cell)) for cell in cells) else None
    if not any(first_part(header, shape) for shape in ("brackets", "fraction", "limits")):
        return None
    shapes = Counter(each.shape for each in compounds_in(cells, rows, settings).values())
    if not shapes or not (named := first_part(header, shapes.most_common(1)[0][0])):
        return None
    stem, group = named
    if settings.arms:
        return None if group else _ARM_NAMES.get(stem)
    is_first = stem + group in COLUMNS and role_of(stem + group) in ("estimate", "count", "low")
    return stem + group if is_first else None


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


def advice_on_unread_cells(rows: MappedRows, settings: SheetSettings) -> str:
    """How to read the first column of compound cells that was not read; empty if there is none."""
    for header, cells in rows.other.items():
        distinct = list(dict.fromkeys(cells))
        for at, cell in compounds_in(distinct, rows, settings).items():
            if choices := _WAYS_TO_READ.get(cell.shape):
                lines = (", ".join(f'{name}: "{header}"' for name in each) for each in choices)
                return (
                    f' Column "{header}" has cells such as "{distinct[at]}", but does not say what '
                    "their parts are and of which group. If they are results, name the parts, as "
                    f"in {' or '.join(f'columns: {{{line}}}' for line in lines)}."
                )
    return ""
