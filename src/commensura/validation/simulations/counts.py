"""Prevalences, and odds ratios of rare events, under the settings that a new review gets.

Each review is also analysed in the usual way: logits or log odds ratios with 0.5 added where a
count is zero, REML and Knapp-Hartung.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from commensura.arrays import Floats
from commensura.effects import Effects, estimate_effects
from commensura.models import fit_batch
from commensura.models.counts.batch import fit_counts_batch
from commensura.models.counts.likelihoods import counts_of
from commensura.sensitivity.tables import are_rare
from commensura.settings import ConversionSettings, ModelSettings
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import LEVEL, Outcome, coverage, mean
from commensura.validation.sheet import planned

_SIZES = 20, 500  # of a study or an arm; evenly spread in their logarithm
_BASELINE_SD = 0.5  # of the control groups' logits
_ENOUGH_EVENTS = 30
_NEW, _USUAL = ModelSettings(test="knha_or_z"), ModelSettings(test="knha")


def conditions(size: Size) -> list[Condition]:
    """`risk` is the median study's proportion, or its control group's."""
    cells = {
        "proportion": crossed(
            k=(5, 10, 30), risk=(0.01, 0.05, 0.2, 0.5), tau=(0, 0.4, 0.8), ratio=[1]
        ),
        "odds_ratio": crossed(
            k=(5, 10, 20), risk=(0.01, 0.03), tau=(0, 0.25, 0.5, 0.8), ratio=(0.5, 1, 2)
        ),
    }
    count = {"quick": 60, "default": 1000, "full": 10_000}[size]
    return [
        Condition(cell | {"metric": metric, "events": _expected(metric, **cell)}, count)
        for metric, each in cells.items()
        for cell in (each[-9:-8] + each[-12:-11] if size == "quick" else each)
    ]


def _expected(metric: str, k: int, risk: float, **_: Any) -> str:
    mean_size = (_SIZES[1] - _SIZES[0]) / np.log(_SIZES[1] / _SIZES[0])
    is_enough = metric == "proportion" and k * mean_size * risk >= _ENOUGH_EVENTS
    return "many" if is_enough else "few"


def simulate(
    rng: Generator,
    replicates: int,
    metric: str,
    k: int,
    risk: float,
    tau: float,
    ratio: float,
    **_: Any,
) -> Iterator[Outcome]:
    count = replicates * k
    columns: dict[str, Any]
    n1 = np.round(np.exp(rng.uniform(np.log(_SIZES[0]), np.log(_SIZES[1]), count)))
    if metric == "proportion":
        truth = float(special.logit(risk))
        events = rng.binomial(n1.astype(int), special.expit(rng.normal(truth, tau, count)))
        columns, likelihood = {"events": events, "n": n1}, "binomial"
    else:
        # Only the treated group's risk moves with the effect, which is the harder case.
        truth = float(np.log(ratio))
        control = rng.normal(special.logit(risk), _BASELINE_SD, count)
        logits = control + rng.normal(truth, tau, count), control
        events1, events2 = rng.binomial(n1.astype(int), special.expit(logits))
        columns = {"events1": events1, "n1": n1, "events2": events2, "n2": n1}
        likelihood = "hypergeometric"
    effects = estimate_effects(planned(metric, columns), ConversionSettings())
    cells = np.column_stack(list(columns.values())).reshape(replicates, k, -1)
    has_effects = effects.used.reshape(-1, k).any(axis=1)
    exact = fit_counts_batch(counts_of(likelihood, cells[has_effects]), LEVEL)
    new = np.array([exact.estimate, exact.ci_low, exact.ci_high])
    if metric == "odds_ratio":
        new = np.where(
            _are_rare(effects, k)[has_effects], new, _corrected(effects, k)[:, has_effects]
        )
    usual = _pooled(effects, k, _USUAL)[:, has_effects]
    for method, (estimates, low, high) in (("new", new), ("usual", usual)):
        measures = {"bias": mean(estimates - truth), "coverage": coverage(low, high, truth)}
        yield {"method": method}, measures
    ours, theirs = (((x[1] <= truth) & (truth <= x[2])).astype(float) for x in (new, usual))
    gain = mean(ours - (theirs if theirs.mean() < LEVEL else LEVEL))
    yield {"method": "new"}, {"coverage_gain": gain}


def _are_rare(effects: Effects, k: int) -> Any:
    """Where `init` would write pooling: glmm."""
    reviews = effects.cells.reshape(-1, k, 4), effects.v.reshape(-1, k), effects.used.reshape(-1, k)
    return np.array([are_rare(x[used], 1 / v[used]) for x, v, used in zip(*reviews, strict=True)])


def _corrected(effects: Effects, k: int) -> Floats:
    return _pooled(effects.at_pilot(np.arange(len(effects.y)) // k, corrected=True), k, _NEW)


def _pooled(effects: Effects, k: int, settings: ModelSettings) -> Floats:
    """Tables without events give no effect, so reviews are fitted by their number of effects."""
    y, v, used = (each.reshape(-1, k) for each in (effects.y, effects.v, effects.used))
    results, sizes = np.full((3, len(y)), np.nan), used.sum(axis=1)
    for size in np.unique(sizes[sizes > 0]):
        rows = used & (sizes == size)[:, None]
        test = settings.test if size > 1 else "z"
        fits = fit_batch(
            y[rows].reshape(-1, size), v[rows].reshape(-1, size), settings.changed(test=test)
        )
        results[:, sizes == size] = fits.estimate, fits.ci_low, fits.ci_high
    return results
