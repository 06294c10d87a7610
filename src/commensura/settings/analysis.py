"""The settings of an analysis, and of the config file that lists the analyses."""

import re
from typing import Annotated, Literal, Self, TypeAlias, TypeVar

from pydantic import Field, field_validator, model_validator

from commensura.settings.base import OneOrMore, Settings, Where
from commensura.settings.sheet import SheetSettings

Metric: TypeAlias = Literal["r", "z", "d"]
Family: TypeAlias = Literal[
    "coefficient_type",
    "conversion",
    "assumption",
    "model",
    "leave_one_out",
    "small_study",
    "multiverse",
]
Group = TypeVar("Group", bound=Settings)

# These name folders or files that sit beside the analyses' own in results/ and reports/.
_RESERVED_NAMES = ("validation", "index.html", "readme.md")


class ConversionSettings(Settings):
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
    hedges_correction: bool = Field(
        default=True,
        description="On d, correct differences of means for small samples (Hedges' g).",
    )
    variance_at: Literal["study", "pooled"] = Field(
        default="study",
        description="Evaluate each variance at the study's own effect, or at a pooled one.",
    )


class ModelSettings(Settings):
    """The meta-analytic model."""

    tau2: Literal["REML", "ML", "DL", "PM", "HE", "HS", "SJ", "none"] = Field(
        default="REML",
        description="The estimator of between-study variance; none is the common-effect model.",
    )
    test: Literal["auto", "z", "t", "knha", "cr2"] = Field(
        default="auto",
        description="Tests and intervals. auto is cr2 for a multilevel model, knha when tau² > 0 "
        "with more than two effects, and otherwise z.",
    )
    level: float = Field(default=0.95, ge=0.5, lt=1, description="The confidence level.")
    dependence: Literal["auto", "independent", "aggregate", "multilevel"] = Field(
        default="auto",
        description="How several effects of one study are handled. Where there are any, auto is "
        "multilevel under REML or ML, and otherwise aggregate.",
    )
    rho: float = Field(
        default=0.5, ge=0, lt=1, description="The sampling correlation of effects within a study."
    )
    moderators: Annotated[list[str], OneOrMore] = Field(
        default=[],
        description="Columns to test one at a time. Coefficient type is always tested.",
        examples=[["year"]],
    )
    regression: Annotated[list[str], OneOrMore] = Field(
        default=[],
        description="Columns to fit together in one meta-regression.",
        examples=[["year", "country"]],
    )

    @model_validator(mode="after")
    def _multilevel_needs_a_likelihood(self) -> Self:
        if self.dependence == "multilevel" and self.tau2 not in ("REML", "ML"):
            raise ValueError(
                f"a multilevel model cannot be fitted with tau2: {self.tau2}. "
                "Use REML or ML, or set dependence: aggregate"
            )
        return self


class SensitivitySettings(Settings):
    """What the sensitivity analysis leaves out or adds."""

    skip: Annotated[list[Family], OneOrMore] = Field(
        default=[],
        description="Parts not to run: coefficient_type, conversion, assumption, model, "
        "leave_one_out, small_study, multiverse.",
        examples=[["small_study"]],
    )
    subsets: dict[str, Where] = Field(
        default={},
        description="Your own subsets to refit, each a name and a condition in the form of where.",
        examples=[{"Low risk of bias": {"risk_of_bias": "low"}}],
    )


class Presentation(Settings):
    """Settings that change how the report looks, and no number in it."""

    title: str | None = Field(
        default=None, description="The report's title. By default, the name of the analysis."
    )
    authors: Annotated[list[str], OneOrMore] = Field(
        default=[], description="The names to print under the title."
    )
    description: str | None = Field(
        default=None,
        description="A paragraph of your own, printed as plain text on the first page.",
    )
    axis_labels: Annotated[list[str], Field(min_length=2, max_length=2)] | None = Field(
        default=None,
        description="What the left and the right end of the forest plot's axis mean.",
        examples=[["Favours treatment", "Favours control"]],
    )
    formats: Annotated[list[Literal["html", "pdf"]], OneOrMore] = Field(
        default=["html", "pdf"], min_length=1, description="The forms of the report to write."
    )


class Analysis(SheetSettings, Presentation):
    """One review question: its sheets, its metric and its model."""

    studies: Annotated[list[str], OneOrMore] = Field(
        min_length=1,
        description="A sheet, a list of sheets or a folder of them, from the working directory.",
        examples=["config/studies.xlsx"],
    )
    metric: Metric = Field(
        description="The scale to pool on: a correlation, Fisher's z or a standardized difference."
    )
    conversion: ConversionSettings = Field(default_factory=ConversionSettings)
    model: ModelSettings = Field(default_factory=ModelSettings)
    sensitivity: SensitivitySettings = Field(default_factory=SensitivitySettings)

    def part(self, group: type[Group]) -> Group:
        """One of the groups whose keys stand directly under the analysis."""
        return group.model_construct(**{name: getattr(self, name) for name in group.model_fields})


class ValidationSettings(Settings):
    """The simulations of the validation target."""

    size: Literal["default", "full", "quick"] = Field(
        default="default",
        description="full uses the papers' own grids and counts; quick only shows that it runs.",
    )


class Config(Settings):
    """The whole config file."""

    analyses: dict[str, Analysis] = Field(
        min_length=1, description="The analyses by name. Each gets its own results and report."
    )
    on_change: str | None = Field(
        default=None,
        description="A shell command that `commensura update` runs when something changed, "
        "with the summary on its standard input.",
        examples=["mail -s 'Review updated' team@example.org"],
    )
    validation: ValidationSettings = Field(default_factory=ValidationSettings)

    @field_validator("analyses")
    @classmethod
    def _names_are_folder_names(cls, analyses: dict[str, Analysis]) -> dict[str, Analysis]:
        seen: set[str] = set()
        for name in analyses:
            if not re.fullmatch(r"\w([\w .\-]*[\w\-])?", name):
                raise ValueError(
                    f'"{name}" cannot name a folder. Use letters, digits, spaces, - and _'
                )
            if name.casefold() in _RESERVED_NAMES:
                raise ValueError(f'the name "{name}" is reserved. Choose another')
            if name.casefold() in seen:
                raise ValueError(f'"{name}" differs from another name only by case. Rename one')
            seen.add(name.casefold())
        return analyses
