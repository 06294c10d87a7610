"""Put a new review's files in its folder."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from commensura.drafting.check_page import CHECK_PAGE, CheckPage, verdict
from commensura.drafting.draft import Draft
from commensura.drafting.read_back import row_in_words
from commensura.drafting.recommended import recommended
from commensura.drafting.review import ReviewDraft, draft_review
from commensura.drafting.settings_file import Entry, settings_text
from commensura.drafting.template import template_workbook
from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.number_formats import counted, listed
from commensura.questions import Choice
from commensura.settings import DEFAULT_CONFIG, Config, checked
from commensura.settings.sheet import SheetSettings
from commensura.sheets.files.editable import editable_workbook
from commensura.sheets.files.file_types import statistics_program
from commensura.sheets.files.opening import read_table
from commensura.sheets.files.paths import package_in, sheet_content, sheet_files
from commensura.sheets.files.tabs import SeveralTabsError
from commensura.sheets.reading import Decision, flattened
from commensura.sheets.table import SheetTable
from commensura.wording import quoted, row_ranges

_MOST_LISTED = 8
_ROWS_LISTED = 12


def start_review(
    folder: Path,
    sheet: Path | None,
    tab: str | None,
    metric: str | None,
    outcomes: Sequence[str] = (),
    is_editable: bool = False,
) -> list[str]:
    """Write the settings and the sheet, and return what to tell the user."""
    if sheet:
        table, files = _opened(folder, sheet, tab, is_editable)
        said = _from_sheet(folder, draft_review(table, metric, outcomes), files, sheet.name)
    else:
        said = _empty(folder, metric or "r")
    return [*said, f"Then: cd {shlex.quote(str(folder))}, commensura check, and commensura run."]


def _empty(folder: Path, metric: str) -> list[str]:
    studies = DEFAULT_CONFIG.with_name("studies.xlsx")
    chosen = [
        ({"studies": studies.as_posix()}, ""),
        ({"metric": metric}, f"The scale to pool on. One of: {', '.join(METRICS)}."),
        *recommended(metric),
    ]
    decisions = [
        Decision(setting, value, "user", reason)
        for settings, reason in chosen
        for setting, value in flattened(settings)
    ]
    offers = [
        Choice("the report is to have a title", {"title": "My review"}),
        Choice("columns of the sheet are moderators", {"model": {"moderators": ["year"]}}),
    ]
    entry = Entry(_name(folder), decisions, offers=offers)
    text = settings_text(["The settings of this review."], [entry])
    files = {folder / studies: template_workbook(metric), folder / DEFAULT_CONFIG: text.encode()}
    _write_new(files)
    return [
        *(f"Wrote {path}" for path in files),
        f"Enter your studies in {folder / studies}. Each header has a note.",
        f"The effects will be pooled as {metric}; the metric setting changes that.",
    ]


def _opened(
    folder: Path, sheet: Path, tab: str | None, is_editable: bool
) -> tuple[SheetTable, dict[Path, bytes]]:
    """The table under the path that the settings will give it, and the copy to write, if any."""
    if sheet.is_dir() and not package_in(sheet):
        raise InputError(f"{sheet} is a folder, and no package of RevMan Web. Name a sheet in it.")
    name, content = sheet_content(source := sheet_files(sheet)[0])
    try:
        table = read_table(source, SheetSettings(sheet=tab))
    except SeveralTabsError as error:
        raise InputError(f"{error} Here, give it with --tab NAME.") from None
    if is_editable:
        if not statistics_program(content):
            raise InputError(f"--editable is for a file of R, SPSS or Stata, and {sheet} is none.")
        name, content = f"{sheet.stem}.xlsx", editable_workbook(table)
        with TemporaryDirectory() as scratch:
            (copy := Path(scratch) / name).write_bytes(content)
            table = read_table(copy, SheetSettings(header_row=1))
    elif sheet.resolve().is_relative_to(folder.resolve()):
        return replace(table, file=sheet.resolve().relative_to(folder.resolve()).as_posix()), {}
    studies = DEFAULT_CONFIG.parent / name
    return replace(table, file=studies.as_posix()), {folder / studies: content}


def _from_sheet(
    folder: Path, review: ReviewDraft, copies: dict[Path, bytes], name: str
) -> list[str]:
    drafts = review.analyses
    if len(drafts) == 1:
        drafts = [replace(drafts[0], name=_name(folder))]
    entries = [
        Entry(at.name, [*at.decisions.values()], [*at.questions.values()], at.offers, _comments(at))
        for at in drafts
    ]
    heading = f"The settings of this review, drafted from {name}."
    text = settings_text([heading, *review.remarks], entries)
    _write_new(files := copies | {folder / DEFAULT_CONFIG: text.encode()})
    page = CheckPage()
    for each in drafts:
        to_confirm = {key: question.text for key, question in each.questions.items()}
        analysis = each.checked.analysis.changed(to_confirm=to_confirm)
        page.add(each.name, replace(each.checked, analysis=analysis))
    page.write(folder / CHECK_PAGE)
    return [
        *(f"Wrote {path}" for path in (*files, folder / CHECK_PAGE)),
        *(f"The review reads the copy of your sheet, {at}, so edit that one." for at in copies),
        *_guesses(drafts[0]),
        *review.remarks,
        *_verdicts(drafts),
        *_questions(drafts),
        f"Open {folder / CHECK_PAGE} to see how each column and row is read.",
    ]


def _guesses(draft: Draft) -> list[str]:
    names: dict[str, list[str]] = {}
    for name, header in draft.settings.get("columns", {}).items():
        if isinstance(header, str) and header != name:
            names.setdefault(header, []).append(name)
    pairs = ", ".join(f'"{header}" as {listed(own)}' for header, own in names.items())
    return [f"Guessed: {pairs}."] if pairs else []


def _verdicts(drafts: list[Draft]) -> Iterator[str]:
    """Two lines for each analysis; of many, only for some that need attention."""
    shown = drafts
    if len(drafts) > _MOST_LISTED:
        unsound = [each for each in drafts if not each.checked.is_sound]
        yield f"{len(drafts) - len(unsound)} of {len(drafts)} analyses are ready to run."
        yield f"{DEFAULT_CONFIG} reads a row of each back in words."
        shown = unsound[:_MOST_LISTED]
    for each in shown:
        checked = each.checked
        error = f" {checked.error}" if checked.error and not each.questions else ""
        yield f"{each.name} (on {checked.analysis.metric}). {verdict(checked)}{error}"
        yield from (f"  {text}" for text in [row_in_words(checked)] if text)


def _questions(drafts: list[Draft]) -> Iterator[str]:
    """Each question once, with the analyses that it concerns unless that is all of them."""
    names: dict[str, list[str]] = {}
    for each in drafts:
        for question in each.questions.values():
            names.setdefault(question.text, []).append(each.name)
    if names:
        yield f"Provisional, until you answer what is under to_confirm in {DEFAULT_CONFIG}:"
    for text, own in list(names.items())[:_MOST_LISTED]:
        whose = f"For {quoted(own, 1 if len(own) > 3 else 3)}: " * (len(own) < len(drafts))
        yield f"  - {whose}{text}"
    if len(names) > _MOST_LISTED:
        yield f"  {len(names) - _MOST_LISTED} more questions stand under their analyses."


def _comments(draft: Draft) -> list[str]:
    """A row in words, and what each row that is lost would need."""
    comments = [row_in_words(draft.checked), *draft.notes]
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
