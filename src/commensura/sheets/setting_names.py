"""Check that the columns which the settings name are in the sheets."""

from collections.abc import Iterator, Sequence

from commensura.columns import COLUMNS
from commensura.errors import InputError, suggestion
from commensura.settings.sheet import SheetSettings
from commensura.sheets.findings import Finding
from commensura.sheets.mapping import find_header
from commensura.sheets.tables import Table
from commensura.wording import quoted


def check_names(tables: Sequence[Table], settings: SheetSettings) -> list[Finding]:
    """A header that no sheet has is an error. One that only some have is worth a note."""
    if faults := list(_faults(tables, settings)):
        raise InputError("\n".join(faults))
    findings = [
        Finding(
            "note",
            f'{table.place} has no column "{header}", which the columns setting gives for {name}.',
        )
        for table in tables
        for name, header in settings.columns.items()
        if header and not _has(table, header)
    ]
    if settings.sheet and not any(table.tab for table in tables):
        findings.append(Finding("note", "The sheet setting was not used: no file has tabs."))
    return findings


def _has(table: Table, header: str) -> bool:
    return find_header(header, list(table.columns)) is not None


def _faults(tables: Sequence[Table], settings: SheetSettings) -> Iterator[str]:
    headers = list(dict.fromkeys(header for table in tables for header in table.columns))
    sheets = tables[0].place if len(tables) == 1 else "the sheets"
    named = [(f"columns > {name}", header) for name, header in settings.columns.items() if header]
    for setting in ("recode", "fill"):
        named += [(setting, n) for n in getattr(settings, setting) if n.casefold() not in COLUMNS]
    for setting, header in named:
        if not any(_has(table, header) for table in tables):
            known = headers if setting.startswith("columns") else [*headers, *COLUMNS]
            yield (
                f'Settings, {setting}: there is no column "{header}" in {sheets}.'
                f"{suggestion(header, known)} The headers are {quoted(headers, 30)}."
            )
