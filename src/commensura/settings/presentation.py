"""Settings of the report."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from commensura.settings.base import OneOrMore, Settings
from commensura.settings.review import Certainty

_LONGEST_TITLE = 1000


class ForestSettings(Settings):
    """What the forest plot shows, and in which order."""

    group_by: str | None = Field(
        default=None,
        description="A column whose values divide the plot into groups, each with its own "
        "diamond. Without this and order_by, the groups are the coefficient types.",
        examples=["country"],
    )
    order_by: str | None = Field(
        default=None,
        description="A column to sort by, from low to high; or estimate, or weight (the heaviest "
        "first). By default, the order of the sheet.",
        examples=["year"],
    )
    columns: Annotated[list[str], OneOrMore] = Field(
        default=[],
        max_length=4,
        description="Columns of the sheet to print beside each study.",
        examples=[["dose"]],
    )


class Presentation(Settings):
    """Settings that change how the report shows the results, and never the main result."""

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
    to_confirm: dict[str, str] = Field(
        default={},
        description="Open questions, as `init` writes them. While there is one, the terminal and "
        "the reports say Provisional. Answer it, then delete its line.",
        examples=[{"direction": "Do all the scales run one way?"}],
    )
    axis_labels: Annotated[list[str], Field(min_length=2, max_length=2)] | None = Field(
        default=None,
        description="What the left and the right end of the forest plot's axis mean.",
        examples=[["Favours treatment", "Favours control"]],
    )
    units: str | None = Field(
        default=None,
        max_length=40,
        description="The outcome's units, printed after the result. For a rate, those of "
        "person_time; for a proportion, what is counted.",
        examples=["days"],
    )
    per: int | None = Field(
        default=None,
        ge=1,
        le=10**9,
        description="Shows a rate or a proportion per this many. By default a proportion is a "
        "percentage, and a rate is per one unit of time.",
        examples=[1000],
    )
    group_labels: Annotated[list[str], Field(min_length=2, max_length=2)] | None = Field(
        default=None,
        description="What the report calls group 1 and group 2.",
        examples=[["Treatment", "Placebo"]],
    )
    style: Literal["medical", "apa"] = Field(
        default="medical",
        description="How statistics are written. apa has italic symbols, intervals in brackets, "
        "the past tense and one table of all moderators.",
    )
    labels: dict[str, Annotated[str, Field(pattern=r"\S", max_length=200)]] = Field(
        default={},
        description="What the report calls a column, a value, or one column's value (\"column: "
        'value"). The label of yi is the symbol of the effects.',
        examples=[{"ablat": "latitude", "alloc: random": "randomized trials"}],
    )
    forest: ForestSettings = Field(default_factory=ForestSettings)
    risk_of_bias: Annotated[list[str], OneOrMore] = Field(
        default=[],
        max_length=12,
        description="Columns that each judge one domain as low, some concerns or high. The report "
        "marks and sums them up, and the model is refitted without the studies at high risk.",
        examples=[["Randomization", "Blinding", "Missing data"]],
    )
    baseline_risk: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="The risk without treatment at which the report gives absolute effects. By "
        "default, the median risk in the control groups.",
        examples=[0.2],
    )
    certainty: Certainty = Field(default_factory=Certainty)
    formats: Annotated[list[Literal["html", "pdf", "docx"]], OneOrMore] = Field(
        default=["html", "pdf"],
        min_length=1,
        description="The forms of the report to write; docx is for Word.",
    )

    @field_validator("title")
    @classmethod
    def _fits_on_the_page(cls, title: str | None) -> str | None:
        if title and len(title) > _LONGEST_TITLE:
            raise ValueError(
                f"it has {len(title):,} characters, and the limit is {_LONGEST_TITLE:,}. Shorten "
                'it, and put the rest under "description"'
            )
        return title
