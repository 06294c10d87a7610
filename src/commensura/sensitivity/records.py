"""What the sensitivity analysis hands on. Every number is on the analysis metric."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self, TypeAlias

from commensura.models.records import Posterior

RuleName: TypeAlias = Literal["gains_zero", "loses_zero", "sign_changes", "estimate_moves"]
Judgement: TypeAlias = Literal["low", "some concerns", "high", "not judged"]


@dataclass(frozen=True)
class Result:
    """An overall estimate, by any method. `note` says what a reader should know of it."""

    k: int
    estimate: float
    se: float
    ci_low: float
    ci_high: float
    p: float | None
    tau2: float
    note: str

    @property
    def is_posterior(self) -> bool:
        """Then its interval is a credible one. Every other method has a test."""
        return self.p is None

    @classmethod
    def of(cls, fitted: Any) -> Self:
        """From any record that has these fields among its own."""
        return cls(**{each.name: getattr(fitted, each.name) for each in fields(cls)})


@dataclass(frozen=True)
class Variant:
    """One row of sensitivity.csv. A comparison is shown, and never counts toward a verdict."""

    family: str
    label: str  # in the words of the settings
    name: str  # for readers
    result: Result | None
    note: str = ""
    comparison: bool = False
    # Where the variant rests on other data than the main result, chance alone moves it. This is
    # the p value, allowing for the family's size, of the test that more than chance is at work.
    chance_p: float | None = None


@dataclass(frozen=True)
class MetRule:
    """The variants that meet a rule, by label, with the one that moves the estimate most."""

    rule: RuleName
    variant: str
    estimate: float
    k: int
    note: str
    variants: list[str]


@dataclass(frozen=True)
class Verdict:
    family: str
    status: Literal["sensitive", "stable", "not_run"]
    reason: str | None  # why it was not run
    variants: int
    not_fitted: list[str]
    lowest: float | None
    highest: float | None
    rules: list[MetRule]  # met by the variants that make it sensitive, the gravest first
    crossings: list[MetRule]  # changes of sign or of significance, by chance or not
    # Of a "stable" family: a variant moves the estimate far, but chance could be the cause.
    inconclusive: bool = False


@dataclass(frozen=True)
class Curve:
    """The result over the values of something that was assumed for `k` effects."""

    column: str
    name: str  # for readers
    k: int
    assumed: float
    values: list[float]
    estimate: list[float]
    ci_low: list[float]
    ci_high: list[float]
    includes_zero: bool  # at the assumed value
    tipping_point: float | None


@dataclass(frozen=True)
class StudyInfluence:
    study: str
    residual: float | None
    cooks_distance: float | None
    hat: float | None
    estimate: float | None  # without the study, as are tau2 and i2
    tau2: float | None
    i2: float | None


@dataclass(frozen=True)
class Influence:
    on_estimate: list[str]
    on_heterogeneity: list[str]
    studies: list[StudyInfluence]


@dataclass(frozen=True)
class Egger:
    """The line effect = intercept + slope × predictor, and the two-sided t test of its slope."""

    k: int
    intercept: float
    slope: float
    se: float
    statistic: float
    df: int
    p: float


@dataclass(frozen=True)
class Funnel:
    """Each study's effect, and its standard error at a true effect of zero."""

    y: list[float]
    null_se: list[float]
    aggregated: bool
    egger: Egger | None
    reason: str | None  # why there is no test
    uncorrected: bool = False  # whether corrections for artifacts were left out of it
    significant: list[bool] = field(default_factory=list)  # at 5%, by each study's own numbers
    selection_p: float | None = None  # of the selection model, where it finds results missing


