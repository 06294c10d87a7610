"""What is known of a statistic that a row may report, and how it gets its sign."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from commensura.arrays import Floats, Mask
from commensura.effects.comparisons import BETWEEN
from commensura.effects.readers.reading import Reading
from commensura.effects.rows import Rows

Sign: TypeAlias = Literal["own", "often_dropped", "none", "by_tails", "no_null"]

SIZES = ("n", "n1", "n2")


@dataclass(frozen=True)
class Statistic:
    words: str
    columns: tuple[str, ...]  # a value in any of these means that the row reports it
    read: Callable[[Rows], Reading]
    # "own": the sign is part of the data. "often_dropped": papers print it without its minus.
    # "no_null": it is of one group, and has no direction.
    sign: Sign
    companions: tuple[str, ...] = SIZES
    only_if: Callable[[Rows], Mask] | None = None
    on_request: bool = False  # read only for a metric that lists it among its first
    comparisons: tuple[str, ...] = BETWEEN  # the rows in which it is read

    def reported_in(self, rows: Rows) -> Mask:
        present = rows.any_given(*self.columns)
        if self.sign == "by_tails":
            present |= rows["p_relation"] == "ns"
        if present.any():
            present &= np.isin(rows["comparison"], self.comparisons)
        if self.only_if and present.any():
            present[present] = self.only_if(rows.take(present))
        return present

    def unsigned_in(self, rows: Rows) -> Mask:
        has_none = ~np.isin(rows["tails"], [1]) if self.sign == "by_tails" else self.sign == "none"
        unsigned: Mask = rows["sign_from_direction"] | has_none
        return unsigned


def opposes(direction: NDArray[Any], value: Floats) -> Mask:
    opposed: Mask = ((direction == "-") & (value > 0)) | ((direction == "+") & (value < 0))
    return opposed


def signed_reading(statistic: Statistic, rows: Rows) -> Reading:
    """Read a statistic, and reconcile it with the row's `direction`."""
    reading = statistic.read(rows)
    if statistic.sign == "no_null":
        return reading
    value, unsigned, filled = reading.value, statistic.unsigned_in(rows), rows.filled("direction")
    direction = np.where(unsigned | ~filled, rows["direction"], "")
    flipped = (direction == "-") & (value > 0) & (statistic.sign != "own")
    value = np.where(flipped, -value, value)
    by_setting = rows["sign_from_direction"]  # the plan then reverses the rows that are opposed
    clash = opposes(direction, value) & ~by_setting
    words = statistic.words
    no_sign = "gives only the size, by the sign setting" if by_setting.any() else "has no sign"
    no_direction = f"{words} {no_sign}, and no direction is given. Put + or - in direction."
    clashes = (
        f'"{{value}}" contradicts the sign of the {words}. Positive means that group 1 is higher. '
        "Correct one of them; to flip a result, use the reverse column."
    )
    from_fill = "The direction comes from the fill setting."
    made_negative = f"The {words} is read as negative, because the direction is −."
    findings = [
        rows.finding(unsigned & (direction == "") & (value != 0), "lacking", no_direction),
        rows.finding(clash, "invalid", clashes, "direction"),
        rows.finding(unsigned & filled, "assumption", from_fill),
        rows.finding(by_setting, "assumption", "The sign is taken from the direction alone."),
        rows.finding(flipped & ~unsigned, "assumption", made_negative),
    ]
    return replace(reading, value=value, findings=reading.findings + findings)
