"""The CR2 adjustment of each study's residuals (Bell & McCaffrey 2002; Tipton 2015).

With V a study's fitted covariance, X its rows of the design and M the covariance of the
coefficients, its residuals have covariance V − XMX'. The adjustment A is the symmetric matrix
that restores it: A(V − XMX')A = V. For V = LL', that is A = L [L'(V − XMX')L]^(−1/2) L'.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from commensura.arrays import Floats, Ints
from commensura.models.covariance import SamplingErrors
from commensura.models.multilevel import Components
from commensura.models.numerics.chunks import chunks

# A direction that keeps less of its variance than this is fitted exactly by its own study.
FITTED_EXACTLY = 1e-7
_LARGE_STUDY = 200  # effects


def adjusted_design(
    errors: SamplingErrors, components: Components, design: Floats, covariance: Floats
) -> Floats:
    """AV⁻¹X for every study, stacked like the design. Studies of one size are done together."""
    studies, design = errors.studies, errors.turned(design.T).T
    adjusted = np.empty_like(design)
    for size in np.unique(studies.sizes[studies.sizes <= _LARGE_STUDY]).tolist():
        blocks = studies.starts[studies.sizes == size, None] + np.arange(size)
        for part in chunks(len(blocks), size * max(size, design.shape[1])):
            rows = blocks[part]
            marginal = _marginal(errors, rows, components)
            adjusted[rows] = adjusted_blocks(marginal, design[rows], covariance)
    for study in np.flatnonzero(studies.sizes > _LARGE_STUDY):
        own = slice(studies.starts[study], studies.starts[study] + studies.sizes[study])
        adjusted[own] = _adjusted_large(
            errors.select(np.array([study]))[1], components, design[own], covariance
        )
    return errors.turned_back(adjusted.T).T


def _adjusted_large(
    errors: SamplingErrors, components: Components, design: Floats, covariance: Floats
) -> Floats:
    """The same for one study with very many effects, in time and memory linear in their number.

    V − XMX' is a diagonal plus a few columns, so the result is made of those columns times smooth
    functions of the diagonal. Polynomials in its logarithm span those, and the adjustment is
    worked out within that small space.
    """
    diagonal = errors.own + components.within
    logs = np.log(diagonal)
    half_range = max(float(np.ptp(logs)) / 2, 1e-3)
    # The functions are analytic within π/2 of the real line; this degree gives them to 1e-11.
    degree = int(25 / np.arcsinh(np.pi / 2 / half_range)) + 2
    polynomials = chebvander((logs - logs.min()) / half_range - 1, degree)
    columns = np.column_stack([errors.ones, errors.shared, design])
    basis = np.linalg.qr((columns[:, :, None] * polynomials[:, None]).reshape(len(logs), -1))[0]
    shared = basis.T @ columns[:, :2] * np.sqrt([components.between, 1])
    marginal = (basis.T * diagonal) @ basis + shared @ shared.T
    return np.asarray(
        basis @ adjusted_blocks(marginal[None], (basis.T @ design)[None], covariance)[0]
    )


def _marginal(errors: SamplingErrors, rows: Ints, components: Components) -> Floats:
    common = np.stack(
        [np.sqrt(components.between) * errors.ones[rows], errors.shared[rows]], axis=-1
    )
    marginal: Floats = common @ common.mT
    diagonal = np.arange(rows.shape[1])
    marginal[:, diagonal, diagonal] += errors.own[rows] + components.within
    return marginal


def adjusted_blocks(marginal: Floats, design: Floats, covariance: Floats) -> Floats:
    if marginal.shape[1] == 1:
        kept = 1 - design @ covariance @ design.mT / marginal
        return design / marginal / np.sqrt(np.where(kept > FITTED_EXACTLY, kept, np.inf))
    lower = np.asarray(np.linalg.cholesky(marginal), dtype=float)
    whitened = np.linalg.solve(lower, design)
    hat = whitened @ covariance @ whitened.mT
    gram, kept = lower.mT @ lower, np.eye(marginal.shape[1]) - hat
    squares, vectors = np.linalg.eigh(gram @ kept @ gram)
    delicate = (squares[:, 0] < 1e-6 * squares[:, -1]) | (np.trace(hat, axis1=1, axis2=2) > 0.5)
    roots = np.sqrt(np.abs(squares))
    if delicate.any():
        roots[delicate], vectors[delicate] = _roots_without_squaring(gram[delicate], kept[delicate])
    return np.asarray(lower @ (vectors @ (vectors.mT @ whitened / roots[..., None])))


def _roots_without_squaring(gram: Floats, kept: Floats) -> tuple[Floats, Floats]:
    """The same decomposition from a factor of the matrix, which keeps twice the digits.

    Directions that are fitted exactly get an infinite root, which gives the pseudo-inverse.
    """
    shares, directions = np.linalg.eigh(kept)
    exact = shares <= FITTED_EXACTLY
    factor = gram @ (directions * np.sqrt(np.where(exact, 0, shares))[:, None, :])
    vectors, roots, _ = np.linalg.svd(factor)
    # Eigenvalues ascend and singular values descend.
    return np.where(exact[:, ::-1], np.inf, roots), vectors
