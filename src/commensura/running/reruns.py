"""Values that change when a job must run again. They follow content, since file dates can lie."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

from commensura.errors import InputError
from commensura.history.layout import HISTORY, history_digest
from commensura.running.locks import STATE
from commensura.running.outputs import RESULTS, sheet_state_file, summary_file
from commensura.settings import Analysis, Config
from commensura.sheets.files.paths import as_paths, files_read

_PACKAGE = Path(__file__).parent.parent
_PROVENANCE = STATE / "provenance"
_SOURCE_SUFFIXES = (".py", ".html", ".css", ".js", ".toml", ".R")


def mark_provenance() -> None:
    """Snakemake keeps the parameters of past runs in .snakemake. Without them it would take old
    results for current, so an input that is lost with them makes everything run again.
    """
    if not _PROVENANCE.exists():
        _PROVENANCE.parent.mkdir(parents=True, exist_ok=True)
        _PROVENANCE.touch()


def sheet_inputs(analysis: Analysis) -> list[str]:
    # Snakemake reads braces as wildcards. The digest still follows such a file.
    return [str(path) for path in (_PROVENANCE, *_sheets(analysis)) if "{" not in str(path)]


def sheet_digest(analysis: Analysis) -> str:
    """A hash of the sheets' names and contents."""
    return _of_files(_sheets(analysis))


def related_digest(analysis: Analysis) -> str:
    return _of_files(_related(analysis))


def _of_files(paths: list[Path]) -> str:
    try:
        return _digest({str(path): path for path in paths})
    except OSError as error:
        return f"unreadable: {error.strerror}"


def release_digest() -> str:
    """A hash of the installed code and templates."""
    files = sorted(path for path in _PACKAGE.rglob("*.*") if path.suffix in _SOURCE_SUFFIXES)
    return _digest({path.relative_to(_PACKAGE).as_posix(): path for path in files})


def outside_change(name: str) -> str:
    """The last time that the history was found to be other than the history job left it.

    The history's digest will not do as a parameter: the job itself changes it, and so would always
    run a second time.
    """
    memory, changes = STATE / f"{name}.outside-change", RESULTS / name / "changes.json"
    try:
        left = json.loads(changes.read_bytes())["details"]["history_digest"]
        written = changes.stat().st_mtime_ns
    except (OSError, ValueError, LookupError, TypeError):
        pass  # the job has yet to finish, and so will run in any case
    else:
        if (found := history_digest(HISTORY / name)) != left:
            memory.parent.mkdir(parents=True, exist_ok=True)
            memory.write_text(f"{found} after {written}")
    return memory.read_text() if memory.exists() else "never"


def work_is_likely(config: Config) -> bool:
    """A quick guess from the files' dates, on which nothing but speed may depend."""
    try:
        return any(
            max(file(name).stat().st_mtime for file in (summary_file, sheet_state_file))
            < path.stat().st_mtime
            for name, analysis in config.analyses.items()
            for path in _sheets(analysis)
        )
    except OSError:
        return True


def _related(analysis: Analysis) -> list[Path]:
    return list(filter(os.path.isfile, as_paths(analysis.model.related.values())))


def _sheets(analysis: Analysis) -> list[Path]:
    """With them, its trees and matrices."""
    try:
        return [*files_read(analysis.studies), *_related(analysis)]
    except InputError:
        return []  # the job will say what is wrong, and stop only this analysis


def _digest(files: Mapping[str, Path]) -> str:
    digest = hashlib.sha256()
    for name, path in files.items():
        digest.update(name.encode("utf-8", "replace") + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]
