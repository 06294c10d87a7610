"""What only the reviewer can settle, with the settings that each answer writes."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Choice:
    """One answer to a question, or one remedy of a finding."""

    label: str  # a clause that can follow "If": "they are standard errors"
    settings: dict[str, Any] = field(default_factory=dict)  # as in YAML; none if nothing changes
    is_suggested: bool = False  # whether the sheet itself points to it


@dataclass(frozen=True)
class Question:
    key: str  # its name under `to_confirm`
    text: str
    choices: tuple[Choice, ...] = ()


def suggested(choices: tuple[Choice, ...]) -> dict[str, Any] | None:
    return next((each.settings for each in choices if each.is_suggested), None)
