"""Routes to the difference and the ratio of two means, in the outcome's own units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects import sampling
from commensura.effects.estimate import Estimate, fixed, has_own_variance
from commensura.effects.readers import before_and_after, regression, summaries, two_groups, within
from commensura.effects.routes.designs import QUANTILES
from commensura.effects.routes.route import (
    ANY,
    ONE_GROUP,
    PAIRS,
    Convert,
    MetricRoutes,
    Route,
    from_statistic,
)
from commensura.effects.routes.supplied import READY_MADE
from commensura.effects.rows import Rows, first_given
from commensura.effects.steps import Step
from commensura.settings import ConversionSettings

_DIFFERENCE = Step(
    "the difference of means",
    "the difference of means, with each group's own variance",
    ("deeks2001",),
)
_RATIO = Step(
    "the ratio of means",
    "the log ratio of means (Hedges et al. 1999)",
    ("hedges1999",),
)
_ADJUSTED = Step("covariate-adjusted means", "adjusted means and their residual SDs")
_REPORTED = Step(
    "the difference of means as reported",
    "the difference of means as reported, with the precision that the paper gave",
)
_CHANGES = Step(
    "the difference of two groups' changes",
    "the difference of mean changes, with each group's own variance of changes",
    ("deeks2001",),
)
_PAIRED_DIFFERENCE = Step(
    "the mean difference within pairs",
    "the mean difference within pairs, with the variance of the differences over n",
)
_PAIRED_RATIO = Step(
    "the ratio of paired means",
    "the log ratio of paired means (Lajeunesse 2011)",
    ("lajeunesse2011",),
)
_ONE_DIFFERENCE = Step(
    "the distance of one mean from a fixed value",
    "the mean less the fixed value, with variance SD²/n",
)
_ONE_RATIO = Step(
    "the ratio of one mean to a fixed value",
    "the log ratio of the mean to the fixed value, with the delta method",
)


class Groups(NamedTuple):
    """Two means, and SDs that give their standard errors when divided by √n."""

    m1: Floats
    m2: Floats
    sd1: Floats
    sd2: Floats
    sources: tuple[Step, ...] = ()  # how they were got, if not as printed


def group_sds(rows: Rows) -> tuple[Floats, Floats]:
    """Each group's own SD, or failing either of them the SD within both."""
    n1, n2 = rows["n1"], rows["n2"]
    sd1, sd2 = two_groups.own_sds(rows)
    between = n1 * n2 / (n1 + n2) * (rows["m1"] - rows["m2"]) ** 2
    from_total = np.sqrt(((n1 + n2 - 1) * rows["sd_total"] ** 2 - between) / (n1 + n2 - 2))
    within, own = first_given(rows["sd_pooled"], from_total), ~np.isnan(sd1 + sd2)
    return np.where(own, sd1, within), np.where(own, sd2, within)


def _plain(rows: Rows) -> Groups:
    return Groups(rows["m1"], rows["m2"], *group_sds(rows))


def _from_intervals(rows: Rows) -> Groups:
    return _plain(summaries.with_group_sds(rows))


def _adjusted(rows: Rows) -> Groups:
    return Groups(rows["m1"], rows["m2"], *regression.residual_sds(rows), (_ADJUSTED,))


def _from_quantiles(rows: Rows) -> Groups:
    one, two = (summaries.estimated_group(rows, group) for group in "12")
    sd1, sd2 = (group.sd * np.sqrt(group.mean_inflation) for group in (one, two))
    return Groups(one.mean, two.mean, sd1, sd2, (QUANTILES,))


def _of_changes(rows: Rows) -> Groups:
    return Groups(rows["change_m1"], rows["change_m2"], *before_and_after.change_sds(rows))


def _of_difference(rows: Rows) -> Groups:
    return Groups(rows["value"], np.zeros(len(rows)), *summaries.sds_of_difference(rows))


def control_share(rows: Rows, of_logarithms: bool) -> Floats:
    """Group 2's share of each row's variance; NaN where the groups have no SDs of their own."""
    sources = {
        "means": _plain,
        "group_intervals": _from_intervals,
        "adjusted_means": _adjusted,
        "quantiles": _from_quantiles,
        "raw_difference": _of_difference,
        "raw_pre_post": _of_changes,
        "raw_changes": _of_changes,
    }
    share = np.full(len(rows), np.nan)
    for statistic, groups_of in sources.items():
        if len(some := rows.take(chosen := from_statistic(statistic)(rows))):
            m1, m2, sd1, sd2, _ = groups_of(some)
            ratio = (sd1 / sd2 * (m2 / m1 if of_logarithms else 1)) ** 2 * some["n2"] / some["n1"]
            share[chosen] = 1 / (1 + ratio)
    return share


def _after(groups: Groups, step: Step) -> Step:
    """One step that says where the means came from, and what was made of them."""
    for source in groups.sources:
        step = Step(
            f"{step.name}, from {source.name}",
            f"{step.words}, from {source.words}",
            step.sources + source.sources,
        )
    return step


def _difference(y: Floats, v: Floats, step: Step) -> Estimate:
    raw = fixed("mean_difference", y, v, step)
    return raw.sampled(sampling.unbiased(raw.variance_at))


