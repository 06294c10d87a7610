"""Headers such as "icc" or "events", which are ours only beside the columns that they need."""

from collections.abc import Iterator

import numpy as np

from commensura.columns import COLUMNS
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.reading import Proposal, unmapped
from commensura.sheets.values.numbers import is_possible
from commensura.wording import as_setting

# Facts that would change an effect, so that it matters if they go unread.
_PARTNERS = {
    "cluster_size": "icc",
    "icc": "cluster_size",
    "n_covariates": "r2_covariates",
    "r2_covariates": "n_covariates",
}


def unfit_values(rows: MappedRows) -> Iterator[Proposal]:
    """Unmap such a header over words, or over impossible numbers that no row needs."""
    for name in rows.in_company():
        column = COLUMNS[name]
        if column.is_number and name not in map(rows.our_name, rows.settings.recode):
            is_given = rows.has_any(name)
            values = rows.rough_numbers(name)[is_given]
            is_spare = column.group != "design facts" and rows.has_other_result()[is_given].all()
            fits = is_possible(values, column) if is_spare else ~np.isnan(values)
            if 2 * fits.sum() < len(values):
                reason = f"Most of its cells are no possible {column.noun}."
                yield unmapped(name, rows.headers[name], "numbers", reason)


def missing_company(rows: MappedRows) -> Iterator[Proposal]:
    """Unmap `icc` when there is no `cluster_size`; another column may then lack `icc` in turn."""
    filled = {rows.our_name(named) for named in rows.fill}
    present = {name for name in rows.cells if rows.has_any(name).any()} | filled
    present |= {f"design={each}" for each in (*set(rows.designs()), rows.fill.get("design"))}
    candidates = rows.in_company()
    while lone := [
        name for name in candidates if not any(present >= set(s) for s in COLUMNS[name].beside)
    ]:
        for name in lone:
            yield _alone(name, rows.headers[name], name in present)
            candidates.remove(name)
            present.discard(name)


def _alone(name: str, header: str, has_values: bool) -> Proposal:
    if not (has_values and name in _PARTNERS):
        needs = " or ".join(" with ".join(each) for each in COLUMNS[name].beside[:3])
        reason = f"It is read as {name} only beside {needs}." if has_values else "It is blank."
        return unmapped(name, header, "header", reason)
    partner = _PARTNERS[name]
    reason = (
        f'column "{header}" changes no effect, since there is no {partner} beside it. '
        f"To use it, add that column, or assume a value with fill: {{{partner}: ...}}. If it is "
        f"something else, {as_setting({'columns': {name: None}})} ends this message."
    )
    return unmapped(name, header, "header", reason, "warning" if name == "cluster_size" else "note")
