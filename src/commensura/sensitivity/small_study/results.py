"""What the small-study methods return, or raise."""

from dataclasses import dataclass


class CannotFit(Exception):
    """These effects do not allow the method. The reason is a sentence for the report."""

    def __init__(self, reason: str):
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Adjusted:
    """An overall estimate adjusted for small-study effects. `note` says what was done."""

    k: int
    estimate: float
    se: float
    ci_low: float
    ci_high: float
    p: float
    tau2: float
    note: str
