"""What bad input raises, and what doubtful input warns with."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from commensura.questions import Choice, suggested


class InputError(ValueError):
    """A sheet, a setting or an argument cannot be used. The message says where, what and how."""

    def __init__(
        self,
        *message: object,
        fix: dict[str, Any] | None = None,
        choices: tuple[Choice, ...] = (),
    ) -> None:
        super().__init__(*message)
        self.choices = choices  # the ways to settle it
        self.fix = fix or suggested(choices)  # the settings of the one that the sheet suggests


class ReviewWarning(UserWarning):
    """The library's form of what a report lists as a warning or as a row left out."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, naming the nearest known word; empty if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
