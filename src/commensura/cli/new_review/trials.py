"""Improve a draft by trying it on the sheet: its metric, its repairs, and what lost rows need."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from commensura.cli.checking.reading import Checked
from commensura.cli.new_review.drafted import Drafted
from commensura.cli.yaml_text import flow
from commensura.columns import CORRELATIONS
from commensura.metrics import METRICS
from commensura.number_formats import counted
from commensura.sheets.detectors.contents import typical

_MOST_REPAIRS = 8
# With any of these columns, the metric is worth trying. The first that uses most rows is chosen.
_SUITED_TO = {
    "hazard_ratio": ("hazard_ratio", "o_minus_e"),
    "risk_ratio": ("risk_ratio",),
    "risk_difference": ("risk_difference",),
    "odds_ratio": ("odds_ratio", "log_odds_ratio", "events1", "risk1"),
    "d": ("m1", "change_m1", "median1", "m_diff", "d", "g", "t", "f", "chi2", "z", "p", "yi"),
    "mean_difference": ("md",),
}
_OF_CORRELATIONS = (*CORRELATIONS, "r_partial", "beta", "n_predictors")
_ALTERNATIVES = {
    "d": "If all studies use one scale, mean_difference keeps its units.",
    "odds_ratio": "For trials and cohorts, risk_ratio is easier to interpret.",
}


def with_metric(draft: Drafted) -> Drafted:
    studies = draft.checked.studies
    if studies is None:
        # The metric must suit the columns that are only offered, once they are used.
        offered = {line.path[-1] for line in draft.lines if line.path[0] == "columns"}
        suited = [metric for metric, names in _SUITED_TO.items() if offered & set(names)]
        return draft.having({"metric": draft.metric_hint or [*suited, "d"][0]})
    rows = studies.rows[studies.rows["left_out"] == ""]
    filled = rows.select_dtypes("number").notna()
    present = set(filled.columns[filled.any()])
    if "yi" in present and (chosen := _for_computed_effects(draft)):
        return chosen
    share = filled[[name for name in _OF_CORRELATIONS if name in present]].any(axis=1).mean()
    if share >= 1 / 3 or draft.metric_hint == "r":
        return draft.having({"metric": "z" if present & {*CORRELATIONS} == {"fisher_z"} else "r"})
    suited = [metric for metric, names in _SUITED_TO.items() if present & set(names)]
    if present & {"m1", "d", "g"}:  # among equals, the metric that leaves them as they are
        suited.insert(0, "d")
    trials = [
        draft.having({"metric": metric}, _alternative(metric, present))
        for metric in dict.fromkeys([*suited, "d", *["r"] * bool(share)])
    ]
    return max(trials, key=lambda trial: trial.checked.count("used"))


def _alternative(metric: str, present: set[str]) -> str:
    return _ALTERNATIVES.get(metric, "") * bool(present & {"m1", "change_m1", "events1"})


@np.errstate(all="ignore")
def _for_computed_effects(draft: Drafted) -> Drafted | None:
    """yi is on one metric already. The other statistics, or its variances, may say which."""
    assert draft.checked.studies
    own = draft.checked.studies.rows["yi"].to_numpy()
    bare = draft.having({"columns": {"yi": None}})
    is_offered = bare.checked.studies is None
    if is_offered:  # columns that are in doubt may still show how yi was made
        offered = [line for line in draft.lines if line.path[0] == "columns" and not line.is_used]
        bare = bare.tried({"columns": {line.path[-1]: line.value for line in offered}}) or bare
    if bare.checked.studies:
        distances = {}
        for metric in METRICS:
            trial = bare.having({"metric": metric}).checked
            if trial.conversion and len(effects := trial.conversion.effects):
                theirs = np.abs(own[effects.index])
                distances[metric] = typical(np.abs(np.abs(effects["yi"].to_numpy()) / theirs - 1))
        if close := {metric: gap for metric, gap in distances.items() if gap < 0.05}:
            metric = min(close, key=close.__getitem__)
            remark = "The sheet's own effects agree with its other statistics on this metric."
            return draft.having({"metric": metric}, remark)
        if distances and not draft.metric_hint and not is_offered:
            remark = "Nothing says which metric yi is on, so the other statistics are read alone."
            return with_metric(draft.having({"columns": {"yi": None}}, remark))
    if draft.metric_hint:
        remark = (
            "The sheet's effects seem to be on this metric, by their labels or their variances."
        )
        return draft.having({"metric": draft.metric_hint}, remark)
    chosen = draft.having({"metric": "d"}, "CHECK: this must be the scale of the sheet's effects.")
    doubt = "The sheet does not say what its effects are. That they are d is unconfirmed."
    chosen.add(
        {"description": doubt}, "The report prints this. Delete it once the metric is right."
    )
    chosen.questions.append(
        "Are the sheet's effects standardized mean differences? Nothing in it says what they are, "
        "and the report will call them d. If not, set metric; a ratio must be its logarithm."
    )
    return chosen


def repaired(draft: Drafted, only_if_unread: bool = False) -> Drafted:
    """Adopt the settings that the reader's own stops propose, where they do help."""
    seen: list[dict[str, Any]] = []
    for _ in range(_MOST_REPAIRS):
        fix, message = next(
            (each for each in _fixes(draft.checked) if each[0] not in seen), ({}, "")
        )
        if not fix or (only_if_unread and draft.checked.studies):
            break
        seen.append(fix)
        if "where" in fix:
            fix = fix | {"where": draft.settings().get("where", {}) | fix["where"]}
        trial = draft.tried(fix, f"This settles: {message}")
        if trial and _faults(trial.checked) < _faults(draft.checked):
            draft = trial
            added = "; ".join(f"{name}: {flow(value)}" for name, value in fix.items())
            draft.questions.append(f"Is {added} right? The settings say why it was added.")
    return draft


