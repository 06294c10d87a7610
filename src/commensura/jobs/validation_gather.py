"""Join the parts of a simulation into one table."""

from pathlib import Path

import pandas as pd

from commensura.storage import write_csv
from commensura.validation.running import in_order


def run(_settings: None, table: Path, **parts: Path) -> None:
    write_csv(in_order(pd.concat(map(pd.read_csv, parts.values()))), table)
