"""Where a run's files are, and which of them are no longer current."""

import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import get_args

from commensura.history.layout import HISTORY, version_numbers
from commensura.running.locks import STATE
from commensura.settings import Analysis, Presentation

RESULTS, REPORTS = Path("results"), Path("reports")
INDEX, CHECK_PAGE = REPORTS / "index.html", REPORTS / "check.html"
# What the jobs hand to one another.
STAGES = STATE / "stages"

_RESULT_FILES = (
    *("reading.json", "effects.csv", "left_out.csv", "model.json"),
    *("sensitivity.csv", "multiverse.csv", "changes.json", "cross_check.json"),
)
_BESIDE_THE_REPORT = ("figures", "tables.xlsx", "methods.md", "references.bib", "reproduce.R")
_FORMATS = get_args(get_args(Presentation.model_fields["formats"].annotation)[0])


def final_files(name: str, analysis: Analysis) -> list[Path]:
    return [
        *(RESULTS / name / file for file in _RESULT_FILES),
        *(report_file(name, form) for form in analysis.formats),
        *(REPORTS / name / file for file in _BESIDE_THE_REPORT),
        summary_file(name),
    ]


def derived_results(name: str) -> list[str]:
    return [str(RESULTS / name / file) for file in ("changes.json", "cross_check.json")]


def summary_file(name: str) -> Path:
    return STAGES / name / "summary.json"


def sheet_state_file(name: str) -> Path:
    return STAGES / f"{name}.sheets"


def notices_file(name: str) -> Path:
    return STAGES / name / "notices.txt"


def report_file(name: str, form: str) -> Path:
    return REPORTS / name / f"report.{form}"


def out_of_date_file(name: str) -> Path:
    return REPORTS / name / "OUT-OF-DATE.txt"


def mark_out_of_date(name: str, reason: str) -> None:
    with suppress(OSError):  # the failure is told on the terminal in any case
        out_of_date_file(name).parent.mkdir(parents=True, exist_ok=True)
        out_of_date_file(name).write_text(
            "The last run of this analysis did not finish, so the files in this folder and in "
            f"{RESULTS / name} may be missing or from an earlier run.\n\n{reason}\n\n"
            "This file goes away when a run succeeds.\n",
            encoding="utf-8",
        )


def remove_outdated(name: str, analysis: Analysis, wanted: Collection[Path]) -> list[Path]:
    """Remove reports in forms that are no longer made, and return those that would not go."""
    if (RESULTS / name / "stages/studies.json").exists():  # where release 0.1.0 kept the stages
        shutil.rmtree(RESULTS / name / "stages", ignore_errors=True)
    dropped = {report_file(name, form) for form in _FORMATS if form not in analysis.formats}
    for path in dropped - set(wanted):
        with suppress(OSError):
            path.unlink()
    return sorted(path for path in dropped - set(wanted) if path.exists())


def left_behind(name: str, analysis: Analysis, wanted: Collection[Path]) -> list[Path]:
    """Results and reports that a run of some steps only has left older than those steps."""
    numbers = set((STAGES / name).glob("*.json")).intersection(wanted) - {summary_file(name)}
    newest = max((path.stat().st_mtime for path in numbers), default=0)
    last = [RESULTS / name / file for file in ("effects.csv", "model.json")]
    last += [report_file(name, form) for form in analysis.formats]
    return [
        path
        for path in last
        if path not in wanted and path.exists() and path.stat().st_mtime < newest
    ]


def reported_analyses() -> list[str]:
    """Those that have a report on disk, whatever the settings now say."""
    ours = ("methods.md", "tables.xlsx", out_of_date_file("any").name)
    return sorted({file.parent.name for name in ours for file in REPORTS.glob(f"*/{name}")})


def abandoned_folders(names: Iterable[str]) -> list[Path]:
    """Our folders of analyses other than these."""
    folders = [file.parent for file in RESULTS.glob("*/model.json")]
    folders += [REPORTS / name for name in reported_analyses()]
    folders += [folder for folder in HISTORY.glob("*") if _has_versions(folder)]
    known = set(names)
    return sorted(folder for folder in folders if folder.name not in known)


def _has_versions(folder: Path) -> bool:
    try:
        return bool(version_numbers(folder))
    except OSError:
        return False
