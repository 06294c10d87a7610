"""The likelihood of counts again, from SciPy's distributions and the trapezoid rule.

One step of Newton's method from our estimates shows where this likelihood has its maximum.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import special, stats

from commensura.arrays import Floats, Mask
from commensura.checking.columns import CELLS, JOINED_CELLS, shared_controls
from commensura.metrics import Counted

_POINTS = 301


@dataclass(frozen=True)
class Counts:
    likelihood: str
    columns: Floats  # a row for each study: events and size, for each group

    @classmethod
    def of(cls, effects: pd.DataFrame, counted: Counted) -> tuple[Self, Mask]:
        """With the arms of a shared control combined, and the rows that then stand for them."""
        columns = effects[list(counted.columns)].to_numpy(float, copy=True)
        if counted.likelihood == "hypergeometric":
            cells = effects[CELLS].to_numpy(float)
            cells = cells + effects.reindex(columns=JOINED_CELLS, fill_value=0).to_numpy(float)
            columns = cells.reshape(-1, 2, 2).cumsum(axis=2).reshape(-1, 4)
        group, loading, _ = shared_controls(effects).T
        kept = np.ones(len(columns), dtype=bool)
        for first, *others in pd.Series(group).groupby(group).indices.values():
            arm = slice(2, 4) if loading[first] < 0 else slice(0, 2)
            columns[first, arm] += columns[others, arm].sum(axis=0)
            kept[others] = False
        return cls(counted.likelihood, columns[kept]), kept

    def take(self, rows: Mask) -> Self:
        return type(self)(self.likelihood, self.columns[rows])

    def log_chance(self, effect: Floats) -> Floats:
        """But for a constant, which is 0 at the fewest or the most events. A row for each study."""
        x, size, *second = self.columns.T[..., None]
        if self.likelihood == "hypergeometric":
            return np.array(list(map(_given_margins, np.round(self.columns), effect)))
        if self.likelihood == "poisson":
            return np.asarray(x * effect - size * np.exp(np.minimum(effect, 200)))
        if second:
            size, effect = x + second[0], effect + np.log(size / second[1])
        return np.asarray(x * special.log_expit(effect) + (size - x) * special.log_expit(-effect))

    def at(self, means: Floats, tau: float) -> tuple[Floats, Floats, Floats]:
        """Each study's log likelihood, and its first and second derivatives in its mean and tau."""
        if tau == 0:
            return self._at_zero(means)
        centre, width = means, 60.0 + 10 * tau
        for _ in range(8):  # ever finer grids about the integrand's peak
            grid = centre[:, None] + width * np.linspace(-1, 1, 21)
            heights = self.log_chance(grid) + stats.norm.logpdf(grid, means[:, None], tau)
            centre, width = grid[np.arange(len(grid)), heights.argmax(axis=1)], width / 10
        # Close together at the peak, and ever further apart in the tails.
        scale = min(tau, 1 / np.sqrt(self.columns[:, ::2].max() + 1))
        steps, step = np.linspace(-1, 1, _POINTS, retstep=True)
        reach = np.arcsinh(9 * tau / scale)
        grid = centre[:, None] + scale * np.sinh(reach * steps)
        heights = self.log_chance(grid) + stats.norm.logpdf(grid, means[:, None], tau)
        heights += np.log(scale * reach * step * np.cosh(reach * steps))
        weights, z = special.softmax(heights, axis=1), (grid - means[:, None]) / tau
        scores = np.array([z, z**2 - 1])
        first = np.einsum("kn,ikn->ki", weights, scores)
        second = scores[:, None] * scores - [[np.ones(z.shape), 2 * z], [2 * z, 3 * z**2 - 1]]
        second = np.einsum("kn,ijkn->kij", weights, second) - first[:, None] * first[..., None]
        return special.logsumexp(heights, axis=1), first / tau, second / tau**2

    def _at_zero(self, means: Floats) -> tuple[Floats, Floats, Floats]:
        step = 0.02
        values = self.log_chance(means[:, None] + step * np.arange(-2, 3))
        first, second = np.zeros((len(means), 2)), np.zeros((len(means), 2, 2))
        first[:, 0] = values @ [1, -8, 0, 8, -1] / (12 * step)
        second[:, 0, 0] = values @ [-1, 16, -30, 16, -1] / (12 * step**2)
        return values[:, 2], first, second

    def newton_step(
        self, x: Floats, coefficients: Floats, tau: float, is_held: bool
    ) -> tuple[Floats, Floats]:
        """The coefficients and tau after it, and their covariance."""
        _, first, second = self.at(x @ coefficients, tau)
        design = np.zeros((len(x), 2, x.shape[1] + 1))
        design[:, 0, :-1], design[:, 1, -1] = x, not is_held
        information = -np.tensordot(design, second @ design, ([0, 1], [0, 1]))
        information[-1, -1] += is_held
        covariance = np.linalg.inv(information)
        step = covariance @ np.einsum("ki,kij->j", first, design)
        return np.append(coefficients, tau) + step, np.asarray(covariance, dtype=float)


def _given_margins(table: Floats, effect: Floats) -> Floats:
    """Of the terms of a wide distribution, every few give the sum."""
    a, n1, c, n2 = table
    sd = np.sum(1 / (np.array([a, n1 - a, c, n2 - c]) + 0.5)) ** -0.5
    stride = max(sd // 8, 1)
    events = np.arange(max(0, a + c - n2), min(a + c, n1) + 1, stride)
    central = stats.binom.logpmf(events, n1, 0.5) + stats.binom.logpmf(a + c - events, n2, 0.5)
    central -= stats.binom.logpmf(a, n1, 0.5) + stats.binom.logpmf(c, n2, 0.5)
    return np.asarray(
        -special.logsumexp(central + np.outer(effect, events - a), 1) - np.log(stride)
    )
