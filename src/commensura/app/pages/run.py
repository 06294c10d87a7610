"""Run the workflow, and read its reports and the versions that it has stored."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, jsonify, request, send_file

from commensura.app.pages.shared import Page, add_page, folder_of, workspace
from commensura.app.reviews import last_edited, stamp
from commensura.app.runs import Run, last_run_ended
from commensura.app.settings_file import SettingsFile, analyses_in, require_inside, with_analysis
from commensura.history.comparison import compare
from commensura.history.layout import HISTORY
from commensura.history.versions import read_history
from commensura.report.text.changes import estimate_cells, in_full
from commensura.running import manuscript
from commensura.running.outcome import Summary
from commensura.running.outputs import REPORTS, RESULTS, out_of_date_file

pages = Blueprint("run", __name__)

_NAMES = {
    ".html": "Read",
    ".pdf": "PDF",
    ".docx": "Word",
}
# A report runs its own script, but as a stranger to the app: it can neither read nor send a form.
_SANDBOX = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; font-src data:; form-action 'none'"
)


def _reports(stem: Path) -> dict[str, str]:
    files = {label: stem.with_suffix(suffix) for suffix, label in _NAMES.items()}
    return {label: file.as_posix() for label, file in files.items() if file.is_file()}


def _other_files(name: str) -> list[Path]:
    folders = (REPORTS / name, RESULTS / name, REPORTS / name / "figures")
    files = (file for folder in folders for file in sorted(folder.glob("*.*")))
    return [file for file in files if file.stem != "report"]


def _manuscripts_files() -> list[Path]:
    return [*filter(Path.exists, [manuscript.FINDINGS]), *sorted(manuscript.FIGURES.glob("*.*"))]


def is_outdated(page: Page) -> bool:
    """Whether the settings or a sheet changed after the last run began."""
    run, ended = workspace().runs.get(Path.cwd()), last_run_ended()
    if run and (run.is_going or ended is None or ended <= run.ended):
        return run.stamp != page.stamp
    return ended is not None and last_edited(page.file) > ended


def _run(page: Page) -> dict[str, Any]:
    analyses, title = page.file.config.analyses, page.analysis.title or page.name
    return {
        "run": workspace().runs.get(Path.cwd()),
        "is_outdated": is_outdated(page),
        "lacks_word": any("docx" not in each.formats for each in analyses.values()),
        "manuscript": _reports(REPORTS / "review"),
        "is_manuscript_stale": manuscript.OUT_OF_DATE.exists(),
        "reports": {name: _reports(REPORTS / name / "report") for name in analyses},
        "summaries": {name: Summary.of(name) for name in analyses},
        "unfinished": [name for name in analyses if out_of_date_file(name).exists()],
        "files": {
            f"Figures, tables and scripts of “{title}”": _other_files(page.name),
            "Figures and tables of the manuscript": _manuscripts_files(),
        },
        **_versions(page.name),
    }


def _versions(name: str) -> dict[str, Any]:
    require_inside(HISTORY / name)
    history = read_history(HISTORY / name)
    versions = history.versions
    steps = {new.number: (old, new) for old, new in pairwise(versions)}
    number = request.args.get("version", history.last_number, int)
    return {
        "versions": [(each.result, estimate_cells(each.result)) for each in reversed(versions)],
        "compared": number,
        "changes": in_full(name, compare(history, *steps[number])) if number in steps else [],
        "unreadable": list(history.problems.values()),
    }


def _start(page: Page) -> None:
    runs, folder, values = workspace().runs, Path.cwd(), page.file.values
    if folder in runs and runs[folder].is_going:
        return
    if request.form.get("word"):
        for name, settings in analyses_in(page.file.values).items():
            if "docx" not in (formats := page.file.config.analyses[name].formats):
                values = with_analysis(values, name, settings | {"formats": [*formats, "docx"]})
        page.file.save(values, "Asked for Word files")
    runs[folder] = Run.start(folder, stamp(SettingsFile.now()))


add_page(pages, "run", _run, {"start": _start})


@pages.route("/review/<review>/progress", methods=["GET", "POST"])
def progress(review: str) -> Response:
    """A POST cancels. Neither waits for another page, nor cares what the settings now say."""
    run = workspace().runs.get(folder_of(review))
    if run and request.method == "POST":
        run.cancel()
    done, total = run.steps if run else (0, 0)
    return jsonify(going=bool(run and run.is_going), done=done, total=total)


@pages.get("/review/<review>/files/<path:path>")
def file(review: str, path: str) -> Response:
    """Only what a run writes, and never through a link that leads elsewhere."""
    folder = folder_of(review)
    found = abort(404) if "\0" in path else (folder / path).resolve()
    if not (
        any(found.is_relative_to(folder / at) for at in (REPORTS, RESULTS)) and found.is_file()
    ):
        abort(404)
    response = send_file(found, as_attachment=found.suffix != ".html")
    response.headers["Content-Security-Policy"] = _SANDBOX
    return response
