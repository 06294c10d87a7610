"""Rows whose SD or SE the sheet says to be another kind of spread."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from commensura.arrays import Mask
from commensura.findings import Finding, Level
from commensura.questions import Choice
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.choices import is_yes
from commensura.sheets.values.numbers import rough_numbers
from commensura.sheets.vocabulary.compound import groups_in
from commensura.sheets.vocabulary.concepts import FACTS, GROUPS
from commensura.sheets.vocabulary.statements import Statements, meaning_of
from commensura.sheets.vocabulary.words import terms_of

_KINDS = {
    "sd": r"sds?|s d|std?( ?dev)?|st dev|standard deviations?",
    "se": r"ses?|sems?|s e( m)?|1 ?sem?|std? ?err(or)?|standard errors?( of the mean| of mean)?",
    "ci": r"(\d\d ?)?(ci|cl|confidence (intervals?|limits?))( ?\d\d)?",
    "iqr": r"iqr|inter ?quartile( range)?|quartiles|q1 q3",
    "range": r"range|min max",
    "variance": r"var|variance",
    "cv": r"cv|coefficient of variation",
    "other": r"[23] ?x? ?(sem?|sd)s?|lsd|hsd|msd|mse|sed|mad",
}
_AROUND = r"(?:(?:means?|m|medians?|values|bars|error bars|are|is|as|reported|and|with|only) )*"
_PATTERNS = {
    name: re.compile(rf"{_AROUND}({each})( reported| given| only| not sds?)?")
    for name, each in _KINDS.items()
} | {"median": re.compile("medians?"), "geometric": re.compile("geometric( means?)?")}
_NAMED = {"se": r"ses?|sems?|standard errors?", "iqr": _KINDS["iqr"]}  # in passing, in a note
_MADE_AN_SD = re.compile(r"\b(sem?s?|iqr) (to |into )?sds?\b")  # as in SEM→SD
_ABOUT_SPREAD = re.compile(
    r"\b(var(type|iance|iability|iation)?|spread|dispersion|err\w*|sd|se|sem|uncertainty|precision"
    r"|deviation)\b"
)
_ABOUT_THE_CENTRE = re.compile(r"central tendency|average|mean (or )?median|(mean|data) type")
_ABOUT_A_KIND = re.compile(r"\b(type|kind|format|reported|units?|stat(istic)?s?|summary)\b")
_OF_A_SPREAD = {word for word, facts in FACTS.items() if {"sd", "se", "spread"} & {*facts}}
_ADVICE = {
    "ci": "Give the limits as ci_low{0} and ci_high{0}, or work out the SD.",
    "iqr": "Give a median as median{0}, and its IQR as iqr{0}.",
    "range": "Give a median as median{0}, and its range as min{0} and max{0}.",
    "median": "Give it as median{0}, with its quartiles or its range.",
    "geometric": "Give the mean and the SD of the logarithms.",
    "variance": "Give its square root.",
    "cv": "Multiply it by the mean.",
    "other": "Work out the SD or the SE from it.",
}


def spread_findings(
    rows: MappedRows, columns: Sequence[Statements], of_control: Sequence[Statements]
) -> Iterator[Finding]:
    """Under `arms`, the control's own row says what the spread of group 2 is."""
    if not (read := rows.cells.keys() & {"sd1", "sd2", "se1", "se2"}):
        return
    ours = {header for name in read for header in set(rows.origins[name])}
    sources = [(each, "1" if of_control else "12") for each in columns]
    for column, groups in (*sources, *((each, "2") for each in of_control)):
        levels: dict[Level, list[str | None]]
        levels = {"conflict": _stated(column), "warning": _mentioned(column)}
        for level, kinds in levels.items():
            if not any(kinds) or _is_of_another_column(column.header, ours, rows.table.columns):
                continue
            own = "".join(groups_in(column.header)) or groups
            for kind in sorted(set(filter(None, kinds))):
                stated = column.rows_with(kinds, kind)
                found = _objections(rows, column, stated, kind, own, bool(of_control))
                yield from (replace(each, level=level) for each in found)


