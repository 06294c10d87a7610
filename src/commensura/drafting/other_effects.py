"""Ask about the effects in a sheet that the draft neither pools nor reproduces."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from commensura.arrays import Floats
from commensura.columns import RESULTS
from commensura.drafting.draft import Draft
from commensura.drafting.own_effects import READ_EFFECTS, effects_of, reading_own
from commensura.questions import Choice
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.detectors.numbers.reconcile import reconcile
from commensura.sheets.reading import merged
from commensura.sheets.vocabulary.concepts import ESTIMATES, PRECISIONS
from commensura.sheets.vocabulary.words import terms_of
from commensura.wording import quoted

_MOST_LISTED = 5
_MANY_ROWS = 0.2
_IN_ONE_ORDER = 0.995  # the rank correlation of one effect on two scales
_LEAST_RANKED = 8


def with_other_effects_asked(draft: Draft) -> Draft:
    studies = draft.checked.studies
    if not studies or not draft.checked.count("used") or draft.asked("effects"):
        return draft
    columns = {str(at): studies.other[at] for at in studies.other.select_dtypes("number")}
    columns |= {
        at: studies.rows[name] for name, at in draft.headers.items() if name in READ_EFFECTS
    }
    families = {each.header: each for each in reversed(draft.own_effects) if not each.doubt}
    read = [at for name, at in draft.headers.items() if name in RESULTS]
    effects = {
        header: column.to_numpy(float)
        for header, column in columns.items()
        if header in draft.contents.headers and not draft.contents.are_counts(header)
        if header not in draft.of_other_outcomes
        and _is_an_effect(header, families.get(header), read)
    }
    ours = effects_of(draft.checked)
    is_lost = (studies.rows["left_out"] == "").to_numpy() & np.isnan(ours)
    for header, values in effects.items() if not draft.asked("rows") else ():
        where = is_lost & ~np.isnan(values)
        if header not in read and where.sum() > _MANY_ROWS * draft.checked.count("used"):
            text = (
                f'Column "{header}" is not read, and {draft.named_rows(where)} have nothing else '
                "that gives an effect. Is it the effect to pool?"
            )
            return draft.asking("effects", text, *_instead(draft, families, [header]))
    rivals = [
        at for at in effects if at not in draft.reconciled and not _is_ours(effects[at], ours)
    ]
    if not rivals:
        return draft
    text = (
        f"The effects come from {quoted(read, 4)}, but the sheet has others under "
        f"{quoted(rivals, _MOST_LISTED)}. Which are to be pooled?"
    )
    return draft.asking("effects", text, *_instead(draft, families, rivals[:_MOST_LISTED]))


def _is_an_effect(header: str, family: Family | None, read: list[str]) -> bool:
    """It has a precision, or is called nothing else, or is called as the one that is read is."""
    words = {*terms_of(header)}
    if family and family.is_precise:
        return True
    if words & PRECISIONS.keys() or len(header) < 2 or not (named := words & ESTIMATES.keys()):
        return False
    return named == words or any(named & {*terms_of(each)} - {"es", "effect"} for each in read)


@np.errstate(all="ignore")
def _is_ours(theirs: Floats, ours: Floats) -> bool:
    """Whether a column has our effects on some scale (Borenstein et al. 2009, ch. 7)."""
    both = np.isfinite(theirs + ours)
    theirs, y = theirs[both], ours[both]
    scales = (y, np.exp(y), np.tanh(y), np.arctanh(y), 2 * y / np.sqrt(1 - y**2), 2 * np.sinh(y))
    of_d = (
        y / np.sqrt(y**2 + 4),
        np.arcsinh(y / 2),
        y * np.pi / np.sqrt(3),
        y * np.sqrt(3) / np.pi,
    )
    for expected in (*scales, *of_d):
        agreement = reconcile(theirs, expected, 0.05, 0.005)
        if agreement.in_size.sum() >= 0.8 * len(y) and not agreement.opposite.any():
            return True
    ranks = np.array([pd.Series(each).rank().to_numpy(float) for each in (theirs, y)])
    return len(y) >= _LEAST_RANKED and bool(np.corrcoef(ranks)[0, 1] > _IN_ONE_ORDER)


def _instead(draft: Draft, families: dict[str, Family], headers: list[str]) -> Iterator[Choice]:
    """A column with no precision of its own takes the place of the one that is read."""
    unread = dict.fromkeys(draft.headers.keys() & {"se", "sei", "vi", "ci_low", "ci_high"})
    read = next((name for name in draft.headers if name in READ_EFFECTS), None)
    for header in headers:
        if family := families.get(header):
            settings = merged({"columns": unread}, reading_own(draft, family)[0])
            settings |= {"metric": family.metric} if family.metric else {}
            yield Choice(f'it is "{header}"', settings)
        elif read:
            yield Choice(f'it is "{header}"', {"columns": {read: header}})
