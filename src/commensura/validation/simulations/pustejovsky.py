"""Pustejovsky (2014), Table 3: r, z and their variances under four designs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from commensura.arrays import Floats
from commensura.effects import Plan
from commensura.validation import scores
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import Outcome, mean, share, variance_ratio
from commensura.validation.sheet import converted, planned

SIZES = (20, 40, 80, 160)
CONTRASTS = (0.5, 1.0, 2.0)
CUTOFFS = ("population", "sample")
# A group is one in so many of the population. These are the ones that the paper draws.
SPLITS, TAILS = (2, 3, 5), (3, 5, 8)
_ONE_IN = {"full": ((2, 3, 5, 8),) * 2, "default": (SPLITS, TAILS), "quick": ((2,), (3,))}
_SCALES = ("r", "taylor", "taylor_published")
_RHOS = {
    "full": [step / 100 for step in range(96)],
    "default": [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95],
    "quick": [0, 0.8],
}


def conditions(size: Size) -> list[Condition]:
    splits, tails = _ONE_IN[size]
    grid = partial(crossed, n=(20, 80) if size == "quick" else SIZES, rho=_RHOS[size])
    cells = [
        *grid(design=["continuous"]),
        *grid(design=["experiment"], contrast=CONTRASTS),
        *grid(design=["dichotomized"], one_in=splits, cutoff=CUTOFFS),
        *grid(design=["extreme_groups"], one_in=tails, cutoff=CUTOFFS),
    ]
    counts = {"default": 16_000, "quick": 1000}
    return [Condition(cell, counts.get(size, 10**7 // cell["n"])) for cell in cells]


def simulate(
    rng: Generator, replicates: int, design: str, rho: float, n: int, **facts: Any
) -> Iterator[Outcome]:
    rhos = np.full(replicates, float(rho))
    if design in ("continuous", "experiment"):
        study = scores.pearson_study if design == "continuous" else scores.experiment
        columns = scores.in_blocks(partial(study, rng, n=n, **facts), rhos, n)
        plan = planned("r", columns, design=design, **facts)
        yield from _outcomes(plan, rho, "own", ("r", "z"))
        return
    columns, shares = _groups(rng, rhos, design, n, **facts)
    # Either variance of d is reached by stating the design for which the product uses it.
    full = planned("r", columns, design=design, cutoff="population", **shares)
    yield from _outcomes(full, rho, "eq27", (*_SCALES, "truncate"))
    simple = planned("r", columns, design="extreme_groups", cutoff="sample", **shares)
    yield from _outcomes(simple, rho, "eq14", _SCALES)
    if design == "dichotomized" and facts["cutoff"] == "sample":
        yield from _outcomes(planned("r", columns, design=design), rho, "soper", _SCALES)


def _groups(
    rng: Generator, rhos: Floats, design: str, n: int, one_in: int, cutoff: str
) -> tuple[scores.Columns, dict[str, float]]:
    split = design == "dichotomized"
    n2 = round(n / one_in) if split else n // 2
    n1, screened = n - n2, n if split else n2 * one_in
    if cutoff == "sample":
        high, low = n1 / screened, n2 / screened
        draw = partial(scores.sample_tails, rng, n1=n1, n2=n2, screened=screened)
    else:
        high, low = 1 - 1 / one_in if split else 1 / one_in, 1 / one_in
        draw = partial(scores.population_tails, rng, n1=n1, n2=n2, share_high=high, share_low=low)
    return scores.in_blocks(draw, rhos, n), {"share_high": high, "share_low": low}


def _outcomes(plan: Plan, rho: float, variance: str, scales: tuple[str, ...]) -> Iterator[Outcome]:
    """A scale is r, z, or one of the ways to z that the `fisher_z` setting names."""
    errors = {}
    for scale in scales:
        way = {} if scale in ("r", "z", "taylor") else {"fisher_z": scale}  # taylor is the default
        effects = converted(plan, "r" if scale == "r" else "z", **way)
        errors[scale] = effects.y - (rho if scale == "r" else np.arctanh(rho))
        measures = {
            "bias": mean(errors[scale]),
            "variance_ratio": variance_ratio(effects.y, effects.v),
        }
        if scale == "r":
            measures["inside"] = share(np.abs(effects.y) < 1)
        if scale == "truncate":
            cut, series = (errors[z] * np.sign(errors[z].mean()) for z in (scale, "taylor"))
            measures["bias_over_taylor"] = mean(cut - series)
        yield {"variance": variance, "scale": scale}, measures
