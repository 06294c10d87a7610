"""Mathur & VanderWeele (2020): d for a change of 2 SD in an exposure, from a correlation."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from commensura.arrays import Floats
from commensura.validation import scores
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import Outcome, accuracy
from commensura.validation.sheet import converted, planned

_CHANGE = 2.0


def conditions(size: Size) -> list[Condition]:
    sizes = (200,) if size == "quick" else (20, 50, 200)
    count = {"quick": 4000, "default": 40_000, "full": 400_000}[size]
    return [Condition(cell, count) for cell in crossed(rho=(0, 0.1, 0.3, 0.5, 0.7), n=sizes)]


def simulate(rng: Generator, replicates: int, rho: float, n: int) -> Iterator[Outcome]:
    def draw(rhos: Floats) -> scores.Columns:
        x, y = scores.pairs(rng, rhos, n)
        return {
            "r": scores.correlation(x, y),
            "own": x.std(axis=1, ddof=1),
            "other": rng.standard_normal(x.shape).std(axis=1, ddof=1),
        }

    drawn = scores.in_blocks(draw, np.full(replicates, float(rho)), n)
    ways: dict[str, dict[str, Floats | float]] = {
        "constant": {"contrast": _CHANGE},
        "other_sample": {"delta": _CHANGE, "sd_x": drawn["other"], "n_sd_x": n},
        "same_sample": {"delta": _CHANGE, "sd_x": drawn["own"]},
    }
    truth = _CHANGE * rho / np.sqrt(1 - rho**2)
    for sd_from, facts in ways.items():
        plan = planned("d", {"r": drawn["r"], "n": n}, **facts)
        yield {"sd_from": sd_from}, accuracy(converted(plan), truth)
