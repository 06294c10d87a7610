"""The one rule for printing numbers.

Effects have three decimals, and two inside figures. Variances, slopes and the like, whose size
varies, have three significant digits. p values have three decimals. Rounding never hides which
side of zero a limit is on, or which side of .05 a p value is on. What would need over seven
decimals is given with a power of ten.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeGuard

BLANK = "–"
_MOST_DECIMALS = 7


def known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def _with_minus(text: str) -> str:
    return text.replace("-", "−")


def fixed(value: float | None, decimals: int = 3) -> str:
    if not known(value):
        return BLANK
    if decimals > _MOST_DECIMALS and abs(value) < 1e-3:
        if round(value, decimals) == 0:
            return "0"
        digits = decimals + math.floor(math.log10(abs(round(value, decimals))) + 1e-9)
        return _with_minus(f"{round(value, decimals):.{digits}e}")
    return _with_minus(f"{value:z.{decimals}f}" if abs(value) < 1e6 else f"{value:.2e}")


def limit(value: float | None, decimals: int = 3, null: float = 0) -> str:
    """One end of an interval, with further decimals if it would otherwise read as the null."""
    while known(value) and value != null and round(value, decimals) == null:
        decimals += 1
    is_tiny = known(value) and decimals > _MOST_DECIMALS and round(value, decimals - 1) == 0 == null
    return significant(value) if is_tiny else fixed(value, decimals)


def significant(value: float | None) -> str:
    if not known(value) or value == 0:
        return fixed(value, 0)
    decimals = 2 - math.floor(math.log10(abs(float(f"{value:.2e}"))))
    return (
        fixed(value, max(decimals, 0))
        if decimals <= _MOST_DECIMALS
        else _with_minus(f"{value:.2e}")
    )


def aligned(errors: Iterable[float]) -> Callable[[float | None], str]:
    """One number of decimals for a table of coefficients: three digits of the smallest SE."""
    decimals = max(3, 2 - math.floor(math.log10(min(filter(None, errors), default=1))))
    return partial(limit, decimals=decimals) if decimals <= _MOST_DECIMALS else significant


def p_value(p: float | None) -> str:
    if known(p) and p < 0.001:
        return "<\u00a00.001"
    return fixed(p, 4 if known(p) and round(p, 3) == 0.05 else 3)


def p_statement(p: float) -> str:
    shown = p_value(p)
    return f"p\u00a0{shown}" if shown.startswith("<") else f"p\u00a0=\u00a0{shown}"


def span(low: float | None, high: float | None) -> str:
    return f"{limit(low)} to {limit(high)}"


def percent(value: float | None, decimals: int = 1) -> str:
    return f"{fixed(value, decimals)}%" if known(value) else BLANK


def degrees(df: float) -> str:
    return f"{df:.0f}" if abs(df - round(df)) < 1e-6 else f"{df:.2f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
