"""Run a plan's routes: every row's effect and variance under given settings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from commensura.arrays import Floats, Ints, Mask
from commensura.effects.corrections import CORRECTIONS
from commensura.effects.estimate import Estimate, has_own_variance
from commensura.effects.far_rows import FAR, far_rows
from commensura.effects.plan import NO_ROUTE, Plan
from commensura.effects.routes import ROUTES
from commensura.effects.routes.route import Route
from commensura.effects.rows import Rows
from commensura.effects.scales import to_metric
from commensura.effects.standardizer import over_posttest, restandardized
from commensura.effects.steps import Step
from commensura.findings import UNUSABLE, Finding, marked
from commensura.metrics import METRICS
from commensura.settings import ConversionSettings, MetricName

# Where the estimates hardly depend on the true effect, a full step would go too far.
_SECANT_STEPS = (0.0, 3.0)
SMALL_SAMPLES = Step(
    "a correction for small-sample bias",
    "less the bias that this design and size have at the pooled estimate",
    kind="correction",
    removes_bias=True,
)
_NO_BIAS = "Not corrected for small-sample bias, which cannot be worked out from what is given."
_FAR = (
    f"The effect lies over {FAR:g} standard deviations from the other studies' effects. Check its "
    "numbers against the paper."
)
_KEPT = "Far from the other studies, so it keeps its own estimate and variance."


@dataclass(frozen=True)
class Effects:
    """Effects by row of the sheet. Only the `used` rows have meaningful values."""

    metric: MetricName
    y: Floats
    v: Floats
    used: Mask
    sign: Floats  # −1 where the row is reversed
    parts: list[tuple[Route, Ints, Estimate]]
    findings: list[Finding]
    study: Ints
    own_v: Floats  # at each row's own estimate, wherever `v` is
    bias: Floats | float = 0.0  # what the small-sample correction has taken from `y`
    pilot: Floats | None = None  # the true effect that `v` is at; NaN where a row keeps its own

    @np.errstate(all="ignore")
    def variance_at(self, true_effect: float | Floats) -> Floats:
        """Each row's variance if the true effect were this."""
        true, v = self._as_reported(true_effect), np.full(len(self.y), np.nan)
        for _, positions, estimate in self.parts:
            v[positions] = estimate.variance_at(true[positions])
        return v

    @np.errstate(all="ignore")
    def bias_at(self, true_effect: float | Floats) -> Floats:
        """By how much each row's estimate would exceed this true effect; 0 where it is unknown."""
        true, bias = self._as_reported(true_effect), np.zeros(len(self.y))
        for _, positions, estimate in self.parts:
            if estimate.sampling:
                bias[positions] = estimate.sampling(true[positions]).mean() - true[positions]
        return np.where(np.isfinite(bias), bias, 0) * self.sign

    def _as_reported(self, true_effect: float | Floats) -> Floats:
        limit = METRICS[self.metric].largest_pilot
        true: Floats = np.clip(true_effect, -limit, limit) * self.sign
        return true

    @property
    def is_far(self) -> Mask:
        """The rows that keep their own variance and get no correction, being far from the rest."""
        return self.used & (False if self.pilot is None else np.isnan(self.pilot))

    @property
    def has_known_bias(self) -> Mask:
        known = np.zeros(len(self.y), dtype=bool)
        for _, positions, estimate in self.parts:
            known[positions] = estimate.sampling is not None
        return known

    def types(self) -> NDArray[Any]:
        """Each row's coefficient type; empty for a row that is not used."""
        types = np.full(len(self.y), "", dtype=object)
        for route, positions, _ in self.parts:
            types[positions] = route.coefficient_type
        return np.where(self.used, types, "")

    @property
    def cells(self) -> Floats:
        """A row for each effect: events and non-events of group 1, then of group 2.

        For rates, times take the place of non-events, and one group has only its own two. They
        are uncorrected, swapped where the row is reversed, and NaN where it has no counts.
        """
        width = 4 if METRICS[self.metric].has_null else 2
        cells = np.full((len(self.y), width), np.nan)
        for _, positions, estimate in self.parts:
            if estimate.cells is not None:
                cells[positions] = estimate.cells.T
        return np.where(self.sign[:, np.newaxis] < 0, np.roll(cells, width // 2, axis=1), cells)

    def among(self, rows: Mask, settings: ConversionSettings) -> "Effects":
        """Only these rows. What is evaluated at the pooled estimate follows those that remain."""
        used = self.used & rows
        subset = replace(self, used=used)
        if settings.variance_at == "study" or not used.any():
            return subset
        return subset.at_pilot(np.zeros(len(used), dtype=np.intp), settings.small_sample_correction)

    @np.errstate(all="ignore")
    def at_pilot(self, review: Ints, corrected: bool = False) -> "Effects":
        """With the variances, and the bias if `corrected`, at one value for each row's review.

        That pilot value is the mean of the effects, weighted by 1/v(0). Far rows have no part.
        """
        uncorrected, bias = self.y + self.bias, np.zeros(len(self.y))
        own = np.where(self.used, uncorrected, np.nan)
        far = far_rows(own, self.own_v, self.study, review, self.variance_at)
        weights = np.where(self.used & ~far, 1 / self.variance_at(0), 0)

        def mean(values: Floats) -> Floats:
            totals = np.bincount(review, weights * np.where(self.used, values, 0))
            return np.nan_to_num(totals / np.bincount(review, weights))[review]

        if corrected:
            pilot = mean(uncorrected)
            first = self.bias_at(pilot)
            second = self.bias_at(pilot - (shift := mean(first)))
            # A secant step, to where the pilot value is the mean of the effects corrected at it.
            step = np.nan_to_num(shift / (2 * shift - mean(second)), nan=1)
            bias = first + np.clip(step, *_SECANT_STEPS) * (second - first)
        bias[far] = 0
        y = uncorrected - bias
        pilot = np.where(far, np.nan, mean(y))
        v = np.where(far, self.own_v, self.variance_at(np.nan_to_num(pilot)))
        return replace(self, y=y, v=v, bias=bias, pilot=pilot)

    @np.errstate(all="ignore")
    def intervals(self, level: float) -> tuple[Floats, Floats]:
        limits = np.full((2, len(self.y)), np.nan)
        for _, positions, estimate in self.parts:
            limits[:, positions] = estimate.interval(level)
        low, high = np.sort(limits * self.sign, axis=0)
        return low - self.bias, high - self.bias


@np.errstate(all="ignore")  # a row that gives no finite result is left out below, with a reason
def estimate_effects(
    plan: Plan, settings: ConversionSettings, metric: MetricName | None = None
) -> Effects:
    """Convert the planned rows. `metric` may be the sibling of the plan's."""
    metric, size, route_of = metric or plan.metric, len(plan.rows), plan.rows["route"]
    y, v = np.full(size, np.nan), np.full(size, np.nan)
    parts, findings = [], list(plan.artifact_faults) if settings.artifacts else []
    for rows in _batches(plan.rows.take(route_of != NO_ROUTE), settings):
        route = ROUTES[metric].routes[rows["route"][0]]
        estimate = _three_steps(route, rows, metric, settings)
        y[rows.positions], v[rows.positions] = estimate.y, estimate.v
        parts.append((route, rows.positions, estimate))
        findings += [finding for finding in estimate.findings if len(finding.rows)]
    attempted = (route_of != NO_ROUTE) & ~marked(findings, size, *UNUSABLE)
    used = attempted & np.isfinite(y) & np.isfinite(v) & (v > 0)
    too_extreme = "Too extreme for this conversion to give a finite effect and variance."
    findings.append(plan.rows.finding(attempted & ~used, "unsound", too_extreme))
    sign = np.where(plan.rows["reverse"], -1.0, 1.0)
    study = pd.factorize(plan.rows["study"])[0]
    effects = Effects(metric, y * sign + 0.0, v, used, sign, parts, findings, study, v)
    if settings.small_sample_correction:
        findings.append(
            plan.rows.finding(~effects.has_known_bias, "assumption", _NO_BIAS, topic="uncorrected")
        )
    effects = effects.among(used, settings)
    findings.append(plan.rows.finding(effects.is_far, "warning", _FAR).ranked("grave"))
    findings.append(plan.rows.finding(effects.is_far, "assumption", _KEPT, topic="far"))
    return effects


def _batches(rows: Rows, settings: ConversionSettings) -> Iterator[Rows]:
    """The rows that share a route, a source of variance, a standardizer and their corrections."""
    batch = 2 * rows["route"] + rows.given("given_variance")
    batch = 2 * batch + over_posttest(rows, settings)
    for correction in CORRECTIONS:
        batch = 2 * batch + correction.needed_by(rows, settings)
    return (rows.take(batch == each) for each in np.unique(batch))


def _three_steps(
    route: Route, rows: Rows, metric: MetricName, settings: ConversionSettings
) -> Estimate:
    if over_posttest(rows, settings)[0]:
        rows = restandardized(rows)
    estimate = route.convert(rows, settings)
    for correction in CORRECTIONS:
        if correction.needed_by(rows, settings)[0]:
            estimate = correction.apply(estimate, rows, settings)
    estimate = to_metric(estimate, metric, rows, settings)
    if has_own_variance(rows):
        return estimate.held()
    if settings.small_sample_correction and estimate.sampling:
        return replace(estimate, steps=(*estimate.steps, SMALL_SAMPLES))
    return estimate


@np.errstate(all="ignore")
def textbook_effects(plan: Plan, effects: Effects) -> tuple[Floats, Floats]:
    """The effects and variances of a textbook, which ignores the design."""
    uncorrected = effects.y + effects.bias
    if (textbook := ROUTES[plan.metric].textbook) is None:
        return uncorrected, effects.v
    differs, y, v = textbook(plan.rows)
    return np.where(differs, y * effects.sign, uncorrected), np.where(differs, v, effects.v)
