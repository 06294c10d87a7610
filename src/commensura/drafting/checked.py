"""Read and convert an analysis as far as its sheets allow, and keep whatever was reached."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from commensura.effects import convert_studies
from commensura.effects.conversion import Conversion
from commensura.errors import InputError
from commensura.findings import Finding, marked
from commensura.history.flips import refuse_flips
from commensura.running.preflight import later_refusals
from commensura.settings import Analysis, SheetSettings
from commensura.sheets.loading import read_tables, studies_from_tables
from commensura.sheets.studies import Studies
from commensura.sheets.table import SheetTable

Fate: TypeAlias = Literal["used", "left out", "invalid", "not selected"]
_FILE_SETTINGS = ("studies", "sheet", "layout", "separator", "header_row", "encoding")


@dataclass(frozen=True)
class Checked:
    """After an error there is no conversion, and there may be no studies and no tables."""

    analysis: Analysis
    tables: Sequence[SheetTable] = ()
    studies: Studies | None = None
    conversion: Conversion | None = None
    error: InputError | None = None

    @property
    def findings(self) -> list[Finding]:
        return self.conversion.findings if self.conversion else []

    @cached_property
    def fates(self) -> NDArray[np.object_]:
        """What became of each row of the studies."""
        if not (self.studies and self.conversion):
            return np.empty(0, dtype=object)
        fates = np.full(len(self.studies), "left out", dtype=object)
        fates[~self.studies.matches(self.analysis.where)] = "not selected"
        fates[marked(self.findings, len(fates), "invalid")] = "invalid"
        fates[self.conversion.effects.index] = "used"
        return fates

    def count(self, fate: Fate) -> int:
        return int((self.fates == fate).sum())

    @cached_property
    def refusals(self) -> list[str]:
        """What would stop a run once the rows are converted."""
        if not (self.studies and self.conversion and self.count("used")):
            return []
        return later_refusals(self.analysis, self.studies, self.conversion)

    @property
    def is_sound(self) -> bool:
        is_invalid = any(finding.level == "invalid" for finding in self.findings)
        return self.count("used") > 0 and not is_invalid and not self.refusals

    def rows_by_reason(self, fate: Fate) -> dict[str, list[int]]:
        """The numbers of the rows that are not used, the commonest reason first."""
        if not self.conversion:
            return {}
        lost = self.conversion.left_out
        by_reason = lost[self.fates[lost.index] == fate].groupby("reason", sort=False)["row"]
        found = {str(reason): rows.tolist() for reason, rows in by_reason}
        return dict(sorted(found.items(), key=lambda each: -len(each[1])))

    def messages(self, level: str) -> list[str]:
        chosen = [finding for finding in self.findings if finding.level == level]
        found = self.studies.describe(chosen) if self.studies and chosen else []
        if level != "invalid":
            return found
        return [str(self.error), *found] if self.error else [*found, *self.refusals]


def check_tables(
    analysis: Analysis, tables: Sequence[SheetTable], findings: Sequence[Finding] = ()
) -> Checked:
    try:
        studies = studies_from_tables(
            tables, findings, analysis.part(SheetSettings), analysis.metric
        )
    except InputError as error:
        return Checked(analysis, tables, error=error)
    return converted(Checked(analysis, tables, studies), analysis)


def converted(checked: Checked, analysis: Analysis) -> Checked:
    """The same studies, under settings that differ only in how they are converted."""
    if checked.studies is None:
        return replace(checked, analysis=analysis)
    try:
        model = analysis.model
        conversion = convert_studies(
            checked.studies, analysis.metric, analysis.conversion, model.level, model.pooling
        )
    except InputError as error:
        return Checked(analysis, checked.tables, checked.studies, error=error)
    return Checked(analysis, checked.tables, checked.studies, conversion)


class Checker:
    """Opens a file once, however many analyses read it."""

    def __init__(self) -> None:
        self._opened: dict[str, tuple[list[SheetTable], list[Finding]]] = {}

    def check(self, analysis: Analysis, history: Path | None = None) -> Checked:
        """`history` is the folder of its versions, against which the reading is held."""
        headers = sorted({header for _, header in analysis.named_headers()})
        key = repr([headers, *(getattr(analysis, name) for name in _FILE_SETTINGS)])
        try:
            if key not in self._opened:
                self._opened[key] = read_tables(analysis.studies, analysis.part(SheetSettings))
        except InputError as error:
            return Checked(analysis, error=error)
        found = check_tables(analysis, *self._opened[key])
        try:
            if history and found.studies:
                refuse_flips(history, found.tables, analysis.part(SheetSettings), found.studies)
        except InputError as error:
            return Checked(analysis, found.tables, error=error)
        return found
