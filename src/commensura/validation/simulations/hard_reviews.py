"""Reviews in which one pooled effect does not describe every row, under a new review's settings.

Each is also analysed in the usual way: Pearson's r or Hedges' g of the posttests, each study's own
variance, REML and Knapp-Hartung.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from commensura.arrays import Floats
from commensura.effects import Effects, estimate_effects
from commensura.metrics import MetricName
from commensura.models import fit_batch
from commensura.settings import ConversionSettings, ModelSettings
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import LEVEL, Outcome, coverage, mean
from commensura.validation.sheet import by_group, converted, planned
from commensura.validation.simulations.mixed_studies import STUDY_SIZES, on_metric

_CONVERSION = ConversionSettings(small_sample_correction=True, standardizer="posttest")
_NEW, _USUAL = ModelSettings(test="knha_or_z"), ModelSettings(test="knha")
_DELTA = 0.5
_SUBGROUPS = {"r": (0.2, 0.8), "z": (0.2, 0.8), "d": (0.2, 1.5)}  # of a quarter, and of the rest
_BEFORE_AND_AFTER = 0.6  # their correlation, before anyone is selected

Columns = dict[str, Any]
Results = tuple[Floats, Floats, float]  # estimates and limits, new and usual; and the truth


def conditions(size: Size) -> list[Condition]:
    """`degree` is the share of people who are enrolled, or the factor by which the SDs are off."""
    sizes = "small", "mixed"
    subgroups = crossed(metric=_SUBGROUPS, k=[16], tau=(0, 0.05), sizes=sizes, degree=[0])
    on_d: dict[str, Any] = {"metric": ["d"], "tau": (0, 0.2), "sizes": sizes}
    cells = {
        "subgroups": subgroups,
        "pretests": crossed(**on_d, k=(6, 12, 30), degree=(0.5, 0.2)),
        "wild_row": crossed(**on_d, k=(5, 10, 15, 30), degree=(3, 10, 30)),
    }
    count = {"quick": 40, "default": 1000, "full": 10_000}[size]
    return [
        Condition(cell | {"structure": structure}, count)
        for structure, each in cells.items()
        for cell in (each[-1:] if size == "quick" else each)
    ]


def simulate(rng: Generator, replicates: int, structure: str, **cell: Any) -> Iterator[Outcome]:
    new, usual, truth = _STRUCTURES[structure](rng, replicates, **cell)
    for method, (estimates, low, high) in (("new", new), ("usual", usual)):
        measures = {"bias": mean(estimates - truth), "coverage": coverage(low, high, truth)}
        yield {"method": method}, measures
    ours, theirs = (((x[1] <= truth) & (truth <= x[2])).astype(float) for x in (new, usual))
    gain = mean(ours - (theirs if theirs.mean() < LEVEL else LEVEL))
    yield {"method": "new"}, {"coverage_gain": gain}


def _sizes(rng: Generator, sizes: str, count: int) -> Floats:
    return np.asarray(rng.choice(STUDY_SIZES[sizes], count), dtype=float)


def _two_groups(rng: Generator, delta: Floats, n: Floats) -> Columns:
    sheet = {}
    for group, centre in (("1", delta), ("2", 0.0)):
        sheet[f"n{group}"], sheet[f"m{group}"] = n / 2, rng.normal(centre, np.sqrt(2 / n))
        sheet[f"sd{group}"] = np.sqrt(rng.chisquare(n / 2 - 1) / (n / 2 - 1))
    return sheet


def _correlations(rng: Generator, rho: Floats, n: Floats) -> Columns:
    """From the exact distribution of r, by Bartlett's decomposition of the Wishart matrix."""
    slope = rho / np.sqrt(1 - rho**2) * np.sqrt(rng.chisquare(n - 1)) + rng.standard_normal(len(n))
    return {"r": slope / np.sqrt(slope**2 + rng.chisquare(n - 2)), "n": n}


