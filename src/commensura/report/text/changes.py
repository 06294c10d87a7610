"""A comparison of two versions in words, for the report and for the command line alike."""

import json
from collections.abc import Sequence
from typing import Any

from commensura.history.records import Comparison, Edit, SettingChange, VersionResult
from commensura.metrics import METRICS, Metric
from commensura.number_formats import counted, fixed, listed
from commensura.open_limits import is_one_sided
from commensura.report.scale import Scale

_CONCLUSIONS = {
    "above_zero": ("lay above", "lies above", "would lie above"),
    "below_zero": ("lay below", "lies below", "would lie below"),
    "includes_zero": ("included", "includes", "would include"),
}
_MOST_IN_BRIEF = 8


def _scale(result: VersionResult, shown: Metric | None = None) -> Scale:
    """`shown` is the metric as the report shows it, where that is known."""
    metric = shown if shown and shown.name == result.metric else result.metric
    suited = Scale.suiting(metric, result.level, result)
    return Scale(
        suited.metric, suited.level, max(suited.decimals, 3 * (not suited.metric.usual_per))
    )


def effect(result: VersionResult, shown: Metric | None = None) -> str:
    scale = _scale(result, shown)
    if is_one_sided(result):
        return scale.effect(result)
    parts = [scale.interval(result), counted(result.n_studies, "study", "studies")]
    if sibling := scale.sibling:
        parts.insert(1, sibling.value(scale.on_sibling(result).estimate))
    # A terminal has no use for spaces that do not break.
    return f"{scale.value(result.estimate)} ({'; '.join(parts)})".replace("\u00a0", " ")


def estimate_cells(result: VersionResult) -> tuple[str, str]:
    scale = _scale(result)
    return scale.value(result.estimate).replace("\u00a0", " "), scale.interval(result)


def estimates(changes: Comparison, shown: Metric | None = None) -> str:
    now = effect(changes.after, shown)
    if changes.before is None:
        return f"The estimate is {now}."
    if (was := effect(changes.before, shown)) == now:
        return f"The estimate is still {now}."
    return f"The estimate went from {was} to {now}."


def conclusion(changes: Comparison) -> str:
    before, after = changes.before or changes.after, changes.after
    if "no_null" in (before.conclusion, after.conclusion):
        return ""
    was, now = _CONCLUSIONS[before.conclusion], _CONCLUSIONS[after.conclusion]
    old_null, null = _scale(before).null, _scale(after).null
    text = (
        f"The conclusion changed: the interval {was[0]} {old_null}, and now {now[1]} {null}."
        if changes.conclusion_changed
        else f"The conclusion did not change: the interval still {now[1]} {null}."
    )
    otherwise = _CONCLUSIONS[changes.conclusion_with_old_settings or after.conclusion]
    if otherwise == now:
        return text
    return f"{text} Under the old settings it {otherwise[2]} {old_null}."


def shift(changes: Comparison) -> str:
    assert changes.shift and changes.before
    found, metric = changes.shift, METRICS[changes.after.metric].of_differences

    def signed(value: float, decimals: int | None = None) -> str:
        decimals = decimals or _decimals(value)
        if metric.has_log_axis:
            odds = " in the odds" * (metric.noun == "odds")
            return f"×{fixed(metric.to_display(value), decimals)}{odds}"
        return "+" * (round(value, decimals) > 0) + fixed(value, decimals)

    if found.total is None:
        return str(found.reason)
    if found.reason:
        return (
            f"The shift of {signed(found.total)} cannot be split between the data and the "
            f"settings. {found.reason}"
        )
    parts = {"data": found.data, "settings": found.settings, "software": found.software}
    noise = 1e-7 * min(max(abs(changes.after.ci_low), abs(changes.after.ci_high)), 1)
    causes = {cause: part for cause, part in parts.items() if part and abs(part) >= noise}
    if not causes:
        return "The estimate did not move."
    if len(causes) == 1:
        text = f"All of the shift of {signed(found.total)} came from the {listed(causes)}."
    else:
        places = max(map(_decimals, causes.values()))
        each = listed(f"{signed(part, places)} from the {cause}" for cause, part in causes.items())
        text = f"The shift of {signed(found.total, places)} is made up of {each}."
    old, new = changes.before.software, changes.after.software
    if old != new and list(causes) != ["software"]:
        text += f" Any effect of going from commensura {old} to {new} is included in that."
    return text


