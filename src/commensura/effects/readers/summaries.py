"""Read two groups that are summarized otherwise than by means and SDs."""

from dataclasses import dataclass, replace

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.comparisons import ADJUSTED
from commensura.effects.readers import two_groups
from commensura.effects.readers.reading import Reading, everywhere
from commensura.effects.readers.significance import standard_error
from commensura.effects.rows import Rows, first_given
from commensura.effects.sizes import group_findings
from commensura.findings import Finding

_FEWEST_FOR_QUANTILES = 5
_NO_PRECISION = (
    "A difference of means with no measure of precision. Fill in se, ci_low and ci_high, a test, "
    "or sd1 and sd2."
)
_AS_PLAIN = "The difference is taken to be that of two independent groups, without covariates."


def sd_from_precision(rows: Rows, group: str) -> Floats:
    """The SD that a mean's standard error or interval implies."""
    n = rows[f"n{group}"]
    of_interval = formulas.se_from_interval(rows[f"ci_low{group}"], rows[f"ci_high{group}"], n - 1)
    sd: Floats = first_given(rows[f"se{group}"], of_interval) * np.sqrt(n)
    return sd


def group_sd(rows: Rows, group: str) -> Floats:
    return first_given(rows[f"sd{group}"], sd_from_precision(rows, group), rows["sd_pooled"])


def sd_findings(rows: Rows, groups: str = "12") -> list[Finding]:
    by_se, by_interval = ~everywhere(rows), ~everywhere(rows)
    for group in groups:
        blank, has_se = ~rows.given(f"sd{group}"), rows.given(f"se{group}")
        by_se |= blank & has_se
        by_interval |= blank & ~has_se & rows.given(f"ci_low{group}", f"ci_high{group}")
    return [
        rows.finding(by_se, "assumption", "SDs are computed from SEs, as SE × √n."),
        rows.finding(
            by_interval, "assumption", "SDs are computed from the means' 95% t intervals."
        ),
    ]


def lacks_means_and_sds(rows: Rows) -> Mask:
    return ~two_groups.has_means_and_sds(rows)


def needs_intervals(rows: Rows) -> Mask:
    return lacks_means_and_sds(rows) & ~rows.any_given("median1", "median2")


def with_group_sds(rows: Rows) -> Rows:
    return rows.replaced(sd1=group_sd(rows, "1"), sd2=group_sd(rows, "2"))


def group_intervals(rows: Rows) -> Reading:
    reading = two_groups.means(with_group_sds(rows))
    return replace(reading, findings=[*reading.findings, *sd_findings(rows)])


def mean_difference(rows: Rows) -> Reading:
    n1, n2 = rows["n1"], rows["n2"]
    stated = formulas.pooled_sd(group_sd(rows, "1"), group_sd(rows, "2"), n1, n2)
    se, assumed = standard_error(rows, rows["md"], ("md",), np.isnan(stated))
    d = first_given(rows["md"] / stated, formulas.d_from_t(rows["md"] / se, n1, n2))
    findings = [
        *group_findings(rows, everywhere(rows)),
        rows.finding(np.isnan(d), "lacking", _NO_PRECISION),
        *assumed,
        rows.finding(True, "assumption", _AS_PLAIN),
    ]
    return Reading("two_group", d, findings)


def is_a_raw_difference(rows: Rows) -> Mask:
    """Two means count only where they lack SDs, and their difference has its own precision."""
    se, _ = standard_error(rows, rows["m1"] - rows["m2"], ())
    has_sds = ~np.isnan(group_sd(rows, "1") + group_sd(rows, "2")) | rows.given("sd_total")
    return np.where(rows.given("md"), ~(has_sds & rows.given("m1", "m2")), ~has_sds & ~np.isnan(se))


def sds_of_difference(rows: Rows) -> tuple[Floats, Floats]:
    """What is left of each group's SD after any covariates."""
    left = np.sqrt(np.where(rows["comparison"] == ADJUSTED, 1 - rows["r2_covariates"], 1))
    return group_sd(rows, "1") * left, group_sd(rows, "2") * left


def raw_difference(rows: Rows) -> Reading:
    difference = first_given(rows["md"], rows["m1"] - rows["m2"])
    se, findings = standard_error(rows, difference, ("md",))
    by_sds = np.isnan(se) & ~np.isnan(np.add(*sds_of_difference(rows)))
    lacking = rows.finding(np.isnan(se) & ~by_sds, "lacking", _NO_PRECISION)
    findings = [lacking, *group_findings(rows, by_sds), *findings]
    return Reading("raw_difference", difference, findings, se**2)


@dataclass(frozen=True)
class EstimatedGroup:
    """A group's mean and SD, with their variances relative to those of a real mean and SD."""

    mean: Floats
    sd: Floats
    n: Floats
    mean_inflation: Floats
    sd_inflation: Floats
    sd_is_estimated: Mask


