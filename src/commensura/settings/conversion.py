"""Settings that say how statistics become effects."""

from typing import Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, model_validator

from commensura.settings.conventions import FollowsConventions


class ConversionSettings(FollowsConventions):
    """How reported statistics become effects."""

    biserial_variance: Literal["soper", "soper_approx", "hunter_schmidt", "naive"] = Field(
        default="soper",
        description="The variance of a biserial correlation. The last two are biased.",
    )
    fisher_z: Literal["taylor", "taylor_published", "truncate"] = Field(
        default="taylor",
        description="How biserial and extreme-groups correlations, which can exceed 1, go to z. "
        "The last two are unstable near 1.",
    )
    two_by_two: Literal[
        "cox", "probit", "logit", "biserial_phi", "arcsine", "phi", "proportion"
    ] = Field(
        default="cox",
        description="The index that turns a 2x2 table into d. The last four are biased.",
    )
    zero_cells: Literal["add_half", "add_half_to_all"] = Field(
        default="add_half",
        description="For ratios and differences of risks: add 0.5 to the cells of each table "
        "that has a zero, or of every table.",
    )
    hedges_correction: bool = Field(
        default=True,
        description="On d, correct differences of means for small samples (Hedges' g).",
    )
    standardizer: Literal["pretest", "posttest"] = Field(
        default="pretest",
        description="Which SD divides a change, where a row gives both. A pretest SD is too small "
        "where people were selected on the pretest, so posttest is recommended.",
    )
    artifacts: bool = Field(
        default=False,
        description="Correct for unreliability and range restriction, where a row gives "
        "reliability_x, reliability_y or range_ratio. The uncorrected result is reported too.",
    )
    variance_at: Literal["study", "pooled"] = Field(
        default="study",
        description="Evaluate each variance at the study's own effect, or at a pooled one.",
    )
    small_sample_correction: bool = Field(
        default=False,
        description="Subtract from each effect the bias that its design and size give it at the "
        "pooled estimate. It implies variance_at: pooled. Recommended.",
    )

    @model_validator(mode="wrap")
    @classmethod
    def _correction_is_at_the_pooled_estimate(
        cls, given: Any, validate: ModelWrapValidatorHandler[Self]
    ) -> Self:
        settings = validate(given)
        if not settings.small_sample_correction or settings.variance_at == "pooled":
            return settings
        if "variance_at" in settings.model_fields_set:
            raise ValueError(
                "small_sample_correction works at the pooled estimate, so it cannot go with "
                "variance_at: study. Remove one of the two"
            )
        return validate({**dict(given), "variance_at": "pooled"})
