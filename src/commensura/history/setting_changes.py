"""The settings that a version stores, and how those of two versions differ."""

from functools import cache

from commensura.history.records import SettingChange
from commensura.history.versions import Json
from commensura.models.records import FittedModel
from commensura.settings import Analysis, Presentation, SheetSettings

CHECKSUMS = "related_checksums"
_GROUPS = ("conversion", "model", "sensitivity")
# The others only choose rows or fill blanks, and leave the stored cells as they were.
_CHANGING_CELLS = set(SheetSettings.model_fields) - {"where", "on_invalid"}


def stored_settings(analysis: Analysis, model: FittedModel | None = None) -> Json:
    """All but the presentation and the names of the sheets, with the defaults written out.

    What a tree or a matrix says counts as a setting, and is stored as its checksum.
    """
    left_out: Json = dict.fromkeys(("studies", *Presentation.model_fields), True)
    handed_down = {group: {"conventions"} for group in _GROUPS}
    further = ((model and model.random_effects) or {}).values()
    checksums = {each.column: each.checksum[:12] for each in further if each.checksum}
    settings = analysis.model_dump(mode="json", exclude=left_out | handed_down)
    return settings | ({CHECKSUMS: checksums} if checksums else {})


def changed_settings(old: Json, new: Json) -> list[SettingChange]:
    """A setting that one version's release did not have counts as being at its default."""
    before, after = (_defaults() | _flat(settings) for settings in (old, new))
    return [
        SettingChange(name, before[name], after[name])
        for name in after
        if name in before and before[name] != after[name]
    ]


def changes_reading(changes: list[SettingChange]) -> bool:
    """Whether a cell can now be read otherwise although nobody edited it."""
    return any(change.setting in _CHANGING_CELLS for change in changes)


@cache
def _defaults() -> Json:
    return _flat(stored_settings(Analysis(studies=["any"], metric="r")))


def _flat(settings: Json) -> Json:
    flat = {name: value for name, value in settings.items() if name not in (*_GROUPS, CHECKSUMS)}
    for column, checksum in settings.get(CHECKSUMS, {}).items():
        flat[f"model.related.{column} (its contents)"] = f"checksum {checksum}"
    for group in _GROUPS:
        flat |= {f"{group}.{name}": value for name, value in settings.get(group, {}).items()}
    return flat
