"""Everything that differs between two versions."""

from dataclasses import replace

from commensura.history.records import Comparison, Conclusion, conclusion
from commensura.history.result_changes import converted_anew, same_results
from commensura.history.setting_changes import changed_settings, changes_reading
from commensura.history.shift import split_shift
from commensura.history.study_changes import StudyChanges, changed_studies, same_input
from commensura.history.versions import History, Snapshot, Version


def differs(old: Snapshot, new: Snapshot) -> bool:
    return bool(
        changed_settings(old.settings, new.settings)
        or changed_studies(old, new)
        # A release may spell the labels of the same sheet otherwise.
        or not same_results(old, new, by_study=not same_input(old, new))
    )


def compare(history: History, old: Version | None, new: Version) -> Comparison:
    studies = changed_studies(old, new)
    alone = Comparison(
        added=studies.added,
        removed=studies.removed,
        edited=sorted({edit.study for edit in studies.edits}),
        after=new.result,
        edits=studies.edits,
        added_but_left_out=sorted(set(studies.added) - _used(new)),
    )
    return _against(alone, history, old, new, studies) if old else alone


def _against(
    alone: Comparison, history: History, old: Version, new: Version, studies: StudyChanges
) -> Comparison:
    settings = changed_settings(old.settings, new.settings)
    span = [each for each in history.versions if old.number <= each.number <= new.number]
    named = {*studies.added, *studies.removed}
    named |= {str(label) for e in studies.edits if e.kind == "label" for label in (e.old, e.new)}
    entered, left = _used(new) - _used(old) - named, _used(old) - _used(new) - named
    explained = {*named, *alone.edited, *entered, *left}
    conclusions = {old.result.conclusion, new.result.conclusion}
    return replace(
        alone,
        before=old.result,
        conclusion_changed=len(conclusions) > 1 and "no_null" not in conclusions,
        conclusion_with_old_settings=_with_old_settings(old, new),
        shift=split_shift(span, bool(studies), bool(settings)),
        settings=settings,
        reading_changed=changes_reading(settings),
        now_used=sorted(entered),
        no_longer_used=sorted(left),
        converted_anew=[] if settings else converted_anew(old, new, explained, bool(studies)),
    )


def _with_old_settings(old: Version, new: Version) -> Conclusion | None:
    """Settings can turn the conclusion through the interval's width alone."""
    fit = new.with_previous_settings
    if not fit or fit.version != old.number or fit.ci_low is None or fit.ci_high is None:
        return None
    return conclusion(fit.ci_low, fit.ci_high, old.result.metric)


def _used(version: Version) -> set[str]:
    return {row.study for row in version.rows if row.status == "used"}
