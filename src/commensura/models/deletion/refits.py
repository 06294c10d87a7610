"""The record of many refits, each without one study."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from commensura.arrays import Floats, Ints, Mask

# Interpolated sums hold about 14 digits, so a subtraction may cancel four of them.
MOST_CANCELLATION = 1e4


@dataclass(frozen=True)
class Refits:
    """One value in each array for each study in `left_out`."""

    left_out: Ints
    between: Floats
    within: Floats
    estimate: Floats
    total_weight: Floats
    rss: Floats
    q: Floats

    def only(self, keep: Mask) -> Self:
        return type(self)(**{name: values[keep] for name, values in vars(self).items()})

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, dtype=np.intp), *[np.empty(0)] * 6)
