"""Hold the draft's effects against those that the reviewer worked out, under whatever header.

Where they agree, they show the metric and bear out the guesses. Where they differ, we ask.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.columns import RESULTS, as_read
from commensura.drafting.checked import Checked
from commensura.drafting.draft import Draft, case_for
from commensura.drafting.metric import with_metric
from commensura.effects.readers import STATISTICS
from commensura.metrics import METRICS
from commensura.questions import Choice, Question
from commensura.sheets.detectors.contents import typical
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.detectors.numbers.reconcile import Agreement, half_unit, reconcile
from commensura.sheets.detectors.numbers.split import exactly
from commensura.sheets.reading import merged
from commensura.sheets.vocabulary.concepts import ESTIMATES
from commensura.sheets.vocabulary.words import terms_of
from commensura.wording import quoted

READ_EFFECTS = (
    *("yi", "d", "g", "r", "fisher_z", "md"),
    *("odds_ratio", "log_odds_ratio", "risk_ratio", "risk_difference", "hazard_ratio"),
)
# Agreement in size and sign answers these.
_ANSWERED = ("columns", "measure", "groups", "spreads", "control", "arms", "metric", "r")
_MOST_ROWS = 500
_SLACK = 0.1  # Hedges' correction, another pooled SD, a half added to a table
_NOISE = 0.015  # from the rounding of means and SDs
_MOST, _PARTLY = 0.7, 0.4  # of the rows
_OTHER_VARIANCE = 1.6


@dataclass(frozen=True)
class Match:
    """A column that holds the draft's effects on some metric, in some of the rows."""

    header: str
    metric: str
    values: Floats  # on the scale of pooling, for each row of the studies
    agreement: Agreement
    is_displayed: bool = False  # typed as a ratio, and not as its logarithm

    @property
    def contradicted(self) -> Mask:
        return self.agreement.telling & ~self.agreement.in_size

    @property
    def rank(self) -> tuple[float, float]:
        return round(self.agreement.share, 1), -self.agreement.gap


def with_own_effects(draft: Draft) -> Draft:
    matches = all_matches(draft)
    for question, choice in _alternatives(draft):
        if matches and not matches[0].contradicted.any():
            break
        trial = draft.tried(choice.settings)
        found = all_matches(trial) if trial else []
        is_better = found and (not matches or found[0].rank[0] > matches[0].rank[0])
        if is_better and found[0].agreement.holds(least=1):
            reason = (
                f'Only if {choice.label} do the rows give the sheet\'s own "{found[0].header}".'
            )
            draft = draft.having(choice.settings, reason, "numbers").answered(question)
            matches = found
    precise = {each.header for each in draft.own_effects if each.is_precise and not each.doubt}
    is_named = any(at.header in precise or ESTIMATES.keys() & terms_of(at.header) for at in matches)
    if precise and not is_named:
        matches = []  # what agrees may only describe the groups, as a difference in age does
    match = matches[0] if matches else None
    draft = draft.answered(*(each.key for each in draft.asked("aside")))
    if not match or not match.agreement.holds(least=1):
        return _contradicted(draft, match)
    reason = f"The rows' other cells give the sheet's own \"{match.header}\" on this metric."
    # A column with no precision, beside one that has, is a by-product.
    if "metric" not in draft.settings and (match.header in precise or not precise):
        draft = draft.having({"metric": match.metric}, reason, "numbers")
    draft = draft.answered(*(each.key for each in draft.asked(*_ANSWERED) if _is_moot(each, draft)))
    if match.metric != draft.settings.get("metric") and draft.headers.get("yi") == match.header:
        draft = draft.having({"columns": {"yi": None}}, f"It is on the metric {match.metric}.")
    draft = replace(draft, reconciled={at.header for at in matches if at.agreement.holds(least=1)})
    draft = _with_signs(_with_spreads(draft, match), match)
    return _with_precision(
        draft, _family(draft, match.header), match.metric, match.agreement.in_size
    )


def _is_moot(question: Question, draft: Draft) -> bool:
    """A question on columns that would add rows stays."""
    if not question.key.startswith("columns") or not question.choices:
        return True
    trial = draft.tried(question.choices[0].settings)
    return not trial or trial.checked.count("used") <= draft.checked.count("used")


def _alternatives(draft: Draft) -> Iterator[tuple[str, Choice]]:
    for question in draft.asked("columns", "aside", "spreads", "sizes", "arms", "metric"):
        choices = (each for each in question.choices[:3] if each.settings.keys() - {"metric"})
        yield from ((question.key, each) for each in choices)
    if {"sd1", "sd2"} <= draft.headers.keys():
        yield "", Choice("the spreads are standard errors", {"columns": as_errors(draft)})


