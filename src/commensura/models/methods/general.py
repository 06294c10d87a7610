"""Random effects beyond study and effect, and levels with their own variances."""

from typing import Any

import numpy as np

from commensura.arrays import Floats
from commensura.models.deletion.refits import Refits
from commensura.models.general.deletion import at_held_variances
from commensura.models.general.estimation import Solution, Split, solve
from commensura.models.general.random_effects import (
    EFFECT,
    STUDY,
    degrees_of_freedom,
    effective_df,
    outermost,
)
from commensura.models.general.search import total_interval
from commensura.models.general.structure import Component, covariance_within
from commensura.models.inference.contrasts import (
    RESCALED,
    ClusterRobust,
    Estimates,
    Inference,
    JointTest,
    ModelBased,
)
from commensura.models.inference.cr2 import AnyClusters, Sandwich
from commensura.models.meta_regression import Fit
from commensura.models.methods.method import Method
from commensura.models.multilevel import Components
from commensura.models.sample import Grouping, Sample
from commensura.settings import ModelSettings

_LARGEST_CLUSTER = 1_000  # effects; CR2 takes the eigenvalues of each cluster's covariance
_ONE_START_FROM = 30  # studies; with fewer, leaving one out can make another peak the highest
_MOST_DELETION_COST = 5e10  # as `Structure.cost`, over all the studies: a minute or two
_HELD = "The model is too large to refit, so its variances are those of the full review."
_NOT_EXACT = (
    "The exact likelihood has no further random effects. Inverse variances were used, which are "
    "biased where events are few."
)
_MEAN = np.ones((1, 1))


class General(Method):
    name = "A model with further random effects"
    estimators = ("REML", "ML")
    is_multilevel = True

    def takes(self, settings: ModelSettings) -> bool:
        is_general = bool(settings.random or settings.related)
        return is_general and settings.pooling in ("auto", "inverse_variance")

    def grouping_columns(self, settings: ModelSettings) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*settings.random, *settings.related]))

    def settle_dependence(
        self, sample: Sample, settings: ModelSettings
    ) -> tuple[ModelSettings, str]:
        note = _NOT_EXACT * (settings.pooling == "auto")
        settings = settings.changed(pooling="inverse_variance")
        if settings.dependence in ("independent", "aggregate"):
            return settings, note
        choice = "multilevel" if sample.studies.repeated else "independent"
        return settings.changed(dependence=choice), note

    def obstacle(self, sample: Sample, settings: ModelSettings) -> str:
        if settings.dependence == "aggregate":
            return f"{self.name} cannot be fitted to one aggregate for each study."
        if sample.groupings is None:
            return f"{self.name} needs the columns that name their groups."
        return super().obstacle(sample, settings)

    def for_effects(self, settings: ModelSettings) -> ModelSettings:
        return settings.changed(random=[], related={})

    def fit(
        self,
        sample: Sample,
        design: Floats,
        settings: ModelSettings,
        split: Split | None = None,
        near: dict[str, float] | None = None,
    ) -> Fit:
        solution = solve(sample, design, settings, split, near)
        point, likelihood, further = solution.point, solution.likelihood, dict(solution.variances)
        components = Components(further.pop(STUDY, 0.0), further.pop(EFFECT, 0.0))
        weights = np.empty(sample.k)
        weights[likelihood.structure.blocks.order] = point.fitted @ point.root[0]
        rho = 0.0 if settings.dependence == "independent" else settings.rho
        estimates = point.coefficients, point.root @ point.root.T, point.rss
        q = likelihood.at(0 * point.values).rss
        return Fit(
            self, sample, design, rho, components, *estimates, q, solution, weights, "", further
        )

    def test_meant(self, fit: Fit, settings: ModelSettings) -> str:
        if settings.test != "auto":
            return settings.test
        return "t" if self.lacks_test(fit, "cr2") else "cr2"

    def lacks_test(self, fit: Fit, test: str) -> str:
        if test in RESCALED:
            return "is not defined for a multilevel model"
        if test == "t" and _df(fit) < 1 and fit.design.shape[1] == 1:
            return "has no degrees of freedom here"
        if test != "cr2":
            return ""
        if (clusters := outermost(_levels(fit))) is None or clusters.groups < 2:
            return "needs one grouping that contains all the others"
        if np.bincount(clusters.codes).max() > _LARGEST_CLUSTER:
            return f"is limited here to groups of {_LARGEST_CLUSTER:,} effects"
        return ""

    def inference(self, fit: Fit, test: str, level: float) -> Inference:
        if test == "cr2":
            return ClusterRobust(fit, level, _sandwich(fit))
        return _OnGroups(fit, level) if test == "t" else ModelBased(fit, test, level)

    def used_up(self, fit: Fit) -> str:
        """Under ML the variance of such a level would be 0, and under REML anything at all."""
        solution = solution_of(fit)
        absorbed = (x for x in _levels(fit) if solution.held.get(x.name) == [] and x.groups > 1)
        if level := next(absorbed, None):
            return f'These terms use up the groups of "{level.name}", so its variance is unknown.'
        return super().used_up(fit) or "There are too few groups for a test." * (_df(fit) < 1)

    def tau2_interval(self, fit: Fit, level: float) -> Floats:
        """The profile-likelihood interval of the sum."""
        solution = solution_of(fit)
        if solution.by_level or not solution.free:
            return np.full(2, np.nan)
        unit = float(np.median(fit.sample.v))
        return total_interval(solution.likelihood, solution.point, solution.free, unit, level)

    def variances(self, fit: Fit) -> dict[str, Any]:
        solution = solution_of(fit)
        found: dict[str, Any] = {
            "variances": solution.variances,
            "held_at_zero": list(solution.held) or None,
        }
        if solution.variances.keys() >= {STUDY, EFFECT}:
            found |= {"tau2_between": fit.components.between, "tau2_within": fit.components.within}
        return found

    def grouping(self, fit: Fit, test: str) -> str | None:
        if not fit.further or test == "z":
            return None
        if test != "cr2":
            return _df_of_means(fit)[1]
        level = outermost(_levels(fit))
        return level.name if level else None

    def without_each(self, fit: Fit, settings: ModelSettings) -> Refits:
        """Each refit starts from the full fit's variances."""
        sample, solution = fit.sample, solution_of(fit)
        count = len(sample.studies)
        if count < _ONE_START_FROM:
            return Refits.none()
        is_slow = count * solution.likelihood.structure.cost > _MOST_DELETION_COST
        if is_slow and settings.test != "cr2":
            return _without_each_at_held_variances(fit, settings)
        rows = []
        for study in range(count):
            rest = sample.subset(sample.studies.codes != study)
            own = self.fit(rest, np.ones((rest.k, 1)), settings, near=solution.variances)
            if not self.lacks_test(own, settings.test):
                mean = self.inference(own, settings.test, settings.level).each(_MEAN)
                within, weight = own.components.within, 1 / own.covariance.item()
                found = own.tau2 - within, within, mean.estimate[0], weight, own.rss, own.q
                rows.append((study, *found, mean.se[0], mean.df[0]))
        left_out, *columns = np.reshape(rows, (-1, 9)).T
        return Refits(left_out.astype(np.intp), *columns)


