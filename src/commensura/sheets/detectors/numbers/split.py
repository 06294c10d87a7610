"""See whether a column with a few values divides the rows by sign, or by spread as √n would.

Rows of one study are not independent, so each study counts once on each side.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from commensura.arrays import Floats, Ints, Mask

_MOST_VALUES = 6
_LEAST_ON_A_SIDE = 3
_CHANCE = 0.01  # of any finding in a sheet with nothing to find


@dataclass(frozen=True)
class Split:
    header: str
    value: str  # of the rows on one side; "" for a blank
    rows: Mask
    p: float


def by_sign(y: Floats, columns: Mapping[str, list[str]], studies: Ints) -> Split | None:
    """Effects of about one size and opposite signs. Its rows are the fewer, or the negative."""

    def p_value(side: Mask) -> float:
        one, other = _sides(y, side, studies)
        if min(len(one), len(other)) < _LEAST_ON_A_SIDE or one.mean() * other.mean() >= 0:
            return 1.0
        if (len(one), one.mean()) > (len(other), other.mean()):
            return 1.0
        is_mirrored = 1 / 3 < abs(one.mean() / other.mean()) < 3
        are_clear = all(np.mean(each * each.mean() > 0) >= 0.75 for each in (one, other))
        return _welch(one, other) if is_mirrored and are_clear else 1.0

    return _best(columns, p_value, ~np.isnan(y))


def by_spread(
    relative_sd: Floats, n: Floats, columns: Mapping[str, list[str]], studies: Ints
) -> Split | None:
    """Its rows have spreads that are smaller than the others' by the root of their size."""
    with np.errstate(all="ignore"):
        spread, root = np.log(relative_sd), np.log(n) / 2
    is_given = np.isfinite(spread + root)
    spread = np.where(is_given, spread, np.nan)

    def p_value(side: Mask) -> float:
        one, other = _sides(spread, side, studies)
        if min(len(one), len(other)) < _LEAST_ON_A_SIDE:
            return 1.0
        ratio = (other.mean() - one.mean()) / root[side & is_given].mean()
        return _welch(one, other) if 0.6 < ratio < 1.5 else 1.0

    return _best(columns, p_value, is_given)


def exactly(marked: Mask, among: Mask, columns: Mapping[str, list[str]]) -> Split | None:
    """The value that the marked rows have, and that no other row among these has."""
    for header, value, side in _sides_of(columns, among):
        if (side == marked)[among].all():
            return Split(header, value, side, 0.0)
    return None


def _sides_of(columns: Mapping[str, list[str]], among: Mask) -> Iterator[tuple[str, str, Mask]]:
    for header, texts in columns.items():
        cells = np.array([text.casefold() for text in texts], dtype=object)
        values = dict(zip(cells[among], np.array(texts, dtype=object)[among], strict=True))
        if 1 < len(values) <= _MOST_VALUES:
            yield from ((header, values[each], cells == each) for each in sorted(values))


def _best(
    columns: Mapping[str, list[str]], p_value: Callable[[Mask], float], among: Mask
) -> Split | None:
    """With Bonferroni's correction for the number of divisions tried."""
    tried = [Split(at, value, side, p_value(side)) for at, value, side in _sides_of(columns, among)]
    best = min(tried, key=lambda each: each.p, default=None)
    return best if best and best.p * len(tried) < _CHANCE else None


def _sides(values: Floats, side: Mask, studies: Ints) -> tuple[Floats, Floats]:
    def means(rows: Mask) -> Floats:
        rows = rows & ~np.isnan(values)
        sums, counts = np.bincount(studies[rows], values[rows]), np.bincount(studies[rows])
        return np.asarray(sums[counts > 0] / counts[counts > 0])

    return means(side), means(~side)


def _welch(one: Floats, other: Floats) -> float:
    """The two-sided p of Welch's (1947) t."""
    a, b = (each.var(ddof=1) / len(each) + 1e-12 for each in (one, other))
    df = (a + b) ** 2 / (a**2 / (len(one) - 1) + b**2 / (len(other) - 1))
    return float(2 * stdtr(df, -abs(one.mean() - other.mean()) / np.sqrt(a + b)))
