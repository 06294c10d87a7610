"""Read people who are their own comparison: pairs, one group before and after, and one sample."""

from dataclasses import dataclass

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.comparisons import PAIRED
from commensura.effects.readers.reading import (
    Reading,
    from_fill,
    has_size,
    own_variance_findings,
    plain_variance,
    se_owner,
)
from commensura.effects.readers.significance import standard_error, unexpected_df
from commensura.effects.readers.summaries import group_sd, sd_findings
from commensura.effects.rows import Rows, first_given
from commensura.effects.sizes import within_findings
from commensura.findings import Finding

HOW_TO_GIVE_R = (
    "Fill in r_within, or assume one for all rows with `fill: {r_within: 0.5}`, which is then "
    "varied."
)
R_MAY_BE_WITHIN = (
    "In a paired row, r is never the effect. If it is the correlation within pairs, move it to "
    "r_within, or set `columns: {r_within: r}`."
)
_FAR_MORE = 1.5
_OWNERS = ("", "md", "m_diff")
_SD_DIFF_SOURCES = (
    "sd_diff",
    "change_sd1",
    "change_se1",
    "se",
    "ci_low",
    "t",
    "f",
    "eta2",
    "z",
    "p",
    "d_z",
)


@dataclass(frozen=True)
class Pairs:
    """What paired rows say of their two measures. Before and after, the second is the pretest."""

    second_mean: Floats
    difference: Floats
    sd1: Floats
    sd2: Floats
    sd_diff: Floats  # as reported, or as the difference's SE or test implies
    from_precision: list[Finding]  # what was assumed to get it
    recovered_r: Floats  # NaN where the row has its own r_within
    r: Floats


def has_pretest(rows: Rows) -> Mask:
    return rows.given("pre_sd1") & ~rows.given("m2")


def typed_r(rows: Rows) -> Floats:
    return np.where(rows.filled("r_within"), np.nan, rows["r_within"])


def pairs(rows: Rows) -> Pairs:
    """The correlation is the row's own, else what its SDs imply, else what `fill` gave."""
    second, root_n = first_given(rows["m2"], rows["pre_m1"]), np.sqrt(rows["n"])
    difference = first_given(rows["m1"] - second, rows["m_diff"], rows["change_m1"], rows["md"])
    sd2 = np.where(has_pretest(rows), rows["pre_sd1"], group_sd(rows, "2"))
    sd1 = first_given(group_sd(rows, "1"), np.where(has_pretest(rows), sd2, np.nan))
    stated = first_given(rows["sd_diff"], rows["change_sd1"], rows["change_se1"] * root_n)
    bare = np.isnan(stated)
    se, findings = standard_error(rows, difference, _OWNERS, bare, bounds=False)
    of_d_z = np.abs(difference / rows["d_z"])
    sd_diff = first_given(
        stated, se * root_n, np.where(np.isfinite(of_d_z) & (of_d_z > 0), of_d_z, np.nan)
    )
    recovered = np.where(
        np.isnan(typed_r(rows)), formulas.r_within_from_sds(sd1, sd2, sd_diff), np.nan
    )
    r = first_given(np.where(np.abs(recovered) < 1, recovered, np.nan), rows["r_within"])
    return Pairs(second, difference, sd1, sd2, sd_diff, findings, recovered, r)


def recovery_findings(rows: Rows, r: Floats, source: str) -> list[Finding]:
    """One for each value of the correlation, so that the audit trail shows it."""
    shown = np.round(r, 2) + 0.0
    return [
        rows.finding(
            shown == each, "assumption", f"r_within = {each:.2f} is recovered from {source}."
        )
        for each in np.unique(shown[np.abs(r) < 1]).tolist()
    ]


def _r_findings(rows: Rows, found: Pairs, needed: Mask) -> list[Finding]:
    rows, r, recovered = rows.take(needed), found.r[needed], found.recovered_r[needed]
    impossible, missing = np.abs(recovered) >= 1, np.isnan(r)
    source = np.select([rows.given(name) for name in _SD_DIFF_SOURCES], _SD_DIFF_SOURCES, "")
    clash = "{value} and the two SDs imply a correlation within pairs of 1 or more in size."
    findings = []
    for name in np.unique(source[impossible]).tolist():
        where = impossible & (source == name)
        findings += [
            rows.finding(
                where & missing, "invalid", f"{clash} Correct them, or give r_within.", name
            ),
            rows.finding(where & ~missing, "warning", f"{clash} The fill setting's is used.", name),
        ]
    no_r = f"A paired effect needs the correlation within pairs. {HOW_TO_GIVE_R}"
    return [
        *findings,
        rows.finding(missing & rows.given("r"), "lacking", f"{no_r} {R_MAY_BE_WITHIN}"),
        rows.finding(missing, "lacking", no_r),
        from_fill(rows, "r_within", ~(np.abs(recovered) < 1)),
        *recovery_findings(rows, recovered, "the SDs and the precision of the difference"),
    ]


