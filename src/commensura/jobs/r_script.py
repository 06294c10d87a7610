"""Write the script that refits the review in R."""

from pathlib import Path
from typing import Any

from commensura.effects import convert_studies
from commensura.models.records import FittedModel
from commensura.report.writers.r_script import r_script
from commensura.settings import ConversionSettings
from commensura.sheets import Studies
from commensura.storage import read_json


def run(settings: dict[str, Any], studies: Path, model: Path, script: Path) -> None:
    chosen = ConversionSettings(**settings["conversion"])
    # Again, since no file says which of its statistics each row used.
    loaded = Studies.from_record(read_json(studies))
    conversion = convert_studies(loaded, settings["metric"], chosen, **settings["model"])
    text = r_script(settings["name"], conversion, chosen, FittedModel.from_json(read_json(model)))
    script.write_text(text, encoding="ascii", newline="\n")
