"""The Bayesian model, and how far its result rests on the prior for tau."""

from collections.abc import Iterator

from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.models.bayesian import bayesian_model
from commensura.models.overall_results import FEW_STUDIES
from commensura.models.records import Posterior
from commensura.sensitivity.records import Bayesian, Result, Variant
from commensura.sensitivity.review import Review

LABEL, _NAME = "Bayesian", "Bayesian model"


def bayesian(review: Review) -> Bayesian | str:
    """The three fits, or why there are none."""
    if review.has_further_levels:
        return "The Bayesian model has no further random effects."
    sheet = review.plan.rows
    sizes = review.table().assign(n=sheet["n"][review.used])
    # Tables that are pooled as independent have had a shared control split; effects have not.
    settings = (
        review.model if review.method.uses_effects else review.model.changed(dependence="auto")
    )
    sample = review.sample(review.effects)
    try:
        posterior = bayesian_model(sizes, sample, settings, METRICS[review.metric])
    except InputError as error:
        return f"{error} Set model: {{priors: {{mean_sd: ..., tau_scale: ...}}}}."
    usual, halved, doubled = map(posterior, (1, 0.5, 2))
    return Bayesian(usual, halved, doubled, featured=review.n_studies < FEW_STUDIES)


def by_prior(review: Review, fits: Bayesian | str) -> Iterator[Variant]:
    if isinstance(fits, str):
        yield from [Variant("model", LABEL, _NAME, None, f"Not fitted. {fits}")] * bool(fits)
        return
    priors = {"": fits.posterior, ", prior halved": fits.halved, ", prior doubled": fits.doubled}
    for change, fit in priors.items():
        note = f"A credible interval, under a half-normal prior on τ of scale {fit.tau_scale:.3g}."
        note += f" {fit.conflict} Widen them under model.priors." * bool(fit.conflict)
        yield Variant("model", LABEL + change, _NAME + change, as_result(fit, review.main.k), note)


def as_result(fit: Posterior, k: int) -> Result:
    return Result(k, fit.mean, fit.sd, fit.ci_low, fit.ci_high, None, fit.tau_median**2, "")
