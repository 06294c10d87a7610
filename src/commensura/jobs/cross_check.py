"""Refit the model with statsmodels, and stop the run if it disagrees."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from commensura.checking.comparing import ESTIMATORS, cross_check
from commensura.checking.records import CrossCheck, Topic
from commensura.errors import InputError
from commensura.models.records import FittedModel
from commensura.storage import read_json, table_from_record, write_json

_MOST_LISTED = 8


def run(
    settings: dict[str, Any], conversion: Path, model: Path, variants: Path, result: Path
) -> None:
    effects = table_from_record(read_json(conversion)["effects"])
    fitted = FittedModel.from_json(read_json(model))
    checked = cross_check(effects, fitted, _other_estimators(variants))
    if not checked.agrees:
        raise InputError(_disagreement(settings["name"], checked))
    write_json(asdict(checked), result)
    if checked.comparisons:
        print(f"statsmodels {checked.statsmodels} agrees on {len(checked.comparisons)} numbers.")
    else:
        print("Nothing was rechecked, as statsmodels cannot fit this model.")


def _other_estimators(variants: Path) -> dict[Topic, tuple[float, float]]:
    table = pd.read_csv(variants).dropna(subset="estimate")
    table = table[table["family"] == "model"]
    rows = dict(
        zip(table["variant"], zip(table["tau2"], table["estimate"], strict=True), strict=True)
    )
    return {name: rows[f"tau2: {name}"] for name in ESTIMATORS if f"tau2: {name}" in rows}


def _disagreement(name: str, checked: CrossCheck) -> str:
    wrong = [each for each in checked.comparisons if not each.agrees]
    lines = [f"  {each.quantity} is {each.ours}, against {each.theirs}" for each in wrong]
    return "\n".join(
        [
            f"The cross-check failed. statsmodels does not reproduce {len(wrong)} of "
            f"{len(checked.comparisons)} numbers, so no report is written.",
            *lines[:_MOST_LISTED],
            f"Do not use these results. If a file in results/{name} was edited, delete that folder "
            "and run again. Otherwise the fault is commensura's: please report it, with the sheet "
            "and the settings.",
        ]
    )
