"""Intervals that the sheet shows not to be at 95%, SEs not of a logarithm, and one-tailed ps."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from commensura.findings import Finding
from commensura.questions import Choice
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.vocabulary.statements import Statements

_ABOUT_LEVEL = re.compile(r"(ci|conf(idence)?|interval)( (level|coverage|type|percent|pct))+|ci")
_OTHER_LEVEL = re.compile(r"(0 )?(8|80|9|90|97 ?5|98|99)( ci)?")
_ONE_TAILED = re.compile(r"(p )?(one|1) ?(tailed|sided|tail)( p| test)?")
_NEED_AN_INTERVAL = (
    *("odds_ratio", "log_odds_ratio", "risk_ratio", "risk_difference", "hazard_ratio"),
    *("md", "yi"),
)


def level_findings(rows: MappedRows, columns: Sequence[Statements]) -> Iterator[Finding]:
    for column in columns:
        yield from (*_other_level(rows, column), *_one_tailed(rows, column))
    yield from _errors_of_the_ratio(rows)


@np.errstate(all="ignore")
def _errors_of_the_ratio(rows: MappedRows) -> Iterator[Finding]:
    """Stata prints the ratio times the SE of its logarithm, which the interval gives away."""
    if not rows.cells.keys() >= {"se", "ci_low", "ci_high"}:
        return
    se, low, high = map(rows.rough_numbers, ("se", "ci_low", "ci_high"))
    factor = se / (np.log(high / low) / (2 * 1.96))
    for name in rows.cells.keys() & {"odds_ratio", "risk_ratio", "hazard_ratio"}:
        fits = np.isclose(factor, rows.rough_numbers(name), rtol=0.1)
        where = fits & (np.abs(np.log(factor)) > np.log(1.3))
        # One such row among many may be a slip in either number, which gets a warning.
        if where.any() and 2 * fits.sum() > (~np.isnan(factor)).sum():
            message = (
                "by the interval, {value} is the standard error of the ratio, but it is read as "
                "that of its logarithm."
            )
            conflict = rows.finding("conflict", where, "se", message).if_made_from(name)
            yield conflict.offering(
                Choice("the interval is right", {"columns": {"se": None}}, True)
            )


def _other_level(rows: MappedRows, column: Statements) -> Iterator[Finding]:
    if "ci_low" not in rows.cells or not _ABOUT_LEVEL.fullmatch(column.title):
        return
    where = column.rows_with([bool(_OTHER_LEVEL.fullmatch(text)) for text in column.texts], True)
    where &= rows.has_any("ci_low") & ~rows.has_any("se", "sei", "vi") & ~rows.by_case("ci_low")
    if where.any():
        as_it_is = column.case(where, columns={"ci_low": rows.header_at("ci_low", where)})
        message = "but the interval is read as one at 95%. Give the standard error in its place."
        conflict = column.finding("conflict", where, message, _NEED_AN_INTERVAL)
        yield conflict.offering(Choice("it has been converted already", as_it_is))


def _one_tailed(rows: MappedRows, column: Statements) -> Iterator[Finding]:
    if "p" not in rows.cells or "tails" in rows.fill or column.describes_source:
        return
    where = column.rows_with([bool(_ONE_TAILED.fullmatch(text)) for text in column.texts], True)
    if (where := where & rows.is_blank("tails")).any():
        yield column.finding("conflict", where, "but p is read as two-tailed.", ["p"]).offering(
            Choice("it is one-tailed", column.case(where, set={"tails": 1}), is_suggested=True),
            Choice("it has been doubled already", column.case(where, set={"tails": 2})),
        )
