"""Confirm the reading: the questions, the sheet as it was read, and each of its columns."""

import json
from collections import Counter
from collections.abc import Callable
from contextlib import chdir
from itertools import groupby
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, request, send_file

from commensura.app import answers, forms, starting
from commensura.app.pages.analysis import step_of, without_analysis
from commensura.app.pages.shared import (
    ONE_AT_A_TIME,
    Action,
    Page,
    add_page,
    folder_of,
    known_columns,
    uploaded,
)
from commensura.app.reviews import free_name, sheets_of, stamp
from commensura.app.settings_file import SettingsFile, analyses_in, remove, with_analysis
from commensura.columns import columns_on
from commensura.columns.arms import ARM_COLUMNS
from commensura.drafting.check_page import verdict
from commensura.drafting.check_page.grid import RowReading, meanings, row_readings
from commensura.drafting.read_back import row_in_words
from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.number_formats import counted
from commensura.settings import Analysis, SheetSettings
from commensura.sheets.reading import merged
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import as_text, is_absent
from commensura.wording import row_ranges

pages = Blueprint("reading", __name__)

_ROWS_ON_A_PAGE = 50
_MOST_VALUES = 200
_FILTERS: dict[str, Callable[[RowReading], bool]] = {
    "in this analysis": lambda row: row.fate != "not selected",
    "used": lambda row: row.fate == "used",
    "left out": lambda row: row.fate == "left out",
    "invalid": lambda row: row.fate == "invalid",
    "with a warning": lambda row: any(mark.level == "warning" for mark in row.marks),
    "not selected": lambda row: row.fate == "not selected",
}


def _settings(page: Page) -> list[forms.Setting]:
    known = forms.Known(known_columns(page.checked, only_own=False), {"sheet": _tabs(page)})
    return [at for at in forms.settings_of(Analysis, known) if step_of(at) == "reading"]


def _tabs(page: Page) -> list[str]:
    """Those that look like tables of studies."""
    return answers.tabs(page.analysis) if any(at.tab for at in page.checked.tables) else []


def _table(page: Page) -> tuple[int, SheetTable]:
    if not (tables := page.checked.tables):
        raise page.checked.error or InputError("There is no sheet to show.")
    index = min(max(request.args.get("table", 0, int), 0), len(tables) - 1)
    return index, tables[index]


def _reading(page: Page) -> dict[str, Any]:
    checked, analyses = page.checked, page.file.config.analyses.values()
    asked = Counter(entry for each in analyses for entry in each.to_confirm.items())
    questions = answers.open_questions(page.name, page.analysis)
    return {
        "verdict": verdict(checked),
        "in_words": row_in_words(checked),
        "questions": [(at, asked[at.key, page.analysis.to_confirm[at.key]]) for at in questions],
        "remarks": answers.remarks(checked),
        "left_out": [
            (row_ranges(rows), why) for why, rows in checked.rows_by_reason("left out").items()
        ],
        "rules": list(answers.rules_in_words(page.analysis)),
        "grid": _grid(page) if checked.tables else None,
        "folder": Path.cwd(),
        "tabs": _tabs(page),
        "fields": page.fields(_settings(page)),
    }


def _grid(page: Page) -> dict[str, Any]:
    checked, (index, table) = page.checked, _table(page)
    readings = row_readings(checked)
    otherwise = RowReading("not selected" if checked.conversion else "not read")
    rows = [readings.get((index, number), otherwise) for number in table.numbers]
    kept = {
        name: [at for at, row in enumerate(rows) if keeps(row)] for name, keeps in _FILTERS.items()
    }
    show = wanted if kept.get(wanted := request.args.get("show", "")) else next(iter(kept))
    last = max(len(kept[show]) - 1, 0) // _ROWS_ON_A_PAGE + 1
    number = min(max(request.args.get("rows", 1, int), 1), last)
    shown = kept[show][(number - 1) * _ROWS_ON_A_PAGE :][:_ROWS_ON_A_PAGE]
    # On a wide sheet, the columns that matter would be out of sight.
    by_header = dict(sorted(meanings(checked, index).items(), key=lambda at: not at[1].is_read))
    return {
        "index": index,
        "place": table.place,
        "symbol": METRICS[page.analysis.metric].symbol,
        "meanings": by_header,
        "counts": {name: len(each) for name, each in kept.items() if each},
        "show": show,
        "number": number,
        "last": last,
        "rows": [
            (
                table.numbers[at],
                rows[at],
                {header: as_text(table.columns[header][at]) for header in by_header},
            )
            for at in shown
        ],
    }


