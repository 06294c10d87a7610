"""The pooled result in words: the answer, what it means for people, and how much it varies."""

import math

import numpy as np
from scipy import special

from commensura import number_formats as numbers
from commensura.effects.shared_controls.empty_arms import JOINED_CELLS
from commensura.metrics import includes_null
from commensura.models.records import AbsoluteEffect, ChiSquare, Contrast, OverallResult, Posterior
from commensura.number_formats import counted, percent
from commensura.open_limits import is_one_sided
from commensura.report.results import Results
from commensura.report.scale import Estimate, Estimated, Scale
from commensura.report.text import direction
from commensura.report.text.names import sentences, studies
from commensura.report.text.random_effects import parts_of_tau2
from commensura.sensitivity.records import Share
from commensura.sensitivity.tables import MANY_WITH_ZERO
from commensura.sensitivity.verdicts import ALPHA
from commensura.settings.reader_names import value_name

# Kinds of caution. The first name columns and settings.
_OF_THE_APPENDIX = ("column", "moderator", "replaced")
_OF_DETAIL = ("prediction_interval", "heterogeneity", "bounds")


def _of_one_group(results: Results) -> str:
    overall, scale, noun = results.overall, results.scale, results.metric.noun
    is_pooled = overall.n_studies > 1 and not is_one_sided(overall)
    text = (
        f"The {'pooled ' * is_pooled}{noun} is {scale.effect(overall)}, from {evidence(results)}."
    )
    if is_one_sided(overall):
        who = "No one" if overall.ci_low == -math.inf else "Everyone"
        return f"{who} had the event. {text}"
    if overall.pi_low is None or not overall.tau2:
        return text
    # The mean of the logits or the logarithms, taken back, is not the mean of the proportions.
    median = f"That is the {noun} of the median study, and not of all participants together."
    spread = (
        f"In a new study, the true {noun} may be anywhere from "
        f"{scale.span(overall.pi_low, overall.pi_high)} ({scale.percent} prediction interval)."
    )
    return sentences(text, median * bool(results.metric.link.undoes), spread)


def _widest(results: Results) -> Estimated:
    """Of two intervals, the wider says what may be claimed."""
    overall = results.overall
    z = overall.z_interval if results.model.settings.test == "knha" else None
    return Estimate(overall.estimate, z.ci_low, z.ci_high) if z else overall


def answer(results: Results) -> str:
    if not results.metric.has_null:
        return _of_one_group(results)
    overall, scale, labels = results.overall, results.scale, results.settings.axis_labels
    widest = _widest(results)
    effect, is_settled = _named_effect(results), not includes_null(widest.ci_low, widest.ci_high)
    by_z = f"; the normal interval is wider, {scale.limits(widest)}" * (widest is not overall)
    headline, has_groups = scale.headline(widest, labels), results.settings.group_labels
    # Beside the user's own words for the two sides, "group 1" would add only a riddle.
    if (has_groups or not labels) and (gap := direction.of_groups(results, widest)):
        headline = f"{headline}. {gap}" if labels else gap
        effect = _named_effect(results, True)
    parts = [f"{headline}: {effect}, from {evidence(results)}{by_z}.", not_estimable(results)]
    if has_groups and (allowed := direction.allowed(results, widest)):
        parts.append(allowed)
    elif labels and not is_settled:
        parts.append(f"The interval allows both “{labels[0]}” and “{labels[1]}”.")
    if sibling := scale.sibling:
        parts.append(f"As a {sibling.metric.noun}, {sibling.effect(scale.on_sibling(overall))}.")
    if absolute := results.model.absolute_effect:
        at = f"At a control risk of {per_1000(1000 * absolute.baseline_risk)} per 1,000"
        if absolute.impossible == "estimate":
            parts.append(f"{at}, {_cannot_hold(absolute, scale)}")
        else:
            parts += [f"{at}, that is {difference(absolute)}.", impossible_limit(absolute)]
    bayesian = results.sensitivity.bayesian
    if bayesian and bayesian.featured:
        parts.append(
            "A Bayesian random-effects model, which allows for how little so few studies say of "
            f"their variation, gives {_posterior(scale, bayesian.posterior)}."
        )
        parts.append(bayesian.posterior.conflict)
    elif (
        is_settled and overall.pi_low is not None and includes_null(overall.pi_low, overall.pi_high)
    ):
        limits = scale.span(overall.pi_low, overall.pi_high)
        parts.append(
            f"For a new study, the prediction interval ({limits}) allows either direction."
        )
    return sentences(*parts)


