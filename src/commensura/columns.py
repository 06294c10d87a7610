"""Every column of the extraction sheet, declared once.

The reader, its range checks, the template workbook and docs/columns.md all follow from here.
"""

from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal, TypeAlias

# A "statistic" never runs into thousands, so 1,234 in it has a decimal comma. A "count" has no
# such decimals, and a "measure" may be either.
Kind: TypeAlias = Literal["text", "choice", "statistic", "count", "measure"]


@dataclass(frozen=True)
class Range:
    """The values that a number can take."""

    low: float = -inf
    high: float = inf
    includes_low: bool = False
    includes_high: bool = False

    def holds(self, values: Any) -> Any:
        """Whether a number, or each of an array of them, is in the range."""
        above = values >= self.low if self.includes_low else values > self.low
        below = values <= self.high if self.includes_high else values < self.high
        return above & below

    def __str__(self) -> str:
        low = f"{'at least' if self.includes_low else 'above'} {self.low:g}"
        high = f"{'at most' if self.includes_high else 'below'} {self.high:g}"
        limits = [text for text, limit in ((low, self.low), (high, self.high)) if abs(limit) < inf]
        return " and ".join(limits) or "any number"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    group: str
    noun: str  # completes "... is not a possible ___"
    description: str
    range: Range = Range()
    choices: tuple[str, ...] = ()
    other_names: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by tool

    @property
    def is_number(self) -> bool:
        return self.kind not in ("text", "choice")


_ANY = Range()
_POSITIVE = Range(0)
_NOT_NEGATIVE = Range(0, includes_low=True)
_CORRELATION = Range(-1, 1)
_SHARE = Range(0, 1)
_ONE_OR_MORE = Range(1, includes_low=True)
_TWO_OR_MORE = Range(2, includes_low=True)

COLUMNS: dict[str, Column] = {}


class _Group:
    """Declares the columns of one group. Other names are given by tool, separated by commas."""

    def __init__(self, title: str) -> None:
        self.title = title

    def add(
        self,
        name: str,
        kind: Kind,
        noun: str,
        description: str,
        allowed: Range = _ANY,
        choices: tuple[str, ...] = (),
        **other_names: str,
    ) -> None:
        names = {tool: tuple(listed.split(", ")) for tool, listed in other_names.items()}
        COLUMNS[name] = Column(name, kind, self.title, noun, description, allowed, choices, names)


_group = _Group("identity")
_group.add(
    "study",
    "text",
    "label",
    "The study's label. Rows with one label are effects of one study; one label over "
    "different years is different studies.",
    metafor="slab",
    meta="studlab",
    metaConvert="study_id",
    RevMan="Study or Subgroup",
    common="study name, study label",
)
_group.add(
    "author",
    "text",
    "author",
    "With the year, the label of a row that has no study.",
    common="authors, first author",
)
_group.add("effect", "text", "label", "What tells this effect from the others of its study.")
_group.add(
    "year",
    "count",
    "year",
    "The year of publication. A letter, as in 2019a, stays in the label.",
    RevMan="Study year, Year of study",
    common="publication year",
)

_group = _Group("handling")
_group.add(
    "design",
    "choice",
    "design",
    "How the predictor was handled: kept continuous, cut in two, sampled from its extremes, "
    "manipulated, or a true dichotomy. Rows marked paired are left out.",
    choices=("continuous", "dichotomized", "extreme_groups", "experiment", "natural", "paired"),
)
_group.add(
    "direction",
    "choice",
    "direction",
    "The sign of the effect, which F, chi2, r2 and a two-tailed p do not show. + means that "
    "group 1 scores higher or has more events.",
    choices=("+", "-"),
)
_group.add(
    "reverse",
    "choice",
    "answer",
    "yes flips the sign of the result, as for a scale that runs the other way.",
    choices=("yes", "no"),
)
_group.add("exclude", "text", "reason", "A reason to leave the row out. The report prints it.")

_group = _Group("sizes")
_group.add(
    "n",
    "count",
    "sample size",
    "The size of the whole sample.",
    _TWO_OR_MORE,
    metafor="ni",
    metaConvert="n_sample",
    common="sample size, total n, n total",
)
_group.add(
    "n1",
    "count",
    "group size",
    "The size of group 1, the treated or high group.",
    _ONE_OR_MORE,
    metafor="n1i",
    meta="n.e",
    metaConvert="n_exp",
    RevMan="Total 1, Experimental N, Experimental total",
)
_group.add(
    "n2",
    "count",
    "group size",
    "The size of group 2, the control or low group.",
    _ONE_OR_MORE,
    metafor="n2i",
    meta="n.c",
    metaConvert="n_nexp",
    RevMan="Total 2, Control N, Control total",
)