def _answer(page: Page) -> str | None:
    """No label confirms the draft as it stands."""
    key, label = request.form["key"], request.form.get("label")
    text, answered = page.analysis.to_confirm[key], {}
    alike = [
        name for name, at in page.file.config.analyses.items() if at.to_confirm.get(key) == text
    ]
    for name in alike if request.form.get("everywhere") else [page.name]:
        settings, analysis = analyses_in(page.file.values)[name], page.file.config.analyses[name]
        if label:
            question = next(at for at in answers.open_questions(name, analysis) if at.key == key)
            if not (choice := next((at for at in question.choices if at.label == label), None)):
                raise InputError(f"That answer no longer fits the sheet of “{name}”. Choose again.")
            if tab := choice.settings.get("sheet"):  # another tab has other columns
                return _draft_again(page, tab, answered=key)
            settings = merged(settings, choice.settings)
        remove(settings, ("to_confirm", key))
        answered[name] = settings
    page.save_each(answered, f"Answered: {label or 'it is right as it stands'}")
    return None


def _remedy(page: Page) -> None:
    choice = json.loads(request.form["choice"])
    page.save(merged(page.settings, choice["settings"]), f"Answered: {choice['label']}")


def _invalid_rows_left_out(page: Page) -> None:
    page.save(page.settings | {"on_invalid": "exclude"}, "Left out the invalid rows")


def _change_rows(page: Page) -> None:
    checked, (index, _) = page.checked, _table(page)
    numbers, reason = request.form.getlist("row", int), _reason()
    if request.form.get("stamp") != page.stamp:
        raise InputError("The sheet has changed, and its rows may have moved. Check the ticks.")
    if not numbers:
        raise InputError("No row is ticked. Tick the rows first, at the left of the sheet.")
    excludes, cases = request.form["change"] == "exclude", []
    readings = row_readings(checked)
    for number in numbers:
        if not excludes and readings.get((index, number), RowReading("")).fate == "control":
            raise InputError(f"Row {number} is a control arm. Reverse the arms compared with it.")
        other_way = "no" if answers.is_reversed(checked, index, number) else "yes"
        change = {"exclude": reason} if excludes else {"reverse": other_way}
        cases.append(answers.rows_case(checked, index, number, change))
    what = f"{'Excluded' if excludes else 'Reversed'} {counted(len(numbers), 'row')}"
    page.save(_with_cases(page, cases), what, "" if excludes else f"{what}: {reason}")


def _reason() -> str:
    if not (reason := " ".join(request.form.get("reason", "").split())):
        raise InputError("The reason is missing. Give one, so that a reader can follow it.")
    return reason


def _cases(page: Page) -> list[Any]:
    cases = page.settings.get("cases", [])
    return cases if isinstance(cases, list) else [cases]


def _with_cases(page: Page, cases: list[Any]) -> dict[str, Any]:
    return page.settings | {"cases": [*_cases(page), *cases]}


def _remove_rule(page: Page) -> None:
    kept = [case for at, case in enumerate(_cases(page)) if str(at) != request.form["rule"]]
    settings = {key: at for key, at in (page.settings | {"cases": kept}).items() if at != []}
    page.save(settings, "Removed a rule")


def _only_sheet(page: Page) -> Path:
    sheets = sheets_of(page.analysis)
    if len(sheets) > 1 or Path(page.analysis.studies[0]).is_dir():
        raise InputError("This analysis reads several files. Change them in their folder.")
    return sheets[0]


def _newer_sheet(page: Page) -> None:
    """The old file stays where it is, and the settings turn to the new one."""
    old, values = page.analysis.studies, page.file.values
    if len(old) > 1 or Path(old[0]).is_dir():
        raise InputError("This analysis reads several files. Change them in their folder.")
    with uploaded() as sheet:
        tab = {"sheet": tab_name} if (tab_name := request.form.get("tab")) else {}
        starting.require_readable(sheet, page.analysis.part(SheetSettings).changed(**tab))
        new = starting.taken_in(sheet)
    for name, settings in analyses_in(page.file.values).items():
        if page.file.config.analyses[name].studies == old:
            values = with_analysis(values, name, settings | tab | {"studies": new})
    page.file.save(values, f"Now reading {new}; {old[0]} is kept")


