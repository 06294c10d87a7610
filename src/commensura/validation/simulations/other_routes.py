"""Routes to r that none of the papers simulates: ranks, tables and natural groups."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy import special

from commensura.arrays import Floats, Mask
from commensura.validation import scores
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import Outcome, accuracy
from commensura.validation.sheet import converted, planned


def _spearman(rng: Generator, n: int, rho: Floats) -> scores.Columns:
    ranks = (v.argsort(axis=1).argsort(axis=1).astype(float) for v in scores.pairs(rng, rho, n))
    return {"spearman": scores.correlation(*ranks), "n": np.full(len(rho), n)}


def _kendall(rng: Generator, n: int, rho: Floats) -> scores.Columns:
    y = scores.outcome(rng, np.sort(rng.standard_normal((len(rho), n)), axis=1), rho)
    concordant = np.sum([(y[:, lag:] > y[:, :-lag]).sum(axis=1) for lag in range(1, n)], axis=0)
    return {"kendall": 4 * concordant / (n * (n - 1)) - 1, "n": np.full(len(rho), n)}


def _cross_table(high: Mask, event: Mask) -> scores.Columns:
    return {
        f"{name}{number}": (group & counted).sum(axis=1).astype(float)
        for number, group in ((1, high), (2, ~high))
        for name, counted in (("events", event), ("nonevents", ~event))
    }


def _cut_pairs(share_low: float, rng: Generator, n: int, rho: Floats) -> scores.Columns:
    x, y = scores.pairs(rng, rho, n)
    return _cross_table(x > special.ndtri(share_low), y > special.ndtri(share_low))


def _odds_ratio(share_low: float, rng: Generator, n: int, rho: Floats) -> scores.Columns:
    cells = np.array(list(_cut_pairs(share_low, rng, n, rho).values()))
    a, b, c, d = cells + 0.5 * (cells == 0).any(axis=0)
    return {"odds_ratio": a * d / (b * c), "se": np.sqrt(1 / a + 1 / b + 1 / c + 1 / d)}


def _natural_groups(rng: Generator, n: int, rho: Floats) -> scores.Columns:
    return scores.means(*scores.two_samples(rng, 2 * rho / np.sqrt(1 - rho**2), n // 2, n // 2))


def _natural_table(rng: Generator, n: int, rho: Floats) -> scores.Columns:
    high = rng.random((len(rho), n)) < 0.5
    return _cross_table(high, high == (rng.random(high.shape) < (1 + rho[:, None]) / 2))


def _experimental_table(rng: Generator, n: int, rho: Floats) -> scores.Columns:
    delta = 2 * rho / np.sqrt(1 - rho**2)
    high, low = scores.two_samples(rng, delta, n // 2, n // 2)
    return scores.table(high, low, delta[0] / 2)


_ROUTES: dict[str, tuple[Callable[[Generator, int, Floats], scores.Columns], str]] = {
    "spearman": (_spearman, "continuous"),
    "kendall": (_kendall, "continuous"),
    "tetrachoric": (partial(_cut_pairs, 0.5), "dichotomized"),
    "tetrachoric_uneven": (partial(_cut_pairs, 0.8), "dichotomized"),
    "digby": (partial(_odds_ratio, 0.5), "dichotomized"),
    "digby_uneven": (partial(_odds_ratio, 0.8), "dichotomized"),
    "point_biserial": (_natural_groups, "natural"),
    "phi": (_natural_table, "natural"),
    "experimental_table": (_experimental_table, "experiment"),
}


def conditions(size: Size) -> list[Condition]:
    rhos, sizes = ((0.5,), (160,)) if size == "quick" else ((0, 0.3, 0.5, 0.7), (40, 160))
    count = {"quick": 2000, "default": 10_000, "full": 100_000}[size]
    return [Condition(cell, count) for cell in crossed(route=_ROUTES, rho=rhos, n=sizes)]


def simulate(rng: Generator, replicates: int, route: str, rho: float, n: int) -> Iterator[Outcome]:
    study, design = _ROUTES[route]
    draw = partial(scores.until, _has_an_effect, partial(study, rng, n))
    plan = planned("r", scores.in_blocks(draw, np.full(replicates, float(rho)), n), design=design)
    yield {"scale": "r"}, accuracy(converted(plan), rho)
    yield {"scale": "z"}, accuracy(converted(plan, "z"), np.arctanh(rho))


def _has_an_effect(columns: scores.Columns) -> Mask:
    """The product leaves out a table with an empty row or column."""
    if "events1" not in columns:
        return np.ones(len(next(iter(columns.values()))), dtype=bool)
    sizes = [columns[f"events{group}"] + columns[f"nonevents{group}"] for group in (1, 2)]
    filled: Mask = scores.has_both_outcomes(columns) & (np.min(sizes, axis=0) > 0)
    return filled
