"""Convert the rows to effects."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from commensura.effects import convert_studies, require_usable
from commensura.effects.output.study_data import doubted_studies, study_data
from commensura.history import concerns
from commensura.settings import ConversionSettings
from commensura.sheets import Studies
from commensura.storage import read_json, table_to_record, write_csv, write_json


def run(
    settings: dict[str, Any], studies: Path, effects: Path, left_out: Path, conversion: Path
) -> None:
    loaded = Studies.from_record(read_json(studies))
    chosen = ConversionSettings(**settings["conversion"])
    result = convert_studies(loaded, settings["metric"], chosen, **settings["model"])
    require_usable(loaded, result)
    write_csv(result.effects, effects)
    write_csv(result.left_out, left_out)
    messages = {
        level: loaded.describe(finding for finding in result.findings if finding.level == level)
        for level in ("invalid", "warning", "note")
    }
    record = {
        "effects": table_to_record(result.effects),
        "data": table_to_record(study_data(result.plan, result.effects.index)),
        "left_out": table_to_record(result.left_out),
        "left_out_positions": result.left_out.index.tolist(),
        "not_estimable": result.not_estimable and asdict(result.not_estimable),
        "messages": messages,
        "concerns": concerns.of_rows(loaded, result.findings),
        "doubts": asdict(doubted_studies(result.plan, result.findings)),
        "methods": asdict(result.methods),
    }
    write_json(record, conversion, indent=None)
    print(f"Used {len(result.effects)} rows and left out {len(result.left_out)}.")
    print(*messages["invalid"], *messages["warning"], sep="\n")
