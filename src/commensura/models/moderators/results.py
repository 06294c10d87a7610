"""The record of one moderator, or of the joint regression, in model.json."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from commensura.arrays import Floats, Ints, Mask
from commensura.models.heterogeneity.measures import inconsistency
from commensura.models.inference.distributions import critical_value, holm
from commensura.models.methods import UnsupportedError
from commensura.models.moderators.cautions import is_confounded, moderator_cautions
from commensura.models.moderators.design_matrices import (
    Pair,
    coefficients_from,
    count_terms,
    level_means,
    with_intercept,
)
from commensura.models.moderators.fit import ONE_STUDY, ModeratorFit, fit_moderators
from commensura.models.moderators.interactions import interaction, round_centre
from commensura.models.moderators.variables import Variable
from commensura.models.pooled_mean import Overall
from commensura.models.records import (
    Caution,
    ChiSquare,
    Contrast,
    Correlation,
    Difference,
    FittedRows,
    Heterogeneity,
    Kind,
    Moderator,
    Term,
    number,
    reasons_for_nulls,
)
from commensura.models.sample import Sample
from commensura.open_limits import is_one_sided
from commensura.wording import quoted

_MOST_TERMS = 60
_MOST_LEVELS_COMPARED = 20


def moderator_result(
    kind: Kind,
    variables: list[Variable],
    types: Variable | None,
    sample: Sample,
    overall: Overall,
    products: Sequence[Pair] = (),
    outcome: Variable | None = None,
) -> tuple[Moderator, list[Caution]]:
    """Fit the variables together. `types` is coefficient type, to check them against.

    With an `outcome`, which is one of the variables, the model is multivariate.
    """
    complete = ~np.isnan(np.sum([variable.values[sample.rows] for variable in variables], axis=0))
    result = _unfitted(kind, variables, sample, complete.astype(float), overall)
    reasons = {"line": "Only a numeric moderator with a slope has a line."}
    model = None
    if obstacle := _obstacle(variables, sample.rows[complete], products):
        result = replace(result, reason=obstacle)
    else:
        rows = sample if complete.all() else sample.subset(complete)
        try:
            model = _fit(kind, variables, rows, overall, products, outcome)
        except UnsupportedError as reason:
            result = replace(result, reason=str(reason))
    if model:
        confounded = types is not None and is_confounded(model, variables, types)
        result = _with_omnibus_test(_fitted(result, variables, model), model)
        result = _with_own_variances(_with_heterogeneity(result, model, overall), model, outcome)
        result = replace(
            result,
            confounded=confounded,
            interactions=[interaction(model, pair) for pair in products] or None,
            at_fitted=_fitted_rows(sample, complete, model.sample),
        )
        reasons |= _reasons(model, result)
    reasons = reasons_for_nulls(result, reasons, result.reason or "")
    if kind == "categorical" and len(result.terms) > _MOST_LEVELS_COMPARED:
        reasons["pairwise"] = f"There are more than {_MOST_LEVELS_COMPARED} levels."
    cautions = moderator_cautions(result, model, overall, is_multivariate=outcome is not None)
    return replace(result, warnings=list(map(str, cautions)), reasons=reasons), cautions


def _fitted_rows(whole: Sample, complete: Mask, fitted: Sample) -> FittedRows | None:
    y, v, order = whole.y.copy(), whole.v.copy(), np.argsort(whole.rows)
    y[complete], v[complete] = fitted.y, fitted.v
    if np.array_equal(y, whole.y) and np.array_equal(v, whole.v):
        return None
    return FittedRows(y[order].tolist(), v[order].tolist())


def _unfitted(
    kind: Kind, variables: list[Variable], sample: Sample, complete: Floats, overall: Overall
) -> Moderator:
    present = sample.studies.total(complete)
    return Moderator(
        kind=kind,
        columns=[variable.name for variable in variables],
        k=int(present.sum()),
        n_studies=int(np.count_nonzero(present)),
        test=overall.settings.test,
        dependence=overall.settings.dependence,
        missing=[str(label) for label in sample.labels[present < sample.studies.sizes]],
    )


def _obstacle(variables: list[Variable], rows: Ints, products: Sequence[Pair]) -> str:
    if not len(rows):
        needed = " and for ".join(f'"{variable.name}"' for variable in variables)
        return f"No effect has a value for {needed}."
    if (terms := count_terms(variables, rows, products)) > _MOST_TERMS:
        return f"It would take {terms} terms; the most is {_MOST_TERMS}. Merge levels."
    return ""


def _fit(
    kind: Kind,
    variables: list[Variable],
    sample: Sample,
    overall: Overall,
    products: Sequence[Pair],
    outcome: Variable | None,
) -> ModeratorFit:
    if kind == "categorical":
        design = level_means(variables[0], sample.rows)
    else:
        clusters = sample.studies if overall.settings.test == "cr2" else None
        design = with_intercept(variables, sample.rows, clusters, products)
    outcomes = np.unique(outcome.values[sample.rows], return_inverse=True)[1] if outcome else None
    return fit_moderators(sample, design, overall, outcomes)


def _fitted(result: Moderator, variables: list[Variable], model: ModeratorFit) -> Moderator:
    kind, design, rows = result.kind, model.design, model.sample.rows
    names = ["intercept", "slope"] if kind == "numeric" else design.names
    terms = dict(zip(names, _terms(kind, model, design.contrasts), strict=True))
    compared = kind == "categorical" and len(names) <= _MOST_LEVELS_COMPARED
    if kind == "numeric" and terms["slope"].se is not None:
        x = variables[0].values[rows]
        ends = float(x.min()), float(x.max())
        at_ends = np.array([design.mean_at({variables[0].name: end}) for end in ends])
        result = replace(result, line=model.line(ends, at_ends))
    numbers = {each.name: each.values[rows] for each in variables if each.levels is None}
    if centres := {name: round_centre(x) for name, x in numbers.items() if _is_far_from_zero(x)}:
        centred = _terms(kind, model, coefficients_from(design.terms, centres))
        result = replace(result, centres=centres, centred=dict(zip(names, centred, strict=True)))
    return replace(
        result,
        test=model.settings.test,
        dependence=model.settings.dependence,
        grouping=model.fit.method.grouping(model.fit, model.settings.test),
        terms=terms,
        pooled_apart=True if model.subgroups else None,
        reference=design.reference,
        collinear={
            design.names[index]: [design.names[other] for other in others]
            for index, others in model.collinear.items()
        },
        pairwise=_pairwise(model, terms) if compared else [],
    )


def _is_far_from_zero(values: Floats) -> bool:
    """As a year or an age is: an intercept at 0 would then mean nothing."""
    return bool(np.ptp(values) and max(values.min(), -values.max()) > np.ptp(values) / 4)


def _terms(kind: Kind, model: ModeratorFit, contrasts: Floats) -> list[Term]:
    design = model.design
    estimates = model.contrasts(contrasts[model.kept])
    terms = dict(zip(model.kept, estimates, strict=True))
    for index, others in model.collinear.items():
        if kind == "categorical":
            # Dropping a level would shift the means of those that it is tied to.
            tied = "After aggregation it cannot be separated from other levels of its studies."
            terms |= {other: Contrast(reason=tied) for other in (index, *others)}
        else:
            partners = quoted(design.names[other] for other in others) or "the other terms"
            terms[index] = Contrast(reason=f"It is collinear with {partners}.")
    sizes = design.members.sum(axis=0)
    studies = design.count_studies(model.sample.studies)
    products = {j: [x.name for x in term] for j, term in enumerate(design.terms) if len(term) > 1}
    found = [
        Term(
            k=int(sizes[index]),
            parts=products.get(index),
            n_studies=int(studies[index]),
            heterogeneity=_own_heterogeneity(model, index),
            **vars(terms[index]),
        )
        for index in range(len(design.names))
    ]
    return _with_prediction(found, model) if kind == "categorical" else found


def _with_prediction(levels: list[Term], model: ModeratorFit) -> list[Term]:
    """As the overall one; where a model-based interval guards the robust one, the wider."""
    if model.settings.tau2 == "none" or model.saturated:
        return levels
    if model.by_level:
        tau2 = model.by_level.tau2
    else:
        fits = model.subgroups or [model.fit] * len(levels)
        tau2 = np.array([fit.tau2 if fit.df else np.nan for fit in fits])
    own = np.array([(term.estimate, term.se, term.df or np.inf) for term in levels], dtype=float)
    margin = critical_value(model.settings.level, own[:, 2]) * np.sqrt(tau2 + own[:, 1] ** 2)
    guard = np.array([term.z_interval.se if term.z_interval else np.nan for term in levels])
    margin = np.fmax(
        margin, critical_value(model.settings.level, np.inf) * np.sqrt(tau2 + guard**2)
    )
    margin[[is_one_sided(term) for term in levels]] = np.nan
    limits = zip(levels, tau2, own[:, 0] - margin, own[:, 0] + margin, strict=True)
    return [
        replace(term, tau2=number(variance), pi_low=number(low), pi_high=number(high))
        for term, variance, low, high in limits
    ]


def _own_heterogeneity(model: ModeratorFit, level: int) -> Heterogeneity | None:
    if not model.subgroups or (fit := model.subgroups[level]).df < 1:
        return None
    q = ChiSquare(fit.q, fit.df, float(special.chdtrc(fit.df, fit.q)))
    return Heterogeneity(fit.tau2, inconsistency(fit, model.settings)[0], q)


def _with_omnibus_test(result: Moderator, model: ModeratorFit) -> Moderator:
    """The test that the level means are equal, or that all terms but the intercept are zero."""
    names = list(result.terms)
    usable = [index for index, term in enumerate(result.terms.values()) if term.se is not None]
    if result.kind == "categorical":
        contrasts = model.design.contrasts[usable[1:]] - model.design.contrasts[usable[:1]]
    else:
        usable = [index for index in usable if index > 0]
        # The design's own columns are the better conditioned, and together they span the same.
        every = len(usable) == len(model.kept) - 1
        contrasts = (np.eye(len(names)) if every else model.design.contrasts)[usable]
    if not len(contrasts):
        return replace(result, reason=_why_untested(result.kind, model))
    test = model.jointly(contrasts)
    return replace(result, **test, tested=[names[index] for index in usable] * ("p" in test))


def _why_untested(kind: Kind, model: ModeratorFit) -> str:
    if kind == "categorical" and len(model.design.names) == 1:
        return f'Every effect has the level "{model.design.names[0]}", so there is no comparison.'
    if model.saturated:
        return model.saturated
    if kind == "categorical" and model.collinear:
        advice = " Set dependence: multilevel." * (len(model.sample.studies) > 1)
        return f"After aggregation the levels cannot be separated.{advice}"
    if len(model.kept) == 1:
        return "It does not vary between the studies, so there is no slope."
    if kind == "categorical":
        test = "A cluster-robust test" if model.settings.test == "cr2" else "The test"
        return f"{test} needs at least two levels with two or more studies each."
    return ONE_STUDY


def _with_heterogeneity(result: Moderator, model: ModeratorFit, overall: Overall) -> Moderator:
    fit = model.fit
    if fit.df < 1:
        return result
    result = replace(
        result,
        q_residual=fit.q,
        q_residual_df=int(fit.df),
        q_residual_p=float(special.chdtrc(fit.df, fit.q)),
    )
    if model.saturated or (model.subgroups and model.settings.tau2 != "none"):
        return result
    if model.by_level:
        return result
    if model.settings.tau2 != "none":
        level = model.settings.level
        limits = overall.tau2_limits if fit is overall.fit else fit.method.tau2_interval(fit, level)
        result = replace(result, tau2_ci_low=number(limits[0]), tau2_ci_high=number(limits[1]))
    explains = model.tau2_without > 0 and len(model.kept) > 1
    return replace(
        result,
        tau2=fit.tau2,
        **fit.method.variances(fit),
        # The percentage of heterogeneity accounted for (Raudenbush 2009).
        r2=max(0.0, 100 * (1 - fit.tau2 / model.tau2_without)) if explains else None,
    )


def _with_own_variances(
    result: Moderator, model: ModeratorFit, outcome: Variable | None
) -> Moderator:
    if not (found := model.by_level) or model.saturated:
        return replace(result, correlations=[]) if outcome else result
    names = level_means(outcome, model.sample.rows).names if outcome else model.design.names
    correlations = [
        Correlation(names[a], names[b], number(found.correlations[a, b]), int(found.paired[a, b]))
        for a, b in combinations(range(len(names)), 2)
    ]
    own = {f"{part}: {names[at]}": x for part, each in found.own.items() for at, x in each.items()}
    shared = model.fit.method.variances(model.fit)
    return replace(
        result,
        variances=own | shared["variances"],
        held_at_zero=shared["held_at_zero"],
        structure=found.form,
        correlations=correlations,
    )


def _pairwise(model: ModeratorFit, terms: dict[str, Term]) -> list[Difference]:
    """Each level's mean less that of each later level."""
    names = list(terms)
    known = [index for index, term in enumerate(terms.values()) if term.estimate is not None]
    pairs = np.array(list(combinations(known, 2)), dtype=np.intp).reshape(-1, 2)
    if not len(pairs):
        return []
    levels = model.design.contrasts
    differences = model.contrasts(levels[pairs[:, 0]] - levels[pairs[:, 1]])
    adjusted = holm(np.array([difference.p for difference in differences], dtype=float))
    return [
        Difference(first=names[first], second=names[second], **vars(difference), p_holm=number(p))
        for (first, second), difference, p in zip(pairs, differences, adjusted, strict=True)
    ]


def _reasons(model: ModeratorFit, result: Moderator) -> dict[str, str]:
    of_tau2 = ("tau2", "tau2_ci_low", "tau2_ci_high", "r2")
    is_common = model.settings.tau2 == "none"
    no_limits = "The common-effect model assumes none." if is_common else "They could not be found."
    reasons = dict.fromkeys(of_tau2[1:3], model.saturated or no_limits)
    if result.statistic is not None:
        reasons["df_denominator"] = "The test is a chi-square test."
    if model.fit.df < 1:
        spent = "There are no more effects than terms, so no residual heterogeneity can be seen."
        reasons |= dict.fromkeys((*of_tau2, "q_residual", "q_residual_p"), spent)
    elif (model.subgroups or model.by_level) and not is_common:
        reasons |= dict.fromkeys(of_tau2, "Each subgroup has its own heterogeneity.")
    elif model.tau2_without == 0:
        reasons["r2"] = "There is no heterogeneity to account for."
    return reasons