def _named_effect(results: Results, is_unnamed: bool = False) -> str:
    """With the metric's name, unless the headline has given it."""
    overall, metric = results.overall, results.metric
    effect = results.scale.effect(overall)
    if is_one_sided(overall):
        return effect
    if metric.noun.endswith(f" {metric.symbol}"):
        return metric.noun.removesuffix(metric.symbol) + effect
    if is_unnamed or results.settings.axis_labels or includes_null(overall.ci_low, overall.ci_high):
        return f"{metric.noun}, {effect}"
    return effect


def evidence(results: Results) -> str:
    """Such as "15 studies of 2,031 participants"."""
    sizes, totals = results.study_sizes, results.model.totals
    text = studies((totals or results.overall).n_studies)
    if results.has_several_per_study:
        text += f" ({counted(len(results.effects), 'effect')})"
    if times := [name for name in results.data if str(name).startswith("person_time")]:
        total = results.data[times].to_numpy().sum()
        if results.settings.units and not (math.isnan(total) or results.has_several_per_study):
            return f"{text} with {total:,.0f} {results.settings.units}"
    if not (people := totals.participants if totals else round(sizes.sum())):
        return text
    at_least = "at least " * bool(results.may_overlap or sizes.isna().any())
    return f"{text} of {at_least}" + counted(people, "participant").replace(" ", "\u00a0")


def empty_tables(results: Results) -> str:
    """Such as "6 studies had no events"."""
    tables, totals = results.not_estimable, results.model.totals
    assert totals
    are_studies = len(tables) == totals.n_studies - results.overall.n_studies
    kinds = {"only events" if each.events2 else "no events" for each in tables}
    count = studies(len(tables)) if are_studies else counted(len(tables), "comparison")
    return f"{count} had {' or '.join(sorted(kinds))}"


def not_estimable(results: Results) -> str:
    if not (totals := results.model.totals):
        return ""
    if totals.n_studies == results.overall.n_studies:
        return f"In them, {empty_tables(results)}, and so no {results.metric.noun}."
    return (
        f"As {empty_tables(results)}, the {results.metric.noun} rests on "
        f"{studies(results.overall.n_studies)}."
    )


def joined_arms(results: Results) -> str:
    if JOINED_CELLS[0] not in results.effects:
        return ""
    return (
        "Where such an arm shares its control group with another, its people are added to that "
        "arm in the pooling."
    )


def per_1000(count: float, beside: float | None = None) -> str:
    """With as many decimals as the number that it stands beside."""
    size = abs(count)
    if size < 1:
        return f"{size:.2g}"
    return f"{size:,.0f}" if abs(count if beside is None else beside) >= 20 else f"{size:.1f}"


def difference(absolute: AbsoluteEffect) -> str:
    estimate, low, high = (
        f"{per_1000(each, absolute.per_1000)} {'fewer' if each < 0 else 'more'}"
        for each in (absolute.per_1000, absolute.per_1000_low, absolute.per_1000_high)
    )
    return f"{estimate} events per 1,000 ({low} to {high})"


def _cannot_hold(absolute: AbsoluteEffect, scale: Scale) -> str:
    beyond = "above 100%" if absolute.per_1000 > 0 else "below zero"
    return f"this {scale.metric.noun} cannot hold: it would put the risk {beyond}."


def impossible_limit(absolute: AbsoluteEffect) -> str:
    if absolute.impossible != "limit":
        return ""
    return "The interval reaches effects that cannot hold at this control risk."


