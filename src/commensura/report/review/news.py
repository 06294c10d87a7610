"""For a living review: what has changed, over all outcomes."""

from collections.abc import Iterable

from commensura.history.records import Changes
from commensura.number_formats import BLANK, counted
from commensura.report.blocks import Paragraph, Section, Table, text_column
from commensura.report.review.outcomes import Outcome, Review, named
from commensura.report.text import changes as words
from commensura.report.text.names import sentences, some

_MOST_NAMED = 8


def what_changed(review: Review) -> Section:
    """Each outcome has versions of its own, so the news is of those that changed last."""
    revised = [each for each in review.outcomes if each.results.changes.before]
    if not revised:
        return Section("changes", "What changed", [])
    day = max(each.results.changes.after.day for each in revised)
    latest = [each for each in revised if each.results.changes.after.day == day]
    changes = [each.results.changes for each in latest]
    turned = [each for each in latest if each.results.changes.conclusion_changed]
    opening = f"On {day}, {named(latest)} changed."
    if len(latest) == len(review.entries):
        opening = f"On {day}, {'every outcome' if latest[1:] else 'the review'} changed."
    then = sentences(
        _studies("Added", (each.added for each in changes)),
        _studies("Removed", (each.removed for each in changes)),
        _studies("Edited", (each.edited for each in changes)),
        *(f"In {named([each])}: {words.conclusion(each.results.changes)}" for each in turned),
        "No conclusion changed."
        * (not turned and any(each.results.metric.has_null for each in latest)),
    )
    return Section(
        "changes",
        "What changed",
        [Paragraph(opening, see=["table-changes"], then=then), _table(revised)],
    )


def _studies(heading: str, lists: Iterable[list[str]]) -> str:
    labels = sorted({label for each in lists for label in each})
    return f"{heading}: {some(labels, _MOST_NAMED)}." if labels else ""


def _table(outcomes: list[Outcome]) -> Table:
    changes = [each.results.changes for each in outcomes]
    before = [each.before or each.after for each in changes]
    columns = [
        text_column("Outcome", (each.title for each in outcomes)),
        text_column("Version", (f"{each.after.version} ({each.after.day})" for each in changes)),
        text_column("Before", map(words.effect, before)),
        text_column("Now", (words.effect(each.after) for each in changes)),
        text_column("Cause", map(_cause, changes)),
    ]
    return Table("changes", "Each outcome that has changed, against its previous version.", columns)


def _cause(changes: Changes) -> str:
    lists = {
        "added": changes.added,
        "removed": changes.removed,
        "edited": changes.edited,
        "converted otherwise": changes.converted_anew,
    }
    parts = [
        f"{counted(len(own), 'study', 'studies')} {verb}" for verb, own in lists.items() if own
    ]
    parts += [f"setting {each.setting}" for each in changes.settings]
    return "; ".join(parts) or (
        "a new release" if changes.shift and changes.shift.software else BLANK
    )
