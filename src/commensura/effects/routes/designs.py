"""Routes to d from repeated measures, adjusted results, quantiles and ranks.

Each d is on the scale of raw scores, so that all can be pooled with the d of two groups.
"""

from dataclasses import replace

import numpy as np

from commensura import formulas
from commensura.arrays import Floats
from commensura.effects import sampling
from commensura.effects.estimate import Curve, Estimate, estimate, has_own_variance
from commensura.effects.readers import before_and_after, regression, summaries, within
from commensura.effects.routes import two_groups
from commensura.effects.routes.route import Convert
from commensura.effects.rows import Rows
from commensura.effects.steps import Step
from commensura.settings import ConversionSettings

_PAIRED_MEANS = Step(
    "the standardized difference of paired means",
    "the difference of paired means over their average SD (Cousineau 2020)",
    ("cousineau2020",),
)
_PAIRED_PRETEST = Step(
    "the standardized mean change",
    "the mean change over the pretest SD (Becker 1988)",
    ("becker1988",),
)
_PAIRED_POSTTEST = Step(
    "the mean change over the posttest standard deviation",
    "the mean change over the posttest SD, with the variance of the changes",
)
_PAIRED_DIFFERENCES = Step(
    "the d of paired differences, rescaled to raw scores",
    "d_z·√(2(1 − r)) (Dunlap et al. 1996), with the variance of Becker (1988)",
    ("dunlap1996", "becker1988"),
)
_PAIRED_D = Step(
    "the d of pairs as reported",
    "the d of pairs as reported, with the variance of Becker (1988)",
    ("becker1988",),
)
_ONE_SAMPLE = Step(
    "the standardized distance of one mean from a fixed value",
    "the mean's distance from the fixed value over the SD, with variance 1/n + d²/(2n)",
)
_PRE_POST = Step(
    "the standardized difference of two groups' changes",
    "the difference of changes over the pooled pretest SD (Morris 2008), with its large-sample "
    "variance",
    ("morris2008",),
)
_PRE_POST_OVER_POSTTEST = Step(
    "the difference of two groups' changes over the posttest standard deviation",
    "the difference of changes over the pooled posttest SD, with its large-sample variance",
)
_CHANGE = Step(
    "the d of change scores, rescaled to raw scores",
    "the d of change scores times √(2(1 − r)) (Morris & DeShon 2002), with its large-sample "
    "variance",
    ("morris2002",),
)
_ADJUSTED = Step(
    "the covariate-adjusted difference over the unadjusted SD",
    "the adjusted difference over the unadjusted SD (Borenstein 2009)",
    ("borenstein2009b",),
)
QUANTILES = Step(
    "means and standard deviations estimated from quantiles",
    "means (Luo et al. 2018) and SDs (Wan et al. 2014; Shi et al. 2020) estimated from quantiles, "
    "tested for skew (Shi et al. 2023), with the variance that such estimates have",
    ("luo2018", "wan2014", "shi2020", "shi2023"),
)
_RANKS = Step(
    "the d implied by a comparison of ranks",
    "d = √2·Φ⁻¹(AUC) (McGraw & Wong 1992), with the delta method on the variance of Hanley & "
    "McNeil (1982)",
    ("mcgraw1992", "hanley1982"),
)


def _standardized(
    rows: Rows, settings: ConversionSettings, step: Step, df: Floats, variance_at: Curve
) -> Estimate:
    """A difference over an SD on `df` degrees of freedom."""
    if has_own_variance(rows):
        return two_groups.uncorrected_d(rows, settings)
    factor = formulas.hedges_factor_for_df(df) if settings.hedges_correction else 1.0
    if settings.hedges_correction:
        words = f"{step.words}, corrected for small samples (Hedges 1981)"
        step = replace(step, words=words, sources=(*step.sources, "hedges1981"), removes_bias=True)
    at_zero = variance_at(np.zeros(len(rows)))
    d = estimate("d", rows["value"] * factor, variance_at, step)
    return replace(d, has_hedges_factor=settings.hedges_correction).sampled(
        lambda delta: sampling.standardized(delta, at_zero, df).changed(lambda d: d * factor)
    )


def paired_means(rows: Rows, settings: ConversionSettings) -> Estimate:
    n, r = rows["n"], within.pairs(rows).r
    df = formulas.paired_means_df(n, r)
    return _standardized(
        rows, settings, _PAIRED_MEANS, df, lambda d: formulas.paired_means_variance(d, n, r)
    )


def _on_one_sd(step: Step) -> Convert:
    def convert(rows: Rows, settings: ConversionSettings) -> Estimate:
        n, r, used = rows["n"], within.pairs(rows).r, step
        if "r_over_posttest" in rows:
            r, used = rows["r_over_posttest"], _PAIRED_POSTTEST
        return _standardized(
            rows, settings, used, n - 1, lambda d: formulas.paired_variance(d, n, r)
        )

    return convert


def one_sample(rows: Rows, settings: ConversionSettings) -> Estimate:
    n = rows["n"]
    return _standardized(
        rows, settings, _ONE_SAMPLE, n - 1, lambda d: formulas.one_sample_variance(d, n)
    )