_group = _Group("correlations")
_group.add(
    "r",
    "statistic",
    "correlation",
    "Pearson's correlation of two continuous variables.",
    _CORRELATION,
    metafor="ri",
    meta="cor",
    metaConvert="pearson_r",
    common="Pearson's r",
)
_group.add(
    "fisher_z",
    "statistic",
    "Fisher's z",
    "Fisher's z of a Pearson correlation.",
    common="Fisher's z",
)
_group.add(
    "r_pb",
    "statistic",
    "correlation",
    "The point-biserial correlation of group and outcome.",
    _CORRELATION,
    metaConvert="pt_bis_r",
    common="rpb, point biserial",
)
_group.add(
    "r_bis",
    "statistic",
    "biserial correlation",
    "The biserial correlation, which may exceed 1.",
    common="rbis, biserial",
)
_group.add(
    "r_tet",
    "statistic",
    "correlation",
    "The tetrachoric correlation. With no table, it needs se or an interval.",
    _CORRELATION,
    common="rtet, tetrachoric",
)
_group.add("phi", "statistic", "correlation", "The phi coefficient of a 2x2 table.", _CORRELATION)
_group.add(
    "spearman",
    "statistic",
    "correlation",
    "Spearman's rank correlation.",
    _CORRELATION,
    common="Spearman's rho, spearman_rho, spearman_r",
)
_group.add(
    "kendall",
    "statistic",
    "correlation",
    "Kendall's rank correlation.",
    _CORRELATION,
    common="Kendall's tau, kendall_tau",
)
_group.add(
    "r2",
    "statistic",
    "squared correlation",
    "The squared correlation, from one predictor alone. It needs a direction.",
    Range(0, 1, includes_low=True),
    common="r squared, r², r^2",
)

_group = _Group("groups")
_group.add(
    "m1",
    "measure",
    "mean",
    "The mean of group 1.",
    metafor="m1i",
    meta="mean.e",
    metaConvert="mean_exp",
    RevMan="Mean 1, Experimental mean",
)
_group.add(
    "m2",
    "measure",
    "mean",
    "The mean of group 2.",
    metafor="m2i",
    meta="mean.c",
    metaConvert="mean_nexp",
    RevMan="Mean 2, Control mean",
)
_group.add(
    "sd1",
    "measure",
    "standard deviation",
    "The standard deviation of group 1.",
    _POSITIVE,
    metafor="sd1i",
    meta="sd.e",
    metaConvert="mean_sd_exp",
    RevMan="Experimental SD",
)
_group.add(
    "sd2",
    "measure",
    "standard deviation",
    "The standard deviation of group 2.",
    _POSITIVE,
    metafor="sd2i",
    meta="sd.c",
    metaConvert="mean_sd_nexp",
    RevMan="Control SD",
)
_group.add(
    "se1",
    "measure",
    "standard error",
    "The standard error of the mean of group 1.",
    _POSITIVE,
    metaConvert="mean_se_exp",
)
_group.add(
    "se2",
    "measure",
    "standard error",
    "The standard error of the mean of group 2.",
    _POSITIVE,
    metaConvert="mean_se_nexp",
)
_group.add(
    "sd_pooled",
    "measure",
    "standard deviation",
    "The pooled standard deviation within the groups.",
    _POSITIVE,
    metaConvert="mean_sd_pooled",
    common="pooled SD",
)
_group.add(
    "sd_total",
    "measure",
    "standard deviation",
    "The standard deviation of both groups taken as one sample.",
    _POSITIVE,
)
_group.add(
    "d",
    "statistic",
    "d",
    "Cohen's d, with no small-sample correction.",
    metafor="di",
    metaConvert="cohen_d",
    common="Cohen's d",
)
_group.add(
    "g",
    "statistic",
    "g",
    "Hedges' g. It is turned back into d, so it is never corrected twice.",
    metaConvert="hedges_g",
)

_group = _Group("tests")
_group.add(
    "t",
    "statistic",
    "t",
    "The t of two independent groups, or of a correlation.",
    metafor="ti",
    metaConvert="student_t",
    common="t value",
)
_group.add(
    "f",
    "measure",
    "F",
    "An F with one numerator degree of freedom. It needs a direction.",
    _NOT_NEGATIVE,
    metaConvert="anova_f",
    common="F value",
)
_group.add(
    "chi2",
    "measure",
    "chi-square",
    "A chi-square with one degree of freedom. It needs a direction.",
    _NOT_NEGATIVE,
    metaConvert="chisq",
    common="chi square, chi squared, chi², χ², χ2",
)
_group.add(
    "z",
    "statistic",
    "z",
    "A z test statistic. Fisher's z belongs in fisher_z.",
    common="z value",
)
_group.add(
    "df",
    "count",
    "number of degrees of freedom",
    "The degrees of freedom of t or chi2, or the denominator's of F.",
    _POSITIVE,
    common="df2",
)
_group.add(
    "df1",
    "count",
    "number of degrees of freedom",
    "The numerator degrees of freedom of F. Above 1, the row is left out.",
    _ONE_OR_MORE,
)
_group.add(
    "p",
    "statistic",
    "p value",
    "A p value, a bound such as <.05, or ns. A two-tailed p needs a direction.",
    Range(0, 1, includes_high=True),
    metaConvert="student_t_pval",
    common="p value, pval",
)
_group.add(
    "tails",
    "count",
    "number of tails",
    "Whether p is one-tailed or two-tailed. Blank means 2.",
    choices=("1", "2"),
)

