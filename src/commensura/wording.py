"""Lists of names and of rows, as every stage's messages give them."""

from collections.abc import Iterable
from itertools import groupby
from math import inf
from typing import Any

import yaml

from commensura.errors import InputError
from commensura.questions import Choice

_RANGES_LISTED = 100
_LONGEST_VALUE = 60


def shortened(value: str) -> str:
    return value if len(value) <= _LONGEST_VALUE else f"{value[: _LONGEST_VALUE - 3]}..."


def quoted(names: Iterable[object], most: int = 12) -> str:
    """Distinct names in quotes, cut short if there are many."""
    texts = [f'"{shortened(str(name))}"' for name in dict.fromkeys(names)]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def as_setting(settings: dict[str, Any]) -> str:
    """Settings on one line, to be pasted into the file."""
    text = yaml.safe_dump(
        settings, default_flow_style=True, sort_keys=False, allow_unicode=True, width=inf
    )
    return text.strip()[1:-1]


def with_remedies(message: str, choices: Iterable[Choice]) -> str:
    """A message, and then what to set for each choice."""
    remedies = (f"If {each.label}, set {as_setting(each.settings)}." for each in choices)
    return " ".join([message, *remedies])


def refusal(message: str, *choices: Choice) -> InputError:
    return InputError(with_remedies(message, choices), choices=choices)


def row_ranges(numbers: Iterable[int]) -> str:
    """Row numbers with runs joined, as in 3, 5-9, 12."""
    ordered = enumerate(sorted(set(numbers)))
    runs = [[row for _, row in run] for _, run in groupby(ordered, lambda pair: pair[1] - pair[0])]
    texts = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    return ", ".join(texts[:_RANGES_LISTED]) + (", ..." if len(texts) > _RANGES_LISTED else "")
