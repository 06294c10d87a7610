"""The version at which each GRADE rating was last edited, so that an older one can be pointed out.

Ratings make no version, so this stands beside the versions, in certainty.json.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from commensura.errors import InputError

_FILE = "certainty.json"


@dataclass(frozen=True)
class Rated:
    rating: str
    reason: str | None
    version: int
    suggestion: str | None  # ours, at that version


def record_ratings(folder: Path, today: Mapping[str, Rated]) -> dict[str, Rated]:
    """Today's ratings by domain, each as it was first seen in these words."""
    path = folder / _FILE
    stored = _read(path)
    kept = {
        domain: old if (old := stored.get(domain)) and _is_unedited(old, new) else new
        for domain, new in today.items()
    }
    if kept != stored:
        text = json.dumps({name: asdict(each) for name, each in kept.items()}, indent=2)
        try:
            (unfinished := path.with_name(f".{_FILE}")).write_text(f"{text}\n", encoding="utf-8")
            unfinished.replace(path)
        except OSError as error:
            raise InputError(
                f"{path} cannot be written: {error.strerror}. Check that you may write there."
            ) from None
    return kept


def _is_unedited(old: Rated, new: Rated) -> bool:
    return (old.rating, old.reason) == (new.rating, new.reason) and old.version <= new.version


def _read(path: Path) -> dict[str, Rated]:
    try:
        return {name: Rated(**each) for name, each in json.loads(path.read_bytes()).items()}
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, TypeError, AttributeError):
        raise InputError(
            f"{path} cannot be read. Restore it, or delete it to count every rating as made today."
        ) from None