def absolute_effect(absolute: AbsoluteEffect, scale: Scale) -> str:
    source = "the median in the control groups" if absolute.baseline_is_median else "as specified"
    if absolute.baseline_is_pooled:
        source = "that of all control groups together, as most had no events, or only events"
    at = f"At a control risk of {per_1000(1000 * absolute.baseline_risk)} per 1,000 ({source})"
    if absolute.impossible == "estimate":
        return f"{at}, {_cannot_hold(absolute, scale)} No absolute effect can be given."
    text = (
        f"{at}, the pooled effect implies a risk of {per_1000(1000 * absolute.risk)} per 1,000: "
        f"{difference(absolute)}."
    )
    if absolute.nnt is None or absolute.impossible:
        return sentences(text, impossible_limit(absolute))
    event = "fewer" if absolute.per_1000 < 0 else "more"
    text += f" The number needed to treat, for one event {event}, is {absolute.nnt:,}"
    ends = absolute.nnt_at_low, absolute.nnt_at_high
    if absolute.per_1000_low * absolute.per_1000_high > 0 and None not in ends:
        least, most = sorted(filter(None, ends))
        return scale.notation.with_details(text, scale.between(f"{least:,}", f"{most:,}")) + "."
    # The interval of a number needed to treat runs through infinity (Altman 1998).
    sides = [
        f"one event {side} in every {end:,}" if end else "no difference"
        for side, end in zip(("fewer", "more"), ends, strict=True)
    ]
    return f"{text}; its interval runs from {sides[0]} to {sides[1]}."


def is_multilevel(results: Results) -> bool:
    return results.model.settings.dependence == "multilevel" or bool(results.model.random_effects)


def statistic_of(result: OverallResult | Contrast) -> float | None:
    """The estimate over its standard error, if that is what gave the p value."""
    if result.p is None or result.estimate is None or not numbers.known(result.se) or not result.se:
        return None
    size = abs(statistic := result.estimate / result.se)
    p = 2 * (special.stdtr(result.df, -size) if result.df else special.ndtr(-size))
    return statistic if math.isclose(p, result.p, rel_tol=1e-4, abs_tol=1e-12) else None


def test_of(results: Results, result: OverallResult | Contrast) -> str:
    """Against no effect, such as "t(12) = 3.10, p = 0.009"."""
    if result.p is None:
        return ""
    if (statistic := statistic_of(result)) is None:
        return results.notation.p(result.p)
    return results.notation.test("t" if result.df else "z", statistic, result.p, result.df)


def _model_name(results: Results) -> str:
    choices = results.model.settings
    if choices.tau2 != "none":
        if results.is_exact:
            return "random effects and the exact likelihood of the counts"
        plain = "a random-effects model" if results.notation.is_apa else "random effects"
        return "a multilevel model" if is_multilevel(results) else plain
    if choices.pooling == "inverse_variance":
        return "a common effect"
    return f"a common effect ({value_name('pooling', choices.pooling)})"


def pooled(results: Results) -> str:
    overall, scale = results.overall, results.scale
    subject = (
        f"Under {_model_name(results)}, the pooled" if overall.n_studies > 1 else "The one study's"
    )
    if is_one_sided(overall):
        limit = scale.effect(overall).removeprefix(f"{scale.symbol} ")
        return f"By the exact likelihood of the counts, the {results.metric.noun} is {limit}."
    notation, subject = results.notation, f"{subject} {results.metric.noun}"
    if not notation.is_apa:
        number = scale.number(overall.estimate) + results.metric.suffix.removeprefix("%")
        test = "" if overall.p is None else notation.p(overall.p)
        return f"{subject} is {notation.with_details(number, scale.interval(overall), test)}."
    effect = scale.effect(overall)
    if results.metric.noun.endswith(f" {results.metric.symbol}"):  # as Fisher's z does
        subject = subject.removesuffix(results.metric.noun) + "effect"
        effect = _named_effect(results)
    text = f"{subject} was {notation.with_details(effect, test_of(results, overall))}"
    if sibling := scale.sibling:
        text += f", or {sibling.effect(scale.on_sibling(overall))}"
    return f"{text}."


