"""Effects as checked arrays, with those of one study side by side."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from commensura.arrays import Floats, Ints, Mask
from commensura.errors import InputError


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
class Sample:
    """Effects and their variances, sorted by study. `rows` is where each stood before."""

    y: Floats
    v: Floats
    studies: Grouping
    rows: Ints
    labels: NDArray[Any]

    @classmethod
    def of(cls, y: ArrayLike, v: ArrayLike, study: ArrayLike | None, ndim: int = 1) -> Self:
        """Check and sort arrays. Studies keep the order in which they first appear."""
        y, v = checked_arrays(y, v, ndim)
        k = y.shape[-1]
        if study is None:
            return cls(y, v, Grouping.singletons(k), np.arange(k), np.arange(k))
        given = np.asarray(study)
        if given.shape != (k,):
            raise InputError(f"study must have one label for each of the {k} effects.")
        codes, labels = pd.factorize(given)
        if codes.min() < 0:
            raise InputError(f"study has no label at position {codes.argmin()}.")
        rows = np.argsort(codes, kind="stable")
        return cls(y[..., rows], v[..., rows], Grouping(np.bincount(codes)), rows, labels)

    @property
    def k(self) -> int:
        return len(self.rows)

    def subset(self, keep: Mask) -> Self:
        sizes = np.bincount(self.studies.codes[keep], minlength=len(self.studies))
        left = sizes > 0
        return type(self)(
            self.y[keep], self.v[keep], Grouping(sizes[left]), self.rows[keep], self.labels[left]
        )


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
