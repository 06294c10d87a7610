"""Rows that a column of the user's own marks as not included, or as taken before treatment."""

import re
from collections.abc import Iterator, Sequence

from commensura.columns import RESULTS
from commensura.findings import Finding
from commensura.questions import Choice
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.choices import read_choice
from commensura.sheets.vocabulary.concepts import TIME
from commensura.sheets.vocabulary.statements import Statements

_IN_THE_ANALYSIS = r"( (in|for|from)( the)? (ma|meta|meta analysis|analysis|synthesis))?( y n)?"
_ASKS = {  # the answer that leaves a row out
    "no": re.compile(rf"(included?|inclusion|eligible|keep|usable|use(?= )){_IN_THE_ANALYSIS}"),
    "yes": re.compile(rf"(excluded?|omit|omitted){_IN_THE_ANALYSIS}"),
}
_ABOUT_A_DECISION = re.compile(
    r"((final|screening|study|inclusion) )?(decision|status)|included?( excluded?)?|inclusion"
    r"|eligibility"
)
_LEFT_OUT = re.compile(r"(excluded?|not included|ineligible)( .*)?")
_BASELINE = re.compile(r"baseline|pre( ?(test|treatment|intervention))?|before|t0")


def inclusion_findings(rows: MappedRows, columns: Sequence[Statements]) -> Iterator[Finding]:
    chosen_by = {rows.header_named(named) for named in rows.settings.where}
    for column in columns:
        if column.header in chosen_by:
            continue
        yield from _baselines(column)
        where = column.rows_with(_says_left_out(column), True)
        # If no row is in, the column is about something else.
        if "exclude" in rows.settings.columns or where.all():
            continue
        if (where := where & ~rows.by_case("exclude")).any():
            left_out = column.case(where, set={"exclude": "not included"})
            yield column.finding("conflict", where, "but it would be pooled.", RESULTS).offering(
                Choice("it is to be left out", left_out, is_suggested=True),
                Choice("it is to be pooled", column.case(where, set={"exclude": None})),
            )


def _baselines(column: Statements) -> Iterator[Finding]:
    if TIME.fullmatch(column.title):
        where = column.rows_with([bool(_BASELINE.fullmatch(text)) for text in column.texts], True)
        if where.any() and not where.all():
            later = {"where": {column.header: {"not": column.when(where)[column.header]}}}
            message = (
                "but the row is pooled with those from later times, which dilutes the effect of a "
                "treatment."
            )
            finding = column.finding("warning", where, message, ["m1", "median1", "events1"])
            yield finding.offering(Choice("such rows are to be left out", later))


def _says_left_out(column: Statements) -> list[bool]:
    for answer, question in _ASKS.items():
        if question.fullmatch(column.title) and column.is_yes_or_no:
            # Under "Excluded", 1 may count people.
            return [read_choice("reverse", at) == answer and at != "1" for at in column.texts]
    is_about = bool(_ABOUT_A_DECISION.fullmatch(column.title))
    return [is_about and bool(_LEFT_OUT.fullmatch(text)) for text in column.texts]
