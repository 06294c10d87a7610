"""What a reader must know before trusting a moderator's numbers."""

import numpy as np

from commensura.models.general.cautions import of_the_fit
from commensura.models.general.estimation import Solution
from commensura.models.inference.contrasts import FEW_DF, knha_is_narrower
from commensura.models.moderators.design_matrices import association, level_means, with_intercept
from commensura.models.moderators.fit import ModeratorFit
from commensura.models.moderators.variables import COEFFICIENT_TYPE, Variable
from commensura.models.overall_results import FEW_STUDIES
from commensura.models.pooled_mean import Overall
from commensura.models.records import Caution, Moderator
from commensura.open_limits import is_one_sided
from commensura.wording import quoted

# Reached by two levels and two types that agree in all but one of ten studies.
_CONFOUNDED = 0.6


def is_confounded(model: ModeratorFit, variables: list[Variable], types: Variable) -> bool:
    """Whether a single moderator nearly coincides with coefficient type."""
    if len(variables) > 1 or variables[0].name.strip().casefold() == COEFFICIENT_TYPE:
        return False
    rows = model.sample.rows[~np.isnan(types.values[model.sample.rows])]
    if len(rows) < 3:
        return False
    own = with_intercept(variables, rows).matrix
    return association(own, level_means(types, rows).matrix) >= _CONFOUNDED


def moderator_cautions(
    record: Moderator, model: ModeratorFit | None, overall: Overall, is_multivariate: bool
) -> list[Caution]:
    """Sentences that each name the model that they are about."""
    found = [(_missing(record), "")]
    if model is not None:
        found += [(text, "") for text in (*_collinear(record), _confounded(record))]
        found.append((_one_sided(record), ""))
        found.append((_averaged(model), "With dependence: multilevel it would be used."))
    if model is not None and record.statistic is not None:
        found += [
            *((note, "") for note in model.notes),
            (_partial_test(record), ""),
            (_few_degrees_of_freedom(record), ""),
            (_model_based(record), ""),
            (_shrunken_errors(model), "Consider test: knha_or_z."),
            (_inseparable(model), ""),
            (_small_subgroups(record, model, is_multivariate), ""),
            *((each.text, each.advice) for each in _of_variances(model, overall)),
        ]
    elif model is not None:
        found.append((_model_based(record), ""))
    is_regression = record.kind == "regression"
    subject = "The regression" if is_regression else f'Moderator "{record.columns[0]}"'
    if is_multivariate and not is_regression:
        subject = "The multivariate model"
        found.append(((record.reason or "") * (model is None), ""))
    return [Caution("moderator", f"{subject}: {text}", advice) for text, advice in found if text]


def _missing(record: Moderator) -> str:
    if not record.missing:
        return ""
    return (
        f"Effects with no value were left out of this model only; {record.k} remain. "
        f"They are from {quoted(record.missing)}."
    )


def _one_sided(record: Moderator) -> str:
    levels = [name for name, term in record.terms.items() if is_one_sided(term)]
    if not levels or len(record.terms) == 1:
        return ""
    return (
        f"The studies of {quoted(levels)} had no events, or all that they could have, so only one "
        "limit exists there. The estimate is then the median unbiased one, and the levels are "
        "compared by the ratio of likelihoods."
    )


def _collinear(record: Moderator) -> list[str]:
    if record.kind != "regression":
        return []
    return [
        f'"{term}" is collinear with {quoted(others) or "the other terms"} and was dropped. '
        "What it would explain is credited to those terms."
        for term, others in record.collinear.items()
    ]


def _confounded(record: Moderator) -> str:
    if not record.confounded:
        return ""
    return "It nearly coincides with coefficient type, so the two cannot be told apart."


def _averaged(model: ModeratorFit) -> str:
    design, studies = model.design.matrix, model.sample.studies
    if model.settings.dependence != "aggregate":
        return ""
    if (design == design[studies.starts[studies.codes]]).all():
        return ""
    return "It varies within studies, and aggregation averages that variation away."


def _partial_test(record: Moderator) -> str:
    terms = list(record.terms)[0 if record.kind == "categorical" else 1 :]
    untested = [term for term in terms if term not in record.tested]
    if set(untested) <= set(record.collinear) and record.kind != "categorical":
        return ""
    if not untested:
        return ""
    return f"The test leaves out {quoted(untested)}, for which there is no standard error."


def _few_degrees_of_freedom(record: Moderator) -> str:
    if record.test != "cr2":
        return ""
    terms = (record.centred or record.terms).items()
    few = [name for name, term in terms if term.df is not None and term.df < FEW_DF]
    places = [quoted(few)] if few else []
    if (record.df_denominator or FEW_DF) < FEW_DF:
        places.append("the omnibus test")
    if any(pair.df is not None and pair.df < FEW_DF for pair in record.pairwise):
        places.append("some pairwise differences")
    if not places:
        return ""
    return (
        f"There are fewer than {FEW_DF} degrees of freedom for {' and for '.join(places)}, "
        "so those cluster-robust p values and intervals are unreliable."
    )


def _model_based(record: Moderator) -> str:
    terms = [name for name, term in (record.centred or record.terms).items() if term.z_interval]
    places = [quoted(terms)] if terms else []
    if record.z_test:
        places.append("the omnibus test")
    if any(pair.z_interval for pair in record.pairwise):
        places.append("some pairwise differences")
    if not places:
        return ""
    return (
        f"Model-based results are shown for {' and for '.join(places)}: the cluster-robust ones "
        f"have fewer than {FEW_DF} degrees of freedom, and claim more precision."
    )


def _shrunken_errors(model: ModeratorFit) -> str:
    if model.settings.test != "knha" or not knha_is_narrower(model.fit, model.settings.level):
        return ""
    return "Its Knapp-Hartung intervals are narrower than z intervals."


def _inseparable(model: ModeratorFit) -> str:
    if model.fit.components.separable:
        return ""
    return (
        "The variances between and within studies cannot be told apart; all was taken as between."
    )


def _small_subgroups(record: Moderator, model: ModeratorFit, is_multivariate: bool) -> str:
    was_asked = is_multivariate or model.settings.subgroup_tau2 == "separate"
    has_own = record.kind == "categorical" and (model.subgroups or model.by_level)
    few = [name for name, term in record.terms.items() if term.n_studies < FEW_STUDIES]
    if not (was_asked and has_own and few) or model.settings.tau2 == "none":
        return ""
    return (
        f"With fewer than {FEW_STUDIES} studies, the tau² of {quoted(few)} is hardly known, and "
        "the intervals may be too narrow."
    )


def _of_variances(model: ModeratorFit, overall: Overall) -> list[Caution]:
    """Those that the overall model has not given already."""
    own, given = (
        list(of_the_fit(fit.source)) if isinstance(fit.source, Solution) else []
        for fit in (model.fit, overall.fit)
    )
    return [each for each in own if each not in given]