@dataclass(frozen=True)
class WorstCase:
    """What selection for significant results could do (Mathur & VanderWeele 2020).

    An s-value is how many times as likely a significant result must be to be published, for the
    corrected estimate or its limit to reach the null. It is None where no selection could do it.
    """

    favoured: Literal["positive", "negative"]
    significant: int
    others: int
    robust: bool  # whether heterogeneity is allowed for
    estimate: float  # of the other studies alone
    ci_low: float | None
    ci_high: float | None
    s_estimate: float | None
    s_limit: float | None

    @property
    def holds(self) -> bool:
        """Whether the other studies by themselves show an effect in the favoured direction."""
        if self.ci_low is None or self.ci_high is None:
            return False
        return self.ci_low > 0 if self.favoured == "positive" else self.ci_high < 0


@dataclass(frozen=True)
class Share:
    share: float
    ci_low: float | None
    ci_high: float | None


@dataclass(frozen=True)
class StrongEffects:
    """The shares of true effects beyond the smallest size of interest, on each side of the null."""

    threshold: float
    above: Share | None
    below: Share | None
    reason: str | None  # why there are no shares


@dataclass(frozen=True)
class MultiverseSummary:
    size: int
    reason: str | None  # why there is no more to say
    fitted: int = 0
    lowest: float | None = None
    median: float | None = None
    highest: float | None = None
    share_excluding_zero: float | None = None
    explained: dict[str, float] = field(default_factory=dict)  # by choice, the largest first


@dataclass(frozen=True)
class Alternative:
    """The result under another setting, for the `attrs` of the library's table."""

    setting: str
    same: bool  # whether the setting touches no row
    differs: bool  # by more than half a standard error
    k: int
    estimate: float
    se: float
    ci_low: float
    ci_high: float
    tau2: float
    p: float | None


@dataclass(frozen=True)
class Bayesian:
    """The model under weakly informative priors, and with tau's prior scale halved and doubled."""

    posterior: Posterior
    halved: Posterior
    doubled: Posterior
    featured: bool  # whether there are so few studies that it belongs beside the main result


@dataclass(frozen=True)
class RareEvents:
    """Signs that events are too rare for inverse-variance weights."""

    overall_risk: float  # of the rarer outcome
    tables: int
    with_zero_cell: int
    alternative: Variant | None  # a method that suits them, fitted to this review


@dataclass(frozen=True)
class Advice:
    """A better setting than the review's own, where it would change the result."""

    # test_cliff: `test: auto` is about to jump between z and Knapp-Hartung.
    # few_studies: it took z, which is too narrow for so few.
    topic: Literal["test_cliff", "few_studies", "variance_at", "small_sample_correction"]
    setting: str  # to add to the analysis, as in "model: {test: knha}"
    result: Result  # under that setting
    beyond_cliff: Result | None = None  # of test_cliff: under the test that auto would jump to


@dataclass(frozen=True)
class RiskOfBias:
    domains: list[str]  # the columns that judge any effect, an overall judgement among them
    judgements: list[list[Judgement]]  # for each of those, of each effect
    studies_at_high_risk: int  # in any domain, for any of their effects
    overall: str | None = None  # the column that sums up the others, and is no domain itself
    blank: list[str] = field(default_factory=list)  # the sheet's domains that judge no effect
    # For each domain, of the tables that give no effect, by their positions in the sheets.
    of_empty: list[dict[str, Judgement]] = field(default_factory=list)


@dataclass(frozen=True)
class Conclusions:
    variants: list[Variant]
    verdicts: list[Verdict]
    borderline: bool  # whether a limit of the main interval is close to the null
    curves: list[Curve]
    influence: Influence | None
    funnel: Funnel
    worst_case: WorstCase | None
    strong_effects: StrongEffects | None
    variance_at: Alternative
    multiverse: MultiverseSummary
    bayesian: Bayesian | None = None
    rare_events: RareEvents | None = (
        None  # None unless they are rare, and pooled by inverse variance
    )
    risk_of_bias: RiskOfBias | None = None
    advice: list[Advice] = field(default_factory=list)
    uncorrected: Result | None = None  # without the corrections for artifacts, where there are any
