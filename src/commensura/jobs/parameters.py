"""What the Snakefile needs to know to lay out the jobs, and when to rerun them."""

import hashlib
import json
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from commensura.errors import InputError
from commensura.settings import (
    DEFAULT_CONFIG,
    Analysis,
    Config,
    SheetSettings,
    checked,
    read_yaml,
)
from commensura.sheets.files import sheet_files

PACKAGE = Path(__file__).parent.parent

_OVERALL_MODEL = {"tau2", "test", "level", "dependence", "rho"}
_STAGE_SETTINGS: dict[str, Any] = {
    "sheets": {"studies", *SheetSettings.model_fields},
    "effects": {"metric": True, "conversion": True, "model": {"level"}},
    "model": {"metric", "model"},
    "sensitivity": {
        "metric": True,
        "conversion": True,
        "sensitivity": True,
        "model": _OVERALL_MODEL,
    },
    "report": None,  # all of them
}


def _interpreter() -> Path:
    """This Python, under one name whether it was started as python, python3 or python3.x."""
    started = Path(sys.executable)
    plain = started.with_name("python")
    return plain if plain.exists() and plain.samefile(started) else started


# -P keeps the review's folder off the import path.
JOB_COMMAND = shlex.join([str(_interpreter()), "-P", "-m", "commensura.jobs"])


def config_from_files(files: Sequence[Path], overrides: Mapping[str, Any]) -> Config:
    """The files given with --configfile, or else the default one, and then any --config."""
    if not files and "analyses" not in overrides:
        files = [DEFAULT_CONFIG]
    values: Any = None
    for layer in (*map(read_yaml, files), dict(overrides)):
        values = _merged(values, layer)
    return checked(Config, values, " and ".join(map(str, files)) or "--config")


def config_from_values(values: Mapping[str, Any]) -> Config:
    return checked(Config, values, "The module's config")


def _merged(base: Any, layer: Any) -> Any:
    if isinstance(base, dict) and isinstance(layer, dict):
        return base | {key: _merged(base.get(key), value) for key, value in layer.items()}
    return base if layer == {} and base is not None else layer


def stage_settings(stage: str, config: Config, name: str) -> str:
    settings = config.analyses[name].model_dump(mode="json", include=_STAGE_SETTINGS[stage])
    return json.dumps({"name": name, **settings})


def index_settings(config: Config) -> str:
    shown = {"title", "metric", "formats"}
    return json.dumps({name: a.model_dump(include=shown) for name, a in config.analyses.items()})


def _sheets(analysis: Analysis) -> list[Path]:
    try:
        return sheet_files(analysis.studies)
    except InputError:
        return []  # the job will say what is wrong, and stop only this analysis


def sheet_inputs(analysis: Analysis) -> list[str]:
    # Snakemake keeps the parameters of past runs in .snakemake. Without them it would take old
    # results for current, so a marker that is lost with them makes everything run again.
    marker = Path(".snakemake/commensura-provenance")
    if not marker.exists():
        marker.parent.mkdir(exist_ok=True)
        marker.touch()
    # Snakemake reads braces as wildcards. The digest still follows such a file.
    return [str(marker), *(str(path) for path in _sheets(analysis) if "{" not in str(path))]


def sheet_digest(analysis: Analysis) -> str:
    """A hash of the sheets' names and contents, since file dates can lie."""
    try:
        return _digest({str(path): path for path in _sheets(analysis)})
    except OSError as error:
        return f"unreadable: {error.strerror}"


def release_digest() -> str:
    """A hash of the installed code and templates."""
    files = (p for p in PACKAGE.rglob("*.*") if p.suffix in (".py", ".html", ".css", ".js", ".toml"))
    return _digest({path.relative_to(PACKAGE).as_posix(): path for path in sorted(files)})


def _digest(files: Mapping[str, Path]) -> str:
    digest = hashlib.sha256()
    for name, path in files.items():
        digest.update(name.encode("utf-8", "replace") + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]
