"""What the model stage hands on, as model.json holds it. Every effect is on the analysis metric.

What cannot be estimated is None, with a reason beside it.
"""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Self, TypeAlias, TypeVar

import numpy as np

from commensura.effects.output.study_data import Totals
from commensura.models.inference.distributions import holm
from commensura.storage import from_json

Kind: TypeAlias = Literal["categorical", "numeric", "regression"]

# Keys that only some models have; the file leaves them out of the others.
_OPTIONAL_KEYS = {
    "z_interval",
    "z_test",
    "q_residual_df",
    "at_fitted",
    "tau2_between",
    "tau2_within",
    "variances",
    "held_at_zero",
    "i2_by_level",
    "grouping",
    "parts",
    "correlations",
    "structure",
    "pooled_apart",
    "interactions",
    "centres",
    "centred",
    "random_effects",
    "breslow_day",
    "heterogeneity",
    "absolute_effect",
    "totals",
    "baseline_is_pooled",
    "impossible",
}


@dataclass(frozen=True)
class Choices:
    """The settings that the model was fitted with, and no `auto` among them."""

    tau2: str
    test: str
    level: float
    dependence: str
    rho: float
    pooling: str = "inverse_variance"
    conventions: str = "standard"


@dataclass(frozen=True)
class Caution:
    """A warning in two parts: what a reader should know, and which setting would answer it."""

    kind: str
    text: str
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.text} {self.advice}".strip()


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    df: int
    p: float


@dataclass(frozen=True)
class ZInterval:
    """The model-based result, kept beside one whose residuals happened to make it narrower."""

    se: float
    p: float | None
    ci_low: float
    ci_high: float


@dataclass(frozen=True, kw_only=True)
class OverallResult:
    """The pooled effect and the heterogeneity about it. `df` is None for a z test."""

    k: int
    n_studies: int
    estimate: float
    se: float
    df: float | None
    p: float | None  # None on a metric that has no null
    ci_low: float
    ci_high: float
    z_interval: ZInterval | None = None
    pi_low: float | None = None
    pi_high: float | None = None
    tau2: float | None = None
    tau2_ci_low: float | None = None
    tau2_ci_high: float | None = None
    i2: float | None = None
    i2_ci_low: float | None = None
    i2_ci_high: float | None = None
    h2: float | None = None
    q: float | None = None
    q_p: float | None = None
    q_df: int
    tau2_between: float | None = None  # these two in a multilevel model only
    tau2_within: float | None = None
    variances: dict[str, float] | None = None  # the parts of tau², by level
    i2_by_level: dict[str, float] | None = None
    held_at_zero: list[str] | None = None  # the variances that could not be estimated
    grouping: str | None = None  # of further random effects, the one with the test's clusters or df
    breslow_day: ChiSquare | None = (
        None  # with Tarone's correction; for Mantel-Haenszel odds ratios
    )
    reasons: dict[str, str] = field(default_factory=dict)  # by the name of each null


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """An estimate with its test. It has a `reason` in place of a standard error."""

    estimate: float | None = None
    se: float | None = None
    df: float | None = None
    p: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    z_interval: ZInterval | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Heterogeneity:
    tau2: float
    i2: float
    q: ChiSquare


@dataclass(frozen=True, kw_only=True)
class Term(Contrast):
    """A level's mean, an intercept or a slope."""

    k: int
    n_studies: int
    heterogeneity: Heterogeneity | None = None  # of a subgroup that was pooled by itself
    parts: list[str] | None = None  # of a product
    # Of a level: the variance of its true effects, its own or shared, and where a new one may fall.
    tau2: float | None = None
    pi_low: float | None = None
    pi_high: float | None = None


@dataclass(frozen=True, kw_only=True)
class Difference(Contrast):
    """The first level's mean less the second's."""

    first: str
    second: str
    p_holm: float | None


@dataclass(frozen=True)
class Line:
    """The fitted line of a numeric moderator, with its confidence band."""

    x: list[float]
    estimate: list[float]
    ci_low: list[float]
    ci_high: list[float]


@dataclass(frozen=True, kw_only=True)
class Simple(Contrast):
    """A slope, a mean or a difference where an interaction's `by` has one value."""

    at: str | float
    level: str | None = None  # of `along`, for a mean
    k: int
    n_studies: int


