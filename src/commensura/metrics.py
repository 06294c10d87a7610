"""The scales that effects are pooled on: one record for each.

The Snakefile reads this through the settings, so numpy is imported only when a number is changed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

Numbers = TypeVar("Numbers")


@dataclass(frozen=True)
class Link:
    """A rising function and its inverse. Each is given the numpy module, and then the values."""

    forward: Callable[[Any, Any], Any]
    backward: Callable[[Any, Any], Any]
    undoes: str = ""  # the name of the inverse, as in "the ___ odds ratio"

    def apply(self, values: Numbers) -> Numbers:
        return _changed(self.forward, values)

    def invert(self, values: Numbers) -> Numbers:
        return _changed(self.backward, values)

    def times(self, factor: float) -> "Link":
        return Link(
            lambda np, x: factor * self.forward(np, x),
            lambda np, x: self.backward(np, np.divide(x, factor)),
            self.undoes,
        )


def _changed(function: Callable[[Any, Any], Any], values: Numbers) -> Numbers:
    import numpy as np

    with np.errstate(all="ignore"):  # a limit beyond the metric's bounds has no image
        changed = function(np, values)
    return float(changed) if isinstance(values, int | float) else changed  # type: ignore[return-value]


IDENTITY = Link(lambda np, x: np.positive(x), lambda np, x: np.positive(x))
EXPONENTIAL = Link(lambda np, x: np.exp(x), lambda np, x: np.log(x), "log")
LOGISTIC = Link(
    lambda np, x: 1 / (1 + np.exp(np.negative(x))),
    lambda np, p: np.log(p) - np.log1p(np.negative(p)),
    "logit",
)
_TO_Z = Link(lambda np, r: np.arctanh(r), lambda np, z: np.tanh(z))


@dataclass(frozen=True)
class Counted:
    """The counts behind a metric, which `pooling: glmm` fits by their exact likelihood."""

    likelihood: Literal["binomial", "poisson", "conditional_poisson", "hypergeometric"]
    columns: tuple[str, ...]  # of the sheet and of effects.csv
    in_metafor: str  # the measure
    is_default: bool = False


@dataclass(frozen=True)
class Sibling:
    """Another metric for the same quantity, on which the sensitivity analysis refits."""

    name: str
    link: Link  # from this metric to that one
    is_reported: bool = False  # whether readers get each result on it as well


@dataclass(frozen=True)
class Metric:
    """Every number here is on the scale of results/, where no effect is 0 if there is a null."""

    name: str  # in settings and files
    symbol: str  # as in "r = 0.31"
    noun: str  # completes "the pooled ___"
    plural: str  # completes "effects were expressed as ___"
    axis_title: str
    plausible: float  # a study's effect that is larger in size is worth a second look
    tuned_se: float | None  # where a sequential interval is narrowest; None if units are the user's
    tau_scale: float | None  # of the half-normal prior; None where it follows from the data
    mean_sd: float | None  # of the normal prior on the mean; the same
    bound: float = math.inf  # no true effect is larger in size
    largest_pilot: float = math.inf  # variances are evaluated no further out than this
    link: Link = IDENTITY  # to the values that a report shows
    sibling: Sibling | None = None
    # The effect is the difference of two risks after this link; see formulas.treated_risk.
    risk_link: Literal["identity", "log", "logit", "probit", "cloglog"] | None = None
    table_measure: Literal["OR", "RR", "RD"] | None = None  # where a 2x2 table gives it directly
    counted: Counted | None = None
    has_null: bool = True  # one group's proportion, rate or mean is tested against nothing
    usual_per: int | None = None  # what a report shows it out of, where `per` may say otherwise
    compares: str = ""  # between two groups, as in "the ___ was lower"
    differs_by: tuple[float, str] = (1, "")  # what turns a difference into units with a name
    suffix: str = ""  # follows a value that stands alone, as " days" does

    @property
    def null(self) -> float:
        """No effect, as a report shows it; NaN if there is no such thing."""
        return self.to_display(0.0) if self.has_null else math.nan

    @property
    def has_log_axis(self) -> bool:
        return self.link.undoes == "log"

    @property
    def in_own_units(self) -> bool:
        """Whether results/ is in the outcome's units, which may be of any size."""
        return math.isinf(self.plausible) and not self.link.undoes

    @property
    def pooled_on(self) -> str:
        """The name of the scale that standard errors, slopes and τ are on."""
        return f"{self.link.undoes} {self.noun}".strip()

    @property
    def of_differences(self) -> "Metric":
        """How a slope, or the gap between two results, is shown: that of logits, as odds ratios."""
        if self.has_null:
            return self
        noun = "odds" if self.link.undoes == "logit" else self.noun
        link = EXPONENTIAL if self.link.undoes else IDENTITY
        return replace(self, noun=noun, link=link, has_null=True, usual_per=None, suffix="")

    def shown_in(self, units: str | None = None, per: int | None = None) -> "Metric":
        """The same, as the `units` and `per` settings have a report show it."""
        per = per or self.usual_per or 1
        if per == self.usual_per == 100 and not units:
            suffix = "%"
        elif self.usual_per:
            units = units or ("" if self.usual_per == 100 else f"unit{'s' * (per > 1)} of time")
            suffix = " ".join(filter(None, [" per", f"{per:,}" * (per > 1), units]))
        else:
            suffix = f" {units}" if units else ""
        if not suffix:
            return self
        title = f"{self.axis_title.partition(' (')[0]} ({suffix.strip()})"
        return replace(self, link=self.link.times(per), axis_title=title, suffix=suffix)

    @property
    def also_reported_as(self) -> "Metric | None":
        return METRICS[self.sibling.name] if self.sibling and self.sibling.is_reported else None

    def to_display(self, values: Numbers) -> Numbers:
        return self.link.apply(values)

    def from_display(self, values: Numbers) -> Numbers:
        return self.link.invert(values)

    def to_sibling(self, values: Numbers) -> Numbers:
        assert self.sibling
        return self.sibling.link.apply(values)


