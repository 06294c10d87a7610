"""The marginal covariance V + Σ θⱼ ZⱼRⱼZⱼ′, laid out as small blocks plus a few shared groups.

A block is a study, or the studies that a column ties together where that is cheaper. Whatever
reaches across blocks is left to the Woodbury identity, at a cost in the number of its groups.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from commensura.arrays import Floats, Ints, Mask
from commensura.errors import InputError
from commensura.models.covariance import SamplingErrors

MOST_GROUPS = 2_000  # that reach across blocks
MOST_PAIRS = 4_000_000  # of effects within blocks, as in one study of 2,000


@dataclass(frozen=True)
class Component:
    """One term of the covariance: effects of one group share it, and related groups a part of it.

    With `sides`, it is shared only between an effect of the one side and an effect of the other.
    """

    name: str
    codes: Ints  # each effect's group, numbered from 0 without gaps
    correlation: Floats | None = None
    sides: tuple[Mask, Mask] | None = None

    @property
    def groups(self) -> int:
        return int(self.codes.max()) + 1

    def between(self, first: Ints, second: Ints) -> Floats:
        """The entries of ZRZ′ for these pairs of effects."""
        if self.correlation is not None:
            return self.correlation[self.codes[first], self.codes[second]]
        shared = self.codes[first] == self.codes[second]
        if self.sides is not None:
            one, other = self.sides
            shared &= (one[first] & other[second]) | (other[first] & one[second])
        return np.asarray(shared, dtype=float)


class Blocks:
    """Block-diagonal matrices, each held as one value for every pair of effects in a block."""

    def __init__(self, codes: Ints):
        sizes = np.bincount(codes)[codes]
        self.order = np.lexsort((codes, sizes))  # blocks of one size lie side by side
        sizes = sizes[self.order]
        self._row_starts = np.concatenate([[0], np.cumsum(sizes)])
        distinct, firsts, counts = np.unique(sizes, return_index=True, return_counts=True)
        self._runs = list(zip(distinct.tolist(), firsts.tolist(), counts.tolist(), strict=True))
        rows = np.arange(len(codes))
        block_starts = rows - (rows - np.repeat(firsts, counts)) % sizes
        self.first = np.repeat(rows, sizes)
        self.second = (
            np.arange(len(self.first)) + (block_starts - self._row_starts[:-1])[self.first]
        )

    def matrix(self, pairs: Floats) -> Any:
        return sparse.csr_array((pairs, self.second, self._row_starts))

    def squares(self, pairs: Floats) -> Iterator[Floats]:
        """The blocks of each size, stacked."""
        for size, first, count in self._runs:
            start = self._row_starts[first]
            yield pairs[start : start + count * size].reshape(-1, size, size)

    def rows(self, values: Any) -> Iterator[Any]:
        """The rows that go with `squares`."""
        for size, first, count in self._runs:
            yield values[first : first + count].reshape(-1, size, *values.shape[1:])

    def each(self, function: Callable[..., Floats], *stacks: Iterator[Floats]) -> Floats:
        return np.concatenate([function(*parts).ravel() for parts in zip(*stacks, strict=True)])


class Structure:
    """All that does not depend on the variances. Rows are in the order of `blocks.order`."""

    def __init__(self, errors: SamplingErrors, components: list[Component]):
        self.errors, self.components = errors, components
        codes = _cheapest_blocks(errors.studies.codes, components)
        _require_within_limits(codes, components)
        self.blocks = blocks = Blocks(codes)
        first, second = blocks.order[blocks.first], blocks.order[blocks.second]
        self.sampling = sampling_covariance(errors, first, second)
        across = [not _is_inside(each, codes) for each in components]
        none = sparse.csr_array((1, len(first)))
        # A row for each component, with its entries in the blocks.
        self.inside: Any = sparse.vstack(
            [
                none if reaches else sparse.csr_array(each.between(first, second)[None])
                for each, reaches in zip(components, across, strict=True)
            ],
            format="csr",
        )
        self.inside_by_pair = self.inside.T.tocsr()
        k, entries = len(codes), self.inside.tocoo()
        places = entries.row * k + blocks.first[entries.col], blocks.second[entries.col]
        self._stacked = sparse.csr_array((entries.data, places), shape=(len(components) * k, k))
        self._lay_out_groups([index for index, reaches in enumerate(across) if reaches])

    def _lay_out_groups(self, reaching: list[int]) -> None:
        """Z has a column for each group; a column's plain and related effects share theirs."""
        places: dict[bytes, slice] = {}
        columns, self.size = [], 0
        self.across: dict[int, slice] = {}
        for index in reaching:
            each = self.components[index]
            if (key := each.codes.tobytes()) not in places:
                places[key] = slice(self.size, self.size + each.groups)
                columns.append(self.size + each.codes[self.blocks.order])
                self.size += each.groups
            self.across[index] = places[key]
        k, first, second = len(self.blocks.order), self.blocks.first, self.blocks.second
        groups = np.array(columns, dtype=np.intp).reshape(len(columns), k)
        self.z: Any = sparse.csr_array(
            (np.ones(groups.size), groups.T.ravel(), np.arange(k + 1) * len(columns)),
            shape=(k, self.size),
        )
        self.z_transposed = self.z.T.tocsr()
        # Where each pair of effects falls in a matrix of groups by groups.
        self.cells = [one[first] * self.size + other[second] for one in groups for other in groups]

    def related(self, index: int, values: Floats) -> Floats:
        """Rⱼ times a row of values for each of its groups."""
        correlation = self.components[index].correlation
        return values if correlation is None else correlation @ values

    def each_times(self, values: Floats) -> Floats:
        """ZⱼRⱼZⱼ′ times one value per effect, with a row for each component."""
        products: Floats = (self._stacked @ values).reshape(len(self.components), -1)
        totals = self.z_transposed @ values
        for index, place in self.across.items():
            spread = np.zeros(self.size)
            spread[place] = self.related(index, totals[place])
            products[index] = self.z @ spread
        return products

    @property
    def cost(self) -> float:
        """Roughly, the arithmetic of one evaluation of the likelihood."""
        sizes = np.bincount(self.blocks.first)
        return _cost(sizes, self.size)


