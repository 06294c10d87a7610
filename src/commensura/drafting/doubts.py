"""Questions that the drafted effects raise: by their numbers, or by words where rows are few."""

import re
from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Ints
from commensura.drafting.draft import Draft, case_for, where_it_is
from commensura.drafting.outcomes import paired_labels
from commensura.drafting.own_effects import as_errors, effects_of
from commensura.metrics import METRICS
from commensura.number_formats import listed
from commensura.questions import Choice
from commensura.sheets.checks.own_columns.sizes import WITHIN_PAIRS
from commensura.sheets.detectors.contents import typical
from commensura.sheets.detectors.numbers.compare import compare, looks_like_errors
from commensura.sheets.detectors.numbers.reconcile import reconcile
from commensura.sheets.detectors.numbers.split import by_sign, by_spread, exactly
from commensura.sheets.values.numbers import Distinct
from commensura.sheets.vocabulary.concepts import STAGES
from commensura.sheets.vocabulary.statements import Statements
from commensura.sheets.vocabulary.words import terms_of, words_of
from commensura.wording import quoted

_A_SIGN = re.compile(r"\b(sign|dir|direction)\b")
_BETWEEN = re.compile(r"[\s_]+(?:vs\.?|v\.?|versus|against|to)[\s_]+|\s*/\s*", re.IGNORECASE)
_WELL_ABOVE_ZERO = 2  # SDs
_MOST_LABELS = 5


def with_doubts(draft: Draft) -> Draft:
    if not draft.checked.conversion or draft.checked.conversion.effects.empty:
        return draft
    for ask in (
        _direction,
        _order_of_groups,
        _spreads,
        _changes,
        _logarithms,
        _third_arm,
        _labels,
    ):
        draft = ask(draft)
    return draft


def with_pairs(draft: Draft) -> Draft:
    """Beside one size and two means, an r is the effect, or their correlation within pairs."""
    if not draft.checked.studies or not {"r", "m1", "m2"} <= draft.headers.keys():
        return draft
    m1, m2, r, n2 = _columns(draft, "m1", "m2", "r", "n2")
    if 2 * (~np.isnan(m1 + m2 + r) & np.isnan(n2)).sum() <= draft.checked.count("used"):
        return draft
    header, means = draft.headers["r"], quoted([draft.headers["m1"], draft.headers["m2"]])
    paired = {"columns": {"r": None, "r_within": header}, "fill": {"design": "paired"}}
    text = f'Are {means} the means to compare, and "{header}" their correlation within pairs?'
    if not any(each.topic == WITHIN_PAIRS for each in draft.checked.findings):
        choice = Choice("it is within pairs", paired | {"metric": "d"})
        return draft.asking("pairs", f'{text} As drafted, "{header}" is the effect.', choice)
    reason = f'One size, two means on one scale, and a "{header}" that does not follow from them.'
    as_effect = {"columns": {"r": header, "r_within": None}, "fill": {"design": "continuous"}}
    choice = Choice(f'"{header}" is the effect', as_effect | {"metric": "r"})
    draft = replace(draft.having(paired, reason, "numbers"), metric_hint=None, own_effects=())
    return draft.asking("pairs", f"{text} So they are read.", choice)


def _columns(draft: Draft, *names: str) -> list[Floats]:
    """Some of our columns, in the rows that are used."""
    assert draft.checked.studies
    rows, is_used = draft.checked.studies.rows, draft.checked.fates == "used"
    return [np.where(is_used, rows[name].to_numpy(float), np.nan) for name in names]


def _studies(draft: Draft) -> Ints:
    assert draft.checked.studies
    return pd.factorize(draft.checked.studies.rows["study"])[0]