def _ratio(
    rows: Rows, m1: Floats, m2: Floats, ratio: tuple[Floats, Floats], step: Step
) -> Estimate:
    text = (
        "a mean of {value} has no place in a ratio of means, which needs an outcome that is "
        "always above a true zero. Correct it, exclude the row, or use the metric d or "
        "mean_difference."
    )
    faults, named = [], np.zeros(len(rows), dtype=bool)
    for mean, columns in ((m1, ("m1", "median1")), (m2, ("m2", "median2", "pre_m1", "null_value"))):
        for column in columns:
            where = (mean <= 0) & rows.given(column) & ~named
            faults.append(rows.finding(where, "invalid", text, column))
            named |= where
    return fixed("ratio_of_means", *ratio, step, *faults)


def _difference_of(groups_of: Callable[[Rows], Groups]) -> Convert:
    def convert(rows: Rows, _: ConversionSettings) -> Estimate:
        groups = groups_of(rows)
        y, v = formulas.difference_of_means(*groups[:4], rows["n1"], rows["n2"])
        return _difference(y, v, _after(groups, _DIFFERENCE))

    return convert


def _ratio_of(groups_of: Callable[[Rows], Groups]) -> Convert:
    def convert(rows: Rows, _: ConversionSettings) -> Estimate:
        groups = groups_of(rows)
        ratio = formulas.log_ratio_of_means(*groups[:4], rows["n1"], rows["n2"])
        return _ratio(rows, groups.m1, groups.m2, ratio, _after(groups, _RATIO))

    return convert


def reported_difference(rows: Rows, settings: ConversionSettings) -> Estimate:
    if not has_own_variance(rows):
        return _difference_of(_of_difference)(rows, settings)
    return fixed("mean_difference", rows["value"], rows["given_variance"], _REPORTED)


def difference_of_changes(rows: Rows, _: ConversionSettings) -> Estimate:
    sd1, sd2 = before_and_after.change_sds(rows)
    return _difference(rows["value"], sd1**2 / rows["n1"] + sd2**2 / rows["n2"], _CHANGES)


def paired_difference(rows: Rows, settings: ConversionSettings) -> Estimate:
    if has_own_variance(rows):
        return reported_difference(rows, settings)
    pairs = within.pairs(rows)
    sd = first_given(pairs.sd_diff, formulas.sd_of_differences(pairs.sd1, pairs.sd2, pairs.r))
    return _difference(rows["value"], sd**2 / rows["n"], _PAIRED_DIFFERENCE)


def paired_ratio(rows: Rows, _: ConversionSettings) -> Estimate:
    pairs = within.pairs(rows)
    means = rows["m1"], pairs.second_mean
    ratio = formulas.paired_log_ratio_of_means(*means, pairs.sd1, pairs.sd2, rows["n"], pairs.r)
    return _ratio(rows, *means, ratio, _PAIRED_RATIO)


def one_difference(rows: Rows, _: ConversionSettings) -> Estimate:
    return _difference(rows["value"], within.one_sd(rows) ** 2 / rows["n"], _ONE_DIFFERENCE)


def one_ratio(rows: Rows, _: ConversionSettings) -> Estimate:
    means = rows["m1"], within.fixed_value(rows)
    ratio = formulas.log_ratio_of_means(*means, within.one_sd(rows), 0, rows["n"], 1)
    return _ratio(rows, *means, ratio, _ONE_RATIO)


def _has_adjusted_groups(rows: Rows) -> Mask:
    groups = _adjusted(rows)
    complete: Mask = ~np.isnan(groups.m1 + groups.m2 + groups.sd1 + groups.sd2)
    return from_statistic("adjusted_means")(rows) & complete


def _of_two_groups(compared: Callable[[Callable[[Rows], Groups]], Convert]) -> tuple[Route, ...]:
    return (
        Route("means", "two_group", ANY, compared(_plain), from_statistic("means")),
        Route(
            "means", "two_group", ANY, compared(_from_intervals), from_statistic("group_intervals")
        ),
        Route("adjusted", "adjusted", ANY, compared(_adjusted), _has_adjusted_groups),
        Route("from_quantiles", "quantiles", ANY, compared(_from_quantiles)),
        READY_MADE,
    )


_ADVICE = "Give each group's mean, SD and size"
TO_MEAN_DIFFERENCE = MetricRoutes(
    (
        *_of_two_groups(_difference_of),
        Route("reported", "raw_difference", ANY, reported_difference),
        Route("pre_post_control", "raw_change", ANY, difference_of_changes),
        Route("paired", "raw_paired", PAIRS, paired_difference),
        Route("one_sample", "raw_one_sample", ONE_GROUP, one_difference),
    ),
    first=(
        *("raw_pre_post", "means", "adjusted_means", "yi", "group_intervals", "raw_changes"),
        *("raw_difference", "quantiles", "raw_paired", "raw_one_mean"),
    ),
    advice=f"{_ADVICE}; or md with its standard error or interval.",
)
TO_RATIO_OF_MEANS = MetricRoutes(
    (
        *_of_two_groups(_ratio_of),
        Route("paired", "paired_ratio", PAIRS, paired_ratio),
        Route("one_sample", "raw_one_sample", ONE_GROUP, one_ratio),
    ),
    first=("means", "adjusted_means", "yi", "quantiles", "paired_ratio", "raw_one_mean"),
    advice=f"{_ADVICE}.",
)
