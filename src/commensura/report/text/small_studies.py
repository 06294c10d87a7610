"""Funnel asymmetry and publication bias, in words."""

import numpy as np

from commensura import number_formats as numbers
from commensura.formulas.normal import critical_value
from commensura.metrics import includes_null
from commensura.report.results import Results
from commensura.report.scale import Estimate
from commensura.report.text.names import sentences, studies
from commensura.sensitivity.records import Egger, Funnel, WorstCase
from commensura.sensitivity.reporting_bias import FEWEST_STUDIES
from commensura.sensitivity.verdicts import ALPHA


def is_asymmetric(results: Results) -> bool:
    egger = results.sensitivity.funnel.egger
    return egger is not None and egger.p < ALPHA


def shows_selection(results: Results) -> bool:
    p = results.sensitivity.funnel.selection_p
    return p is not None and p < ALPHA


def in_brief(results: Results) -> str:
    funnel = results.sensitivity.funnel
    if "small_study" in results.settings.sensitivity.skip:
        return "Not tested."
    if len(funnel.y) < FEWEST_STUDIES:
        return f"Not tested, as that takes {FEWEST_STUDIES} studies."
    if not funnel.egger:
        return sentences(funnel.reason or "", selection(results))
    notation = results.notation
    verb = notation.tense("differ" if is_asymmetric(results) else "do not clearly differ")
    test = _test(results, funnel.egger) if notation.is_apa else notation.p(funnel.egger.p)
    text = notation.with_test(f"Less precise studies {verb} from more precise ones", test)
    return sentences(text, selection(results))


def selection(results: Results) -> str:
    if not shows_selection(results):
        return ""
    p = results.notation.p(results.sensitivity.funnel.selection_p or 0)
    finds = results.notation.tense("finds")
    return f"The selection model {finds} too few results that are not significant ({p})."


def _test(results: Results, egger: Egger) -> str:
    return results.notation.test("t", egger.statistic, egger.p, egger.df)


def asymmetry(results: Results) -> str:
    funnel = results.sensitivity.funnel
    if not (egger := funnel.egger):
        return funnel.reason or ""
    shape = f"{'' if is_asymmetric(results) else 'not clearly '}asymmetric"
    if results.notation.is_apa:
        return f"By Egger's test, the funnel plot was {shape}, {_test(results, egger)}."
    return f"The funnel plot is {shape}: {_test(results, egger)}."


def meaning(results: Results) -> str:
    funnel = results.sensitivity.funnel
    if not funnel.egger:
        return ""
    return sentences(
        "Selective reporting can cause that, and so can real differences between small and large "
        "studies."
        if is_asymmetric(results)
        else "That does not rule out selective reporting.",
        "This section uses the effects as observed, without the corrections for unreliability and "
        "range restriction." * funnel.uncorrected,
    )


def of_adjustments(results: Results) -> str:
    """What sets the adjusted estimates apart from the main model."""
    choices, funnel = results.model.settings, results.sensitivity.funnel
    return sentences(
        selection(results),
        "Unlike the main result, these rest on inverse variances."
        * (results.is_exact or (choices.pooling != "inverse_variance" and choices.tau2 == "none")),
        "Each study's effects are combined into one." * funnel.aggregated,
        "They leave out the further random effects, so their intervals may be too narrow."
        * bool(results.model.random_effects),
    )


def misplaced(funnel: Funnel) -> int:
    """How many studies the contour of p = .05 puts on another side than their own test does."""
    beyond = np.abs(funnel.y) > critical_value(0.95) * np.array(funnel.null_se)
    return int((beyond != np.array(funnel.significant)).sum())


def has_contours(funnel: Funnel) -> bool:
    """They rest on the error under no effect, which with few events is far from a study's own."""
    return misplaced(funnel) <= sum(funnel.significant) / 4


def funnel_caption(results: Results) -> str:
    funnel, notation = results.sensitivity.funnel, results.notation
    p, alpha = notation.symbol("p"), notation.below_one("0.05")
    if not any(funnel.significant):
        marks = f"No study has {p} below {alpha} by its own test."
    else:
        marks = f"Filled points are the studies with {p} below {alpha} by their own test."
    if not has_contours(funnel):
        contours = "Contours of significance would not agree with those tests, and are left out."
    elif count := misplaced(funnel):
        contours = f"The contours are approximate, and put {studies(count)} on the other side."
    else:
        contours = (
            f"A study in the central triangle would have {p} above {notation.below_one('0.10')}."
        )
    combined = "Each point combines the effects of one study." * funnel.aggregated
    test = f"Egger's test gives {_test(results, funnel.egger)}." if funnel.egger else ""
    return sentences("Funnel plot.", marks, contours, combined, test)


def worst_case(results: Results) -> str:
    if not (worst := results.sensitivity.worst_case):
        return ""
    scale = results.scale
    side = f"significantly {'above' if worst.favoured == 'positive' else 'below'} {scale.null}"
    result = scale.effect(Estimate(worst.estimate, worst.ci_low, worst.ci_high))
    model = (
        "keeps the τ² of all studies and has cluster-robust errors"
        if worst.robust
        else "uses inverse variances and the t distribution"
    )
    left_out = "one study" if worst.significant == 1 else studies(worst.significant)
    opening = (
        f"Leaving out the {left_out} with an effect {side} {results.notation.tense('gives')} "
        f"{result}, from the other {worst.others:,}."
    )
    if worst.others > 1:
        opening += f" This method {model}, so it differs from a refit of the main model."
    if includes_null(results.overall.ci_low, results.overall.ci_high):
        return opening
    return sentences(opening, *_what_selection_could_do(worst, scale.null))


def _what_selection_could_do(worst: WorstCase, null: str) -> list[str]:
    if worst.holds:
        return [
            "Even the strongest preference for significant results could not explain the whole "
            "effect."
        ]
    parts = ["We cannot rule out that a preference for significant results explains the effect."]
    if worst.s_limit == 1:
        parts.append(f"Under this method the interval includes {null} with no such preference.")
    elif worst.s_limit:
        parts.append(
            f"The interval would include {null} if such results were {_times(worst.s_limit)} as "
            "likely to be published as others."
        )
    if worst.s_estimate and worst.s_estimate > 1:
        parts.append(
            f"To take the estimate itself to {null}, significant results would have to be "
            f"{_times(worst.s_estimate)} as likely to be published."
        )
    return parts


def _times(ratio: float) -> str:
    return f"{numbers.fixed(ratio, 2 if ratio < 2 else 1 if ratio < 10 else 0)} times"
