"""What any stage has to say of a sheet or of some of its rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import compress, zip_longest
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from commensura.arrays import Ints, Mask
from commensura.questions import Choice, suggested
from commensura.wording import with_remedies

# invalid     a mistake in the sheet, which stops the run unless `on_invalid` says otherwise
# conflict    the sheet says that some numbers are not what they were read as; it is invalid if the
#             row's effect is made from them, which only the choice of its statistic shows
# unsound     the statistic has no sound route, so the row is left out
# lacking     the paper did not report enough, so the row is left out
# warning     a doubt; the row is used
# assumption  something that was taken for granted; it goes into the row's audit trail
# note        how the sheet was read
Level: TypeAlias = Literal[
    "invalid", "conflict", "unsound", "lacking", "warning", "assumption", "note"
]
UNUSABLE: tuple[Level, ...] = ("invalid", "unsound", "lacking")

# grave   the sign or the size of an effect is in doubt
# usual   its weight is, or whether it is counted twice
# slight  the sheet is untidy, and the result is probably unharmed
Gravity: TypeAlias = Literal["grave", "usual", "slight"]
GRAVEST_FIRST: tuple[Gravity, ...] = ("grave", "usual", "slight")

CORRECT_OR_EXCLUDE = 'Correct it, or give a reason in the "exclude" column.'


@dataclass(frozen=True, eq=False)
class Finding:
    """One fault, doubt or assumption. Findings with the same message are shown together."""

    level: Level
    message: str  # what and how to fix; "{value}" stands for each row's value
    positions: Ints | None = None  # indexes into Studies.rows; None if it is about a whole sheet
    column: str | None = None  # our name for it
    values: Sequence[str] = ()  # one for each position, or none
    topic: str | None = None  # lets later stages find these rows without reading the message
    gravity: Gravity = "usual"  # of a warning
    choices: tuple[Choice, ...] = ()  # the ways to settle it
    if_used: Sequence[str] = ()  # it holds only where one of these columns gives the effect

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Finding) and self.to_record() == other.to_record()

    @classmethod
    def at(
        cls,
        level: Level,
        message: str,
        position: int,
        column: str | None = None,
        value: str = "",
        gravity: Gravity = "usual",
    ) -> Self:
        """A finding about one row."""
        return cls(level, message, np.array([position]), column, (value,), gravity=gravity)

    @property
    def rows(self) -> Ints:
        """The positions; none for a finding about a whole sheet."""
        return np.empty(0, dtype=np.intp) if self.positions is None else self.positions

    @property
    def fix(self) -> dict[str, Any] | None:
        """The settings of the choice that the sheet suggests."""
        return suggested(self.choices)

    @property
    def statement(self) -> str:
        """The message without its remedies."""
        return self.message.removesuffix(with_remedies("", self.choices))

    def offering(self, *choices: Choice) -> Self:
        return replace(self, message=with_remedies(self.message, choices), choices=choices)

    def ranked(self, gravity: Gravity) -> Self:
        return replace(self, gravity=gravity)

    def if_made_from(self, *columns: str) -> Self:
        return replace(self, if_used=columns)

    def mentions(self) -> Iterator[tuple[int, str]]:
        """Each position with its value."""
        return zip_longest(self.rows.tolist(), self.values, fillvalue="")  # type: ignore[arg-type]

    def to_record(self) -> dict[str, Any]:
        positions = None if self.positions is None else self.positions.tolist()
        lists = {"values": list(self.values), "if_used": list(self.if_used)}
        choices = list(map(asdict, self.choices))
        return {**vars(self), "positions": positions, "choices": choices, **lists}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        listed = record["positions"]
        positions = None if listed is None else np.array(listed, dtype=np.intp)
        choices = tuple(Choice(**each) for each in record["choices"])
        return cls(**{**record, "positions": positions, "choices": choices})


def marked(findings: Iterable[Finding], size: int, *kinds: str) -> Mask:
    """Which of a sheet's rows have a finding of one of these levels or topics."""
    mask = np.zeros(size, dtype=bool)
    for finding in findings:
        if finding.level in kinds or finding.topic in kinds:
            mask[finding.rows] = True
    return mask


def restricted(findings: Iterable[Finding], mask: Mask) -> list[Finding]:
    """The findings as far as they concern the masked rows, and those about a whole sheet."""
    kept = []
    for finding in findings:
        inside = mask[finding.rows]
        if finding.positions is None or (len(inside) and inside.all()):
            kept.append(finding)
        elif inside.any():
            values = tuple(compress(finding.values, inside))
            kept.append(replace(finding, positions=finding.rows[inside], values=values))
    return kept