def as_errors(draft: Draft) -> dict[str, str | None]:
    """The columns that read as SEs what is now read as SDs."""
    groups = ("",) if "arms" in draft.settings else "12"
    errors = {f"se{group}": draft.headers[f"sd{group or 1}"] for group in groups}
    return {**errors, **{f"sd{group}": None for group in groups}}


def effects_of(checked: Checked, column: str = "yi") -> Floats:
    """A column of the effects for each row of the studies, with NaN where it has none."""
    assert checked.studies and checked.conversion
    return checked.conversion.effects[column].reindex(checked.studies.rows.index).to_numpy(float)


@np.errstate(all="ignore")
def all_matches(draft: Draft) -> list[Match]:
    """The best first."""
    if not draft.checked.studies:
        return []
    own = {each.header: each.metric for each in draft.own_effects}

    def is_beyond_chance(match: Match) -> bool:
        """Among many columns and metrics, a few rows agree by chance, unless a header vouches."""
        is_close, named = match.agreement.gap < 0.01, own.get(match.header, "")
        is_vouched = named == match.metric or (named is None and is_close)
        least = 1 if is_vouched else 2 if is_close else 3 if named is None else 5
        return len({*match.values[match.agreement.in_size & match.agreement.telling]}) >= least

    matches = (each for metric in _metrics(draft) for each in _matches(draft, metric))
    found = [each for each in matches if each.agreement.share >= _PARTLY and is_beyond_chance(each)]
    return sorted(found, key=lambda each: (each.header in own, *each.rank), reverse=True)


def _metrics(draft: Draft) -> list[str]:
    """A metric with columns of its own is tried only on a sheet that was drafted for it."""
    stated = as_read(draft.settings.get("metric"))
    return [name for name in METRICS if as_read(name) == stated]


def _matches(draft: Draft, metric: str) -> Iterator[Match]:
    trial = draft.tried({"metric": metric})
    if not trial or not (conversion := trial.checked.conversion) or conversion.effects.empty:
        return
    studies, scale = trial.checked.studies, METRICS[metric]
    assert studies
    # A ready-made effect is on every metric alike, so it shows none.
    statistics = conversion.plan.rows["statistic"]
    ready_made = [name for name, each in STATISTICS.items() if "yi" in each.columns]
    ours = np.where(np.isin(statistics, ready_made), np.nan, effects_of(trial.checked))
    ours[np.flatnonzero(~np.isnan(ours))[_MOST_ROWS:]] = np.nan
    if np.isnan(ours).all():
        return
    noise = _NOISE * (typical(np.abs(ours)) if np.isinf(scale.plausible) else 1)
    columns = {str(at): studies.other[at] for at in studies.other.select_dtypes("number")}
    columns |= {
        at: studies.rows[name] for name, at in trial.headers.items() if name in READ_EFFECTS
    }
    used = {name: _headers_of(name, trial.headers) for name in set(statistics) - {""}}
    for header, column in columns.items():
        is_its_source = np.isin(statistics, [name for name in used if header in used[name]])
        typed = np.where(is_its_source, np.nan, column.to_numpy(float))
        if (typed % 1 == 0)[~np.isnan(typed)].all() and not np.isinf(scale.plausible):
            continue  # codes and counts
        yield Match(header, metric, typed, reconcile(typed, ours, _SLACK, noise))
        if scale.has_log_axis and not (typed < 0).any():
            logs, blur = np.log(typed), noise + half_unit(typed) / typed
            yield Match(header, metric, logs, reconcile(logs, ours, _SLACK, blur), True)


def _headers_of(statistic: str, headers: Mapping[str, str]) -> set[str | None]:
    return {headers.get(name) for name in STATISTICS[statistic].columns}


def reading_own(draft: Draft, family: Family) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that read the sheet's own effects alone, and those that go back to ours."""
    others = {
        name: header
        for name, header in draft.headers.items()
        if name in RESULTS and name not in family.columns
    }
    undone = {name: draft.headers.get(name) for name in family.columns}
    undone |= {name: None for name in family.columns if name in RESULTS}
    return {"columns": dict.fromkeys(others) | family.columns}, {"columns": undone | others}


def _family(draft: Draft, header: str | None = None) -> Family | None:
    """The sheet's own effect under this header, or else its plainest, if it can be read."""
    usable = (each for each in draft.own_effects if not each.doubt)
    return next((at for at in usable if header in (None, at.header)), None)


