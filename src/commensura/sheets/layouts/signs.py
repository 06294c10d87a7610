"""Hold the sign of each row against a database's own effect, in which all run the same way."""

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.sheets.layouts.recognising import LaidOut

_CONTRASTS = (("m1", "m2"), ("change_m1", "change_m2"))


def agreement(sheet: LaidOut) -> Floats:
    """1 where a row as read has the sign of the database's effect, -1 where it has the other, and
    0 where that cannot be told.
    """
    stored = sheet.numbers(sheet.layout.oriented_by)
    signs = np.zeros(len(stored))
    for kind in sheet.layout.kinds:
        is_of_kind = np.array([each is kind for each in sheet.kinds])
        numbers = {name: sheet.numbers(named) for name, named in kind.columns.items()}
        for first, second in _CONTRASTS:
            if first in numbers:
                own = np.nan_to_num(np.sign((numbers[first] - numbers[second]) * stored))
                signs[is_of_kind] = own[is_of_kind]
        if "g" in numbers:
            own = np.nan_to_num(np.sign(numbers["g"] * stored))
            # A ready-made g with no effect beside it goes as its column does in the other rows.
            own[np.isnan(stored) & np.isfinite(numbers["g"])] = np.sign(own.sum()) or 1
            signs[is_of_kind] = own[is_of_kind]
    return signs


def opposed_ready_made(sheet: LaidOut) -> Mask:
    """The rows read from a ready-made g that runs against most of the rows with means."""
    signs = agreement(sheet)
    is_ready_made = np.array(["g" in kind.columns for kind in sheet.kinds])
    return np.asarray(is_ready_made & (signs * signs[~is_ready_made].sum() < 0))


def against_the_rest(sheet: LaidOut, is_used: Mask, is_reversed: Mask) -> Mask:
    """The rows that still run against most of the others that are used."""
    signs = agreement(sheet) * np.where(is_reversed, -1, 1) * is_used
    return np.asarray(signs * (signs.sum() or 1) < 0)
