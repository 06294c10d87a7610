"""Estimating the components of a general covariance."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from commensura.arrays import Floats, Ints
from commensura.models.covariance import SamplingErrors
from commensura.models.general.likelihood import Likelihood, Point
from commensura.models.general.random_effects import (
    EFFECT,
    STUDY,
    Overlap,
    further_components,
    own_components,
)
from commensura.models.general.search import Peak, climb, highest_peak
from commensura.models.general.structure import Component, Structure
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

FEWEST_PAIRED = 5  # studies with both of two outcomes, for a correlation of their own
MOST_LEVELS = 12

Form: TypeAlias = Literal["unstructured", "common", "independent"]


@dataclass(frozen=True)
class Split:
    """Levels, such as outcomes, that each have their own variance between studies."""

    codes: Ints
    also_within: bool  # and their own within studies

    @property
    def count(self) -> int:
        return int(self.codes.max()) + 1

    def effects(self, sample: Sample) -> Ints:
        """How many each study has at each level."""
        cells = sample.studies.codes * self.count + self.codes
        return np.bincount(cells, minlength=len(sample.studies) * self.count).reshape(
            -1, self.count
        )


@dataclass(frozen=True)
class ByLevel:
    """`tau2` includes the variances that the levels share; NaN marks what cannot be estimated."""

    tau2: Floats
    own: dict[str, dict[int, float]]  # between studies and within them, by level
    correlations: Floats
    paired: Ints  # the studies that have both of two levels
    form: Form


@dataclass(frozen=True)
class Solution:
    likelihood: Likelihood
    point: Point
    is_at_peak: bool
    variances: dict[str, float]  # of the components that all effects share
    free: list[int]  # the components that were estimated one by one
    held: dict[str, list[str]]  # at zero, each with those that it cannot be told from
    alike: list[tuple[str, str]]
    by_level: ByLevel | None

    @property
    def components(self) -> list[Component]:
        return self.likelihood.structure.components


class _BetweenStudies:
    """The covariance of a study's true effects at these levels, from free parameters.

    It is LL′ for a triangular L, or else has one correlation, which ranges over all that keeps it
    positive semidefinite.
    """

    def __init__(self, levels: list[int], paired: Ints):
        self.levels, size = levels, len(levels)
        together = paired[np.ix_(levels, levels)][np.triu_indices(size, 1)]
        self.form: Form = "unstructured"
        if not together.any():
            self.form = "independent"
        elif size > 2 and together.min() < FEWEST_PAIRED:
            self.form = "common"
        self._lowest = -1 / max(size - 1, 1)

    def matrix(self, parameters: NDArray[Any]) -> NDArray[Any]:
        size = len(self.levels)
        if self.form == "common":
            spreads = parameters[..., :-1] ** 2
            common = self._lowest + (1 - self._lowest) * np.sin(parameters[..., -1:, None]) ** 2
            correlation = common + (1 - common) * np.eye(size)
            return np.asarray(spreads[..., None] * correlation * spreads[..., None, :])
        lower = np.zeros((*parameters.shape[:-1], size, size), dtype=parameters.dtype)
        rows, columns = self._filled()
        lower[..., rows, columns] = parameters
        return np.asarray(lower @ lower.mT)

    def start(self, variance: float, strength: float) -> Floats:
        """Parameters for one correlation, which is this share of the way to its limit."""
        size, common = len(self.levels), strength if strength > 0 else -strength * self._lowest
        if self.form == "common":
            angle = np.arcsin(np.sqrt((common - self._lowest) / (1 - self._lowest)))
            return np.array([*[variance**0.25] * size, angle])
        lower = np.linalg.cholesky(variance * (common + (1 - common) * np.eye(size)))
        return np.asarray(lower[self._filled()])

    def _filled(self) -> tuple[Ints, ...]:
        size = len(self.levels)
        return np.diag_indices(size) if self.form == "independent" else np.tril_indices(size)


def solve(
    sample: Sample,
    design: Floats,
    settings: ModelSettings,
    split: Split | None = None,
    near: dict[str, float] | None = None,
) -> Solution:
    """The highest peak from several starts; or, given `near`, the one beside those variances."""
    components = _split_components(sample, split) if split else own_components(sample, settings)
    components += further_components(sample, settings)
    if settings.dependence == "independent":
        errors = SamplingErrors.of(sample.v, sample.studies, 0.0, None)
    else:
        errors = sample.errors(settings.rho)
    restricted = settings.tau2 == "REML"
    likelihood = Likelihood(Structure(errors, components), sample.y, design, restricted)
    overlap = Overlap.of(likelihood)

    pairs = list(combinations_with_replacement(range(split.count), 2)) if split else []
    present = (split.effects(sample) > 0).astype(np.intp) if split else np.zeros((0, 0), np.intp)
    levels = [a for j, (a, b) in enumerate(pairs) if a == b and not overlap.is_absorbed(j)]
    between = _BetweenStudies(levels, present.T @ present)
    joint = {
        j: (levels.index(a), levels.index(b))
        for j, (a, b) in enumerate(pairs)
        if {a, b} <= {*levels}
    }
    in_use = [j for j in joint if not overlap.is_absorbed(j)]
    free, held = _estimable(overlap, in_use, range(len(pairs), len(components)))
    unit, spreads = _likely_totals(likelihood, sample.v)
    rows, columns = np.array(list(joint.values()), dtype=np.intp).reshape(-1, 2).T

    def mapping(parameters: NDArray[Any]) -> NDArray[Any]:
        values = np.zeros((*parameters.shape[:-1], len(components)), dtype=parameters.dtype)
        values[..., free] = parameters[..., : len(free)] ** 2
        if joint:
            values[..., list(joint)] = between.matrix(parameters[..., len(free) :])[
                ..., rows, columns
            ]
        return unit * values

    if not (free or joint):
        peak = Peak(np.empty(0), likelihood.at(np.zeros(len(components))))
    elif near is not None:
        start = np.sqrt([near.get(components[j].name, 0.0) / unit + 1e-4 for j in free])
        peak = climb(likelihood, mapping, start)
    else:
        starts = _starts(len(free), between.start if joint else None, spreads)
        peak = highest_peak(likelihood, mapping, starts)

    values = _snapped(peak.point, unit)
    names = [each.name for each in components]
    shared = {x.name: float(values[j]) for j, x in enumerate(components) if x.sides is None}
    by_level = _by_level(split, components, values, between, present) if split else None
    return Solution(
        likelihood,
        peak.point,
        peak.is_reached,
        shared,
        free,
        {names[j]: [names[i] for i in others] for j, others in held.items() if names[j] in shared},
        [(names[i], names[j]) for i, j in overlap.alike(free)],
        by_level,
    )


def _split_components(sample: Sample, split: Split) -> list[Component]:
    """One for each entry of the matrix between studies; then those within studies.

    Those are needed only where a study has several effects at one level.
    """
    members = [split.codes == level for level in range(split.count)]
    components = [
        Component(STUDY, sample.studies.codes, sides=sides)
        for sides in combinations_with_replacement(members, 2)
    ]
    repeats, rows = (split.effects(sample) > 1).any(axis=0), np.arange(sample.k)
    if not split.also_within:
        return components + [Component(EFFECT, rows)] * bool(repeats.any())
    repeated = (members[level] for level in np.flatnonzero(repeats))
    return components + [Component(EFFECT, rows, sides=(own, own)) for own in repeated]


def _estimable(
    overlap: Overlap, in_use: list[int], candidates: range
) -> tuple[list[int], dict[int, list[int]]]:
    free: list[int] = []
    held = {}
    for index in candidates:
        others = [] if overlap.is_absorbed(index) else overlap.repeated(index, in_use + free)
        if others is None:
            free.append(index)
        else:
            held[index] = others
    return free, held


def _likely_totals(likelihood: Likelihood, v: Floats) -> tuple[float, list[float]]:
    """A robust guess at the total variance, and other multiples of it at which a peak may lie."""
    squares, typical = likelihood.columns[:, -1] ** 2, float(np.median(v))
    unit = max(float(np.median(squares)) / 0.455 - typical, typical / 5)  # χ²(1) has median 0.455
    widest = float(squares.mean()) / unit
    return unit, [min(0.03, float(v.min()) / unit), *[widest] * (widest > 5)]


def _starts(
    count: int, between: Callable[[float, float], Floats] | None, totals: list[float]
) -> list[Floats]:
    """Even shares of each total; each component with nearly all; and each sign of correlation."""
    parts = count + (between is not None)
    even = np.full(parts, 1 / parts)
    plans = [(total * even, 0.0) for total in (1.0, *totals)]
    plans += [(shares, 0.0) for shares in np.eye(parts) + 0.01] * (parts > 1)
    plans += [(even, 0.85), (even, -0.85)] * (between is not None)
    return [
        np.concatenate([np.sqrt(shares[:count]), between(shares[-1], strength) if between else []])
        for shares, strength in plans
    ]


def _snapped(point: Point, unit: float) -> Floats:
    """What the search has left of a variance on its way to zero is zero."""
    weight = np.maximum(np.abs(point.gradient), np.sqrt(np.abs(point.information.diagonal())))
    size = np.abs(point.values)
    return np.where((size < 1e-7 * unit) & (size * weight < 1e-7), 0.0, point.values)


def _by_level(
    split: Split,
    components: list[Component],
    values: Floats,
    between: _BetweenStudies,
    present: Ints,
) -> ByLevel:
    places = np.triu_indices(split.count)
    matrix = np.zeros((split.count, split.count))
    matrix[places] = matrix[places[::-1]] = values[: len(places[0])]
    spreads = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), np.nan))
    correlations = np.clip(matrix / spreads / spreads[:, None], -1, 1)
    if between.form == "independent":
        correlations[:] = np.nan
    one_each = np.unique(split.codes, return_index=True)[1]
    tau2 = values @ np.array([each.between(one_each, one_each) for each in components])
    known = np.isin(np.arange(split.count), between.levels)
    own: dict[str, dict[int, float]] = {}
    for each, value in zip(components, values.tolist(), strict=True):
        if each.sides and each.sides[0] is each.sides[1]:
            own.setdefault(each.name, {})[int(split.codes[each.sides[0]][0])] = value
    return ByLevel(
        np.where(known, tau2, np.nan), own, correlations, present.T @ present, between.form
    )
