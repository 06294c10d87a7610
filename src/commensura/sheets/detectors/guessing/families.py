"""Guess what the headers that are not ours mean. No sheet is ever read by a guess."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from commensura.arrays import Mask
from commensura.columns import RESULTS
from commensura.sheets.detectors.contents import Contents, given
from commensura.sheets.detectors.guessing.estimates import Sizes, estimate_families
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.detectors.guessing.groups import group_families, strays
from commensura.sheets.detectors.guessing.labels import single_columns

_OWN_RESULTS = {name for name in RESULTS if name[-1] not in "12"}


@dataclass(frozen=True)
class Guesses:
    together: list[Family]  # what one analysis would read
    other_outcomes: list[Family]  # each could take the place of the first of those
    passed_over: list[Family]  # effects that were computed from the rest, or that add no row


@np.errstate(all="ignore")  # columns are tried as what they are not
def guess_families(contents: Contents, taken: Mapping[str, str]) -> Guesses:
    """`taken` has the header of each of our columns that is read without a guess."""
    of_groups = group_families(contents, taken)
    together, others = _by_outcome(of_groups, contents)
    used = {name: header for family in together for name, header in family.columns.items()}
    known = {name: at for name, at in taken.items() if at not in used.values()} | used
    singles = single_columns(contents, known)
    known |= {name: at for each in singles if not each.doubt for name, at in each.columns.items()}
    estimates = estimate_families(contents, known, Sizes.of(contents, known))
    has_own = any(not each.doubt for each in estimates) or taken.keys() & _OWN_RESULTS
    if has_own and together and together[0].is_contradicted:
        together, others = [], []
    if has_own and together and together[0].outcome:
        together, others = _in_doubt(together[0]), []
    guesses = Guesses(together, others, [])
    if "value" in known:
        singles = _for_long_layout(singles, estimates, known["value"])
        estimates = [each for each in estimates if _is_read(each, taken)]
    _sort_estimates(guesses, estimates, contents, taken)
    guesses.together.extend(singles)
    return guesses


def _sort_estimates(
    guesses: Guesses, estimates: list[Family], contents: Contents, taken: Mapping[str, str]
) -> None:
    """One effect is read, if it is anyway or if it adds rows to those with groups' numbers."""
    covered = np.zeros(len(contents), dtype=bool)
    for family in guesses.together:
        covered |= rows_with(family, contents) & (not family.doubt and family.kind != "sizes")
    first = None
    for family in estimates:
        if not first and (
            _is_read(family, taken) or (rows_with(family, contents) & ~covered).any()
        ):
            guesses.together.append(first := family)
        elif first and not covered.any() and _is_other_outcome(family, first):
            guesses.other_outcomes.append(family)
        else:
            guesses.passed_over.append(family)


def _is_read(family: Family, taken: Mapping[str, str]) -> bool:
    return any(name in RESULTS and taken.get(name) == at for name, at in family.columns.items())


def _in_doubt(family: Family) -> list[Family]:
    """Beside an effect of the sheet's own, "IQ mean" describes the groups and is no outcome."""
    sizes = {name: at for name, at in family.columns.items() if name in ("n1", "n2")}
    doubt = "the sheet has effects of its own, which may be of something else"
    kept = [Family("sizes", sizes, "both groups have whole numbers of people")] if sizes else []
    return [*kept, replace(family, doubt=doubt, is_aside=True)]


def _for_long_layout(singles: list[Family], estimates: list[Family], header: str) -> list[Family]:
    """Each row says what its value is, so only the precision is left to name."""
    for family in estimates:
        (_, estimate), *precision = family.columns.items()
        if estimate != header:
            continue
        if family.metric and "vi" in family.columns:  # one statistic, and only yi takes a variance
            return [family, *(each for each in singles if each.kind != "long")]
        if columns := {
            "se" if name == "sei" else name: at for name, at in precision if name != "vi"
        }:
            return [*singles, Family("long", columns, family.support)]
    return singles


def rows_with(family: Family, contents: Contents) -> Mask:
    """The rows that have the family's first number."""
    return given(contents.numbers(family.header))


def _by_outcome(families: list[Family], contents: Contents) -> tuple[list[Family], list[Family]]:
    """Families of different kinds go together if each fills rows that the others leave."""
    together = families[:1]
    others: list[Family] = []
    for family in families[1:]:
        if len(set(contents.texts(family.header))) == 1 < len(contents):
            continue  # the same in every row, as a review's own totals are
        rows = rows_with(family, contents)
        shared = rows & np.logical_or.reduce([rows_with(each, contents) for each in together])
        is_alike = family.outcome == together[0].outcome or 2 * shared.sum() < rows.sum()
        is_new = all(each.kind != family.kind for each in together)
        (together if is_alike and is_new and not family.doubt else others).append(family)
    return together, others


def _is_other_outcome(family: Family, first: Family) -> bool:
    is_alike = family.columns.keys() == first.columns.keys() and family.metric == first.metric
    return is_alike and bool(family.outcome) and family.outcome != first.outcome


def guessed_columns(contents: Contents, taken: Mapping[str, str]) -> dict[str, str]:
    """For columns of ours that are not read, an unread header that the values bear out as each."""
    families = guess_families(contents, taken).together
    worth_saying = [each.columns for each in families if _is_worth_saying(each, contents, taken)]
    found: dict[str, str] = {}
    for columns in (*worth_saying, strays(contents, taken)):
        for name, header in columns.items():
            if name not in taken and header not in taken.values() and not name.startswith("pre_"):
                found.setdefault(name, header)
    return found


def _is_worth_saying(family: Family, contents: Contents, taken: Mapping[str, str]) -> bool:
    if family.columns.keys() & {"direction", "reverse"}:
        return True  # whatever may turn a sign is, even in doubt
    if family.doubt or ("study" in family.columns and "author" in taken):
        return False
    if family.kind == "estimate" and next(iter(family.columns)) in taken:
        return not family.columns.keys() & {"d", "g", "r"}  # their sizes give a variance
    results = [at for name, at in taken.items() if name in RESULTS and at in contents.headers]
    is_partly_read = any(header in results for header in family.columns.values())
    if is_partly_read or family.kind not in ("means", "counts", "quantiles"):
        return True
    adds = rows_with(family, contents)
    for header in results:
        adds &= ~given(contents.numbers(header))
    return bool(adds.any())
