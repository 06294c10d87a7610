"""Rows whose effect the sheet says to be of another measure than its column's."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from commensura.arrays import Mask
from commensura.columns import COLUMNS
from commensura.findings import Finding, Level
from commensura.questions import Choice
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.vocabulary.names import named_by
from commensura.sheets.vocabulary.statements import Statements, meaning_of

ON_METRIC = "unless on "
_CONVERTED = "it has been converted, or is to be pooled as if it were"

_MEASURES = {
    "odds_ratio": r"(a|c|adj)?ors?|(peto )?odds ?ratios?|peto or",
    "risk_ratio": r"(a|c|adj)?rrs?|risk ?ratios?|relative risks?|a?pr|prevalence ratios?",
    "hazard_ratio": r"(a|c|adj|s)?hrs?|hazards? ?ratios?",
    "rate_ratio": r"a?irr|(incidence )?rate ratios?|sir|smr",
    "risk_difference": r"rd|risk differences?",
    "md": r"w?md|(weighted |raw )?mean differences?",
    "d": r"smd|(cohens? )?(s )?d|(hedges? )?(s )?g|(standardi[sz]ed|std) mean differences?",
    "r": r"(pearsons? )?(s )?(r|correlation)|pearson|cor",
    "fisher_z": r"fishers? (s )?z|zcor|zr",
    "spearman": r"spearmans?( s)?( rho| r| correlation| rank)?",
    "r_partial": r"partial (r|correlation)",
    "beta": r"(standardi[sz]ed )?(beta|β)|regression coefficient",
    "test": r"(t|f|z|p|chi ?(2|squared?))( test| value)?|means?( and)?( sds?)?|anova",
}
_HOW = r"(un)?adj(usted)?|crude|pooled|(multi|uni)varia(te|ble)|cox"
_PATTERNS = {
    name: re.compile(rf"(?:(?:{_HOW}) |log ?|ln ?)*({each})( ({_HOW}))*( 95 ci)?")
    for name, each in _MEASURES.items()
}
_NAMED = {  # in passing, in a note
    "hazard_ratio": "a?hrs?|hazard ratios?",
    "risk_ratio": "a?rrs?|risk ratios?|relative risks?",
}
_ABOUT_MEASURE = re.compile(
    r"\b(effect|es|estimates?|metric|stat(istic)?s?|coefficient|association|ratio|or|rr|hr|sm)\b"
    r"|^risk (measure|type)$"
)
_ABOUT_A_MODEL = re.compile(r"\b(model|analysis|method|regression)\b")
_OF_HAZARDS = re.compile(r"cox( (ph|proportional|hazards?|regression|model))*")
_ABOUT_A_KIND = re.compile(r"type|measure|measure type|type of measure")
_RATIOS = ("odds_ratio", "risk_ratio", "hazard_ratio", "rate_ratio")
# Our column -> the measure that it holds.
_HOLDS = {name: name for name in (*_RATIOS[:3], "risk_difference", "md", "d", "r", "fisher_z")} | {
    "log_odds_ratio": "odds_ratio",
    "g": "d",
}


def measure_findings(rows: MappedRows, columns: Sequence[Statements]) -> Iterator[Finding]:
    for column in columns if rows.cells.keys() & {*_HOLDS, "yi"} else ():
        measures = [meaning_of(text, _PATTERNS) for text in column.texts]
        if _is_about_measures(column, measures):
            yield from _objections(rows, column, measures, list(_HOLDS))
        in_passing = _objections(rows, column, column.mentions(_NAMED), _RATIOS)
        yield from (replace(each, level="warning") for each in in_passing)
        yield from _from_a_cox_model(rows, column)
    yield from _against_their_headers(rows)


def _from_a_cox_model(rows: MappedRows, column: Statements) -> Iterator[Finding]:
    if _ABOUT_A_MODEL.search(column.title) and not column.describes_source:
        where = column.rows_with([bool(_OF_HAZARDS.fullmatch(at)) for at in column.texts], True)
        where &= rows.has_any("odds_ratio") & ~rows.by_case("odds_ratio")
        if (where := where & ~rows.has_any("hazard_ratio")).any():
            yield from _objection(rows, column, where, "odds_ratio", "hazard_ratio", [])


def _objections(
    rows: MappedRows, column: Statements, measures: list[str | None], names: Sequence[str]
) -> Iterator[Finding]:
    for measure in sorted(set(filter(None, measures)) - {"test"}):
        stated = column.rows_with(measures, measure)
        if not column.is_notes:
            yield from _of_ready_made(rows, column, stated, measure, measures)
        for name in [name for name in names if name in rows.cells and _HOLDS[name] != measure]:
            where = stated & rows.has_any(name) & ~rows.by_case(name, "statistic")
            where &= ~rows.has_any(measure)  # it has a column of its own, and was converted
            if where.any():
                yield from _objection(rows, column, where, name, measure, measures)


def _is_about_measures(column: Statements, measures: list[str | None]) -> bool:
    """HR is also a heart rate, and OR Oregon; so the header or the other cells must agree."""
    named = [each for each in measures if each]
    if not named or column.describes_source:
        return False
    if _ABOUT_MEASURE.search(column.title) or column.is_notes:
        return True
    share = len(named) / sum(map(bool, column.texts))
    if _ABOUT_A_KIND.fullmatch(column.title):
        return share > 0.5
    return share == 1 and "odds_ratio" in named and (len(named) > 1 or not column.describes_study)


def _objection(
    rows: MappedRows,
    column: Statements,
    where: Mask,
    name: str,
    measure: str,
    measures: list[str | None],
) -> Iterator[Finding]:
    """One ratio is seldom turned into another, but a d or an r is often made from something else.

    Then the column may only tell its origin, as it does if it also names tests.
    """
    header = rows.header_at(name, where)
    are_ratios = _HOLDS[name] in _RATIOS and measure in _RATIOS
    is_converted = "test" in measures or named_by(header) == name
    is_akin = name == "r" and measure in ("beta", "r_partial", "spearman")
    if is_converted and not (are_ratios or is_akin):
        return
    noun = measure.replace("_", " ")
    if measure not in COLUMNS or name == "log_odds_ratio":
        moved = column.case(where, set={"exclude": f"a {noun}"})
    else:
        moved = column.case(where, columns={measure: header, name: None})
    level: Level = "warning" if is_converted and not are_ratios else "conflict"
    message = f'but column "{header}" is read as {name}.'
    yield column.finding(level, where, message, [name]).offering(
        Choice(f"it holds the {noun}", moved, is_suggested=level == "conflict"),
        Choice(_CONVERTED, column.case(where, columns={name: header})),
    )


def _of_ready_made(
    rows: MappedRows, column: Statements, stated: Mask, measure: str, measures: list[str | None]
) -> Iterator[Finding]:
    """`yi` must be on the metric, which is not known yet. The topic names the one that would do."""
    where = stated & rows.has_any("yi") & ~rows.by_case("yi")
    if not where.any():
        return
    as_it_is = Choice(_CONVERTED, column.case(where, columns={"yi": rows.header_at("yi", where)}))
    message = (
        "but yi is taken to be on the metric of the analysis, which is another. Change the metric, "
        "or leave the row out."
    )
    conflict = column.finding("conflict", where, message, ["yi"]).offering(as_it_is)
    topic = ON_METRIC + {"md": "mean_difference", "fisher_z": "z"}.get(measure, measure)
    if measure in _RATIOS:
        yield replace(conflict, topic=topic)
    if len(set(measures) - {None}) == 1:  # a column of several tells what each was made from
        yield replace(conflict, level="warning", topic=topic)


def _against_their_headers(rows: MappedRows) -> Iterator[Finding]:
    """Doubt a setting that reads a header as one thing when it names another."""
    kinds = {"sd1": "se", "sd2": "se", "se1": "sd", "se2": "sd"}
    for name, header in rows.headers.items():
        said = set(re.findall(r"[^\W\d_]+", header.casefold().replace("sem", "se")))
        ratios = {meaning_of(word, _PATTERNS) for word in said} & set(_RATIOS)
        is_compound = header == rows.headers.get(f"m{name[-1]}")  # its cells have their say
        is_other_spread = kinds.get(name) in said and name[:2] not in said and not is_compound
        # Under "OR/RR/HR", cases may have sorted the rows already.
        is_sorted = name in ratios and rows.by_case(*_RATIOS).any()
        if is_other_spread or (name in _RATIOS and ratios - {name} and not is_sorted):
            where = rows.has_any(name) & np.equal(rows.origins[name], header) & ~rows.by_case(name)
            message = f"this is read as {name}, but its header names something else. Check it."
            yield rows.finding("warning", where, name, message).ranked("grave")