def _draft_again(page: Page, tab: str | None, answered: str = "") -> str:
    sheet = _only_sheet(page)
    drafts = starting.drafted(sheet, tab)
    for settings in drafts.values():
        remove(settings, ("to_confirm", answered))
    if len(drafts) == 1 or page.name in drafts:
        values, name = page.file.values, page.name
        own = drafts.get(name) or next(iter(drafts.values()))
        values = with_analysis(values, name, own | {"studies": sheet.as_posix()})
    else:
        values, name = starting.with_drafts(page.file.values, drafts, sheet.as_posix())
        values = without_analysis(values, page.name)
    page.file.save(values, f"Read {f'the tab “{tab}”' if tab else 'the sheet'} afresh")
    return page.url("reading.reading", analysis=name)


_ACTIONS: dict[str, Action] = {
    "settings": lambda page: page.save_form(_settings(page)),
    "answer": _answer,
    "remedy": _remedy,
    "leave_out_invalid": _invalid_rows_left_out,
    "rows": _change_rows,
    "remove_rule": _remove_rule,
    "newer": _newer_sheet,
    "draft_again": lambda page: _draft_again(page, request.form.get("tab") or None),
}
add_page(pages, "reading", _reading, _ACTIONS)


def _header(page: Page) -> tuple[int, SheetTable, str]:
    (index, table), header = _table(page), request.args.get("header", "")
    if header not in table.columns:
        raise InputError(f"The sheet no longer has a column “{header}”. Go back to the reading.")
    return index, table, header


def _column(page: Page) -> dict[str, Any]:
    checked, (index, table, header) = page.checked, _header(page)
    ours = (ARM_COLUMNS if page.analysis.arms else {}) | columns_on(page.analysis.metric)
    values = Counter(as_text(cell) for cell in table.columns[header] if not is_absent(cell))
    decisions = checked.studies.readings[index].decisions.values() if checked.studies else ()
    return {
        "header": header,
        "meaning": meanings(checked, index)[header],
        "reasons": list(dict.fromkeys(each.reason for each in decisions if each.header == header)),
        "read": [ours for ours, at in answers.headers_read(checked, index).items() if at == header],
        "groups": [
            (name, list(own)) for name, own in groupby(ours.values(), lambda each: each.group)
        ],
        "values": dict(list(values.items())[:_MOST_VALUES]),
        "distinct": len(values),
    }


def _say_what(page: Page) -> str:
    index, _, header = _header(page)
    name = request.form["meaning"] or None
    new = merged(page.settings, answers.read_as(page.checked, index, header, name))
    page.save(new, f"“{header}” is {name or 'your own column'}")
    return page.url("reading.reading", _anchor="sheet")


def _by_value(page: Page) -> str:
    header, use, settings = _header(page)[2], request.form["use"], page.settings
    if not (ticked := [at.replace("\r\n", "\n") for at in request.form.getlist("value")]):
        raise InputError("No value is ticked. Tick one or more first.")
    chosen, said = ticked if ticked[1:] else ticked[0], f"“{header}” is {' or '.join(ticked)}"
    if use == "split":
        values = page.file.values
        for value in ticked:
            own = merged(settings, {"where": {header: value}, "title": value})
            values = with_analysis(values, free_name(value, set(values["analyses"])), own)
        page.file.save(values, f"Added an analysis for each value of “{header}”")
    elif use == "only":
        page.save(merged(settings, {"where": {header: chosen}}), f"Used only rows where {said}")
    elif use == "control":
        arms = settings.get("arms", {}) | {"column": header, "control": chosen}
        page.save(settings | {"arms": arms}, f"The control is where {said}")
    else:
        excludes, reason = use == "exclude", _reason()
        case = {
            "when": {header: chosen},
            "set": {"exclude": reason} if excludes else {"reverse": "yes"},
        }
        what = f"{'Excluded' if excludes else 'Reversed'} the rows where {said}"
        page.save(_with_cases(page, [case]), what, "" if excludes else f"Reversed: {reason}")
    return page.url("reading.reading")


add_page(pages, "column", _column, {"meaning": _say_what, "values": _by_value})


@pages.get("/review/<review>/sheet")
def sheet(review: str) -> Response:
    with ONE_AT_A_TIME, chdir(folder_of(review)):
        sheets = sheets_of(Page(review, SettingsFile.now()).analysis)
        index = request.args.get("table", 0, int)
        return (
            send_file(sheets[index].resolve(), as_attachment=True)
            if 0 <= index < len(sheets)
            else abort(404)
        )


@pages.get("/review/<review>/stamp")
def current_stamp(review: str) -> Response:
    with ONE_AT_A_TIME, chdir(folder_of(review)):
        return Response(stamp(SettingsFile.now()), mimetype="text/plain")
