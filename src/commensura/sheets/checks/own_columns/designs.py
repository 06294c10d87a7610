"""Rows that the sheet shows to be paired, of one sample, or of clusters."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from commensura.arrays import Mask
from commensura.columns import CORRELATIONS
from commensura.findings import Finding
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.cells import Cell
from commensura.sheets.values.choices import is_yes, read_choice
from commensura.sheets.vocabulary.statements import (
    Statements,
    as_doubt,
    meaning_of,
    named_in,
    words_of,
)
from commensura.wording import as_setting

# The statistics whose variance, or size, rests on two groups of independent people.
_COMPARISONS = (
    *("m1", "d", "g", "r_pb", "t", "f", "z", "p", "chi2", "events1"),
    *("md", "change_m1", "median1", "risk1", "eta2", "u", "auc"),
)
_TESTS = ("t", "f", "z", "p", "eta2")
INDEPENDENCE = "independence"  # the topic of every finding here
# These mean a design wherever they stand alone.
_PHRASES = {
    "paired": r"within (subj(ects?)?|ss?|participants?|persons?|patients?|individuals?|two)"
    r"|(cross|x) ?over"
    r"|(paired|dependent|related|correlated) (samples?( t)?|t)|matched pairs|split (mouth|body)"
    r"|(single group|one group|single arm|uncontrolled) (pre ?(test)? ?post ?(test)?|before"
    r"( and)? after)|(wilcoxon )?signed ranks?|mcnemar( s)?",
    "one_sample": r"(one|1|single) sample t|within one|(against|vs|versus) chance",
    "cluster": r"cluster(ed)? ?(rcts?|randomi[sz]\w+|trials?)|c ?rct|group randomi[sz]ed"
    r"|stepped wedge",
}
_WHOLE_PHRASES = {name: re.compile(each) for name, each in _PHRASES.items()}
# These do so only in a column about the design: "within" may be a time, "cluster" a headache.
_WORDS = {
    "paired": re.compile(r"within( groups?)?|paired|dependent|intra ?individual"),
    "one_sample": re.compile(r"(one|1|single) sample"),
    "cluster": re.compile(r"cluster(s|ed)?"),
}
# A code says "paired" only in a column that also has its opposite: CO is a cohort beside CC.
_CODES = {
    re.compile(paired): re.compile(opposite)
    for paired, opposite in (
        (r"w|ws|wi|wp|with|rm( anova)?|repeated", r"b|bs|bw|bp|bg|btw|betw?|between.*|indep\w*.*"),
        (r"(.* )?(co|xo)( .*)?", r"(.* )?(p|pa|pg|par|parallel)( .*)?"),
        (r"(.* )?(dep|dependent|paired)( .*)?", r"(.* )?(ind|indep|independent|unpaired)( .*)?"),
    )
}
_ASKS_IF_INDEPENDENT = re.compile(
    r"(is )?(independent (groups|samples)|between (subjects?|participants?|groups?))( design)?"
)
# Trials of two parallel groups are called these too.
_VAGUE = re.compile(
    r"\b(pre ?(test)? ?post ?(test)?|(before|pre)( and)? (after|post)|repeated measures?)\b"
)
_FILLERS = re.compile(
    r"\b(a|is|design|study|trial|tests?|rct|randomi[sz]ed|controlled|placebo|double|single(?= bl)"
    r"|blind(ed)?|open label|experiment|analysis|comparison|data)\b"
)
_TWO_GROUPS = re.compile(r"\b(between|parallel|independent|unpaired|two sample|mixed|wait ?list)\b")
_DENIED = re.compile(
    r"\b(no|not|non|without|(first|1st) (period|phase)|(pre|before) cross ?over)\b"
)
_ALLOWED_FOR = re.compile(r"\b(adjusted|corrected|accounted|effective)\b")
_ABOUT_DESIGN = re.compile(
    r"design|\b(tests?|analysis|statistic|comparison|within|between|paired|randomi[sz]ation"
    r"|manipulation|allocation|(study|trial|rct|experiment) ?type|type of (study|trial))\b"
    r"|^(type|methods?)$"
)
_ABOUT_UNITS = re.compile(
    r"(unit|level) of (randomi[sz]ation|allocation|assignment)"
    r"|(randomi[sz]ation|allocation|assignment) (unit|level)"
)
_CLUSTERS = re.compile(
    r"cluster|school|class|village|communit|household|clinic|practice|hospital|ward|site|cent(er|re)"
)
_WITH_COVARIATES = re.compile(r"\b(m?ancova|multiple( linear)? regression|multivariable)\b")
_NAMED = {"paired": "paired", "one_sample": "of one sample"}


class _Said(NamedTuple):
    design: str
    is_sure: bool


def weigh_designs(rows: MappedRows, columns: Sequence[Statements]) -> None:
    """Give a row of one group the design that is stated, and object where it has two."""
    found: list[Finding] = []
    for column in columns:
        found += _adjusted(rows, column)
        said = _said_in(column)
        for each in sorted(set(filter(None, said))):
            where = column.rows_with(said, each) & _compares(rows)
            if each.design == "cluster":
                found += _clustered(rows, column, where, each.is_sure)
            else:
                found += _dependent(rows, column, where & _is_open(rows), each)
    found += _degrees_of_one_group(rows)
    rows.findings += [replace(each, topic=INDEPENDENCE) for each in found if len(each.rows)]


def said_of_two_groups(rows: MappedRows, where: Mask) -> set[Cell]:
    """The cells of `design`, such as "pre-post", that here describe trials of two groups.

    Two sizes are those of pairs only if they are equal, with a correlation and no second pretest.
    """
    n1, n2 = rows.rough_numbers("n1"), rows.rough_numbers("n2")
    are_pairs = (n1 == n2) & (rows.has_any("r_within") | ("r_within" in rows.fill))
    are_pairs &= ~rows.has_any("pre_m2", "change_m2")
    cells = set(rows.cells["design"][where & ~np.isnan(n2) & ~are_pairs])
    return {cell for cell in cells if _VAGUE.fullmatch(words_of(cell))}


def _said_in(column: Statements) -> list[_Said | None]:
    if flagged := _alone(column.title, _WHOLE_PHRASES) or _alone(column.title, _WORDS):
        # The header names the design, and the cells say yes or no. "Cluster" 1 may be a label.
        cells = column.distinct.cells
        is_label = bool(set(column.texts) & {"2", "3"}) or column.title == "dependent"
        if any(map(is_yes, cells)) and not is_label:
            return [_Said(flagged, True) if is_yes(cell) else None for cell in cells]
    if column.is_yes_or_no and (
        (is_vague := bool(_VAGUE.fullmatch(column.title)))
        or _ASKS_IF_INDEPENDENT.fullmatch(column.title)
    ):
        wanted = "yes" if is_vague else "no"
        answers = [read_choice("reverse", cell) for cell in column.distinct.cells]
        return [_Said("paired", not is_vague) if each == wanted else None for each in answers]
    if _ABOUT_UNITS.fullmatch(column.title):
        return [_Said("cluster", True) if _CLUSTERS.match(text) else None for text in column.texts]
    is_about = bool(_ABOUT_DESIGN.search(column.title))
    has_contrast = any(map(_TWO_GROUPS.match, column.texts))
    coded = _coded_as_paired(column.texts) if is_about else set()
    return [
        _Said("paired", True)
        if text in coded
        else _said(text, is_about, has_contrast, column.is_notes)
        for text in column.texts
    ]


def _coded_as_paired(texts: Sequence[str]) -> set[str]:
    return {
        text
        for paired, opposite in _CODES.items()
        if any(map(opposite.fullmatch, texts))
        for text in filter(paired.fullmatch, texts)
        if not (opposite.fullmatch(text) or _DENIED.search(text) or "variable" in text)
    }


def _said(text: str, is_about: bool, has_contrast: bool, is_notes: bool) -> _Said | None:
    said = None
    if design := _alone(text, _WHOLE_PHRASES):
        said = _Said(design, True)
    elif ((is_about or has_contrast) and (design := _alone(text, _WORDS))) or (
        (is_about or is_notes) and (design := named_in(text, _PHRASES))
    ):
        said = _Said(design, is_about or bool(_WHOLE_PHRASES[design].match(text)))
    elif is_about and _VAGUE.search(text) and not re.search("control|rct|random", text):
        said = _Said("paired", has_contrast)
    if said is None or _DENIED.search(text):
        return None
    return (
        None if (_ALLOWED_FOR if said.design == "cluster" else _TWO_GROUPS).search(text) else said
    )


def _alone(text: str, patterns: Mapping[str, re.Pattern[str]]) -> str | None:
    """The design that a text names with no further word of consequence."""
    return meaning_of(text, patterns) or meaning_of(
        " ".join(_FILLERS.sub(" ", text).split()), patterns
    )


def _compares(rows: MappedRows) -> Mask:
    """The rows that compare groups and state a size. A paper's own SE allows for its design."""
    has_size = rows.has_any("n", "n1", "df", "nonevents1") | ("n" in rows.fill or "n1" in rows.fill)
    correlations = [name for name in CORRELATIONS if name not in _COMPARISONS]
    is_correlation = rows.has_any(*correlations) & ~rows.has_any("m1", "events1")
    return rows.has_any(*_COMPARISONS) & has_size & ~is_correlation