def _contradicted(draft: Draft, match: Match | None) -> Draft:
    """Most rows give other effects than the sheet's own, which are then the ones to trust."""
    family = _family(draft, match.header if match else None)
    if not family or not draft.checked.studies or "arms" in draft.settings:
        return draft
    header = family.header
    as_drafted = with_metric(draft)
    if not (conversion := as_drafted.checked.conversion):
        return draft
    statistics = conversion.plan.rows["statistic"]
    sources = {name: _headers_of(name, draft.headers) for name in set(statistics) - {""}}
    is_ours = np.isin(statistics, [name for name in sources if header not in sources[name]])
    own, ours = reading_own(draft, family)
    trial = draft.tried(own, "The sheet's own effects are read, and not its other statistics.")
    if not trial or not (trial := with_metric(replace(trial, metric_hint=family.metric))):
        return draft
    if match and not family.metric:
        trial = trial.answered("metric").having({"metric": match.metric})
    if not trial.checked.conversion:
        return draft
    has_both = is_ours & (trial.checked.fates == "used")
    if not has_both.any():
        return draft
    first = int(has_both.argmax())
    others = quoted(sorted(filter(None, sources[statistics[first]])))
    ours |= {"metric": as_drafted.settings["metric"]}
    if not (has_both & (as_drafted.checked.fates == "used")).any():
        return trial.noting(f'"{header}" is read, since {others} alone give no effect.')
    rows = draft.named_rows(match.contradicted if match else has_both)
    text = f'The sheet\'s own "{header}" is not what {others} give in {rows}.'
    if trial.checked.count("used") < _MOST * as_drafted.checked.count("used"):
        choice = Choice(f'"{header}" is to be pooled', own | {"metric": trial.settings["metric"]})
        return draft.asking("effects", f"{text} Those are read. Are they right?", choice)
    text += f' "{header}" is read. Is it the effect to pool?'
    moot = (each.key for each in trial.asked("groups", "measure", "spreads", "sizes"))
    choice = Choice(f"the effects are to be made from {others}", ours)
    return trial.answered(*moot).asking("effects", text, choice)


def _with_spreads(draft: Draft, match: Match) -> Draft:
    """The rows that differ in size may be those whose spreads are standard errors."""
    if not (differ := match.contradicted).any():
        return draft
    if {"sd1", "sd2"} <= draft.headers.keys():
        errors = as_errors(draft)
        trial = draft.having({"columns": errors, "metric": match.metric}).checked
        fits = reconcile(match.values, effects_of(trial), _SLACK, _NOISE).in_size
        found = exactly(differ, match.agreement.telling, draft.own_texts)
        if found and fits[differ].all():
            reason = f'Only as standard errors do these give the sheet\'s own "{match.header}".'
            case = case_for(found.header, found.value, columns=errors)
            return draft.having(case, reason, "numbers")
    first = int(differ.argmax())
    ours = effects_of(draft.having({"metric": match.metric}).checked)[first]
    show = METRICS[match.metric].to_display if match.is_displayed else float
    text = (
        f'The sheet\'s own "{match.header}" is not what the other cells give in '
        f"{draft.named_rows(differ)}, though it is in the rest: the first has "
        f"{show(match.values[first]):.3g}, and its cells give {show(ours):.3g}. The cells are "
        "used. Are they right?"
    )
    return draft.asking("effects", text, *_own_instead(draft, match))


def _own_instead(draft: Draft, match: Match) -> list[Choice]:
    if not (family := _family(draft, match.header)) or "arms" in draft.settings:
        return []
    settings = reading_own(draft, family)[0] | {"metric": family.metric or match.metric}
    return [Choice(f'"{match.header}" is to be pooled as it stands', settings)]


