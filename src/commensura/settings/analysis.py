"""The settings of an analysis, and of the config file that lists the analyses."""

import re
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    ValidationInfo,
    field_validator,
    model_validator,
)

from commensura.errors import suggestion
from commensura.metrics import METRICS, Metric, MetricName
from commensura.settings.base import OneOrMore, Settings
from commensura.settings.conventions import Conventions
from commensura.settings.conversion import ConversionSettings
from commensura.settings.defaults import validated_with_defaults
from commensura.settings.model import ModelSettings
from commensura.settings.presentation import Presentation
from commensura.settings.review import ReviewSettings
from commensura.settings.sensitivity import SensitivitySettings
from commensura.settings.sheet import SheetSettings

Group = TypeVar("Group", bound=Settings)

# These name folders or files that sit beside the analyses' own in results/ and reports/.
_RESERVED_NAMES = ("validation", "index.html", "readme.md")
_OF_THE_MANUSCRIPT = r"review\.(html|pdf|docx|figures|log|out-of-date)\b.*|summary_of_findings\.csv"


class Analysis(SheetSettings, Presentation):
    """One review question: its sheets, its metric and its model."""

    studies: Annotated[list[str], OneOrMore] = Field(
        min_length=1,
        description="A sheet, a list of sheets or a folder of them, from the working directory.",
        examples=["config/studies.xlsx"],
    )
    metric: MetricName = Field(
        description="The scale to pool on. z is Fisher's, and d a standardized mean difference. "
        "In results/, ratios are natural logarithms."
    )
    conventions: Conventions = Field(
        default="standard",
        description="Whose formulas to follow where programs differ. standard agrees with "
        "metafor; revman gives RevMan's numbers, and leaves out the rows that it does.",
    )
    smallest_effect: float | None = Field(
        default=None,
        allow_inf_nan=False,
        description="The smallest effect of interest, as the report shows the metric. The report "
        "then gives the share of true effects beyond it.",
        examples=[0.1],
    )
    conversion: ConversionSettings = Field(default_factory=dict, validate_default=True)
    model: ModelSettings = Field(default_factory=dict, validate_default=True)
    sensitivity: SensitivitySettings = Field(default_factory=SensitivitySettings)

    @field_validator("conversion", "model", mode="before")
    @classmethod
    def _hand_down_conventions(cls, group: Any, info: ValidationInfo) -> Any:
        given = group.model_dump(exclude_unset=True) if isinstance(group, Settings) else group
        if not isinstance(given, dict) or "conventions" not in info.data:
            return group  # the fault is reported where it lies
        if given.get("conventions") not in (None, info.data["conventions"]):
            raise ValueError('"conventions" belongs directly under the analysis: indent it less')
        return given | {"conventions": info.data["conventions"]}

    @field_validator("model")
    @classmethod
    def _pooled_as_suits_the_metric(cls, model: ModelSettings, info: ValidationInfo) -> Any:
        return model.on_metric(METRICS.get(info.data.get("metric", "")))

    @model_validator(mode="after")
    def _counts_are_taken_as_they_are(self) -> Self:
        """So that the rows of a report show what the exact likelihood was given."""
        if self.model.pooling == "glmm":
            plain = self.conversion.changed(variance_at="study", small_sample_correction=False)
            object.__setattr__(self, "conversion", plain)
        return self

    @model_validator(mode="after")
    def _per_suits_the_metric(self) -> Self:
        if self.per and not METRICS[self.metric].usual_per:
            suited = " or ".join(name for name, each in METRICS.items() if each.usual_per)
            raise ValueError(f"per is for metric: {suited}, and not for {self.metric}. Remove it")
        return self

    @property
    def shown_metric(self) -> Metric:
        return METRICS[self.metric].shown_in(self.units, self.per)

    @model_validator(mode="after")
    def _smallest_effect_is_on_the_metric(self) -> Self:
        metric, size = METRICS[self.metric], self.smallest_effect
        if size is not None and not metric.has_null:
            raise ValueError(
                f"smallest_effect is a distance from no effect, and a {metric.noun} has no such "
                "value. Remove it"
            )
        if size is not None and not abs(metric.from_display(size)) < metric.bound:
            raise ValueError(
                f"smallest_effect: {size:g} is not a possible {metric.noun}. Correct it"
            )
        return self

    @model_validator(mode="after")
    def _pooling_suits_the_effects(self) -> Self:
        if obstacle := self.model.unsuited_to(METRICS[self.metric]):
            raise ValueError(obstacle)
        if self.model.pools_tables and self.conversion.small_sample_correction:
            raise ValueError(
                f"pooling: {self.model.pooling} works from the counts, which "
                "small_sample_correction does not change. Remove one of the two"
            )
        return self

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
    # Declared for the reference and the schema. Once merged into the analyses, it is not kept.
    defaults: Analysis | None = Field(
        default=None,
        exclude=True,
        description="Settings that every analysis starts from. An analysis overrides them key by "
        "key, and a list as a whole.",
        examples=[{"metric": "d"}],
    )
    review: ReviewSettings | None = Field(
        default=None,
        description="Asks for one manuscript of the analyses: see below.",
        examples=[{"title": "Exercise for back pain"}],
    )
    on_change: str | None = Field(
        default=None,
        description="A shell command that `commensura update` runs when something changed, "
        "with the summary on its standard input.",
        examples=["mail -s 'Review updated' team@example.org"],
    )
    validation: ValidationSettings = Field(default_factory=ValidationSettings)

    @model_validator(mode="wrap")
    @classmethod
    def _start_from_defaults(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        return validated_with_defaults(given, validate)

    @model_validator(mode="after")
    def _review_names_analyses(self) -> Self:
        outcomes = self.review.outcomes if self.review else []
        for name in outcomes:
            if name not in self.analyses:
                hint = suggestion(name, self.analyses) or " Give a name from under analyses."
                raise ValueError(
                    f'review > outcomes: no analysis is named "{name}".{hint}'.removesuffix(".")
                )
            if outcomes.count(name) > 1:
                raise ValueError(f'review > outcomes: "{name}" is listed twice. Remove one')
        for name in self.analyses if self.review else ():
            if re.fullmatch(_OF_THE_MANUSCRIPT, name.casefold()):
                raise ValueError(
                    f'analyses: "{name}" names a file of the manuscript. Choose another'
                )
        return self

    @property
    def outcomes(self) -> list[str]:
        """The analyses that the manuscript shows, if there is one."""
        return (self.review.outcomes or list(self.analyses)) if self.review else []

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
