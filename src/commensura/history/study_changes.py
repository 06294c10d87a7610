"""Which studies were added, removed and edited between two versions."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from itertools import product
from typing import TypeAlias

from commensura.columns import ROW_RESULTS
from commensura.history.records import Edit
from commensura.history.setting_changes import changed_settings
from commensura.history.versions import Row, Snapshot
from commensura.sheets.vocabulary.names import named_by

# A cell is (whose column, its name, its text). A user's column may bear a name of ours.
_Cells: TypeAlias = frozenset[tuple[str, str, str]]


@dataclass(frozen=True)
class StudyChanges:
    added: list[str]
    removed: list[str]
    edits: list[Edit]

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.edits)


@dataclass(frozen=True)
class _Row:
    cells: _Cells
    effect: str
    selected: bool


def changed_studies(earlier: Snapshot | None, later: Snapshot) -> StudyChanges:
    """Rows that `where` sets aside in both versions belong to another question, and are ignored."""
    if earlier and same_input(earlier, later):
        return StudyChanges([], [], [])  # however differently two releases store its cells
    old, new = map(_by_study, _in_the_same_columns(earlier.rows if earlier else [], later.rows))
    added, removed = _only_in(new, old), _only_in(old, new)
    edits = []
    for before, after in _renamed(removed, added, old, new):
        old[after] = old.pop(before)
        edits.append(Edit(after, "", "label", "study", before, after))
    for label in old.keys() & new.keys():
        edits += _study_edits(label, old[label], new[label])
    edits.sort(key=lambda edit: [str(value) for value in astuple(edit)])
    return StudyChanges(_only_in(new, old), _only_in(old, new), edits)


def same_input(old: Snapshot, new: Snapshot) -> bool:
    before, after = (sorted(sheet.sha256 for sheet in side.sheets) for side in (old, new))
    return before == after and not changed_settings(old.settings, new.settings)


def _in_the_same_columns(old: list[Row], new: list[Row]) -> tuple[list[Row], list[Row]]:
    """A header of the user's own that a later release reads as one of ours is no edit."""
    gained = {n for row in new for n in row.cells} - {n for row in old for n in row.cells}
    headers = {header for row in old for header in row.other}
    ours = {header: name for header in headers if (name := named_by(header)) and name in gained}
    if not ours:
        return old, new

    def moved(row: Row) -> Row:
        cells = {ours[header]: text for header, text in row.other.items() if header in ours}
        other = {header: text for header, text in row.other.items() if header not in ours}
        return replace(row, cells=cells | row.cells, other=other)

    return list(map(moved, old)), list(map(moved, new))


def _by_study(rows: list[Row]) -> dict[str, list[_Row]]:
    studies = defaultdict(list)
    for row in rows:
        parts = (("cells", row.cells), ("other", row.other))
        cells = frozenset((part, *cell) for part, own in parts for cell in own.items())
        selected = row.status != "not_selected"
        studies[row.study].append(_Row(cells, row.cells.get("effect", ""), selected))
    return dict(studies)


def _only_in(these: dict[str, list[_Row]], those: dict[str, list[_Row]]) -> list[str]:
    """A study that the others hold only for another question counts, if its rows here are new."""
    return sorted(
        label
        for label, rows in these.items()
        if any(row.selected for row in rows) and _is_new(rows, those.get(label, []))
    )


def _is_new(rows: list[_Row], others: list[_Row]) -> bool:
    if any(other.selected for other in others):
        return False
    return all(other is None for row, other in _pairs(rows, others) if row and row.selected)


def _renamed(
    removed: list[str], added: list[str], old: dict[str, list[_Row]], new: dict[str, list[_Row]]
) -> Iterator[tuple[str, str]]:
    """A new label over the very same cells is a corrected label, not another study."""

    def contents(rows: list[_Row]) -> frozenset[_Cells]:
        return frozenset(frozenset(c for c in row.cells if c[1] != "author") for row in rows)

    def has_result(rows: list[_Row]) -> bool:
        return any(name in ROW_RESULTS for row in rows for _, name, _ in row.cells)

    gone = {contents(old[s]): s for s in removed if s not in new and has_result(old[s])}
    for label in added:
        if label not in old and (before := gone.pop(contents(new[label]), None)):
            yield before, label


def _study_edits(label: str, old: list[_Row], new: list[_Row]) -> Iterator[Edit]:
    if _is_new(old, new) or _is_new(new, old):
        return
    for before, after in _pairs(old, new):
        if before and after and (before.selected or after.selected):
            yield from _cell_edits(label, before, after)
        elif before and before.selected:
            yield Edit(label, before.effect, "row_removed", None, _in_full(before), None)
        elif after and after.selected:
            yield Edit(label, after.effect, "row_added", None, None, _in_full(after))


def _pairs(old: list[_Row], new: list[_Row]) -> Iterator[tuple[_Row | None, _Row | None]]:
    """Match a study's rows: equal ones, then the nearest of those that are plausibly one row."""
    waiting = defaultdict(list)
    for row in new:
        waiting[row.cells].append(row)
    unmatched = []
    for row in old:
        if waiting[row.cells]:
            yield row, waiting[row.cells].pop()
        else:
            unmatched.append(row)
    olds, news = Counter(unmatched), Counter(row for rows in waiting.values() for row in rows)
    for before, after in sorted(filter(_may_be_one, product(olds, news)), key=_distance):
        for _ in range(min(olds[before], news[after])):
            olds[before] -= 1
            news[after] -= 1
            yield before, after
    yield from ((row, None) for row in olds.elements())
    yield from ((None, row) for row in news.elements())


def _may_be_one(pair: tuple[_Row, _Row]) -> bool:
    before, after = pair
    return before.effect == after.effect or _distance(pair)[1] <= 2  # only that label differs


def _distance(pair: tuple[_Row, _Row]) -> tuple[bool, int]:
    before, after = pair
    return before.effect != after.effect, len(before.cells ^ after.cells)


def _cell_edits(label: str, before: _Row, after: _Row) -> Iterator[Edit]:
    old, new = ({(part, name): text for part, name, text in row.cells} for row in (before, after))
    changes = {key: (old.get(key), new.get(key)) for key in old.keys() | new.keys()}
    for (part, name), change in changes.items():
        # A column such as icc is stored both as ours and as the user's, who edited one cell.
        is_twin = part == "other" and changes.get(("cells", named_by(name) or "")) == change
        if change[0] != change[1] and not is_twin:
            yield Edit(label, after.effect, "cell", name, *change)


def _in_full(row: _Row) -> str:
    return ", ".join(f"{name} {text}" for _, name, text in sorted(row.cells))