def _with_signs(draft: Draft, match: Match) -> Draft:
    opposite, same = match.agreement.opposite, match.agreement.same
    if not opposite.any():
        return draft
    own, rows = f'the sheet\'s own "{match.header}"', draft.named_rows(opposite)
    if same.any() and not (match.values[match.agreement.in_size] < 0).any():
        text = (
            f"T{own[1:]} is never negative, but the other cells give a negative effect in "
            f"{rows}, and their sign is used. Is it right?"
        )
        return draft.asking("direction", text, *_own_instead(draft, match))
    assert draft.checked.conversion
    # A row that has only the sheet's own effect has the sign that it should.
    statistics = set(draft.checked.conversion.plan.rows["statistic"][opposite])
    sources = [at for name in statistics for at in _headers_of(name, draft.headers) if at]
    when: dict[str, Any] = (
        {min(sources): {"blank": False}} if sources and len(statistics) == 1 else {}
    )
    found = exactly(opposite, opposite | same, draft.own_texts) if same.any() else None
    if found:
        when = {found.header: found.value or {"blank": True}} | when
    # Of two effects that the reviewer worked out, the one that has a precision is the later.
    is_final = _family(draft, match.header) or not {*sources} & {
        at.header for at in draft.own_effects
    }
    if when and is_final and (found or not same.any()):
        reason = f"These rows' cells give {own} with the other sign, so they are reversed."
        draft = draft.having(
            {"cases": [{"when": when, "set": {"reverse": "yes"}}]}, reason, "numbers"
        )
        return draft
    text = (
        f"T{own[1:]} has the other sign than the other cells give in {rows}, as if those "
        "had been reversed."
    )
    for choice in _own_instead(draft, match):
        ours = reading_own(draft, _family(draft, match.header) or Family("estimate", {}))[1]
        draft = draft.having(choice.settings, "Its signs are those that the reviewer meant.")
        back = Choice("the other cells have the right signs", ours)
        return draft.asking("direction", f"{text} Its signs are used. Are they right?", back)
    return draft.asking("direction", f'{text} Are they? Then put yes in a column "reverse".')


def with_precision_checked(draft: Draft) -> Draft:
    """A d, g or r that is read takes its variance from the sizes, which its own SE may belie."""
    read = (_family(draft, at) for name, at in draft.headers.items() if name in READ_EFFECTS)
    family = next(filter(None, read), None)
    if not family or draft.reconciled or not family.metric:
        return draft
    return _with_precision(draft, family, family.metric, draft.checked.fates == "used")


@np.errstate(all="ignore")
def _with_precision(draft: Draft, family: Family | None, metric: str, among: Mask) -> Draft:
    """Effects that agree may still be weighted otherwise, as those of pairs or clusters are."""
    name = next((at for at in ("vi", "sei", "se") if family and at in family.columns), None)
    checked = draft.having({"metric": metric}).checked
    if not (family and name and checked.studies and checked.conversion):
        return draft
    header = family.columns[name]
    other, ours = checked.studies.other, {at: own for own, at in draft.headers.items()}
    column = checked.studies.rows[ours[header]] if header in ours else other.get(header)
    if column is None or column.dtype.kind != "f":
        return draft
    theirs = column.to_numpy(float) ** (1 if name == "vi" else 2)
    ratio = np.where(among, theirs / effects_of(checked, "vi"), np.nan)
    differ = np.abs(np.log(ratio)) > np.log(_OTHER_VARIANCE)
    if differ.sum() <= 0.2 * np.isfinite(ratio).sum():
        return draft.answered(*(each.key for each in draft.asked("sizes")))
    text = (
        f'The sheet\'s own "{header}" makes the variance {typical(ratio[differ]):.2g} times what '
        f"the sizes give in {draft.named_rows(differ)}, as pairs, clusters or a shared control "
        "might. The sizes are used, as those of independent groups. Is that right?"
    )
    ready_made = replace(
        family, columns={"yi": family.header, "vi" if name == "vi" else "sei": header}
    )
    settings = merged({"columns": {"se": None}}, reading_own(draft, ready_made)[0])
    choice = Choice(
        f'"{family.header}" is to be weighted by "{header}"', settings | {"metric": metric}
    )
    return draft.asking("precision", text, *[choice] * ("arms" not in draft.settings))


@np.errstate(all="ignore")
def without_computed_r(draft: Draft) -> Draft:
    """An r that the row's other statistics give was made from them, and is no Pearson's r."""
    if not (header := draft.headers.get("r")) or not draft.checked.studies:
        return draft
    r = draft.checked.studies.rows["r"].to_numpy(float)
    reason = f'"{header}" was made from the other statistics, which are read instead.'
    bare = draft.having({"columns": {"r": None}}, reason, "numbers")
    as_total = "Where n2 is blank, the sheet's r follows with n1 as the whole sample."
    found = []
    for trial in (bare, bare.having({"n1_is_total": True}, as_total, "numbers")):
        checked = trial.having(
            {"metric": "r", "fill": {"design": "natural", "direction": "+"}}
        ).checked
        plan = checked.conversion.plan.rows if checked.conversion else None
        # The d or the test of a correlation may as well have been made from it.
        if plan and np.isin(plan["statistic"], ("means", "counts")).any():
            agreement = reconcile(r, effects_of(checked), _SLACK, _NOISE)
            if agreement.holds(least=1) and agreement.compared.sum() > (~np.isnan(r)).sum() / 2:
                found.append((agreement.in_size.sum(), trial))
    if not found:
        return draft
    return replace(max(found, key=lambda each: each[0])[1], metric_hint="r", own_effects=())