@dataclass(frozen=True, kw_only=True)
class Interaction:
    """How the effect of one column, `along`, depends on another.

    A number has `slopes`, each with its line. Levels have `means`; two also have `differences`,
    the second less the first.
    """

    along: str
    by: str
    statistic: float | None = None
    df: int | None = None
    df_denominator: float | None = None
    p: float | None = None
    z_test: ChiSquare | None = None
    reason: str | None = None  # why there is no test
    slopes: list[Simple] = field(default_factory=list)
    lines: list[Line | None] = field(default_factory=list)
    means: list[Simple] = field(default_factory=list)
    differences: list[Simple] = field(default_factory=list)

    def as_shown(self) -> Self:
        shown = replace(
            self,
            slopes=list(map(_guarded, self.slopes)),
            means=list(map(_guarded, self.means)),
            differences=list(map(_guarded, self.differences)),
        )
        return replace(shown, **vars(self.z_test), df_denominator=None) if self.z_test else shown


@dataclass(frozen=True)
class Correlation:
    """Of the true effects at two levels, across studies. `n_studies` have both."""

    first: str
    second: str
    correlation: float | None
    n_studies: int


@dataclass(frozen=True)
class RandomEffect:
    """A further random effect. The last four describe the file of a related one."""

    column: str
    groups: int
    related_by: str | None = None  # tree or matrix
    file: str | None = None
    checksum: str | None = None
    has_lengths: bool | None = None


@dataclass(frozen=True)
class FittedRows:
    """Effects and variances in the order of the table, each at its own fitted value."""

    yi: list[float]
    vi: list[float]


@dataclass(frozen=True, kw_only=True)
class Moderator:
    """One moderator, or the joint regression. The test is F if it has a `df_denominator`."""

    kind: Kind
    columns: list[str]
    k: int
    n_studies: int
    test: str
    dependence: str
    statistic: float | None = None
    df: int | None = None
    df_denominator: float | None = None
    p: float | None = None
    z_test: ChiSquare | None = None  # beside a robust test on few df, if its p is the larger
    tau2: float | None = None
    tau2_ci_low: float | None = None
    tau2_ci_high: float | None = None
    r2: float | None = None
    q_residual: float | None = None
    q_residual_df: int | None = None
    q_residual_p: float | None = None
    terms: dict[str, Term] = field(default_factory=dict)
    tested: list[str] = field(default_factory=list)  # the terms that the test covers
    reference: dict[str, str] = field(default_factory=dict)  # the level, by column
    collinear: dict[str, list[str]] = field(default_factory=dict)  # each dropped term's partners
    pairwise: list[Difference] = field(default_factory=list)
    line: Line | None = None
    missing: list[str] = field(default_factory=list)  # the studies with an effect that has no value
    confounded: bool = False  # with coefficient type
    reason: str | None = None  # why there is no test
    tau2_between: float | None = None
    tau2_within: float | None = None
    variances: dict[str, float] | None = None
    held_at_zero: list[str] | None = None
    grouping: str | None = None
    pooled_apart: bool | None = None  # each level by itself
    # Where one model gives each level its own variance between studies.
    structure: Literal["unstructured", "common", "independent"] | None = None
    correlations: list[Correlation] | None = None
    interactions: list[Interaction] | None = None
    # The terms again, with each number that is never near 0 measured from a centre.
    centres: dict[str, float] | None = None
    centred: dict[str, Term] | None = None
    warnings: list[str] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    at_fitted: FittedRows | None = None  # what was fitted, where that is not the table's own

    def as_shown(self) -> Self:
        """With each model-based result in place of the cluster-robust one that it guards."""
        if self.test != "cr2":
            return self
        pairs = [_guarded(pair) for pair in self.pairwise]
        adjusted = holm(np.array([pair.p for pair in pairs], dtype=float))
        shown = replace(
            self,
            terms={name: _guarded(term) for name, term in self.terms.items()},
            centred=self.centred and {name: _guarded(x) for name, x in self.centred.items()},
            interactions=self.interactions and [each.as_shown() for each in self.interactions],
            pairwise=[replace(x, p_holm=number(p)) for x, p in zip(pairs, adjusted, strict=True)],
        )
        return replace(shown, **vars(self.z_test), df_denominator=None) if self.z_test else shown


@dataclass(frozen=True)
class AbsoluteEffect:
    """What the pooled effect and its limits mean for people at a baseline risk.

    `per_1000` counts the further events in group 1, so it is negative where there are fewer. A
    number needed to treat is rounded up, and None where the risks are equal. `nnt_at_low` belongs
    to `per_1000_low`: if the limits differ in sign, the interval runs through infinity.
    """

    baseline_risk: float
    baseline_is_median: bool  # of the control groups; otherwise it is pooled, or the setting
    risk: float  # in group 1
    per_1000: float
    per_1000_low: float
    per_1000_high: float
    nnt: int | None
    nnt_at_low: int | None
    nnt_at_high: int | None
    baseline_is_pooled: bool | None = None  # all control events over all controls
    # What would put the risk in group 1 beyond 0 or 1: the estimate, or only one of its limits.
    impossible: Literal["estimate", "limit"] | None = None


