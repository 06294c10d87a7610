"""What every kind of fit provides. The defaults suit effects that come with their variances."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from commensura.arrays import Floats
from commensura.errors import InputError
from commensura.metrics import Metric
from commensura.models.deletion.refits import Refits
from commensura.models.inference.contrasts import Inference, inference_for
from commensura.models.meta_regression import Fit
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

SATURATED = "There are too few studies to estimate tau² as well as these terms."


class UnsupportedError(InputError):
    """A method cannot make this fit. Where it is a refit, the message is why it was not run."""


class Method(ABC):
    """One way to fit a design to a sample. It holds no state."""

    name: ClassVar[str]  # completes "___ cannot be fitted"
    estimators: ClassVar[tuple[str, ...]] = ModelSettings.choices("tau2")
    # If not, it works from counts, which no correction or change of variance touches.
    uses_effects: ClassVar[bool] = True
    uses_tables: ClassVar[bool] = False  # a 2x2 table in every row, as `Sample.tables`
    # Whether true effects vary within studies apart from between them.
    is_multilevel: ClassVar[bool] = False
    regression_note: ClassVar[str] = ""  # what a reader must know of a design with slopes
    why_no_error: ClassVar[str] = ""  # of a contrast that its inference leaves as NaN

    # Before the fit

    @abstractmethod
    def takes(self, settings: ModelSettings) -> bool: ...

    def grouping_columns(self, settings: ModelSettings) -> tuple[str, ...]:
        """The columns, beside `study`, to put in `Sample.groupings`."""
        return ()

    def count_columns(self, metric: Metric | None) -> tuple[str, ...]:
        """The columns to put in `Sample.counts`."""
        return ()

    def settle_dependence(
        self, sample: Sample, settings: ModelSettings
    ) -> tuple[ModelSettings, str]:
        """A choice in place of `auto`, with a note if one that was asked for is replaced.

        The settled settings may be another method's.
        """
        studies = sample.studies
        if settings.dependence in ("independent", "aggregate"):
            return settings, ""
        # RevMan pools its rows as they come; but it is never told of a shared control.
        if settings.follows_revman and settings.dependence == "auto" and not sample.controls:
            return settings.changed(dependence="independent"), ""
        if not studies.repeated:
            choice, instead = "independent", "No study has several effects, so they are independent"
        elif len(studies) == 1:
            choice, instead = "aggregate", "There is only one study, so its effects were aggregated"
        elif settings.tau2 not in ("REML", "ML"):
            choice = "aggregate"
            instead = f"With tau2: {settings.tau2} the effects of each study were aggregated"
        else:
            return settings.changed(dependence="multilevel"), ""
        note = f"{instead}; no multilevel model was fitted." * (settings.dependence != "auto")
        return settings.changed(dependence=choice), note

    def obstacle(self, sample: Sample, settings: ModelSettings) -> str:
        """Why it cannot fit this sample with these settings; empty if it can."""
        if settings.tau2 not in self.estimators:
            return f"{self.name} cannot be fitted with tau2: {settings.tau2}."
        return ""

    def pools_levels_apart(self, settings: ModelSettings) -> bool:
        """Whether each level of a moderator has its own heterogeneity."""
        if settings.subgroup_tau2 != "auto" and settings.tau2 != "none":
            return settings.subgroup_tau2 == "separate"
        apart = self.uses_tables or settings.follows_revman
        return apart and settings.test == "z" and settings.dependence == "independent"

    def for_effects(self, settings: ModelSettings) -> ModelSettings:
        """The nearest settings that need only effects, variances and studies."""
        return settings

    @abstractmethod
    def fit(self, sample: Sample, design: Floats, settings: ModelSettings) -> Fit: ...

    # After it

    def test_meant(self, fit: Fit, settings: ModelSettings) -> str:
        """What `settings.test` means here, and never `auto`."""
        if settings.test != "auto":
            return settings.test
        heterogeneous = fit.tau2 > 0 and fit.sample.k > 2 and not settings.follows_revman
        return "knha" if heterogeneous else "z"

    def lacks_test(self, fit: Fit, test: str) -> str:
        """Completes "The … test ___" for a test that it cannot make; otherwise empty."""
        return ""

    def inference(self, fit: Fit, test: str, level: float) -> Inference:
        return inference_for(fit, test, level)

    def grouping(self, fit: Fit, test: str) -> str | None:
        """The level that gives the test its clusters or df, where it need not be the study."""
        return None

    def used_up(self, fit: Fit) -> str:
        """Why a design leaves nothing to estimate the heterogeneity from; empty if it does."""
        if not self.is_multilevel:
            return SATURATED * (fit.df < 1)
        design, studies = fit.design, fit.sample.studies
        within = design - design[studies.starts[studies.codes]]
        return SATURATED * bool(len(studies) + np.linalg.matrix_rank(within) <= design.shape[1])

    @abstractmethod
    def tau2_interval(self, fit: Fit, level: float) -> Floats:
        """Its two limits, or NaN."""

    def variances(self, fit: Fit) -> dict[str, Any]:
        """The parts of tau², as fields of both `OverallResult` and `Moderator`."""
        return {"variances": {"effect" if fit.sample.studies.repeated else "study": fit.tau2}}

    def own_results(self, fit: Fit) -> dict[str, Any]:
        """Further fields of `OverallResult`, for a fit with residual degrees of freedom."""
        return {}

    def without_each(self, fit: Fit, settings: ModelSettings) -> Refits:
        """Leave-one-out by a shortcut. A study that it does not give is refitted in full."""
        return Refits.none()
