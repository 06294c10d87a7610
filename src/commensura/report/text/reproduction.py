"""What the report says of the two checks by other programs."""

from commensura.checking.records import CrossCheck, Topic
from commensura.number_formats import listed

SOURCES = ("seabold2010", "viechtbauer2010b")  # of statsmodels and of metafor
SCRIPT_SENTENCE = "The script reproduce.R, beside this report, refits the review in R with metafor."

_TOPICS: dict[Topic, str] = {
    "overall": "the main model",
    "moderators": "the moderators",
    "holm": "Holm's adjustment",
    "DL": "the DerSimonian–Laird estimator",
    "PM": "the Paule–Mandel estimator",
}
_LIMITS: dict[Topic, str] = {
    "robust_errors": "cluster-robust standard errors",
    "table_errors": "the Mantel–Haenszel standard errors",
    "subgroup_tests": "the comparisons of subgroups that have their own τ²",
    "general": "the models in which each level has its own variances",
}
_NOT_RECHECKED = "This model was not rechecked by a second program, as statsmodels cannot fit it."
_PARTLY = " Models in which each level has its own variances were not rechecked."


def short_sentence(check: CrossCheck, is_exact: bool = False) -> str:
    """For the first page. A report is written only if the check agrees."""
    if not (count := len(check.comparisons)):
        return _NOT_RECHECKED
    numbers = f"all {count:,} numbers" if count > 1 else "the one number"
    who = (
        "A separate calculation of the likelihood" if is_exact else "A second program, statsmodels,"
    )
    return f"{who} agrees on {numbers} that it recomputed." + _PARTLY * (
        "general" in check.not_checked
    )


def sentence(check: CrossCheck, is_exact: bool = False) -> str:
    """For the methods."""
    if not check.comparisons:
        return _NOT_RECHECKED
    topics = {comparison.topic for comparison in check.comparisons}
    covered = listed(name for topic, name in _TOPICS.items() if topic in topics)
    if is_exact:
        return (
            f"The estimates and intervals of {covered} agreed to about three digits with a "
            "separate calculation of the likelihood, by another rule of integration."
        )
    return (
        f"The results of {covered} agreed to about six digits when recomputed with statsmodels "
        f"{check.statsmodels}."
    )


def limits(check: CrossCheck, has_tau2: bool) -> str:
    given = "the effects and the model's τ²" if has_tau2 else "the effects"
    unchecked = [_LIMITS[topic] for topic in check.not_checked]
    leaving_out = f", and leaves out {listed(unchecked)}" if unchecked else ""
    return f"That check takes {given} as given{leaving_out}."
