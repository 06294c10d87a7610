"""Sizes that the rest of the sheet contradicts, or shows to be of each group or of pairs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from commensura.arrays import Floats
from commensura.findings import Finding
from commensura.questions import Choice
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.detectors.contents import typical
from commensura.sheets.detectors.meanings import variance_of_fishers
from commensura.sheets.detectors.numbers.compare import compare
from commensura.sheets.values.numbers import rough_numbers
from commensura.sheets.vocabulary.concepts import SIZE_OF_EACH_GROUP
from commensura.sheets.vocabulary.words import words_of

_LEAST_FOR_TWO_SDS = 4
_USUAL_REPLICATES = 6
_OTHER_R = 0.15  # more than rounding and unequal groups explain
_ALIKE = 1.25  # the ratio of two SDs on one scale
WITHIN_PAIRS = "within pairs"


def size_findings(rows: MappedRows) -> Iterator[Finding]:
    """Field experiments give the replicates of each treatment, and N there may be nitrogen."""
    if "n" not in rows.headers or {"n1", "n2"} & {*rows.fill}:
        return
    where = rows.has_any("m1") & rows.has_any("m2") & rows.has_any("sd1", "se1") & rows.has_any("n")
    where &= ~rows.has_any("n1", "n2") & ~rows.by_case("n") & (rows.designs() != "paired")
    if not where.any() or rows.fill.get("design") == "paired":
        return
    header, n = rows.headers["n"], rows.rough_numbers("n")[where]
    is_stated = "n" in rows.settings.columns
    named = (at for at in (header, *rows.other) if SIZE_OF_EACH_GROUP.fullmatch(words_of(at)))
    if (each := next(named, "")) == header:
        reason = "its header says that it is the size of each"
    elif is_stated:
        return
    elif each and _is_another_size(rows, each):
        reason = f'column "{each}" gives each group another size'
    elif _are_too_few(n):
        each, reason = header, "the sheet's sizes are as small as those of one group"
    else:
        return
    of_each = {"n1": each, "n2": each} | ({"n": None} if is_stated or each != header else {})
    as_it_is = {"cases": [{"when": {header: {"blank": False}}, "columns": {"n": header}}]}
    message = f"{{value}} is read as both groups together, but {reason}."
    finding = rows.finding("warning" if is_stated else "conflict", where, "n", message)
    yield finding.if_made_from("m1").offering(
        Choice(f'"{each}" is the size of each', {"columns": of_each}, is_suggested=True),
        Choice("it is of both", as_it_is),
    )


def variance_findings(rows: MappedRows) -> Iterator[Finding]:
    """A row whose own variance is not that of Fisher's z, where the other rows' are."""
    if "fisher_z" not in rows.cells:
        return
    found = variance_of_fishers(rows, rows.rough_numbers("fisher_z"))
    if found and found[0] in rows.other and found[1].any():
        message = (
            f'{{value}} is read as Fisher\'s z, but column "{found[0]}" does not fit its n, as it '
            "does in the other rows. The variance is taken from n; check all three."
        )
        yield rows.finding("warning", found[1], "fisher_z", message)


def pair_findings(rows: MappedRows) -> Iterator[Finding]:
    """One size, two means on one scale, and an r that they do not give: the r may be of pairs."""
    if "r" not in rows.headers or "r" in rows.reading.named_by_user or "design" in rows.fill:
        return
    m1, sd1, m2, sd2, r = map(rows.rough_numbers, ("m1", "sd1", "m2", "sd2", "r"))
    where = ~np.isnan(m1 + sd1 + m2 + sd2 + r) & ~rows.has_any("n2") & (rows.designs() == "")
    if not where.any():
        return
    groups = compare(*(each[where] for each in (m1, sd1, m2, sd2)))
    of_means = groups.d / np.sqrt(groups.d**2 + 4)  # for equal groups
    is_other = typical(np.abs(np.abs(r[where]) - of_means)) > _OTHER_R
    if is_other and groups.sd_ratio < _ALIKE and (r[where] > 0).all():
        header = rows.headers["r"]
        paired = {"columns": {"r": None, "r_within": header}, "fill": {"design": "paired"}}
        message = (
            "{value} is read as the effect, but beside one size and two means on one scale it may "
            "be the correlation within pairs."
        )
        finding = replace(rows.finding("warning", where, "r", message), topic=WITHIN_PAIRS)
        yield finding.ranked("grave").offering(
            Choice("the two means are of the same people, and are to be compared", paired, True),
            Choice("the correlation is the effect", {"columns": {"r": header}}),
        )


def _is_another_size(rows: MappedRows, header: str) -> bool:
    each, n = rough_numbers(np.array(rows.other[header], dtype=object)), rows.rough_numbers("n")
    is_given = ~np.isnan(each + n)
    return bool(is_given.any() and (each[is_given] >= 2).all() and not (n == 2 * each).any())


def _are_too_few(n: Floats) -> bool:
    too_few = n < _LEAST_FOR_TWO_SDS
    return bool(len(n) > 1 and too_few.any() and (n <= _USUAL_REPLICATES).mean() >= 0.5)
