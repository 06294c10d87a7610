"""Draft which header is which of our columns, for a sheet with no known layout."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from commensura.columns import RESULTS, as_read
from commensura.drafting.checked import Checked
from commensura.drafting.draft import Draft, case_for
from commensura.errors import InputError
from commensura.number_formats import listed
from commensura.questions import Choice
from commensura.settings.sheet import SheetSettings
from commensura.sheets.detectors.deciding import by_columns, by_headers, by_rows
from commensura.sheets.detectors.guessing.arms import ArmColumn, arm_column
from commensura.sheets.detectors.guessing.families import Guesses, guess_families
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.detectors.guessing.labels import kind_of_statistic
from commensura.sheets.detectors.guessing.one_group import one_group_families, single_group_families
from commensura.sheets.table import SheetTable
from commensura.sheets.values.choices import read_choice
from commensura.sheets.values.compound import labels_in
from commensura.sheets.vocabulary.names import named_by, statistic_named
from commensura.wording import as_setting, quoted

_MOST_VALUES = 20
_MOST_FAMILIES = 20
_SIGNS = {"P": "+", "N": "-"}
_OF_ONE_GROUP = ("proportion", "rate", "mean")
_OF_GROUPS = ("means", "counts", "quantiles")


def with_columns(start: Draft) -> list[Draft]:
    """One draft, or one for each outcome that has columns of its own."""
    rates = start.having({"metric": "rate_ratio"}, "Both groups have a time at risk.")
    if "metric" not in start.settings and _uses_times(rates.checked):
        start = rates
    contents, taken = start.contents, _recognised(start.trials.table, start.settings.get("metric"))
    guesses = guess_families(contents, taken)
    singles = [each for each in guesses.together if each.kind == "label"]
    known = taken | {name: at for each in singles for name, at in each.columns.items()}
    labels = {name: at for name, at in known.items() if name in ("study", "author", "year")}
    found = (*guesses.together, *guesses.passed_over, *guesses.other_outcomes)
    start = replace(start, own_effects=tuple(each for each in found if each.kind == "estimate"))
    if drafts := _of_one_group(start, guesses, labels, taken):
        return drafts
    others = [each for each in guesses.other_outcomes[:_MOST_FAMILIES] if not each.doubt]
    drafts = [_drafted(start, guesses.together, taken)]
    for family in others:
        # An outcome's analysis must not fall back on the statistics of the first.
        unwanted = {name: None for name in taken if is_result(name) and name not in family.columns}
        draft = start.having({"columns": unwanted}, "These are another outcome's.")
        drafts.append(_drafted(draft, [family, *singles], taken))
    if others:
        return _named(drafts, [guesses.together[0], *others])
    if rest := [each.header for each in guesses.other_outcomes]:
        return [drafts[0].noting(f"Other outcomes may be under {quoted(rest)}, and beside them.")]
    return drafts


def is_result(name: str) -> bool:
    return name in RESULTS or name.rstrip("12") in ("sd", "se", "sei", "vi", "nonevents")


def _uses_times(checked: Checked) -> bool:
    """Whether the headers that are ours only on a rate ratio are there."""
    headers = checked.studies.sources[0].headers if checked.studies else {}
    return bool(checked.count("used") and headers.keys() & {"person_time1", "rate_ratio"})


def _recognised(table: SheetTable, metric: str | None) -> dict[str, str]:
    """The headers that a run would read with no settings."""
    with suppress(InputError):
        return by_rows(table, by_columns(table, SheetSettings(), metric).reading).reading.headers
    with suppress(InputError):  # what stops a run is what the settings are there to settle
        return by_headers(table, SheetSettings(), metric).headers
    numbered = {header for headers in table.repeated.values() for header in headers}
    names = {header: named_by(header) for header in table.columns if header not in numbered}
    found = list(names.values())
    return {name: header for header, name in names.items() if name and found.count(name) == 1}


def _named(drafts: list[Draft], families: Sequence[Family]) -> list[Draft]:
    """Each draft under its outcome's name, with only that outcome's own effects."""
    named = []
    for draft, family in zip(drafts, families, strict=True):
        own = (each for each in draft.own_effects if each.outcome == family.outcome)
        draft = replace(draft, name=family.outcome or "main", own_effects=tuple(own))
        draft = replace(draft, of_other_outcomes={at.header for at in families if at != family})
        named.append(draft)
    return named


def _drafted(draft: Draft, families: list[Family], taken: Mapping[str, str]) -> Draft:
    known, mapped = dict(taken), dict[str, str]()
    for family in families:
        clashes = {name: at for name, at in family.columns.items() if mapped.get(name, at) != at}
        draft = _with_family(draft, family, known, clashes)
        if not family.doubt:
            if clashes:
                when = {families[0].header: {"blank": True}}
                case = {"when": when, "columns": clashes}
                draft = draft.having({"cases": [case]}, f"The {family.kind} have their own sizes.")
            mapped = family.columns | mapped
            known = {name: at for name, at in known.items() if at not in mapped.values()} | mapped
    for name in ("statistic", "direction", "reverse"):
        if name in known:
            draft = _with_recoding(draft, name, known[name])
    return draft


def _with_family(
    draft: Draft, family: Family, taken: Mapping[str, str], clashes: Collection[str] = ()
) -> Draft:
    new = {
        name: header
        for name, header in family.columns.items()
        if taken.get(name) != header and name not in clashes
    }
    if family.doubt:
        settings = {"columns": new} | ({"metric": family.metric} if family.metric else {})
        pairs = listed([f'"{header}" as {name}' for name, header in family.columns.items()])
        text = f"Is it right to read {pairs}? Mind that {family.doubt}."
        if new:
            text = f"Nothing is read from {quoted(new.values())}: {family.doubt}. Should it be?"
        key = "aside" if family.is_aside else "columns"
        choices = [Choice(f"it is right to read {pairs}", settings)] * bool(new)
        return draft.asking(key, text, *choices, *family.alternatives)
    draft = draft.having({"columns": new}, f"Guessed: {family.support}.").hinting(family.metric)
    if (
        as_read(family.metric) and "metric" not in draft.settings
    ):  # its columns are ours on no other
        draft = draft.having({"metric": family.metric})
    if question := family.question:
        draft = draft.asking(question.key, question.text, *question.choices)
    if "n1" in new and new["n1"] == new.get("n2") and taken.get("n", new["n1"]) != new["n1"]:
        draft = draft.having({"columns": {"n": None}}, "This is not the size of the sample.")
    if family.is_paired:
        draft = draft.having({"fill": {"design": "paired"}}, "The same people were measured twice.")
    if family.spread_kinds:
        draft = _with_spread_cases(draft, family, family.spread_kinds)
    if family.outcome and new and family.kind in _OF_GROUPS and "n2" in family.columns:
        results = quoted(at for name, at in family.columns.items() if name in RESULTS)
        text = (
            f"Are {results} an outcome of the review? If they are from before the treatment, or "
            "only describe the sample, delete this analysis or name other columns."
        )
        draft = draft.asking("measure", text)
    if family.unordered_groups and new:
        first, second = family.unordered_groups
        swapped = {name[:-1] + "21"[name[-1] == "2"]: at for name, at in family.columns.items()}
        draft = draft.asking(
            "groups",
            f'Is "{first}" the outcome of the treated or exposed group, and "{second}" that of the '
            "control? The headers do not say, and the other order reverses every effect.",
            Choice(f'"{first}" is of the control', {"columns": swapped}),
        )
    return draft


def _with_spread_cases(draft: Draft, family: Family, header: str) -> Draft:
    levels = draft.contents.levels(header)
    sds, ses = ([text for text in levels if labels_in(text) == [kind]] for kind in ("sd", "se"))
    cases: list[dict[str, Any]] = []
    if ses:
        errors = {f"se{group}": family.columns[f"sd{group}"] for group in "12"}
        cases.append({"when": {header: ses}, "columns": errors})
    if len(sds + ses) < len(levels) or levels.total() < len(draft.contents):
        cases.append({"when": {header: {"not": sds + ses}}, "columns": {"sd1": None, "sd2": None}})
    reason = f'"{header}" says what each spread is. Only SDs and SEs are read.'
    return draft.having({"cases": cases}, reason)


def _with_recoding(draft: Draft, name: str, header: str) -> Draft:
    values = list(draft.contents.levels(header))
    if name == "statistic":
        unknown = {text: kind_of_statistic(text) for text in values if not statistic_named(text)}
    else:
        unknown = {text: None for text in values if read_choice(name, text) is None}
        if name == "direction" and {text.upper() for text in unknown} <= set(_SIGNS):
            unknown = {text: _SIGNS[text.upper()] for text in unknown}
    if settled := {text: meaning for text, meaning in unknown.items() if meaning}:
        draft = draft.having({"recode": {name: settled}})
    if open_ := [text[:200] for text in unknown if text not in settled][:_MOST_VALUES]:
        example = {open_[0]: {"statistic": "r", "direction": "-", "reverse": "yes"}[name]}
        text = (
            f'Column "{header}" is read as {name}. What do {quoted(open_)} mean in it? Say so as '
            f"in {as_setting({'recode': {name: example}})}."
        )
        draft = draft.asking(name, text, Choice("it is no such column", {"columns": {name: None}}))
    return draft


def _of_one_group(
    draft: Draft, guesses: Guesses, labels: Mapping[str, str], taken: Mapping[str, str]
) -> list[Draft]:
    """Each row describes one group: an arm of a comparison, or the sample of a prevalence."""
    pairs = [each for each in guesses.together if each.kind in _OF_GROUPS and not each.is_paired]
    if any(not each.doubt and not each.unordered_groups for each in pairs):
        return []
    families = one_group_families(draft.contents, labels.values())[:_MOST_FAMILIES]
    results = [header for each in families for header in each.columns.values()]
    arms = arm_column(draft.contents, labels, results) if families else None
    for family in guesses.together:
        if family.kind == "label" and not family.columns.keys() & {"n", "n1"}:
            draft = _with_family(draft, family, taken)
    has_other = any(not each.doubt and {*each.columns} & {*RESULTS} for each in guesses.together)
    has_other |= any(name in RESULTS and at not in results for name, at in taken.items())
    may_compare = any(not each.is_contradicted for each in pairs)
    alone = single_group_families(draft.contents, families)
    others = (each for each in draft.own_effects if each.header not in {at.header for at in alone})
    may_compare |= any(each.alternatives for each in others)
    if draft.settings.get("metric") in _OF_ONE_GROUP:
        arms, has_other, may_compare, pairs = None, False, False, []
    if has_other and any(each.doubt for each in families):
        return []
    if arms and not arms.is_named and any(not each.doubt for each in pairs):
        arms = None  # the columns show two groups better than the rows do
    if arms and (arms.is_supported or not (has_other or may_compare)):
        drafts = [_with_arms(draft, arms, each, labels) for each in families]
    elif not (has_other or may_compare or pairs) and alone:
        families, drafts = alone, [_with_family(draft, each, {}) for each in alone]
    else:
        return []
    return _named(drafts, families) if drafts[1:] else drafts


def _with_arms(draft: Draft, arms: ArmColumn, family: Family, labels: Mapping[str, str]) -> Draft:
    others, controls = quoted(arms.others, 6), quoted(arms.controls)
    every_arm = [*arms.controls, *arms.others][:_MOST_VALUES]
    if not arms.is_supported:
        text = (
            f'Each study has rows that differ in "{arms.column}": {quoted(every_arm, 6)}. '
            "Are these its arms, and which is the control?"
        )
        as_arms: dict[str, Any] = {"columns": dict(family.columns)}
        as_arms["metric"] = "odds_ratio" if family.kind == "counts" else "d"
        for each in single_group_families(draft.contents, [family]):
            draft = _with_family(draft, replace(each, question=None), {})
            as_arms["columns"] = dict.fromkeys(each.columns) | family.columns
            text += f" As drafted, each row is pooled as a {each.metric} of its own."
        choices = (
            Choice(f'"{at}" is the control', arms.with_control(at) | as_arms) for at in every_arm
        )
        return draft.asking("arms", text, *choices)
    reason = "Each study has a row for each arm. Every other arm is compared with the control."
    draft = draft.having(arms.settings, reason, "numbers")
    draft = draft.having({"columns": family.columns}, f"Guessed: {family.support}.")
    if family.doubt:
        header = family.columns["arm_events"]
        draft = draft.asking("columns", f'Does "{header}" count the people with the outcome?')
    if len(arms.others) == len(arms.controls) == 1 and arms.is_named:
        names = [*arms.others, *arms.controls]
        draft = draft.having(
            {"group_labels": [f"arm {at}" if at.isdigit() else at for at in names]}
        )
    if not arms.is_named:
        draft = draft.asking(
            "control",
            f'Is {controls} the control in column "{arms.column}"? Nothing in the sheet says so, '
            "and the other choice reverses every effect.",
            *(Choice(f'it is "{at}"', arms.with_control(at)) for at in every_arm[1:]),
        )
    if arms.others[1:]:
        lone = (count for at, count in arms.without_control.items() if at not in arms.misspelt)
        is_a_network = max(lone, default=0) > 1
        network = (
            " Some studies compare them with one another, which makes a network of treatments. We "
            f"fit no network, and pool only comparisons with {controls}."
        )
        draft = draft.asking(
            "treatments",
            f"Should {others} be pooled as one treatment?{network * is_a_network}",
            *(
                Choice(f'only "{at}" is wanted', {"where": {arms.column: at}})
                for at in arms.others[:_MOST_VALUES]
            ),
        )
    return _without_lone_arms(draft, arms, labels.get("study") or labels["author"])


def _without_lone_arms(draft: Draft, arms: ArmColumn, label: str) -> Draft:
    """A study with no control is left out, unless its label may be a slip."""
    lacking = []
    for study in arms.without_control:
        if near := arms.misspelt.get(study):
            draft = draft.asking(
                "labels",
                f'"{study}" has no control arm, and "{near}" has one. Are they one study?',
                Choice("they are", {"recode": {label: {study: near}}}),
                Choice("they are not", case_for(label, study, set={"exclude": "no control arm"})),
            )
        else:
            lacking.append(study)
    case = {"when": {label: lacking}, "set": {"exclude": "no control arm"}}
    reason = "These studies have no arm to be compared with."
    return draft.having({"cases": [case] * bool(lacking)}, reason, "numbers")
