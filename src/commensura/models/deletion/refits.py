"""The record of many refits, each without one study."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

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
    # Where the method has tests of its own.
    se: Floats | None = None
    df: Floats | None = None
    note: str = field(default="", kw_only=True)

    def only(self, keep: Mask) -> Self:
        cut: dict[str, Any] = {name: x[keep] for name, x in vars(self).items() if np.ndim(x)}
        return replace(self, **cut)

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, dtype=np.intp), *[np.empty(0)] * 6)