def _is_open(rows: MappedRows) -> Mask:
    """The rows that would be taken as two groups, though no case says that they are."""
    return ~np.isin(rows.designs(), (*_NAMED, "continuous")) & ~rows.by_case("design")


def _dependent(rows: MappedRows, column: Statements, where: Mask, said: _Said) -> Iterator[Finding]:
    n1, n2 = rows.rough_numbers("n1"), rows.rough_numbers("n2")
    are_unequal = np.abs(n1 - n2) > 0
    sure = where & said.is_sure & ~are_unequal
    taken = sure & np.isnan(n2) & rows.is_blank("design") & ("design" in column.title)
    if taken.any():
        rows.put("design", taken, said.design, column.header)
        numbers = rows.numbered(taken)
        rows.remark("note", f'column "{column.header}" gives {numbers} the design {said.design}.')
    doubted = where & ~sure & (said.is_sure | ~are_unequal)
    for chosen, is_sure in ((sure & ~taken, True), (doubted, False)):
        if chosen.any():
            fix = {"cases": [{"when": column.when(chosen), "set": {"design": said.design}}]}
            message = (
                f"but the row is read as two independent groups. If its numbers are "
                f"{_NAMED[said.design]}, set {as_setting(fix)}. If they are of two groups, as in "
                "the first period of a crossover, write the same case with design: experiment, or "
                "with null."
            )
            conflict = column.finding("conflict", chosen, message, _COMPARISONS, fix)
            yield conflict if is_sure else as_doubt(conflict)


