"""Which random effects a model has, and which of them its data can tell apart."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from commensura.arrays import Floats, Ints
from commensura.errors import InputError
from commensura.models.general.likelihood import Likelihood
from commensura.models.general.relatedness import name_key, read_relatedness
from commensura.models.general.structure import MOST_GROUPS, Component, contains
from commensura.models.sample import Sample
from commensura.settings import ModelSettings

STUDY, EFFECT = "study", "effect"
_ALIKE = 0.95  # the squared cosine between two components' matrices


def own_components(sample: Sample, settings: ModelSettings) -> list[Component]:
    """The levels that a model has without `random` and `related`."""
    study, effect = Component(STUDY, sample.studies.codes), Component(EFFECT, np.arange(sample.k))
    if not sample.studies.repeated:
        return [study]
    return [effect] if settings.dependence == "independent" else [study, effect]


def plain_name(column: str) -> str:
    return f"{column} (column)" if column == EFFECT else column


def related_name(column: str) -> str:
    return f"{column} (related)"


def further_components(sample: Sample, settings: ModelSettings) -> list[Component]:
    plain = [Component(plain_name(x), groups(sample, x, settings)[0]) for x in settings.random]
    return plain + [_related(sample, column, settings) for column in settings.related]


def groups(sample: Sample, column: str, settings: ModelSettings) -> tuple[Ints, list[object]]:
    """Each effect's group, and the groups' labels. Names that a tree takes as one are one."""
    assert sample.groupings
    codes, labels = pd.factorize(sample.groupings[column])
    is_related = column.casefold() in map(str.casefold, settings.related)
    keys = [name_key(x) if is_related else " ".join(str(x).split()) for x in labels.tolist()]
    merged = pd.factorize(np.array(keys, dtype=object))[0]
    return merged[codes], labels[np.unique(merged, return_index=True)[1]].tolist()


def _related(sample: Sample, column: str, settings: ModelSettings) -> Component:
    codes, labels = groups(sample, column, settings)
    if len(labels) > MOST_GROUPS:
        raise InputError(
            f'Column "{column}" has {len(labels):,} names, and the most that related can take is '
            f"{MOST_GROUPS:,}. Use a coarser grouping, such as the genus."
        )
    source = read_relatedness(settings.related[column])
    return Component(related_name(column), codes, source.correlation(source.places(labels, column)))


@dataclass(frozen=True)
class Overlap:
    """The inner products of the components' matrices, once the design is projected out of them.

    REML sees only those projections, so a variance can be estimated just when its projection is
    no combination of the others'.
    """

    products: Floats
    whole: Floats  # each matrix's product with itself, before the projection

    @classmethod
    def of(cls, likelihood: Likelihood) -> "Overlap":
        """tr(QAQB) = tr(AB) − 2 tr(X′ABX) + tr(X′AX X′BX), for Q = I − XX′."""
        structure, basis = likelihood.structure, likelihood.basis
        components, blocks = structure.components, structure.blocks
        products = (structure.inside @ structure.inside_by_pair).toarray()
        for j in structure.across:
            pairs = components[j].between(blocks.order[blocks.first], blocks.order[blocks.second])
            products[j] = products[:, j] = structure.inside @ pairs
        for i, j in combinations_with_replacement(structure.across, 2):
            products[i, j] = products[j, i] = _inner_product(components[i], components[j])
        whole = products.diagonal().copy()
        for column in basis.T:
            times = structure.each_times(column)
            projected = times @ basis
            products += projected @ projected.T - 2 * times @ times.T
        return cls(products, whole)

    def is_absorbed(self, index: int) -> bool:
        """Whether the design's own terms take up all of a component."""
        return bool(self.products[index, index] <= 1e-9 * self.whole[index])

    def repeated(self, index: int, kept: list[int]) -> list[int] | None:
        """The kept components of which this one is a combination; None if it is none."""
        scale = np.sqrt(self.products.diagonal()[[*kept, index]])
        cosines = self.products[np.ix_([*kept, index], [*kept, index])] / scale / scale[:, None]
        weights = np.linalg.lstsq(cosines[:-1, :-1], cosines[:-1, -1])[0]
        if 1 - cosines[-1, :-1] @ weights > 1e-9:
            return None
        return [kept[place] for place in np.flatnonzero(np.abs(weights) > 1e-6)]

    def alike(self, kept: list[int]) -> list[tuple[int, int]]:
        products = self.products
        return [
            (i, j)
            for i, j in combinations(kept, 2)
            if products[i, j] ** 2 > _ALIKE * products[i, i] * products[j, j]
        ]


def _inner_product(one: Component, other: Component) -> float:
    counts: Any = sparse.csr_array((np.ones(len(one.codes)), (one.codes, other.codes)))
    left = counts.toarray() if one.correlation is None else one.correlation @ counts
    right = counts.toarray() if other.correlation is None else counts @ other.correlation
    return float(np.vdot(left, right))


def outermost(components: list[Component]) -> Component | None:
    """The grouping whose groups are independent of each other, if there is one."""
    if any(each.correlation is not None for each in components):
        return None
    coarsest = min(components, key=lambda each: each.groups)
    return coarsest if all(contains(coarsest.codes, each.codes) for each in components) else None


def degrees_of_freedom(component: Component, design: Floats) -> int:
    """Its groups, less the dimensions of the design that are constant within them."""
    member = np.empty(component.groups, dtype=np.intp)
    member[component.codes] = np.arange(len(design))
    varying = np.linalg.matrix_rank(design - design[member[component.codes]], tol=1e-8)
    return component.groups - int(design.shape[1] - varying)


def effective_df(correlation: Floats) -> float:
    """Satterthwaite's (1946) for the mean square of related groups; if unrelated, one fewer."""
    centred = correlation - correlation.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    spread = float(np.vdot(centred, centred))
    return float(np.trace(centred)) ** 2 / spread if spread > 1e-20 else np.inf


def restarts_in_each_study(sample: Sample, codes: Ints, labels: list[object]) -> bool:
    """Whether the groups are numbered 1, 2, 3 within each study, and so recur by accident."""
    digits = ["".join(filter(str.isdecimal, name_key(label))) for label in labels]
    if not all(0 < len(each) < 4 for each in digits) or len(sample.studies) < 3:
        return False
    present = set(zip(sample.studies.codes.tolist(), codes.tolist(), strict=True))
    counts = Counter(study for study, _ in present)
    in_sequence = all(int(digits[code]) <= counts[study] for study, code in present)
    return in_sequence and len(set(counts.values())) > 1
