"""All that the validation found: the simulated values, and how they compare."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from commensura.validation.cells import compared_cells, table_checks
from commensura.validation.claims import claims_of, judge
from commensura.validation.layout import Size


@dataclass(frozen=True)
class Evidence:
    size: Size
    tables: Mapping[str, pd.DataFrame]  # by simulation
    checks: pd.DataFrame  # one row for each claim, and for each printed table
    cells: pd.DataFrame  # one row for each cell of those tables


def weigh(tables: Mapping[str, pd.DataFrame], size: Size) -> Evidence:
    cells = compared_cells(tables["sanchez_meca"])
    checks = [
        judge(claim, table, whole_grid=size != "quick")
        for simulation, table in tables.items()
        for claim in claims_of(simulation)
    ]
    return Evidence(size, tables, pd.DataFrame(checks + table_checks(cells)), cells)
