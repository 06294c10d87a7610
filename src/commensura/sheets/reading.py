"""How one table is read: a decision for each setting, with its reason and its source.

Detectors make proposals, and `Reading.weighed` is the only place where one prevails over another.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias, get_args

from commensura.columns import COLUMNS
from commensura.findings import Gravity, Level
from commensura.settings.sheet import SheetSettings
from commensura.sheets.vocabulary.names import find_header

# The strongest first.
Basis: TypeAlias = Literal["user", "layout", "numbers", "header"]
_RANK = {basis: rank for rank, basis in enumerate(get_args(Basis))}
# Each entry under one of these is a setting of its own, such as columns.n1.
NESTED = ("columns", "recode", "fill", "where", "conversion", "model", "sensitivity")
_STATED = "The settings say so."


@dataclass(frozen=True)
class Decision:
    setting: str
    value: Any
    source: Basis
    reason: str
    header: str | None = None  # of the column that it is about


@dataclass(frozen=True)
class Proposal:
    """Settings that only make sense together, so that all are taken or none."""

    settings: Mapping[str, Any]  # as in YAML
    source: Basis
    reason: str
    header: str | None = None
    otherwise: Mapping[str, Any] | None = None  # what other rows might have led to
    told: Level | None = None  # whether the user hears of it without asking
    gravity: Gravity = "usual"


def unmapped(
    name: str, header: str, source: Basis, reason: str, told: Level | None = None
) -> Proposal:
    """That a header which spells one of our columns is the user's own."""
    otherwise = {"columns": {name: header}}
    return Proposal({"columns": {name: None}}, source, reason, header, otherwise, told)


def flattened(settings: Mapping[str, Any], cases_before: int = 0) -> Iterator[tuple[str, Any]]:
    """Settings as in YAML, one by one. Cases never compete, so each gets the next number."""
    for name, value in settings.items():
        if name == "cases":
            yield from ((f"cases.{at}", case) for at, case in enumerate(value, cases_before + 1))
        elif name in NESTED:
            yield from ((f"{name}.{key}", each) for key, each in value.items())
        else:
            yield name, value


def merged(base: Mapping[str, Any], further: Mapping[str, Any]) -> dict[str, Any]:
    """Settings as in YAML, with those of a choice written in."""
    given = dict(base)
    for name, value in further.items():
        if name == "cases":
            given[name] = [*given.get(name, ()), *value]
        else:
            given[name] = given.get(name, {}) | value if name in NESTED else value
    return given


@dataclass(frozen=True)
class Reading:
    """Besides the user's settings, it may decide things that no setting says:

    - `layout.<kind>.<column>`: the header that a layout reads in the rows of one kind;
    - `unread.<header>`: a header that spells one of our columns, over cells that are words;
    - `printed.<column>`: a header whose cells are read only in rows with no other statistic;
    - `designs`: the design that each cell of a `design` column of the user's own stands for;
    - `one_group.<header>`: the same for another column, in rows with no second group.
    """

    stated: SheetSettings
    decisions: Mapping[str, Decision]
    taken: tuple[tuple[Proposal, tuple[Decision, ...]], ...] = ()
    metric: str | None = None  # some headers are ours only on one

    @classmethod
    def of(cls, stated: SheetSettings, headers: list[str], metric: str | None = None) -> Self:
        """What the settings say. A header that this table lacks decides nothing for it."""
        given = stated.model_dump(mode="json", exclude_defaults=True, exclude={"columns"})
        proposals = [Proposal(given, "user", _STATED)]
        for name, wanted in stated.columns.items():
            found = (find_header(each, headers) for each in stated.headers_for(name))
            header = next(filter(None, found), None)
            if header or wanted is None:
                proposals.append(Proposal({"columns": {name: header}}, "user", _STATED))
        return cls(stated, {}, metric=metric).weighed(proposals)

    def weighed(self, proposals: Iterable[Proposal]) -> Self:
        """A proposal yields to a stronger source. Among equals, the later knows more."""
        reading = self
        for proposal in proposals:
            new = {
                setting: Decision(setting, value, proposal.source, proposal.reason, header)
                for setting, value in flattened(proposal.settings, len(reading.under("cases")))
                for header in [
                    value if setting.startswith("columns.") and value else proposal.header
                ]
            }
            held = (reading.decisions[setting].source for setting in new.keys() & reading.decisions)
            if all(_RANK[proposal.source] <= _RANK[source] for source in held):
                taken = (*reading.taken, (proposal, tuple(new.values())))
                reading = replace(reading, decisions={**reading.decisions, **new}, taken=taken)
        return reading

    def value(self, setting: str) -> Any:
        return self.decisions[setting].value if setting in self.decisions else None

    def under(self, group: str) -> dict[str, Any]:
        """The values of settings such as columns.n1, by the name after the dot."""
        return {
            setting.removeprefix(f"{group}."): each.value
            for setting, each in self.decisions.items()
            if setting.startswith(f"{group}.")
        }

    @cached_property
    def headers(self) -> dict[str, str]:
        """The header of each column of ours that is read, in the order of the reference."""
        columns = self.under("columns")
        return {name: columns[name] for name in (*COLUMNS, *columns) if columns.get(name)}

    @cached_property
    def set_aside(self) -> set[str]:
        """The headers that would be ours by their names, but were found to be the user's own."""
        unread = (each for each in self.decisions.values() if each.value is None)
        return {each.header for each in unread if each.header} - {*self.headers.values()}

    @cached_property
    def named_by_user(self) -> set[str]:
        """The columns that `columns` or a case settles, which no detector questions."""
        return {*self.stated.columns, *self.stated.given_by_cases()}

    def needs_company(self, name: str) -> bool:
        """Whether this column's header is ours only beside certain others."""
        column = COLUMNS.get(name)
        return bool(column and column.beside and self.metric not in column.metrics)

    def inferences(self) -> list[Proposal]:
        """The proposals that still stand, and that the user did not make."""
        return [
            proposal
            for proposal, own in self.taken
            if proposal.reason != _STATED and all(self.decisions[at.setting] is at for at in own)
        ]