def _is_of_another_column(header: str, ours: set[str], headers: Iterable[str]) -> bool:
    """Dose_var_type tells what Dose_var is: it has a word that our spreads' headers lack."""
    words = set(terms_of(header))
    general = {*FACTS, *GROUPS, *(word for each in ours for word in terms_of(each))}
    others = (set(terms_of(each)) for each in headers if each != header)
    return any(
        (each & words) - general and each & _OF_A_SPREAD and each < words | _OF_A_SPREAD
        for each in others
    )


def _mentioned(column: Statements) -> list[str | None]:
    kinds = zip(column.mentions(_NAMED), column.texts, strict=False)
    return [None if _MADE_AN_SD.search(text) else kind for kind, text in kinds]


def _stated(column: Statements) -> list[str | None]:
    """SE is also Sweden, and SD stable disease; so the header or the other cells must agree."""
    if (flagged := meaning_of(column.title, _PATTERNS)) and column.is_yes_or_no:
        return [flagged if is_yes(cell) else None for cell in column.distinct.cells]
    kinds = [meaning_of(text, _PATTERNS) for text in column.texts]
    named = {kind for kind in kinds if kind}
    if column.describes_source:
        return []
    is_about = _ABOUT_SPREAD.search(column.title) or _ABOUT_THE_CENTRE.search(column.title)
    if is_about or column.is_notes:
        return kinds
    named.discard("other")  # LSD and MAD are many things
    is_all = sum(map(bool, kinds)) == sum(map(bool, column.texts))
    by_cells = (is_all and named) and (
        "se" in named or len(named) > 1 or _ABOUT_A_KIND.search(column.title)
    )
    return kinds if (by_cells or {"sd", "se"} <= named) and not column.describes_study else []


def _objections(
    rows: MappedRows, column: Statements, stated: Mask, kind: str, groups: str, by_arm: bool
) -> Iterator[Finding]:
    for read_as in ("sd", "se"):
        wrong = {
            group: stated & _is_read_as(rows, read_as, group, kind)
            for group in groups
            if kind != read_as
        }
        if not (wrong := {group: where for group, where in wrong.items() if where.any()}):
            continue
        where = np.logical_or.reduce(list(wrong.values()))
        headers = {
            "" if by_arm else group: rows.header_at(read_as + group, at)
            for group, at in wrong.items()
        }
        as_it_is, as_stated = (
            column.case(where, columns={each + group: at for group, at in headers.items()})
            for each in (read_as, kind)
        )
        message = f"but the row's spread is read as an {read_as.upper()} around a mean."
        choices = [Choice("it has been converted already", as_it_is)]
        if kind in ("sd", "se"):
            choices.insert(0, Choice(f"it is an {kind.upper()}", as_stated, is_suggested=True))
        else:
            message += f" {_ADVICE[kind].format(min(wrong))}"
        yield column.finding("conflict", where, message, ["m1"]).offering(*choices)


def _is_read_as(rows: MappedRows, read_as: str, group: str, kind: str) -> Mask:
    """The rows that take this spread on trust, with nothing to show that it was converted."""
    name, other = read_as + group, ("se" if read_as == "sd" else "sd") + group
    where = rows.has_any(name) & ~rows.has_any(other) & ~rows.by_case(name, other)
    if not where.any():
        return where
    value, n = rows.rough_numbers(name), rows.rough_numbers(f"n{group}")
    with np.errstate(all="ignore"):
        printed = {"se": value / np.sqrt(n), "ci": 1.96 * value / np.sqrt(n), "variance": value**2}
    if read_as == "sd" and kind in printed:
        for cells in rows.other.values():
            own = rough_numbers(np.array(cells, dtype=object)[where])
            if np.isclose(own, printed[kind][where], rtol=0.1).mean() > 0.8:
                return np.zeros(len(rows), dtype=bool)
    return where
