"""What to tell the user of headers that were not read, and of settings that name none."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from commensura.columns import COLUMNS, RESULTS
from commensura.columns.arms import ARM_COLUMNS
from commensura.errors import InputError, suggestion
from commensura.findings import Finding, Gravity
from commensura.settings.sheet import SheetSettings
from commensura.sheets.detectors.names import find_header, suggestions
from commensura.sheets.files.table import SheetTable
from commensura.wording import as_setting, quoted


def check_headers(
    table: SheetTable, headers: dict[str, str], settings: SheetSettings
) -> list[Finding]:
    """Warn of each near miss, and refuse a table in which no statistic was found."""
    near = suggestions(table, headers, settings)
    if not any(name in headers for name in (*RESULTS, "value")):
        raise _no_results(table, near)
    if not near:
        return []
    several = len(near) > 1
    message = (
        f"{table.place}: column{'s' * several} {quoted(near.values(), 30)} "
        f"{'were' if several else 'was'} not read. To read {'them' if several else 'it'}, set "
        f"columns: {{{_pairs(near)}}}. If not, {as_setting({'columns': dict.fromkeys(near)})} ends "
        "this warning."
    )
    # An unread sign changes effects; most other columns only add rows.
    gravity: Gravity = "grave" if near.keys() & {"reverse", "direction", "exclude"} else "usual"
    return [Finding("warning", message, topic="unread", gravity=gravity, fix={"columns": near})]


def _pairs(headers: dict[str, str]) -> str:
    return ", ".join(f'{name}: "{header}"' for name, header in headers.items())


def set_aside(place: str, header: str, name: str, foreign: Sequence[str]) -> Finding:
    choices = COLUMNS[name].choices
    slips = [text for text in foreign[:50] if get_close_matches(text.casefold(), choices, 1, 0.8)]
    hint = suggestion(slips[0], choices) if slips else ""
    message = (
        f'{place}: column "{header}" holds {quoted(slips or foreign, 3)} and none of our values '
        f"for {name} ({', '.join(choices)}), so it was read as a column of your own.{hint}"
    )
    return Finding("warning" if slips else "note", message)


def _no_results(table: SheetTable, near: dict[str, str]) -> InputError:
    example = _pairs(near) or 'r: "its header"'
    return InputError(
        f"{table.place}: no column holds a statistic that can be read, such as r, d, t, m1 or "
        f"events1. The headers are {quoted(table.columns, 30)}. Rename the columns, or say in the "
        f"settings what they are, as in columns: {{{example}}}."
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
