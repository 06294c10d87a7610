"""Design matrices for moderators, and which of their columns repeat others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod

import numpy as np

from commensura.arrays import Floats, Ints
from commensura.models.moderators.variables import Variable
from commensura.models.sample import Grouping

INTERCEPT = "intercept"
TIMES = " × "

Pair = tuple[Variable, Variable]


@dataclass(frozen=True, eq=False)
class Factor:
    """A number, or the indicator of one level, with a value for each effect."""

    name: str
    column: str
    values: Floats
    level: float | None = None  # its code
    centre: float = 0.0
    unit: float = 1.0

    def scaled(self, at: Mapping[str, float]) -> Floats:
        """Its column of the design, had every effect these values."""
        values = self.values
        if self.column in at:
            value = at[self.column] if self.level is None else at[self.column] == self.level
            values = np.full(len(values), float(value))
        return (values - self.centre) / self.unit


@dataclass(frozen=True)
class Design:
    """One named column per term.

    Numeric columns are centred and scaled, since a year or a dose would otherwise be nearly
    collinear with the intercept. Each row of `contrasts` gives a term in the reviewer's units.
    """

    names: list[str]
    matrix: Floats
    contrasts: Floats
    members: Floats  # 1 where an effect counts toward a term's k
    reference: dict[str, str] = field(default_factory=dict)
    terms: list[tuple[Factor, ...]] = field(default_factory=list)  # of a regression, as products

    def count_studies(self, studies: Grouping) -> Ints:
        return np.asarray(np.count_nonzero(studies.total(self.members.T), axis=1))

    def mean_at(self, at: Mapping[str, float]) -> Floats:
        """The contrast for the mean effect at these values, with other columns as they are."""
        return np.array([np.mean(prod(each.scaled(at) for each in term)) for term in self.terms])


def count_terms(variables: list[Variable], rows: Ints, products: Sequence[Pair] = ()) -> int:
    def count(variable: Variable) -> int:
        return 1 if variable.levels is None else len(np.unique(variable.values[rows])) - 1

    return 1 + sum(map(count, variables)) + sum(count(a) * count(b) for a, b in products)


def level_means(variable: Variable, rows: Ints) -> Design:
    """One mean for each level that occurs in these rows."""
    present = np.unique(variable.values[rows])
    matrix = (variable.values[rows, None] == present).astype(float)
    names = [(variable.levels or ())[int(code)] for code in present]
    return Design(names, matrix, np.eye(len(names)), matrix)


def with_intercept(
    variables: list[Variable],
    rows: Ints,
    studies: Grouping | None = None,
    products: Sequence[Pair] = (),
) -> Design:
    """An intercept, a slope per number, each level's difference from the first, and products.

    Given `studies`, the reference is the first level that several studies have, since no
    difference from a single study has a cluster-robust error.
    """
    factors: dict[str, list[Factor]] = {}
    reference = {}
    for variable in variables:
        column, values = variable.name, variable.values[rows]
        if variable.levels is None:
            name = f"{INTERCEPT} (column)" if column == INTERCEPT else column
            centre, unit = (values.mean(), values.std()) if np.ptp(values) else (values[0], 1.0)
            factors[column] = [Factor(name, column, values, None, float(centre), float(unit))]
            continue
        levels = level_means(variable, rows)
        first = 0 if studies is None else int(np.argmax(levels.count_studies(studies) > 1))
        reference[column] = levels.names[first]
        factors[column] = [
            Factor(f"{column}: {level}", column, indicator, float(code))
            for level, indicator, code in zip(
                levels.names, levels.matrix.T, np.unique(values), strict=True
            )
            if level != levels.names[first]
        ]
    terms: list[tuple[Factor, ...]] = [(), *((each,) for own in factors.values() for each in own)]
    terms += [pair for a, b in products for pair in product(factors[a.name], factors[b.name])]
    ones = np.ones(len(rows))
    matrix = [ones * prod(each.scaled({}) for each in term) for term in terms]
    members = [ones * prod(x.values for x in term if x.level is not None) for term in terms]
    names = [TIMES.join(each.name for each in term) or INTERCEPT for term in terms]
    contrasts = coefficients_from(terms, {})
    return Design(
        names, np.column_stack(matrix), contrasts, np.column_stack(members), reference, terms
    )


def coefficients_from(terms: list[tuple[Factor, ...]], origin: Mapping[str, float]) -> Floats:
    """The contrasts for the terms when each number is measured from its origin, or else from 0.

    Multiplying out a product of (x − centre) / unit gives a part to each term within it.
    """
    contrasts = np.zeros((len(terms), len(terms)))
    for (row, part), (column, term) in product(enumerate(terms), repeat=2):
        if all(each in term for each in part):
            rest = (origin.get(x.column, 0.0) - x.centre for x in term if x not in part)
            contrasts[row, column] = prod(rest) / prod(each.unit for each in term)
    return contrasts


def collinear_columns(matrix: Floats) -> dict[int, list[int]]:
    """Each column that is a combination of earlier ones, with those that it combines."""
    triangle = np.asarray(np.linalg.qr(matrix, mode="r"))  # the same dependencies in fewer rows
    kept: list[int] = []
    collinear = {}
    for index, values in enumerate(triangle.T):
        weights = np.linalg.lstsq(triangle[:, kept], values)[0]
        # Columns have entries of about 1, so one that is only rounding error counts as zero.
        if np.linalg.norm(values - triangle[:, kept] @ weights) > 1e-6:
            kept.append(index)
        else:
            collinear[index] = [kept[place] for place in np.flatnonzero(np.abs(weights) > 1e-6)]
    return collinear


def association(first: Floats, second: Floats) -> float:
    """How far one set of columns determines the other, from 0 (chance) to 1 (entirely).

    This is the mean squared canonical correlation, which is Cramér's V² for two sets of
    indicators and R² for one numeric column, adjusted for its expectation as R² is.
    """
    bases = []
    for matrix in (first, second):
        vectors, sizes, _ = np.linalg.svd(matrix - matrix.mean(axis=0), full_matrices=False)
        bases.append(vectors[:, sizes > 1e-6])
    fewer, more = sorted(basis.shape[1] for basis in bases)
    if fewer == 0 or more >= len(first) - 1:
        return 0.0
    chance = more / (len(first) - 1)
    return float((((bases[0].T @ bases[1]) ** 2).sum() / fewer - chance) / (1 - chance))
