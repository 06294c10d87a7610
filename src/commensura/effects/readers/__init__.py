"""The statistics that a row may report, in the order in which they are tried.

The most direct comes first. But a statistic that is added to the table goes after those that a
row could already use, so that an upgrade moves no review. Only the complete facts of a design go
before them.
"""

from collections.abc import Callable
from dataclasses import replace

from commensura.arrays import Floats, Mask
from commensura.columns.quantiles import QUANTILES
from commensura.effects.comparisons import (
    ADJUSTED,
    EVERY,
    GAINS,
    ONE_SAMPLE,
    PAIRED,
    PLAIN,
    REGRESSION,
    WITHIN,
)
from commensura.effects.readers import (
    before_and_after,
    correlations,
    one_group,
    ratios,
    regression,
    significance,
    summaries,
    tables,
    two_groups,
    within,
)
from commensura.effects.readers.reading import Reading, ready_made
from commensura.effects.readers.statistic import SIZES, Sign, Statistic, opposes, signed_reading
from commensura.effects.rows import Rows

__all__ = ["STATISTICS", "Statistic", "opposes", "signed_reading"]

_PRECISION = ("se", "ci_low", "ci_high")
_SPREADS = ("sd1", "sd2", "se1", "se2", "sd_pooled", "sd_total")
_CELLS = ("events1", "nonevents1", "events2", "nonevents2")
_TEST = ("df", *SIZES)
_BY_TEST = ("z", "chi2", "p", "tails")
_OF_A_RATIO = (*_PRECISION, *_BY_TEST, "events2", "risk2", *SIZES)
_EVENTS = ("o_minus_e_variance", "events", "events1", "events2", *SIZES)
_INTERVALS = ("ci_low1", "ci_high1", "ci_low2", "ci_high2")
_QUANTILES = tuple(column.name for column in QUANTILES.columns)
_OF_A_DIFFERENCE = (*_PRECISION, "t", "f", "eta2", "z", "p", "tails", *_TEST)
_OF_MEANS = (*_SPREADS, *_INTERVALS, *_OF_A_DIFFERENCE)
_PRETESTS = ("pre_m1", "pre_m2", "pre_sd1", "pre_sd2")
_CHANGE_SPREADS = ("change_sd1", "change_sd2", "change_se1", "change_se2")

_TESTS: dict[str, tuple[str, Callable[[Rows], significance.AsT], Sign]] = {
    "t": ("t", significance.t, "often_dropped"),
    "f": ("F", significance.f, "none"),
    "z": ("z", significance.z, "often_dropped"),
    "p": ("p", significance.p, "by_tails"),
    "eta2": ("eta squared", significance.eta2, "none"),
}
# By comparison: what a test is called there, and what its t means.
_TESTED: dict[str, tuple[str, Callable[[Rows, Floats], Reading]]] = {
    PLAIN: ("{}", significance.plain_test),
    ADJUSTED: ("{} of an ANCOVA", regression.adjusted_test),
    REGRESSION: ("{} of a regression slope", regression.slope_test),
    PAIRED: ("paired {}", within.of_test),
    ONE_SAMPLE: ("one-sample {}", within.of_test),
}
_OF_GROUPS = (PLAIN, ADJUSTED, REGRESSION)


def _test(column: str, comparison: str) -> Statistic:
    (words, as_t, sign), (called, meaning) = _TESTS[column], _TESTED[comparison]

    def read(rows: Rows) -> Reading:
        t, findings = as_t(rows)
        reading = meaning(rows, t)
        return replace(reading, findings=[*findings, *reading.findings])

    companions = ("tails", *_TEST) if sign == "by_tails" else _TEST
    return Statistic(
        called.format(words), (column,), read, sign, companions, comparisons=(comparison,)
    )


def _tests(columns: tuple[str, ...], *comparisons: str) -> dict[str, Statistic]:
    return {
        column if comparison == PLAIN else f"{comparison}_{column}": _test(column, comparison)
        for column in columns
        for comparison in comparisons
    }


def _ratio(
    words: str, column: str, read: Callable[[Rows], Reading], companions: tuple[str, ...]
) -> Statistic:
    """Its own standard error allows for whatever design it came from."""
    return Statistic(words, (column,), read, "own", companions, comparisons=EVERY)


def _log_rank(column: str, read: Callable[[Rows], Reading], sign: Sign) -> Statistic:
    only_if = ratios.has_log_rank_variance
    return Statistic("log-rank test", (column,), read, sign, ("tails", *_EVENTS), only_if, True)


def _of_its_metric(
    words: str,
    columns: tuple[str, ...],
    read: Callable[[Rows], Reading],
    companions: tuple[str, ...],
    only_if: Callable[[Rows], Mask] | None = None,
    sign: Sign = "no_null",
) -> Statistic:
    return Statistic(words, columns, read, sign, companions, only_if, True, EVERY)


