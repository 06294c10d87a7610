"""Effects as a reader sees them: ratios as ratios, and enough decimals for the interval."""

import math
from dataclasses import dataclass, replace
from typing import Protocol, Self

from commensura import number_formats as numbers
from commensura.metrics import METRICS, Metric, includes_null
from commensura.open_limits import is_one_sided
from commensura.report.notation import MEDICAL, Notation


class Interval(Protocol):
    @property
    def ci_low(self) -> float | None: ...
    @property
    def ci_high(self) -> float | None: ...


class Estimated(Interval, Protocol):
    @property
    def estimate(self) -> float | None: ...


@dataclass(frozen=True)
class Estimate:
    estimate: float | None
    ci_low: float | None = None
    ci_high: float | None = None


@dataclass(frozen=True)
class Scale:
    """Every method takes numbers on the scale of results/."""

    metric: Metric
    level: float
    decimals: int = 2
    notation: Notation = MEDICAL

    @classmethod
    def suiting(cls, metric: str | Metric, level: float, result: Interval) -> Self:
        """Two decimals, or as many as give the width of this interval two digits."""
        record = METRICS[metric].shown_in() if isinstance(metric, str) else metric
        low, high = result.ci_low or 0, result.ci_high or 0
        if not record.has_null:  # its size, like its width, is that of what the reader sees
            low, high = record.to_display(low), record.to_display(high)
        width = high - low
        if record.usual_per:  # a wide interval may be far wider than its estimate is large
            width = min(width, record.to_display(getattr(result, "estimate", None) or math.inf))
        needed = 1 - math.floor(math.log10(width)) if 0 < width < math.inf else 2
        is_coarse = record.usual_per or (width >= 10 and not record.has_log_axis)
        # An outcome's own units may be of any size; only there do six decimals not suffice.
        size = max(abs(low), abs(high))
        is_tiny = math.isinf(record.plausible) and 0 < size < 1
        most = 5 - math.floor(math.log10(size)) if is_tiny else 6
        return cls(record, level, min(max(needed, 1 if is_coarse else 2), most))

    @property
    def finer(self) -> Self:
        """One decimal more, for the full tables."""
        return replace(self, decimals=self.decimals + 1)

    @property
    def percent(self) -> str:
        return f"{100 * self.level:g}%"

    @property
    def null(self) -> str:
        """No effect, as in "the interval includes ___"."""
        return f"{self.metric.null:g}" if self.metric.null else "zero"

    @property
    def pooled_on(self) -> str:
        """The name of the scale that standard errors, slopes and τ are on."""
        return self.metric.pooled_on

    @property
    def header(self) -> str:
        """Of a table's column of bare numbers."""
        suffix = self.metric.suffix.strip()
        return f"{self.symbol} ({suffix})" if suffix else self.symbol

    @property
    def symbol(self) -> str:
        """A metric with no null has a word in its place."""
        name = self.metric.symbol
        return self.notation.symbol(name) if self.metric.has_null else name

    def written(self, number: str) -> str:
        return self.notation.below_one(number) if self.metric.bound <= 1 else number

    @property
    def effect_noun(self) -> str:
        """What each study gives, as in "the ___s differ"."""
        return "effect" if self.metric.has_null else self.metric.noun

    @property
    def _sign(self) -> str:
        """A percent sign goes with every number; other units are named once."""
        return "%" * (self.metric.suffix == "%")

    @property
    def sibling(self) -> "Scale | None":
        other = self.metric.also_reported_as
        return replace(self, metric=other) if other else None

    def on_sibling(self, result: Estimated) -> Estimate:
        values = (result.estimate, result.ci_low, result.ci_high)
        return Estimate(*(None if x is None else self.metric.to_sibling(x) for x in values))

    def shown(self, value: float | None) -> float | None:
        return None if value is None else self.metric.to_display(float(value))

    def number(self, value: float | None) -> str:
        return self.rounded(self.shown(value)) + self._sign * (value is not None)

    def limit(self, value: float | None) -> str:
        return self.rounded_limit(self.shown(value)) + self._sign * (value is not None)

    def rounded(self, shown: float | None) -> str:
        """A value that is already as the reader sees it. A ratio never reads as 0."""
        if self.metric.usual_per and numbers.known(shown):  # nor a share as none, or as all
            most = self.metric.to_display(math.inf)
            if min(shown, most - shown) < 1e-9 * min(most, 1):
                return f"{round(shown):,}"
            return numbers.limit(shown, self.decimals, most if shown > most / 2 else 0)
        if not self.metric.has_log_axis:
            return self.written(numbers.fixed(shown, self.decimals))
        if shown is not None and shown >= 1e6:
            return "∞" if shown == math.inf else f"{shown:.0e}"
        if shown is not None and shown < 1e-6:
            return f"{shown:.0e}".replace("-", "−") if shown else "0"
        return numbers.limit(shown, 0 if shown and shown >= 100 else self.decimals)

    def rounded_limit(self, shown: float | None) -> str:
        """The same, with further decimals where it would read as no effect."""
        if numbers.known(shown) and round(shown, self.decimals) == self.metric.null:
            return self.written(numbers.limit(shown, self.decimals, self.metric.null))
        return self.rounded(shown)

    def span(self, low: float | None, high: float | None) -> str:
        return f"{self.limit(low)} to {self.limit(high)}"

    def limits(self, result: Interval) -> str:
        return self.notation.limits(self.limit(result.ci_low), self.limit(result.ci_high))

    def between(self, low: str, high: str) -> str:
        """The confidence interval of something other than an effect."""
        return f"{self.percent} CI {self.notation.limits(low, high)}"

    def range(self, limits: Interval) -> str:
        """A span, with the same on the sibling metric where readers get both."""
        text = self.limits(limits)
        if not (sibling := self.sibling):
            return text
        other = self.on_sibling(Estimate(None, limits.ci_low, limits.ci_high))
        return f"{text} ({sibling.symbol} from {sibling.span(other.ci_low, other.ci_high)})"

    def interval(self, result: Interval, kind: str = "CI") -> str:
        return f"{self.percent} {kind} {self.limits(result)}"

    def value(self, value: float | None) -> str:
        number = self.number(value) + self.metric.suffix.removeprefix("%")
        return f"{self.symbol}\u00a0=\u00a0{number}" if self.metric.has_null else number

    def effect(self, result: Estimated, kind: str = "CI") -> str:
        """An estimate with its interval, such as "RR = 0.49 (95% CI 0.33 to 0.73)"."""
        kind = "credible interval" if getattr(result, "is_posterior", False) else kind
        if is_one_sided(result):
            side, limit = (
                ("most", result.ci_high) if result.ci_low == -math.inf else ("least", result.ci_low)
            )
            subject = f"{self.symbol} " * self.metric.has_null
            number = self.limit(limit) + self.metric.suffix.removeprefix("%")
            return f"{subject}at {side} {number} (one-sided {50 * (1 + self.level):g}% limit)"
        interval = "" if result.ci_low is None else self.interval(result, kind)
        return self.notation.with_details(self.value(result.estimate), interval)

    def headline(self, result: Estimated, axis_labels: list[str] | None) -> str:
        """Which way the effect goes, in the review's own terms where it has them."""
        if not self.metric.has_null:
            return f"The pooled {self.metric.noun}"
        if includes_null(result.ci_low, result.ci_high):
            return "The direction of the effect is not settled"
        is_above = (result.ci_low or 0) > 0
        if axis_labels:
            return axis_labels[is_above].rstrip(" .:")
        return (
            f"The {(self.sibling or self).metric.noun} is {'above' if is_above else 'below'} "
            f"{self.null}"
        )
