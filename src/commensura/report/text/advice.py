"""Where a better method than the review's own would change its result."""

from commensura.report.results import Results
from commensura.sensitivity.records import Advice

_REASONS = {
    "test_cliff": "The test is chosen by the amount of heterogeneity, and this review is near the "
    "point at which it switches. The Knapp–Hartung interval does not jump.",
    "few_studies": "With so few studies, the normal interval tends to be too narrow. The "
    "Knapp–Hartung interval comes nearer to its stated coverage.",
    "variance_at": "Each study's weight depends on its own estimate, which pulls the result. "
    "Variances at the pooled estimate avoid that.",
    "small_sample_correction": "Effects from small samples are biased enough to move the result. "
    "The correction removes most of that bias.",
}


def name(advice: Advice) -> str:
    """Of the result that the first page quotes."""
    if advice.beyond_cliff:
        return "The test that slightly different data would get"
    return "Knapp–Hartung interval" if advice.topic == "few_studies" else "A less biased method"


def in_brief(results: Results, advice: Advice) -> str:
    """For the first page, without the settings."""
    if advice.beyond_cliff:
        other = results.scale.effect(advice.beyond_cliff)
        return f"With slightly different data another test would be chosen, which gives {other}."
    method = (
        "The Knapp–Hartung interval, which suits so few studies better, gives"
        if advice.topic == "few_studies"
        else "A method that is less biased by small studies gives"
    )
    return f"{method} {results.scale.effect(advice.result)}."


def in_full(results: Results, advice: Advice) -> str:
    scale, now = results.scale.finer, results.overall
    parts = [_REASONS[advice.topic]]
    if advice.beyond_cliff:
        parts.append(f"The other test gives {scale.effect(advice.beyond_cliff)}.")
    if scale.effect(advice.result) == scale.effect(now):
        parts.append(f"Set {advice.setting} to keep the present test.")
    else:
        parts.append(
            f"With {advice.setting} the result is {scale.effect(advice.result)}, where it is now "
            f"{scale.effect(now)}."
        )
    return " ".join(parts)
