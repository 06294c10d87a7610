"""Run the small-study methods on one effect per study."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from commensura.formulas.normal import critical_value
from commensura.sensitivity import small_study
from commensura.sensitivity.records import Egger, Funnel, Result, Variant, WorstCase
from commensura.sensitivity.review import IGNORES_LEVELS, NotRun, Review

FEWEST_STUDIES = 10
TRIM_AND_FILL, PET_PEESE, SELECTION_MODEL = "trim-and-fill", "PET-PEESE", "selection model"


class ReportingBias:
    """Precision is the standard error at a true effect of zero.

    That one does not depend on the study's own estimate, which would tilt the funnel by itself.
    Studies were published for what they observed, so corrections for artifacts are left out, and
    whether one was significant is decided on its own estimate and variance.
    """

    def __init__(self, review: Review, wanted: bool) -> None:
        self.uncorrected = review.without_artifacts is not review
        review = review.without_artifacts
        effects, self._ignores_levels = review.effects, review.has_further_levels
        self.y, self.v = review.by_study(effects.y, effects.v)
        own = review.convert(variance_at="study", small_sample_correction=False)
        self.own_y, self.own_v = review.by_study(own.y, own.v)
        self.sign = 1 if review.main.estimate >= 0 else -1
        self.null_se = np.sqrt(review.by_study(effects.y, effects.variance_at(0))[1])
        # A multilevel model's test does not carry over to aggregates.
        test = "auto" if review.method.is_multilevel else review.model.test
        self.settings = review.by_inverse_variance().changed(dependence="independent", test=test)
        self._has_null = review.has_null
        egger, reason = self._egger() if wanted else (None, None)
        wanted &= review.has_null
        aggregated = bool(len(self.y) < review.used.sum())
        significant = np.abs(self.own_y) > critical_value(0.95) * np.sqrt(self.own_v)
        self.funnel = Funnel(
            self.y.tolist(),
            self.null_se.tolist(),
            aggregated,
            egger,
            reason,
            self.uncorrected,
            significant.tolist(),
            self._selection_p() if wanted and len(self.y) >= FEWEST_STUDIES else None,
        )

    @cached_property
    def _selection(self) -> small_study.Selection:
        return small_study.selection_model(self.own_y, self.own_v, self.settings, self.sign)

    def _selection_p(self) -> float | None:
        """Selection hides results that are not significant, so only a lack of those counts."""
        try:
            return self._selection.selection_p if self._selection.delta < 1 else None
        except small_study.CannotFit:
            return None

    def _egger(self) -> tuple[Egger | None, str | None]:
        """The test, or why there is none."""
        if not self._has_null:
            return None, (
                "The tests for publication bias suppose that significant results are favoured, and "
                "one group's result is neither significant nor not."
            )
        if len(self.y) < FEWEST_STUDIES:
            return None, (
                f"Tests for small-study effects need at least {FEWEST_STUDIES} studies to tell "
                f"bias from chance; this review has {len(self.y)}."
            )
        try:
            return small_study.egger(self.y, self.v, self.null_se, self.settings), None
        except small_study.CannotFit as obstacle:
            return None, obstacle.reason

    def variants(self) -> Iterator[Variant]:
        y, v, null_se, settings = self.y, self.v, self.null_se, self.settings
        if len(y) < FEWEST_STUDIES or not self._has_null:
            raise NotRun(self.funnel.reason)
        # Selection makes small studies overstate the effect, so only that tilt counts.
        egger = self.funnel.egger
        tilt_p = egger.p if egger and egger.slope * self.sign > 0 else 1.0
        selection_p = 1.0 if self.funnel.selection_p is None else self.funnel.selection_p
        methods: dict[str, Callable[[], Result]] = {
            TRIM_AND_FILL: lambda: small_study.trim_and_fill(y, v, settings, null_se),
            PET_PEESE: lambda: small_study.pet_peese(y, v, null_se, settings),
            SELECTION_MODEL: lambda: self._selection,
        }
        for label, method in methods.items():
            names = "small_study", label, label[0].upper() + label[1:]
            try:
                adjusted = Result.of(method())
            except small_study.CannotFit as obstacle:
                yield Variant(*names, None, f"Not fitted. {obstacle.reason}")
            else:
                note = adjusted.note + " Not corrected for artifacts." * self.uncorrected
                note += f" {IGNORES_LEVELS}" * self._ignores_levels
                p = selection_p if label == SELECTION_MODEL else tilt_p
                yield Variant(*names, adjusted, note.strip(), chance_p=p)

    def worst_case(self) -> WorstCase | None:
        try:
            return small_study.worst_case(self.own_y, self.own_v, self.settings, self.sign)
        except small_study.CannotFit:
            return None
