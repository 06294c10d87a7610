"""Sheets with one row for each arm: join each other arm to the control of its study."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from commensura.arrays import Ints, Mask
from commensura.errors import InputError, suggestion
from commensura.findings import Finding, Level, marked
from commensura.settings.sheet import Arms, SheetSettings
from commensura.sheets.applying.rows import Cells, MappedRows
from commensura.sheets.conditions import TypedLevels, in_words
from commensura.sheets.origins import ARM_STEMS
from commensura.sheets.values.cells import Cell, as_text, folded, is_absent
from commensura.sheets.values.choices import read_exclusion, read_label
from commensura.sheets.values.edits import loosely, setting_cell
from commensura.wording import quoted

# These are often typed once for a study, in whichever of its rows comes first.
_OF_THE_STUDY = ("author", "year", "design", "reverse", "icc", "cluster_size")
_REPEATED = (
    'the study has the arm "{value}" more than once, and each is compared with one control row. If '
    "they are of different outcomes or times, list those columns under arms > within."
)
_UNNAMED = 'the row does not name its arm. Name it, or give a reason in the "exclude" column.'


def pair_arms(rows: MappedRows, settings: SheetSettings) -> None:
    """Turn the arms into comparisons. A control's row lives on in the rows compared with it."""
    if not (arms := settings.arms):
        return
    column = _column(rows, arms.column, "column")
    _require_columns(rows)
    _fill(rows, settings)
    _label_later_arms(rows)
    # As recoded, since one control often goes by several names.
    labels = rows.other.get(column, rows.table.columns[column])
    levels = TypedLevels(replace(rows.table, columns={column: labels}), column, settings.decimal)
    is_control = levels.meet(arms.control)
    if not is_control.any():
        words = in_words(arms.control)
        raise InputError(
            f'Settings, arms > control: {rows.table.place} has no row where "{column}" {words}.'
            f"{levels.contents(words.removeprefix('is '))}"
        )
    controls = _Matching(rows, arms, labels, is_control).controls()
    _join(rows, controls, is_control, labels, column)


def _column(rows: MappedRows, named: str, setting: str) -> str:
    if header := rows.header_named(named) or rows.headers.get(named.casefold()):
        return header
    raise InputError(
        f'Settings, arms > {setting}: there is no column "{named}" in {rows.table.place}.'
        f"{suggestion(named, rows.table.columns)} The headers are {quoted(rows.table.columns, 30)}."
    )


def _require_columns(rows: MappedRows) -> None:
    needs = {
        "names each arm's study": ("study", "author"),
        "holds each arm's mean or events": ("mean", "median", "change_mean", "arm_events"),
    }
    for what, names in needs.items():
        if not any(name in rows.cells for name in names):
            raise InputError(
                f"{rows.table.place}: the arms setting needs a column that {what}. The headers are "
                f"{quoted(rows.table.columns, 30)}. Say which it is under columns, as "
                f"{' or '.join(names)}."
            )


def _fill(rows: MappedRows, settings: SheetSettings) -> None:
    """What `fill` gives one arm, it gives both groups."""
    for named, value in settings.fill.items():
        if (name := rows.our_name(named) or named.casefold()) in ARM_STEMS:
            for group in "12":
                rows.fill[ARM_STEMS[name] + group] = setting_cell(value, ARM_STEMS[name] + group)
            del rows.fill[named]


def _label_later_arms(rows: MappedRows) -> None:
    """Where each study is named once, as over merged cells, the name holds for the rows below."""
    names = [name for name in ("study", "author", "year") if name in rows.cells]
    is_named = np.array([bool(read_label(cell)) for cell in rows.cells[names[0]]])
    if is_named.all() or not is_named[0] or (is_named[1:] & is_named[:-1]).any():
        return
    first = np.flatnonzero(is_named)[np.cumsum(is_named) - 1]
    for name in names:
        where = ~is_named & rows.is_blank(name)
        rows.put(name, where, rows.cells[name][first], rows.origins[name][first])
    rows.remark("note", f"the arms in {rows.numbered(~is_named)} take the study named above them.")


