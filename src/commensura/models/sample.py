"""Effects as checked arrays, with those of one study side by side."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from commensura.arrays import Floats, Ints, Mask
from commensura.effects.shared_controls.correlation import SharedControls
from commensura.effects.shared_controls.groups import NONE
from commensura.errors import InputError
from commensura.models.covariance import SamplingErrors


@dataclass(frozen=True)
class Grouping:
    """Which consecutive effects belong to which study. Effects lie along the last axis."""

    sizes: Ints

    @classmethod
    def singletons(cls, count: int) -> Self:
        return cls(np.ones(count, dtype=np.intp))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def codes(self) -> Ints:
        """The number of each effect's study."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def repeated(self) -> bool:
        """Whether any study has several effects."""
        return bool(self.sizes.max() > 1)

    def total(self, values: Floats) -> Floats:
        """One sum per study, from one value per effect."""
        return np.add.reduceat(values, self.starts, axis=-1) if self.repeated else values

    def spread(self, values: Floats) -> Floats:
        """One value per effect, from one per study."""
        return np.repeat(values, self.sizes, axis=-1) if self.repeated else values

    def select(self, studies: Ints) -> tuple[Ints, Self]:
        """The positions of these studies' effects, and how those are grouped."""
        chosen = type(self)(self.sizes[studies])
        shift = np.repeat(self.starts[studies] - chosen.starts, chosen.sizes)
        return np.arange(len(shift)) + shift, chosen


@dataclass(frozen=True)
class Tables:
    """A row of uncorrected cells for each effect, and the measure that the effects are of."""

    cells: Floats  # events and non-events of group 1, then of group 2; NaN where there is no table
    measure: str

    def take(self, rows: Ints | Mask) -> Self:
        return replace(self, cells=self.cells[rows])


@dataclass(frozen=True)
class Columns:
    """Columns that a method asked for, by name, with a value for each effect."""

    values: dict[str, NDArray[Any]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.values[name]

    def take(self, rows: Ints | Mask) -> Self:
        return type(self)({name: column[rows] for name, column in self.values.items()})


@dataclass(frozen=True)
class Sample:
    """Effects and their variances, sorted by study. `rows` is where each stood before."""

    y: Floats
    v: Floats
    studies: Grouping
    rows: Ints
    labels: NDArray[Any]
    tables: Tables | None = None
    controls: SharedControls | None = None
    groupings: Columns | None = None  # labels beside the study's, nested in it or crossed with it
    counts: Columns | None = None  # NaN where a row has none
    curves: NDArray[Any] | None = None  # as text, where the variances are at the pooled estimate
    far: Mask | None = None  # the rows that kept their own variances then
    own_limits: Floats | None = None  # each effect's interval, where it is not y ± z √v

    @classmethod
    def of(
        cls,
        y: ArrayLike,
        v: ArrayLike,
        study: ArrayLike | None,
        tables: Tables | None = None,
        controls: SharedControls | None = None,
        **by_row: Any,
    ) -> Self:
        """Check and sort arrays. Studies keep the order in which they first appear.

        `by_row` are the other fields, in the order of `y`.
        """
        y, v = checked_arrays(y, v)
        k = len(y)
        places = Grouping.singletons(k), np.arange(k), np.arange(k)
        unsorted = cls(y, v, *places, tables, controls, **by_row)
        if study is None:
            return unsorted
        given = np.asarray(study)
        if given.shape != (k,):
            raise InputError(f"study must have one label for each of the {k} effects.")
        codes, labels = pd.factorize(given)
        if codes.min() < 0:
            raise InputError(f"study has no label at position {codes.argmin()}.")
        return unsorted._take(np.argsort(codes, kind="stable"), np.bincount(codes), labels)

    @property
    def k(self) -> int:
        return len(self.rows)

    @property
    def is_far(self) -> Mask:
        return np.zeros(self.k, dtype=bool) if self.far is None else self.far

    @property
    def uses_rho(self) -> bool:
        """Whether any study has several effects that do not share one control."""
        if self.controls is None:
            return self.studies.repeated
        group = self.controls.group
        apart = (group[1:] != group[:-1]) | (group[1:] == NONE)
        return bool((apart & (np.diff(self.studies.codes) == 0)).any())

    def errors(self, rho: float) -> SamplingErrors:
        if rho not in self._errors:
            self._errors[rho] = SamplingErrors.of(self.v, self.studies, rho, self.controls)
        return self._errors[rho]

    @cached_property
    def _errors(self) -> dict[float, SamplingErrors]:
        return {}

    def subset(self, keep: Mask) -> Self:
        sizes = np.bincount(self.studies.codes[keep], minlength=len(self.studies))
        return self._take(keep, sizes[sizes > 0], self.labels[sizes > 0])

    def _take(self, rows: Ints | Mask, sizes: Ints, labels: NDArray[Any]) -> Self:
        def cut(values: Any) -> Any:
            return values[rows] if isinstance(values, np.ndarray) else values and values.take(rows)

        of_rows = (each.name for each in fields(self) if each.name not in ("studies", "labels"))
        by_row = {name: cut(getattr(self, name)) for name in of_rows}
        return type(self)(studies=Grouping(sizes), labels=labels, **by_row)


def checked_arrays(y: ArrayLike, v: ArrayLike, ndim: int = 1) -> tuple[Floats, Floats]:
    """Effects and variances as float arrays, refused if no model could use them."""
    y, v = np.asarray(y, dtype=float), np.asarray(v, dtype=float)
    if y.shape != v.shape or y.ndim != ndim:
        raise InputError(
            f"The effects and their variances must be {ndim}-D arrays of one shape, "
            f"not {y.shape} and {v.shape}."
        )
    if y.shape[-1] == 0:
        raise InputError("There are no effects to pool.")
    if not np.isfinite(y).all():
        raise InputError(f"Every effect must be a finite number, not {y[~np.isfinite(y)][0]}.")
    possible = np.isfinite(v) & (v > 0)
    if not possible.all():
        raise InputError(f"Every variance must be finite and above 0, not {v[~possible][0]}.")
    return y, v
