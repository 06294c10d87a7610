"""The columns that are ours by their headers: in our spelling, another tool's, or a layout's."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from commensura.columns import COLUMNS, names_on
from commensura.columns.arms import ARM_COLUMNS
from commensura.findings import Level
from commensura.questions import Choice
from commensura.sheets.applying.layout import is_mapped_by_hand, reserved_headers
from commensura.sheets.files.grid import has_content
from commensura.sheets.reading import Proposal, Reading
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import Cell, as_text, is_absent, is_blank
from commensura.sheets.values.edits import loosely
from commensura.sheets.vocabulary.names import KNOWN_NAMES, find_header, named_among
from commensura.sheets.vocabulary.words import key
from commensura.wording import quoted, refusal

_NAME_ORDER = {name: rank for rank, name in enumerate(dict.fromkeys([*COLUMNS, *KNOWN_NAMES]))}
_OF_ONE_ARM = {
    "n": ("n", "total", "sample_size", "ni", "participants"),
    "se": ("se", "sem", "standard_error"),
    **{
        name: (name, *map(key, column.other_names["common"]))
        for name, column in ARM_COLUMNS.items()
    },
}


def layout(table: SheetTable, reading: Reading) -> Iterator[Proposal]:
    if not table.layout or is_mapped_by_hand(reading.stated):
        return
    known = table.layout.layout
    reason = f"The headers are those of {known.title}."
    yield Proposal({"layout": known.name}, "layout", reason)
    kinds = {kind.name: kind.columns for kind in table.layout.kinds}
    for kind, columns in {"every": known.columns, **kinds}.items():
        for name, named in columns.items():
            if (header := table.layout.header(named)) and name not in reading.stated.columns:
                reason = f"{known.title} keeps it there, in a row of this kind: {kind}."
                yield Proposal({f"layout.{kind}.{name}": header}, "layout", reason, header)


def arm_columns(table: SheetTable, reading: Reading) -> Iterator[Proposal]:
    if not (arms := reading.stated.arms):
        return
    # A header that only a case names keeps its usual meaning in the other rows.
    stated = (at for name in reading.stated.columns for at in reading.stated.headers_for(name))
    named = {find_header(header, list(table.columns)) for header in (*stated, arms.column)}
    for name, header in headers_of_one_arm(table, named).items():
        if name not in reading.stated.columns:
            yield Proposal(
                {"columns": {name: header}}, "header", f"It is a name for an arm's {name}."
            )


def headers_of_one_arm(table: SheetTable, taken: Collection[str | None]) -> dict[str, str]:
    """The headers that by their spelling are an arm's size, mean, spread or events."""
    free = {key(header): header for header in reversed(table.columns) if header not in taken}
    headers = {}
    for name, spellings in _OF_ONE_ARM.items():
        found = [free[each] for each in spellings if each in free]
        if name == "arm_events":  # r may be a correlation
            found = [header for header in found if key(header) != "r" or _are_counts(table, header)]
        elif name == "iqr":  # 8–17 is the two quartiles, which are read as printed cells are
            found = [header for header in found if _are_numbers(table, header)]
        elif name in ("min", "max") and "median" not in headers:  # they may be the scale's
            found = []
        if found:
            headers[name] = found[0]
    return headers


def _are_numbers(table: SheetTable, header: str) -> bool:
    filled = (cell for cell in set(table.columns[header]) if not is_absent(cell))
    return all(isinstance(loosely(cell), float) for cell in filled)


def _are_counts(table: SheetTable, header: str) -> bool:
    values = map(loosely, set(table.columns[header]))
    return all(value.is_integer() for value in values if isinstance(value, float))