def includes_null(ci_low: Any, ci_high: Any) -> Any:
    """Whether an interval, or each of an array of them, leaves room for no effect."""
    return (ci_low <= 0) & (ci_high >= 0)


_LARGE_CORRELATION = 0.95


def _ratio(name: str, symbol: str, noun: str, plural: str, **others: Any) -> Metric:
    """A ratio, which is pooled as its natural logarithm."""
    usual: dict[str, Any] = {"plausible": 5.0, "tuned_se": 0.1, "tau_scale": 0.5, "mean_sd": 4.0}
    usual["compares"] = noun.removesuffix(" ratio")
    return Metric(
        name=name,
        symbol=symbol,
        noun=noun,
        plural=f"{plural} ({symbol}), pooled as logarithms",
        axis_title=f"{noun.capitalize()} ({symbol})",
        largest_pilot=10.0,
        link=EXPONENTIAL,
        **usual | others,
    )


def _unbounded(name: str, symbol: str, plural: str, **others: Any) -> Metric:
    """A quantity of which no size is surprising in itself."""
    unknown: dict[str, Any] = dict.fromkeys(("tuned_se", "tau_scale", "mean_sd"))
    return Metric(name, symbol, name, plural, name.capitalize(), math.inf, **unknown | others)


_METRICS = (
    Metric(
        name="r",
        symbol="r",
        noun="correlation",
        plural="correlations (r)",
        axis_title="Correlation (r)",
        plausible=_LARGE_CORRELATION,
        tuned_se=0.05,
        tau_scale=0.2,
        mean_sd=1.0,
        bound=1.0,
        largest_pilot=0.99,  # biserials can average above 1, where Pearson's variance means nothing
        sibling=Sibling("z", _TO_Z),
    ),
    Metric(
        name="z",
        symbol="z",
        noun="Fisher's z",
        plural="Fisher's z transformed correlations, which are also reported as r",
        axis_title="Fisher's z",
        plausible=math.atanh(_LARGE_CORRELATION),
        tuned_se=0.05,
        tau_scale=0.2,
        mean_sd=1.0,
        largest_pilot=10.0,
        sibling=Sibling("r", Link(_TO_Z.backward, _TO_Z.forward), is_reported=True),
    ),
    Metric(
        name="d",
        symbol="d",
        noun="standardized mean difference",
        plural="standardized mean differences (d)",
        axis_title="Standardized mean difference (d)",
        plausible=3.0,
        tuned_se=0.1,
        tau_scale=0.5,
        mean_sd=2.0,
        risk_link="probit",
        compares="outcome",
        differs_by=(1, " standard deviations"),
    ),
    Metric(
        name="mean_difference",
        symbol="MD",
        noun="mean difference",
        plural="mean differences (MD), in the units of the outcome",
        axis_title="Mean difference (MD)",
        plausible=math.inf,
        tuned_se=None,
        tau_scale=None,
        mean_sd=None,
        compares="mean",
    ),
    _ratio(
        "ratio_of_means",
        "RoM",
        "ratio of means",
        "ratios of means",
        tuned_se=0.05,
        tau_scale=0.25,
        compares="mean",
        mean_sd=2.0,
    ),
    _ratio(
        "odds_ratio",
        "OR",
        "odds ratio",
        "odds ratios",
        risk_link="logit",
        table_measure="OR",
        counted=Counted("hypergeometric", ("events1", "n1", "events2", "n2"), "OR"),
    ),
    _ratio("risk_ratio", "RR", "risk ratio", "risk ratios", risk_link="log", table_measure="RR"),
    Metric(
        name="risk_difference",
        symbol="RD",
        noun="risk difference",
        plural="risk differences (RD)",
        axis_title="Risk difference (RD)",
        plausible=0.95,
        tuned_se=0.02,
        tau_scale=0.1,
        mean_sd=0.5,
        bound=1.0,
        largest_pilot=0.99,
        risk_link="identity",
        table_measure="RD",
        compares="risk",
        differs_by=(100, " percentage points"),
    ),
    _ratio("hazard_ratio", "HR", "hazard ratio", "hazard ratios", risk_link="cloglog"),
    _ratio(
        "rate_ratio",
        "IRR",
        "rate ratio",
        "rate ratios",
        counted=Counted(
            "conditional_poisson", ("events1", "person_time1", "events2", "person_time2"), "IRR"
        ),
    ),
    replace(
        _ratio("ratio", "Ratio", "ratio", "ratios"),
        plural="ratios, pooled as logarithms",
        axis_title="Ratio",
    ),
    _unbounded("coefficient", "b", "coefficients, as the studies reported them"),
    _unbounded(
        "proportion",
        "Proportion",
        "proportions, pooled as logits",
        has_null=False,
        link=LOGISTIC,
        counted=Counted("binomial", ("events", "n"), "PLO", is_default=True),
        usual_per=100,
        tuned_se=0.1,
        largest_pilot=20.0,
    ),
    _unbounded(
        "rate",
        "Rate",
        "rates, pooled as logarithms",
        has_null=False,
        link=EXPONENTIAL,
        counted=Counted("poisson", ("events", "person_time"), "IRLN", is_default=True),
        usual_per=1,
        tuned_se=0.1,
    ),
    _unbounded("mean", "Mean", "means, in the units of the outcome", has_null=False),
)
METRICS = {metric.name: metric for metric in _METRICS}

if TYPE_CHECKING:
    MetricName: TypeAlias = str
else:
    MetricName = Literal[tuple(METRICS)]
