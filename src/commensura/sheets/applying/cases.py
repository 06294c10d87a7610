"""Rules for single rows: columns that fall back on others, and the `cases` setting."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from commensura.arrays import Mask
from commensura.columns import COLUMNS
from commensura.errors import InputError, suggestion
from commensura.findings import Finding
from commensura.settings.sheet import Case, SheetSettings, as_headers
from commensura.sheets.applying.compound_cells import role_of
from commensura.sheets.applying.rows import MappedRows, blank_cells
from commensura.sheets.conditions import TypedLevels, in_words
from commensura.sheets.values.cells import as_text
from commensura.sheets.values.edits import setting_cell
from commensura.sheets.values.numbers import Distinct, plain, read_numeral
from commensura.wording import quoted


def apply_fallbacks(rows: MappedRows, settings: SheetSettings) -> None:
    for name in settings.columns:
        if len(headers := _present(rows, settings.headers_for(name))) < 2:
            continue
        _take_first_filled(rows, name, headers, np.ones(len(rows), dtype=bool))
        for header in headers[1:]:
            if (taken := rows.origins[name] == header).any():
                numbers = rows.numbered(taken)
                rows.remark("note", f'{name} was read from column "{header}" in {numbers}.')


def apply_cases(rows: MappedRows, settings: SheetSettings) -> None:
    levels = cache(lambda header: TypedLevels(rows.table, header, settings.decimal))
    inferred = list(rows.reading.under("cases").values())[len(settings.cases) :]
    for number, case in enumerate([*settings.cases, *map(Case.model_validate, inferred)], start=1):
        matched = np.ones(len(rows), dtype=bool)
        for named, condition in case.when.items():
            header = _header_tested(rows, named)
            matched &= levels(header).meet(condition) if header else False
        _apply(rows, number, case, matched)


def check_cases(tables: Sequence[MappedRows], settings: SheetSettings) -> None:
    """Refuse a case that names a column which no table has."""
    for number, case in enumerate(settings.cases, start=1):
        _check_names(f"Settings, cases > {number}", case, tables)


def unused_cases(tables: Sequence[MappedRows], settings: SheetSettings) -> Iterator[Finding]:
    for number, case in enumerate(settings.cases, start=1):
        if any(number in rows.cases_applied for rows in tables):
            continue
        hint = ""
        for named, condition in case.when.items():
            headers = ((rows.table, _header_tested(rows, named)) for rows in tables)
            tested = [TypedLevels(table, at, settings.decimal) for table, at in headers if at]
            if tested and not any(each.meet(condition).any() for each in tested):
                hint = tested[0].contents(in_words(condition).removeprefix("is "))
        message = f"matches no row: there is none where {_conditions(case)}.{hint}"
        yield Finding("warning", f"Settings, cases > {number} {message}")


def _apply(rows: MappedRows, number: int, case: Case, matched: Mask) -> None:
    if matched.any():
        rows.cases_applied.add(number)
        changes = ", ".join([*_remap(rows, case, matched), *_set(rows, case, matched)])
        names = filter(None, (*case.columns, *map(rows.our_name, case.set)))
        rows.marks.setdefault("by_case", rows.repeated(""))[matched] += f" {' '.join(names)}"
        numbers = rows.numbered(matched)
        rows.remark("note", f"case {number} ({_conditions(case)}) applies to {numbers}: {changes}.")


def _check_names(setting: str, case: Case, tables: Sequence[MappedRows]) -> None:
    for named in case.when:
        if not any(_header_tested(rows, named) for rows in tables):
            raise _no_column(f"{setting} > when", named, tables)
    for named in case.set:
        if not any(rows.our_name(named) or rows.header_named(named) for rows in tables):
            raise _no_column(f"{setting} > set", named, tables, COLUMNS)


def _no_column(
    setting: str, named: str, tables: Sequence[MappedRows], ours: Iterable[str] = ()
) -> InputError:
    headers = [header for rows in tables for header in rows.table.columns]
    return InputError(
        f'{setting}: there is no column "{named}".{suggestion(named, [*headers, *ours])} The '
        f"headers are {quoted(headers, 30)}."
    )


def _header_tested(rows: MappedRows, named: str) -> str | None:
    return rows.header_named(named) or rows.headers.get(named.casefold())


def _conditions(case: Case) -> str:
    return " and ".join(f"{named} {in_words(each)}" for named, each in case.when.items())


def _present(rows: MappedRows, wanted: list[str]) -> list[str]:
    return [header for each in wanted if (header := rows.header_named(each))]


def _take_first_filled(rows: MappedRows, name: str, headers: list[str], where: Mask) -> None:
    rows.put(name, where, rows.typed(headers[0]), headers[0])
    for header in headers[1:]:
        cells = rows.typed(header)
        rows.put(name, where & rows.is_blank(name) & ~blank_cells(cells, name), cells, header)


def _remap(rows: MappedRows, case: Case, matched: Mask) -> Iterator[str]:
    for name, wanted in case.columns.items():
        if headers := _present(rows, as_headers(wanted)):
            _take_first_filled(rows, name, headers, matched)
            yield f"{name} from {quoted(headers)}"
            yield from _displace(rows, name, case, matched)
        else:
            rows.put(name, matched, "", rows.origins.get(name, name))
            yield f"no {name}"


def _displace(rows: MappedRows, name: str, case: Case, matched: Mask) -> Iterator[str]:
    """A number that a case reads as se1 is no longer sd1, though it may be both n1 and n2."""
    for rival, cells in rows.cells.items():
        is_twin = rival.rstrip("12") == name.rstrip("12")
        if rival in case.columns or is_twin or not (_is_number(rival) and _is_number(name)):
            continue
        shared = matched.copy()
        shared[matched] = rows.origins[rival][matched] == rows.origins[name][matched]
        # A cell of several parts has one for each.
        if shared.any() and role_of(rival) != role_of(name):
            distinct = Distinct.of(cells[shared])
            is_single = [read_numeral(plain(as_text(cell))) is not None for cell in distinct.cells]
            shared[shared] = np.array(is_single, dtype=bool)[distinct.codes]
        if shared.any():
            cells[shared] = ""
            yield f"no {rival}"


def _is_number(name: str) -> bool:
    return name not in COLUMNS or COLUMNS[name].is_number  # an arm's columns are all numbers


def _set(rows: MappedRows, case: Case, matched: Mask) -> Iterator[str]:
    for named, value in case.set.items():
        name = rows.our_name(named)
        cell = setting_cell(value, name)
        if name:
            rows.put(name, matched, cell, "")
        elif (header := rows.header_named(named)) in rows.other:
            cells = np.array(rows.other[header], dtype=object)
            cells[matched] = cell
            rows.other[header] = cells.tolist()
        yield f"no {named}" if cell == "" else f"{named} = {as_text(cell)}"
