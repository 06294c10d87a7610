"""Effects on some scale, and the record of the steps that made them.

A route gives an effect on its own scale, corrections adjust it, and one change of scale takes it
to the metric. Each of the three takes or returns an `Estimate`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from commensura import formulas
from commensura.arrays import Floats
from commensura.effects.rows import Rows
from commensura.effects.sampling import Sampling
from commensura.effects.steps import Step
from commensura.findings import Finding
from commensura.formulas.normal import critical_value

# Functions of one value for each row. They must also take a stack of such arrays.
Curve: TypeAlias = Callable[[Floats], Floats]
Interval: TypeAlias = Callable[[float], tuple[Floats, Floats]]

OWN_VARIANCE = "the variance from the paper's SE or interval"


@dataclass(frozen=True)
class Estimate:
    """The effects of rows that take the same steps."""

    scale: str  # the name of a metric
    y: Floats
    v: Floats
    variance_at: Curve  # as a function of the true effect, on this scale
    steps: tuple[Step, ...]
    findings: tuple[Finding, ...] = ()
    own_interval: Interval | None = None
    # Of a correlation only: its variance on Fisher's z, where that is known without the delta
    # method; and, where it can exceed 1, the factor by which it exceeds one that cannot.
    z_variance: Floats | None = None
    stretch: Floats | None = None
    # The uncorrected counts, a row for each, where they give the effect directly: Effects.cells.
    cells: Floats | None = None
    # The distribution of `y`, where the row says enough to know it. It gives the small-sample bias.
    sampling: Sampling | None = None
    has_hedges_factor: bool = False  # of a route's d only

    def interval(self, level: float) -> tuple[Floats, Floats]:
        if self.own_interval:
            return self.own_interval(level)
        margin = critical_value(level) * np.sqrt(self.v)
        return self.y - margin, self.y + margin

    def held(self) -> "Estimate":
        """With the paper's own variance, which does not say how the estimate was made."""
        return replace(self, variance_at=lambda _: self.v, sampling=None)

    def sampled(self, sampling: Sampling) -> "Estimate":
        return replace(self, sampling=sampling)

    def noting(self, *findings: Finding) -> "Estimate":
        return replace(self, findings=(*self.findings, *findings))

    def transformed(
        self,
        scale: str,
        step: Step,
        forward: Curve,
        inverse: Curve,
        variance: Callable[[Floats, Floats], Floats],
    ) -> "Estimate":
        """These effects after a correction or a change of scale.

        `forward` changes an estimate, `inverse` takes a true effect back, and `variance` gives the
        new variance from the old effect and the old variance.
        """

        def variance_at(true: Floats) -> Floats:
            before = inverse(true)
            return variance(before, self.variance_at(before))

        y, v = forward(self.y), variance(self.y, self.v)
        changed = Estimate(scale, y, v, variance_at, (*self.steps, step), self.findings)
        if (before := self.sampling) is None:
            return changed
        return changed.sampled(lambda true: before(inverse(true)).changed(forward))

    def multiplied(self, factor: Floats | float, scale: str, step: Step) -> "Estimate":
        return self.transformed(
            scale, step, lambda y: y * factor, lambda y: y / factor, lambda _, v: v * factor**2
        )


def has_own_variance(rows: Rows) -> bool:
    """Whether these rows' variances are the papers' own. A route gets only one kind at a time."""
    return bool(rows.given("given_variance")[0])


def estimate(scale: str, y: Floats, variance_at: Curve, step: Step, *findings: Finding) -> Estimate:
    """An estimate whose own variance is its variance function at the estimate."""
    return Estimate(scale, y, variance_at(y), variance_at, (step,), findings)


def fixed(scale: str, y: Floats, v: Floats, step: Step, *findings: Finding) -> Estimate:
    return estimate(scale, y, lambda _: v, step, *findings)


def with_fisher_interval(r: Estimate) -> Estimate:
    def interval(level: float) -> tuple[Floats, Floats]:
        return formulas.fisher_interval(r.y, formulas.z_delta_variance(r.y, r.v), level)

    return replace(r, own_interval=interval)
