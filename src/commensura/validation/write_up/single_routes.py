"""The routes for which no paper prints simulated values."""

from collections.abc import Mapping

import pandas as pd

from commensura.report.blocks import Paragraph, Section, Table
from commensura.validation.claims import select
from commensura.validation.evidence import Evidence
from commensura.validation.write_up.tables import (
    check_blocks,
    in_words,
    largest_errors,
    spread_out,
)

_MEASURES = {"bias": "bias", "variance_ratio": "variance ratio", "coverage": "coverage"}
_TESTS = {"t": "t, equal groups", "mann_whitney": "Mann-Whitney", "t_unequal": "t, 20/80 groups"}
_SOURCES = {"constant": "Known", "other_sample": "Another sample", "same_sample": "Same sample"}
_ROUTES = {
    "spearman": "Spearman",
    "kendall": "Kendall",
    "tetrachoric": "Tetrachoric, 50/50",
    "tetrachoric_uneven": "Tetrachoric, 20/80",
    "digby": "Odds ratio, 50/50",
    "digby_uneven": "Odds ratio, 20/80",
    "experimental_table": "Experiment's table",
    "point_biserial": "Point-biserial",
    "phi": "Phi",
}


def _accuracy(
    key: str, caption: str, rows: pd.DataFrame, keys: Mapping[str, str], by: str
) -> Table:
    """Bias, variance ratio and coverage, for each level of `by`."""
    across = {
        f"{header} ({level})": {by: level, "measure": measure}
        for level in sorted(set(rows[by]), reverse=by == "scale")
        for measure, header in zip(_MEASURES, ("Bias", "Ratio", "Cover"), strict=True)
    }
    caption = (
        f"{caption} Bias, variance ratio and coverage, by {by}. {largest_errors(rows, _MEASURES)}"
    )
    return Table(key, caption, spread_out(rows, keys, across))


def rosenthal_rubin(evidence: Evidence) -> Section:
    table = select(evidence.tables["rosenthal_rubin"], n=[10, 40, 160], delta=[0, 0.5, 1.5])
    text = (
        "Two normal groups differ by δ, and the sheet gets only n and a one-tailed p. The truth is "
        "δ on d, and the point-biserial correlation on r. The paper's canonical study is a t test "
        "of equal groups. Its d has no small-sample correction, so at small n it is too large and "
        "its variance too small. With unequal groups it is too small however large n is: give n1 "
        "and n2. A rank test understates a large effect."
    )
    rows, keys = in_words(table, "test", _TESTS), {"test": "Test", "delta": "δ", "n": "n"}
    blocks = [
        Paragraph(text),
        *check_blocks(evidence, "rosenthal_rubin", "Rosenthal & Rubin (2003) simulate nothing."),
        _accuracy("equivalents", "r and d equivalent, in some conditions.", rows, keys, "scale"),
    ]
    return Section("rosenthal-rubin", "Rosenthal & Rubin: from a p value", blocks)


def mathur_vanderweele(evidence: Evidence) -> Section:
    text = (
        "A correlation becomes the d for a change of 2 population SDs in a normal exposure. The "
        "exposure's SD is known, or comes from another sample of the same size, or from the same "
        "sample. The d has no small-sample correction."
    )
    rows = in_words(evidence.tables["mathur_vanderweele"], "sd_from", _SOURCES)
    keys = {"sd_from": "SD", "rho": "ρ"}
    blocks = [
        Paragraph(text),
        *check_blocks(evidence, "mathur_vanderweele", "Mathur & VanderWeele (2020), supplement."),
        _accuracy(
            "exposures",
            "d from r, in some conditions.",
            select(rows, n=[20, 200]),
            keys,
            "n",
        ),
    ]
    return Section("mathur-vanderweele", "Mathur & VanderWeele: r to d", blocks)


def other_routes(evidence: Evidence) -> Section:
    text = (
        "Rank correlations and tables come from bivariate normal scores; a table cuts both "
        "variables at the same share. The point-biserial and phi come from natural groups, and are "
        "held against their own population values. The Wald interval of a small table's "
        "tetrachoric is too short on r. An odds ratio alone gives Digby's approximation, whose "
        "bias does not shrink with n."
    )
    rows = in_words(select(evidence.tables["other_routes"], rho=[0, 0.5, 0.7]), "route", _ROUTES)
    keys = {"route": "Route", "rho": "ρ"}
    blocks = [
        Paragraph(text),
        *check_blocks(evidence, "other_routes", "The remaining routes to r and z."),
        _accuracy("others", "On r, in some conditions.", select(rows, scale="r"), keys, "n"),
    ]
    return Section("other-routes", "Ranks, tables and natural groups", blocks)
