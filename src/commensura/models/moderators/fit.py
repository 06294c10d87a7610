"""A model with moderators, fitted to the rows that have a value for each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from commensura.arrays import Floats, Ints
from commensura.models.auto_choices import settle_dependence, settle_test
from commensura.models.general.estimation import MOST_LEVELS, ByLevel, Solution, Split
from commensura.models.inference.contrasts import (
    FEW_DF,
    Estimates,
    Inference,
    ModelBased,
    guarded,
    z_intervals,
)
from commensura.models.meta_regression import Fit, design_as_fitted
from commensura.models.methods import UnsupportedError, fit_design
from commensura.models.methods.general import General
from commensura.models.methods.method import SATURATED
from commensura.models.moderators.design_matrices import Design, collinear_columns
from commensura.models.moderators.fitted_values import at_fitted_values
from commensura.models.moderators.subgroups import Apart, fit_subgroups
from commensura.models.pooled_mean import Overall
from commensura.models.records import ChiSquare, Contrast, Line, number
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

ONE_STUDY = "It rests on a single study, or on no variation, so it has no cluster-robust error."
_NO_VARIANCE = "It has too few studies for a tau² of its own, and so has no standard error."
_SHARED_AFTER_ALL = (
    "Some studies have effects at several levels, so the levels share one tau². Under dependence: "
    "multilevel each can have its own."
)
_LINE_POINTS = 41


@dataclass(frozen=True)
class ModeratorFit:
    """`fit` has a coefficient for each column of the design that is `kept`."""

    sample: Sample
    design: Design
    kept: list[int]
    collinear: dict[int, list[int]]
    fit: Fit
    tau2_without: float  # on the same rows, with no moderator
    settings: ModelSettings
    notes: list[str]
    subgroups: list[Fit]  # each level's own fit, where they were pooled apart

    @cached_property
    def inference(self) -> Inference:
        if self.subgroups:
            return Apart(self.subgroups, self.settings)
        return self.fit.method.inference(self.fit, self.settings.test, self.settings.level)

    @property
    def by_level(self) -> ByLevel | None:
        """The levels' variances, where one model gave each its own."""
        return self.fit.source.by_level if isinstance(self.fit.source, Solution) else None

    @cached_property
    def saturated(self) -> str:
        """Why nothing is left to estimate tau² from, if the terms use up the studies."""
        if self.settings.tau2 == "none" or len(self.kept) == 1 or self.subgroups:
            return ""
        if self.design.terms and self.by_level and np.isnan(self.by_level.tau2).any():
            return SATURATED
        return self.fit.method.used_up(self.fit)

    def estimate(self, contrasts: Floats) -> Estimates:
        """Contrasts of all the design's columns; those that were dropped count as zero."""
        unknown = np.full(len(contrasts), np.nan)
        values = contrasts[:, self.kept] @ self.fit.coefficients
        if self.saturated:
            return Estimates(values, *[unknown] * 5)
        own = self.inference.each(contrasts[:, self.kept])
        if not self.by_level or self.design.terms:
            return own
        blind = contrasts[:, np.isnan(self.by_level.tau2)].any(axis=1)
        _, *tests = vars(own).values()
        return Estimates(values, *(np.where(blind, unknown, each) for each in tests))

    def guarded(self, contrasts: Floats, own: Estimates) -> Estimates:
        """What a reader is shown of these estimates."""
        how = self.settings.test, self.settings.level
        return guarded(self.fit, *how, contrasts[:, self.kept], own)

    def is_estimable(self, contrast: Floats) -> bool:
        """Whether it is the same whichever of some collinear columns is dropped."""
        matrix, dropped = self.design.matrix, list(self.collinear)
        stand_ins = np.linalg.lstsq(matrix[:, self.kept], matrix[:, dropped])[0]
        missed = contrast[dropped] - contrast[self.kept] @ stand_ins
        return bool(np.abs(missed).max(initial=0) <= 1e-6 * np.abs(contrast).max())

    def contrasts(self, contrasts: Floats) -> list[Contrast]:
        """The records of these estimates."""
        reason = self.saturated or self.fit.method.why_no_error
        reason = reason or (ONE_STUDY if self.settings.test == "cr2" else _NO_VARIANCE)
        own = self.estimate(contrasts)
        wider = z_intervals(own, self.guarded(contrasts, own))
        columns = {name: values.tolist() for name, values in vars(own).items()}
        return [
            Contrast(
                **{name: _known(name, values[index]) for name, values in columns.items()},
                z_interval=wider[index],
                reason=reason if np.isnan(se) else None,
            )
            for index, se in enumerate(columns["se"])
        ]

    def jointly(self, contrasts: Floats) -> dict[str, Any]:
        """The fields of a record for the test that all these are zero."""
        contrasts = contrasts[:, self.kept]
        if (test := self.inference.jointly(contrasts)) is None:
            return {
                "reason": "There are too few studies for a cluster-robust test of so many terms."
            }
        found: dict[str, Any] = test._asdict() | {"df_denominator": number(test.df_denominator)}
        if self.settings.test == "cr2" and test.df_denominator < FEW_DF:
            z = ModelBased(self.fit, "z", self.settings.level).jointly(contrasts)
            found["z_test"] = ChiSquare(z.statistic, z.df, z.p) if z.p > test.p else None
        return found

    def line(self, ends: tuple[float, float], at_ends: Floats) -> Line:
        """The fitted line between two values of a number, from the contrasts at those two."""
        x, way = np.linspace(*ends, _LINE_POINTS), np.linspace(0, 1, _LINE_POINTS)
        points = np.column_stack([1 - way, way]) @ at_ends
        band = self.guarded(points, self.estimate(points))
        known = ~np.isnan(band.se)
        return Line(
            *(each[known].tolist() for each in (x, band.estimate, band.ci_low, band.ci_high))
        )


