"""Draft which header is which of our columns, for a sheet with no known layout."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from commensura.cli.new_review.drafted import Drafted
from commensura.columns import RESULTS
from commensura.errors import InputError
from commensura.formulas import point_biserial_from_d
from commensura.settings import SheetSettings
from commensura.sheets.detectors.contents import Contents, given, nearly_all, typical
from commensura.sheets.detectors.deciding import by_headers
from commensura.sheets.detectors.guessing.families import guess_families, rows_with
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.detectors.guessing.labels import kind_of_statistic, spelt
from commensura.sheets.files.table import SheetTable
from commensura.sheets.values.choices import read_choice
from commensura.sheets.values.compound import labels_in
from commensura.sheets.vocabulary.concepts import FACTS
from commensura.sheets.vocabulary.names import named_by, statistic_named
from commensura.sheets.vocabulary.words import terms_of
from commensura.wording import quoted

_MOST_VALUES = 20
_MOST_FAMILIES = 20
_OTHER_R = 0.15  # more than rounding and unequal groups explain
_POLARITY = re.compile(
    r"(high|higher|low|lower)(scores?|values?)?(is|are)?(better|worse|good|bad)"
    r"|(scale)?polarity|(scale|measure)direction|direction(scale|measure)"
)
_SECOND_TREATMENT = re.compile("(treat|treatment|trt)2")
_SIGNS = {"P": "+", "N": "-"}


def with_columns(start: Drafted) -> list[Drafted]:
    """One draft, or one for each outcome that has columns of its own."""
    contents, taken = Contents(start.table), _recognised(start.table)
    guesses = guess_families(contents, taken)
    singles = [each for each in guesses.together if each.kind == "label"]
    labels = taken | {name: at for each in singles for name, at in each.columns.items()}
    has_groups = any(
        each.kind in ("means", "counts", "quantiles") and not each.is_paired
        for each in guesses.together
    )
    if not has_groups and (arms := arm_rows(contents, labels)):
        for family in singles:
            if not family.columns.keys() & {"n", "n1"}:
                _add_family(start, family, taken)
        _add_arms(start, arms, labels.get("study") or labels["author"], taken)
        return [start]
    others = guesses.other_outcomes[:_MOST_FAMILIES]
    if not any(not each.doubt for each in others):
        others = []
    drafts = [_drafted(start, guesses.together, contents, taken)]
    for family in others:
        # An outcome's analysis must not fall back on the statistics of the first.
        unwanted = {name: None for name in taken if _is_result(name) and name not in family.columns}
        draft = start.having({"columns": unwanted}, "These are another outcome's.")
        drafts.append(_drafted(draft, [family, *singles], contents, taken))
    if others:
        for draft, family in zip(drafts, [guesses.together[0], *others], strict=True):
            draft.name = family.outcome or "main"
            if re.search(r"\b(t|time|week|wave) [01]\b", draft.name):
                draft.questions.append(
                    "Is this from before the treatment? Then delete the analysis."
                )
    elif guesses.other_outcomes:
        rest = quoted(next(iter(each.columns.values())) for each in guesses.other_outcomes)
        drafts[0].notes.append(f"Other outcomes may be under {rest}, and the headers beside them.")
    computed = [at for each in guesses.passed_over for at in each.columns.values()]
    if unread := [header for header in computed if header not in taken.values()]:
        drafts[0].notes.append(f"The sheet's own effects are not read: {quoted(unread)}.")
    return [
        each
        for each, family in zip(drafts, [None, *others], strict=True)
        if not (family and family.doubt)
    ]


def _is_result(name: str) -> bool:
    return name in RESULTS or name.rstrip("12") in ("sd", "se", "sei", "vi", "nonevents")


def _recognised(table: SheetTable) -> dict[str, str]:
    with suppress(InputError):  # headers that clash are what the settings are there to settle
        return by_headers(table, SheetSettings()).headers
    numbered = {header for headers in table.repeated.values() for header in headers}
    names = {header: named_by(header) for header in table.columns if header not in numbered}
    found = list(names.values())
    return {name: header for header, name in names.items() if name and found.count(name) == 1}


def _drafted(
    start: Drafted, families: list[Family], contents: Contents, taken: Mapping[str, str]
) -> Drafted:
    draft, known = start.having({}), dict(taken)
    mapped: dict[str, str] = {}
    for family in families:
        clashes = {name: at for name, at in family.columns.items() if mapped.get(name, at) != at}
        _add_family(draft, family, known, clashes)
        if not family.doubt:
            if clashes:
                when = {next(iter(families[0].columns.values())): {"blank": True}}
                case = {"when": when, "columns": clashes}
                draft.add({"cases": [case]}, f"The {family.kind} have sizes of their own.")
            mapped = family.columns | mapped
            known = {name: at for name, at in known.items() if at not in mapped.values()} | mapped
    for name in ("statistic", "direction", "reverse"):
        if name in known:
            _add_recoding(draft, name, list(contents.levels(known[name])))
    _set_aside_computed_r(draft, contents, known, families)
    draft.questions += _unread_facts(contents, known)
    if "reverse" not in known:
        _ask_about_polarity(draft, contents)
    return draft


def _add_family(
    draft: Drafted, family: Family, taken: Mapping[str, str], clashes: Mapping[str, str] = {}
) -> None:
    new = {
        name: header
        for name, header in family.columns.items()
        if taken.get(name) != header and name not in clashes
    }
    if family.doubt:
        if not taken.keys() & {*RESULTS}:
            draft.metric_hint = draft.metric_hint or family.metric
        draft.offer({"columns": new}, f"Not used, since {family.doubt}.")
        how = "To read them so, delete the # before their lines." if new else ""
        draft.questions.append(
            f"Is it right that {_pairs(family)}? Mind that {family.doubt}. {how}".strip()
        )
        return
    draft.add({"columns": new}, f"Guessed: {family.support}.")
    if family.question:
        draft.questions.append(family.question)
    if "n1" in new and new["n1"] == new.get("n2") and taken.get("n", new["n1"]) != new["n1"]:
        draft.add({"columns": {"n": None}}, "This is not the size of the sample.")
    if family.is_paired:
        draft.add({"fill": {"design": "paired"}}, "The same people were measured twice.")
    if family.spread_kinds:
        _add_spread_cases(draft, family, family.spread_kinds)
    draft.metric_hint = draft.metric_hint or family.metric
    if family.unordered_groups and new:
        first, second = family.unordered_groups
        draft.questions.append(
            f'Is "{first}" of the treated group, and "{second}" of the control? The headers do not '
            "say, and so it was taken. If it is the other way round, add fill: {reverse: yes}."
        )


def _add_spread_cases(draft: Drafted, family: Family, header: str) -> None:
    levels = Contents(draft.table).levels(header)
    sds, ses = ([text for text in levels if labels_in(text) == [kind]] for kind in ("sd", "se"))
    cases: list[dict[str, Any]] = []
    if ses:
        errors = {f"se{group}": family.columns[f"sd{group}"] for group in "12"}
        cases.append({"when": {header: ses}, "columns": errors})
    if len(sds + ses) < len(levels) or levels.total() < len(draft.table.numbers):
        cases.append({"when": {header: {"not": sds + ses}}, "columns": {"sd1": None, "sd2": None}})
    draft.add({"cases": cases}, f'"{header}" says what each spread is. Only SDs and SEs are read.')


def _pairs(family: Family) -> str:
    return ", ".join(f'"{header}" is {name}' for name, header in family.columns.items())


def _add_arms(draft: Drafted, arms: ArmRows, label: str, taken: Mapping[str, str]) -> None:
    control = arms.controls if arms.controls[1:] else arms.controls[0]
    within = {"within": arms.within} if arms.within else {}
    draft.add(
        {"arms": {"column": arms.column, "control": control} | within},
        "Each study has a row for each arm. Every other arm is compared with the control.",
    )
    draft.add({"columns": arms.columns}, f"Guessed: {arms.support}.")
    events = arms.columns.get("arm_events")
    if events and not any("events" in FACTS.get(word, ()) for word in terms_of(events)):
        draft.questions.append(f'Does "{events}" count the people with the outcome, as it is read?')
    others, controls = quoted(arms.others, 6), quoted(arms.controls)
    if len(arms.others) == len(arms.controls) == 1:
        names = [*arms.others, *arms.controls]
        draft.add({"group_labels": [f"arm {at}" if at.isdigit() else at for at in names]})
    if not arms.is_control_named:
        draft.questions.append(
            f'Is {controls} the control in column "{arms.column}"? Nothing in the sheet says so, '
            "and the other choice reverses every effect. If not, change arms and group_labels."
        )
    if arms.others[1:]:
        draft.questions.append(
            f"Should {others} be pooled as one treatment? For one alone, add "
            f'where: {{"{arms.column}": "{arms.others[0]}"}}.'
        )
    if arms.without_control:
        case = {"when": {label: arms.without_control}, "set": {"exclude": "no control arm"}}
        draft.add({"cases": [case]}, "These studies have no arm to be compared with.")


def _add_recoding(draft: Drafted, name: str, values: list[str]) -> None:
    if name == "statistic":
        unknown = {text: kind_of_statistic(text) for text in values if not statistic_named(text)}
    else:
        unknown = {text: None for text in values if read_choice(name, text) is None}
        if name == "direction" and {text.upper() for text in unknown} <= set(_SIGNS):
            unknown = {text: _SIGNS[text.upper()] for text in unknown}
    if settled := {text: meaning for text, meaning in unknown.items() if meaning}:
        draft.add({"recode": {name: settled}})
    if open_ := [text[:200] for text in unknown if text not in settled][:_MOST_VALUES]:
        if not settled:
            remark = "Put what each value means in place of REPLACE."
            draft.offer({"recode": {name: dict.fromkeys(open_, "REPLACE")}}, remark)
        draft.questions.append(
            f"Say under recode what these values of {name} mean: {quoted(open_)}."
        )


@np.errstate(all="ignore")
def _set_aside_computed_r(
    draft: Drafted, contents: Contents, known: Mapping[str, str], families: list[Family]
) -> None:
    """An r beside every other statistic was made from them, and is no Pearson correlation."""
    sources = [each for each in families if each.kind in ("means", "counts") and not each.doubt]
    has_other = np.zeros(len(contents), dtype=bool)
    for family in sources:
        has_other |= rows_with(family, contents)
    if "value" in known and "statistic" in known:
        kinds = np.array([kind_of_statistic(text) for text in contents.texts(known["statistic"])])
        has_other |= given(contents.numbers(known["value"])) & (kinds != "r")
    if "r" not in known or has_other.mean() < 0.5:
        return
    r = contents.numbers(known["r"])
    if given(r)[has_other].mean() < 0.9:
        return
    if known.keys() >= {"m1", "sd1", "m2", "sd2", "n"} and "n2" not in known:
        m1, sd1, m2, sd2 = (contents.numbers(known[at]) for at in ("m1", "sd1", "m2", "sd2"))
        d = np.abs(m1 - m2) / np.sqrt((sd1**2 + sd2**2) / 2)
        if typical(np.abs(np.abs(r) - point_biserial_from_d(d, 50, 50))) > _OTHER_R:
            # One sample's two measures. On different scales, their correlation is the effect.
            if typical(np.abs(np.log(sd1 / sd2))) < np.log(1.25) and (r[given(r)] > 0).all():
                _add_pairs(draft, known["r"])
            return
    draft.metric_hint = "r"
    unsigned = ", and is never negative" * bool(not (r < 0).any())
    remark = f'"{known["r"]}" stands beside other statistics{unsigned}: it seems made from them.'
    draft.add({"columns": {"r": None}}, f"{remark} Those are read instead.")
    if {"value", "statistic", "n1", "n2"} <= known.keys() and "n" not in known:
        t, n1, n2 = (contents.numbers(known[name]) for name in ("value", "n1", "n2"))
        t = np.where((kinds == "t") & np.isnan(n2), t, np.nan)
        if nearly_all(np.abs(np.abs(t) / np.sqrt(t**2 + n1 - 2) - np.abs(r)) < 0.01, t, n1, r):
            remark = "Where n2 is blank, the sheet's r follows from t with n1 as the whole sample."
            draft.add({"n1_is_total": True}, remark)


def _add_pairs(draft: Drafted, header: str) -> None:
    draft.metric_hint = "d"
    draft.add(
        {"columns": {"r": None, "r_within": header}, "fill": {"design": "paired"}},
        f'One size, two means on one scale, and a "{header}" that does not follow from them.',
    )
    draft.questions.append(
        f'Are the two means of the same people, and "{header}" their correlation within pairs? If '
        "it is the effect instead, delete the lines for r, r_within and design, and set metric: r."
    )


def _ask_about_polarity(draft: Drafted, contents: Contents) -> None:
    """Scales that run both ways cannot be pooled as they are, but which to turn is a choice."""
    for header in contents.headers:
        if _POLARITY.fullmatch(spelt(header)) and len(levels := contents.levels(header)) == 2:
            rarer = levels.most_common()[-1][0]
            case = {"when": {header: rarer}, "set": {"reverse": "yes"}}
            draft.offer({"cases": [case]}, "This makes all scales run as the commoner ones do.")
            draft.questions.append(
                f'Column "{header}" suggests that the scales run both ways. Unless the numbers '
                "allow for that already, use the case that reverses some rows."
            )


def _unread_facts(contents: Contents, known: Mapping[str, str]) -> Iterator[str]:
    """Columns which say that two groups are not the whole story."""
    first = terms_of(known.get("n1", ""))
    third = tuple("3" if word == "1" else word for word in first)
    if third != first and third in contents.words:
        yield (
            "Some studies have a third arm, which is not read. Are the first two always the "
            "treatment and the control? If not, give each arm a row, and use the arms setting."
        )
    for header in contents.headers:
        if _SECOND_TREATMENT.fullmatch(spelt(header)) and len(contents.levels(header)) > 1:
            yield (
                f'Column "{header}" names several treatments as group 2. Do all these comparisons '
                "belong in one analysis? If not, choose some with where."
            )
