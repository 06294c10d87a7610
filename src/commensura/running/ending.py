"""The end of a run: mark what failed, remove what is outdated, and say how it went."""

import os
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from commensura.history.layout import HISTORY
from commensura.running import manuscript, outputs
from commensura.running.check_page import PageRenewal
from commensura.running.internals import PlannedJob
from commensura.running.job import FAILED, run_job
from commensura.running.outcome import (
    Outcome,
    Summary,
    provisional_lines,
    report_notices,
    warning_lines,
)
from commensura.settings import Config

INTERRUPTED = "It was interrupted, or another failure ended the run. Run it again."

_CLOCK_SLACK = 2  # seconds; some file systems round their times
_MOST_FOLDERS = 9


def end_run(
    config: Config, jobs: Sequence[PlannedJob], started: float, held_all: bool = False
) -> Outcome:
    """`held_all` says that a protected output kept Snakemake from starting, as in a module."""
    by_analysis: dict[str | None, list[PlannedJob]] = defaultdict(list)
    for job in jobs:
        by_analysis[job.analysis if job.analysis in config.analyses else None].append(job)
    lines, problems = [], _failures(by_analysis.pop(None, []), started)
    unexplained = []
    for name in (name for name in config.analyses if name in by_analysis):
        own = by_analysis[name]
        wanted = [path for job in own for path in job.outputs]
        stuck = outputs.remove_outdated(name, config.analyses[name], wanted)
        notices = [f"{path} is outdated. Close it, and delete it." for path in stuck]
        if any(job.is_due for job in own):
            messages = _failures(own, started)
            outputs.mark_out_of_date(name, "\n\n".join(messages) or INTERRUPTED)
            problems += [_stopped(name, messages)] if messages else []
            unexplained += [] if messages else [name]
        elif behind := outputs.left_behind(name, config.analyses[name], wanted):
            named = ", ".join(map(str, behind))
            notices.append(f"Only some steps were asked for. Still from an earlier run: {named}")
            outputs.mark_out_of_date(name, notices[-1])
        elif any(path.is_relative_to(outputs.REPORTS) for path in wanted):
            with suppress(OSError):
                outputs.out_of_date_file(name).unlink()
        lines += _summary(name, own, started)
        lines += provisional_lines(config.analyses[name].to_confirm)
        lines += warning_lines(notices)
    if by_analysis:
        said, unrenewed = manuscript.end_run(config, jobs, has_failures=bool(problems))
        lines, problems = [*lines, *said], [*problems, *unrenewed]
        _redraw_index(started)
        lines += _abandoned(config)
    if unexplained and held_all:
        problems.append(f"That also held up {', '.join(unexplained)}.")
        unexplained = []
    return Outcome(lines, problems, unexplained)


def mark_all_out_of_date(reason: str, configfile: Path | None) -> None:
    """For settings that cannot be read, which leave no analysis up to date."""
    for name in outputs.reported_analyses():
        outputs.mark_out_of_date(name, reason)
    manuscript.mark_out_of_date(reason)
    _redraw_index(time.time())
    PageRenewal(configfile).finish()


def _redraw_index(started: float) -> None:
    """No rule can do this, since none runs after a failure."""
    if outputs.INDEX.exists() and _changed_since(min(started, outputs.INDEX.stat().st_mtime)):
        with suppress(OSError):
            run_job("index", "logs/index.log", "null", f"index={outputs.INDEX}")


def _changed_since(moment: float) -> bool:
    """A folder's time changes whenever a file is put into it or taken out."""
    paths = [outputs.REPORTS, *outputs.RESULTS.glob("*/"), *outputs.REPORTS.glob("*/")]
    paths += Path().glob(str(outputs.out_of_date_file("*")))
    return any(path.stat().st_mtime >= moment for path in paths)


def _failures(jobs: Iterable[PlannedJob], started: float) -> list[str]:
    messages = []
    for job in (job for job in jobs if job.is_due):
        for log in job.logs:
            with suppress(OSError):
                if log.stat().st_mtime >= started - _CLOCK_SLACK:
                    messages.append(log.read_text("utf-8", "replace").partition(FAILED)[2].strip())
        messages += [
            f"{path} cannot be changed. If it is open in another program, close it, and run "
            "again. Otherwise check that you may write there."
            for path in locked_outputs([job])
        ]
    return list(dict.fromkeys(filter(None, messages)))


def locked_outputs(jobs: Iterable[PlannedJob]) -> list[Path]:
    """The write-protected files and folders that these jobs would have to change.

    Windows, and so WSL, also lets nobody write to a file that a viewer or a spreadsheet has open.
    """
    paths = [path for job in jobs if job.is_due for path in (*job.outputs, *job.logs)]
    locked = []
    for path in paths:
        holder = next(folder for folder in path.parents if os.path.isdir(folder))  # noqa: PTH112
        if not os.access(holder, os.W_OK | os.X_OK):
            locked.append(holder)
        else:
            locked += filter(_is_locked, (path, *path.glob("*")))
    return list(dict.fromkeys(locked))


def _is_locked(path: Path) -> bool:
    try:
        os.close(os.open(path, os.O_WRONLY | os.O_NONBLOCK))
    except IsADirectoryError:
        return not os.access(path, os.W_OK)
    except OSError as error:
        return not isinstance(error, FileNotFoundError | NotADirectoryError)
    return False


def _stopped(name: str, messages: list[str]) -> str:
    lines = [f'The analysis "{name}" stopped:', *messages]
    if any((outputs.REPORTS / name).glob("report.*")):
        lines.append(f"Its reports are marked with {outputs.out_of_date_file(name)}.")
    return "\n".join(lines)


def _summary(name: str, jobs: list[PlannedJob], started: float) -> list[str]:
    made = [path for job in jobs if not job.is_due for path in job.outputs]
    page = outputs.report_file(name, "html")
    if any(job.is_due for job in jobs) and page not in made:  # the page can do without the PDF
        return []
    summary = Summary.of(name) if outputs.summary_file(name) in made else None
    if summary is None:
        return [f"{name}: the files that were asked for are up to date."]
    is_new = summary.recorded >= time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(started))
    reports = [path for path in made if path.with_suffix(".html") == page]
    notices = report_notices(name) if outputs.notices_file(name) in made else []
    shown = sorted(reports, key=lambda path: path.suffix != ".html")[:1] or [outputs.RESULTS / name]
    return [
        *(summary.news if is_new else [summary.result]),
        *warning_lines([*summary.problems, *notices, *summary.warnings]),
        f"  {shown[0]}",
    ]


def _abandoned(config: Config) -> list[str]:
    folders = outputs.abandoned_folders(config.analyses)
    if not folders:
        return []
    named = ", ".join(map(str, folders[:_MOST_FOLDERS]))
    advice = "Delete those that you no longer need."
    if any(folder.parent == HISTORY for folder in folders):
        advice = "Those in results/ and reports/ can be deleted. A history cannot be made again."
    more = f" and {len(folders) - _MOST_FOLDERS} more" if len(folders) > _MOST_FOLDERS else ""
    return [
        "These folders belong to no analysis in the settings, and are not kept up to date: "
        f"{named}{more}. {advice}"
    ]
