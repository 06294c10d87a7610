"""Put a new review's files in its folder."""

import os
import re
import shlex
from pathlib import Path

from commensura.cli.checking.page import CHECK_PAGE, CheckPage, verdict
from commensura.cli.new_review.draft import Draft, draft_from
from commensura.cli.new_review.drafted import Drafted, lines_of
from commensura.cli.new_review.recommended import recommended
from commensura.cli.new_review.settings_file import Entry, settings_text
from commensura.cli.new_review.template import template_workbook
from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.number_formats import counted, listed
from commensura.settings import DEFAULT_CONFIG, Config, checked
from commensura.sheets.files.paths import package_in, sheet_content, sheet_files
from commensura.wording import quoted, row_ranges

_MOST_LISTED = 8
_ROWS_LISTED = 12


def start_review(
    folder: Path, sheet: Path | None, tab: str | None, metric: str | None
) -> list[str]:
    """Write the settings and the sheet, and return what to tell the user."""
    said = _from_sheet(folder, sheet, tab, metric) if sheet else _empty(folder, metric or "r")
    return [*said, f"Then: cd {shlex.quote(str(folder))}, commensura check, and commensura run."]


def _empty(folder: Path, metric: str) -> list[str]:
    studies = DEFAULT_CONFIG.with_name("studies.xlsx")
    lines = lines_of({"studies": studies.as_posix()})
    lines += lines_of({"metric": metric}, f"The scale to pool on. One of: {', '.join(METRICS)}.")
    lines += [line for each in recommended(metric) for line in lines_of(*each)]
    text = settings_text(["The settings of this review."], [Entry(_name(folder), lines)])
    files = {folder / studies: template_workbook(), folder / DEFAULT_CONFIG: text.encode()}
    _write_new(files)
    return [
        *(f"Wrote {path}" for path in files),
        f"Enter your studies in {folder / studies}. Each header has a note.",
        f"The effects will be pooled as {metric}; the metric setting changes that.",
    ]


def _from_sheet(folder: Path, sheet: Path, tab: str | None, metric: str | None) -> list[str]:
    is_inside = sheet.resolve().is_relative_to(folder.resolve())
    if sheet.is_dir() and not package_in(sheet):
        raise InputError(f"{sheet} is a folder, and no package of RevMan Web. Name a sheet in it.")
    name, content = sheet_content(sheet_files(sheet)[0])
    studies = DEFAULT_CONFIG.parent / name
    if is_inside:
        studies = sheet.resolve().relative_to(folder.resolve())
    draft = draft_from(sheet, tab, studies.as_posix(), metric)
    if len(draft.analyses) == 1:
        draft.analyses[0].name = _name(folder)
    questions = _questions(draft)
    opening = [*draft.remarks, *_verdicts(draft), *(f"CHECK: {each}" for each in questions)]
    entries = [Entry(each.name, each.lines, _comments(each, questions)) for each in draft.analyses]
    files = {} if is_inside else {folder / studies: content}
    heading = f"The settings of this review, drafted from {sheet.name}."
    files[folder / DEFAULT_CONFIG] = settings_text([heading, *opening], entries).encode()
    _write_new(files)
    page = CheckPage(questions)
    for each in draft.analyses:
        page.add(each.name, each.checked)
    page.write(folder / CHECK_PAGE)

    said = [f"Wrote {path}" for path in (*files, folder / CHECK_PAGE)]
    if not is_inside:
        said.append(
            f"The review reads the copy of your sheet, {folder / studies}, so edit that one."
        )
    said += _guesses(draft.analyses[0])
    return [*said, *opening, f"Open {folder / CHECK_PAGE} to see how each column and row is read."]


def _guesses(draft: Drafted) -> list[str]:
    names: dict[str, list[str]] = {}
    for name, header in draft.settings().get("columns", {}).items():
        if isinstance(header, str):
            names.setdefault(header, []).append(name)
    pairs = ", ".join(f'"{header}" as {listed(own)}' for header, own in names.items())
    return [f"Guessed: {pairs}."] if pairs else []


def _verdicts(draft: Draft) -> list[str]:
    """A line for each analysis; of many, only for some that need attention."""
    shown, lines = draft.analyses, []
    if len(shown) > _MOST_LISTED:
        unsound = [each for each in shown if not each.checked.is_sound]
        lines.append(f"{len(shown) - len(unsound)} of {len(shown)} analyses are ready to run.")
        shown = unsound[:_MOST_LISTED]
    for each in shown:
        error = f" {each.checked.error}" if each.checked.error else ""
        lines.append(
            f"{each.name} (on {each.checked.analysis.metric}). {verdict(each.checked)}{error}"
        )
    return lines


def _questions(draft: Draft) -> list[str]:
    """Each question once, with the analyses that it concerns unless that is all of them."""
    names: dict[str, list[str]] = {}
    for each in draft.analyses:
        for question in each.questions:
            names.setdefault(question, []).append(each.name)
    questions = [
        question
        if len(own) >= len(draft.analyses)
        else f"For {quoted(own, 1 if len(own) > 3 else 3)}: {question}"
        for question, own in names.items()
    ]
    if more := len(questions[_MOST_LISTED:]):
        return [*questions[:_MOST_LISTED], f"{more} more questions stand under their analyses."]
    return questions


def _comments(draft: Drafted, asked_of_all: list[str]) -> list[str]:
    """The analysis's own questions, and what each row that is lost would need."""
    comments = [f"CHECK: {each}" for each in draft.questions if each not in asked_of_all]
    comments += draft.notes
    for fate in ("invalid", "left out"):
        by_reason = list(draft.checked.rows_by_reason(fate).items())
        for reason, rows in by_reason[:_MOST_LISTED]:
            numbers = row_ranges(rows[:_ROWS_LISTED]) + ", ..." * (len(rows) > _ROWS_LISTED)
            start = counted(len(rows), "row") + " left out" * (fate == "left out")
            comments.append(f"{start} ({numbers}). {reason}")
        if more := sum(len(rows) for _, rows in by_reason[_MOST_LISTED:]):
            comments.append(f"{counted(more, 'more row')} {fate}: see {CHECK_PAGE.as_posix()}.")
    return comments


def _name(folder: Path) -> str:
    """The folder's name, as far as it can name an analysis."""
    name = "-".join(re.findall(r"\w+", folder.resolve().name.casefold()))
    try:
        checked(Config, {"analyses": {name: {"studies": "studies.xlsx", "metric": "r"}}})
    except InputError:
        return "review"
    return name


def _write_new(files: dict[Path, bytes]) -> None:
    if present := [str(path) for path in files if os.path.lexists(path)]:
        raise InputError(
            f"{' and '.join(present)} would be overwritten, so nothing was written. Choose "
            "another folder, or move what is there."
        )
    for path, content in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
        except OSError as error:
            raise InputError(
                f"{path} cannot be written: {error.strerror}. Choose another folder."
            ) from None
