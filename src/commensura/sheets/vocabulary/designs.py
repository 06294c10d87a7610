"""The words that say that a row is paired, of one sample, or of clusters."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from commensura.sheets.values.choices import is_yes, read_choice
from commensura.sheets.vocabulary.statements import Statements, meaning_of, named_in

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
VAGUE = re.compile(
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
ABOUT_DESIGN = re.compile(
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


class Said(NamedTuple):
    design: str
    is_sure: bool
    is_vague: bool = False  # trials of two groups are called so too


def designs_in(column: Statements) -> list[Said | None]:
    """What each distinct cell says."""
    if flagged := _alone(column.title, _WHOLE_PHRASES) or _alone(column.title, _WORDS):
        # The header names the design, and the cells say yes or no. "Cluster" 1 may be a label.
        cells = column.distinct.cells
        is_label = bool(set(column.texts) & {"2", "3"}) or column.title == "dependent"
        if any(map(is_yes, cells)) and not is_label:
            return [Said(flagged, True) if is_yes(cell) else None for cell in cells]
    if column.is_yes_or_no and (
        (is_vague := bool(VAGUE.fullmatch(column.title)))
        or _ASKS_IF_INDEPENDENT.fullmatch(column.title)
    ):
        wanted = "yes" if is_vague else "no"
        answers = [read_choice("reverse", cell) for cell in column.distinct.cells]
        return [Said("paired", not is_vague) if each == wanted else None for each in answers]
    if _ABOUT_UNITS.fullmatch(column.title):
        return [Said("cluster", True) if _CLUSTERS.match(text) else None for text in column.texts]
    is_about = bool(ABOUT_DESIGN.search(column.title))
    has_contrast = any(map(_TWO_GROUPS.match, column.texts))
    coded = _coded_as_paired(column.texts) if is_about else set()
    return [
        Said("paired", True)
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


def _said(text: str, is_about: bool, has_contrast: bool, is_notes: bool) -> Said | None:
    said = None
    if design := _alone(text, _WHOLE_PHRASES):
        said = Said(design, True)
    elif ((is_about or has_contrast) and (design := _alone(text, _WORDS))) or (
        (is_about or is_notes) and (design := named_in(text, _PHRASES))
    ):
        said = Said(design, is_about or bool(_WHOLE_PHRASES[design].match(text)))
    elif is_about and VAGUE.search(text) and not re.search("control|rct|random", text):
        said = Said("paired", has_contrast, is_vague=True)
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
