"""What is declared of a layout."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from commensura.settings.base import Condition
from commensura.sheets.vocabulary.words import key


@dataclass(frozen=True)
class RowKind:
    """Rows that hold one kind of data. A row is of the first kind that fits it.

    A kind fits the rows that meet `when`, and where those cells are blank, the rows with a number
    other than 0 under `shown_by`. A kind with neither takes the rows that are left.
    """

    name: str
    columns: Mapping[str, str] = field(default_factory=dict)  # our column -> its header
    when: Mapping[str, Condition] = field(default_factory=dict)
    shown_by: tuple[str, ...] = ()
    is_of_whole_outcome: bool = False  # one row that shows it speaks for the others
    is_last_resort: bool = False  # a row is first taken to be like the others of its outcome
    design: str = ""
    outcome: str = ""  # for rows whose outcome the layout's columns do not name
    doubt: tuple[str, str] | None = None  # a header that should be blank, and the warning
    left_out: str = ""  # the reason


@dataclass(frozen=True)
class Headings:
    """Rows among the studies that name what follows, and hold its pooled result."""

    name: str  # the header over the names
    numbers: tuple[str, str, str]  # those of the comparison, the outcome and the subgroup
    marked_by: tuple[str, ...]  # columns that only such rows fill
    carried_down: tuple[str, ...]  # what an outcome's row says of its studies


@dataclass(frozen=True)
class Estimates:
    """The headers over the program's own result for each row."""

    value: str
    low: str
    high: str
    weight: str
    se: str = ""


@dataclass(frozen=True)
class Layout:
    name: str  # as the layout setting has it
    title: str
    recognised_by: tuple[tuple[str, ...], ...]  # the sheet has a header from each of these
    columns: Mapping[str, str]  # for rows of every kind
    kinds: tuple[RowKind, ...]
    outcome: str  # the column that separates outcomes; it is added if it has `outcome_parts`
    outcome_parts: tuple[str, ...] = ()  # numbers, and last a name
    not_read: tuple[str, ...] = ()  # headers that look like ours, and are not
    no_evidence: str = ""  # a pattern for the keys of headers over remarks that settle nothing
    zero_is_placeholder: bool = False  # in the columns that a row's kind does not use
    headings: Headings | None = None
    estimates: Estimates | None = None
    # Two kinds of rows that hold the same people, or whose effects run opposite ways.
    overlapping: tuple[Mapping[str, Condition], Mapping[str, Condition]] | None = None
    opposed: Mapping[str, Condition] | None = None
    oriented_by: str = ""  # the database's own effect, in which all rows run the same way

    def is_shown_by(self, keys: set[str]) -> bool:
        """By the keys of a row's cells, before it is known to be the header."""
        return all(any(key(named) in keys for named in group) for group in self.recognised_by)

    @cached_property
    def data_headers(self) -> tuple[str, ...]:
        """Those that some kinds of rows use."""
        used = (header for kind in self.kinds for header in kind.columns.values())
        return tuple(dict.fromkeys(used))

    @cached_property
    def headers(self) -> frozenset[str]:
        """Every header whose meaning the layout settles."""
        tested = (header for kind in self.kinds for header in kind.when)
        stored = vars(self.estimates).values() if self.estimates else ()
        headings = self.headings
        of_headings = (*headings.marked_by, *headings.carried_down) if headings else ()
        named = (*self.columns.values(), *self.data_headers, *self.not_read, self.outcome)
        return frozenset((*named, *tested, *stored, *of_headings)) - {""}
