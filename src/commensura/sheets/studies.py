"""The record that the sheets stage hands on: every row as read, and what was found in it."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Source:
    """One table that was read: a file, or one tab of a workbook."""

    file: str
    tab: str | None
    sha256: str
    headers: dict[str, str]  # our column -> the header that the user sees


@dataclass(frozen=True)
class Finding:
    """One problem, doubt or remark. Findings with the same message are shown together."""

    level: Literal["invalid", "warning", "note"]
    message: str  # what and how to fix; "{value}" stands for the value
    position: int | None = None  # index into Studies.rows; None if it concerns no single row
    column: str | None = None  # our name for it
    value: str = ""


@dataclass(frozen=True)
class Studies:
    """Every non-empty row of the sheets, whether it will be used or not.

    `rows` has a RangeIndex and every declared column but `statistic` and `value`: numbers as
    floats with NaN for blank or unreadable, text with "" for blank, `reverse` as a boolean,
    `design` and `cutoff` in our spelling, `direction` as "+", "-" or "". It also has

    - `source`, an index into `sources`, and `row`, the number that the spreadsheet shows;
    - `left_out`, the reason that `exclude` or `where` gives, or "";
    - `p_relation`: "=", "<" or ">" beside a `p`, "ns" with no `p`, or "";
    - `filled`, the columns that the `fill` setting supplied, joined by spaces.

    `other` holds the user's own columns under the same index.
    """

    rows: pd.DataFrame
    other: pd.DataFrame
    sources: tuple[Source, ...]
    findings: tuple[Finding, ...]
    on_invalid: Literal["stop", "exclude"]
