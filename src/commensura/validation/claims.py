"""What the papers state, and what we aim for, held against the simulated values."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask
from commensura.validation.layout import PRINTED

# Among thousands of comparisons, chance alone gives gaps of three errors but seldom of four.
MOST_ERRORS = 4.0


@dataclass(frozen=True)
class Claim:
    """Every value that `where` selects lies from `low` to `high`."""

    simulation: str
    source: str
    statement: str
    where: dict[str, Any]
    low: float = -np.inf
    high: float = np.inf
    rounding: float = 0.0  # half a unit in the last printed digit
    reached: bool = False  # the limits are the extremes that the paper found, not just bounds
    excepted: Sequence[dict[str, Any]] = ()  # the only conditions that the explanation covers
    explanation: str = ""
    open: bool = False  # the disagreement was looked into, and its cause was not found
    paper_replicates: float = np.inf
    most_errors: float = MOST_ERRORS


def read_printed(name: str) -> dict[str, Any]:
    return tomllib.loads((PRINTED / f"{name}.toml").read_text(encoding="utf-8"))


def claims_of(simulation: str) -> list[Claim]:
    stated = read_printed(simulation)
    shared = {"simulation": simulation, **stated.get("all", {})}
    return [Claim(**shared | claim) for claim in stated.get("claim", [])]


def matching(table: pd.DataFrame, where: Mapping[str, Any]) -> Mask:
    """The rows with, in each named column, a value, one of a list, or one from `min` to `max`."""
    chosen = np.ones(len(table), dtype=bool)
    for name, wanted in where.items():
        if isinstance(wanted, dict):
            limits = wanted.get("min", -np.inf), wanted.get("max", np.inf)
            chosen &= table[name].between(*limits).to_numpy()
        else:
            levels = wanted if isinstance(wanted, list | tuple) else [wanted]
            chosen &= table[name].isin(levels).to_numpy()
    return chosen


def select(table: pd.DataFrame, /, **where: Any) -> pd.DataFrame:
    return table[matching(table, where)]


def joint_error(rows: pd.DataFrame, paper_replicates: float) -> Floats:
    """The Monte Carlo error of the gap between our value and a paper's."""
    joint = rows["error"] * (1 + rows["replicates"] / paper_replicates) ** 0.5
    return joint.to_numpy(dtype=np.float64)


def _verdict(claim: Claim, beyond: Mask, excepted: Mask) -> str:
    if not beyond.any():
        return "agrees"
    if not excepted[beyond].all():
        return "unexplained"
    return "open" if claim.open else "explained"


def _outside(claim: Claim, values: Floats, slack: Floats | float) -> Mask:
    return ~((claim.low - slack <= values) & (values <= claim.high + slack))


def judge(claim: Claim, table: pd.DataFrame, whole_grid: bool = True) -> dict[str, Any]:
    """One row of checks.csv. On part of a grid, the paper's extremes may not be there to reach."""
    rows = table[matching(table, claim.where)]
    named = {name: getattr(claim, name) for name in ("simulation", "source", "statement")}
    if rows.empty:
        return named | {"values": 0, "verdict": "unexplained" if whole_grid else "not run"}
    values = rows["value"].to_numpy()
    slack = claim.rounding + claim.most_errors * joint_error(rows, claim.paper_replicates)
    beyond, excepted = _outside(claim, values, slack), np.zeros(len(rows), dtype=bool)
    for conditions in claim.excepted:
        excepted |= matching(rows, conditions)
    found = _verdict(claim, beyond, excepted)
    # A known miss is told even in a run that is too short to show it beyond doubt.
    known_miss = (excepted & _outside(claim, values, claim.rounding)).any()
    if claim.reached and whole_grid and not _reaches(claim, values, slack):
        found = "unexplained"
    return named | {
        "stated_low": claim.low,
        "stated_high": claim.high,
        "lowest": values.min(),
        "highest": values.max(),
        "error": rows["error"].to_numpy()[[values.argmin(), values.argmax()]].max(),
        "values": len(rows),
        "most_errors": claim.most_errors,
        "beyond_errors": int(beyond.sum()),
        "verdict": found,
        "explanation": claim.explanation if known_miss else "",
    }


def _reaches(claim: Claim, values: Floats, slack: Floats) -> bool:
    limits = (limit for limit in (claim.low, claim.high) if np.isfinite(limit))
    return all((np.abs(values - limit) <= slack).any() for limit in limits)
