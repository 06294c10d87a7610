"""Run the small-study methods on one effect per study."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from commensura.models import aggregate
from commensura.sensitivity import small_study
from commensura.sensitivity.review import NotRun, Review, Variant

FEWEST_STUDIES = 10


class Funnel:
    """Each study's effect, and its standard error at a true effect of zero.

    That one does not depend on the study's own estimate, which would tilt the funnel by itself.
    """

    def __init__(self, review: Review) -> None:
        used, estimates, rho = review.used, review.estimates, review.model.rho
        y, codes = estimates.y[used], review.study_codes[used]
        self.y, self.v, _ = aggregate(y, estimates.v[used], codes, rho)
        self.null_se = np.sqrt(aggregate(y, estimates.variance_at(0)[used], codes, rho)[1])
        # A multilevel model's test does not carry over to aggregates.
        test = "auto" if review.model.dependence == "multilevel" else review.model.test
        self.settings = review.model.changed(dependence="independent", test=test)
        self.record: dict[str, Any] = {
            "y": self.y.tolist(),
            "null_se": self.null_se.tolist(),
            "aggregated": len(self.y) < len(y),
            "egger": None,
            "reason": None,
        }

    def variants(self) -> Iterator[Variant]:
        """The adjusted estimates. Egger's test, or why there is none, goes into `record`."""
        y, v, null_se, settings = self.y, self.v, self.null_se, self.settings
        if len(y) < FEWEST_STUDIES:
            self.record["reason"] = (
                f"Tests for small-study effects need at least {FEWEST_STUDIES} studies to tell "
                f"bias from chance; this review has {len(y)}."
            )
            raise NotRun(self.record["reason"])
        try:
            self.record["egger"] = asdict(small_study.egger(y, v, null_se, settings))
        except small_study.CannotFit as obstacle:
            self.record["reason"] = obstacle.reason
        methods: dict[str, Callable[[], small_study.Adjusted]] = {
            "trim-and-fill": lambda: small_study.trim_and_fill(y, v, settings, null_se),
            "PET-PEESE": lambda: small_study.pet_peese(y, v, null_se, settings),
            "selection model": lambda: small_study.selection_model(y, v, settings),
        }
        for label, method in methods.items():
            try:
                adjusted = method()
            except small_study.CannotFit as obstacle:
                yield Variant("small_study", label, None, f"Not fitted. {obstacle.reason}")
            else:
                yield Variant("small_study", label, adjusted, adjusted.note)
