"""Read the sheets. Faults of single rows are passed on, to be listed with those found next."""

from pathlib import Path
from typing import Any

from commensura.history.flips import refuse_flips
from commensura.history.layout import HISTORY
from commensura.number_formats import counted
from commensura.settings import SheetSettings
from commensura.sheets.loading import decisions_record, read_tables, studies_from_tables
from commensura.storage import write_json


def run(settings: dict[str, Any], studies: Path, reading: Path) -> None:
    sheet_settings = SheetSettings(**{name: settings[name] for name in SheetSettings.model_fields})
    tables, findings = read_tables(settings["studies"], sheet_settings)
    loaded = studies_from_tables(tables, findings, sheet_settings, settings.get("metric"))
    refuse_flips(HISTORY / settings["name"], tables, sheet_settings, loaded)
    selected = loaded.matches(sheet_settings.where).tolist()
    write_json(loaded.to_record() | {"selected": selected}, studies, indent=None)
    write_json(decisions_record(loaded), reading)
    print(f"Read {counted(len(loaded), 'row')}.")