def _direction(draft: Draft) -> Draft:
    assert draft.checked.studies
    if draft.checked.studies.rows["reverse"].any() or draft.asked("direction", "reverse"):
        return draft
    y = effects_of(draft.checked)
    is_used = ~np.isnan(y)
    used = {at: list(compress(texts, is_used)) for at, texts in draft.own_texts.items()}
    by_words = next((at for at, texts in used.items() if _tells_polarity(at, texts)), None)
    found = by_sign(y, draft.own_texts, _studies(draft))
    if not (header := by_words or (found and found.header)):
        return draft
    texts = np.array(draft.own_texts[header], dtype=object)
    values = sorted(set(used[header]), key=lambda each: typical(y[texts == each]))
    if found and found.header == header:
        others = typical(y[~found.rows])
        sides = ("positive", "negative") if others < 0 else ("negative", "positive")
        values.sort(key=lambda each: each != found.value)
        text = (
            f"The effects are {sides[0]} {where_it_is(header, found.value)}, and {sides[1]} "
            "elsewhere, as they would be if those scales ran the other way. Reverse some?"
        )
    else:
        medians = (f"{typical(y[texts == at]):.2f} {where_it_is(header, at)}" for at in values)
        text = (
            f'Column "{header}" suggests that the scales run both ways, and no row is reversed. '
            f"The median effect is {listed(list(medians))}. Reverse some?"
        )
    return draft.asking("direction", text, *(_reversing(header, each) for each in values))


def _tells_polarity(header: str, texts: list[str]) -> bool:
    values = set(texts) - {""}
    is_a_sign = len(values) == 2 and bool(_A_SIGN.search(words_of(header)))
    return (
        values == {"1", "-1"} or is_a_sign or Statements(header, Distinct.of(texts)).tells_polarity
    )


def _reversing(header: str, value: str) -> Choice:
    label = f"the rows {where_it_is(header, value)} are to be reversed"
    return Choice(label, case_for(header, value, set={"reverse": "yes"}))


def _order_of_groups(draft: Draft) -> Draft:
    """A column that has both "low vs high" and "high vs low", or two that name the arms so."""
    assert draft.checked.studies
    is_open = (draft.checked.fates == "used") & ~draft.checked.studies.rows["reverse"].to_numpy()
    named: list[tuple[list[str], list[tuple[str, ...]]]] = [
        ([at], [tuple(_BETWEEN.split(text)) for text in texts])
        for at, texts in draft.own_texts.items()
    ]
    if (headers := paired_labels(draft)) and not _are_correlations(draft):
        named.append(([*headers], list(zip(*(draft.own_texts[at] for at in headers), strict=True))))
    for own, parts in named:
        counts = Counter(
            each for each in compress(parts, is_open) if len(set(each)) == 2 == len(each)
        )
        folded_ = {tuple(map(str.casefold, each)) for each in counts}
        for pair, _ in reversed(counts.most_common()):
            if (pair[1].casefold(), pair[0].casefold()) in folded_ and "" not in pair:
                where = np.array([each == pair for each in parts]) & is_open
                when = {at: draft.own_texts[at][int(where.argmax())] for at in own}
                text = (
                    f"By {quoted(own)}, {draft.named_rows(where)} compare "
                    f'"{pair[0]}" with "{pair[1]}", and others the same two the other way round. '
                    "Reverse those?"
                )
                case = {"cases": [{"when": when, "set": {"reverse": "yes"}}]}
                return draft.asking("order", text, Choice("they are to be reversed", case))
    return draft


def _are_correlations(draft: Draft) -> bool:
    return draft.checked.analysis.metric in ("r", "z")


@np.errstate(all="ignore")
def _spreads(draft: Draft) -> Draft:
    m1, sd1, m2, sd2, n1, n2, n = _columns(draft, "m1", "sd1", "m2", "sd2", "n1", "n2", "n")
    if draft.reconciled or not {"m1", "m2", "sd1", "sd2"} <= draft.headers.keys():
        return draft
    groups, size = compare(m1, sd1, m2, sd2), np.where(np.isnan(n1 + n2), n, n1 + n2) / 2
    first, second = draft.headers["m1"], draft.headers["m2"]
    errors, spreads = as_errors(draft), quoted([draft.headers["sd1"], draft.headers["sd2"]])
    if looks_like_errors(groups, size):
        text = (
            f"{spreads} are read as SDs, and give a median d of {typical(groups.d):.1f}. As "
            f"standard errors they would give {typical(groups.d / np.sqrt(size)):.1f}. Are they?"
        )
        return draft.asking("spreads", text, Choice("they are SEs", {"columns": errors}))
    if groups.is_of_two_things and first != second:
        return draft.asking("groups", f'Do "{first}" and "{second}" measure one thing? {groups}.')
    relative = np.sqrt((sd1**2 + sd2**2) / (m1**2 + m2**2))
    found = by_spread(relative, size, draft.own_texts, _studies(draft))
    if not found or typical(groups.d[found.rows]) < 2 * typical(groups.d[~found.rows]):
        return draft
    text = (
        f"The spreads are smaller {where_it_is(found.header, found.value)}, by about the root of "
        "the size, as standard errors would be. They are read as SDs. Are they SEs?"
    )
    case = case_for(found.header, found.value, columns=errors)
    return draft.asking("spreads", text, Choice("they are SEs there", case))