def _design_findings(rows: Rows) -> list[Finding]:
    is_paired = rows["comparison"] == PAIRED
    uncontrolled = is_paired & rows.any_given("pre_m1", "change_m1") & ~rows.given("m2")
    inferred = "The design is blank, and is taken as {} from the columns that are filled."
    no_control = "A change with no control group, so it includes whatever time alone would do."
    unused = f"{{value}} is not used. {R_MAY_BE_WITHIN}"
    blank = rows.stated("design") == ""
    return [
        unexpected_df(rows),
        rows.finding(is_paired & rows.given("r") & np.isnan(typed_r(rows)), "warning", unused, "r"),
        rows.finding(blank & is_paired, "assumption", inferred.format("paired")),
        rows.finding(blank & ~is_paired, "assumption", inferred.format("one sample")),
        rows.finding(uncontrolled, "assumption", no_control),
    ]


def _of_means(rows: Rows, found: Pairs) -> list[Finding]:
    no_difference = "Only one mean. Fill in m1 and m2, or m_diff."
    no_sd = "Paired means without SDs. Fill in sd1 and sd2, sd_diff, or the paired test."
    spreadless = np.isnan(found.sd1 + found.sd2) & np.isnan(found.sd_diff)
    return [
        *within_findings(rows),
        rows.finding(np.isnan(found.difference), "lacking", no_difference),
        rows.finding(spreadless, "lacking", no_sd),
        *sd_findings(rows),
        *found.from_precision,
        *_design_findings(rows),
    ]


def _equal_sds(rows: Rows, where: Mask) -> Finding:
    text = "The two measures are taken to have the same SD."
    return rows.finding(where, "assumption", text, topic="pretest_sd")


def _unequal_sds(rows: Rows, found: Pairs, divisor: Floats) -> list[Finding]:
    """The published variances take the differences to have a variance of 2(1 − r), in SD units."""
    actual = (formulas.sd_of_differences(found.sd1, found.sd2, found.r) / divisor) ** 2
    far = actual > _FAR_MORE * 2 * (1 - found.r)
    text = (
        "the two SDs differ so much that this effect's variance, which takes them as equal, is too "
        "small. Check both. The metric mean_difference makes no such assumption."
    )
    too_small = "The SDs are far from equal, so the variance is too small."
    return [
        rows.finding(far, "warning", text, "sd1", "pretest_sd"),
        rows.finding(far, "assumption", too_small, topic="pretest_sd"),
    ]


def paired_means(rows: Rows) -> Reading:
    found, pretest = pairs(rows), has_pretest(rows)
    has_sds = ~np.isnan(found.sd1 + found.sd2)
    average_sd = 1 / formulas.d_from_paired_means(1, found.sd1, found.sd2)
    choices = {
        "paired_pretest": found.difference / found.sd2,
        "paired_means": found.difference / average_sd,
    }
    of_differences = formulas.d_from_d_z(found.difference / found.sd_diff, found.r)
    findings = [
        *_of_means(rows, found),
        *_r_findings(rows, found, np.ones(len(rows), dtype=bool)),
        _equal_sds(rows, ~has_sds | pretest),
        *_unequal_sds(rows, found, np.where(pretest, found.sd2, average_sd)),
    ]
    return Reading(
        np.select([pretest, has_sds], list(choices), "paired_differences"),
        np.select([pretest, has_sds], list(choices.values()), of_differences),
        findings,
    )


def raw_paired(rows: Rows) -> Reading:
    """With the SD of the differences, no correlation is needed; with their SE, not even n."""
    found = pairs(rows)
    se, assumed = standard_error(rows, found.difference, _OWNERS, ~rows.given("n"))
    own = ~np.isnan(se + found.difference)
    sized = rows.take(~own)
    of_sized = pairs(sized)
    findings = [
        *_of_means(sized, of_sized),
        *_r_findings(sized, of_sized, np.isnan(of_sized.sd_diff)),
        *assumed,
    ]
    return Reading("raw_paired", found.difference, findings, np.where(own, se**2, np.nan))