def _as_new(metric: MetricName, sheet: Columns, k: int) -> Effects:
    own = estimate_effects(planned(metric, sheet), _CONVERSION.changed(variance_at="study"))
    assert own.used.all()
    return own.at_pilot(np.arange(len(own.y)) // k, corrected=True)


def _pooled(effects: Effects, k: int, settings: ModelSettings) -> Floats:
    fits = fit_batch(effects.y.reshape(-1, k), effects.v.reshape(-1, k), settings)
    return np.array([fits.estimate, fits.ci_low, fits.ci_high])


def _subgroups(
    rng: Generator, count: int, metric: MetricName, k: int, tau: float, sizes: str, degree: float
) -> Results:
    """The mean of the smaller subgroup. On z, tau is on that scale."""
    is_few, n = np.arange(count * k) % k < k // 4, _sizes(rng, sizes, count * k)
    few, many = (on_metric(metric, each) for each in _SUBGROUPS[metric])
    true = rng.normal(np.where(is_few, few, many), tau)
    if metric == "d":
        sheet = _two_groups(rng, true, n)
    else:
        sheet = _correlations(rng, np.tanh(true) if metric == "z" else np.minimum(true, 0.98), n)

    def means(effects: Effects, settings: ModelSettings) -> Floats:
        groups = np.where(is_few[:k], "few", "many")
        terms = (each.terms["few"] for each in by_group(effects, groups, settings))
        return np.array([(each.estimate, each.ci_low, each.ci_high) for each in terms]).T

    usual = means(converted(planned(metric, sheet)), _USUAL)
    return means(_as_new(metric, sheet, k), _NEW), usual, few


def _pretests(
    rng: Generator, count: int, metric: MetricName, k: int, tau: float, sizes: str, degree: float
) -> Results:
    """Every trial enrols the highest scorers, and every other one gives its pretests."""
    n, r = _sizes(rng, sizes, count * k) / 2, _BEFORE_AND_AFTER
    cut = -special.ndtri(degree)
    mills = np.exp(-(cut**2) / 2) / np.sqrt(2 * np.pi) / degree
    posttest_sd = np.sqrt(1 + r**2 * mills * (cut - mills))
    shift = rng.normal(_DELTA, tau, len(n)) * posttest_sd
    posttests: Columns = {}
    pretests: Columns = {}
    for group, effect in (("1", shift), ("2", 0 * shift)):
        summaries = np.empty((6, len(n)))
        for size in np.unique(n):
            shape = np.count_nonzero(n == size), int(size)
            before = -special.ndtri(degree * (1 - rng.random(shape)))
            after = r * before + np.sqrt(1 - r**2) * rng.standard_normal(shape)
            summaries[:, n == size] = [
                each
                for scores in (after, before, after - before)
                for each in (scores.mean(axis=1), scores.std(axis=1, ddof=1))
            ]
        m, sd, pre_m, pre_sd, _, change_sd = summaries
        posttests |= {f"m{group}": m + effect, f"sd{group}": sd, f"n{group}": n}
        pretests |= {
            f"pre_m{group}": pre_m,
            f"pre_sd{group}": pre_sd,
            f"change_sd{group}": change_sd,
        }
    given = {name: np.where(np.arange(len(n)) % 2, x, np.nan) for name, x in pretests.items()}
    new = _pooled(_as_new(metric, posttests | given, k), k, _NEW)
    return new, _pooled(converted(planned(metric, posttests)), k, _USUAL), _DELTA


def _wild_row(
    rng: Generator, count: int, metric: MetricName, k: int, tau: float, sizes: str, degree: float
) -> Results:
    """The SDs of each review's first study are too small."""
    sheet = _two_groups(rng, rng.normal(_DELTA, tau, count * k), _sizes(rng, sizes, count * k))
    for name in ("sd1", "sd2"):
        sheet[name][::k] /= degree
    new = _pooled(_as_new(metric, sheet, k), k, _NEW)
    return new, _pooled(converted(planned(metric, sheet)), k, _USUAL), _DELTA


_STRUCTURES: dict[str, Callable[..., Results]] = {
    "subgroups": _subgroups,
    "pretests": _pretests,
    "wild_row": _wild_row,
}
