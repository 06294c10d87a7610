"""Hold a column against what the rows' other cells give. Agreement in most rows says what it is."""

from dataclasses import dataclass

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.sheets.detectors.contents import typical

_MOST = 0.7
_MOST_DECIMALS = 6


@dataclass(frozen=True)
class Agreement:
    """Masks over the rows. Sizes are compared without their signs, and then the signs."""

    compared: Mask
    in_size: Mask
    telling: Mask  # the numbers are large enough for their agreement, and their signs, to count
    opposite: Mask
    gap: float  # the typical difference in size, relative to the size

    @property
    def share(self) -> float:
        """Of the telling rows: numbers near 0 agree with anything else that is."""
        return float(self.in_size[self.telling].mean()) if self.telling.any() else 0.0

    def holds(self, least: int = 2) -> bool:
        return self.share >= _MOST and (self.in_size & self.telling).sum() >= least

    @property
    def same(self) -> Mask:
        return self.in_size & self.telling & ~self.opposite


@np.errstate(all="ignore")
def reconcile(
    stated: Floats, expected: Floats, slack: float, noise: Floats | float = 0
) -> Agreement:
    """`slack` is the relative difference that other formulas explain, and `noise` the absolute one
    that the rounding of the other cells does."""
    compared = np.isfinite(stated) & np.isfinite(expected)
    size, gap = np.fmax(np.abs(stated), np.abs(expected)), np.abs(np.abs(stated) - np.abs(expected))
    blur = half_unit(stated) + noise
    in_size = compared & (gap <= slack * size + blur)
    telling = compared & (size > 3 * blur)
    opposite = in_size & telling & (stated * expected < 0)
    return Agreement(compared, in_size, telling, opposite, typical((gap / size)[telling]))


def half_unit(values: Floats) -> float:
    """Half a unit in the last decimal that most of a column's numbers need."""
    given = values[np.isfinite(values)]
    for decimals in range(_MOST_DECIMALS):
        if not len(given) or np.isclose(given.round(decimals), given, 1e-12, 0).mean() > 0.9:
            return 0.5 * 10.0 ** -max(decimals, 1)
    return 0.5 * 10.0**-_MOST_DECIMALS
