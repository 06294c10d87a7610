"""A family is the headers that together give one result in each row."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from commensura.questions import Choice, Question

Kind: TypeAlias = Literal[
    "means", "counts", "quantiles", "sizes", "estimate", "test", "long", "label"
]


@dataclass(frozen=True)
class Family:
    kind: Kind
    columns: dict[str, str]  # our column -> the header
    support: str = ""  # what in the values bears the guess out
    doubt: str = ""  # why it cannot be relied on; empty if it can
    is_contradicted: bool = False  # whether the numbers speak against it
    is_aside: bool = False  # whether it matters only if it gives the sheet's own effects
    outcome: str = ""  # the words that tell it from other families of its kind
    metric: str | None = None  # where the family can only be pooled on one
    unordered_groups: tuple[str, str] | None = None  # if nothing says which is the control
    alternatives: tuple[Choice, ...] = ()  # other readings of a family that is in doubt
    question: Question | None = None  # what the user should confirm, though it is likely
    is_paired: bool = False  # one group, before and after
    spread_kinds: str | None = None  # the header that says, row by row, what the spreads are

    @property
    def header(self) -> str:
        """That of the estimate, or of the first group's result."""
        return next(iter(self.columns.values()))

    @property
    def is_precise(self) -> bool:
        """Of an estimate: whether it has an SE, a variance or an interval."""
        return len(self.columns) > 1