def _clustered(
    rows: MappedRows, column: Statements, where: Mask, is_sure: bool
) -> Iterator[Finding]:
    given = [rows.has_any(name) | (name in rows.fill) for name in ("cluster_size", "icc")]
    where = where & ~(given[0] & given[1]) & ~rows.by_case("cluster_size", "icc")
    if where.any():
        allowed_for = {"cases": [{"when": column.when(where), "set": {"icc": None}}]}
        message = (
            "but the row counts its people as independent, which gives it too much weight. Give "
            "it cluster_size and icc, in columns or by a case. If its sizes already allow for the "
            f"clusters, say so with {as_setting(allowed_for)}."
        )
        yield column.finding("conflict" if is_sure else "warning", where, message, _COMPARISONS)


def _adjusted(rows: MappedRows, column: Statements) -> Iterator[Finding]:
    """Covariates shrink the error of a test, so its effect seems larger than it is."""
    if not _ABOUT_DESIGN.search(column.title) or column.is_of_the_past:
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


def _degrees_of_one_group(rows: MappedRows) -> Iterator[Finding]:
    """Two groups leave n − 2 degrees of freedom. Pairs, and one sample, leave n − 1."""
    if "df" not in rows.cells:
        return
    df, n, n1, n2 = map(rows.rough_numbers, ("df", "n", "n1", "n2"))
    is_own = ~rows.has_any("chi2") | rows.has_any("t", "f")  # beside a chi², df is the chi²'s
    is_test = is_own & ~(rows.rough_numbers("df1") > 1) & _is_open(rows) & _compares(rows)
    alone = np.isnan(n2) & (df == np.where(np.isnan(n), n1, n) - 1)
    twice = (n1 == n2) & (df == n1 - 1)
    message = (
        "{value} is n − 1, as in a paired or a one-sample test, but the row would be read as two "
        "independent groups. Put paired or one_sample in the design column, or set it with a case. "
        "If there are two groups, correct df, or let a case set the design to experiment or null."
    )
    # With two groups that add up to df + 1, the slip may be in df, so only the test is doubted.
    for where, columns in ((alone | twice, _COMPARISONS), (df == n1 + n2 - 1, _TESTS)):
        yield rows.finding("conflict", is_test & where, "df", message).if_made_from(*columns)
