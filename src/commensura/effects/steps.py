"""The records of what was done to a review's rows. Text is written from these."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Step:
    """A route, a correction or a change of scale."""

    name: str  # for readers; a noun phrase, as in "we used ___"
    words: str  # for the audit trail, with papers and equations
    sources: tuple[str, ...] = ()  # keys of report/references.toml
    kind: Literal["route", "correction", "scale"] = "route"
    variance: str = ""  # completes "with ___", where a change of scale may replace it
    removes_bias: bool = False  # that of small samples, which makes a d a g

    @property
    def in_full(self) -> str:
        return f"{self.words}, with {self.variance}" if self.variance else self.words


@dataclass(frozen=True)
class Path:
    """The steps that some of the effects took."""

    coefficient_type: str
    steps: tuple[Step, ...]
    effects: int


@dataclass(frozen=True)
class Assumption:
    text: str
    topic: str | None
    effects: int


@dataclass(frozen=True)
class Methods:
    """How the effects that are used were made."""

    paths: tuple[Path, ...]
    assumptions: tuple[Assumption, ...]
