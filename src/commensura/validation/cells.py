"""The tables of Sánchez-Meca et al. (2003), cell by cell against the simulated values."""

from typing import Any

import numpy as np
import pandas as pd

from commensura.validation.claims import MOST_ERRORS, joint_error, matching, read_printed
from commensura.validation.layout import PRINTED

CONDITION = ["delta", "cut", "n1", "n2", "skew"]
_REPLICATES = 10_000
_WIDEST_GAP = 0.25  # as a share of a printed variance
_WORST_LAST = ("agrees", "explained", "unexplained")


def printed_cells() -> pd.DataFrame:
    wide = pd.read_csv(PRINTED / "sanchez_meca.csv", comment="#", encoding="utf-8")
    keys = ["table", "measure", *CONDITION]
    cells = wide.melt(keys, var_name="index", value_name="printed", ignore_index=False)
    return cells.dropna().sort_index(kind="stable").reset_index(drop=True)


def compared_cells(simulated: pd.DataFrame) -> pd.DataFrame:
    """Each printed cell beside ours. `errors` is the gap, less rounding, in Monte Carlo errors."""
    cells = printed_cells().merge(simulated, on=["measure", "index", *CONDITION])
    gap = cells["value"] - cells["printed"]
    rounding = np.where(cells["table"] == "Footnote 2", 5e-4, 5e-5) + 1e-12
    # The variance of the arcsine index is a constant, with no error to divide by.
    error = np.maximum(joint_error(cells, _REPLICATES), 1e-6)
    cells["errors"] = np.sign(gap) * np.maximum(gap.abs() - rounding, 0) / error
    # A few wild replicates can give an error so large that any variance would seem to agree.
    far = (cells["measure"] != "bias") & (gap.abs() > _WIDEST_GAP * cells["printed"])
    beyond = far | ~(cells["errors"].abs() <= MOST_ERRORS)
    cells["verdict"], cells["explanation"] = np.where(beyond, "unexplained", "agrees"), ""
    for known in read_printed("sanchez_meca")["cell"]:
        covered = (cells["verdict"] == "unexplained") & matching(cells, known["where"])
        cells.loc[covered, ["verdict", "explanation"]] = "explained", known["explanation"]
    return cells


def table_checks(cells: pd.DataFrame) -> list[dict[str, Any]]:
    """One row of checks.csv for each printed table."""
    return [
        {
            "simulation": "sanchez_meca",
            "source": name,
            "statement": f"Every cell of {name}.",
            "values": len(rows),
            "beyond_errors": int((rows["verdict"] != "agrees").sum()),
            "verdict": max(rows["verdict"], key=_WORST_LAST.index),
        }
        for name, rows in cells.groupby("table", sort=False)
    ]
