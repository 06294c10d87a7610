"""Jacobs & Viechtbauer's figures for the biserial correlation, beside ours."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from commensura.report.blocks import Figure, Paragraph, Section, Table, text_column
from commensura.validation.claims import select
from commensura.validation.evidence import Evidence
from commensura.validation.write_up.panels import Curves, Strip, panel_grid
from commensura.validation.write_up.tables import (
    check_blocks,
    extent,
    figures_column,
    largest_errors,
)

_RHOS = {rho: f"ρ = {rho:g}" for rho in (0, 0.5, 0.7, 0.9)}
_CURVES = Curves("n", "n", (20, 60, 200, 600), "rho", _RHOS, logarithmic=True)
_SHARES = {f"P = {share}": {"share_low": share} for share in (0.5, 0.2, 0.1)}
_VARIANCES = {
    "soper": "Soper",
    "soper_approx": "Soper, approximate",
    "hunter_schmidt": "Hunter-Schmidt",
    "naive": "Naive",
}
_INTERVALS = {"stabilized": "Stabilized"} | _VARIANCES
_MEASURES = {"variance_ratio": "variance ratios", "coverage": "coverage"}
_BIASES = (
    Strip("Biserial, adaptive", {"method": "biserial", "cutoff": "adaptive"}, 0),
    Strip("Biserial, hard", {"method": "biserial", "cutoff": "hard"}, 0),
    Strip("Point-biserial", {"method": "point_biserial", "cutoff": "adaptive"}, 0),
)


def section(evidence: Evidence) -> Section:
    table = evidence.tables["jacobs_viechtbauer"]
    design = (
        "Each bivariate normal sample is split twice: adaptively, with a share P of the sample "
        "below the cutoff, and at a hard cutoff with that share of the population below it. As in "
        "the paper, a sample is drawn again if the hard cutoff leaves a group under two. A review "
        "uses Soper's variance by default, and the stabilized interval in its forest plot."
    )
    blocks = [
        Paragraph(design),
        *check_blocks(evidence, "jacobs_viechtbauer", "Jacobs & Viechtbauer (2017) beside ours."),
        _by_cutoff(select(table, n={"min": 60})),
        *_figures(table),
    ]
    return Section("jacobs-viechtbauer", "Jacobs & Viechtbauer: the biserial", blocks)


def _by_cutoff(rows: pd.DataFrame) -> Table:
    columns = [text_column("Method", _INTERVALS.values())] + [
        figures_column(
            f"{words.capitalize()}, {cutoff}",
            (extent(select(rows, method=m, measure=measure, cutoff=cutoff)) for m in _INTERVALS),
        )
        for measure, words in _MEASURES.items()
        for cutoff in ("adaptive", "hard")
    ]
    caption = f"Ranges over all ρ and P, from n = 60. {largest_errors(rows, _MEASURES)}"
    return Table("biserial-ranges", caption, columns)


def _figure(key: str, caption: str, rows: pd.DataFrame, strips: Sequence[Strip]) -> Figure:
    alternative = f"Line charts against n, one line for each true correlation. {caption}"
    return Figure(
        key, caption, alternative, partial(panel_grid, rows, _CURVES, strips, _SHARES, 80)
    )


def _figures(table: pd.DataFrame) -> list[Figure]:
    adaptive = select(table, cutoff="adaptive")
    return [
        _figure(
            "biserial-bias",
            "Bias, as in the paper's Figure 2. The point-biserial's does not shrink with n.",
            select(table, measure="bias"),
            _BIASES,
        ),
        _figure(
            "biserial-variances",
            "Variance ratios at an adaptive cutoff, as in the paper's Figures 3 and 4.",
            select(adaptive, measure="variance_ratio"),
            [Strip(title, {"method": name}, 1) for name, title in _VARIANCES.items()],
        ),
        _figure(
            "biserial-coverage",
            "Coverage of 95% intervals at an adaptive cutoff, as in the paper's Figure 5.",
            select(adaptive, measure="coverage"),
            [Strip(title, {"method": name}, 0.95) for name, title in _INTERVALS.items()],
        ),
    ]
