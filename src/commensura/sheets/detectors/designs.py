"""Columns about the design that are the user's own, and the designs that they give even so."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from commensura.arrays import Mask
from commensura.columns import COLUMNS
from commensura.errors import suggestion
from commensura.sheets.applying.layout import reserved_headers
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.reading import Proposal, unmapped
from commensura.sheets.values.cells import Cell, as_text
from commensura.sheets.values.choices import read_choice
from commensura.sheets.vocabulary.designs import VAGUE, designs_in
from commensura.sheets.vocabulary.statements import Statements, statements_in
from commensura.sheets.vocabulary.words import key, words_of
from commensura.wording import quoted


def own_designs(rows: MappedRows) -> Iterator[Proposal]:
    """A design such as "cohort", or a cutoff such as 10, is a column of the user's own."""
    for name in ("design", "cutoff"):
        if name not in rows.headers or name in rows.settings.columns:
            continue
        header = rows.headers[name]
        is_typed = rows.origins[name] == header
        choices = {cell: read_choice(name, cell) for cell in rows.cells[name][is_typed]}
        if name == "design":
            choices |= dict.fromkeys(_of_two_groups(rows, is_typed))
        foreign = [as_text(cell) for cell, choice in choices.items() if choice is None]
        if not foreign or set(choices.values()) - {None, "", "paired", "one_sample"}:
            continue
        ours = COLUMNS[name].choices
        slips = [text for text in foreign[:50] if get_close_matches(text.casefold(), ours, 1, 0.8)]
        reason = (
            f'column "{header}" holds {quoted(slips or foreign, 3)} and none of our values for '
            f"{name} ({', '.join(ours)}), so it was read as a column of your own."
            f"{suggestion(slips[0], ours) if slips else ''}"
        )
        yield unmapped(name, header, "header", reason, "warning" if slips else "note")
        if designs := {as_text(cell): choice for cell, choice in choices.items() if choice}:
            reason = "These words name a design of one group, whatever the other rows say."
            yield Proposal({"designs": designs}, "header", reason, header)


def _of_two_groups(rows: MappedRows, where: Mask) -> set[Cell]:
    """The cells of `design`, such as "pre-post", that here describe trials of two groups.

    Two sizes are those of pairs only if they are equal, with a correlation and no second pretest.
    """
    n1, n2 = rows.rough_numbers("n1"), rows.rough_numbers("n2")
    are_pairs = (n1 == n2) & (rows.has_any("r_within") | ("r_within" in rows.fill))
    are_pairs &= ~rows.has_any("pre_m2", "change_m2")
    cells = set(rows.cells["design"][where & ~np.isnan(n2) & ~are_pairs])
    return {cell for cell in cells if VAGUE.fullmatch(words_of(cell))}


def designs_of_one_group(rows: MappedRows) -> Iterator[Proposal]:
    """Under a header with the word "design", a row of one group takes the design that is stated."""
    about = {header: cells for header, cells in rows.other.items() if "design" in words_of(header)}
    for column in statements_of(rows, about):
        said = [
            each.design if each and each.is_sure and each.design != "cluster" else ""
            for each in designs_in(column)
        ]
        taken = ~column.rows_with(said, "") & rows.may_be_one_group()
        if taken.any():
            cells = map(as_text, column.distinct.cells)
            designs = {cell: design for cell, design in zip(cells, said, strict=True) if design}
            reason = "These words name a design, and the rows have no second group."
            otherwise = column.case(taken, set={"design": None})
            settings = {f"one_group.{column.header}": designs}
            yield Proposal(settings, "header", reason, column.header, otherwise)


def statements_of(rows: MappedRows, columns: Mapping[str, Sequence[Cell]]) -> list[Statements]:
    """A column that `columns` sets aside, as with design: null, has no say. Nor has one that
    the layout has dealt with."""
    unwanted = {name for name, header in rows.settings.columns.items() if header is None}
    skipped = {header for header in columns if key(header) in unwanted}
    return statements_in(columns, skipped | reserved_headers(rows.table, rows.settings))
