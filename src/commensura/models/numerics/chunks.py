"""Splitting vectorized work so that its temporary arrays stay small."""

from collections.abc import Iterator

# Arrays of this many numbers fit the processor's cache, yet hide the cost of each NumPy call.
_CELLS = 2**16


def chunks(count: int, cells_each: int) -> Iterator[slice]:
    """Consecutive slices over `count` items, each of which needs `cells_each` numbers."""
    step = max(1, _CELLS // max(1, cells_each))
    return (slice(start, start + step) for start in range(0, count, step))
