"""One size beside two means, which the sheet shows to be that of each group."""

import re
from dataclasses import replace

import numpy as np

from commensura.arrays import Floats
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows, rough_numbers
from commensura.sheets.vocabulary.statements import words_of
from commensura.wording import as_setting

_OF_EACH_GROUP = re.compile(
    r"((n|no|number)( of)? )?(reps?|replicates?|replications?)"
    r"|(n|size|sample size) (per|each|in each) (group|arm|cell|condition|treatment)"
)
_LEAST_FOR_TWO_SDS = 4
_USUAL_REPLICATES = 6


def weigh_sizes(rows: MappedRows, settings: SheetSettings) -> None:
    """Field experiments give the replicates of each treatment, and N there may be nitrogen."""
    if "n" not in rows.headers or {"n1", "n2"} & rows.fill.keys():
        return
    where = rows.has_any("m1") & rows.has_any("m2") & rows.has_any("sd1", "se1") & rows.has_any("n")
    where &= ~rows.has_any("n1", "n2") & ~rows.by_case("n") & (rows.designs() != "paired")
    if not where.any() or rows.fill.get("design") == "paired":
        return
    header, n = rows.headers["n"], rows.rough_numbers("n")[where]
    is_stated = "n" in settings.columns
    each = next((at for at in (header, *rows.other) if _OF_EACH_GROUP.fullmatch(words_of(at))), "")
    if each == header:
        reason = "its header says that it is the size of each"
    elif each and not is_stated and _is_another_size(rows, each):
        reason = f'column "{each}" gives each group another size'
    elif not is_stated and _are_too_few(n):
        each, reason = header, "the sheet's sizes are as small as those of one group"
    else:
        return
    fix = {
        "columns": {"n1": each, "n2": each} | ({"n": None} if is_stated or each != header else {})
    }
    as_it_is = {"cases": [{"when": {header: {"blank": False}}, "columns": {"n": header}}]}
    message = (
        f"{{value}} is read as both groups together, but {reason}. Set {as_setting(fix)}. If it is "
        f"of both, say so with {as_setting(as_it_is)}."
    )
    conflict = rows.finding("conflict", where, "n", message)
    rows.findings.append(replace(conflict, fix=fix, if_used=("m1",)))


def _is_another_size(rows: MappedRows, header: str) -> bool:
    each, n = rough_numbers(np.array(rows.other[header], dtype=object)), rows.rough_numbers("n")
    is_given = ~np.isnan(each + n)
    return bool(is_given.any() and (each[is_given] >= 2).all() and not (n == 2 * each).any())


def _are_too_few(n: Floats) -> bool:
    too_few = n < _LEAST_FOR_TWO_SDS
    return bool(len(n) > 1 and too_few.any() and (n <= _USUAL_REPLICATES).mean() >= 0.5)
