"""Values that are each possible, but cannot stand in one row."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask
from commensura.columns import CORRELATIONS
from commensura.findings import CORRECT_OR_EXCLUDE, Finding, Level
from commensura.sheets.values.cells import as_text

# Shared control groups are divided and then rounded, so sums may be a little off.
_SLACK = 0.051
_RATIOS = ("odds_ratio", "risk_ratio", "hazard_ratio", "rate_ratio")
_WITH_INTERVALS = (
    *CORRELATIONS,
    "d",
    "g",
    *_RATIOS,
    "log_odds_ratio",
    "risk_difference",
    "yi",
    "mean",
)


class RowCheck:
    """Makes findings for the rows that a mask picks."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows

    def __getitem__(self, name: str) -> Floats:
        return self.rows[name].to_numpy(dtype=float)

    def has(self, name: str) -> Mask:
        return ~np.isnan(self[name])

    def says(self, name: str, word: str) -> Mask:
        return (self.rows[name] == word).to_numpy(dtype=bool)

    def flag(
        self,
        level: Level,
        where: Mask,
        column: str,
        message: str,
        shown: Floats | None = None,
        **details: Any,
    ) -> Iterator[Finding]:
        values = self[column] if shown is None else shown
        text = f"{message} {CORRECT_OR_EXCLUDE}" if level == "invalid" else message
        if where.any():
            cells = [as_text(value) for value in values[where].tolist()]
            yield Finding(level, text, np.flatnonzero(where), column, cells, **details)


def find_impossible(rows: pd.DataFrame) -> list[Finding]:
    check = RowCheck(rows)
    return [
        *_cells_of_group(check, "1"),
        *_cells_of_group(check, "2"),
        *_whole_sample(check),
        *_no_spread(check),
        *_intervals(check),
        *_shares(check),
        *_summaries_of_group(check, "1"),
        *_summaries_of_group(check, "2"),
        *_summaries_of_group(check, ""),
    ]


def _cells_of_group(check: RowCheck, group: str) -> Iterator[Finding]:
    events, nonevents, n = f"events{group}", f"nonevents{group}", f"n{group}"
    size, total = check[n], check[events] + check[nonevents]
    too_many = {name: check[name] > size + _SLACK for name in (events, nonevents)}
    for name, where in too_many.items():
        yield from check.flag(
            "invalid", where, name, f"{{value}} is more than the size of group {group}."
        )
    added = f"the events and non-events of group {group} add up to"
    over = (total > size + _SLACK) & ~too_many[events] & ~too_many[nonevents]
    yield from check.flag("invalid", over, n, f"{added} more than its size, {{value}}.")
    yield from check.flag("invalid", total == 0, events, f"{added} 0, so it has no one in it.")
    yield from check.flag(
        "warning",
        (total > 0) & (total < size - _SLACK),
        n,
        "the group's events and non-events add up to less than its size, {value}. The table is "
        "taken from the counts, as after dropouts.",
        gravity="slight",
        if_used=[events],
    )


def _group_size(check: RowCheck, group: str) -> Floats:
    counted = check[f"events{group}"] + check[f"nonevents{group}"]
    return np.where(np.isnan(counted), check[f"n{group}"], counted)


def _whole_sample(check: RowCheck) -> Iterator[Finding]:
    sizes = [_group_size(check, group) for group in "12"]
    least = sum(
        np.nan_to_num(
            np.fmax(
                np.fmax(size, check[f"n{group}"]),
                np.where(np.isnan(size), check[f"events{group}"], 0),
            )
        )
        for group, size in zip("12", sizes, strict=True)
    )
    # In a paired design the same people make up both groups.
    n = np.where(check.says("design", "paired"), np.nan, check["n"])
    # Papers often give one fewer for the whole, as when an odd n was halved and rounded up.
    is_one_more = (least > n + _SLACK) & (least <= n + 1 + _SLACK) & ~np.isnan(sizes[0] + sizes[1])
    over = "the groups add up to more than the sample, {value}."
    is_over, is_same = (least > n + _SLACK) & ~is_one_more, (sizes[0] == n) & (sizes[1] == n)
    yield from check.flag("invalid", is_over & ~is_same, "n", over)
    same = f"{over} If the same people are in both, put paired in the design column."
    yield from check.flag("invalid", is_over & is_same, "n", same)
    one_more = "the groups add up to one more than the sample, {value}. Check the three sizes."
    yield from check.flag("warning", is_one_more, "n", one_more, gravity="slight")
    yield from check.flag(
        "warning",
        (sizes[0] + sizes[1] < n - _SLACK) & ~(least > n + _SLACK),
        "n",
        "the groups add up to less than the sample, {value}. A comparison of them uses the group "
        "sizes, as after dropouts, and a correlation uses n. For extreme groups, the number "
        "screened belongs in n_screened.",
        gravity="slight",
    )
    yield from check.flag(
        "invalid",
        np.fmax(least, check["n"]) > check["n_screened"] + _SLACK,
        "n_screened",
        "{value} is fewer than were chosen from those screened.",
    )


