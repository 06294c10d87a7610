"""What every page of a review does: enter its folder, carry out a form, and say what failed."""

import secrets
import shutil
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from flask import Blueprint, abort, current_app, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from commensura.app import forms
from commensura.app.reviews import Shelf, checked_now, sheets_of, stamp
from commensura.app.runs import Run
from commensura.app.settings_file import (
    ConflictError,
    Place,
    SettingsFile,
    Values,
    analyses_in,
    last_saved,
    remove,
    with_analysis,
)
from commensura.app.starting import file_name
from commensura.drafting.checked import Checked
from commensura.errors import InputError
from commensura.settings import Analysis, SheetSettings
from commensura.sheets.files.limits import MAX_FILE_BYTES, MEGABYTE
from commensura.sheets.files.opening import read_table
from commensura.sheets.files.tabs import SeveralTabsError

# Paths start from the working directory, of which a process has one. Nor is matplotlib threadsafe.
ONE_AT_A_TIME = threading.RLock()
_REFUSALS: dict[int | None, str] = {
    404: "There is no such page or file. It may have been removed or renamed.",
    413: f"That is more than {MAX_FILE_BYTES // MEGABYTE} MB, which is the limit. Copy the table "
    "of studies alone into a new file.",
}


@dataclass(frozen=True)
class Workspace:
    shelf: Shelf
    uploads: Path  # where a file waits until it is known to be readable
    runs: dict[Path, Run] = field(default_factory=dict)


def workspace() -> Workspace:
    found: Workspace = current_app.extensions["workspace"]
    return found


def folder_of(review: str) -> Path:
    return workspace().shelf.reviews().get(review) or abort(404)


def explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, HTTPException):
        return _REFUSALS.get(error.code, "The form was incomplete. Reload the page, and try again.")
    if isinstance(error, OSError):
        return (
            f"{error.filename or 'A file'} cannot be used: {error.strerror}. Close it if another "
            "program has it open, and check that you may write there."
        )
    current_app.logger.error("A fault of commensura's own", exc_info=error)
    return (
        f"commensura failed here ({type(error).__name__}: {error}). That is a fault of the "
        "program, and your files are unharmed. Undo the last change or try another way, and "
        "please report it with what the terminal shows."
    )


class TabNeededError(InputError):
    def __init__(self, upload: str, tabs: tuple[str, ...]) -> None:
        super().__init__("Several tabs of this file hold studies. Choose the one to read.")
        self.upload, self.tabs = upload, tabs


@contextmanager
def uploaded() -> Iterator[Path]:
    """The file that was sent now, or the one that waits for its tab to be chosen."""
    uploads, sent = workspace().uploads, request.files.get("file")
    waiting = [at for at in uploads.glob("*/*") if at.parent.name == request.form.get("upload")]
    if sent and sent.filename:
        (folder := uploads / secrets.token_hex(8)).mkdir()
        sent.save(path := folder / file_name(sent.filename))
    elif waiting:
        path = waiting[0]
    else:
        raise InputError("No file was chosen. Choose one, or drop it on the box.")
    must_wait = False
    try:
        yield path
    except SeveralTabsError as error:
        must_wait = True
        raise TabNeededError(path.parent.name, error.tabs) from None
    finally:
        if not must_wait:
            shutil.rmtree(path.parent)


