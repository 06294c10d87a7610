"""Settings that say how to read a sheet."""

from typing import Literal

from pydantic import Field

from commensura.settings.base import Cell, Settings, Where


class SheetSettings(Settings):
    """How the extraction sheet is read."""

    sheet: str | None = Field(
        default=None, description="The workbook tab to read. By default, the one with the studies."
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
