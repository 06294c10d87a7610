"""The record that the sheets stage hands on: every row as read, and what was found in it."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd

from commensura.arrays import Mask
from commensura.columns import as_read
from commensura.errors import InputError
from commensura.findings import Finding, marked
from commensura.sheets import messages
from commensura.sheets.conditions import find_column
from commensura.sheets.row_table import with_absent_columns, without_absent_columns
from commensura.sheets.source import Source
from commensura.storage import table_from_record, table_to_record

if TYPE_CHECKING:
    from commensura.settings.base import Where
    from commensura.sheets.reading import Reading


@dataclass(frozen=True, eq=False, repr=False)
class Studies:
    """Every non-empty row of the sheets, whether it will be used or not.

    `rows` has a RangeIndex and every declared column but `statistic` and `value`: numbers as
    floats with NaN for blank, unreadable or out of range, text with "" for blank, `reverse` as a
    boolean, `design` and `cutoff` in our spelling, `direction` as "+", "-" or "". It also has

    - `source`, an index into `sources`, and `row`, the number that the spreadsheet shows;
    - `left_out`, the reason that `exclude` or `where` gives, or "";
    - `p_relation`: "=", "<" or ">" beside a `p`, "ns" with no `p`, or "";
    - `filled`, the columns that the `fill` setting supplied, joined by spaces;
    - `by_case`, if there are cases: the columns that they named for the row, joined by spaces;
    - `from_value`, the column that the long layout supplied, or "";
    - for some of our columns, the two that `row_table.decimals_of` and `header_of` name.

    `other` holds the user's own columns under the same index. One of them may bear a name of
    ours: a `design` with none of our values, or a column that the `columns` setting set aside.
    """

    rows: pd.DataFrame
    other: pd.DataFrame
    sources: tuple[Source, ...]
    findings: tuple[Finding, ...]
    on_invalid: Literal["stop", "exclude"]
    readings: tuple["Reading", ...] = ()  # of each source; they are not kept in the record
    read_on: Callable[[str | None], "Studies"] | None = None  # the same tables, on a metric

    def on_metric(self, metric: str) -> "Studies":
        """With the headers that are ours on this metric, and without those of any other."""
        was = self.readings[0].metric if self.readings else None
        return self.read_on(as_read(metric)) if self.read_on and as_read(metric) != was else self

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        invalid = marked(self.findings, len(self), "invalid").sum()
        places = "; ".join(source.place for source in self.sources)
        return (
            f"<Studies from {places}: rows {len(self)}, studies {self.rows['study'].nunique()}, "
            f"excluded {(self.rows['left_out'] != '').sum()}, invalid {invalid}>"
        )

    def to_record(self) -> dict[str, Any]:
        """The same as JSON values."""
        return {
            "rows": table_to_record(without_absent_columns(self.rows)),
            "other": table_to_record(self.other),
            "sources": [asdict(source) for source in self.sources],
            "findings": [finding.to_record() for finding in self.findings],
            "on_invalid": self.on_invalid,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        rows = with_absent_columns(table_from_record(record["rows"]))
        return cls(
            rows,
            table_from_record(record["other"]).reindex(rows.index),
            tuple(Source(**source) for source in record["sources"]),
            tuple(Finding.from_record(finding) for finding in record["findings"]),
            record["on_invalid"],
        )

    def matches(self, where: "Where") -> Mask:
        """The rows in which each named column meets its condition."""
        chosen = np.ones(len(self), dtype=bool)
        for name, condition in where.items():
            chosen &= find_column(name, self.rows, self.other, self.sources).meet(condition)
        return chosen

    def describe(self, findings: Iterable[Finding]) -> list[str]:
        """Finished messages. Rows with one problem make one, and the gravest warnings are first."""
        return messages.describe(findings, self.rows, self.sources)

    def raise_invalid(self, findings: Iterable[Finding]) -> None:
        """Raise one InputError that lists every invalid finding, if there is any."""
        if invalid := _invalid(findings):
            raise InputError("\n".join(self.describe(invalid)))

    def invalid_reasons(self, findings: Iterable[Finding]) -> dict[int, str]:
        """Why each invalid row is left out, by its position."""
        return messages.reasons(_invalid(findings), self.rows, self.sources)


def _invalid(findings: Iterable[Finding]) -> list[Finding]:
    invalid = (finding for finding in findings if finding.level == "invalid")
    return sorted(invalid, key=lambda finding: finding.rows[:1].tolist())
