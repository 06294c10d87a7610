"""reports/check.html. Each table is stored once, and a script shows it a page of rows at a time."""

import math
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import PackageLoader, Template

from commensura.drafting.check_page.grid import RowReading, meanings, row_readings
from commensura.drafting.checked import Checked
from commensura.drafting.read_back import row_in_words
from commensura.drafting.yaml_text import block_lines
from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.number_formats import counted
from commensura.report.writers.templating import environment
from commensura.running import outputs
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import as_text
from commensura.wording import row_ranges

CHECK_PAGE = outputs.CHECK_PAGE
_LONGEST_CELL = 300


@dataclass(frozen=True)
class Summary:
    """What the page says of an analysis before it shows the rows."""

    name: str
    title: str
    metric: str
    verdict: str
    is_sound: bool
    used: int
    left_out: int
    invalid: int
    row_in_words: str
    questions: list[str]
    problems: list[str]
    fixes: list[str]
    warnings: list[str]
    reasons: list[tuple[str, str]]  # the rows, and why they are left out
    notes: list[str]


@dataclass
class CheckPage:
    """Takes one analysis at a time, so that a review of hundreds need not be held at once."""

    error: str = ""  # where the settings themselves cannot be read
    summaries: list[Summary] = field(default_factory=list)
    _grids: list[list[dict[str, Any]]] = field(default_factory=list)
    _tables: dict[tuple[Any, ...], tuple[int, SheetTable]] = field(default_factory=dict)
    _texts: dict[str, int] = field(default_factory=dict)

    def add(self, name: str, checked: Checked) -> None:
        self.summaries.append(_summary(name, checked))
        readings = row_readings(checked)
        grids = []
        for index, table in enumerate(checked.tables):
            key = (table.place, tuple(table.columns), table.numbers[0])
            places = {header: at for at, header in enumerate(table.columns)}
            columns = [
                [self._text(each.label), self._text(each.description), each.is_read]
                for each in meanings(checked, index).values()
            ]
            grids.append(
                {
                    "table": self._tables.setdefault(key, (len(self._tables), table))[0],
                    "symbol": METRICS[checked.analysis.metric].symbol,
                    "columns": columns,
                    "otherwise": "not selected" if checked.conversion else "not read",
                    "rows": {
                        number: self._row(reading, places)
                        for (source, number), reading in readings.items()
                        if source == index
                    },
                }
            )
        self._grids.append(grids)

    def _text(self, text: str) -> int:
        """Most texts recur in many rows, and are stored once."""
        return self._texts.setdefault(text, len(self._texts))

    def _row(self, reading: RowReading, places: dict[str, int]) -> list[Any]:
        interval = [float(f"{each:.4g}") for each in reading.interval or ()]
        return [
            self._text(reading.fate),
            self._text(reading.explanation),
            self._text(reading.assumptions),
            reading.effect,
            interval if all(map(math.isfinite, interval)) else [],
            [
                [mark.level, self._text(mark.message), places.get(mark.header or "", -1)]
                for mark in reading.marks
            ],
        ]

    def html(self) -> str:
        tables = [_as_typed(table) for _, table in self._tables.values()]
        data = {"tables": tables, "texts": list(self._texts), "analyses": self._grids}
        return _template().render(page=self, data=data)

    def write(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(self.html(), encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None


@cache
def _template() -> Template:
    templates = environment().overlay(loader=PackageLoader(__package__))
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template("check.html")


def _as_typed(table: SheetTable) -> dict[str, Any]:
    columns = [
        [text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…" for text in texts]
        for texts in (map(as_text, cells) for cells in table.columns.values())
    ]
    headers = list(table.columns)
    return {"place": table.place, "headers": headers, "numbers": table.numbers, "cells": columns}


def _summary(name: str, checked: Checked) -> Summary:
    fixes = [finding.fix for finding in checked.findings if finding.level == "invalid"]
    fixes.append(checked.error.fix if checked.error else None)
    return Summary(
        name=name,
        title=checked.analysis.title or "",
        metric=METRICS[checked.analysis.metric].noun,
        verdict=verdict(checked),
        is_sound=checked.is_sound,
        used=checked.count("used"),
        left_out=checked.count("left out"),
        invalid=checked.count("invalid"),
        row_in_words=row_in_words(checked),
        questions=list(checked.analysis.to_confirm.values()),
        problems=checked.messages("invalid"),
        fixes=list(dict.fromkeys("\n".join(block_lines(fix)) for fix in fixes if fix)),
        warnings=checked.messages("warning"),
        reasons=[
            (f"{counted(len(rows), 'row')} ({row_ranges(rows)})", reason)
            for reason, rows in checked.rows_by_reason("left out").items()
        ],
        notes=checked.messages("note"),
    )


def verdict(checked: Checked) -> str:
    """Whether the analysis would run, and on how many rows."""
    if not checked.conversion:
        return "The sheet cannot be read with these settings."
    used, invalid = checked.count("used"), checked.count("invalid")
    left_out = checked.count("left out")
    parts = [f"{used:,} used", f"{left_out:,} left out" * (left_out > 0)]
    parts.append(f"{invalid:,} invalid" * (invalid > 0))
    noun = "comparison" if checked.analysis.arms else "row"
    text = f"{counted(used + left_out + invalid, noun)}: {', '.join(filter(None, parts))}."
    if invalid and checked.analysis.on_invalid == "stop":
        return f"{text} The run stops while any row is invalid."
    if checked.refusals:
        return f"{text} The run stops: {checked.refusals[0].splitlines()[0]}"
    return text if used else f"{text} There is nothing to pool."
