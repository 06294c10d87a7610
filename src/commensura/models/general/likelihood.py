"""The likelihood of a general covariance, with its gradient and average information.

With B the blocks, Z the groups across them and G those groups' covariance, the marginal covariance
is V = B + ZGZ′. For S = Z′B⁻¹Z, the Woodbury identity gives V⁻¹ = B⁻¹ − B⁻¹ZG(I + SG)⁻¹Z′B⁻¹ and
|V| = |B| |I + SG|. G is never inverted, so a variance may be zero and a tree's matrix singular.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from commensura.arrays import Floats
from commensura.models.general.structure import Structure


class Marginal:
    """V at one value of each component."""

    def __init__(self, structure: Structure, values: Floats):
        self._structure, blocks = structure, structure.blocks
        pairs = structure.sampling + structure.inside_by_pair @ values
        pivots = blocks.each(
            lambda x: np.linalg.cholesky(x).diagonal(0, 1, 2), blocks.squares(pairs)
        )
        self.log_determinant = 2 * float(np.log(pivots).sum())
        self._pairs = blocks.each(np.linalg.inv, blocks.squares(pairs))
        self._inverse = blocks.matrix(self._pairs)
        if size := structure.size:
            s = sum(np.bincount(cells, self._pairs, size**2) for cells in structure.cells)
            self._bring_in_groups(np.reshape(s, (size, size)), values)

    def _bring_in_groups(self, s: Floats, values: Floats) -> None:
        structure = self._structure
        rs = {j: structure.related(j, s[place]) for j, place in structure.across.items()}
        transposed = np.eye(len(s))  # of I + SG
        for j, place in structure.across.items():
            transposed[place] += values[j] * rs[j]
        factors, pivots, _ = lapack.dgetrf(transposed.T, overwrite_a=True)
        self.log_determinant += float(np.log(np.abs(factors.diagonal())).sum())
        inverse = lapack.dgetri(factors, pivots, lwork=64 * len(s), overwrite_lu=True)[0]
        self._middle = np.zeros_like(s)  # G(I + SG)⁻¹
        self._traces = {}
        for j, place in structure.across.items():
            self._middle[place] += values[j] * structure.related(j, inverse[place])
            self._traces[j] = np.einsum("ij,ij->", inverse[place], rs[j])

    def solve(self, columns: Floats) -> Floats:
        """V⁻¹ times columns with one value per effect."""
        structure, solved = self._structure, self._inverse @ columns
        if structure.size:
            groups = self._middle @ (structure.z_transposed @ solved)
            solved -= self._inverse @ (structure.z @ groups)
        return np.asarray(solved)

    def precision(self) -> Floats:
        """The entries of V⁻¹ within the blocks."""
        structure, blocks = self._structure, self._structure.blocks
        if not structure.size:
            return self._pairs
        middle = np.asarray(sum(self._middle.take(cells) for cells in structure.cells))
        stacks = blocks.squares(self._pairs), blocks.squares(middle)
        return self._pairs - blocks.each(lambda outer, inner: outer @ inner @ outer, *stacks)

    def traces(self, less: Floats) -> Floats:
        """tr[(V⁻¹ − FF′) ZⱼRⱼZⱼ′] for each component, where F is `less`."""
        structure, blocks = self._structure, self._structure.blocks
        outer = blocks.each(lambda rows: rows @ rows.mT, blocks.rows(less))
        traces: Floats = structure.inside @ (self.precision() - outer)
        totals = structure.z_transposed @ less
        for j, place in structure.across.items():
            traces[j] = self._traces[j] - np.vdot(
                totals[place], structure.related(j, totals[place])
            )
        return traces


class Likelihood:
    """The data and the structure. `at` evaluates them at a value of each component."""

    def __init__(self, structure: Structure, y: Floats, design: Floats, restricted: bool):
        self.structure, self.restricted = structure, restricted
        # An orthonormal design and residuals in place of y keep the sums well conditioned.
        self.basis, triangle = np.linalg.qr(design[structure.blocks.order])
        self.to_terms = np.linalg.inv(triangle)
        y = y[structure.blocks.order]
        self.offset = self.basis.T @ y
        self.columns = np.column_stack([self.basis, y - self.basis @ self.offset])

    def at(self, values: Floats) -> "Point":
        return Point(self, values)


class Point:
    """−2 log-likelihood, up to a constant, with the coefficients profiled out (Harville 1977)."""

    def __init__(self, likelihood: Likelihood, values: Floats):
        self.values, self._likelihood = values, likelihood
        self.marginal = Marginal(likelihood.structure, values)
        solved = self.marginal.solve(likelihood.columns)
        products = likelihood.columns.T @ solved
        lower = np.linalg.cholesky(products[:-1, :-1])
        root = np.linalg.inv(lower).T
        cross = root.T @ products[:-1, -1]
        # P = V⁻¹ − FF′ with F `fitted`, and Py is `residuals`.
        self.fitted: Floats = solved[:, :-1] @ root
        self.residuals: Floats = solved[:, -1] - self.fitted @ cross
        self.rss = max(float(products[-1, -1] - cross @ cross), 0.0)
        self.coefficients: Floats = likelihood.to_terms @ (likelihood.offset + root @ cross)
        self.root: Floats = likelihood.to_terms @ root  # of the coefficients' covariance
        self.deviance = self.marginal.log_determinant + self.rss
        if likelihood.restricted:
            self.deviance += 2 * float(np.log(lower.diagonal()).sum())

    @cached_property
    def gradient(self) -> Floats:
        """tr(PVⱼ) − y′PVⱼPy, with V⁻¹ for the first P under ML (Harville 1977, section 5)."""
        less = self.residuals[:, None]
        if self._likelihood.restricted:
            less = np.hstack([self.fitted, less])
        return self.marginal.traces(less)

    @cached_property
    def information(self) -> Floats:
        """y′PVᵢPVⱼPy, the mean of the observed and expected Hessians (Gilmour et al. 1995)."""
        working = self._likelihood.structure.each_times(self.residuals)
        explained = working @ self.fitted
        return np.asarray(working @ self.marginal.solve(working.T) - explained @ explained.T)
