"""Reviews whose effects are grouped by more than their study, under the default test.

Each is also analysed with the study and effect levels alone.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.random import Generator

from commensura.arrays import Floats, Ints
from commensura.models.general.relatedness import Tree
from commensura.models.pooled_mean import fit_overall
from commensura.models.sample import Columns, Sample
from commensura.settings import ModelSettings
from commensura.validation.conditions import Condition, crossed
from commensura.validation.layout import Size
from commensura.validation.measures import Outcome, coverage, mean

_TRUTH = 0.3
_STUDY_SD, _EFFECT_SD, _RHO = 0.2, 0.1, 0.5


def conditions(size: Size) -> list[Condition]:
    """`sd` is that of the groups' effects; under a tree, of the related and the plain ones each."""
    cells = crossed(structure=("crossed", "nested"), groups=(10, 30), sd=(0.1, 0.3))
    cells += crossed(structure=["crossed"], groups=[10], sd=[0])
    cells += crossed(structure=["two_crossed", "related"], groups=(10, 30), sd=[0.2])
    cells += crossed(structure=["related"], groups=[100], sd=[0.2])
    count = {"quick": 30, "default": 1000, "full": 5000}[size]
    return [Condition(cell, count) for cell in (cells[1:2] if size == "quick" else cells)]


def simulate(
    rng: Generator, replicates: int, structure: str, groups: int, sd: float
) -> Iterator[Outcome]:
    with TemporaryDirectory() as folder:
        tree = Path(folder, "tree.nwk")
        fits = np.array([_review(rng, structure, groups, sd, tree) for _ in range(replicates)])
    for method, (estimates, low, high) in zip(
        ("modelled", "ignored"), fits.transpose(1, 2, 0), strict=True
    ):
        measures = {"bias": mean(estimates - _TRUTH), "coverage": coverage(low, high, _TRUTH)}
        yield {"method": method}, measures


def _review(rng: Generator, structure: str, groups: int, sd: float, tree: Path) -> Floats:
    """Three studies a group, of one to six effects. Some groups are far commoner than others."""
    study = np.repeat(np.arange(3 * groups), rng.choice([1, 1, 2, 3, 6], 3 * groups))
    k = len(study)

    def labels(count: int) -> Ints:
        shares = 1 / np.arange(1, groups + 1)
        others = rng.choice(groups, count - groups, p=shares / shares.sum())
        return np.asarray(rng.permutation(np.concatenate([np.arange(groups), others])))

    columns = {"first": labels(3 * groups)[study] if structure == "nested" else labels(k)}
    if structure == "two_crossed":
        columns["second"] = labels(3 * groups)[study]
    v = 4 / rng.integers(20, 200, 3 * groups)[study] * rng.uniform(0.8, 1.25, k)
    errors = np.sqrt(_RHO) * rng.standard_normal(3 * groups)[study]
    errors += np.sqrt(1 - _RHO) * rng.standard_normal(k)
    y = rng.normal(_TRUTH, _STUDY_SD, 3 * groups)[study] + rng.normal(0, _EFFECT_SD, k)
    y += errors * np.sqrt(v) + sum(rng.normal(0, sd, groups)[x] for x in columns.values())
    settings = ModelSettings(random=list(columns))
    if structure == "related":
        tree.write_text(text := _random_tree(rng, groups))
        source = Tree(tree.name, text)
        root = np.linalg.cholesky(source.correlation(source.places(range(groups), "first")))
        y += (root @ rng.normal(0, sd, groups))[columns["first"]]
        settings = settings.changed(related={"first": str(tree)})
    sample = Sample.of(y, v, study, groupings=Columns(dict(columns)))
    fits = (fit_overall(sample, each).pooled for each in (settings, ModelSettings()))
    return np.array([(fit.estimate, fit.ci_low, fit.ci_high) for fit in fits])


def _random_tree(rng: Generator, tips: int) -> str:
    """Two lineages at a time are joined at random. It has no lengths, so Grafen's are used."""
    lineages = list(map(str, range(tips)))
    while len(lineages) > 1:
        first, second = (lineages.pop(rng.integers(len(lineages))) for _ in range(2))
        lineages.append(f"({first},{second})")
    return f"{lineages[0]};"
