"""Decide which column of a table is which of ours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from commensura.columns import COLUMNS
from commensura.errors import InputError
from commensura.findings import Finding, Level
from commensura.settings.sheet import SheetSettings
from commensura.sheets.detectors.contents import Contents
from commensura.sheets.detectors.guessing.families import guessed_columns
from commensura.sheets.files.grid import has_content
from commensura.sheets.files.table import SheetTable
from commensura.sheets.values.cells import Cell, as_text, folded, is_blank, tidy
from commensura.sheets.vocabulary.names import KNOWN_NAMES, key, named_among
from commensura.wording import quoted

_NAME_ORDER = {name: rank for rank, name in enumerate(KNOWN_NAMES)}


@dataclass
class Mapping:
    headers: dict[str, str] = field(default_factory=dict)  # our column -> the table's header
    findings: list[Finding] = field(default_factory=list)


def find_header(wanted: str, headers: Sequence[str]) -> str | None:
    """The header that a setting names: as typed, else in another case or punctuation."""
    for spelled in (as_text, folded, key):
        found = [header for header in headers if spelled(header) == spelled(tidy(wanted))]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def map_columns(table: SheetTable, settings: SheetSettings) -> Mapping:
    """The settings decide first, then our own names, then those of other tools."""
    mapping = Mapping()
    for name in settings.columns:
        found = (find_header(wanted, list(table.columns)) for wanted in settings.headers_for(name))
        if header := next(filter(None, found), None):
            mapping.headers[name] = header
    for name, headers in _candidates(table, mapping, settings).items():
        if header := _choose(name, headers, table, mapping):
            mapping.headers[name] = header
    supplied = {*mapping.headers, *settings.given_by_cases()}
    if not ("value" in supplied and "statistic" in (*supplied, *settings.fill)):
        _drop_half_a_long_layout(table, mapping, settings)
    mapping.headers = {name: mapping.headers[name] for name in COLUMNS if name in mapping.headers}
    return mapping


def suggestions(
    table: SheetTable, headers: dict[str, str], settings: SheetSettings
) -> dict[str, str]:
    """For columns of ours that the table lacks, an unread header that may be meant as each."""
    named = {find_header(each, list(table.columns)) for _, each in settings.named_headers()}
    guessed = guessed_columns(Contents(table), headers)
    return {
        name: header
        for name, header in guessed.items()
        if name not in settings.columns and header not in named and key(header) not in COLUMNS
    }


def _candidates(
    table: SheetTable, mapping: Mapping, settings: SheetSettings
) -> dict[str, list[str]]:
    originals = {each: header for header, numbered in table.repeated.items() for each in numbered}
    keys = {key(header) for header in table.columns}
    candidates: dict[str, list[str]] = {}
    for header, cells in table.columns.items():
        name = named_among(originals.get(header, header), keys)
        if name is None or name in mapping.headers or header in mapping.headers.values():
            continue
        if name in settings.columns and settings.columns[name] is None:
            continue
        # "TI" may be a title, and "contrast" the names of two arms.
        may_be_other = key(header) != name or COLUMNS[name].group == "design facts"
        if (
            may_be_other
            and not COLUMNS[name].beside
            and has_content(cells)
            and _is_prose(name, cells)
        ):
            message = f'column "{header}" holds no numbers, so it was not read as {name}.'
            _remark(mapping, table, "note", message)
        else:
            candidates.setdefault(name, []).append(header)
    return candidates


def _is_prose(name: str, cells: Sequence[Cell]) -> bool:
    if not COLUMNS[name].is_number or name in ("p", "value"):
        return False
    values = [cell for cell in set(cells) if not is_blank(cell)]
    return bool(values) and not any(re.match(r"\W*\d|\w+ ?=", as_text(cell)) for cell in values)


def _choose(name: str, headers: list[str], table: SheetTable, mapping: Mapping) -> str | None:
    """One of the headers that name a column. If they are equally good and differ, refuse."""
    filled = [header for header in headers if not all(map(is_blank, table.columns[header]))]
    ranked = sorted(filled or headers, key=lambda header: _NAME_ORDER.get(key(header), 10_000))
    best = ranked[0]
    rivals = [header for header in ranked[1:] if table.columns[header] != table.columns[best]]
    if not rivals:
        return best
    is_ours = key(best) == name
    is_label = COLUMNS[name].group == "identity" and key(best) in _NAME_ORDER
    if not (is_ours or is_label) or any(key(header) == key(best) for header in rivals):
        if COLUMNS[name].beside:  # the sheet may well do without it
            choice = f'Choose with columns: {{{name}: "{best}"}}.'
            message = f"{quoted([best, *rivals])} could each be {name}, so none was read. {choice}"
            _remark(mapping, table, "warning", message)
            return None
        groups = f'n1: "{best}", n2: "{rivals[0]}"'
        example = groups if name == "n" else f'{name}: "{best}"'
        raise InputError(
            f"{table.place}: the columns {quoted([best, *rivals])} could each be {name}. Rename "
            f"them, or say in the settings what each is, as in columns: {{{example}}}; "
            f"columns: {{{name}: null}} reads none of them as {name}."
        )
    message = (
        f'{name} was read from column "{best}", and not from {quoted(rivals)}. To choose, set '
        f'columns: {{{name}: "{rivals[0]}"}}.'
    )
    _remark(mapping, table, "note" if is_label else "warning", message)
    return best


def _drop_half_a_long_layout(table: SheetTable, mapping: Mapping, settings: SheetSettings) -> None:
    for name, partner in (("statistic", "value"), ("value", "statistic")):
        if header := mapping.headers.pop(name, None):
            message = (
                f'column "{header}" was not read as {name}, since no column is the {partner} '
                f'beside it. Name one with columns: {{{partner}: "its header"}}.'
            )
            _remark(mapping, table, "warning" if name in settings.columns else "note", message)


def _remark(mapping: Mapping, table: SheetTable, level: Level, message: str) -> None:
    mapping.findings.append(Finding(level, f"{table.place}: {message}"))
