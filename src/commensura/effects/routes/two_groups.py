"""Routes that start from the uncorrected d of two groups."""

from dataclasses import replace

import numpy as np

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects import sampling
from commensura.effects.estimate import (
    OWN_VARIANCE,
    Estimate,
    estimate,
    fixed,
    has_own_variance,
    with_fisher_interval,
)
from commensura.effects.rows import Rows, first_given
from commensura.effects.steps import Step
from commensura.findings import Finding
from commensura.formulas.mean_difference import revman_g_variance, revman_hedges_factor
from commensura.settings import ConversionSettings

_BISERIAL_VARIANCES = {
    "soper": (
        formulas.biserial_variance_soper,
        "the variance of Soper (1914), in their eq. 12",
        ("soper1914",),
    ),
    "soper_approx": (
        formulas.biserial_variance_soper_approx,
        "the approximate variance of Soper (1914), in their eq. 13",
        ("soper1914",),
    ),
    "hunter_schmidt": (
        formulas.biserial_variance_hunter_schmidt,
        "the variance of Hunter & Schmidt (2004), in their eq. 14",
        ("hunter2004",),
    ),
    "naive": (formulas.biserial_variance_naive, "the naive variance (eq. 15)", ()),
}
_REPORTED_D = Step("d or g as reported", f"d or g as reported, with {OWN_VARIANCE}")
_COHENS_D = Step(
    "Cohen's d", "Cohen's d, with the variance of Hedges & Olkin (1985)", ("hedges1985",)
)
_HEDGES_G = Step(
    "Hedges' g",
    "Hedges' g (Hedges 1981), with the variance of Hedges & Olkin (1985)",
    ("hedges1981", "hedges1985"),
    removes_bias=True,
)
_REVMAN_G = Step(
    "Hedges' g as RevMan computes it",
    "Hedges' g with RevMan's approximate correction and variance (Deeks et al. 2001)",
    ("deeks2001",),
    removes_bias=True,
)
_POINT_BISERIAL = Step(
    "the point-biserial correlation",
    "the point-biserial correlation (Jacobs & Viechtbauer 2017, eq. 5), with the delta method",
    ("jacobs2017",),
)
_KNOWN_SPLIT = Step(
    "the biserial correlation at a known cutoff",
    "the biserial correlation at a known cutoff (Pustejovsky 2014, eq. 5, 6, 19 and 27)",
    ("pustejovsky2014",),
)
# Shares printed to two decimals may miss 1 by this much.
_SHARE_ROUNDING = 0.011


def uncorrected_d(rows: Rows, _: ConversionSettings) -> Estimate:
    if has_own_variance(rows):
        return fixed("d", rows["value"], rows["given_variance"], _REPORTED_D)
    n1, n2 = rows["n1"], rows["n2"]
    d = estimate("d", rows["value"], lambda delta: formulas.d_variance(delta, n1, n2), _COHENS_D)
    return d.sampled(lambda delta: sampling.two_groups(delta, n1, n2))


def smd(rows: Rows, settings: ConversionSettings) -> Estimate:
    if has_own_variance(rows) or not settings.hedges_correction:
        return uncorrected_d(rows, settings)
    n1, n2 = rows["n1"], rows["n2"]
    factor_of, variance, step = (
        (revman_hedges_factor, revman_g_variance, _REVMAN_G)
        if settings.follows_revman
        else (formulas.hedges_factor, formulas.d_variance, _HEDGES_G)
    )
    factor = factor_of(n1, n2)
    g = estimate("d", rows["value"] * factor, lambda delta: variance(delta, n1, n2), step)
    return replace(g, has_hedges_factor=True).sampled(
        lambda delta: sampling.two_groups(delta, n1, n2).changed(lambda d: d * factor)
    )


def inflated_smd(rows: Rows, settings: ConversionSettings) -> Estimate:
    inflated = (
        "the groups are extremes, which makes d larger than in a study of the whole range. "
        "It is used as it is; the metrics r and z correct for the selection."
    )
    findings = [
        rows.finding(True, "warning", inflated, "design"),
        rows.finding(True, "assumption", "Not corrected for selection, which inflates d."),
    ]
    return smd(rows, settings).noting(*findings)


def _needs_sizes(rows: Rows) -> Finding:
    text = "This design needs group sizes, not only an SE. Fill in n1 and n2, or n."
    return rows.finding(has_own_variance(rows), "lacking", text)


def point_biserial(rows: Rows, _: ConversionSettings) -> Estimate:
    n1, n2 = rows["n1"], rows["n2"]
    on_r = estimate(
        "r",
        formulas.point_biserial_from_d(rows["value"], n1, n2),
        lambda rho: formulas.point_biserial_variance(rho, n1, n2),
        _POINT_BISERIAL,
        _needs_sizes(rows),
    )

    def of_d(rho: Floats) -> sampling.Outcomes:
        return sampling.two_groups(rho * (n1 + n2) / np.sqrt(n1 * n2 * (1 - rho**2)), n1, n2)

    return with_fisher_interval(on_r).sampled(
        sampling.ThroughD(
            of_d,
            lambda d: formulas.point_biserial_from_d(d, n1, n2),
            lambda r: formulas.d_from_point_biserial(r, n1, n2),
        )
    )