def _fixes(checked: Checked) -> Iterator[tuple[dict[str, Any], str]]:
    if checked.error and checked.error.fix:
        yield checked.error.fix, str(checked.error)
    for finding in checked.findings:
        if finding.level == "invalid" and finding.fix and checked.studies:
            yield finding.fix, checked.studies.describe([finding])[0]


def _faults(checked: Checked) -> tuple[bool, int]:
    invalid = (len(each.rows) for each in checked.findings if each.level == "invalid")
    return checked.error is not None, sum(invalid)


def _moves_effects(draft: Drafted, trial: Drafted) -> bool:
    if not (draft.checked.conversion and trial.checked.conversion):
        return False
    before, after = draft.checked.conversion.effects, trial.checked.conversion.effects
    return bool(
        (before["coefficient_type"] != after["coefficient_type"].reindex(before.index)).any()
    )


def _for_two_groups(draft: Drafted, design: dict[str, str]) -> dict[str, Any]:
    """Filled into every row, a design would turn the test of a correlation into one of groups."""
    assert draft.checked.studies
    header = draft.checked.studies.sources[0].headers.get("n2")
    return {"cases": [{"when": {header: {"blank": False}}, "set": design}]} if header else {}


def _remedies(checked: Checked) -> Iterator[tuple[dict[str, Any], str]]:
    """Each rests on something that only the user knows, so it is offered and never set."""
    assert checked.studies
    lost = checked.studies.rows[np.isin(checked.fates, ("left out", "invalid"))]
    lost = lost[lost["left_out"] == ""]
    if (lost["design"] == "").any() and checked.count("invalid"):
        choices = "dichotomized, extreme_groups, experiment or natural"
        yield {"fill": {"design": "dichotomized"}}, f"Say how the two groups were made: {choices}."
    if ((lost["design"] == "paired") | lost["change_m1"].notna() | lost["pre_m1"].notna()).any():
        advice = "Give the correlation within pairs, or of before and after."
        yield {"fill": {"r_within": 0.5}}, advice
    if (lost["n1"].notna() & lost["n2"].isna() & lost["n"].isna()).any():
        yield {"n1_is_total": True}, "Use this if n1 is the whole sample where n2 is blank."
    if "r2" in checked.studies.sources[0].headers:
        yield {"signed_r2": True}, "Use this if the sign of each r2 is the direction of its effect."


def offer_remedies(draft: Drafted) -> None:
    """Write as comments the settings that would bring rows in, each with how many."""
    used, invalid = draft.checked.count("used"), draft.checked.count("invalid")
    if not invalid and not draft.checked.count("left out"):
        return
    for settings, advice in _remedies(draft.checked):
        trial = draft.tried(settings)
        if trial and "design" in settings.get("fill", ()) and _moves_effects(draft, trial):
            settings = _for_two_groups(draft, settings["fill"])
            trial = draft.tried(settings)
        if trial and (gain := trial.checked.count("used") - used) > 0:
            draft.offer(settings, f"{advice} It would add {counted(gain, 'row')}.")
    if invalid and used:
        remark = "To run before the invalid rows are mended. The report then lists them."
        draft.offer({"on_invalid": "exclude"}, remark)
