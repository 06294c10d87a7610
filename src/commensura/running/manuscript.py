"""The manuscript's files, what its jobs read, and what becomes of it when an analysis fails."""

import hashlib
import json
import subprocess
import sys
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from commensura.running.internals import PlannedJob
from commensura.running.locks import STATE
from commensura.running.outcome import warning_lines
from commensura.running.outputs import REPORTS, RESULTS, STAGES
from commensura.running.parameters import stage_settings
from commensura.settings import Config

LISTED = STATE / "review.json"
FIGURES, FINDINGS = REPORTS / "review.figures", RESULTS / "summary_of_findings.csv"
OUT_OF_DATE = REPORTS / "review.OUT-OF-DATE.txt"
SCREEN, PAPER, NOTICES = (
    STATE / "review" / name for name in ("screen.html", "paper.html", "notices.txt")
)
FORMATS = {form: REPORTS / f"review.{form}" for form in ("html", "pdf", "docx")}

_LAST_INCOMPLETE = STATE / "review.incomplete"
_LOG = "logs/review.log"
_OF_THE_STAGES = ("studies", "conversion", "model", "weights", "sensitivity")
_OURS = {FIGURES, FINDINGS, SCREEN, PAPER, NOTICES, *FORMATS.values()}


def records(name: str) -> dict[str, Path]:
    """What `Results.load` reads of an analysis."""
    files = {stage: STAGES / name / f"{stage}.json" for stage in _OF_THE_STAGES}
    return files | {each: RESULTS / name / f"{each}.json" for each in ("changes", "cross_check")}


def figures_of(name: str) -> Path:
    return REPORTS / name / "figures"


def _read_of(name: str) -> list[Path]:
    return [*records(name).values(), figures_of(name)]


def inputs(config: Config) -> list[str]:
    return [str(path) for name in config.outcomes for path in _read_of(name)]


def final_files(config: Config) -> list[Path]:
    return [FINDINGS, *(FORMATS[form] for form in config.review.formats)] if config.review else []


def _settings(config: Config) -> str:
    review = config.review and config.review.model_dump(mode="json", exclude={"formats"})
    analyses = {
        name: json.loads(stage_settings("report", config, name)) for name in config.outcomes
    }
    return json.dumps({"review": review, "analyses": analyses})


def list_settings(config: Config) -> None:
    """Kept in a file, since those of many analyses outgrow a command."""
    with suppress(OSError):
        if config.review and (listed := _settings(config)) != _text(LISTED):
            LISTED.parent.mkdir(parents=True, exist_ok=True)
            LISTED.write_text(listed, encoding="utf-8")


def digest(config: Config) -> str:
    """It changes with the settings, and whenever an incomplete manuscript was written."""
    return hashlib.sha256((_settings(config) + _text(_LAST_INCOMPLETE)).encode()).hexdigest()[:16]


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(encoding="utf-8")
    return ""


def is_ours(job: PlannedJob) -> bool:
    return not _OURS.isdisjoint(job.outputs)


def mark_out_of_date(reason: str) -> None:
    if any(path.exists() for path in (FINDINGS, *FORMATS.values())):
        with suppress(OSError):  # the failure is told on the terminal in any case
            OUT_OF_DATE.write_text(
                f"The last run did not renew the manuscript, so it and {FINDINGS} may be from an "
                f"earlier run.\n\n{reason}\n\nThis file goes away when they are renewed.\n",
                encoding="utf-8",
            )


def end_run(
    config: Config, jobs: Sequence[PlannedJob], has_failures: bool
) -> tuple[list[str], list[str]]:
    """Leave the manuscript current, incomplete or marked. Returns lines to say, and problems."""
    own, wanted = list(filter(is_ours, jobs)), final_files(config)
    made = {path for job in own if not job.is_due for path in job.outputs}
    if not config.review:
        mark_out_of_date("The settings no longer have a review section. Delete these files.")
        return [], []
    for path in set(FORMATS.values()).difference(wanted, made):
        with suppress(OSError):
            path.unlink()
    missing = {path for job in jobs if job.is_due for path in job.outputs}
    failed = [name for name in config.outcomes if not missing.isdisjoint(_read_of(name))]
    if own and failed and has_failures:
        return [], [_write_incomplete(failed, wanted)]
    if any(job.is_due for job in own):
        mark_out_of_date("The run was interrupted, or failed. Run it again.")
    elif made.issuperset(wanted):
        with suppress(OSError):
            OUT_OF_DATE.unlink()
    elif _is_behind(config, wanted):
        mark_out_of_date("Only some steps were asked for.")
    if not (shown := [path for path in FORMATS.values() if path in made]):
        return [], []
    asks = any(config.analyses[name].to_confirm for name in config.outcomes)
    heading = f"The whole review{' (provisional)' * asks}: {shown[0]}"
    return [heading, *warning_lines(_text(NOTICES).splitlines())], []


def _is_behind(config: Config, wanted: Collection[Path]) -> bool:
    """A run of some steps only may have renewed what the manuscript was made from."""
    written = [path.stat().st_mtime for path in wanted if path.exists()]
    read = [path.stat().st_mtime for path in (*map(Path, inputs(config)), LISTED) if path.exists()]
    return bool(written and read) and min(written) < max(read)


def _write_incomplete(failed: list[str], wanted: Sequence[Path]) -> str:
    """No rule can do this, since none runs after a failure."""
    files = {
        "figures": FIGURES,
        "screen": SCREEN,
        "paper": PAPER,
        "notices": NOTICES,
        "findings": FINDINGS,
    }
    files |= {form: path for form, path in FORMATS.items() if path in wanted and form != "pdf"}
    steps = [("review", json.dumps(failed), files)]
    steps += [("pdf", "null", {"paper": PAPER, "pdf": FORMATS["pdf"]})] * (FORMATS["pdf"] in wanted)
    try:
        for path in (*files.values(), Path(_LOG)):
            path.parent.mkdir(parents=True, exist_ok=True)
        _LAST_INCOMPLETE.write_text(str(time.time_ns()))
        for job, settings, named in steps:
            # A process of its own, since this one is on its way out and can start no thread.
            command = [sys.executable, "-P", "-m", "commensura.running.job", job, _LOG, settings]
            command += [f"{name}={path}" for name, path in named.items()]
            subprocess.run(command, capture_output=True, text=True, check=True)
        OUT_OF_DATE.unlink(missing_ok=True)
    except (OSError, subprocess.CalledProcessError) as error:
        reason = str(getattr(error, "stderr", error)).strip()
        mark_out_of_date(reason)
        return f"The manuscript could not be renewed: {reason}"
    return f"The manuscript, {wanted[1]}, is marked as incomplete: it lacks {', '.join(failed)}."