def sampling_covariance(errors: SamplingErrors, first: Ints, second: Ints) -> Floats:
    """The covariance of the sampling errors of these pairs of effects."""
    studies, shared = errors.studies.codes, errors.turned_back(errors.shared)
    common = shared[first] * shared[second] * (studies[first] == studies[second])
    if errors.rotation is None:
        return np.asarray(common + errors.own[first] * (first == second))
    own = errors.rotation.T @ sparse.diags_array(errors.own) @ errors.rotation
    return np.asarray(common + own.tocsr()[first, second])


def covariance_within(
    structure: Structure, values: Floats, order: Ints
) -> Callable[[Ints], Floats]:
    """The function from stacks of positions in `order` to their effects' covariance matrices."""

    def covariance(positions: Ints) -> Floats:
        count, size = positions.shape
        first, second = np.repeat(order[positions], size), np.tile(order[positions], size).ravel()
        pairs = sampling_covariance(structure.errors, first, second)
        for value, each in zip(values, structure.components, strict=True):
            pairs += value * each.between(first, second)
        return pairs.reshape(count, size, size)

    return covariance


def contains(outer: Ints, inner: Ints) -> bool:
    """Whether each group of `inner` lies within one group of `outer`."""
    home = np.empty(inner.max() + 1, dtype=np.intp)
    home[inner] = outer
    return bool((home[inner] == outer).all())


def _is_inside(component: Component, blocks: Ints) -> bool:
    return component.correlation is None and contains(blocks, component.codes)


def _groups_across(blocks: Ints, components: list[Component]) -> int:
    reaching = {x.codes.tobytes(): x.groups for x in components if not _is_inside(x, blocks)}
    return sum(reaching.values())


def _cost(sizes: Ints, groups: int) -> float:
    """`sizes` has each effect's block size. Small blocks cost more in handling than in sums."""
    return float((sizes * (sizes + 150.0)).sum() + float(groups) ** 3)


def _cheapest_blocks(studies: Ints, components: list[Component]) -> Ints:
    def cost(blocks: Ints) -> float:
        return _cost(np.bincount(blocks)[blocks], _groups_across(blocks, components))

    blocks = studies
    for each in sorted(components, key=lambda each: -each.groups):
        if each.correlation is None and not contains(blocks, each.codes):
            count = int(blocks.max()) + 1
            links = sparse.coo_array(
                (np.ones(len(blocks)), (blocks, count + each.codes)), (count + each.groups,) * 2
            )
            joined = connected_components(links, directed=False)[1][blocks].astype(np.intp)
            if (np.bincount(joined) ** 2).sum() <= MOST_PAIRS:
                blocks = min(blocks, joined, key=cost)
    return blocks


def _require_within_limits(blocks: Ints, components: list[Component]) -> None:
    sizes = np.bincount(blocks)
    if (pairs := int((sizes**2).sum())) > MOST_PAIRS:
        raise InputError(
            f"The studies are too large for this model: the largest has {sizes.max():,} effects, "
            f"and the squares of their sizes sum to {pairs:,}, where the most is {MOST_PAIRS:,}. "
            "Divide them into their independent samples, or fit a model without random, related, "
            "multivariate and subgroup_tau2."
        )
    if (groups := _groups_across(blocks, components)) > MOST_GROUPS:
        raise InputError(
            f"The columns in random and related have {groups:,} groups that cross the studies, "
            f"and the most is {MOST_GROUPS:,}. Use a coarser grouping, such as the genus."
        )
