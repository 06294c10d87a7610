"""How a run ended, and the summary that says so."""

import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from commensura.running.outputs import notices_file, summary_file

OUTCOME_FILE = "COMMENSURA_OUTCOME"  # the variable by which our commands ask Snakemake for it

_MOST_WARNINGS = 5
_LONGEST_WARNING = 600


@dataclass(frozen=True)
class Summary:
    """An analysis's latest results in words, so that telling them needs no statistics."""

    result: str
    news: list[str]  # the comparison with the version before
    recorded: str  # when the version was made, as in version.json
    problems: list[str]  # with versions in the history
    warnings: list[str]
    concerns: dict[str, list[str]] = field(default_factory=dict)  # see history/concerns.py

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self)))

    @classmethod
    def of(cls, name: str) -> Self | None:
        try:
            return cls(**json.loads(summary_file(name).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None


@dataclass(frozen=True)
class Outcome:
    lines: list[str] = field(default_factory=list)  # of the analyses that are up to date
    problems: list[str] = field(default_factory=list)
    unexplained: list[str] = field(default_factory=list)  # analyses that stopped with no message

    def show(self) -> None:
        if self.lines:
            print(*self.lines, sep="\n", flush=True)
        for problem in self.problems:
            print(f"\n{problem}", file=sys.stderr)
        if self.unexplained:
            print(f"\nNot finished: {', '.join(self.unexplained)}.", file=sys.stderr)

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, path: Path) -> Self | None:
        try:
            return cls(**json.loads(path.read_bytes()))
        except (OSError, ValueError):
            return None


def report_notices(name: str) -> list[str]:
    """The warnings that only laying out the report could give."""
    with suppress(OSError):
        return notices_file(name).read_text("utf-8").splitlines()
    return []


def provisional_lines(to_confirm: Mapping[str, str]) -> list[str]:
    heading = "  Provisional, until you answer these and delete them from to_confirm:"
    return [heading, *(f"    {_shortened(text)}" for text in to_confirm.values())] * bool(
        to_confirm
    )


def warning_lines(warnings: list[str]) -> list[str]:
    """The first few, one line each. The report has them all, in full."""
    lines = [f"  Warning: {_shortened(warning)}" for warning in warnings[:_MOST_WARNINGS]]
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        lines.append(f"  The report has {more} more warning{'s' * (more > 1)}.")
    return lines


def _shortened(text: str) -> str:
    """Of a long warning, whole words from both ends: it starts with where, and ends with what."""
    line, third = " ".join(text.split()), _LONGEST_WARNING // 3
    if len(line) <= _LONGEST_WARNING:
        return line
    start, end = line[:third].rsplit(" ", 1)[0], line[-2 * third :].split(" ", 1)[-1]
    return f"{start} […] {end}"