def study_lists(changes: Comparison, most: int | None = None) -> list[tuple[str, str]]:
    """Each list that is not empty, as a heading and its labels."""
    lists = {
        "Added": changes.added,
        "Added, but left out of the model": changes.added_but_left_out,
        "Removed": changes.removed,
        "Edited": changes.edited,
        "Now in the model": changes.now_used,
        "No longer in the model": changes.no_longer_used,
        "Converted otherwise by this release": changes.converted_anew,
    }
    return [
        (f"{heading} ({len(labels):,})", _some(labels, most))
        for heading, labels in lists.items()
        if labels
    ]


def edit_cells(edit: Edit) -> tuple[str, str, str, str]:
    """The study, the column, and the old and the new value."""
    study = f"{edit.study}: {edit.effect}" if edit.effect else edit.study
    absent = "(blank)" if edit.column else "(no row)"
    return study, edit.column or "(whole row)", edit.old or absent, edit.new or absent


def setting_cells(change: SettingChange) -> tuple[str, str, str]:
    return change.setting, _setting_value(change.old), _setting_value(change.new)


def remarks(changes: Comparison) -> list[str]:
    studies_changed = changes.added or changes.removed or changes.edited
    if studies_changed and changes.reading_changed:
        return [
            "The settings for reading the sheet changed too. Cells are compared as read, so some "
            "may differ without having been edited."
        ]
    if not studies_changed and not changes.settings:
        return ["The studies and the settings are the same in both versions."]
    return []


def in_a_line(name: str, changes: Comparison) -> str:
    after = changes.after
    return f"{name}: version {changes.after.version}. The estimate is {effect(after)}."


def in_brief(name: str, changes: Comparison) -> list[str]:
    """Short enough for a chat message, however much changed."""
    if changes.before is None:
        return [in_a_line(name, changes)]
    lines = _findings(changes, _MOST_IN_BRIEF)
    if changes.settings:
        lines.append(f"Settings changed: {', '.join(s.setting for s in changes.settings)}")
    heading = f"{name}: version {changes.after.version}, against version {changes.before.version}"
    return [heading, *(f"  {line}" for line in lines)]


def in_full(name: str, changes: Comparison) -> list[str]:
    sides = (changes.before or changes.after, changes.after)
    before, after = (f"version {side.version} ({side.day})" for side in sides)
    lines = [*_findings(changes, None), *remarks(changes)]
    edits = ["  {}, {}: {} -> {}".format(*edit_cells(edit)) for edit in changes.edits]
    settings = ["  {}: {} -> {}".format(*setting_cells(s)) for s in changes.settings]
    lines += ["Edits:", *edits] if edits else []
    lines += ["Settings:", *settings] if settings else []
    return [f"{name}: from {before} to {after}", *(f"  {line}" for line in lines)]


def _findings(changes: Comparison, most: int | None) -> list[str]:
    return [
        estimates(changes),
        *filter(None, [conclusion(changes)]),
        shift(changes),
        *(f"{heading}: {labels}" for heading, labels in study_lists(changes, most)),
    ]


def _decimals(value: float) -> int:
    """Three, or as many as it takes for a small shift not to read as none."""
    return next((places for places in range(3, 300) if round(value, places)), 3)


def _some(labels: Sequence[str], most: int | None) -> str:
    shown = labels[:most]
    more = f"; and {len(labels) - len(shown):,} more" if len(shown) < len(labels) else ""
    return "; ".join(shown) + more


def _setting_value(value: Any) -> str:
    if value is None or value in ([], {}):
        return "(not set)"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
