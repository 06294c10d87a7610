"""Fit the model."""

from pathlib import Path
from typing import Any

import numpy as np

from commensura.effects.output.study_data import NotEstimable
from commensura.models import fit_model
from commensura.settings import ModelSettings
from commensura.storage import from_json, read_json, table_from_record, write_json


def run(settings: dict[str, Any], conversion: Path, model: Path, weights: Path) -> None:
    record = read_json(conversion)
    effects = table_from_record(record["effects"])
    empty = record["not_estimable"] and from_json(NotEstimable, record["not_estimable"])
    chosen = ModelSettings(**settings["model"])
    effects.attrs["level"] = chosen.level
    fitted = fit_model(effects, chosen, settings["metric"], settings["baseline_risk"], empty)
    write_json(fitted.to_dict(), model)
    write_json(np.asarray(fitted.weights).tolist(), weights, indent=None)
    print(fitted)
