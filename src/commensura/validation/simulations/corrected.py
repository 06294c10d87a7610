"""Whole reviews under the settings of a new review: the small-sample correction and knha_or_z.

Statistics are rounded as papers print them.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np
from numpy.random import Generator

from commensura.arrays import Floats, Ints
from commensura.effects import Effects, estimate_effects
from commensura.metrics import MetricName
from commensura.models import fit_batch, refit
from commensura.settings import ConversionSettings, ModelSettings
from commensura.validation import scores
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import Outcome, coverage, mean
from commensura.validation.sheet import by_group, planned
from commensura.validation.simulations.mixed_studies import (
    STUDY_SIZES,
    as_printed,
    mixed_sheet,
    on_metric,
    true_effects,
)

_MODEL = ModelSettings(test="knha_or_z")
# The mean effects (ρ, δ or the log odds ratio), and the values of tau.
_GRID = {
    "r": ((0.3, 0.7), (0, 0.1)),
    "z": ((0.3, 0.7), (0, 0.1, 0.25)),
    "d": ((0.2, 0.8), (0, 0.1, 0.25)),
    "odds_ratio": ((0.3, 1.0), (0, 0.25)),
}
_SIZES = ("small", "mixed")
# With a moderator, the effect is the difference of two subgroups, of which the lower has this one.
_LOWER_SUBGROUP = 0.1
_DIFFERENCES = {"r": 0.4, "z": 0.4, "d": 0.5, "odds_ratio": 0.8}
_OUTCOMES, _BETWEEN_OUTCOMES = 3, 0.5
_ROWS_AT_ONCE = 24_000
_QUICK = {"k": 48, "sizes": "small", "tau": 0}


def conditions(size: Size) -> list[Condition]:
    plain = [
        cell
        for metric, (effects, taus) in _GRID.items()
        for cell in crossed(
            structure=["plain"],
            metric=[metric],
            effect=effects[-1:] if size == "quick" else effects,
            tau=taus,
            k=(3, 6, 12, 48),
            sizes=_SIZES,
        )
    ]
    others = [
        cell | {"effect": effect}
        for metric, effect in _DIFFERENCES.items()
        for cell in crossed(
            structure=("moderator", "dependent"),
            metric=[metric],
            tau=[0.1],
            k=[24],
            sizes=_SIZES,
        )
        if metric != "odds_ratio" or cell["structure"] == "moderator"
    ]
    if size == "quick":
        few = [Condition(cell, 20) for cell in others if cell["metric"] == "d"][::2]
        return [Condition(cell, 200) for cell in plain if _QUICK.items() <= cell.items()] + few
    # Small reviews are noisy and cheap, so each condition gets about as many studies in all.
    studies, fits = {"default": (120_000, 1500), "full": (960_000, 10_000)}[size]
    return [Condition(cell, studies // cell["k"]) for cell in plain] + [
        Condition(cell, fits) for cell in others
    ]


def simulate(
    rng: Generator, replicates: int, structure: str, metric: MetricName, effect: float, **cell: Any
) -> Iterator[Outcome]:
    truth, step = on_metric(metric, effect), _ROWS_AT_ONCE // cell["k"]
    estimates, low, high = np.hstack(
        [
            _STRUCTURES[structure](rng, min(step, replicates - start), metric, truth, **cell)
            for start in range(0, replicates, step)
        ]
    )
    yield {}, {"bias": mean(estimates - truth), "coverage": coverage(low, high, truth)}


def _corrected(metric: MetricName, sheet: scores.Columns, review: Ints) -> Effects:
    """Many reviews in one sheet: each row on its own first, and then at its review's pilot."""
    alone = ConversionSettings(small_sample_correction=True).changed(variance_at="study")
    own = estimate_effects(planned(metric, as_printed(sheet)), alone)
    assert own.used.all()
    return own.at_pilot(review, corrected=True)


def _independent(
    rng: Generator, metric: MetricName, means: Floats, tau: float, sizes: str
) -> Effects:
    """One effect for each of `means`, which has a line for each review."""
    effects = true_effects(rng, means.ravel(), tau, means.size)
    sheet = mixed_sheet(rng, metric, effects, rng.choice(STUDY_SIZES[sizes], means.size))
    return _corrected(metric, sheet, np.arange(means.size) // means.shape[1])


def _plain(
    rng: Generator, count: int, metric: MetricName, truth: float, tau: float, k: int, sizes: str
) -> Floats:
    found = _independent(rng, metric, np.full((count, k), truth), tau, sizes)
    fits = fit_batch(found.y.reshape(count, k), found.v.reshape(count, k), _MODEL)
    return np.array([fits.estimate, fits.ci_low, fits.ci_high])


def _moderator(
    rng: Generator, count: int, metric: MetricName, truth: float, tau: float, k: int, sizes: str
) -> Floats:
    higher = (np.arange(k) >= k // 2).astype(float)
    means = np.tile(_LOWER_SUBGROUP + truth * higher, (count, 1))
    found = _independent(rng, metric, means, tau, sizes)
    slopes = [each.pairwise[0] for each in by_group(found, np.where(higher, "a", "b"), _MODEL)]
    signs = np.array([1 if each.first == "a" else -1 for each in slopes])
    limits = np.array([(each.estimate, each.ci_low, each.ci_high) for each in slopes]).T * signs
    return np.vstack([limits[0], np.sort(limits[1:], axis=0)])


class _SamePeople:
    """Stands in for a generator, so that the scores behind a study's effects are correlated.

    Each draw of scores has a line for each effect, with a study's effects one after another.
    """

    def __init__(self, rng: Generator) -> None:
        self._rng = rng

    def standard_normal(self, shape: tuple[int, int]) -> Floats:
        shared = self._rng.standard_normal((-(-shape[0] // _OUTCOMES), shape[1]))
        own = self._rng.standard_normal(shape)
        of_study = np.repeat(shared, _OUTCOMES, axis=0)[: shape[0]]
        return math.sqrt(_BETWEEN_OUTCOMES) * of_study + math.sqrt(1 - _BETWEEN_OUTCOMES) * own


def _dependent(
    rng: Generator, count: int, metric: MetricName, truth: float, tau: float, k: int, sizes: str
) -> Floats:
    study = np.repeat(np.arange(count * k), _OUTCOMES)
    half = tau / np.sqrt(2)  # between studies, and as much within them
    effects = true_effects(rng, true_effects(rng, truth, half, count * k)[study], half, len(study))
    n = rng.choice(STUDY_SIZES[sizes], count * k)[study]
    sheet = mixed_sheet(cast(Generator, _SamePeople(rng)), metric, effects, n, study)
    found, shape = _corrected(metric, sheet, study // k), (count, k * _OUTCOMES)
    pooled = [
        refit(y, v, study[: shape[1]], _MODEL)
        for y, v in zip(found.y.reshape(shape), found.v.reshape(shape), strict=True)
    ]
    return np.array([(each.estimate, each.ci_low, each.ci_high) for each in pooled]).T


_STRUCTURES: dict[str, Callable[..., Floats]] = {
    "plain": _plain,
    "moderator": _moderator,
    "dependent": _dependent,
}