_group = _Group("tables")
_group.add(
    "events1",
    "count",
    "count",
    "The number in group 1 with the event.",
    _NOT_NEGATIVE,
    metafor="ai",
    meta="event.e",
    metaConvert="n_cases_exp",
    RevMan="Experimental events, Experimental cases",
)
_group.add(
    "events2",
    "count",
    "count",
    "The number in group 2 with the event.",
    _NOT_NEGATIVE,
    metafor="ci",
    meta="event.c",
    metaConvert="n_cases_nexp",
    RevMan="Control events, Control cases",
)
_group.add(
    "nonevents1",
    "count",
    "count",
    "The number in group 1 without the event. Blank means n1 less events1.",
    _NOT_NEGATIVE,
    metafor="bi",
    metaConvert="n_controls_exp",
)
_group.add(
    "nonevents2",
    "count",
    "count",
    "The number in group 2 without the event. Blank means n2 less events2.",
    _NOT_NEGATIVE,
    metafor="di",
    metaConvert="n_controls_nexp",
)
_group.add(
    "odds_ratio",
    "statistic",
    "odds ratio",
    "The odds of the event in group 1 over those in group 2. With no table, it needs se or "
    "an interval.",
    _POSITIVE,
    metaConvert="or",
)
_group.add(
    "log_odds_ratio",
    "statistic",
    "log odds ratio",
    "The natural logarithm of the odds ratio.",
    metaConvert="logor",
    common="ln OR",
)
_group.add(
    "se",
    "statistic",
    "standard error",
    "The standard error of the statistic beside it; for an odds ratio, that of its logarithm.",
    _POSITIVE,
    metaConvert="logor_se",
    common="standard error",
)
_group.add(
    "ci_low",
    "statistic",
    "lower limit",
    "The lower limit of the 95% interval of the statistic beside it, on that statistic's scale.",
    metafor="ci.lb",
    metaConvert="or_ci_lo",
    common="CI lower, lower CI, CI.l",
)
_group.add(
    "ci_high",
    "measure",
    "upper limit",
    "The upper limit of that interval.",
    metafor="ci.ub",
    metaConvert="or_ci_up",
    common="CI upper, upper CI, CI.u",
)

_group = _Group("ready-made")
_group.add(
    "yi",
    "statistic",
    "effect",
    "An effect that is already on the metric of the analysis. It needs vi or sei.",
    meta="TE",
)
_group.add("vi", "statistic", "variance", "The sampling variance of yi.", _POSITIVE)
_group.add(
    "sei", "statistic", "standard error", "The standard error of yi.", _POSITIVE, meta="seTE"
)

_group = _Group("long layout")
_group.add(
    "statistic", "text", "statistic", "The name of the column that value belongs in, such as t."
)
_group.add("value", "measure", "value", "The value of the statistic named beside it.")

_group = _Group("design facts")
_group.add(
    "share_low",
    "statistic",
    "share",
    "The share of the population below the cutoff of the low group, such as .25.",
    _SHARE,
)
_group.add(
    "share_high",
    "statistic",
    "share",
    "The share of the population above the cutoff of the high group.",
    _SHARE,
)
_group.add(
    "n_screened",
    "count",
    "sample size",
    "The number screened, from whom the extreme groups were chosen.",
    _TWO_OR_MORE,
)
_group.add(
    "cutoff",
    "choice",
    "kind of cutoff",
    "Whether the cutoffs were percentiles of the sample, or were fixed for the population.",
    choices=("sample", "population"),
)
_group.add(
    "contrast",
    "statistic",
    "contrast",
    "The distance between the two conditions, in standard deviations of the predictor. Blank "
    "means 2.",
    _POSITIVE,
)
_group.add(
    "delta",
    "measure",
    "increase",
    "For r to d: the increase in the predictor, in its own units, that d should describe.",
    _POSITIVE,
)
_group.add(
    "sd_x",
    "measure",
    "standard deviation",
    "The standard deviation of the predictor, in the units of delta.",
    _POSITIVE,
)
_group.add(
    "n_sd_x",
    "count",
    "sample size",
    "The size of the sample that sd_x comes from. Blank means n.",
    _TWO_OR_MORE,
)

CORRELATIONS = tuple(name for name, column in COLUMNS.items() if column.group == "correlations")
# A row with none of these reports no result.
RESULTS = (
    *CORRELATIONS,
    *("m1", "m2", "d", "g", "t", "f", "chi2", "z", "p"),
    *("events1", "events2", "odds_ratio", "log_odds_ratio", "yi"),
)
