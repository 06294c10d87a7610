"""Run one job's share of a simulation."""

from pathlib import Path
from typing import Any

from commensura.storage import write_csv
from commensura.validation.running import as_table, run_condition, share_of


def run(settings: dict[str, Any], part: Path) -> None:
    simulation = settings["simulation"]
    conditions = share_of(simulation, settings["size"], int(settings["job"]))
    rows = []
    for number, condition in enumerate(conditions, start=1):
        print(f"Condition {number} of {len(conditions)}: {condition}", flush=True)
        rows += run_condition(simulation, condition)
    write_csv(as_table(rows), part)
