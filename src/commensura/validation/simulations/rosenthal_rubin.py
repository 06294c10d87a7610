"""Rosenthal & Rubin (2003): r and d from a one-tailed p and n. The paper simulates nothing."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import stats

from commensura.arrays import Floats
from commensura.validation import scores
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import Outcome, accuracy
from commensura.validation.sheet import converted, planned

# The share of the sample in group 1, by the test that gave the p.
_SHARES = {"t": 0.5, "mann_whitney": 0.5, "t_unequal": 0.2}
_DELTAS, _SIZES = (0, 0.2, 0.5, 0.8, 1.5), (10, 20, 40, 80, 160)


def conditions(size: Size) -> list[Condition]:
    deltas, sizes = ((0.5,), (40,)) if size == "quick" else (_DELTAS, _SIZES)
    count = {"quick": 2000, "default": 10_000, "full": 100_000}[size]
    cells = crossed(test=_SHARES, delta=deltas, n=sizes)
    return [Condition(cell, count) for cell in cells]


def simulate(rng: Generator, replicates: int, test: str, delta: float, n: int) -> Iterator[Outcome]:
    share = _SHARES[test]
    draw = partial(_p_value, rng, test, round(share * n), n)
    columns = scores.in_blocks(draw, np.full(replicates, float(delta)), n)
    point_biserial = delta / np.sqrt(delta**2 + 1 / (share * (1 - share)))
    on_r, on_d = (converted(planned(metric, columns, n=n, tails=1)) for metric in ("r", "d"))
    yield {"scale": "r"}, accuracy(on_r, point_biserial)
    yield {"scale": "d"}, accuracy(on_d, delta)


def _p_value(rng: Generator, test: str, n1: int, n: int, delta: Floats) -> scores.Columns:
    high, low = scores.two_samples(rng, delta, n1, n - n1)
    if test == "mann_whitney":
        # Uncorrected for continuity: that correction would shift every one-tailed p one way.
        ranked = stats.mannwhitneyu(high, low, False, "greater", axis=1, method="asymptotic")
        return {"p": np.asarray(ranked.pvalue)}
    return {"p": np.asarray(stats.ttest_ind(high, low, axis=1, alternative="greater").pvalue)}