def _known(name: str, value: float) -> float | None:
    """An interval may be open at one end."""
    return value if name.startswith("ci_") and np.isinf(value) else number(value)


def fit_moderators(
    sample: Sample, design: Design, overall: Overall, outcomes: Ints | None = None
) -> ModeratorFit:
    """Fit with the overall model's test and dependence, as far as these rows allow.

    Given each effect's outcome, the model is multivariate.
    """
    settings, dependence_note = settle_dependence(sample, overall.settings)
    if outcomes is not None and sample.studies.repeated and len(sample.studies) > 1:
        settings, dependence_note = settings.changed(dependence="multilevel"), ""
    collinear = collinear_columns(design_as_fitted(sample, design.matrix, settings))
    kept = [index for index in range(len(design.names)) if index not in collinear]
    complete = sample.k == overall.pooled.k and settings.dependence == overall.settings.dependence
    without = overall.fit if complete else fit_design(sample, np.ones((sample.k, 1)), settings)
    subgroups: list[Fit] = []
    notes: list[str] = []
    fit = without
    if len(design.names) > 1:
        if without.method.uses_effects:
            sample = at_fitted_values(sample, design.matrix[:, kept])
        fit, subgroups, notes = _fit(sample, design, kept, settings, without, outcomes)
    settings, test_note = settle_test(fit, settings)
    notes = [note for note in (dependence_note, *notes, test_note) if note]
    return ModeratorFit(
        sample, design, kept, collinear, fit, without.tau2, settings, notes, subgroups
    )


def _fit(
    sample: Sample,
    design: Design,
    kept: list[int],
    settings: ModelSettings,
    without: Fit,
    outcomes: Ints | None,
) -> tuple[Fit, list[Fit], list[str]]:
    """Levels with their own variances are pooled apart, unless something ties them together."""
    matrix, method, are_levels = design.matrix[:, kept], without.method, not design.terms
    split, notes = None, []
    if outcomes is not None:
        split = Split(outcomes, also_within=False)
        is_apart = are_levels and not method.is_multilevel
    else:
        is_apart = are_levels and method.pools_levels_apart(settings)
    if is_apart and method.is_multilevel:
        split, is_apart = Split(design.matrix.argmax(axis=1), also_within=True), False
    elif is_apart and (settings.dependence == "aggregate" or settings.test == "cr2"):
        is_apart = bool(design.count_studies(sample.studies).sum() == len(sample.studies))
        notes.append(_SHARED_AFTER_ALL * (not is_apart))
    if is_apart:
        fit, subgroups = fit_subgroups(sample, design.matrix, settings)
        own = zip(design.names, subgroups, strict=True)
        if not Apart(subgroups, settings).has_open_limits:
            return fit, subgroups, [f'"{name}": {each.note}' for name, each in own if each.note]
        notes.append("A level has no finite mean, and so no tau² of its own. The levels share one.")
    if split and split.count > MOST_LEVELS:
        raise UnsupportedError(
            f"At most {MOST_LEVELS} levels can each have their own tau² in one model, and there "
            f"are {split.count}. Merge levels."
        )
    fit = (
        General().fit(sample, matrix, settings, split)
        if split
        else fit_design(sample, matrix, settings)
    )
    return fit, [], [*notes, fit.method.regression_note]
