"""A model with moderators, fitted to the rows that have a value for each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from commensura.arrays import Floats
from commensura.models.auto_choices import settle_dependence, settle_test
from commensura.models.inference.contrasts import Estimates, Inference, guarded
from commensura.models.meta_regression import Fit, design_as_fitted
from commensura.models.methods import fit_design
from commensura.models.moderators.design_matrices import Design, collinear_columns
from commensura.models.moderators.fitted_values import at_fitted_values
from commensura.models.moderators.subgroups import fit_subgroups
from commensura.models.pooled_mean import Overall
from commensura.models.sample import Sample
from commensura.settings import ModelSettings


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
        return self.fit.method.inference(self.fit, self.settings.test, self.settings.level)

    @cached_property
    def saturated(self) -> bool:
        """Whether the terms use up the studies, so that none is left to estimate tau² from."""
        if self.settings.tau2 == "none" or len(self.kept) == 1 or self.subgroups:
            return False
        if not self.fit.multilevel:
            return self.fit.df < 1
        design, studies = self.fit.design, self.sample.studies
        within = design - design[studies.starts[studies.codes]]
        return bool(len(studies) + np.linalg.matrix_rank(within) <= len(self.kept))

    def estimate(self, contrasts: Floats) -> Estimates:
        """Contrasts of all the design's columns; those that were dropped count as zero."""
        contrasts = contrasts[:, self.kept]
        if not self.saturated:
            return self.inference.each(contrasts)
        unknown = np.full(len(contrasts), np.nan)
        return Estimates(contrasts @ self.fit.coefficients, *[unknown] * 5)

    def guarded(self, contrasts: Floats, own: Estimates) -> Estimates:
        """What a reader is shown of these estimates."""
        how = self.settings.test, self.settings.level
        return guarded(self.fit, *how, contrasts[:, self.kept], own)


def fit_moderators(
    sample: Sample, design: Design, overall: Overall, are_levels: bool = False
) -> ModeratorFit:
    """Fit with the overall model's test and dependence, as far as these rows allow."""
    settings, dependence_note = settle_dependence(sample, overall.settings)
    collinear = collinear_columns(design_as_fitted(sample, design.matrix, settings))
    kept = [index for index in range(len(design.names)) if index not in collinear]
    complete = sample.k == overall.pooled.k
    without = overall.fit if complete else fit_design(sample, np.ones((sample.k, 1)), settings)
    is_mean = len(design.names) == 1
    subgroups: list[Fit] = []
    if without.method.uses_effects and not is_mean:
        sample = at_fitted_values(sample, design.matrix[:, kept])
    notes = [dependence_note]
    if is_mean:
        fit = without
    elif are_levels and without.method.pools_levels_apart(settings):
        fit, subgroups = fit_subgroups(sample, design.matrix, settings)
        notes += [
            f'"{name}": {own.note}'
            for name, own in zip(design.names, subgroups, strict=True)
            if own.note
        ]
    else:
        fit = fit_design(sample, design.matrix[:, kept], settings)
        notes.append(fit.method.regression_note)
    settings, test_note = settle_test(fit, settings)
    notes = [note for note in (*notes, test_note) if note]
    return ModeratorFit(
        sample, design, kept, collinear, fit, without.tau2, settings, notes, subgroups
    )