def _five_numbers(rows: Rows, group: str) -> list[Floats]:
    stems = ("min", "lower_quartile", "median", "upper_quartile", "max")
    return [rows[stem + group] for stem in stems]


def estimated_group(rows: Rows, group: str) -> EstimatedGroup:
    """What the row gives of the mean and the SD, and the rest from the quantiles."""
    low, q1, median, q3, high = _five_numbers(rows, group)
    n, mean, sd = rows[f"n{group}"], rows[f"m{group}"], group_sd(rows, group)
    width, iqr = high - low, first_given(q3 - q1, rows[f"iqr{group}"])
    of_mean = formulas.quantile_mean_inflation(n, ~np.isnan(width), ~np.isnan(q3 - q1))
    of_sd = formulas.quantile_sd_inflation(n, ~np.isnan(width), ~np.isnan(iqr))
    return EstimatedGroup(
        first_given(mean, formulas.mean_from_quantiles(low, q1, median, q3, high, n)),
        first_given(sd, formulas.sd_from_quantiles(width, iqr, n)),
        n,
        np.where(np.isnan(mean), of_mean, 1),
        np.where(np.isnan(sd), of_sd, 1),
        np.isnan(sd),
    )


def quantile_findings(rows: Rows, group: str, estimated: EstimatedGroup) -> list[Finding]:
    statistic, critical = formulas.skewness_test(*_five_numbers(rows, group), estimated.n)
    is_estimated = ~rows.given(f"m{group}") | np.isnan(group_sd(rows, group))
    who = f"Group {group}" if group else "The sample"
    no_centre = f"{who} has no mean and no median. Fill in m{group} or median{group}."
    no_spread = (
        f"{who} has no spread. Fill in lower_quartile{group} and upper_quartile{group}, "
        f"min{group} and max{group}, or iqr{group}."
    )
    too_few = f"Quantiles of fewer than {_FEWEST_FOR_QUANTILES} people give no mean or SD."
    tied = f"The quantiles of {who.lower()} are all the same, so they give no SD."
    skewed = f"{who} is skewed (Shi et al. 2023), so its mean and SD may be off."
    doubt = (
        "the quantiles around this median show skew, but a mean and an SD are estimated from "
        "them as for normal scores. The sensitivity analysis gives the result without such rows."
    )
    untested = f"{who} is taken to be normal; its cells allow no test of skew."
    is_skewed = is_estimated & (statistic > critical)
    return [
        rows.finding(np.isnan(estimated.mean), "lacking", no_centre),
        rows.finding(np.isnan(estimated.sd), "lacking", no_spread),
        rows.finding(is_estimated & (estimated.n < _FEWEST_FOR_QUANTILES), "unsound", too_few),
        rows.finding(is_estimated & (estimated.sd == 0), "unsound", tied),
        rows.finding(is_skewed, "assumption", skewed, topic="skewed"),
        rows.finding(is_skewed, "warning", doubt, f"median{group}"),
        rows.finding(is_estimated & np.isnan(statistic), "assumption", untested),
    ]


def quantiles(rows: Rows) -> Reading:
    one, two = estimated_group(rows, "1"), estimated_group(rows, "2")
    findings = [
        *group_findings(rows, everywhere(rows)),
        *quantile_findings(rows, "1", one),
        *quantile_findings(rows, "2", two),
        *sd_findings(rows),
        rows.finding(True, "assumption", "Means or SDs are estimated from quantiles."),
    ]
    d = formulas.d_from_means(one.mean, two.mean, one.sd, two.sd, one.n, two.n)
    return Reading("quantiles", d, findings)


def _ranks(rows: Rows, area: Floats, *findings: Finding) -> Reading:
    apart = "The groups do not overlap at all, which gives no finite d. Give means and SDs."
    normal = "Scores are taken to be normal, or normal after some rising transformation."
    return Reading(
        "ranks",
        formulas.d_from_auc(area),
        [
            *group_findings(rows, everywhere(rows)),
            *findings,
            rows.finding((area == 0) | (area == 1), "unsound", apart),
            rows.finding(True, "assumption", normal),
        ],
    )


def auc(rows: Rows) -> Reading:
    return _ranks(rows, rows["auc"])


def u(rows: Rows) -> Reading:
    """Programs print either group's U, so it gives only a size."""
    area = rows["u"] / (rows["n1"] * rows["n2"])
    too_large = (
        "{value} is more than n1 × n2, which no U can be. If it is a sum of ranks, as SPSS's W is, "
        "subtract n(n + 1)/2 of its group."
    )
    fault = rows.finding(area > 1, "invalid", too_large, "u")
    return _ranks(rows, np.maximum(area, 1 - area), fault)
