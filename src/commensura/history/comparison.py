"""Everything that differs between two versions, as changes.json holds it."""

from commensura.history.result_changes import same_results
from commensura.history.setting_changes import changed_settings, changes_reading
from commensura.history.shift import split_shift
from commensura.history.study_changes import StudyChanges, changed_studies
from commensura.history.versions import History, Record, Snapshot, Version, conclusion


def differs(old: Snapshot, new: Snapshot) -> bool:
    return bool(
        changed_settings(old.settings, new.settings)
        or changed_studies(old.rows, new.rows)
        or not same_results(old, new)
    )


def compare(history: History, old: Version | None, new: Version) -> Record:
    """With no older version, every study counts as added."""
    studies = changed_studies(old.rows if old else [], new.rows)
    details = {
        "before": None,
        "after": new.result(),
        "conclusion_changed": False,
        "conclusion_with_old_settings": None,
        "shift": None,
        "settings": [],
        "reading_changed": False,
        "edits": studies.edits,
        "now_used": [],
        "no_longer_used": [],
        "added_but_left_out": sorted(set(studies.added) - _used(new)),
    }
    return {
        "version": new.number,
        "added": studies.added,
        "removed": studies.removed,
        "edited": sorted({edit["study"] for edit in studies.edits}),
        "details": details | (_against(history, old, new, studies) if old else {}),
    }


def _against(history: History, old: Version, new: Version, studies: StudyChanges) -> Record:
    settings = changed_settings(old.settings, new.settings)
    span = [each for each in history.versions if old.number <= each.number <= new.number]
    renamed = [edit for edit in studies.edits if edit["kind"] == "label"]
    named = {*studies.added, *studies.removed}
    named |= {edit[side] for edit in renamed for side in ("old", "new")}
    return {
        "before": old.result(),
        "conclusion_changed": old.result()["conclusion"] != new.result()["conclusion"],
        "conclusion_with_old_settings": _with_old_settings(old, new),
        "shift": split_shift(span, bool(studies), bool(settings)),
        "settings": settings,
        "reading_changed": changes_reading(settings),
        "now_used": sorted(_used(new) - _used(old) - named),
        "no_longer_used": sorted(_used(old) - _used(new) - named),
    }


def _with_old_settings(old: Version, new: Version) -> str | None:
    """Settings can turn the conclusion through the interval's width alone."""
    midway = new.about["with_previous_settings"] or {}
    known = midway.get("version") == old.number and midway.get("ci_low") is not None
    return conclusion(midway) if known else None


def _used(version: Version) -> set[str]:
    return {row["study"] for row in version.rows if row["status"] == "used"}
