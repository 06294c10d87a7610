"""Arms whose own table gives no effect, though another arm with the same control does.

Were such an arm dropped, only the arms with events would face the whole control group. The methods
that pool tables therefore add its people to those arms, in proportion to their sizes, which gives
the estimate of the arms combined.
"""

import numpy as np

from commensura.arrays import Floats
from commensura.effects.computing import Effects
from commensura.effects.plan import Plan
from commensura.effects.readers.tables import reported_cells
from commensura.effects.shared_controls.groups import NONE, control_groups
from commensura.findings import marked
from commensura.settings import ConversionSettings

CELLS = ("events1", "nonevents1", "events2", "nonevents2")
JOINED_CELLS = tuple(f"joined_{name}" for name in CELLS)


@np.errstate(all="ignore")
def joined_cells(plan: Plan, effects: Effects, settings: ConversionSettings) -> Floats | None:
    """What to add to each row of `effects.cells`; None if nothing. RevMan drops such arms."""
    empty = marked(plan.findings, len(plan.rows), "no_variation")
    if settings.follows_revman or not empty.any():
        return None
    groups = control_groups(plan.rows, effects.used | empty)
    arms = np.nan_to_num(reported_cells(plan.rows)[:2])
    sizes = np.where(effects.used & (groups != NONE), arms.sum(axis=0), 0)
    share = np.nan_to_num(sizes / np.bincount(groups + 1, sizes)[groups + 1])
    # In a cluster trial, they count for as little as the people of the arm that they join.
    share *= np.nan_to_num(effects.cells.sum(axis=1) / np.sum(reported_cells(plan.rows), axis=0))
    joined = np.zeros((len(groups), 4))
    for cell, counts in enumerate(arms):
        joined[:, cell] = share * np.bincount(groups + 1, counts * empty)[groups + 1]
    if not joined.any():
        return None
    return np.where(effects.sign[:, np.newaxis] < 0, np.roll(joined, 2, axis=1), joined)
