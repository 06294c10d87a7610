"""How each row's variance and bias change with the true effect, as a column of the table.

The models get only that table, and a moderator model needs both at its own fitted values. A cell
lists the metric's bound, nine true effects, the variance at each over `vi`, and the bias at each
less the one that `yi` was corrected for.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from commensura.arrays import Floats, Mask
from commensura.effects.computing import Effects
from commensura.errors import InputError
from commensura.metrics import METRICS

CURVE_COLUMN = "at_other_effects"
_POINTS = 9
_MARGIN = 0.1  # of the effects' range, on each side
_DAMAGED = (
    f'Column "{CURVE_COLUMN}" is not as convert() wrote it. Convert the sheet again, or remove '
    "the column."
)


@dataclass(frozen=True)
class Curves:
    values: Floats  # shape (rows, 3, points); NaN for a row whose numbers stay as they are
    bound: float

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, effects: Effects, corrected: bool) -> Self | None:
        """None unless the variances are at the pooled estimate."""
        moving = effects.used & ~effects.is_far
        if effects.pilot is None or moving.sum() < 2 or not (reach := np.ptp(effects.y[moving])):
            return None
        limit, bound = METRICS[effects.metric].largest_pilot, METRICS[effects.metric].bound
        ends = effects.y[moving].min() - _MARGIN * reach, effects.y[moving].max() + _MARGIN * reach
        low, high = _stretched(np.clip(ends, -limit, limit), bound)
        if low == high:
            return None
        values = np.zeros((len(moving), 3, _POINTS))
        points = low + (high - low) * (chebyshev.chebpts2(_POINTS) + 1) / 2
        for at, true in enumerate(points if np.isinf(bound) else bound * np.tanh(points)):
            values[:, 0, at], values[:, 1, at] = true, effects.variance_at(true) / effects.v
            values[:, 2, at] = effects.bias_at(true) - effects.bias if corrected else 0
        moving &= _is_usable(values) & (values[:, 1:] != [[1], [0]]).any(axis=(1, 2))
        return cls(np.where(moving[:, None, None], values, np.nan), bound) if moving.any() else None

    def column(self) -> NDArray[Any]:
        part, filled = " ".join(["%.7g"] * _POINTS), ~np.isnan(self.values[:, 0, 0])
        cell = f"[{self.bound:g}; {part % tuple(self.values[filled][0, 0])}; {part}; {part}]"
        rows = self.values[filled, 1:].reshape(-1, 2 * _POINTS)
        # Studies of one design and size have one curve, and writing numbers is the cost here.
        codes, distinct = pd.factorize(np.array([row.tobytes() for row in rows], dtype=object))
        cells = np.full(len(filled), "", dtype=object)
        texts = [cell % tuple(np.frombuffer(row).tolist()) for row in distinct]
        cells[filled] = np.array(texts, dtype=object)[codes]
        return cells

    @classmethod
    def from_column(cls, cells: NDArray[Any]) -> Self:
        codes, distinct = pd.factorize(np.where(pd.isna(cells) | (cells == ""), np.nan, cells))
        numbers = [str(cell).strip("[]").replace(";", "").split() for cell in distinct]
        try:
            values = np.array(numbers, dtype=float).reshape(len(numbers), 1 + 3 * _POINTS)
        except ValueError:
            raise InputError(_DAMAGED) from None
        curves = values[:, 1:].reshape(-1, 3, _POINTS)
        if not _is_usable(curves).all():
            raise InputError(_DAMAGED)
        with_blank = np.concatenate([curves, np.full((1, 3, _POINTS), np.nan)])
        return cls(with_blank[codes], values[:, 0].min(initial=np.inf))

    def variance_ratio(self, true: Floats) -> Floats:
        return np.exp(self._interpolated(np.log(self.values[:, 1]), true))

    def further_bias(self, true: Floats) -> Floats:
        return self._interpolated(self.values[:, 2], true)

    @np.errstate(all="ignore")
    def _interpolated(self, heights: Floats, true: Floats) -> Floats:
        """By the polynomial through the points, and level beyond them; 0 where there are none."""
        ends = self.values[:, 0, 0], self.values[:, 0, -1]
        low, high, at = _stretched(np.array([*ends, np.clip(true, *ends)]), self.bound)
        x = 2 * (at - low) / (high - low) - 1
        series = np.linalg.solve(
            chebyshev.chebvander(chebyshev.chebpts2(_POINTS), _POINTS - 1), np.nan_to_num(heights.T)
        )
        return np.asarray(np.nan_to_num(chebyshev.chebval(x, series, tensor=False)))


def _stretched(true: Floats, bound: float) -> Floats:
    """A variance vanishes at a bound, so no polynomial follows its logarithm on the plain scale."""
    return true if np.isinf(bound) else np.arctanh(true / bound)


def _is_usable(values: Floats) -> Mask:
    return np.asarray(np.isfinite(values).all(axis=(1, 2)) & (values[:, 1] > 0).all(axis=1))