def paired_ratio(rows: Rows) -> Reading:
    found = pairs(rows)
    text = "A ratio of paired means needs both means and both SDs. Fill in m1, m2, sd1 and sd2."
    findings = [
        rows.finding(
            np.isnan(rows["m1"] + found.second_mean + found.sd1 + found.sd2), "lacking", text
        ),
        *_of_means(rows, found),
        *_r_findings(rows, found, np.ones(len(rows), dtype=bool)),
    ]
    return Reading("paired_ratio", found.difference, findings)


def _from_d_z(rows: Rows, d_z: Floats) -> Reading:
    """A mean over its own scores' SD. For one sample, that is already on the raw scale."""
    is_paired, found = rows["comparison"] == PAIRED, pairs(rows)
    findings = [
        *within_findings(rows),
        *_r_findings(rows, found, is_paired),
        *_design_findings(rows),
        _equal_sds(rows, is_paired),
    ]
    value = np.where(is_paired, formulas.d_from_d_z(d_z, found.r), d_z)
    return Reading(np.where(is_paired, "paired_differences", "one_sample"), value, findings)


def d_z(rows: Rows) -> Reading:
    return _from_d_z(rows, rows["d_z"])


def of_test(rows: Rows, t: Floats) -> Reading:
    return _from_d_z(rows, t / np.sqrt(rows["n"]))


def reported_d(rows: Rows) -> Reading:
    is_paired = rows["comparison"] == PAIRED
    stated = first_given(plain_variance(rows, "d"), plain_variance(rows, "g"))
    variance = np.where(has_size(rows), np.nan, stated)
    own = ~np.isnan(variance)
    factor = np.where(own, 1, formulas.hedges_factor_for_df(rows["n"] - 1))
    doubt = (
        "this is used as a difference over the SD of raw scores. Papers on pairs often divide by "
        "the SD of the differences instead; if this one did, move it to d_z."
    )
    findings = [
        *within_findings(rows, ~own),
        *_r_findings(rows, pairs(rows), is_paired & ~own),
        *own_variance_findings(rows, own),
        *_design_findings(rows),
        rows.finding(is_paired & rows.given("d"), "warning", doubt, "d").ranked("grave"),
        rows.finding(is_paired & ~rows.given("d"), "warning", doubt, "g").ranked("grave"),
        rows.finding(is_paired, "assumption", "d is taken to be on the scale of raw scores."),
    ]
    value = first_given(rows["d"], rows["g"] / factor)
    return Reading(np.where(is_paired, "paired_d", "one_sample"), value, findings, variance)


def fixed_value(rows: Rows) -> Floats:
    return first_given(rows["null_value"], rows["m2"])


def one_sd(rows: Rows) -> Floats:
    se, _ = standard_error(rows, rows["m1"] - fixed_value(rows), ("",), bounds=False)
    of_interval = formulas.se_from_interval(rows["ci_low"], rows["ci_high"], rows["n"] - 1)
    around_the_mean = (
        (se_owner(rows) == "") & (rows["ci_low"] < rows["m1"]) & (rows["m1"] < rows["ci_high"])
    )
    se = first_given(se, np.where(around_the_mean, of_interval, np.nan))
    return first_given(group_sd(rows, "1"), se * np.sqrt(rows["n"]))


def raw_one_mean(rows: Rows) -> Reading:
    no_null = "One sample needs the value that it is compared with. Fill in null_value."
    no_sd = "A mean without its SD. Fill in sd1, se1, its interval, or the test."
    implied = "The SD is computed from the mean's SE, interval or test."
    findings = [
        *within_findings(rows),
        rows.finding(np.isnan(fixed_value(rows)), "lacking", no_null),
        rows.finding(np.isnan(one_sd(rows)), "lacking", no_sd),
        rows.finding(~rows.given("null_value"), "assumption", "m2 is taken as the fixed value."),
        rows.finding(~rows.any_given("sd1", "sd_pooled"), "assumption", implied),
        *_design_findings(rows),
    ]
    return Reading("raw_one_sample", rows["m1"] - fixed_value(rows), findings)


def one_mean(rows: Rows) -> Reading:
    raw = raw_one_mean(rows)
    return Reading("one_sample", raw.value / one_sd(rows), raw.findings)
