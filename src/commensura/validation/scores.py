"""Raw scores of simulated studies, one study a row, and the statistics that each would print.

`rho` and `delta` hold one true effect for each study. Nothing here uses the product's formulas.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import special

from commensura.arrays import Floats, Mask

Columns: TypeAlias = dict[str, NDArray[Any]]
Draw: TypeAlias = Callable[[Floats], Columns]

# Small blocks stay in the processor's cache. A change of this size changes every result.
_SCORES_A_BLOCK = 60_000


def in_blocks(draw: Draw, effects: Floats, n: int) -> Columns:
    """Draw one study of about n scores for each true effect."""
    step = max(_SCORES_A_BLOCK // n, 1)
    return stacked([draw(effects[at : at + step]) for at in range(0, len(effects), step)])


def stacked(blocks: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def until(usable: Callable[[Columns], Mask], draw: Draw, effects: Floats) -> Columns:
    """Draw each study again for as long as it is not usable."""
    columns = draw(effects)
    while (again := ~usable(columns)).any():
        for name, values in draw(effects[again]).items():
            columns[name][again] = values
    return columns


def outcome(rng: Generator, x: Floats, rho: Floats) -> Floats:
    """Scores that correlate rho with a standard normal predictor, given its values."""
    y = rng.standard_normal(x.shape)
    y *= np.sqrt(1 - rho**2)[:, None]
    y += rho[:, None] * x
    return y


def pairs(rng: Generator, rho: Floats, n: int) -> tuple[Floats, Floats]:
    x = rng.standard_normal((len(rho), n))
    return x, outcome(rng, x, rho)


def two_samples(rng: Generator, delta: Floats, n1: int, n2: int) -> tuple[Floats, Floats]:
    size = len(delta)
    return rng.standard_normal((size, n1)) + delta[:, None], rng.standard_normal((size, n2))


def _products(x: Floats, y: Floats) -> Floats:
    sums: Floats = np.einsum("ij,ij->i", x, y)
    return sums


def correlation(x: Floats, y: Floats) -> Floats:
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean(axis=1, keepdims=True)
    return _products(x, y) / np.sqrt(_products(x, x) * _products(y, y))


def _group(number: int, y: Floats, n: Floats) -> Columns:
    """The size, mean and SD of a group. Scores of people outside it must be zero."""
    mean = np.einsum("ij->i", y) / n
    with np.errstate(invalid="ignore", divide="ignore"):  # a group of one, to be drawn again
        sd = np.sqrt((_products(y, y) - n * mean**2) / (n - 1))
    return {f"n{number}": n, f"m{number}": mean, f"sd{number}": sd}


def means(high: Floats, low: Floats) -> Columns:
    n1, n2 = (np.full(len(y), float(y.shape[1])) for y in (high, low))
    return _group(1, high, n1) | _group(2, low, n2)


def means_by(is_high: Mask, y: Floats) -> Columns:
    n1, high = is_high.sum(axis=1).astype(float), y * is_high
    with np.errstate(invalid="ignore"):  # an empty group, to be drawn again
        return _group(1, high, n1) | _group(2, y - high, y.shape[1] - n1)


def table(high: Floats, low: Floats, cut: float) -> Columns:
    """The 2x2 table of two groups whose outcome is an event from the cut upward."""
    return {
        f"{name}{number}": counted.sum(axis=1).astype(float)
        for number, y in ((1, high), (2, low))
        for name, counted in (("events", y >= cut), ("nonevents", y < cut))
    }


def has_both_outcomes(counts: Columns) -> Mask:
    events, nonevents = (counts[f"{x}1"] + counts[f"{x}2"] for x in ("events", "nonevents"))
    both: Mask = (events > 0) & (nonevents > 0)
    return both


def pearson_study(rng: Generator, rho: Floats, n: int) -> Columns:
    return {"r": correlation(*pairs(rng, rho, n)), "n": np.full(len(rho), float(n))}


def experiment(rng: Generator, rho: Floats, n: int, contrast: float) -> Columns:
    """Two equal groups, whose predictor is set `contrast` SDs apart."""
    control = np.zeros((len(rho), n // 2))
    return means(outcome(rng, control + contrast, rho), outcome(rng, control, rho))


def sample_tails(rng: Generator, rho: Floats, n1: int, n2: int, screened: int) -> Columns:
    """The n1 highest and n2 lowest of those screened. With all of them, this is a split."""
    x = np.sort(rng.standard_normal((len(rho), screened)), axis=1)
    return means(outcome(rng, x[:, -n1:], rho), outcome(rng, x[:, :n2], rho))


def population_tails(
    rng: Generator, rho: Floats, n1: int, n2: int, share_high: float, share_low: float
) -> Columns:
    """Groups of fixed size from the top and the bottom shares of the population."""
    high = -special.ndtri(share_high * (1 - rng.random((len(rho), n1))))
    low = special.ndtri(share_low * (1 - rng.random((len(rho), n2))))
    return means(outcome(rng, high, rho), outcome(rng, low, rho))