@dataclass
class Page:
    review: str
    file: SettingsFile
    problem: Exception | None = None
    typed: dict[Place, Any] = field(default_factory=dict)  # changes that were not saved
    errors: dict[Place, str] = field(default_factory=dict)
    in_the_way: list[str] = field(default_factory=list)  # the labels of settings

    @cached_property
    def name(self) -> str:
        """Of the analysis. A page of one that is gone shows the first, and changes nothing."""
        analyses, wanted = self.file.config.analyses, request.args.get("analysis", "")
        return wanted if wanted in analyses else next(iter(analyses))

    @property
    def analysis(self) -> Analysis:
        return self.file.config.analyses[self.name]

    @cached_property
    def settings(self) -> Values:
        return analyses_in(self.file.values)[self.name]

    @cached_property
    def checked(self) -> Checked:
        return checked_now(self.analysis)

    @cached_property
    def is_blank(self) -> bool:
        """Whether the sheet has only its headers, as a new template has."""
        with suppress(InputError):
            reading = self.analysis.part(SheetSettings)
            tables = (read_table(sheet, reading) for sheet in sheets_of(self.analysis))
            return not self.checked.tables and not any(table.numbers for table in tables)
        return False

    @cached_property
    def stamp(self) -> str:
        return stamp(self.file)

    def url(self, endpoint: str, **arguments: Any) -> str:
        return url_for(endpoint, review=self.review, **{"analysis": self.name, **arguments})

    def save(self, settings: Values, what: str, remark: str = "") -> None:
        """Of this analysis."""
        self.save_each({self.name: settings}, what, remark)

    def save_each(self, analyses: Mapping[str, Values], what: str, remark: str = "") -> None:
        """Settings that do not go with the change are reset only when the user has said so."""
        values, old = self.file.values, analyses_in(self.file.values)
        for name, settings in analyses.items():
            for each in forms.in_the_way(old[name], settings):
                if request.form.get("reset"):
                    remove(settings, each.place)
                elif each.label not in self.in_the_way:
                    self.in_the_way.append(each.label)
            values = with_analysis(values, name, settings)
        self.file.save(values, what, remark)

    def save_form(self, settings: Sequence[forms.Setting], of_analysis: bool = True) -> None:
        self.typed = forms.changes_in(request.form, settings)
        self.file.require_version(request.form.get("version"))
        new = forms.with_changes(self._stored(of_analysis), settings, self.typed)
        labels = ", ".join(each.label for each in settings if each.place in self.typed)
        try:
            (self.save if of_analysis else self.file.save)(new, f"Changed: {labels}")
        except ConflictError:
            raise
        except InputError as error:
            self.errors = forms.errors_at(str(error), self.typed)
            marked = ", ".join(each.label for each in settings if each.place in self.errors)
            raise InputError(f"Not saved yet. See what is marked under: {marked}.") from None

    def fields(
        self, settings: Sequence[forms.Setting], of_analysis: bool = True
    ) -> list[forms.Field]:
        return forms.fields_for(settings, self._stored(of_analysis), self.typed, self.errors)

    def _stored(self, of_analysis: bool) -> forms.Stored:
        if of_analysis:
            return forms.Stored(self.settings, self.analysis)
        return forms.Stored(self.file.values, self.file.config)


# An action may return the address to go to. By default it is the page itself.
Action: TypeAlias = Callable[[Page], str | None]
View: TypeAlias = Callable[[Page], dict[str, Any]]


def add_page(pages: Blueprint, name: str, view: View, actions: Mapping[str, Action]) -> None:
    """`view` gives what the template of that name shows. A form names its action as `do`."""

    def respond(review: str) -> ResponseReturnValue:
        with ONE_AT_A_TIME, chdir(folder_of(review)):
            page = Page(review, SettingsFile.now())
            if request.method == "POST":
                try:
                    return redirect(_carry_out(page, actions) or request.url, 303)
                except Exception as error:
                    page = replace(page, file=SettingsFile.now(), problem=error)
            return _shown(page, name, view)

    pages.add_url_rule(f"/review/<review>/{name}", name, respond, methods=["GET", "POST"])


def _carry_out(page: Page, actions: Mapping[str, Action]) -> str | None:
    everywhere: dict[str, Action] = {
        "undo": lambda page: page.file.undo(),
        "go_back": lambda page: page.file.go_back(),
    }
    action = request.form.get("do", "")
    if not action.startswith("settings"):  # a form of settings first notes what was typed
        page.file.require_version(request.form.get("version"))
    return ({**actions, **everywhere}.get(action) or abort(400))(page)


def _shown(page: Page, name: str, view: View) -> tuple[str, int]:
    problem = page.problem
    status = 409 if isinstance(problem, ConflictError) else 422 if problem else 200
    shared = {"page": page, "problem": explained(problem) if problem else ""}
    try:
        _ = page.stamp, page.file.config  # the stamp first, so that no later edit goes unnoticed
    except InputError as error:
        shown = {"text": str(error), "can_go_back": last_saved() is not None}
        return render_template("unreadable.html", **shared, **shown), 422
    try:
        return render_template(f"{name}.html", **shared, **view(page)), status
    except Exception as error:
        return render_template("stuck.html", **shared, text=explained(error)), 500


def known_columns(checked: Checked, only_own: bool) -> list[str]:
    """The headers; or only those that can be moderators, which are the user's own and the year."""
    if not (only_own and checked.studies):
        return list(dict.fromkeys(header for table in checked.tables for header in table.columns))
    own = [str(header) for header, cells in checked.studies.other.items() if cells.nunique() > 0]
    has_year = any("year" in source.headers for source in checked.studies.sources)
    return list(dict.fromkeys([*["year"] * has_year, *own]))
