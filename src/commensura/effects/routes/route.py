"""What the route table is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.effects.comparisons import WITHIN
from commensura.effects.estimate import Estimate
from commensura.effects.rows import Rows
from commensura.effects.sizes import TWO_GROUP_DESIGNS
from commensura.settings import ConversionSettings

Convert: TypeAlias = Callable[[Rows, ConversionSettings], Estimate]

# The designs that a route takes; "" is a blank design.
ANY = ("", "continuous", *TWO_GROUP_DESIGNS)
SPLIT, TAILS, TRIAL, NATURAL = ((design,) for design in TWO_GROUP_DESIGNS)
WHOLE_RANGE = ("", *SPLIT, *TRIAL, *NATURAL)
PAIRS, ONE_GROUP = ((design,) for design in WITHIN)


@dataclass(frozen=True)
class Route:
    coefficient_type: str
    kind: str  # of the reading
    designs: tuple[str, ...]
    convert: Convert  # on the route's own scale
    only_if: Callable[[Rows], Mask] | None = None

    def takes(self, rows: Rows) -> Mask:
        taken: Mask = rows["kind"] == self.kind
        if not taken.any():
            return taken
        taken &= np.isin(rows["design"], self.designs)
        return taken & self.only_if(rows) if self.only_if else taken


def from_statistic(statistic: str) -> Callable[[Rows], Mask]:
    return lambda rows: np.isin(rows["statistic"], [statistic])


@dataclass(frozen=True)
class MetricRoutes:
    """The ways to one metric. The first route that takes a row is its route."""

    routes: tuple[Route, ...]  # the first is that of the coefficient which needs no conversion
    ready_made_as: str = "supplied"  # the kind of reading that is on the same scale as `yi`
    # The rows that a textbook converts otherwise, with its effects and variances.
    textbook: Callable[[Rows], tuple[Mask, Floats, Floats]] | None = None
    first: tuple[str, ...] = ()  # the statistics that suit this metric, to try before the others
    advice: str = ""  # for a row with no route, where no design would give it one
    reads_others: bool = True  # whether any statistic but those in `first` bears on this metric

    @property
    def direct_type(self) -> str:
        return self.routes[0].coefficient_type

    @property
    def groups_need_design(self) -> bool:
        """Whether two groups have no route until it is said how they were formed."""
        return not self.advice and not any(
            route.kind == "two_group" and "" in route.designs and not route.only_if
            for route in self.routes
        )
