"""Settings of the whole review: its manuscript, its flow diagram and its authors' GRADE ratings."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, model_validator

from commensura.settings.base import OneOrMore, Settings


class Rating(Settings):
    """The authors' judgement of one domain of GRADE."""

    rating: Literal["not_serious", "serious", "very_serious"] = Field(
        description="serious takes one level off the certainty, and very_serious two."
    )
    reason: str | None = Field(default=None, description="Why, for the table's footnote.")


class Upgrade(Settings):
    """The authors' judgement of one reason to rate the certainty up."""

    rating: Literal["absent", "present", "very_large"] = Field(
        description="present adds one level to the certainty, and a very_large effect two."
    )
    reason: str | None = Field(default=None, description="Why, for the table's footnote.")


def _rating_alone(given: Any) -> Any:
    """A rating needs no reason, and GRADE's own words have a space where ours have _."""
    parts = given if isinstance(given, dict | Settings) else {"rating": given}
    if isinstance(parts, dict) and isinstance(word := parts.get("rating"), str):
        return parts | {"rating": "_".join(word.split())}
    return parts


RatingAlone = BeforeValidator(_rating_alone)
_Rated = Annotated[Rating, RatingAlone] | None
_RatedUp = Annotated[Upgrade, RatingAlone] | None


class Certainty(Settings):
    """The authors' GRADE ratings. The manuscript prints a certainty once all five are given."""

    evidence: Literal["randomized", "observational"] | None = Field(
        default=None,
        description="The studies' design: randomized starts at high certainty, and observational "
        "at low. It is needed as soon as a domain is rated.",
        examples=["randomized"],
    )
    risk_of_bias: _Rated = Field(
        default=None,
        description="Limitations of the studies: not_serious, serious or very_serious, alone or "
        "with a reason. The next four take the same.",
        examples=[{"rating": "serious", "reason": "Outcome assessors were not blinded."}],
    )
    inconsistency: _Rated = Field(
        default=None, description="Unexplained differences between the studies' results."
    )
    indirectness: _Rated = Field(
        default=None,
        description="Differences between the studies and the review's question, in their people, "
        "treatments or outcomes.",
    )
    imprecision: _Rated = Field(
        default=None, description="An interval that allows different conclusions."
    )
    publication_bias: _Rated = Field(
        default=None, description="Results that are likely to be missing for what they showed."
    )
    large_effect: _RatedUp = Field(
        default=None,
        description="A reason to rate up: absent, present or very_large, alone or with a reason.",
    )
    dose_response: _RatedUp = Field(
        default=None, description="An effect that grows with the dose: absent or present."
    )
    opposing_confounding: _RatedUp = Field(
        default=None,
        description="All plausible confounding works against what was found: absent or present.",
    )

    @model_validator(mode="after")
    def _can_be_summed(self) -> Self:
        if self.evidence is None and any(given for _, given in self):
            raise ValueError(
                "the ratings have no level to start from. Add evidence: randomized, or "
                "evidence: observational"
            )
        for name in ("dose_response", "opposing_confounding"):
            if (given := getattr(self, name)) and given.rating == "very_large":
                raise ValueError(f"{name}: only large_effect can be very_large. Give present")
        return self


def _count(description: str) -> Any:
    return Field(default=0, ge=0, description=description)