def _no_spread(check: RowCheck) -> Iterator[Finding]:
    """All in one group may have one score, as at a floor. The other group then gives the spread."""
    doubt = (
        "an SD of {value} says that all in the group had the same score. It is used; if it stands "
        "for a missing SD, clear the cell."
    )
    for name, other in (("sd1", "sd2"), ("sd2", "sd1")):
        is_zero, has_spread = check[name] == 0, check[other] > 0
        fault = "{value} is not a possible standard deviation, which must be above 0."
        yield from check.flag("invalid", is_zero & ~has_spread, name, fault)
        yield from check.flag("warning", is_zero & has_spread, name, doubt, gravity="grave")


def _intervals(check: RowCheck) -> Iterator[Finding]:
    low, high = check["ci_low"], check["ci_high"]
    yield from check.flag(
        "invalid", low == high, "ci_low", "the interval from {value} to the same has no width."
    )
    yield from check.flag("invalid", low > high, "ci_low", "{value} is above the upper limit.")
    given = np.array([check.has(name) for name in _WITH_INTERVALS])
    of_a_ratio = np.any([check.has(name) for name in _RATIOS], axis=0) & (given.sum(axis=0) == 1)
    not_a_ratio = of_a_ratio & (low <= 0) & (low < high)
    yield from check.flag(
        "invalid",
        not_a_ratio,
        "ci_low",
        "{value} is not a possible limit of a ratio, which is above 0.",
    )
    estimates = np.array([check[name] for name in _WITH_INTERVALS])
    # A size that was typed without its sign stands beside the interval of the signed value.
    signed = np.where(check.says("direction", "-"), -estimates, estimates)
    candidates = np.vstack([estimates, signed, check["m1"] - check["m2"]])
    fits = ((low <= candidates) & (candidates <= high)).any(axis=0)
    outside = (low < high) & given.any(axis=0) & ~fits & ~not_a_ratio
    for index, name in enumerate(_WITH_INTERVALS):
        where = outside & (given.argmax(axis=0) == index)
        yield from check.flag("invalid", where, name, "{value} is outside its own interval.")


def _shares(check: RowCheck) -> Iterator[Finding]:
    total = np.round(check["share_low"] + check["share_high"], 10)
    added = "the low and the high share add up to {value}"
    yield from check.flag("invalid", total > 1, "share_high", f"{added}, above 1.", total)
    yield from check.flag(
        "warning",
        (total < 0.985) & check.says("design", "dichotomized"),
        "share_high",
        f"{added}, but a split leaves no one out. If the middle was dropped, the design is "
        "extreme_groups.",
        total,
    )


def _summaries_of_group(check: RowCheck, group: str) -> Iterator[Finding]:
    """Quantiles rise in their order, and a mean lies within its range and its interval."""
    orders = (
        ("min", "lower_quartile", "median", "upper_quartile", "max"),
        ("min", "m" if group else "mean", "max"),
        ("ci_low", "m", "ci_high") if group else (),  # `_intervals` sees to that of one group
    )
    faulty = np.zeros(len(check.rows), dtype=bool)
    for stems in orders:
        names = [stem + group for stem in stems if check.has(stem + group).any()]
        for lower, upper in combinations(names, 2):
            where = (check[lower] > check[upper]) & ~faulty
            yield from check.flag("invalid", where, lower, f"{{value}} is above {upper}.")
            faulty |= where
    low, iqr = f"ci_low{group}", f"iqr{group}"
    no_width = (check[low] == check[f"ci_high{group}"]) & bool(group)
    yield from check.flag(
        "invalid", no_width, low, "the interval from {value} to the same has no width."
    )
    too_wide = check[iqr] > check[f"max{group}"] - check[f"min{group}"] + 1e-9
    yield from check.flag(
        "invalid", too_wide & ~faulty, iqr, "{value} is wider than the whole range."
    )
