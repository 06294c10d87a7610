"""Rows that the sheet shows to be paired, of one sample, or of clusters."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from commensura.arrays import Mask
from commensura.findings import Finding, Level
from commensura.questions import Choice
from commensura.sheets.applying.rows import COMPARISONS, MappedRows
from commensura.sheets.vocabulary.designs import ABOUT_DESIGN, Said, designs_in
from commensura.sheets.vocabulary.statements import Statements

_TESTS = ("t", "f", "z", "p", "eta2")
INDEPENDENCE = "independence"  # the topic of every finding here
_WITH_COVARIATES = re.compile(r"\b(m?ancova|multiple( linear)? regression|multivariable)\b")
_MOST_NUMERATOR = 4
_NAMED = {"paired": "paired", "one_sample": "of one sample"}


def design_findings(rows: MappedRows, columns: Sequence[Statements]) -> list[Finding]:
    found: list[Finding] = []
    for column in columns:
        found += _adjusted(rows, column)
        said = designs_in(column)
        for each in sorted(set(filter(None, said))):
            where = column.rows_with(said, each) & rows.compares_groups()
            if each.design == "cluster":
                found += _clustered(rows, column, where, each.is_sure)
            else:
                found += _dependent(rows, column, where & _is_open(rows), each)
    found += _degrees_of_freedom(rows)
    return [replace(each, topic=INDEPENDENCE) for each in found if len(each.rows)]


def _is_open(rows: MappedRows) -> Mask:
    """The rows that would be taken as two groups, though no case says that they are."""
    return ~np.isin(rows.designs(), (*_NAMED, "continuous")) & ~rows.by_case("design")


def _dependent(rows: MappedRows, column: Statements, where: Mask, said: Said) -> Iterator[Finding]:
    n1, n2 = rows.rough_numbers("n1"), rows.rough_numbers("n2")
    are_unequal = np.abs(n1 - n2) > 0
    # Nothing in a lone test with one size shows two groups, so there a vague word is enough.
    is_lone_test = said.is_vague & ~rows.has_any("n2", "m2", "events2", "change_m2", "d", "g")
    sure = where & (said.is_sure | (is_lone_test & rows.is_blank("design"))) & ~are_unequal
    doubted = where & ~sure & (said.is_sure | ~are_unequal)
    levels: dict[Level, Mask] = {"conflict": sure, "warning": doubted}
    for level, chosen in levels.items():
        if chosen.any():
            message = "but the row is read as two independent groups."
            yield column.finding(level, chosen, message, COMPARISONS).offering(
                Choice(
                    f"its numbers are {_NAMED[said.design]}",
                    column.case(chosen, set={"design": said.design}),
                    is_suggested=level == "conflict",
                ),
                Choice(
                    "they are of two groups, as in the first period of a crossover",
                    column.case(chosen, set={"design": None}),
                ),
            )


def _clustered(
    rows: MappedRows, column: Statements, where: Mask, is_sure: bool
) -> Iterator[Finding]:
    given = [rows.has_any(name) | (name in rows.fill) for name in ("cluster_size", "icc")]
    where = where & ~(given[0] & given[1]) & ~rows.by_case("cluster_size", "icc")
    if where.any():
        message = (
            "but the row counts its people as independent, which gives it too much weight. Give "
            "it cluster_size and icc, in columns or by a case."
        )
        level: Level = "conflict" if is_sure else "warning"
        yield column.finding(level, where, message, COMPARISONS).offering(
            Choice(
                "its sizes already allow for the clusters", column.case(where, set={"icc": None})
            )
        )


def _adjusted(rows: MappedRows, column: Statements) -> Iterator[Finding]:
    """Covariates shrink the error of a test, so its effect seems larger than it is."""
    if not ABOUT_DESIGN.search(column.title) or column.describes_source:
        return
    where = column.rows_with([bool(_WITH_COVARIATES.search(text)) for text in column.texts], True)
    facts = ("n_covariates", "n_predictors")
    if where.any() and not set(facts) & set(rows.fill):
        message = (
            "but the test is read as one without covariates, which may overstate its effect. Give "
            "n_covariates with r2_covariates, or n_predictors."
        )
        where &= ~rows.has_any(*facts) & ~rows.by_case(*facts)
        yield column.finding("warning", where, message, _TESTS)


def _degrees_of_freedom(rows: MappedRows) -> Iterator[Finding]:
    """Two groups leave n − 2 degrees of freedom. Pairs, and one sample, leave n − 1."""
    if "df" not in rows.cells:
        return
    df, n, n1, n2 = map(rows.rough_numbers, ("df", "n", "n1", "n2"))
    is_own = ~rows.has_any("chi2") | rows.has_any("t", "f")  # beside a chi², df is the chi²'s
    is_own &= ~(rows.rough_numbers("df1") > 1) & rows.compares_groups()
    is_test = is_own & _is_open(rows)
    alone = np.isnan(n2) & (df == np.where(np.isnan(n), n1, n) - 1)
    twice = (n1 == n2) & (df == n1 - 1)
    message = (
        "{value} is n − 1, as in a paired or a one-sample test, but the row would be read as two "
        "independent groups. Put paired or one_sample in the design column, or set it with a case. "
        "If there are two groups, correct df, or let a case set the design to experiment or null."
    )
    conflict = rows.finding("conflict", is_test & (alone | twice), "df", message)
    yield conflict.if_made_from(*COMPARISONS)
    message = "{value} is one more than two groups of these sizes leave. Check df and the sizes."
    slip = rows.finding("warning", is_test & (df == n1 + n2 - 1), "df", message)
    yield slip.if_made_from(*_TESTS).ranked("slight")
    people = np.fmax(np.fmax(n, n1), n1 + n2)
    is_first = is_own & (df <= _MOST_NUMERATOR) & (10 * df < people) & ~rows.by_case("df")
    if is_first.any() and (header := rows.header_at("df", is_first)):
        message = "{value} is far too few for this sample, as the first of an F's two would be."
        when = {header: {"at_most": float(df[is_first].max())}}
        as_first = {"cases": [{"when": when, "columns": {"df1": header, "df": None}}]}
        as_it_is = {"cases": [{"when": when, "columns": {"df": header}}]}
        yield (
            rows.finding("conflict", is_first, "df", message)
            .if_made_from(*_TESTS)
            .offering(
                Choice("it is that of the numerator", as_first, is_suggested=True),
                Choice("the test did have so few", as_it_is),
            )
        )
