"""Smooth functions replaced by polynomials, so that they can be evaluated thousands of times."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from commensura.arrays import Floats

# On a tile of width 1, a function that is analytic within π of the real line gains a digit with
# each node, so this many reach rounding error.
_TILE_NODES = 16


class Axis:
    """Chebyshev nodes on an interval."""

    def __init__(self, low: float, high: float, count: int):
        self._middle, self._half = (low + high) / 2, (high - low) / 2
        unit = np.asarray(chebpts1(count), dtype=float)
        self.nodes: Floats = self._middle + self._half * unit
        self._to_coefficients = np.linalg.inv(chebvander(unit, count - 1))

    def weights(self, x: Floats) -> Floats:
        """What each node's value counts for in the polynomial's value at x, on a new last axis."""
        unit = (x - self._middle) / (self._half or 1)
        return np.asarray(chebvander(unit, len(self.nodes) - 1) @ self._to_coefficients)


class Tiles:
    """Functions of one or two non-negative variables, interpolated on unit tiles as needed.

    `function` takes nodes of shape (variables, points) and gives its quantities at every
    combination of them: (quantities, points) or (quantities, points, points).
    """

    def __init__(self, function: Callable[[Floats], Floats]):
        self._function = function
        self._axis = Axis(0, 1, _TILE_NODES)
        self._values: dict[tuple[int, ...], Floats] = {}

    def on_grids(self, axes: Floats) -> Floats:
        """The quantities on many small grids, from axes of shape (grids, variables, points).

        A grid takes the tile of its middle point, so it must be far smaller than a tile.
        """
        count, variables, points = axes.shape
        corners = np.maximum(axes[:, :, points // 2], 0).astype(np.intp)
        weights = self._axis.weights(axes - corners[..., None])
        keys = np.ravel_multi_index(tuple(corners.T), tuple(corners.max(axis=0) + 1))
        quantities = len(self._tile(tuple(corners[0].tolist())))
        result = np.empty((quantities, count, *[points] * variables))
        for key in np.unique(keys):
            inside = np.flatnonzero(keys == key)
            values = self._tile(tuple(corners[inside[0]].tolist()))
            if variables == 1:
                result[:, inside] = np.tensordot(values, weights[inside, 0], axes=(1, 2))
            else:
                result[:, inside] = weights[inside, 0] @ values[:, None] @ weights[inside, 1].mT
        return result

    def _tile(self, corner: tuple[int, ...]) -> Floats:
        if corner not in self._values:
            self._values[corner] = self._function(np.array(corner)[:, None] + self._axis.nodes)
        return self._values[corner]
