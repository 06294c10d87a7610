"""Split the shift of the estimate into what came from the data and what from the settings.

The data's part is what the old settings make of the new studies, less the old estimate. The rest
is the settings' part. Where neither changed, the shift can only come from the software.
"""

from collections.abc import Sequence
from itertools import pairwise

from commensura.history.setting_changes import changed_settings
from commensura.history.study_changes import changed_studies
from commensura.history.versions import Record, Version

_PARTS = ("data", "settings", "software")


def split_shift(versions: Sequence[Version], data_changed: bool, settings_changed: bool) -> Record:
    """From the first of these versions to the last. What cannot be known is None, with a reason."""
    old, new = versions[0], versions[-1]
    if old.settings["metric"] != new.settings["metric"]:
        return _unsplit(None, "The metric changed, so the two estimates are on different scales.")
    total = _estimate(new) - _estimate(old)
    if not (data_changed and settings_changed):
        cause = "data" if data_changed else "settings" if settings_changed else "software"
        return _split(total, **{cause: total})
    if len(versions) == 2:
        return _one_step(old, new, total)
    steps = [_step(before, after) for before, after in pairwise(versions)]
    if reason := next((step["reason"] for step in steps if step["reason"]), None):
        return _unsplit(total, f"A version between the two stands in the way. {reason}")
    return _split(total, **{part: sum(step[part] for step in steps) for part in _PARTS})


def _step(old: Version, new: Version) -> Record:
    data_changed = bool(changed_studies(old.rows, new.rows))
    settings_changed = bool(changed_settings(old.settings, new.settings))
    return split_shift([old, new], data_changed, settings_changed)


def _one_step(old: Version, new: Version, total: float) -> Record:
    midway = new.about["with_previous_settings"]
    if not midway or midway["version"] != old.number:
        return _unsplit(total, f"Version {new.number} was not compared with version {old.number}.")
    if midway["estimate"] is None:
        return _unsplit(total, midway["reason"])
    data = midway["estimate"] - _estimate(old)
    return _split(total, data=data, settings=total - data)


def _estimate(version: Version) -> float:
    return float(version.model["overall"]["estimate"])


def _split(total: float, **parts: float) -> Record:
    return {"total": total, **dict.fromkeys(_PARTS, 0.0), **parts, "reason": None}


def _unsplit(total: float | None, reason: str) -> Record:
    return {"total": total, **dict.fromkeys(_PARTS), "reason": reason}
