"""What cross_check.json holds."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Topic: TypeAlias = Literal[
    "overall",
    "moderators",
    "holm",
    "DL",
    "PM",
    "robust_errors",
    "table_errors",
    "subgroup_tests",
    "general",
]

TOLERANCE = 1e-6
COUNTS_TOLERANCE = 1e-3  # for the exact likelihood, which two rules of integration approximate


@dataclass(frozen=True)
class Comparison:
    topic: Topic
    quantity: str
    ours: float
    theirs: float | None  # None if statsmodels gave no finite number
    agrees: bool


@dataclass(frozen=True)
class CrossCheck:
    agrees: bool
    statsmodels: str  # its version
    tolerance: float  # as a share of the standard error, or of the number's own size
    not_checked: list[Topic]  # wholly or in part
    comparisons: list[Comparison]