def meaning(results: Results) -> str:
    """For an APA results section, which has to stand without the first page."""
    if not (results.notation.is_apa and results.settings.group_labels):
        return ""
    gap = direction.of_groups(results, _widest(results))
    return f"{gap}." if gap else direction.allowed(results, _widest(results))


def uncorrected(results: Results) -> str:
    if not (result := results.sensitivity.uncorrected):
        return ""
    scale, notation = results.scale, results.notation
    return (
        "Without the corrections for unreliability and range restriction it "
        f"{notation.tense('is')} "
        f"{notation.with_details(scale.number(result.estimate), scale.interval(result))}."
    )


def varies(results: Results) -> bool:
    return results.overall.q_p is not None and results.overall.q_p < ALPHA


def heterogeneity_in_brief(results: Results) -> str:
    overall = results.overall
    if overall.q_p is None:
        return "It cannot be estimated from one study."
    notation, effects = results.notation, f"{results.scale.effect_noun}s"
    measures = f"{notation.equals('I²', percent(overall.i2, 0))}, {notation.p(overall.q_p)}"
    if notation.is_apa:
        measures = heterogeneity_measures(results)
    if not varies(results):
        return notation.with_test(f"We could not tell whether the true {effects} differ", measures)
    claim = f"The {effects} {notation.tense('differ')} more than chance explains"
    text = notation.with_test(claim, measures)
    if results.model.settings.tau2 == "none":
        text += " The model assumes that they do not, so its interval holds for these studies only."
    return text


def q_and_i2(results: Results, q: ChiSquare, i2: float | None) -> str:
    text = results.notation.test("Q", q.statistic, q.p, q.df)
    return text if i2 is None else f"{text}; {results.notation.equals('I²', percent(i2, 0))}"


def heterogeneity_measures(results: Results) -> str:
    overall = results.overall
    return q_and_i2(results, ChiSquare(overall.q or 0, overall.q_df, overall.q_p or 0), overall.i2)


def heterogeneity(results: Results) -> str:
    overall, scale = results.overall, results.scale
    if overall.q is None or overall.q_p is None:
        return overall.reasons["q"]
    notation = results.notation
    finding = notation.tense(
        "differ more than" if varies(results) else "do not clearly differ by more than"
    )
    measures = heterogeneity_measures(results)
    if overall.i2_ci_high:
        low, high = percent(overall.i2_ci_low, 0), percent(overall.i2_ci_high, 0)
        measures = notation.with_details(measures, scale.between(low, high))
    text = f"The {scale.effect_noun}s {finding} sampling error explains: {measures}."
    if test := overall.breslow_day:
        text += (
            f" The Breslow–Day test of equal odds ratios {notation.tense('gives')} "
            f"{notation.test('χ²', test.statistic, test.p, test.df)}."
        )
    if results.model.settings.tau2 == "none":
        return f"{text} The common-effect model assumes that they do not differ at all."
    show = numbers.significant
    text += (
        f" The variance of the true {scale.pooled_on} {notation.tense('is')} estimated as "
        f"τ²\u00a0=\u00a0{show(overall.tau2)}"
    )
    if overall.tau2_ci_high:
        limits = scale.between(show(overall.tau2_ci_low), show(overall.tau2_ci_high))
        text = notation.with_details(text, limits)
    if results.model.random_effects:
        text = ", ".join(filter(None, [text, parts_of_tau2(results)]))
    elif overall.tau2_between is not None:
        text += (
            f", of which {show(overall.tau2_between)} {notation.tense('lies')} between studies and "
            f"{show(overall.tau2_within)} within them"
        )
    if is_outside_its_interval(overall):
        return (
            f"{text}. The estimates of τ² and I² {notation.tense('lie')} outside their intervals, "
            "which come from another method, the Q profile. Take them as rough."
        )
    return f"{text}."