@np.errstate(all="ignore")
def _changes(draft: Draft) -> Draft:
    """Changes have other SDs than scores, and so give another d."""
    m1, sd1, m2, sd2 = _columns(draft, "m1", "sd1", "m2", "sd2")
    is_change = (m1 < 0) | (m2 < 0)
    is_score = np.fmin(m1 / sd1, m2 / sd2) > _WELL_ABOVE_ZERO
    if draft.checked.analysis.metric != "d" or draft.reconciled or "arms" in draft.settings:
        return draft
    said = [
        (header, text)
        for header, texts in draft.own_texts.items()
        for text in sorted(set(compress(texts, ~np.isnan(m1))))
        if STAGES.get(words_of(text).partition(" ")[0]) == ["change"] and len(set(texts)) <= 3
    ]
    found = exactly(is_change, is_change | is_score, draft.own_texts) if is_change.any() else None
    header, value = said[0] if said else (found.header, found.value) if found else ("", "")
    if header:
        is_change = (np.array(draft.own_texts[header], dtype=object) == value) & ~np.isnan(m1)
    if not is_change.any() or not (is_score & ~is_change).sum() >= (1 if said else is_change.sum()):
        return draft
    columns = {f"change_{name}": draft.headers.get(name) for name in ("m1", "sd1", "m2", "sd2")}
    choices = [Choice("they are changes", case_for(header, value, columns=columns))] * bool(header)
    why = (
        f"stand {where_it_is(header, value)}" if said else "are negative, among scores well above 0"
    )
    text = (
        f"The means in {draft.named_rows(is_change)} {why}. They are read as final scores. Are "
        "they changes? Those need r_within to give the same d."
    )
    return draft.asking("changes", text, *choices)


@np.errstate(all="ignore")
def _logarithms(draft: Draft) -> Draft:
    """A ratio lies nearer its lower limit, and its logarithm in the middle."""
    metric = draft.checked.analysis.metric
    if not METRICS[metric].has_log_axis or not (header := draft.headers.get(metric)):
        return draft
    value, low, high, se, z = _columns(draft, metric, "ci_low", "ci_high", "se", "z")
    off_middle, off_ratio = (
        typical(np.abs(value - centre) / (high - low))
        for centre in ((low + high) / 2, np.sqrt(low * high))
    )
    if off_ratio > 0.03 and off_ratio > 3 * off_middle:
        why = "lies in the middle of its interval"
    elif (
        reconcile(z, value / se, 0.05).holds() and not reconcile(z, np.log(value) / se, 0.1).holds()
    ):
        why = f'over its standard error is "{draft.headers.get("z", "z")}"'
    else:
        return draft
    columns = {metric: None, "yi": header, "z": None}
    text = f'"{header}" {why}, as a logarithm would and no ratio does. Is it a logarithm?'
    return draft.asking("logarithms", text, Choice("it is", {"columns": columns}))


def _third_arm(draft: Draft) -> Draft:
    first = terms_of(draft.headers.get("n1", ""))
    third = tuple("3" if word == "1" else word for word in first)
    if third == first or third not in draft.contents.words:
        return draft
    text = (
        "Some studies have a third arm, which is not read. Are the first two always the "
        "treatment and the control? If not, give each arm a row, and use the arms setting."
    )
    return draft.asking("arms", text)


def _labels(draft: Draft) -> Draft:
    """With no label, effects of one study would count as independent."""
    if {"study", "author"} & draft.headers.keys() or draft.checked.count("used") < 2:
        return draft
    contents = draft.contents
    own = [at for at in contents.headers if at not in draft.headers.values()]
    varied = [at for at in own[:_MOST_LABELS] if len(contents.levels(at)) ** 2 >= len(contents)]
    choices = (Choice(f'it is "{at}"', {"columns": {"study": at}}) for at in varied)
    text = "Which column names the study? Until one does, each row counts as a study of its own."
    return draft.asking("study", text, *choices)
