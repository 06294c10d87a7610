"""Read the sheets. Faults of single rows are passed on, to be listed with those found next."""

from pathlib import Path
from typing import Any

from commensura.settings import SheetSettings
from commensura.sheets import load_studies
from commensura.storage import write_json


def run(settings: dict[str, Any], studies: Path) -> None:
    sheet_settings = SheetSettings(**{name: settings[name] for name in SheetSettings.model_fields})
    loaded = load_studies(settings["studies"], sheet_settings)
    write_json(loaded.to_record(), studies, indent=None)
    print(f"Read {len(loaded)} rows.")