def is_outside_its_interval(overall: OverallResult) -> bool:
    """Of the estimators of τ², only Paule-Mandel's is sure to lie in the Q-profile interval."""
    if overall.tau2 is None or not overall.tau2_ci_high:
        return False
    return not (overall.tau2_ci_low or 0) <= overall.tau2 <= overall.tau2_ci_high


def prediction(results: Results) -> str:
    overall, scale = results.overall, results.scale
    if overall.pi_low is None:
        return ""
    limits = scale.range(Estimate(None, overall.pi_low, overall.pi_high))
    of = f"for the true {scale.effect_noun} in a new study"
    return (
        f"The {scale.percent} prediction interval, {of}, {results.notation.tense('is')} {limits}."
    )


def cautions(results: Results, on_first_page: bool = False) -> str:
    """What the model has to say of itself. The advice that goes with it is for the appendix."""
    skipped = (*_OF_THE_APPENDIX, *(_OF_DETAIL if on_first_page else ()))
    return sentences(*(each.text for each in results.model.cautions if each.kind not in skipped))


def _posterior(scale: Scale, posterior: Posterior) -> str:
    result = Estimate(posterior.mean, posterior.ci_low, posterior.ci_high)
    return scale.effect(result, "credible interval")


def bayesian(results: Results) -> str:
    if not (found := results.sensitivity.bayesian):
        return ""
    scale, posterior = results.scale, found.posterior
    is_above = posterior.p_positive >= 0.5
    chance = 100 * (posterior.p_positive if is_above else 1 - posterior.p_positive)
    priors = "random effects and " * (results.model.settings.tau2 == "none")
    priors += "the review's own" if results.settings.model.priors else "weakly informative"
    text = (
        f"With {priors} priors, {_posterior(scale, posterior)}, and the probability that "
        f"the mean effect is {'above' if is_above else 'below'} {scale.null} "
        f"{results.notation.tense('is')} {'over 99%' if chance > 99 else percent(chance, 0)}."
    )
    text = sentences(text, posterior.conflict)
    if not found.featured:
        return text
    halved, doubled = (scale.span(p.ci_low, p.ci_high) for p in (found.halved, found.doubled))
    return (
        f"{text} Its {scale.percent} interval for the true effect in a new study is "
        f"{scale.span(posterior.pi_low, posterior.pi_high)}. The prior on the variation between "
        f"studies matters with so few: halving its scale makes the credible interval {halved}, and "
        f"doubling it {doubled}."
    )


def strong_effects(results: Results) -> str:
    if not (found := results.sensitivity.strong_effects):
        return ""
    if found.above is None or found.below is None:
        return f"The share of effects large enough to matter was not estimated. {found.reason}"
    scale = results.scale

    def share(each: Share) -> str:
        estimate, low, high = (
            percent(100 * (math.nan if x is None else x), 0)
            for x in (each.share, each.ci_low, each.ci_high)
        )
        return estimate if each.ci_low is None else f"{estimate} ({scale.between(low, high)})"

    sides = [
        f"{share(found.above)} lie above {scale.value(found.threshold)}",
        f"{share(found.below)} lie below {scale.value(-found.threshold)}",
    ]
    first, second = sides[:: int(np.copysign(1, results.overall.estimate))]
    return f"Of the true effects, an estimated {first}, and {second}."


def rare_events(results: Results) -> str:
    if not (rare := results.sensitivity.rare_events):
        return ""
    sign = "most of the weight is in tables with an expected count under 5"
    if rare.with_zero_cell >= MANY_WITH_ZERO * results.overall.k:
        sign = (
            f"{rare.with_zero_cell:,} of {counted(rare.tables, 'table')} "
            f"{'has' if rare.with_zero_cell == 1 else 'have'} an empty cell"
        )
    text = f"The main model has inverse-variance weights, which few events can bias, and {sign}."
    if (other := rare.alternative) and other.result:
        text += (
            f" A different model, which needs no such weights (“{other.name}”), gives "
            f"{results.scale.effect(other.result)}."
        )
    return text