class _Matching:
    """Finds the control of each arm, and says why a row has none."""

    def __init__(
        self, rows: MappedRows, arms: Arms, labels: Sequence[Cell], is_control: Mask
    ) -> None:
        self.rows, self.arms, self.labels, self.is_control = rows, arms, labels, is_control
        self.column = _column(rows, arms.column, "column")
        reasons = rows.cells.get("exclude", rows.repeated(""))
        self.is_out = np.array([bool(read_exclusion(cell)) for cell in reasons])
        self.is_out |= marked(rows.findings, len(rows), "invalid")
        self.left_out = rows.marks.setdefault("left_out", rows.repeated(""))

    def controls(self) -> Ints:
        """For each row, the position of the control that it is compared with, or -1."""
        found = np.full(len(self.rows), -1)
        sets = self._sets()
        for (study, *_), members in sets.items():
            usable = [at for at in members if not self.is_out[at]]
            controls = [at for at in usable if self.is_control[at]]
            others = [at for at in usable if not self.is_control[at]]
            if len(controls) > 1:
                self._report(usable, self._several_controls(controls))
            elif not self.is_control[members].any():
                self._report(others, self._no_control(study, sets))
            elif not controls:
                self.left_out[others] = "The control arm of this study is left out."
            elif not others:
                self.left_out[controls] = "A control arm with no other arm to compare it with."
            else:
                found[others] = controls[0]
                counts = Counter(folded(self.labels[at]) for at in others)
                again = [at for at in others if counts[folded(self.labels[at])] > 1]
                self._report(again, _REPEATED, "warning")
        return found

    def _sets(self) -> dict[tuple[Cell, ...], list[int]]:
        """The rows of each study, and within it of each outcome or time."""
        rows, blank = self.rows, self.rows.repeated("")
        study, author, years = (
            list(map(read_label, rows.cells.get(name, blank)))
            for name in ("study", "author", "year")
        )
        names = [first or second for first, second in zip(study, author, strict=True)]
        seen = Counter(name for name, year in set(zip(names, years, strict=True)) if year)
        headers = [_column(rows, named, "within") for named in self.arms.within]
        within = [list(map(loosely, rows.other.get(at, rows.table.columns[at]))) for at in headers]
        sets = defaultdict(list)
        for at, (name, year, *rest) in enumerate(zip(names, years, *within, strict=True)):
            if name and (self.is_control[at] or not is_absent(self.labels[at])):
                sets[name, year if seen[name] > 1 else "", *rest].append(at)
            elif name and not self.is_out[at]:  # a row with no study is refused with the labels
                self._report([at], _UNNAMED)
        return dict(sets)

    def _report(self, positions: list[int], message: str, level: Level = "invalid") -> None:
        labels = [as_text(self.labels[at]) for at in positions]
        if positions:
            self.rows.findings.append(Finding(level, message, np.array(positions), "arm", labels))

    def _no_control(self, study: Cell, sets: dict[tuple[Cell, ...], list[int]]) -> str:
        lone = [as_text(at[0]) for at, rows in sets.items() if self.is_control[rows].all()]
        if near := get_close_matches(as_text(study), set(lone[:500]) - {study}, 1, 0.8):
            return (
                f'the study has no control arm, and "{near[0]}" has nothing but one. If they are '
                "one study, spell their labels alike."
            )
        alike = f" with this {' and '.join(self.arms.within)}" if self.arms.within else ""
        return (
            f'the study has no control arm{alike}: no row where "{self.column}" '
            f"{in_words(self.arms.control)}. Add its control to the list under arms > control, or "
            'give a reason in the "exclude" column.'
        )

    def _several_controls(self, controls: list[int]) -> str:
        differing = [
            header
            for header, cells in self.rows.table.columns.items()
            if header not in (self.column, *map(self.rows.headers.get, ARM_STEMS))
            if len({folded(cells[at]) for at in controls}) == len(controls)
        ]
        example = ", ".join(f'"{header}"' for header in [*self.arms.within, *differing[:1]])
        return (
            "the study has more than one control arm. If they are of different outcomes or times, "
            f"name those columns under arms, as in within: [{example or 'outcome'}]; otherwise "
            'give all but one a reason in the "exclude" column.'
        )


def _join(
    rows: MappedRows, controls: Ints, is_control: Mask, labels: Sequence[Cell], column: str
) -> None:
    is_paired = controls >= 0
    second = np.where(is_paired, controls, np.arange(len(rows)))
    for name in list(rows.cells):
        cells, origins = rows.cells[name][second], rows.origins[name][second]
        if stem := ARM_STEMS.get(name):
            rows.put(
                f"{stem}1", is_paired | ~is_control, rows.cells.pop(name), rows.origins.pop(name)
            )
            rows.put(f"{stem}2", is_paired | is_control, cells, origins)
            if header := rows.headers.pop(name, None):
                rows.headers.update({f"{stem}1": header, f"{stem}2": header})
        elif name in _OF_THE_STUDY:
            rows.put(name, rows.is_blank(name), cells, origins)
    rows.other_of_control = {at: [cells[row] for row in second] for at, cells in rows.other.items()}
    if (named := rows.marks.get("by_case")) is not None:
        rows.marks["by_case"] = _of_group(named, "1") + _of_group(named[second], "2")
    arm = np.array([as_text(label) for label in labels], dtype=object)
    is_shared = is_paired & (np.bincount(second[is_paired], minlength=len(rows))[second] > 1)
    rows.put("control_group", is_shared & rows.is_blank("control_group"), arm[second], column)
    rows.put("effect", is_shared & rows.is_blank("effect"), arm, column)
    rows.put("arm", np.ones(len(rows), dtype=bool), arm, column)
    rows.marks["control_row"] = np.where(is_paired, rows.marks["row"][second], 0)
    is_joined = np.isin(np.arange(len(rows)), controls)
    if is_joined.any():
        rows.remark(
            "note",
            f"the control arms ({rows.numbered(is_joined)}) are group 2 for the other arms.",
        )
    rows.keep(~is_joined)


def _of_group(lists: Cells, group: str) -> Cells:
    """Lists of our columns, with those of an arm called by their group."""
    renamed = {
        names: "".join(
            f" {ARM_STEMS[at] + group if at in ARM_STEMS else at}" for at in names.split()
        )
        for names in set(lists)
    }
    return np.array([renamed[names] for names in lists], dtype=object)
