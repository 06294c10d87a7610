"""Two groups measure one thing, so within a row their SDs are alike and their means near.

Correlation across rows decides nothing: any two columns of one study rise with its scale.
"""

from dataclasses import dataclass

import numpy as np

from commensura.arrays import Floats
from commensura.sheets.detectors.contents import typical

_UNLIKE_SDS = 1.5
_FAR_MEANS = 1.5


@dataclass(frozen=True)
class Comparison:
    d: Floats  # without its sign
    sd_ratio: float  # the median, of the larger to the smaller

    @property
    def is_of_two_things(self) -> bool:
        return self.sd_ratio > _UNLIKE_SDS and typical(self.d) > _FAR_MEANS


@np.errstate(all="ignore")
def compare(m1: Floats, sd1: Floats, m2: Floats, sd2: Floats) -> Comparison:
    d = np.abs(m1 - m2) / np.sqrt((sd1**2 + sd2**2) / 2)
    return Comparison(d, float(np.exp(typical(np.abs(np.log(sd1 / sd2))))))


def disagreement(labels: list[str], facts: list[str]) -> float:
    """Rows with one label are one study, and agree in what describes a paper. This is the share
    of the labels with several rows that have more than one such fact; NaN if there are none."""
    by_label: dict[str, list[str]] = {}
    for label, fact in zip(labels, facts, strict=True):
        if label and fact:
            by_label.setdefault(label, []).append(fact)
    differ = [len(set(each)) > 1 for each in by_label.values() if len(each) > 1]
    return float(np.mean(differ)) if differ else np.nan