@dataclass(frozen=True, kw_only=True)
class FittedModel:
    format: int = 1
    metric: str | None
    settings: Choices
    overall: OverallResult
    moderators: dict[str, Moderator]
    regression: Moderator | None
    warnings: list[str]
    cautions: list[Caution] = field(default_factory=list)  # the same, in parts
    absolute_effect: AbsoluteEffect | None = None
    multivariate: Moderator | None = None
    random_effects: dict[str, RandomEffect] | None = None
    totals: Totals | None = None  # where some tables give no estimate

    @classmethod
    def from_json(cls, values: Any) -> Self:
        """From the contents of a model.json of this or an earlier release."""
        return from_json(cls, values)

    def to_json(self) -> dict[str, Any]:
        record: dict[str, Any] = _plain(self)
        return record

    def as_shown(self) -> Self:
        """For readers: a robust interval on few df gives way to a wider model-based one."""
        overall = self.overall
        if self.settings.test == "cr2" and (z := overall.z_interval):
            overall = _guarded(overall)
            if overall.pi_low is not None and overall.pi_high is not None:
                margin = (z.ci_high - overall.estimate) * math.sqrt(
                    1 + (overall.tau2 or 0) / z.se**2
                )
                margin = max(margin, overall.pi_high - overall.estimate)
                low, high = overall.estimate - margin, overall.estimate + margin
                overall = replace(overall, pi_low=low, pi_high=high)
        return replace(
            self,
            overall=overall,
            moderators={name: each.as_shown() for name, each in self.moderators.items()},
            regression=self.regression and self.regression.as_shown(),
            multivariate=self.multivariate and self.multivariate.as_shown(),
        )


@dataclass(frozen=True)
class Posterior:
    """The Bayesian model's mean effect, with central intervals, and the priors behind it."""

    mean: float
    sd: float
    ci_low: float
    ci_high: float
    pi_low: float
    pi_high: float
    tau_median: float
    p_positive: float  # the probability that the mean effect is above 0
    n_studies: int
    level: float
    tau_scale: float  # of the half-normal prior on tau
    mean_sd: float  # of the normal prior on the mean, which is centred on 0
    conflict: str = ""  # a warning, where these priors would seldom give such data

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


Tested = TypeVar("Tested", OverallResult, Term, Difference, Simple)


def _guarded(result: Tested) -> Tested:
    return replace(result, **vars(result.z_interval), df=None) if result.z_interval else result


def _plain(value: Any) -> Any:
    """As `asdict`, which would take longer than most fits, and without the absent keys."""
    if value is None or isinstance(value, float | int | str):
        return value
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    pairs = vars(value).items()
    return {name: _plain(x) for name, x in pairs if x is not None or name not in _OPTIONAL_KEYS}


def number(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def without_tests(model: FittedModel) -> FittedModel:
    """One group's proportion, rate or mean is tested against nothing. Differences still are."""

    def untested(result: Tested) -> Tested:
        return replace(
            result, p=None, z_interval=result.z_interval and replace(result.z_interval, p=None)
        )

    def of_levels(moderator: Moderator) -> Moderator:
        is_mean = moderator.kind == "categorical"

        def of_terms(terms: dict[str, Term]) -> dict[str, Term]:
            return {x: untested(y) if is_mean or x == "intercept" else y for x, y in terms.items()}

        return replace(
            moderator,
            terms=of_terms(moderator.terms),
            centred=moderator.centred and of_terms(moderator.centred),
            interactions=moderator.interactions
            and [replace(x, means=list(map(untested, x.means))) for x in moderator.interactions],
        )

    reasons = model.overall.reasons | {"p": "This metric has no null to test against."}
    return replace(
        model,
        overall=replace(untested(model.overall), reasons=reasons),
        moderators={name: of_levels(each) for name, each in model.moderators.items()},
        regression=model.regression and of_levels(model.regression),
        multivariate=model.multivariate and of_levels(model.multivariate),
    )


def reasons_for_nulls(
    record: OverallResult | Moderator, reasons: dict[str, str], otherwise: str
) -> dict[str, str]:
    """Why each null of a record is null."""
    return {
        name: reasons.get(name, otherwise)
        for name, value in vars(record).items()
        if value is None and name != "reason" and name not in _OPTIONAL_KEYS
    }