def solution_of(fit: Fit) -> Solution:
    assert isinstance(fit.source, Solution)
    return fit.source


def _levels(fit: Fit) -> list[Component]:
    """The groupings of the random effects and of the sampling errors. One group is no grouping."""
    others = (x for x in solution_of(fit).components if x.sides is None and x.name != STUDY)
    return [Component(STUDY, fit.sample.studies.codes), *(x for x in others if x.groups > 1)]


def _df(fit: Fit) -> int:
    if not fit.further:
        return fit.df
    return min(degrees_of_freedom(level, fit.design) for level in _levels(fit))


def _df_of_means(fit: Fit) -> tuple[float, str]:
    """With the level that gives them."""
    options = [(float(degrees_of_freedom(x, fit.design)), x.name) for x in _levels(fit)]
    options += [
        (effective_df(x.correlation), x.name) for x in _levels(fit) if x.correlation is not None
    ]
    return min(options, key=lambda option: round(option[0], 9)) if fit.further else (fit.df, STUDY)


class _OnGroups:
    """t on the level with the fewest groups.

    The error of a mean rests on a tree's few deepest branches, so for a mean related groups count
    only as many as they are worth. Counted in full, 30 species gave a coverage of 88%.
    """

    def __init__(self, fit: Fit, level: float):
        self._level, self._tests = level, ModelBased(fit, "t", level, _df(fit))
        self._df_of_means = _df_of_means(fit)[0]
        self._constant = np.linalg.lstsq(fit.design, np.ones(len(fit.design)))[0]

    def each(self, contrasts: Floats) -> Estimates:
        found = self._tests.each(contrasts)
        df = np.where(np.abs(contrasts @ self._constant) > 0.5, self._df_of_means, found.df)
        return Estimates.of(found.estimate, found.se, df, self._level)

    def jointly(self, contrasts: Floats) -> JointTest:
        return self._tests.jointly(contrasts)


def _sandwich(fit: Fit) -> Sandwich:
    solution, clusters = solution_of(fit), outermost(_levels(fit))
    assert clusters
    order = np.argsort(clusters.codes, kind="stable")
    covariance = covariance_within(solution.likelihood.structure, solution.point.values, order)
    working = AnyClusters(Grouping(np.bincount(clusters.codes)), covariance)
    return Sandwich(working, fit.design[order], fit.residuals[order], fit.covariance)


def _without_each_at_held_variances(fit: Fit, settings: ModelSettings) -> Refits:
    solution, studies = solution_of(fit), fit.sample.studies
    likelihood, point, each = solution.likelihood, solution.point, np.ones(len(studies))
    mean, variance, rss = at_held_variances(likelihood, point, studies.codes)
    q = at_held_variances(likelihood, likelihood.at(0 * point.values), studies.codes)[2]
    within, df = (
        fit.components.within * each,
        np.inf if settings.test == "z" else _df_of_means(fit)[0],
    )
    found = fit.tau2 - within, within, mean, 1 / variance, rss, q, np.sqrt(variance), df * each
    return Refits(np.arange(len(studies)), *found, note=_HELD)
