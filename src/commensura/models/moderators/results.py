"""The record of one moderator, or of the joint regression, in model.json."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import special

from commensura.arrays import Floats, Ints, Mask
from commensura.models.heterogeneity.measures import inconsistency
from commensura.models.inference.contrasts import FEW_DF, JointTest, ModelBased, z_intervals
from commensura.models.inference.distributions import holm
from commensura.models.methods import UnsupportedError
from commensura.models.moderators.cautions import is_confounded, moderator_cautions
from commensura.models.moderators.design_matrices import count_terms, level_means, with_intercept
from commensura.models.moderators.fit import ModeratorFit, fit_moderators
from commensura.models.moderators.variables import Variable
from commensura.models.pooled_mean import Overall
from commensura.models.records import (
    Caution,
    ChiSquare,
    Contrast,
    Difference,
    FittedRows,
    Heterogeneity,
    Kind,
    Line,
    Moderator,
    Term,
    number,
    reasons_for_nulls,
)
from commensura.models.sample import Sample
from commensura.wording import quoted

_MOST_TERMS = 60
_MOST_LEVELS_COMPARED = 20
_LINE_POINTS = 41
_ONE_STUDY = "It rests on a single study, or on no variation, so it has no cluster-robust error."
_SATURATED = "There are too few studies to estimate tau² as well as these terms."


def moderator_result(
    kind: Kind, variables: list[Variable], types: Variable | None, sample: Sample, overall: Overall
) -> tuple[Moderator, list[Caution]]:
    """Fit the variables together. `types` is coefficient type, to check them against."""
    complete = ~np.isnan(np.sum([variable.values[sample.rows] for variable in variables], axis=0))
    result = _unfitted(kind, variables, sample, complete.astype(float), overall)
    reasons = {"line": "Only a numeric moderator with a slope has a line."}
    model = None
    if obstacle := _obstacle(variables, sample.rows[complete]):
        result = replace(result, reason=obstacle)
    else:
        rows = sample if complete.all() else sample.subset(complete)
        try:
            model = _fit(kind, variables, rows, overall)
        except UnsupportedError as reason:
            result = replace(result, reason=str(reason))
    if model:
        confounded = types is not None and is_confounded(model, variables, types)
        result = replace(_fitted(result, variables, model), confounded=confounded)
        result = replace(result, at_fitted=_fitted_rows(sample, complete, model.sample))
        reasons |= _reasons(model, result)
    reasons = reasons_for_nulls(result, reasons, result.reason or "")
    if kind == "categorical" and len(result.terms) > _MOST_LEVELS_COMPARED:
        reasons["pairwise"] = f"There are more than {_MOST_LEVELS_COMPARED} levels."
    cautions = moderator_cautions(result, model)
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


def _obstacle(variables: list[Variable], rows: Ints) -> str:
    if not len(rows):
        needed = " and for ".join(f'"{variable.name}"' for variable in variables)
        return f"No effect has a value for {needed}."
    if (terms := count_terms(variables, rows)) > _MOST_TERMS:
        return f"It would take {terms} terms; the most is {_MOST_TERMS}. Merge levels."
    return ""


def _fit(kind: Kind, variables: list[Variable], sample: Sample, overall: Overall) -> ModeratorFit:
    if kind == "categorical":
        return fit_moderators(
            sample, level_means(variables[0], sample.rows), overall, are_levels=True
        )
    clusters = sample.studies if overall.settings.test == "cr2" else None
    return fit_moderators(sample, with_intercept(variables, sample.rows, clusters), overall)


def _fitted(result: Moderator, variables: list[Variable], model: ModeratorFit) -> Moderator:
    kind, design = result.kind, model.design
    names = ["intercept", "slope"] if kind == "numeric" else design.names
    terms = dict(zip(names, _terms(kind, model), strict=True))
    compared = kind == "categorical" and len(names) <= _MOST_LEVELS_COMPARED
    has_line = kind == "numeric" and terms["slope"].se is not None
    result = replace(
        result,
        test=model.settings.test,
        dependence=model.settings.dependence,
        terms=terms,
        reference=design.reference,
        collinear={
            design.names[index]: [design.names[other] for other in others]
            for index, others in model.collinear.items()
        },
        pairwise=_pairwise(model, terms) if compared else [],
        line=_line(model, variables[0].values[model.sample.rows]) if has_line else None,
    )
    return _with_residual_heterogeneity(_with_omnibus_test(result, model), model)


def _terms(kind: Kind, model: ModeratorFit) -> list[Term]:
    design = model.design
    estimates = _estimates(model, design.contrasts[model.kept])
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
    return [
        Term(
            k=int(sizes[index]),
            n_studies=int(studies[index]),
            heterogeneity=_own_heterogeneity(model, index),
            **vars(terms[index]),
        )
        for index in range(len(design.names))
    ]


def _own_heterogeneity(model: ModeratorFit, level: int) -> Heterogeneity | None:
    if not model.subgroups or (fit := model.subgroups[level]).df < 1:
        return None
    q = ChiSquare(fit.q, fit.df, float(special.chdtrc(fit.df, fit.q)))
    return Heterogeneity(fit.tau2, inconsistency(fit, model.settings)[0], q)


def _estimates(model: ModeratorFit, contrasts: Floats) -> list[Contrast]:
    reason = _SATURATED if model.saturated else model.fit.method.why_no_error or _ONE_STUDY
    own = model.estimate(contrasts)
    wider = z_intervals(own, model.guarded(contrasts, own))
    columns = {name: values.tolist() for name, values in vars(own).items()}
    return [
        Contrast(
            **{name: _known(name, values[index]) for name, values in columns.items()},
            z_interval=wider[index],
            reason=reason if np.isnan(se) else None,
        )
        for index, se in enumerate(columns["se"])
    ]


def _known(name: str, value: float) -> float | None:
    """An interval may be open at one end."""
    return value if name.startswith("ci_") and np.isinf(value) else number(value)


def _with_omnibus_test(result: Moderator, model: ModeratorFit) -> Moderator:
    """The test that the level means are equal, or that all terms but the intercept are zero."""
    names = list(result.terms)
    usable = [index for index, term in enumerate(result.terms.values()) if term.se is not None]
    if result.kind == "categorical":
        contrasts = model.design.contrasts[usable[1:]] - model.design.contrasts[usable[:1]]
    else:
        usable = [index for index in usable if index > 0]
        contrasts = np.eye(len(names))[usable]
    if not len(contrasts):
        return replace(result, reason=_why_untested(result.kind, model))
    test = model.inference.jointly(contrasts[:, model.kept])
    if test is None:
        too_few = "There are too few studies for a cluster-robust test of so many terms."
        return replace(result, reason=too_few)
    return replace(
        result,
        statistic=test.statistic,
        df=test.df,
        df_denominator=number(test.df_denominator),
        p=test.p,
        z_test=_z_test(model, contrasts, test),
        tested=[names[index] for index in usable],
    )


def _z_test(model: ModeratorFit, contrasts: Floats, own: JointTest) -> ChiSquare | None:
    if model.settings.test != "cr2" or own.df_denominator >= FEW_DF:
        return None
    z = ModelBased(model.fit, "z", model.settings.level).jointly(contrasts[:, model.kept])
    return ChiSquare(z.statistic, z.df, z.p) if z.p > own.p else None


def _why_untested(kind: Kind, model: ModeratorFit) -> str:
    if kind == "categorical" and len(model.design.names) == 1:
        return f'Every effect has the level "{model.design.names[0]}", so there is no comparison.'
    if model.saturated:
        return _SATURATED
    if kind == "categorical" and model.collinear:
        advice = " Set dependence: multilevel." * (len(model.sample.studies) > 1)
        return f"After aggregation the levels cannot be separated.{advice}"
    if len(model.kept) == 1:
        return "It does not vary between the studies, so there is no slope."
    if kind == "categorical":
        return "A cluster-robust test needs at least two levels with two or more studies each."
    return _ONE_STUDY


def _with_residual_heterogeneity(result: Moderator, model: ModeratorFit) -> Moderator:
    fit = model.fit
    if fit.df < 1:
        return result
    result = replace(result, q_residual=fit.q, q_residual_p=float(special.chdtrc(fit.df, fit.q)))
    if model.saturated or (model.subgroups and model.settings.tau2 != "none"):
        return result
    explains = model.tau2_without > 0 and len(model.kept) > 1
    return replace(
        result,
        tau2=fit.tau2,
        **fit.method.variances(fit),
        # The percentage of heterogeneity accounted for (Raudenbush 2009).
        r2=max(0.0, 100 * (1 - fit.tau2 / model.tau2_without)) if explains else None,
    )


def _pairwise(model: ModeratorFit, terms: dict[str, Term]) -> list[Difference]:
    """Each level's mean less that of each later level."""
    names = list(terms)
    known = [index for index, term in enumerate(terms.values()) if term.estimate is not None]
    pairs = np.array(list(combinations(known, 2)), dtype=np.intp).reshape(-1, 2)
    if not len(pairs):
        return []
    levels = model.design.contrasts
    differences = _estimates(model, levels[pairs[:, 0]] - levels[pairs[:, 1]])
    adjusted = holm(np.array([difference.p for difference in differences], dtype=float))
    return [
        Difference(first=names[first], second=names[second], **vars(difference), p_holm=number(p))
        for (first, second), difference, p in zip(pairs, differences, adjusted, strict=True)
    ]


def _line(model: ModeratorFit, values: Floats) -> Line:
    x = np.linspace(values.min(), values.max(), _LINE_POINTS)
    points = np.column_stack([np.ones(len(x)), x]) @ model.design.contrasts
    band = model.guarded(points, model.estimate(points))
    known = ~np.isnan(band.se)
    return Line(*(each[known].tolist() for each in (x, band.estimate, band.ci_low, band.ci_high)))


def _reasons(model: ModeratorFit, result: Moderator) -> dict[str, str]:
    reasons = {}
    if result.statistic is not None:
        reasons["df_denominator"] = "The test is a chi-square test."
    if model.fit.df < 1:
        spent = "There are no more effects than terms, so no residual heterogeneity can be seen."
        reasons |= dict.fromkeys(("tau2", "r2", "q_residual", "q_residual_p"), spent)
    elif model.subgroups and model.settings.tau2 != "none":
        reasons |= dict.fromkeys(("tau2", "r2"), "Each subgroup has its own heterogeneity.")
    elif model.tau2_without == 0:
        reasons["r2"] = "There is no heterogeneity to account for."
    return reasons