def _of_changes(step: Step) -> Convert:
    def convert(rows: Rows, settings: ConversionSettings) -> Estimate:
        n1, n2, r, used = rows["n1"], rows["n2"], before_and_after.changes_of(rows).r, step
        if "r_over_posttest" in rows:
            r, used = rows["r_over_posttest"], _PRE_POST_OVER_POSTTEST
        return _standardized(
            rows, settings, used, n1 + n2 - 2, lambda d: formulas.pre_post_variance(d, n1, n2, r)
        )

    return convert


def adjusted(rows: Rows, settings: ConversionSettings) -> Estimate:
    n1, n2, r2 = rows["n1"], rows["n2"], rows["r2_covariates"]
    own_sd = (rows["statistic"] == "adjusted_means") & ~np.isnan(regression.unadjusted_sd(rows))
    df = n1 + n2 - 2 - np.where(own_sd, 0, rows["n_covariates"])
    return _standardized(
        rows, settings, _ADJUSTED, df, lambda d: formulas.ancova_variance(d, n1, n2, r2)
    )


def quantiles(rows: Rows, settings: ConversionSettings) -> Estimate:
    groups = [summaries.estimated_group(rows, group) for group in "12"]
    n = rows["n1"] + rows["n2"]
    of_means = sum(group.mean_inflation / group.n for group in groups)
    of_sds = sum(group.sd_inflation * group.n for group in groups) / (2 * n**2)
    d = _standardized(rows, settings, QUANTILES, n - 2, lambda d: of_means + d**2 * of_sds)
    factor = formulas.hedges_factor_for_df(n - 2) if d.has_hedges_factor else 1.0
    # It is an estimated SD that is unbiased, so its square is too large by its variance.
    squared_sd = 1 + sum(group.sd_is_estimated * group.sd_inflation for group in groups) / (2 * n)

    def outcomes(delta: Floats) -> sampling.Outcomes:
        of_d = sampling.standardized(delta, d.variance_at(0 * delta), (n - 2) / (2 * n * of_sds))
        return of_d.changed(lambda y: y * factor / np.sqrt(squared_sd))

    has_quartiles = rows.any_given("lower_quartile1", "lower_quartile2", "iqr1", "iqr2")
    defined = "For its small-sample bias, the quartiles are taken to be as R and Excel define them."
    assumed = rows.finding(has_quartiles & settings.small_sample_correction, "assumption", defined)
    return d.sampled(outcomes).noting(assumed)


def ranks(rows: Rows, _: ConversionSettings) -> Estimate:
    def variance_at(d: Floats) -> Floats:
        return formulas.d_from_auc_variance(d, rows["n1"], rows["n2"])

    def outcomes(delta: Floats) -> sampling.Outcomes:
        # The area is unbiased, so d is too large by δ·v/4, to second order.
        return sampling.unbiased(variance_at)(delta * (1 + variance_at(delta) / 4))

    return estimate("d", rows["value"], variance_at, _RANKS).sampled(outcomes)


# By kind of reading: the coefficient type on d, and the route.
OF_PAIRS: dict[str, tuple[str, Convert]] = {
    "paired_means": ("paired", paired_means),
    "paired_pretest": ("paired", _on_one_sd(_PAIRED_PRETEST)),
    "paired_differences": ("paired", _on_one_sd(_PAIRED_DIFFERENCES)),
    "paired_d": ("paired", _on_one_sd(_PAIRED_D)),
}
OF_GROUPS: dict[str, tuple[str, Convert]] = {
    "pre_post": ("pre_post_control", _of_changes(_PRE_POST)),
    "change": ("pre_post_control", _of_changes(_CHANGE)),
    "adjusted": ("adjusted", adjusted),
    "quantiles": ("from_quantiles", quantiles),
    "ranks": ("from_ranks", ranks),
}


def uncorrected(to_d: Convert) -> Convert:
    """Without Hedges' factor, which removes the bias of a d but not that of what is made of it."""
    return lambda rows, settings: to_d(
        rows, settings.model_copy(update={"hedges_correction": False})
    )


def with_precision_of(to_d: Convert, of_two_groups: Convert) -> Convert:
    """A conversion of two groups' d, for a d that is more or less precise than theirs."""

    def convert(rows: Rows, settings: ConversionSettings) -> Estimate:
        d, plain = uncorrected(to_d)(rows, settings), of_two_groups(rows, settings)
        n1, n2, of_own_d, through = rows["n1"], rows["n2"], d.sampling, plain.sampling
        assert of_own_d and isinstance(through, sampling.ThroughD)

        def ratio(delta: Floats) -> Floats:
            return d.variance_at(delta) / formulas.d_variance(delta, n1, n2)

        def outcomes(rho: Floats) -> sampling.Outcomes:
            """Those of a plain d, moved to the mean and the variance that this one has."""
            of_plain = through.of_d(rho)
            delta = of_plain.mean() * formulas.hedges_factor(n1, n2)
            moved = of_plain.spread_out(ratio(delta), of_own_d(delta).mean())
            return moved.changed(through.from_d)

        (step,) = plain.steps
        words = f"taken to {step.in_full}, scaled to the precision of this d"
        name = f"the conversion of d to {step.name}"
        return replace(
            plain,
            v=plain.v * ratio(d.y),
            variance_at=lambda true: plain.variance_at(true) * ratio(through.to_d(true)),
            steps=(*d.steps, replace(step, name=name, words=words, variance="", kind="scale")),
            findings=(*d.findings, *plain.findings),
            own_interval=None,
            sampling=outcomes,
        )

    return convert