def _no_other_summary(rows: Rows) -> Mask:
    """Means without SDs are left to the statistic that can complete them."""
    others = rows.any_given("md", "change_m1", *_INTERVALS, *_QUANTILES)
    return two_groups.has_means_and_sds(rows) | ~others


_CHANGES = Statistic(
    "changes",
    ("change_m1", "change_m2", "pre_m1", "pre_m2"),
    before_and_after.changes,
    "own",
    ("m1", "m2", "md", *_PRETESTS, *_CHANGE_SPREADS, *_OF_MEANS),
    comparisons=(PLAIN, GAINS),
)
_RAW_CHANGES = replace(_CHANGES, read=before_and_after.raw_changes, on_request=True)
_PAIRED_MEANS = Statistic(
    "paired means",
    ("m1", "m2", "m_diff", "change_m1", "md"),
    within.paired_means,
    "own",
    ("sd_diff", "d_z", *_PRETESTS, *_CHANGE_SPREADS, *_OF_MEANS),
    comparisons=(PAIRED,),
)
_ONE_MEAN = Statistic(
    "mean", ("m1",), within.one_mean, "own", ("m2", *_OF_MEANS), comparisons=(ONE_SAMPLE,)
)

STATISTICS: dict[str, Statistic] = {
    "r": Statistic("r", ("r",), correlations.r, "often_dropped", _PRECISION + SIZES),
    "pre_post": replace(_CHANGES, only_if=before_and_after.overrides_posttests),
    "means": Statistic(
        "means",
        ("m1", "m2"),
        two_groups.means,
        "own",
        _SPREADS + SIZES,
        _no_other_summary,
        comparisons=(PLAIN, REGRESSION),
    ),
    "adjusted_means": Statistic(
        "adjusted means",
        ("m1", "m2", "md"),
        regression.adjusted_means,
        "own",
        _OF_MEANS,
        comparisons=(ADJUSTED,),
    ),
    "d": Statistic("d", ("d",), two_groups.d, "often_dropped", _PRECISION + SIZES),
    "g": Statistic("g", ("g",), two_groups.g, "often_dropped", _PRECISION + SIZES),
    "r_pb": Statistic("point-biserial r", ("r_pb",), two_groups.r_pb, "often_dropped"),
    "r_bis": Statistic("biserial r", ("r_bis",), two_groups.r_bis, "often_dropped"),
    "r_partial": Statistic(
        "partial r", ("r_partial",), regression.r_partial, "often_dropped", _TEST
    ),
    "slope": Statistic(
        "beta with its test",
        ("beta",),
        regression.slope,
        "own",
        _OF_A_DIFFERENCE,
        comparisons=(REGRESSION,),
    ),
    **_tests(("t", "f"), *_OF_GROUPS),
    "counts": Statistic("2x2 table", _CELLS, tables.counts, "own", only_if=tables.is_a_table),
    "fisher_z": Statistic(
        "Fisher's z", ("fisher_z",), correlations.fisher_z, "often_dropped", _PRECISION + SIZES
    ),
    "spearman": Statistic("Spearman's ρ", ("spearman",), correlations.spearman, "often_dropped"),
    "kendall": Statistic("Kendall's τ", ("kendall",), correlations.kendall, "often_dropped"),
    "r_tet": Statistic("tetrachoric r", ("r_tet",), tables.r_tet, "often_dropped", _PRECISION),
    "phi": Statistic("phi", ("phi",), significance.phi, "often_dropped"),
    "r2": Statistic("R²", ("r2",), correlations.r2, "none"),
    "odds_ratio": _ratio("odds ratio", "odds_ratio", tables.odds_ratio, (*_PRECISION, "risk2")),
    "log_odds_ratio": _ratio(
        "log odds ratio", "log_odds_ratio", tables.log_odds_ratio, (*_PRECISION, "risk2")
    ),
    **_tests(("z",), *_OF_GROUPS),
    "chi2": Statistic("chi²", ("chi2",), significance.chi2, "none", _TEST),
    "yi": Statistic(
        "ready-made effect",
        ("yi",),
        ready_made,
        "own",
        ("vi", "sei", *_PRECISION),
        comparisons=EVERY,
    ),
    **_tests(("p",), *_OF_GROUPS),
    "tested_odds_ratio": Statistic(
        "odds ratio with its test",
        ("odds_ratio", "log_odds_ratio"),
        ratios.tested_odds_ratio,
        "own",
        _OF_A_RATIO,
        ratios.has_only_a_test,
        comparisons=EVERY,
    ),
    "risk_ratio": _ratio("risk ratio", "risk_ratio", ratios.risk_ratio, _OF_A_RATIO),
    "risk_difference": _ratio(
        "risk difference", "risk_difference", ratios.risk_difference, _OF_A_RATIO
    ),
    "hazard_ratio": _ratio(
        "hazard ratio", "hazard_ratio", ratios.hazard_ratio, _OF_A_RATIO + _EVENTS
    ),
    "o_minus_e": Statistic("O−E", ("o_minus_e",), ratios.o_minus_e, "own", _EVENTS),
    "log_rank_z": _log_rank("z", ratios.log_rank_z, "often_dropped"),
    "log_rank_chi2": _log_rank("chi2", ratios.log_rank_chi2, "none"),
    "log_rank_p": _log_rank("p", ratios.log_rank_p, "by_tails"),
    "group_intervals": Statistic(
        "means with intervals",
        _INTERVALS,
        summaries.group_intervals,
        "own",
        ("m1", "m2", *_SPREADS, *SIZES),
        summaries.needs_intervals,
        comparisons=(PLAIN,),
    ),
    "changes": replace(_CHANGES, only_if=before_and_after.stands_alone),
    "md": Statistic(
        "mean difference",
        ("md",),
        summaries.mean_difference,
        "own",
        _SPREADS + _OF_A_DIFFERENCE,
        summaries.lacks_means_and_sds,
        comparisons=(PLAIN,),
    ),
    "risks": Statistic(
        "risks", ("risk1", "risk2"), tables.risks, "own", only_if=tables.are_two_risks
    ),
    "beta": Statistic("beta", ("beta",), regression.only_predictor, "own", comparisons=(PLAIN,)),
    **_tests(("eta2",), *_OF_GROUPS),
    "quantiles": Statistic(
        "quantiles",
        _QUANTILES,
        summaries.quantiles,
        "own",
        ("m1", "m2", *_SPREADS, *SIZES),
        summaries.lacks_means_and_sds,
    ),
    "auc": Statistic("area under the ROC curve", ("auc",), summaries.auc, "often_dropped"),
    "u": Statistic("Mann-Whitney U", ("u",), summaries.u, "none"),
    "paired_means": _PAIRED_MEANS,
    "d_z": Statistic("d_z", ("d_z",), within.d_z, "often_dropped", comparisons=WITHIN),
    "one_mean": _ONE_MEAN,
    **_tests(("t", "f", "eta2"), *WITHIN),
    "within_d": Statistic(
        "d", ("d", "g"), within.reported_d, "often_dropped", _PRECISION + SIZES, comparisons=WITHIN
    ),
    **_tests(("z", "p"), *WITHIN),
    # In the outcome's own units, which need no SD of raw scores.
    "raw_pre_post": replace(_RAW_CHANGES, only_if=before_and_after.overrides_posttests),
    "raw_changes": replace(_RAW_CHANGES, only_if=before_and_after.stands_alone),
    "raw_difference": Statistic(
        "mean difference",
        ("md", "m1", "m2"),
        summaries.raw_difference,
        "own",
        _SPREADS + _OF_A_DIFFERENCE,
        summaries.is_a_raw_difference,
        True,
        (PLAIN, ADJUSTED),
    ),
    "raw_paired": replace(_PAIRED_MEANS, read=within.raw_paired, on_request=True),
    "paired_ratio": replace(_PAIRED_MEANS, read=within.paired_ratio, on_request=True),
    "raw_one_mean": replace(_ONE_MEAN, read=within.raw_one_mean, on_request=True),
    "counted_proportion": _of_its_metric(
        "counts", ("events",), one_group.counted_proportion, ("n",)
    ),
    "sized_proportion": _of_its_metric(
        "proportion", ("proportion",), one_group.sized_proportion, ("n",), one_group.is_sized
    ),
    "proportion": _of_its_metric(
        "proportion",
        ("proportion",),
        one_group.reported_proportion,
        _PRECISION,
        one_group.is_unsized,
    ),
    "counted_rate": _of_its_metric("counts", ("events", "person_time"), one_group.counted_rate, ()),
    "mean": _of_its_metric(
        "mean", ("mean",), one_group.mean, ("sd", "n", *_PRECISION), one_group.has_spread
    ),
    "sample_quantiles": _of_its_metric(
        "quantiles",
        ("median", "lower_quartile", "upper_quartile", "min", "max", "iqr"),
        one_group.quantiles,
        ("mean", "sd", "n"),
        one_group.lacks_spread,
    ),
    "counted_rate_ratio": _of_its_metric(
        "counts",
        ("events1", "person_time1", "events2", "person_time2"),
        one_group.counted_rate_ratio,
        SIZES,
        sign="own",
    ),
    "rate_ratio": _of_its_metric(
        "rate ratio", ("rate_ratio",), ratios.rate_ratio, (*_PRECISION, *_BY_TEST), sign="own"
    ),
    "coefficient": _of_its_metric(
        "estimate",
        ("yi",),
        ratios.coefficient,
        ("vi", "sei", *_PRECISION, "t", "f", "df", *_BY_TEST),
        sign="own",
    ),
}
