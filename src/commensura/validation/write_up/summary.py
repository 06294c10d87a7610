"""The first page: whether the product passed, and the advice that follows."""

from collections.abc import Iterator

import pandas as pd

from commensura import number_formats as numbers
from commensura.report.blocks import (
    Block,
    Heading,
    Items,
    Paragraph,
    Section,
    Table,
    count_column,
    text_column,
)
from commensura.validation.claims import select
from commensura.validation.evidence import Evidence
from commensura.validation.running import conditions_of
from commensura.validation.write_up.tables import extent, figures_column, worst

_NAMES = {
    "corrected": "Recommended settings",
    "hard_reviews": "Hard reviews",
    "counts": "Counts",
    "random_effects": "Further random effects",
    "reviews": "Whole reviews",
    "verdict_rates": "Verdicts",
    "pustejovsky": "Pustejovsky (2014)",
    "jacobs_viechtbauer": "Jacobs & Viechtbauer (2017)",
    "sanchez_meca": "Sánchez-Meca et al. (2003)",
    "rosenthal_rubin": "Rosenthal & Rubin (2003)",
    "mathur_vanderweele": "Mathur & VanderWeele (2020)",
    "other_routes": "Other routes",
    "designs": "Other designs",
    "mixed_designs": "Reviews of every design",
}
_VERDICTS = ("agrees", "explained", "open", "unexplained")
_ADVICE = (
    "State each study's design. The textbook conversion is biased however many studies there are, "
    "and makes the test of coefficient type find differences that are not there.",
    "Use small_sample_correction: true and test: knha_or_z, as commensura init writes them. With "
    "each study's own variance, a large r gets too much weight. Variances at the pooled estimate "
    "cure that, but on z and d they pass on the bias of small studies' own estimates.",
    "Keep Soper's variance, the Taylor series with our variance of z, and Cox's index.",
    "All of this is for normal scores, exact statistics and no selective reporting. Skewed scores "
    "bias every index of a 2x2 table downward.",
)


def section(evidence: Evidence) -> Section:
    blocks = [
        *_warnings(evidence),
        Paragraph(_headline(evidence), style="answer"),
        Paragraph(_agreement(evidence.checks)),
        _by_simulation(evidence),
        Heading("Advice"),
        Items(_ADVICE),
    ]
    return Section("summary", "Summary", blocks)


def _warnings(evidence: Evidence) -> Iterator[Block]:
    failed = evidence.checks[evidence.checks["verdict"] == "unexplained"]
    texts = [
        f"Unexplained disagreement, {_NAMES[simulation]}: {statement}"
        for simulation, statement in zip(failed["simulation"], failed["statement"], strict=True)
    ]
    if evidence.size == "quick":
        texts.append(
            "This is the quick size: few conditions, and few replicates of each. It shows that the "
            "validation runs. The advice and the explanations rest on the default size."
        )
    if texts:
        yield Items(texts, "warnings")


def _headline(evidence: Evidence) -> str:
    def result(simulation: str, **where: str) -> str:
        rows = select(evidence.tables[simulation], metric=["r", "z", "d"], **where)
        bias, covered = (select(rows, measure=measure) for measure in ("bias", "coverage"))
        return f"a worst bias of {worst(bias)} and coverage of {extent(covered)}"

    return (
        "In simulated reviews that mix designs on r, z and d, the settings of a new review give "
        f"{result('corrected', structure='plain')}. With no correction and each study's own "
        f"variance, the default, converting by design has {result('reviews', method='study')}. The "
        f"textbook conversion has {result('reviews', method='textbook')}."
    )


def _agreement(checks: pd.DataFrame) -> str:
    agrees, explained, left_open, unexplained = (
        int((checks["verdict"] == verdict).sum()) for verdict in _VERDICTS
    )
    return (
        "The simulations were held against the papers' statements and tables, and against our own "
        f"aims. Checks that hold within Monte Carlo error: {agrees}. Disagreements whose cause is "
        f"known and stated: {explained}. Looked into, with the cause still open: {left_open}. "
        f"Unexplained: {unexplained}."
    )


def _by_simulation(evidence: Evidence) -> Table:
    grids = [conditions_of(name, evidence.size) for name in _NAMES]
    counts = [sorted({condition.replicates for condition in grid}) for grid in grids]
    verdicts = [select(evidence.checks, simulation=name)["verdict"] for name in _NAMES]
    replicates = (" to ".join(f"{n:,}" for n in sorted({each[0], each[-1]})) for each in counts)
    columns = [
        text_column("Simulation", _NAMES.values()),
        count_column("Conditions", map(len, grids)),
        figures_column("Replicates of each", replicates),
    ] + [
        count_column(verdict.capitalize(), (int((each == verdict).sum()) for each in verdicts))
        for verdict in _VERDICTS
    ]
    total = numbers.counted(sum(map(len, grids)), "condition")
    caption = f"The {total}, and the checks by verdict. A printed table counts as one check."
    return Table("simulations", caption, columns)