def known_names(table: SheetTable, reading: Reading) -> Iterator[Proposal]:
    """Our own names first, then those of other tools."""
    arms = reading.stated.arms
    taken: set[str | None] = {*reading.headers.values(), *reserved_headers(table, reading.stated)}
    taken |= {find_header(arms.column, list(table.columns))} if arms else set()
    originals = {each: header for header, numbered in table.repeated.items() for each in numbered}
    keys = {key(header) for header in table.columns}
    of_the_metric = {
        key(at).replace("_", ""): name for at, name in names_on(reading.metric).items()
    }
    candidates: dict[str, list[str]] = {}
    for header, cells in table.columns.items():
        typed = originals.get(header, header)
        name = of_the_metric.get(key(typed).replace("_", "")) or named_among(typed, keys)
        # `result` is among the printed columns.
        if (
            not name
            or name == "result"
            or f"columns.{name}" in reading.decisions
            or header in taken
        ):
            continue
        column = COLUMNS[name]
        # "TI" may be a title, and "contrast" the names of two arms.
        may_be_other = key(header) != name or column.group == "design facts"
        if (
            may_be_other
            and not reading.needs_company(name)
            and has_content(cells)
            and _is_prose(name, cells)
        ):
            reason = f'column "{header}" holds no numbers, so it was not read as {name}.'
            yield Proposal({f"unread.{header}": None}, "numbers", reason, header, told="note")
        else:
            candidates.setdefault(name, []).append(header)
    for name, headers in candidates.items():
        yield _chosen(name, headers, table)


def _is_prose(name: str, cells: Sequence[Cell]) -> bool:
    if not COLUMNS[name].is_number or name in ("p", "value"):
        return False
    values = [cell for cell in set(cells) if not is_blank(cell)]
    return bool(values) and not any(re.match(r"\W*\d|\w+ ?=", as_text(cell)) for cell in values)


def _chosen(name: str, headers: list[str], table: SheetTable) -> Proposal:
    """One of the headers that name a column. If they are equally good and differ, refuse."""
    filled = [header for header in headers if not all(map(is_blank, table.columns[header]))]
    best, *rest = sorted(filled or headers, key=lambda at: _NAME_ORDER.get(key(at), 10_000))
    rivals = [header for header in rest if table.columns[header] != table.columns[best]]
    chosen = Proposal({"columns": {name: best}}, "header", f"It is a name for {name}.")
    if not rivals:
        return chosen
    is_label = COLUMNS[name].group == "identity" and key(best) in _NAME_ORDER
    if (key(best) == name or is_label) and all(key(header) != key(best) for header in rivals):
        reason = (
            f'{name} was read from column "{best}", and not from {quoted(rivals)}. To choose, set '
            f'columns: {{{name}: "{rivals[0]}"}}.'
        )
        other = {"columns": {name: rivals[0]}}
        return replace(
            chosen, reason=reason, otherwise=other, told="note" if is_label else "warning"
        )
    could = f"{quoted([best, *rivals])} could each be {name}"
    if COLUMNS[name].beside:  # the sheet may well do without it
        reason = f'{could}, so none was read. Choose with columns: {{{name}: "{best}"}}.'
        return Proposal({"columns": {name: None}}, "header", reason, told="warning")
    choices = [Choice(f'it is "{at}"', {"columns": {name: at}}) for at in (best, *rivals[:3])]
    if name == "n":
        of_groups = {"columns": {"n1": best, "n2": rivals[0]}}
        choices.insert(0, Choice("they are the sizes of two groups", of_groups))
    choices.append(Choice("it is none of them", {"columns": {name: None}}))
    raise refusal(f"{table.place}: the columns {could}.", *choices)


def half_a_long_layout(_: SheetTable, reading: Reading) -> Iterator[Proposal]:
    stated = reading.stated
    supplied = {*reading.headers, *stated.given_by_cases()}
    if "value" in supplied and "statistic" in (*supplied, *stated.fill):
        return
    for name, partner in (("statistic", "value"), ("value", "statistic")):
        if header := reading.headers.get(name):
            reason = (
                f'column "{header}" was not read as {name}, since no column is the {partner} '
                f'beside it. Name one with columns: {{{partner}: "its header"}}.'
            )
            source = reading.decisions[f"columns.{name}"].source
            told: Level = "warning" if source == "user" else "note"
            yield Proposal({"columns": {name: None}}, source, reason, told=told)