class Flow(Settings):
    """The counts of the PRISMA 2020 flow diagram. The other boxes follow by subtraction."""

    identified: dict[str, NonNegativeInt] = Field(
        min_length=1,
        description="The records found in each database or register.",
        examples=[{"PubMed": 412, "Embase": 530}],
    )
    duplicates: int = _count("Duplicate records, removed before screening.")
    ineligible_by_automation: int = _count("Records that a tool removed before screening.")
    removed_otherwise: int = _count("Records removed before screening for other reasons.")
    excluded_on_screening: int = _count("Records excluded by their title or abstract.")
    not_retrieved: int = _count("Reports that were sought, and could not be had.")
    excluded: dict[str, NonNegativeInt] = Field(
        default={},
        description="The reports that were read and excluded, by reason.",
        examples=[{"Wrong population": 21, "No control group": 14}],
    )
    other_identified: dict[str, NonNegativeInt] = Field(
        default={},
        description="The records found by each other method.",
        examples=[{"Citation searching": 9}],
    )
    other_not_retrieved: int = _count("Of those, the reports that could not be had.")
    other_excluded: dict[str, NonNegativeInt] = Field(
        default={}, description="Of those, the reports that were read and excluded, by reason."
    )
    studies: NonNegativeInt | None = Field(
        default=None,
        description="The number of studies that the remaining reports describe. By default, one "
        "for each report.",
    )
    previous_studies: int = _count("Studies included in the previous version of the review.")
    previous_reports: NonNegativeInt | None = Field(
        default=None, description="The reports of those. By default, one for each study."
    )

    @property
    def removed(self) -> int:
        return self.duplicates + self.ineligible_by_automation + self.removed_otherwise

    @property
    def screened(self) -> int:
        return sum(self.identified.values()) - self.removed

    @property
    def sought(self) -> int:
        return self.screened - self.excluded_on_screening

    @property
    def assessed(self) -> int:
        return self.sought - self.not_retrieved

    @property
    def other_sought(self) -> int:
        return sum(self.other_identified.values())

    @property
    def other_assessed(self) -> int:
        return self.other_sought - self.other_not_retrieved

    @property
    def new_reports(self) -> int:
        excluded = sum(self.excluded.values()) + sum(self.other_excluded.values())
        return self.assessed + self.other_assessed - excluded

    @property
    def new_studies(self) -> int:
        return self.new_reports if self.studies is None else self.studies

    @property
    def earlier_reports(self) -> int:
        return self.previous_studies if self.previous_reports is None else self.previous_reports

    @property
    def total_studies(self) -> int:
        return self.previous_studies + self.new_studies

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        found, other = sum(self.identified.values()), "by other methods"
        steps = (
            ("duplicates and other removals", self.removed, found, "identified"),
            ("excluded_on_screening", self.excluded_on_screening, self.screened, "screened"),
            ("not_retrieved", self.not_retrieved, self.sought, "sought"),
            ("excluded", sum(self.excluded.values()), self.assessed, "assessed"),
            ("other_not_retrieved", self.other_not_retrieved, self.other_sought, f"found {other}"),
            (
                "other_excluded",
                sum(self.other_excluded.values()),
                self.other_assessed,
                f"found {other} and assessed",
            ),
        )
        for name, taken, left, stage in steps:
            if taken > left:
                raise ValueError(
                    f"{name}: {taken:,} cannot be taken from the {left:,} that were {stage}. "
                    "Correct this count, or one before it"
                )
        # One report may describe several studies, but no study comes from none.
        if self.new_studies and not self.new_reports:
            raise ValueError(
                f"studies is {self.new_studies:,}, but the other counts leave no report to "
                "include. Correct them"
            )
        if bool(self.previous_studies) != bool(self.earlier_reports):
            raise ValueError(
                "one of previous_studies and previous_reports is 0, and the other is not. Give both"
            )
        return self


class ReviewSettings(Settings):
    """One manuscript of several analyses, in reports/review.html and beside it."""

    title: str | None = Field(default=None, max_length=1000, description="The manuscript's title.")
    authors: Annotated[list[str], OneOrMore] = Field(
        default=[], description="The names to print under the title."
    )
    outcomes: Annotated[list[str], OneOrMore] = Field(
        default=[],
        description="The analyses to show, in order. By default, all.",
        examples=[["pain", "falls"]],
    )
    formats: Annotated[list[Literal["html", "pdf", "docx"]], OneOrMore] = Field(
        default=["html", "pdf", "docx"],
        min_length=1,
        description="The forms of the manuscript to write; docx is for Word.",
    )
    style: Literal["medical", "apa"] | None = Field(
        default=None,
        description="medical or apa. By default, the style of the first outcome.",
    )
    flow: Flow | None = Field(
        default=None, description="The counts of the PRISMA 2020 flow diagram: see below."
    )
