"""Two groups measure one thing, so within a row their SDs are alike and their means near.

Correlation across rows decides nothing: any two columns of one study rise with its scale.
"""

from dataclasses import dataclass

import numpy as np

from commensura.arrays import Floats
from commensura.sheets.detectors.contents import typical

_UNLIKE_SDS = 1.5
_FAR_MEANS = 1.5
_LARGEST_USUAL_D = 3.0


@dataclass(frozen=True)
class Comparison:
    d: Floats  # without its sign
    sd_ratio: float  # the median, of the larger to the smaller

    @property
    def is_of_two_things(self) -> bool:
        return self.sd_ratio > _UNLIKE_SDS and typical(self.d) > _FAR_MEANS

    @property
    def are_far_apart(self) -> bool:
        return typical(self.d) > _LARGEST_USUAL_D

    def __str__(self) -> str:
        return (
            f"One SD is typically {self.sd_ratio:.1f} times the other, and the means are "
            f"{typical(self.d):.1f} SDs apart"
        )


@np.errstate(all="ignore")
def compare(m1: Floats, sd1: Floats, m2: Floats, sd2: Floats) -> Comparison:
    d = np.abs(m1 - m2) / np.sqrt((sd1**2 + sd2**2) / 2)
    return Comparison(d, float(np.exp(typical(np.abs(np.log(sd1 / sd2))))))


def looks_like_errors(groups: Comparison, size: Floats) -> bool:
    """Whether most differences are too large to believe, unless the spreads are SEs."""
    is_large = groups.are_far_apart and 2 * typical(groups.d / np.sqrt(size)) < _LARGEST_USUAL_D
    return is_large and groups.sd_ratio < 2 * _UNLIKE_SDS


def disagreement(labels: list[str], facts: list[str]) -> float:
    """Rows with one label are one study, and agree in what describes a paper. This is the share
    of the labels with several rows that have more than one such fact; NaN if there are none."""
    by_label: dict[str, list[str]] = {}
    for label, fact in zip(labels, facts, strict=True):
        if label and fact:
            by_label.setdefault(label, []).append(fact)
    differ = [len(set(each)) > 1 for each in by_label.values() if len(each) > 1]
    return float(np.mean(differ)) if differ else np.nan
