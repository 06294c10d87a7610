"""Choose the metric that suits a sheet, where its own effects do not show it."""

from commensura.columns import CORRELATIONS
from commensura.drafting.draft import Draft
from commensura.metrics import METRICS
from commensura.questions import Choice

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
_READY_MADE = (
    "d",
    "z",
    "r",
    "mean_difference",
    "ratio_of_means",
    "odds_ratio",
    "risk_ratio",
    "hazard_ratio",
)


def with_metric(draft: Draft) -> Draft:
    if "metric" in draft.settings:
        return draft
    studies, hint = draft.checked.studies, draft.metric_hint
    if studies is None:
        # It must suit the columns that are only offered, once they are used.
        offered = (
            draft.tried(at.settings) for each in draft.asked("columns") for at in each.choices
        )
        first = next((each for each in offered if each and each.checked.studies), None)
        return draft.having(
            {"metric": with_metric(first).settings["metric"] if first else hint or "d"}
        )
    rows = studies.rows[studies.rows["left_out"] == ""]
    filled = rows.select_dtypes("number").notna()
    present = set(filled.columns[filled.any()])
    if hint and ("yi" in present or hint not in _SUITED_TO) and hint not in ("r", "z"):
        return draft.having({"metric": hint}, "The sheet's headers or its variances show it.")
    if "yi" in present:
        return draft.having({"metric": hint}) if hint else _of_unknown_effects(draft)
    share = filled[[name for name in _OF_CORRELATIONS if name in present]].any(axis=1).mean()
    if share >= 1 / 3 or hint == "r":
        return draft.having({"metric": "z" if present & {*CORRELATIONS} == {"fisher_z"} else "r"})
    suited = [metric for metric, names in _SUITED_TO.items() if present & set(names)]
    if present & {"m1", "d", "g"}:  # among equals, the metric that leaves them as they are
        suited.insert(0, "d")
    has_groups = bool(present & {"m1", "change_m1", "events1"})
    trials = [
        draft.having({"metric": metric}, _ALTERNATIVES.get(metric, "") * has_groups)
        for metric in dict.fromkeys([*suited, "d", *["r"] * bool(share)])
    ]
    return max(trials, key=lambda trial: trial.checked.count("used"))


def _of_unknown_effects(draft: Draft) -> Draft:
    choices = (Choice(f"each is a {METRICS[at].noun}", {"metric": at}) for at in _READY_MADE)
    text = (
        f'What are the effects in "{draft.headers.get("yi", "yi")}"? Nothing in the sheet says, so '
        "they are pooled as they stand, and called coefficients. A ratio must be its logarithm."
    )
    return draft.having({"metric": "coefficient"}).asking("metric", text, *choices)
