"""What to tell the user of headers that were not read, and of settings that name none."""

from collections.abc import Iterator, Sequence

from commensura.columns import COLUMNS, OF_EVERY_METRIC, RESULTS, names_on
from commensura.columns.arms import ARM_COLUMNS
from commensura.errors import InputError, suggestion
from commensura.findings import Finding, Gravity
from commensura.questions import Choice
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.compound_cells import compounds_in
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.detectors.contents import Contents
from commensura.sheets.detectors.guessing.families import guessed_columns
from commensura.sheets.detectors.kinds import other_kind
from commensura.sheets.table import SheetTable
from commensura.sheets.vocabulary.names import find_header
from commensura.sheets.vocabulary.words import key
from commensura.wording import quoted

_WAYS_TO_READ = {
    **dict.fromkeys(("brackets", "plus_minus"), (("m1", "sd1"), ("m1", "se1"))),
    "fraction": (("events1", "n1"),),
    "interval": (
        ("odds_ratio", "ci_low", "ci_high"),
        ("median1", "lower_quartile1", "upper_quartile1"),
    ),
}
_OF_ANY_ROW = ("identity", "handling")


class NoResultsError(InputError):
    """No header names a statistic, at least on the metric for which the table was read."""


def check_headers(rows: MappedRows) -> Iterator[Finding]:
    """Warn of each near miss, and refuse a table in which no statistic was found."""
    table, headers = rows.table, {name: name for name in rows.cells} | rows.headers
    if table.layout:
        return
    near = near_misses(table, headers, rows.settings)
    if own := set(names_on(rows.reading.metric).values()):
        # The other metrics' statistics are of no use here, nor are their near misses.
        near = {name: at for name, at in near.items() if COLUMNS[name].group in _OF_ANY_ROW}
        if own.isdisjoint(headers) and "yi" not in headers:
            raise _no_own_columns(rows)
    elif not any(name in headers for name in (*RESULTS, "value")):
        raise _no_results(rows, near)
    if not near:
        return
    them, are = ("them", "they are") if len(near) > 1 else ("it", "it is")
    message = f"{table.place}: nothing was read from {quoted(near.values(), 30)}."
    # An unread sign changes effects; most other columns only add rows.
    gravity: Gravity = "grave" if near.keys() & {"reverse", "direction", "exclude"} else "usual"
    yield Finding("warning", message, topic="unread", gravity=gravity).offering(
        Choice(f"you mean {them} to be read", {"columns": near}, is_suggested=True),
        Choice(f"{are} your own", {"columns": dict.fromkeys(near)}),
    )


def near_misses(
    table: SheetTable, headers: dict[str, str], settings: SheetSettings
) -> dict[str, str]:
    """For columns of ours that the table lacks, an unread header that may be meant as each."""
    named = {find_header(each, list(table.columns)) for _, each in settings.named_headers()}
    return {
        name: header
        for name, header in guessed_columns(Contents(table), headers).items()
        if name not in settings.columns
        and header not in named
        and key(header) not in OF_EVERY_METRIC
    }


def _no_own_columns(rows: MappedRows) -> InputError:
    metric = rows.reading.metric
    first, *others = dict.fromkeys(names_on(metric).values())
    return NoResultsError(
        f"{rows.table.place}: no column holds what the metric {metric} is made from, such as "
        f"{' or '.join([first, *others[:1]])}. The headers are {quoted(rows.table.columns, 30)}. "
        f'Rename the columns, or say in the settings what they are, as in columns: {{{first}: "its '
        'header"}.'
    )


def _no_results(rows: MappedRows, near: dict[str, str]) -> InputError:
    table = rows.table
    if kind := other_kind(Contents(table)):
        return InputError(f"{table.place}: {kind.text}")
    example = ", ".join(f'{name}: "{header}"' for name, header in near.items()) or 'r: "its header"'
    return NoResultsError(
        f"{table.place}: no column holds a statistic that can be read, such as r, d, t, m1 or "
        f"events1. The headers are {quoted(table.columns, 30)}. Rename the columns, or say in the "
        f"settings what they are, as in columns: {{{example}}}.{_unread_cells(rows)}"
    )


def check_names(tables: Sequence[SheetTable], settings: SheetSettings) -> list[Finding]:
    """A header that no sheet has is an error. One that only some have is worth a note."""
    if faults := list(_faults(tables, settings)):
        raise InputError("\n".join(faults))
    findings = [
        Finding(
            "note",
            f'{table.place} has no column "{header}", which the settings give under {setting}.',
        )
        for table in tables
        for setting, header in settings.named_headers()
        if not _has(table, header)
    ]
    if settings.sheet and not any(table.tab for table in tables):
        findings.append(Finding("note", "The sheet setting was not used: no file has tabs."))
    return findings


def _has(table: SheetTable, header: str) -> bool:
    return find_header(header, list(table.columns)) is not None


def _faults(tables: Sequence[SheetTable], settings: SheetSettings) -> Iterator[str]:
    headers = list(dict.fromkeys(header for table in tables for header in table.columns))
    sheets = tables[0].place if len(tables) == 1 else "the sheets"
    named = settings.named_headers()
    ours = [*COLUMNS, *(ARM_COLUMNS if settings.arms else ())]
    for setting in ("recode", "fill"):
        named += [(setting, n) for n in getattr(settings, setting) if n.casefold() not in ours]
    for setting, header in named:
        if not any(_has(table, header) for table in tables):
            known = [*headers, *COLUMNS] if setting in ("recode", "fill") else headers
            yield (
                f'Settings, {setting}: there is no column "{header}" in {sheets}.'
                f"{suggestion(header, known)} The headers are {quoted(headers, 30)}."
            )


def _unread_cells(rows: MappedRows) -> str:
    """How to read the first column of compound cells that was not read; empty if there is none."""
    for header, cells in rows.other.items():
        distinct = list(dict.fromkeys(cells))
        for at, cell in compounds_in(distinct, rows, rows.settings).items():
            if choices := _WAYS_TO_READ.get(cell.shape):
                lines = (", ".join(f'{name}: "{header}"' for name in each) for each in choices)
                return (
                    f' Column "{header}" has cells such as "{distinct[at]}", but does not say what '
                    "their parts are and of which group. If they are results, name the parts, as "
                    f"in {' or '.join(f'columns: {{{line}}}' for line in lines)}."
                )
    return ""
