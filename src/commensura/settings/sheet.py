"""Settings that say how to read a sheet."""

import re
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from commensura.columns import COLUMNS, OF_EVERY_METRIC, columns_on
from commensura.columns.arms import ARM_COLUMNS
from commensura.errors import suggestion
from commensura.settings.base import Cell, Condition, OneOrMore, Settings, Where

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "pipe": "|"}


def as_headers(given: str | list[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else given or []


def _one_or_several_headers(given: Any) -> Any:
    listed = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(header, str | int | float | None) for header in listed):
        raise ValueError(f"{given!r} is not a header. Give one in quotes, or a list of them")
    headers = [str(header) for header in listed if header not in (None, "")]
    return headers if len(headers) > 1 else next(iter(headers), None)


def _keyed_by_our_names(columns: dict[str, Any]) -> dict[str, Any]:
    known = [*COLUMNS, *ARM_COLUMNS]
    for name, header in columns.items():
        if name.strip().casefold() in known:
            continue
        if isinstance(header, str) and header.casefold() in OF_EVERY_METRIC:
            raise ValueError(f'our name goes first. Write {header.casefold()}: "{name}"')
        raise ValueError(
            f'"{name}" is not one of our columns.{suggestion(name, known)} '
            "Write our name first, and then your header"
        )
    return {name.strip().casefold(): header for name, header in columns.items()}


Headers: TypeAlias = Annotated[str | list[str] | None, BeforeValidator(_one_or_several_headers)]
Columns: TypeAlias = Annotated[dict[str, Headers], AfterValidator(_keyed_by_our_names)]


class Case(Settings):
    """How to read the rows that meet a condition."""

    when: Where = Field(min_length=1, description="The conditions, on the cells as typed.")
    columns: Columns = Field(
        default={}, description="The header for each of our columns in these rows; null for none."
    )
    set: dict[str, Cell | None] = Field(
        default={}, description="What these rows hold in a column, whatever their cells say."
    )

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not (self.columns or self.set):
            raise ValueError('the case changes nothing. Give it "columns" or "set"')
        return self


class Arms(Settings):
    """How to pair the rows of a sheet that has one row for each arm."""

    column: str = Field(description="It is the header of the column that names each row's arm.")
    control: Condition = Field(description="It is what that column holds for a control arm.")
    within: Annotated[list[str], OneOrMore] = Field(
        default=[], description="The columns, besides the study, that compared arms must share."
    )


class SheetSettings(Settings):
    """How the extraction sheet is read."""

    sheet: str | None = Field(
        default=None, description="The workbook tab to read. By default, the one with the studies."
    )
    layout: Literal["auto", "plain", "revman5", "revman_web", "cma", "metapsy", "metalab"] = Field(
        default="auto",
        description="The program or database that the sheet comes from. auto recognises it by its "
        "headers, and plain takes it as nobody's.",
    )
    separator: str | None = Field(
        default=None,
        description="The sign between the cells of a text file. By default it is detected.",
        examples=[";"],
    )
    header_row: int | None = Field(
        default=None,
        ge=1,
        description="The number of the row that holds the headers. By default it is detected.",
        examples=[3],
    )
    encoding: str | None = Field(
        default=None,
        description="The encoding of text files that are not Unicode. By default it is guessed.",
        examples=["windows-1250"],
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None,
        description="The decimal mark, point or comma, which settles a number such as 1,234. By "
        "default, the one that the other numbers of the sheet show.",
        examples=["comma"],
    )
    columns: Columns = Field(
        default={},
        description="Your header for each of our columns, or a list of which the first filled cell "
        "is read; null stops a column being read as ours.",
        examples=[{"n1": "N (treatment)"}],
    )
    cases: Annotated[list[Case], OneOrMore] = Field(
        default=[],
        description="Rules for some rows: `when` chooses them, `columns` gives them other headers, "
        "and `set` gives them values. Every case that matches a row applies, in order.",
        examples=[[{"when": {"Test": {"contains": "F-test"}}, "set": {"statistic": "f"}}]],
    )
    arms: Arms | None = Field(
        default=None,
        description="For a sheet with one row for each arm: the `column` that names the arm, its "
        "value for the `control`, and any columns `within` which a study's arms are compared.",
        examples=[{"column": "Treatment", "control": "Placebo"}],
    )
    recode: dict[str, dict[str, Cell | None]] = Field(
        default={},
        description="For a column, the values to replace and what replaces them.",
        examples=[{"direction": {"P": "+", "N": "-"}}],
    )
    fill: dict[str, Cell] = Field(
        default={},
        description="A value for the blank cells of a column, or for a column that is absent.",
        examples=[{"design": "dichotomized"}],
    )
    n1_is_total: bool = Field(
        default=False, description="Where n2 is blank, read n1 as the whole sample."
    )
    sign: Literal["statistic", "direction"] = Field(
        default="statistic",
        description="Where an effect's sign comes from. With direction, the statistic gives only "
        "the size.",
    )
    signed_r2: bool = Field(
        default=False, description="Read the sign of each r2 as the direction of its effect."
    )
    risks_in: Literal["percent", "share"] | None = Field(
        default=None,
        description="Whether risks without a % sign are in percent, or each a share of 1. By "
        "default their header says, or else they are percentages if any is above 1.",
        examples=["percent"],
    )
    study_within: str | None = Field(
        default=None,
        description="The column that names the paper, where the labels of studies start again in "
        "each. Paper and label together then name a study. By default it is detected.",
        examples=["Paper"],
    )
    where: Where = Field(
        default={},
        description="Use only the rows in which each named column meets its condition: a value, a "
        "list, or `not`, `contains`, `blank`, `at_least` and `at_most`.",
        examples=[{"outcome": "anxiety"}],
    )
    on_invalid: Literal["stop", "exclude"] = Field(
        default="stop", description="Whether an invalid row stops the run or is left out."
    )

    def headers_for(self, name: str) -> list[str]:
        """The headers that `columns` gives for one of ours, the preferred one first."""
        return as_headers(self.columns.get(name))

    def named_headers(self) -> list[tuple[str, str]]:
        """Each header that the settings read values from, after the setting that names it."""
        groups = {"columns": self.columns}
        for number, case in enumerate(self.cases, start=1):
            groups[f"cases > {number} > columns"] = case.columns
        named = [
            (f"{setting} > {name}", header)
            for setting, columns in groups.items()
            for name, headers in columns.items()
            for header in as_headers(headers)
        ]
        named += [("study_within", self.study_within)] if self.study_within else []
        return named + ([("arms > column", self.arms.column)] if self.arms else [])

    def given_by_cases(self) -> set[str]:
        """The columns that some case gives a header or a value."""
        given = (each for case in self.cases for each in (*case.columns.items(), *case.set.items()))
        return {name.casefold() for name, source in given if source is not None}

    @model_validator(mode="after")
    def _columns_of_an_arm_need_arms(self) -> Self:
        # Where no metric is known yet, it may be the one that has a mean among its columns.
        if fault := self.lacks_arms(getattr(self, "metric", "mean")):
            raise ValueError(fault)
        return self

    def lacks_arms(self, metric: str | None) -> str:
        mapped = {*self.columns, *(name for case in self.cases for name in case.columns)}
        names = sorted(mapped & ARM_COLUMNS.keys() - columns_on(metric).keys())
        if self.arms or not names:
            return ""
        return (
            f"the column {names[0]} is read only from a sheet with one row for each arm. Add "
            "the arms setting, or name the group, as in m1, sd1 and events1"
        )

    @field_validator("risks_in", mode="before")
    @classmethod
    def _unit_in_any_case(cls, unit: object) -> object:
        return unit.strip().casefold() if isinstance(unit, str) else unit

    @field_validator("separator")
    @classmethod
    def _separator_is_one_character(cls, separator: str | None) -> str | None:
        character = separator and _SEPARATORS.get(separator.casefold(), separator)
        if character is not None and not re.fullmatch(r'[^\w"\r\n]', character):
            raise ValueError(
                f'"{separator}" cannot separate cells. Give one sign in quotes, such as ";", or '
                f"one of {', '.join(name for name in _SEPARATORS if name.isalpha())}"
            )
        return character

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_may_be_itself(cls, mark: object) -> object:
        return (
            {".": "point", ",": "comma"}.get(mark, mark.casefold())
            if isinstance(mark, str)
            else mark
        )

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, encoding: str | None) -> str | None:
        try:
            b"text".decode(encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise ValueError(
                f'"{encoding}" is not an encoding. Give one such as windows-1250 or shift_jis'
            ) from None
        return encoding
