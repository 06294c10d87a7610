"""What is declared of a column."""

from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal, TypeAlias

# A "statistic" never runs into thousands, so 1,234 in it has a decimal comma. A "count" has no
# such decimals, and a "measure" may be either.
Kind: TypeAlias = Literal["text", "choice", "statistic", "count", "measure"]


@dataclass(frozen=True)
class Range:
    """The values that a number can take."""

    low: float = -inf
    high: float = inf
    includes_low: bool = False
    includes_high: bool = False

    def holds(self, values: Any) -> Any:
        """Whether a number, or each of an array of them, is in the range."""
        above = values >= self.low if self.includes_low else values > self.low
        below = values <= self.high if self.includes_high else values < self.high
        return above & below

    def __str__(self) -> str:
        low = f"{'at least' if self.includes_low else 'above'} {self.low:g}"
        high = f"{'at most' if self.includes_high else 'below'} {self.high:g}"
        limits = [text for text, limit in ((low, self.low), (high, self.high)) if abs(limit) < inf]
        return " and ".join(limits) or "any number"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    group: str
    noun: str  # completes "... is not a possible ___"
    description: str
    range: Range = Range()
    choices: tuple[str, ...] = ()
    other_names: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by tool
    # Its header is ours only beside all the columns of one of these sets, from any source.
    beside: tuple[tuple[str, ...], ...] = ()
    # On these metrics its header is ours even alone. On any other it is the user's own, unless
    # `beside` names company that makes it ours. Empty for a column of every metric.
    metrics: tuple[str, ...] = ()

    @property
    def is_of_every_metric(self) -> bool:
        return bool(self.beside) or not self.metrics

    @property
    def is_number(self) -> bool:
        return self.kind not in ("text", "choice")


ANY = Range()
POSITIVE = Range(0)
NOT_NEGATIVE = Range(0, includes_low=True)
CORRELATION = Range(-1, 1)
SHARE = Range(0, 1)
ONE_OR_MORE = Range(1, includes_low=True)
TWO_OR_MORE = Range(2, includes_low=True)


class Group:
    """Declares the columns of one group.

    Other names are given by tool, separated by commas. `beside` reads as "n1 n2 | n": either both
    group sizes, or n. The term design=paired asks for a row with that design.
    """

    def __init__(self, title: str) -> None:
        self.title = title
        self.columns: list[Column] = []

    def add(
        self,
        name: str,
        kind: Kind,
        noun: str,
        description: str,
        allowed: Range = ANY,
        choices: tuple[str, ...] = (),
        beside: str = "",
        metrics: tuple[str, ...] = (),
        **other_names: str,
    ) -> None:
        names = {tool: tuple(listed.split(", ")) for tool, listed in other_names.items()}
        company = tuple(tuple(each.split()) for each in beside.split("|") if each)
        details = allowed, choices, names, company, metrics
        self.columns.append(Column(name, kind, self.title, noun, description, *details))
