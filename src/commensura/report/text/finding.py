"""The pooled result in words: the answer, what it means for people, and how much it varies."""

import math

import numpy as np

from commensura import number_formats as numbers
from commensura.metrics import includes_null
from commensura.models.records import AbsoluteEffect, Posterior
from commensura.number_formats import counted, p_statement, percent
from commensura.open_limits import is_one_sided
from commensura.report.results import Results
from commensura.report.scale import Estimate, Scale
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


def answer(results: Results) -> str:
    if not results.metric.has_null:
        return _of_one_group(results)
    overall, scale, labels = results.overall, results.scale, results.settings.axis_labels
    # Of two intervals, the wider says what may be claimed.
    z = overall.z_interval if results.model.settings.test == "knha" else None
    widest = Estimate(overall.estimate, z.ci_low, z.ci_high) if z else overall
    effect, is_settled = _named_effect(results), not includes_null(widest.ci_low, widest.ci_high)
    by_z = f"; the normal interval is wider, {scale.span(z.ci_low, z.ci_high)}" if z else ""
    parts = [f"{scale.headline(widest, labels)}: {effect}, from {evidence(results)}{by_z}."]
    parts.append(not_estimable(results))
    if labels and not is_settled:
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


def _named_effect(results: Results) -> str:
    """With the metric's name, unless the headline has given it."""
    overall, metric = results.overall, results.metric
    effect = results.scale.effect(overall)
    if is_one_sided(overall):
        return effect
    if metric.noun.endswith(f" {metric.symbol}"):
        return metric.noun.removesuffix(metric.symbol) + effect
    if results.settings.axis_labels or includes_null(overall.ci_low, overall.ci_high):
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
        return f"{text} ({scale.percent} CI {least:,} to {most:,})."
    # The interval of a number needed to treat runs through infinity (Altman 1998).
    sides = [
        f"one event {side} in every {end:,}" if end else "no difference"
        for side, end in zip(("fewer", "more"), ends, strict=True)
    ]
    return f"{text}; its interval runs from {sides[0]} to {sides[1]}."


def _model_name(results: Results) -> str:
    choices = results.model.settings
    if choices.tau2 != "none":
        if results.is_exact:
            return "random effects and the exact likelihood of the counts"
        is_multilevel = choices.dependence == "multilevel" or results.model.random_effects
        return "a multilevel model" if is_multilevel else "random effects"
    if choices.pooling == "inverse_variance":
        return "a common effect"
    return f"a common effect ({value_name('pooling', choices.pooling)})"


def pooled(results: Results) -> str:
    overall, scale = results.overall, results.scale
    subject = (
        f"Under {_model_name(results)}, the pooled" if overall.n_studies > 1 else "The one study's"
    )
    if is_one_sided(overall):
        limit = scale.effect(overall).removeprefix(f"{results.metric.symbol} ")
        return f"By the exact likelihood of the counts, the {results.metric.noun} is {limit}."
    number = scale.number(overall.estimate) + results.metric.suffix.removeprefix("%")
    test = "" if overall.p is None else f"; {p_statement(overall.p)}"
    return f"{subject} {results.metric.noun} is {number} ({scale.interval(overall)}{test})."


def uncorrected(results: Results) -> str:
    if not (result := results.sensitivity.uncorrected):
        return ""
    return (
        "Without the corrections for unreliability and range restriction it is "
        f"{results.scale.number(result.estimate)} ({results.scale.interval(result)})."
    )


def varies(results: Results) -> bool:
    return results.overall.q_p is not None and results.overall.q_p < ALPHA


def heterogeneity_in_brief(results: Results) -> str:
    overall = results.overall
    if overall.q_p is None:
        return "It cannot be estimated from one study."
    measures = f"I²\u00a0=\u00a0{percent(overall.i2, 0)}, {p_statement(overall.q_p)}"
    effects = f"{results.scale.effect_noun}s"
    if not varies(results):
        return f"We could not tell whether the true {effects} differ ({measures})."
    text = f"The {effects} differ more than chance explains ({measures})."
    if results.model.settings.tau2 == "none":
        text += " The model assumes that they do not, so its interval holds for these studies only."
    return text


def heterogeneity_measures(results: Results) -> str:
    overall = results.overall
    q = f"Q({overall.q_df})\u00a0=\u00a0{numbers.fixed(overall.q, 2)}"
    return f"{q}, {p_statement(overall.q_p or 0)}; I²\u00a0=\u00a0{percent(overall.i2, 0)}"


def heterogeneity(results: Results) -> str:
    overall, scale = results.overall, results.scale
    if overall.q is None or overall.q_p is None:
        return overall.reasons["q"]
    finding = "differ more than" if varies(results) else "do not clearly differ by more than"
    measures = heterogeneity_measures(results)
    if overall.i2_ci_high:
        low, high = percent(overall.i2_ci_low, 0), percent(overall.i2_ci_high, 0)
        measures += f" ({scale.percent} CI {low} to {high})"
    text = f"The {scale.effect_noun}s {finding} sampling error explains: {measures}."
    if test := overall.breslow_day:
        text += (
            f" The Breslow–Day test of equal odds ratios gives χ²({test.df})\u00a0=\u00a0"
            f"{numbers.fixed(test.statistic, 2)}, {p_statement(test.p)}."
        )
    if results.model.settings.tau2 == "none":
        return f"{text} The common-effect model assumes that they do not differ at all."
    show = numbers.significant
    text += (
        f" The variance of the true {scale.pooled_on} is estimated as "
        f"τ²\u00a0=\u00a0{show(overall.tau2)}"
    )
    if overall.tau2_ci_high:
        text += f" ({scale.percent} CI {show(overall.tau2_ci_low)} to {show(overall.tau2_ci_high)})"
    if results.model.random_effects:
        text = ", ".join(filter(None, [text, parts_of_tau2(results.model)]))
    elif overall.tau2_between is not None:
        text += (
            f", of which {show(overall.tau2_between)} lies between studies and "
            f"{show(overall.tau2_within)} within them"
        )
    return f"{text}."


def prediction(results: Results) -> str:
    overall, scale = results.overall, results.scale
    if overall.pi_low is None:
        return ""
    limits = scale.range(Estimate(None, overall.pi_low, overall.pi_high))
    of = f"for the true {scale.effect_noun} in a new study"
    return f"The {scale.percent} prediction interval, {of}, is {limits}."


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
        f"the mean effect is {'above' if is_above else 'below'} {scale.null} is "
        f"{'over 99%' if chance > 99 else percent(chance, 0)}."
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
        return (
            estimate if each.ci_low is None else f"{estimate} ({scale.percent} CI {low} to {high})"
        )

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
