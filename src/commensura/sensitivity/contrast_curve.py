"""The pooled estimate as a curve over an assumed contrast, and where the conclusion tips."""

from collections.abc import Callable
from typing import Any

import numpy as np

from commensura.models import Pooled
from commensura.sensitivity.review import Review, includes_zero

_GRID = np.linspace(0.5, 4, 36)


def contrast_curve(review: Review) -> dict[str, Any] | None:
    """The curve, or None if no contrast was assumed."""
    assumed = review.assumed("contrast")
    if not assumed.any():
        return None

    def fit(contrast: float) -> Pooled:
        return review.pool(review.convert(review.plan.assuming(assumed, "contrast", contrast)))

    start = review.assumed_contrast()
    contrasts = np.unique(np.round([*_GRID, start], 10))
    fits = [fit(contrast) for contrast in contrasts]
    at_start = includes_zero(review.main)
    tipped = np.array([includes_zero(result) != at_start for result in fits])
    crossings = [
        _crossing(lambda contrast: includes_zero(fit(contrast)) != at_start, *bracket)
        for side in (contrasts >= start, contrasts <= start)
        if (bracket := _first_bracket(contrasts[side], tipped[side], start))
    ]
    return {
        "k": int(assumed.sum()),
        "assumed": start,
        "contrast": contrasts.tolist(),
        **{name: [getattr(f, name) for f in fits] for name in ("estimate", "ci_low", "ci_high")},
        "includes_zero": at_start,
        "tipping_point": min(crossings, key=lambda value: abs(value - start), default=None),
    }


def _first_bracket(contrasts: Any, tipped: Any, start: float) -> tuple[float, float] | None:
    """Walking away from the assumed contrast: the last value that holds, and the first to tip."""
    order = np.argsort(np.abs(contrasts - start))
    steps = np.flatnonzero(tipped[order][1:])
    if not len(steps):
        return None
    return float(contrasts[order[steps[0]]]), float(contrasts[order[steps[0] + 1]])


def _crossing(tips: Callable[[float], bool], holding: float, tipped: float) -> float:
    while abs(tipped - holding) > 1e-6:
        middle = (holding + tipped) / 2
        holding, tipped = (holding, middle) if tips(middle) else (middle, tipped)
    return tipped
