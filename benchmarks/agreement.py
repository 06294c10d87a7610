"""Whether a peer's answers are ours."""

import math

Answers = dict[str, list[float]]

# Relative. The peers run with their own stopping rules, which leave tau² and its limits less
# exact than the rest. tests/ holds the strict comparisons, against metafor run to convergence.
TOLERANCE = 1e-4
VARIANCE_TOLERANCE = 1e-3


def differences(ours: Answers, theirs: Answers) -> dict[str, float]:
    """The largest relative difference in each answer. A peer may give only the first refits."""
    return {
        name: max(_difference(name, *pair) for pair in zip(ours[name], values, strict=False))
        for name, values in theirs.items()
    }


def disagreements(found: dict[str, float]) -> list[str]:
    return [
        name
        for name, difference in found.items()
        if difference > (VARIANCE_TOLERANCE if name.startswith("tau2") else TOLERANCE)
    ]


def _difference(name: str, ours: float, theirs: float) -> float:
    if name in ("p", "q_p") and min(ours, theirs) > 0:
        # Far in a tail, the last digit of a statistic moves the first digits of its p value.
        ours, theirs = math.log(ours), math.log(theirs)
    if name == "vi" and min(ours, theirs) > 0:
        ours, theirs = math.sqrt(ours), math.sqrt(theirs)  # as every other standard error
    if not math.isfinite(ours - theirs):
        return math.inf
    return abs(ours - theirs) / max(abs(ours), abs(theirs)) if ours != theirs else 0.0
