"""Warnings about a row or a sample that may be counted twice."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from commensura.arrays import Mask
from commensura.columns import COLUMNS, ROW_RESULTS
from commensura.findings import Finding
from commensura.sheets.row_table import decimals_of

_DATA = [
    name
    for name, column in COLUMNS.items()
    if column.is_number and column.group not in ("identity", "long layout", "design facts")
]
_FIRST_AUTHOR = re.compile(
    r"^((?:(?:van|von|de|der|den|del|da|di|le|la|al|el) )*[^\W\d]{2,}(?:\d{1,3}\b)?)"
)
_NOT_AUTHORS = ("row", "study", "trial", "sample", "paper", "experiment", "exp", "cohort", "site")

_DIGITS_TO_SPARE = 1.3  # a chance of 1 in 20 that any two rows agree

_SAME_ROW = (
    "the study has the same statistics twice ({value}). If the row is repeated, exclude one; if "
    'it is another effect, tell the two apart in the "effect" column.'
)
_SAME_STATISTICS = (
    "another study has the same statistics ({value}). If the two report one sample, exclude one."
)
_SAME_CONTROL = (
    "group 2 has the same size, mean and SD in another study ({value}). If it is one group, give "
    "the rows one study label, or divide its size between them."
)
_SAME_SAMPLE = (
    "another study has the same first author and sample size ({value}). If the two report one "
    "sample, give them one study label."
)


def find_repeats(rows: pd.DataFrame) -> list[Finding]:
    """Each row gets at most one warning, the most specific."""
    used = rows[(rows["left_out"] == "") & rows[list(ROW_RESULTS)].notna().any(axis=1)]
    if len(used) < 2:
        return []
    has_statistic = used[[name for name in ROW_RESULTS if name != "p"]].notna().any(axis=1)
    exact = used[has_statistic | (used["p_relation"] == "=")]
    data = [name for name in _DATA if used[name].notna().any()]
    controls = ["m2", "sd2", "n2"]
    samples = used.assign(
        first=_first_authors(used), size=used["n"].fillna(used["n1"] + used["n2"])
    )
    kinds = [
        (_SAME_ROW, _pairs(exact, [*data, "study", "effect"], across_studies=False)),
        (_SAME_STATISTICS, _pairs(used[has_statistic & _is_telling(used, data)], data)),
        (_SAME_CONTROL, _pairs(used.dropna(subset=controls), controls)),
        (_SAME_SAMPLE, _pairs(samples.dropna(subset=["first", "size"]), ["first", "size"])),
    ]
    studies, numbers = rows["study"].tolist(), rows["row"].tolist()
    findings: dict[int, Finding] = {}
    for message, pairs in kinds:
        for later, first in pairs:
            named = f"row {numbers[first]}" + (
                "" if message is _SAME_ROW else f", {studies[first]}"
            )
            findings.setdefault(later, Finding.at("warning", message, later, None, f"see {named}"))
    return list(findings.values())


def _is_telling(rows: pd.DataFrame, data: list[str]) -> Mask:
    """The rows whose numbers have too many digits to recur by chance in a sheet of this size."""
    digits = np.zeros(len(rows))
    for name in data:
        if decimals_of(name) in rows:
            # Zeros at the end are left out, since round numbers recur.
            scaled = np.rint(
                np.abs(rows[name].fillna(0)) * 10.0 ** rows[decimals_of(name)].clip(0, 6)
            )
            scaled = scaled.to_numpy()
            for _ in range(6):
                scaled = np.where(scaled % 10 == 0, scaled / 10, scaled)
            digits += np.log10(scaled.clip(1)) * (0.5 if name in ("n1", "n2", "df") else 1)
    pairs = len(rows) * (len(rows) - 1) / 2
    return np.asarray(digits > np.log10(max(pairs, 1)) + _DIGITS_TO_SPARE)


def _pairs(
    rows: pd.DataFrame, columns: list[str], across_studies: bool = True
) -> Iterator[tuple[int, int]]:
    """The position of each row that repeats an earlier one in some columns, with that one's."""
    if rows.empty:
        return
    if across_studies:
        rows = rows.drop_duplicates([*columns, "study"])
    repeated = rows[rows.duplicated(columns, keep=False)]
    groups = repeated.groupby(columns, dropna=False, sort=False).ngroup()
    firsts: dict[int, int] = {}
    for position, group in zip(repeated.index.tolist(), groups.tolist(), strict=True):
        if firsts.setdefault(group, position) != position:
            yield position, firsts[group]


def _first_authors(rows: pd.DataFrame) -> pd.Series:
    names = rows["study"].str.casefold().str.extract(_FIRST_AUTHOR, expand=False)
    is_dated = rows["study"].str.contains(r"(?:19|20)\d\d") | rows["year"].notna()
    # rayyan-123 is the number of a record, and Lee-2019 is not.
    is_record = rows["study"].str.contains(r"^[^\W\d]+[ _#:-]*\d+(?: (?:19|20)\d\d)?$")
    is_record &= ~rows["study"].str.contains(r"^\D+(?:19|20)\d\d$")
    return names.where(is_dated & ~is_record & ~names.isin(_NOT_AUTHORS))
