"""A methods section that describes what this run did, and nothing else.

Each sentence is written under the record that shows that the thing was done, and cites by key.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from commensura import __version__
from commensura.number_formats import counted, listed, significant
from commensura.report import references
from commensura.report.notation import MEDICAL, Notation
from commensura.report.references import Reference
from commensura.report.results import Results
from commensura.report.text import finding, random_effects, reproduction, small_studies
from commensura.report.text.names import sentences
from commensura.report.text.verdicts import FAMILIES, counting
from commensura.sensitivity.reporting_bias import PET_PEESE, SELECTION_MODEL, TRIM_AND_FILL
from commensura.sensitivity.tables import LOGISTIC
from commensura.sensitivity.variants import TEXTBOOK

# A method's name, then the keys of its sources.
_ESTIMATORS = {
    "REML": ("restricted maximum likelihood", "viechtbauer2005"),
    "ML": ("maximum likelihood", "viechtbauer2005"),
    "DL": ("the DerSimonian–Laird method", "dersimonian1986"),
    "PM": ("the Paule–Mandel method", "paule1982"),
    "HE": ("Hedges' method", "hedges1983"),
    "HS": ("the Hunter–Schmidt method", "hunter2004"),
    "SJ": ("the Sidik–Jonkman method", "sidik2005"),
}
_POOLINGS = {
    "inverse_variance": ("inverse-variance weights",),
    "mantel_haenszel": ("the Mantel–Haenszel method", "mantel1959"),
    "peto": ("Peto's method", "yusuf1985"),
}
_LIKELIHOODS = {
    "binomial": "binomial, with a logit link",
    "poisson": "Poisson, with a log link",
    "conditional_poisson": "binomial for the first group's share of a study's events",
    "hypergeometric": "noncentral hypergeometric, given each table's margins",
}
_MANTEL_HAENSZEL_VARIANCES = {"OR": "robins1986", "RR": "greenland1985", "RD": "sato1989"}
_TESTS = {
    "z": ("the normal distribution",),
    "t": ("the t distribution",),
    "knha": ("the Knapp–Hartung adjustment", "knapp2003"),
    "knha_or_z": (
        "the Knapp–Hartung adjustment, or the normal distribution where its interval was the wider",
        "knapp2003",
        "jackson2017",
    ),
    "cr2": ("cluster-robust (CR2) errors with Satterthwaite degrees of freedom", "tipton2015"),
}
_ADJUSTMENTS = {
    TRIM_AND_FILL: ("trim-and-fill", "duval2000"),
    PET_PEESE: ("PET-PEESE", "stanley2014"),
    SELECTION_MODEL: ("a three-parameter selection model", "vevea1995"),
}
_VARIED = ("coefficient_type", "conversion", "assumption", "model", "subset")


@dataclass(frozen=True)
class MethodsText:
    paragraphs: list[str]
    references: list[Reference]


class Citing:
    """Adds the citations to a phrase, and remembers their keys."""

    def __init__(self, among: Iterable[str] = (), notation: Notation = MEDICAL) -> None:
        self.keys, self._notation = list(among), notation

    def __call__(self, phrase: str, *keys: str) -> str:
        self.keys += keys
        cited = references.cite(*keys, among=self.keys, comma=self._notation.is_apa)
        return f"{phrase} ({cited})" if keys else phrase


def sentences_by_topic(results: Results, cite: Citing) -> list[list[str]]:
    parts = (_effects, _model, _sensitivity, _small_studies, _software)
    return [list(part(results, cite)) for part in parts]


def methods_text(results: Results) -> MethodsText:
    def written(cite: Citing) -> list[str]:
        return [text for own in sentences_by_topic(results, cite) if (text := sentences(*own))]

    # Written twice, since whether a year needs a letter depends on all that is cited.
    written(first := Citing())
    return MethodsText(written(Citing(first.keys, results.notation)), references.works(first.keys))


def _effects(results: Results, cite: Citing) -> Iterator[str]:
    subject = "Effects" if results.metric.has_null else "Results"
    yield f"{subject} were expressed as {results.notation.phrase(results.metric.plural)}."
    counts: Counter[tuple[bool, str]] = Counter()
    sources: dict[str, list[str]] = {}
    for path in results.methods.paths:
        for step in path.steps:
            counts[step.kind == "route", step.name] += path.effects
            sources.setdefault(step.name, []).extend(step.sources)
    for opening, is_route, preposition in (
        ("We used", True, "for"),
        ("We then applied", False, "to"),
    ):
        uses = [
            f"{cite(results.notation.phrase(name), *sources[name])} {preposition} "
            f"{_share(count, len(results.effects))}"
            for (kind, name), count in counts.most_common()
            if kind == is_route
        ]
        if uses:
            *first, last = uses
            yield (
                f"{opening} "
                f"{'; '.join([*first, f'and {last}']) if len(uses) > 2 else listed(uses)}."
            )
    yield from _zero_cells(results)
    is_weighted = results.overall.k > 1 and not results.is_exact
    if results.settings.conversion.variance_at == "pooled" and is_weighted:
        yield (
            "Sampling variances were evaluated at a common value, the mean of the effects weighted "
            "by their precision under no effect, so that no weight depends on its own estimate."
        )
    uncorrected = sum(a.effects for a in results.methods.assumptions if a.topic == "uncorrected")
    if uncorrected:
        yield (
            "No correction for small samples exists for "
            f"{_share(uncorrected, len(results.effects))}"
            ", given how they were reported."
        )
    if any(each.topic != "shared_control" for each in results.methods.assumptions):
        yield "The appendix states what was assumed or adjusted for single effects."


def _zero_cells(results: Results) -> Iterator[str]:
    """What was done about empty cells, and which rows give no effect."""
    conversion, choices = results.settings.conversion, results.model.settings
    zeros, alike = (
        sum(each.effects for each in results.methods.assumptions if each.topic == topic)
        for topic in ("zero_cell", "half_added")
    )
    has_tables = results.metric.table_measure and results.effects["nonevents1"].notna().any()
    tables = ""
    if conversion.zero_cells == "add_half_to_all" and has_tables and choices.pooling != "peto":
        tables = "every table"
    elif zeros:
        tables = f"the {counted(zeros, 'table')} with an empty cell"
        tables += f", and of {alike:,} more with the same control group" * bool(alike)
    if counts := sum(x.effects for x in results.methods.assumptions if x.topic == "zero_count"):
        rows = f"the {counted(counts, 'row')} with a count of zero"
        yield (
            f"Nothing was added to {rows} in the model."
            if results.is_exact
            else f"We added 0.5 to {rows}."
        )
    if tables and not results.is_exact:
        text = f"We added 0.5 to each cell of {tables}"
        if conversion.follows_revman and results.metric.table_measure == "RD":
            text += ", for the variance only"
        elif choices.pooling == "mantel_haenszel" and not conversion.follows_revman:
            text += ", for the studies' own effects"
        yield f"{text}."
    if results.not_estimable:
        yield (
            f"Since {finding.empty_tables(results)}, those tables give no {results.metric.noun} "
            "and were left out of the pooling. They count among the studies and participants"
            f"{', and in the control risk' * _has_own_baseline(results)}."
        )
        yield finding.joined_arms(results)
    if unused := len(results.left_out) - len(results.not_estimable):
        yield f"We left out {counted(unused, 'row')} of data, for reasons that the appendix gives."


def _has_own_baseline(results: Results) -> bool:
    return bool(results.model.absolute_effect and not results.settings.baseline_risk)


def _share(count: int, total: int) -> str:
    return "every effect" if count == total > 1 else counted(count, "effect")


def _model(results: Results, cite: Citing) -> Iterator[str]:
    choices, overall = results.model.settings, results.overall
    if results.is_exact:
        yield from _exact_likelihood(results, cite)
    elif overall.q is None:
        yield "With one study, nothing was pooled; its own estimate is reported."
    elif choices.tau2 == "none":
        yield f"We fitted a common-effect model, using {_pooling(results, cite)}."
    else:
        estimator = cite(*_ESTIMATORS[choices.tau2])
        yield f"We fitted a random-effects model, estimating τ² by {estimator}."
        if choices.pooling != "inverse_variance":
            yield (
                "As in RevMan, Q was taken about the estimate of "
                f"{cite(*_POOLINGS[choices.pooling])}."
            )
    if results.has_several_per_study and (results.may_overlap or not results.is_exact):
        rho = f", assuming a correlation of {choices.rho:g} between a study's sampling errors"
        rho *= results.may_overlap
        if choices.dependence == "multilevel":
            text = "It had random effects for studies and for effects within them"
            yield f"{cite(text, 'pustejovsky2022')}{rho}."
        elif choices.dependence == "aggregate":
            yield f"{cite('The effects of each study were combined', 'gleser2009')}{rho}."
        else:
            yield "Effects from the same study were weighted as if independent."
    yield from random_effects.methods(results, cite)
    if "shared_control_id" in results.effects:
        if results.is_exact:
            yield "Arms that shared a control group were combined."
        elif choices.pooling != "inverse_variance":
            yield "A control group that several arms shared was divided among them."
        elif choices.dependence != "independent":
            text = "The covariance of arms that shared a control group was computed"
            yield f"{cite(text, 'gleser2009')}."
    if overall.q is not None:
        yield from _inference(results, cite)
    if results.model.absolute_effect:
        yield (
            "Absolute effects apply the estimate and its limits to one control risk, and so does "
            f"{cite('the interval of the number needed to treat', 'altman1998')}."
        )
    yield from _moderators(results, cite)


def _exact_likelihood(results: Results, cite: Citing) -> Iterator[str]:
    assert results.metric.counted
    likelihood = _LIKELIHOODS[results.metric.counted.likelihood]
    text = cite(f"We used the exact likelihood of the counts: {likelihood}", "stijnen2010")
    yield f"{text}."
    if results.overall.q is None:
        yield "No variation between studies could be estimated, and the limits are exact ones."
    elif results.model.settings.tau2 == "none":
        yield "The model had a common effect."
    else:
        yield (
            f"The true {results.scale.pooled_on} was taken as normal between studies, and "
            "integrated out by adaptive Gauss–Hermite quadrature. τ² was estimated by maximum "
            "likelihood, and standard errors came from the information on all parameters."
        )
    if results.overall.q is not None:
        yield "A study's weight is its share of the information on the mean."


def _pooling(results: Results, cite: Citing) -> str:
    choices, keys = results.model.settings, []
    if choices.pooling == "mantel_haenszel":
        measure = results.metric.table_measure or ""
        is_revmans_own = measure == "RD" and choices.conventions == "revman"
        keys = ["greenland1985" if is_revmans_own else _MANTEL_HAENSZEL_VARIANCES[measure]]
    return cite(*_POOLINGS[choices.pooling], *keys)


def _inference(results: Results, cite: Citing) -> Iterator[str]:
    choices, overall = results.model.settings, results.overall
    yield (
        f"{'Tests and' if results.metric.has_null else 'The'} {results.scale.percent} confidence "
        "intervals used "
        f"{cite(*_TESTS[choices.test])}."
    )
    if grouping := random_effects.test_methods(results):
        yield grouping
    q = "Q (the lesser of the deviance and Pearson's χ²)" if results.is_exact else "Cochran's Q"
    q, i2 = map(results.notation.phrase, (q, "I²"))
    yield f"Heterogeneity was described by {q} and {cite(i2, 'higgins2002')}."
    if overall.breslow_day:
        test = cite("the Breslow–Day test with Tarone's correction", "breslow1980", "tarone1985")
        yield f"Odds ratios were also compared by {test}."
    if overall.tau2_ci_high:  # an interval from 0 to 0 is not reported
        multilevel = (
            overall.tau2_between is not None
            or bool(results.model.random_effects)
            or results.is_exact
        )
        method = (
            "profile likelihood" if multilevel else cite("the Q-profile method", "viechtbauer2007")
        )
        yield f"The interval of τ² came from {method}."
    if overall.pi_low is not None:
        text = (
            "The prediction interval adds τ² to the squared standard error, on the distribution "
            "of the test"
        )
        yield f"{cite(text, 'viechtbauer2010b')}."
    if results.sensitivity.strong_effects and results.sensitivity.strong_effects.above:
        text = "The share of true effects beyond a size of interest came from calibrated estimates"
        yield f"{cite(text, 'wang2019', 'mathur2020c')}, with a bootstrap interval."


def _moderators(results: Results, cite: Citing) -> Iterator[str]:
    tested = {name: m for name, m in results.model.moderators.items() if m.p is not None}
    apart = [name for name, m in tested.items() if m.pooled_apart]
    if regressed := [name for name in tested if name not in apart]:
        how = "separate meta-regressions" if len(regressed) > 1 else "a meta-regression"
        how += ", with inverse-variance weights" * (
            results.model.settings.pooling in ("mantel_haenszel", "peto")
        )
        yield f"We tested {listed(map(results.names.column, regressed))} in {how}."
    if apart:
        is_q = all(tested[name].df_denominator is None for name in apart)
        test = "the Q between them" if is_q else cite("Welch's test", "welch1951")
        yield (
            f"For {listed(map(results.names.column, apart))}, each group of studies was pooled "
            f"by itself, and the groups were compared by {test}."
        )
    if own := [results.names.column(name) for name, each in tested.items() if each.structure]:
        yield f"Each level of {listed(own)} had its own variances between and within studies."
    if any(len(moderator.pairwise) > 1 for moderator in tested.values()):
        yield (
            "Comparisons of pairs of levels were adjusted by "
            f"{cite('the Holm method', 'holm1979')}."
        )
    fits = list(tested.values())
    if (regression := results.model.regression) and regression.p is not None:
        terms = list(map(results.names.column, regression.columns))
        for each in regression.interactions or ():
            along, by = results.names.column(each.along), results.names.column(each.by)
            terms.append(f"the interaction of {along} with {by}")
        yield f"One joint meta-regression included {listed(terms)}."
        fits.append(regression)
    yield from random_effects.multivariate_methods(results, cite)
    fits += filter(None, [results.model.multivariate])
    if any(fit.test == "cr2" and (fit.df or 0) > 1 for fit in fits):
        test = cite("the approximate Hotelling (HTZ) test", "tipton2015b")
        yield f"Several terms were tested together by {test}."


def _sensitivity(results: Results, cite: Citing) -> Iterator[str]:
    found = results.sensitivity
    if varied := [FAMILIES[family].subject for family in _VARIED if counting(found, family)]:
        yield f"Sensitivity analyses varied {listed(varied)}."
    for curve in found.curves:
        yield (
            f"“{curve.name}” was taken as {curve.assumed:g} for {counted(curve.k, 'effect')}, and "
            f"the result traced over a range of values from {curve.values[0]:g} to "
            f"{curve.values[-1]:g}."
        )
    if counting(found, "risk_of_bias"):
        yield "The model was refitted without the results at high risk of bias in any domain."
    if counting(found, "leave_one_out"):
        text = "Each study was left out in turn, and its influence measured"
        yield f"{cite(text, 'viechtbauer2010')}."
    if any(verdict.status != "not_run" for verdict in found.verdicts):
        yield (
            "A change counted if the estimate moved by over half a standard error (a whole one for "
            "conversions, assumptions and models) and, where studies were left out or adjusted "
            "for, a test showed more than chance. A shift of over one standard error that passed "
            "no such test was called inconclusive."
        )
    if any(each.label == LOGISTIC and each.result for each in found.variants):
        yield (
            "The other models included "
            f"{cite('a one-stage logistic model with a common effect', 'bradburn2007')}."
        )
    if any(each.label == TEXTBOOK and each.result for each in found.variants):
        text = "For comparison only, we applied conversions that ignore the design"
        yield f"{cite(text, 'borenstein2009')}."
    if not found.multiverse.reason:
        yield f"{cite('A multiverse analysis', 'steegen2016')} crossed the defensible choices."
    if found.bayesian:
        prior = found.bayesian.posterior
        yield (
            f"{cite('A Bayesian model', 'roever2020', 'roever2021')} had a half-normal prior on τ "
            "with scale "
            f"{_plain(prior.tau_scale)}, also halved and doubled, and a normal prior on the mean "
            f"effect{' (as a logarithm)' * results.metric.has_log_axis} with standard deviation "
            f"{_plain(prior.mean_sd)}."
        )
    if (sequential := results.changes.sequential) and not sequential.reason:
        sequence = cite("a normal-mixture confidence sequence", "robbins1970", "howard2021")
        yield (
            f"To allow for repeated updating, we also computed {sequence}, tuned to a standard "
            f"error of {_plain(sequential.tuned_se or 0)}. Where variances were estimated, its "
            f"nominal level was applied to {cite('the t distribution', 'pocock1977')}."
        )


def _plain(number: float) -> str:
    return f"{number:g}" if len(f"{number:g}") < 5 else significant(number)


def _small_studies(results: Results, cite: Citing) -> Iterator[str]:
    found = results.sensitivity
    if results.model.random_effects and (found.funnel.egger or found.worst_case):
        yield "The methods for small-study effects left out the further random effects."
    if found.funnel.egger:
        test = cite("Egger's test", "egger1997")
        if results.model.settings.tau2 != "none":
            test += f" with {cite('additive heterogeneity', 'thompson1999')}"
        funnel = "a funnel plot"
        if small_studies.has_contours(found.funnel):
            funnel = cite("a contour-enhanced funnel plot", "peters2008")
        predictor = cite("each study's standard error under no effect", "pustejovsky2019")
        yield (
            f"Small-study effects were examined with {funnel} and {test}. Its predictor was "
            f"{predictor}, and sampling variances were taken as proportional to the square of that."
        )
    adjusted = [each.label for each in counting(found, "small_study")]
    if names := [cite(*_ADJUSTMENTS[label]) for label in adjusted if label in _ADJUSTMENTS]:
        yield f"Adjusted estimates came from {listed(names)}."
    if found.worst_case:
        text = (
            "As the worst that publication bias would do, we pooled only the studies without a "
            "significant result in the direction of the effect"
        )
        yield f"{cite(text, 'mathur2020b')}."


def _software(results: Results, cite: Citing) -> Iterator[str]:
    yield f"Analyses were run with commensura {__version__}."
    if results.cross_check:
        statsmodels, metafor = reproduction.SOURCES
        agreed = reproduction.sentence(results.cross_check, results.is_exact)
        if results.is_exact or not results.cross_check.comparisons:
            yield agreed
        else:
            yield f"{cite(agreed.removesuffix('.'), statsmodels)}."
            yield reproduction.limits(results.cross_check, results.model.settings.tau2 != "none")
        yield f"{cite(reproduction.SCRIPT_SENTENCE.removesuffix('.'), metafor)}."
