"""What the Snakefile needs to know to lay out the jobs: their command and their settings."""

import hashlib
import json
import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from commensura.columns import as_read
from commensura.errors import InputError
from commensura.history.layout import HISTORY
from commensura.running import handover
from commensura.running.locks import STATE
from commensura.settings import (
    DEFAULT_CONFIG,
    Analysis,
    Config,
    ModelSettings,
    Presentation,
    SheetSettings,
    checked,
    read_yaml,
)

LISTED = STATE / "analyses.json"

# They are part of each job's command, which Linux limits to 128 KiB.
_LONGEST_SETTINGS = 120_000
_LONGEST_NAME = 240  # a file's name may have 255 bytes, and some of ours add to the analysis's
_OF_MODERATORS = {"moderators", "regression", "subgroup_tau2"}
_OVERALL_MODEL = set(ModelSettings.model_fields) - _OF_MODERATORS
_STAGE_SETTINGS: dict[str, Any] = {
    "sheets": {"studies", *SheetSettings.model_fields},
    "effects": {"metric": True, "conversion": True, "model": {"level", "pooling"}},
    "model": {"metric", "model", "baseline_risk"},
    "sensitivity": {
        "metric": True,
        "conversion": True,
        "sensitivity": True,
        "smallest_effect": True,
        "risk_of_bias": True,
        "model": _OVERALL_MODEL,
    },
    "history": set(Analysis.model_fields) - set(Presentation.model_fields),
    "report": None,  # all of them
}


def _interpreter() -> Path:
    """This Python, under one name whether it was started as python, python3 or python3.x."""
    started = Path(os.path.normpath(sys.executable))
    plain = started.with_name("python")
    return plain if plain.exists() and plain.samefile(started) else started


JOB_COMMAND = shlex.join([str(_interpreter()), "-I", "-S", os.path.normpath(handover.__file__)])


def config_from_files(files: Sequence[Path], overrides: Mapping[str, Any]) -> Config:
    """The files given with --configfile, or else the default one, and then any --config."""
    if not files and "analyses" not in overrides:
        files = [DEFAULT_CONFIG]
    values: Any = None
    for layer in (*map(read_yaml, files), dict(overrides)):
        values = _merged(values, layer)
    return config_from_values(values or {}, " and ".join(map(str, files)) or "--config")


def config_from_values(values: Any, origin: str = "The module's config") -> Config:
    config = checked(Config, values, origin)
    for name in config.analyses:
        if len(name.encode()) > _LONGEST_NAME:
            raise InputError(
                f'{origin}, analyses: "{name[:30]}…" is too long to name a folder. Shorten it to '
                f'{_LONGEST_NAME} bytes, and put the rest under "title".'
            )
        settings = stage_settings("report", config, name)
        if (size := len(shlex.quote(settings))) > _LONGEST_SETTINGS:
            parts = json.loads(settings)
            longest = max(parts, key=lambda key: len(json.dumps(parts[key])))
            raise InputError(
                f"{origin}, analyses > {name}: the settings take {size:,} bytes, and the limit is "
                f'{_LONGEST_SETTINGS:,}. Shorten "{longest}", which is the longest.'
            )
    return config


def _merged(base: Any, layer: Any) -> Any:
    if isinstance(base, dict) and isinstance(layer, dict):
        return base | {key: _merged(base.get(key), value) for key, value in layer.items()}
    return base if layer == {} and base is not None else layer


def stage_settings(stage: str, config: Config, name: str) -> str:
    settings = config.analyses[name].model_dump(mode="json", include=_STAGE_SETTINGS[stage])
    # Sheets are read again for a new metric only if that changes which headers are ours.
    if stage == "sheets" and (metric := as_read(config.analyses[name].metric)):
        settings["metric"] = metric
    return json.dumps({"name": name, **settings})


def index_settings(config: Config) -> str:
    shown = {"title", "axis_labels", "formats", "to_confirm", "units", "per"}
    return json.dumps({name: a.model_dump(include=shown) for name, a in config.analyses.items()})


def index_digest(config: Config) -> str:
    """The index reads the list from its file, since that of many analyses outgrows a command."""
    return hashlib.sha256(index_settings(config).encode()).hexdigest()[:16]


def list_analyses(config: Config) -> None:
    """Kept in a file: as a parameter, the list would rerun every analysis when one is added."""
    listed = index_settings(config)
    with suppress(OSError):
        if not LISTED.exists() or LISTED.read_text() != listed:
            LISTED.parent.mkdir(parents=True, exist_ok=True)
            LISTED.write_text(listed)


def listed_analyses() -> set[str]:
    """Those of this run and, since --configfile may name others, those of the default settings."""
    names: set[str] = set()
    with suppress(OSError, ValueError):
        names.update(json.loads(LISTED.read_bytes()))
    # Only for a history that is unaccounted for: settings of many analyses are slow to read.
    if any(folder.name not in names for folder in HISTORY.glob("*/")):
        with suppress(InputError, LookupError, TypeError):
            names.update(read_yaml(DEFAULT_CONFIG)["analyses"])
    return names
