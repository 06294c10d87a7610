"""Settings that say how to read a sheet."""

from typing import Literal

from pydantic import Field, field_validator

from commensura.columns import COLUMNS
from commensura.errors import suggestion
from commensura.settings.base import Cell, Settings, Where


class SheetSettings(Settings):
    """How the extraction sheet is read."""

    sheet: str | None = Field(
        default=None, description="The workbook tab to read. By default, the one with the studies."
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
    columns: dict[str, str | None] = Field(
        default={},
        description="Your header for each of our columns; null stops a column being read as ours.",
        examples=[{"n1": "N (treatment)"}],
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
    where: Where = Field(
        default={},
        description="Use only the rows in which each named column has this value, or one of these.",
        examples=[{"outcome": "anxiety"}],
    )
    on_invalid: Literal["stop", "exclude"] = Field(
        default="stop", description="Whether an invalid row stops the run or is left out."
    )

    @field_validator("columns")
    @classmethod
    def _keys_are_our_columns(cls, columns: dict[str, str | None]) -> dict[str, str | None]:
        for name, header in columns.items():
            if name.strip().casefold() in COLUMNS:
                continue
            if header and header.casefold() in COLUMNS:
                raise ValueError(f'our name goes first. Write {header.casefold()}: "{name}"')
            raise ValueError(
                f'"{name}" is not one of our columns.{suggestion(name, COLUMNS)} '
                "Write our name first, and then your header"
            )
        return {name.strip().casefold(): header or None for name, header in columns.items()}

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