def biserial(rows: Rows, settings: ConversionSettings) -> Estimate:
    n1, n2 = rows["n1"], rows["n2"]
    n, share = n1 + n2, n1 / (n1 + n2)
    factor = formulas.biserial_factor(share)

    def from_d(d: Floats) -> Floats:
        return formulas.point_biserial_from_d(d, n1, n2) * factor

    r = from_d(rows["value"])
    of_d = sampling.tails(n1, n2, share, 1 - share, rows["cutoff"] == "population")
    unstated = settings.small_sample_correction & (rows["cutoff"] == "")
    at_sample = "For its small-sample bias, the cutoff is taken to be the sample's own percentile."
    beyond = "The biserial exceeds 1. It is kept, but taken as 1 inside its variance and interval."
    words = "the biserial correlation (Jacobs & Viechtbauer 2017, eq. 5 and 8)"
    variance, variance_words, sources = _BISERIAL_VARIANCES[settings.biserial_variance]
    on_r = estimate(
        "r",
        r,
        lambda rho: variance(rho, share, n),
        Step("the biserial correlation", words, ("jacobs2017", *sources), variance=variance_words),
        _needs_sizes(rows),
        rows.finding(np.abs(r) > 1, "assumption", beyond),
        rows.finding(unstated, "assumption", at_sample, topic="cutoff"),
    )
    return replace(
        on_r,
        own_interval=lambda level: formulas.biserial_interval(r, share, n, level),
        stretch=factor,
        sampling=sampling.ThroughD(
            of_d, from_d, lambda rho: formulas.d_from_point_biserial(rho / factor, n1, n2)
        ),
    )


def _from_tails(
    rows: Rows, low: Floats, high: Floats, known: Mask | bool, step: Step, *findings: Finding
) -> Estimate:
    """The correlation from groups with these shares of the population."""
    n1, n2 = rows["n1"], rows["n2"]
    a, b = formulas.extreme_groups_constants(n1, n2, low, high)

    def variance(d: Floats, rho: Floats) -> Floats:
        at_known = formulas.d_variance_known_cutoffs(rho, n1, n2, low, high)
        d_variance = np.where(known, at_known, formulas.d_variance(d, n1, n2))
        return formulas.r_from_extreme_groups_variance(d, d_variance, a, b)

    def to_d(rho: Floats) -> Floats:
        return formulas.d_from_extreme_groups_r(rho, a, b)

    def variance_at(rho: Floats) -> Floats:
        return variance(to_d(rho), rho)

    def from_d(d: Floats) -> Floats:
        return formulas.r_from_extreme_groups(d, a, b)

    r, of_d = from_d(rows["value"]), sampling.tails(n1, n2, high, low, known)
    found = (_needs_sizes(rows), *findings)
    on_r = Estimate("r", r, variance(rows["value"], r), variance_at, (step,), found, stretch=b)
    return on_r.sampled(sampling.ThroughD(of_d, from_d, to_d))


def known_split(rows: Rows, _: ConversionSettings) -> Estimate:
    low = first_given(rows["share_low"], 1 - rows["share_high"])
    not_a_split = (
        "{value} and share_low do not add up to 1, as the two sides of one cutoff do. Correct "
        "them or, if the middle was dropped, set the design to extreme_groups."
    )
    gap = np.abs(1 - low - rows["share_high"]) > _SHARE_ROUNDING
    return _from_tails(
        rows,
        low,
        1 - low,
        True,
        _KNOWN_SPLIT,
        rows.finding(gap, "invalid", not_a_split, "share_high"),
    )


def extreme_groups(rows: Rows, _: ConversionSettings) -> Estimate:
    low = first_given(rows["share_low"], rows["n2"] / rows["n_screened"])
    high = first_given(rows["share_high"], rows["n1"] / rows["n_screened"])
    known = bool(rows["cutoff"][0] == "population")
    no_shares = "How extreme were the groups? Fill in share_low and share_high, or n_screened."
    overlap = "the two groups come to more than everyone screened. Correct this or the shares."
    at_sample = "The cutoffs are taken to be the sample's own percentiles."
    from_screened = "A share is taken as its group's size over n_screened."
    from_fill = "The kind of cutoff comes from the fill setting."
    name = "the correlation from extreme groups"
    equations = "19 and 27" if known else "14 and 19"
    return _from_tails(
        rows,
        low,
        high,
        known,
        Step(name, f"{name} (Pustejovsky 2014, eq. 5, 6, {equations})", ("pustejovsky2014",)),
        rows.finding(np.isnan(low + high), "lacking", no_shares),
        rows.finding(low + high > 1 + _SHARE_ROUNDING, "invalid", overlap, "n_screened"),
        rows.finding(~rows.given("share_low", "share_high"), "assumption", from_screened),
        rows.finding(rows["cutoff"] == "", "assumption", at_sample, topic="cutoff"),
        rows.finding(rows.filled("cutoff"), "assumption", from_fill, topic="cutoff"),
    )
