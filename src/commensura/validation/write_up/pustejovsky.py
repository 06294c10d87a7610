"""Pustejovsky's statements, and his Figures 4 to 9 drawn again."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from commensura.report.blocks import Figure, Paragraph, Section, Table, text_column
from commensura.validation.claims import select
from commensura.validation.evidence import Evidence
from commensura.validation.simulations.pustejovsky import CONTRASTS, CUTOFFS, SIZES, SPLITS, TAILS
from commensura.validation.write_up.panels import Curves, Strip, panel_grid
from commensura.validation.write_up.tables import check_blocks, extent, figures_column

_CURVES = Curves("rho", "ρ", (0, 0.3, 0.6, 0.9), "n", {n: f"n = {n}" for n in SIZES})
_BIAS, _RATIO = {"measure": "bias"}, {"measure": "variance_ratio"}
_PLAIN = (Strip("Bias", _BIAS, 0), Strip("Variance ratio", _RATIO, 1))
_EXPERIMENT = (
    Strip("Bias of r", _BIAS | {"scale": "r"}, 0),
    Strip("Bias of z", _BIAS | {"scale": "z"}, 0),
    Strip("Variance ratio of r", _RATIO | {"scale": "r"}, 1),
    Strip("Variance ratio of z", _RATIO | {"scale": "z"}, 1),
)
_SAMPLE = {"cutoff": "sample"}
_ESTIMATES = (
    *(Strip(f"Bias of r, {cut}", _BIAS | {"scale": "r", "cutoff": cut}, 0) for cut in CUTOFFS),
    Strip("Share within ±1", _SAMPLE | {"measure": "inside"}, 1),
    Strip("Bias of z, truncated", _BIAS | _SAMPLE | {"scale": "truncate"}, 0, (-0.15, 0.5)),
    Strip("Bias of z, series", _BIAS | _SAMPLE | {"scale": "taylor"}, 0, (-0.15, 0.5)),
)
_VARIANCES = tuple(
    Strip(title, _RATIO | {"scale": scale}, 1, (0.5, 1.75))
    for scale, title in (("r", "r"), ("taylor_published", "z by eq. 20"), ("taylor", "z, ours"))
)
_EQUATIONS = {"eq27": "Eq. 27", "eq14": "Eq. 14"}
# What the product does with each design: its name, the design, the cutoff and the variance.
_DEFAULTS = (
    ("Split, no share stated", "dichotomized", "sample", "soper"),
    ("Split at a known share", "dichotomized", "population", "eq27"),
    ("Extreme groups, sample cutoffs", "extreme_groups", "sample", "eq14"),
    ("Extreme groups, population cutoffs", "extreme_groups", "population", "eq27"),
)


def section(evidence: Evidence) -> Section:
    table = evidence.tables["pustejovsky"]
    design = (
        "Bivariate normal scores are sampled whole, set by an experiment, split in two, or cut to "
        "their extremes, as in the paper's Table 3. Groups have fixed sizes. The paper prints its "
        "results as figures, so its text gives the values to compare with. Where a source is "
        "marked as read, the limits are our reading of its words. It divides Pearson's "
        "variance by n; we divide by n − 1, which lessens the shortfall that it reports."
    )
    pole = (
        "The paper's variance of z (eq. 20) has a pole where r is 1. A few studies near it rule "
        "the mean, which leaves the top of the panels below. Ours is the delta method on the "
        "series that gives z. It has no pole, but runs small as ρ grows; and at n = 20 Soper's "
        "variance makes it very large for the rare biserial above 1, which then has little weight."
    )
    blocks = [
        Paragraph(design),
        *check_blocks(evidence, "pustejovsky", "Pustejovsky (2014) beside our values."),
        Paragraph(pole, "The variance of z."),
        _z_variances(table),
        *_whole_range_figures(table),
        *_split_figures(table),
        *_tail_figures(table),
    ]
    return Section("pustejovsky", "Pustejovsky: d to r to z", blocks)


def _z_variances(table: pd.DataFrame) -> Table:
    rows = select(table, measure="variance_ratio", rho={"min": 0.3, "max": 0.85})
    designs = [select(rows, design=d, cutoff=c, variance=v) for _, d, c, v in _DEFAULTS]
    across: dict[str, dict[str, Any]] = {
        "Ours, n = 20": {"scale": "taylor", "n": 20},
        "Ours, n from 40": {"scale": "taylor", "n": {"min": 40}},
        "Eq. 20, n from 40": {"scale": "taylor_published", "n": {"min": 40}},
    }
    columns = [text_column("Design", (name for name, *_ in _DEFAULTS))] + [
        figures_column(header, (extent(select(each, **where)) for each in designs))
        for header, where in across.items()
    ]
    caption = (
        "The variance ratio of z for ρ from 0.3 to 0.85, over all cutoffs. Eq. 20 has no finite "
        "mean, so its largest values differ widely from run to run."
    )
    return Table("z-variances", caption, columns)


def _figure(
    number: int,
    subject: str,
    rows: pd.DataFrame,
    strips: Sequence[Strip],
    columns: Mapping[str, Mapping[str, Any]],
) -> Figure:
    return Figure(
        f"pustejovsky-{number}",
        f"The paper's Figure {number}, drawn again: {subject}",
        f"Line charts against the true correlation, one line for each sample size: {subject}",
        partial(panel_grid, rows, _CURVES, strips, columns),
    )


def _whole_range_figures(table: pd.DataFrame) -> list[Figure]:
    scales = {"Pearson's r": {"scale": "r"}, "Fisher's z": {"scale": "z"}}
    contrasts = {f"w = {w:g}": {"contrast": w} for w in CONTRASTS}
    pearson = "bivariate samples. Here and below, bands span two Monte Carlo errors each way."
    experiments = "experiments whose groups are w SDs of the predictor apart."
    return [
        _figure(4, pearson, select(table, design="continuous"), _PLAIN, scales),
        _figure(5, experiments, select(table, design="experiment"), _EXPERIMENT, contrasts),
    ]


def _split_figures(table: pd.DataFrame) -> list[Figure]:
    rows = select(table, design="dichotomized")
    shares = {f"Lowest 1/{one_in} against the rest": {"one_in": one_in} for one_in in SPLITS}
    ways = {title: {"variance": name} for name, title in (_EQUATIONS | {"soper": "Soper"}).items()}
    estimates = (
        "a split at a population or a sample cutoff. The last three rows are for the second."
    )
    variances = (
        "variance ratios at a sample median split, with our variance of z under the paper's. "
        "Soper's is used unless the sheet states a share, and then eq. 27."
    )
    return [
        _figure(6, estimates, select(rows, variance="eq27"), _ESTIMATES, shares),
        _figure(7, variances, select(rows, one_in=2, cutoff="sample"), _VARIANCES, ways),
    ]


def _tail_figures(table: pd.DataFrame) -> list[Figure]:
    rows = select(table, design="extreme_groups")
    shares = {f"1/{one_in} at each end": {"one_in": one_in} for one_in in TAILS}
    ways = {
        f"{title}, {cutoff}": {"variance": name, "cutoff": cutoff}
        for cutoff in CUTOFFS
        for name, title in _EQUATIONS.items()
    }
    estimates = "extreme groups. The last three rows are for sample cutoffs."
    variances = (
        "variance ratios for the outer thirds. Eq. 27 is used for population cutoffs and eq. 14 "
        "for sample cutoffs, as the paper advises."
    )
    return [
        _figure(8, estimates, select(rows, variance="eq27"), _ESTIMATES, shares),
        _figure(9, variances, select(rows, one_in=3), _VARIANCES, ways),
    ]
