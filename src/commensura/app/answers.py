"""What a reviewer can say of a sheet's reading, each as the settings that it writes."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from commensura.app.reviews import sheet_state
from commensura.app.settings_file import Values
from commensura.drafting.checked import Checked
from commensura.drafting.review import draft_review
from commensura.errors import InputError
from commensura.questions import Choice, Question
from commensura.settings import Analysis, SheetSettings
from commensura.settings.base import Condition
from commensura.settings.sheet import Case, as_headers
from commensura.sheets.conditions import TypedLevels, in_words
from commensura.sheets.detectors.deciding import by_headers
from commensura.sheets.files.opening import read_table
from commensura.sheets.files.paths import sheet_files
from commensura.sheets.files.table import looks_like_number
from commensura.sheets.files.tabs import SeveralTabsError
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import as_text, is_absent

_LABELS = ("study", "author", "year", "effect")


def open_questions(name: str, analysis: Analysis) -> list[Question]:
    """The entries of `to_confirm`, with the choices that drafting the sheet again gives them."""
    drafts: dict[str, dict[str, Question]] = {}
    if analysis.to_confirm:
        try:
            state = sheet_state(analysis)
            drafts = _drafted(state, sheet_files(analysis.studies)[0], analysis.sheet)
        except InputError:
            pass  # the reading says what is wrong
        except Exception:  # without their choices, the questions can still be confirmed
            logging.getLogger(__name__).exception("The sheet could not be drafted again")
    # A sheet's only analysis is named after the review's folder, and a copy by the user.
    own = drafts.get(name) or (next(iter(drafts.values())) if len(drafts) == 1 else {})
    questions = []
    for key, text in analysis.to_confirm.items():
        alike = [each[key] for each in drafts.values() if key in each and each[key].text == text]
        is_clear = alike and all(each == alike[0] for each in alike)
        found = own.get(key) or (alike[0] if is_clear else None)
        questions.append(found or Question(key, text))
    return questions


@lru_cache(16)
def _drafted(_state: str, sheet: Path, tab: str | None) -> dict[str, dict[str, Question]]:
    table = replace(read_table(sheet, SheetSettings(sheet=tab)), file=sheet.as_posix())
    return {each.name: dict(each.questions) for each in draft_review(table).analyses}


@dataclass(frozen=True)
class Remark:
    level: str
    text: str
    choices: tuple[Choice, ...] = ()


def remarks(checked: Checked) -> list[Remark]:
    """The faults, doubts and notes of the reading, each with its remedies."""
    found = [Remark("invalid", str(error), _remedies(error)) for error in [checked.error] if error]
    if checked.studies:
        for level in ("invalid", "unsound", "lacking", "warning", "note"):
            own = [each for each in checked.findings if each.level == level]
            for choices in {repr(at.choices): at.choices for at in own if at.choices}.values():
                alike = (replace(at, message=at.statement) for at in own if at.choices == choices)
                found.append(Remark(level, "\n".join(checked.studies.describe(alike)), choices))
            if level not in ("unsound", "lacking"):  # the rows that are left out give these
                plain = checked.studies.describe(each for each in own if not each.choices)
                found += [Remark(level, text) for text in plain]
    return found + [Remark("invalid", text) for text in checked.refusals]


def _remedies(error: InputError) -> tuple[Choice, ...]:
    suggested = (Choice("the suggested setting is right", error.fix, True),) if error.fix else ()
    return error.choices or suggested


def headers_read(checked: Checked, index: int) -> dict[str, str]:
    """The header of each column of ours, as far as the sheet can be read."""
    if checked.studies:
        return dict(checked.studies.sources[index].headers)
    with suppress(InputError):
        settings = checked.analysis.part(SheetSettings)
        return by_headers(checked.tables[index], settings, checked.analysis.metric).headers
    return {}


def read_as(checked: Checked, index: int, header: str, name: str | None) -> Values:
    """That a header is this column of ours, and no other; or with no name, the user's own."""
    stated = {ours: as_headers(given) for ours, given in checked.analysis.columns.items()}
    read = {ours: [theirs] for ours, theirs in headers_read(checked, index).items()} | stated
    columns: Values = {
        ours: [each for each in theirs if each != header] or None
        for ours, theirs in read.items()
        if header in theirs
    }
    return {"columns": columns | ({name: header} if name else {})}


def rows_case(checked: Checked, index: int, number: int, change: Values) -> Values:
    """A case for one row. It names cells and not the row's number, which sorting would change."""
    table = checked.tables[index]
    at, read = table.numbers.index(number), headers_read(checked, index)
    labels = [read[name] for name in _LABELS if read.get(name) in table.columns]
    # Words before numbers, since a number is the likelier to be corrected.
    others = sorted(table.columns, key=lambda header: looks_like_number(table.columns[header][at]))
    when: dict[str, str | Values] = {}
    matched = sum(len(each.numbers) for each in checked.tables)
    for header in dict.fromkeys([*labels, *others]):
        cell = table.columns[header][at]
        if header not in labels and matched == 1 and when:
            break
        narrower = when | {header: {"blank": True} if is_absent(cell) else as_text(cell)}
        rows = rows_matched(checked, Case.model_validate({"when": narrower, "set": change}))
        is_label = header in labels and not is_absent(cell)
        if (index, number) in rows and (len(rows) < matched or is_label):
            when, matched = narrower, len(rows)
    if matched > 1:
        raise InputError(
            f"Row {number} is the same as another in every cell, so no rule can tell them apart. "
            "Delete one in the sheet, or give each its own label."
        )
    return {"when": when, "set": change}


def rows_matched(checked: Checked, case: Case) -> list[tuple[int, int]]:
    """Each by its table and its number."""
    rows = []
    for index, table in enumerate(checked.tables):
        met = np.ones(len(table.numbers), dtype=bool)
        for header, condition in case.when.items():
            met &= _meet(table, header, condition, checked.analysis.decimal)
        rows += [(index, table.numbers[at]) for at in np.flatnonzero(met)]
    return rows


def _meet(
    table: SheetTable, header: str, condition: Condition, decimal: str | None
) -> Sequence[bool]:
    if header not in table.columns:
        return [False] * len(table.numbers)
    return list(TypedLevels(table, header, decimal).meet(condition))


def is_reversed(checked: Checked, index: int, number: int) -> bool:
    if not checked.studies:
        return False
    rows = checked.studies.rows
    return bool(rows["reverse"][(rows["source"] == index) & (rows["row"] == number)].any())


def rules_in_words(analysis: Analysis) -> Iterator[str]:
    for case in analysis.cases:
        when = " and ".join(f"“{header}” {in_words(each)}" for header, each in case.when.items())
        parts = [f"{name} is {'blank' if at is None else at}" for name, at in case.set.items()]
        parts += [
            f"{name} is read from “{', '.join(as_headers(at))}”" if at else f"{name} is not read"
            for name, at in case.columns.items()
        ]
        yield f"Where {when}: {'; '.join(parts)}."


def tabs(analysis: Analysis) -> list[str]:
    """The tabs of a workbook that look like tables of studies."""
    return _tabs(sheet_state(analysis), sheet_files(analysis.studies)[0])


@lru_cache(16)
def _tabs(_state: str, sheet: Path) -> list[str]:
    try:
        table = read_table(sheet, SheetSettings())
    except InputError as error:
        return list(error.tabs) if isinstance(error, SeveralTabsError) else []
    return [table.tab, *(each.name for each in table.other_tabs)] if table.tab else []
