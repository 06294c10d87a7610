"""One cell of a simulation's grid, and its own stream of random numbers."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

import numpy as np

Factors: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Condition:
    factors: Factors
    replicates: int

    def __str__(self) -> str:
        return ", ".join(f"{name} {_text(level)}" for name, level in sorted(self.factors.items()))

    def generator(self, simulation: str) -> np.random.Generator:
        """Seeded by what the condition is, and not by its place in a grid or a job."""
        digest = hashlib.sha256(f"{simulation}: {self}".encode()).digest()
        return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))


def _text(level: str | float) -> str:
    return level if isinstance(level, str) else f"{level:g}"


def crossed(**levels: Iterable[Any]) -> list[Factors]:
    return [dict(zip(levels, cell, strict=True)) for cell in product(*levels.values())]
