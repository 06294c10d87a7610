"""Further random effects and several outcomes, in words."""

from collections.abc import Callable, Iterator

from commensura import number_formats as numbers
from commensura.models.general.random_effects import EFFECT, STUDY
from commensura.models.records import Moderator, Term
from commensura.number_formats import counted, listed
from commensura.report.results import Results
from commensura.report.text.names import sentences, some, studies

_MOST_NAMED = 4


def level_title(results: Results, name: str) -> str:
    """For a table's row."""
    if not (further := (results.model.random_effects or {}).get(name)):
        return {STUDY: "Study", EFFECT: "Effect within study"}[name]
    related = f", as related by the {further.related_by}" * bool(further.related_by)
    return results.names.column(further.column) + related


def _where(results: Results, name: str) -> str:
    if not (further := (results.model.random_effects or {}).get(name)):
        return {STUDY: "between studies", EFFECT: "within studies"}[name]
    column = results.names.column(further.column)
    if further.related_by:
        return f"with the relatedness of {column} in the {further.related_by}"
    return f"with {column}"


def parts_of_tau2(results: Results) -> str:
    """Completes "τ² = 0.1, ___"."""
    overall = results.overall
    known = {
        x: y for x, y in (overall.variances or {}).items() if x not in (overall.held_at_zero or ())
    }
    parts = (
        f"{numbers.significant(variance)} "
        f"{results.notation.tense('goes' if name not in (STUDY, EFFECT) else 'lies')} "
        f"{_where(results, name)}"
        for name, variance in known.items()
    )
    return f"of which {listed(parts)}" if len(known) > 1 else ""


def methods(results: Results, cite: Callable[..., str]) -> Iterator[str]:
    further = (results.model.random_effects or {}).values()
    if plain := [
        f"{results.names.column(x.column)} ({counted(x.groups, 'group')})"
        for x in further
        if not x.related_by
    ]:
        effects = "a random effect" if len(plain) == 1 else "random effects"
        yield f"It also had {effects} for {listed(plain)}."
    for each in (x for x in further if x.related_by):
        text = f"A random effect for {results.names.column(each.column)} was correlated "
        if each.related_by == "matrix":
            yield f"{text}as a given matrix states."
            continue
        text = cite(f"{text}by the branch length shared in a tree", "nakagawa2012", "cinar2022")
        lengths = "" if each.has_lengths else cite("Grafen's method", "grafen1989")
        yield text + f", with lengths by {lengths}" * bool(lengths) + "."


def test_methods(results: Results) -> str:
    """Which level the test rests on."""
    overall = results.overall
    if not overall.grouping:
        return ""
    further = (results.model.random_effects or {}).get(overall.grouping)
    level = results.names.column(further.column) if further else "study"
    if results.model.settings.test == "cr2":
        return f"The clusters were the groups of {level}, which contain all the other levels."
    if further and further.related_by:
        return (
            f"Means had {numbers.degrees(overall.df or 0)} degrees of freedom, which is what the "
            f"related groups of {level} are worth by Satterthwaite's approximation. Differences "
            "and slopes had those of the level with the fewest groups."
        )
    return (
        f"Its {counted(round(overall.df or 0), 'degree')} of freedom came from {level}, the level "
        "with the fewest groups."
    )


def multivariate_methods(results: Results, cite: Callable[..., str]) -> Iterator[str]:
    fit, model = results.model.multivariate, results.model
    if (
        not fit
        or not any(term.tau2 is not None for term in fit.terms.values())
        or len(fit.terms) < 2
    ):
        return
    column = results.names.column(fit.columns[0])
    text = f"{cite('A multivariate model', 'berkey1998')} gave each {column} a mean and a τ²"
    if fit.structure in (None, "independent"):
        yield f"{text}; as no study had two of them, no correlation was estimated."
    else:
        correlations = (
            "one correlation for all pairs"
            if fit.structure == "common"
            else "a correlation for each pair"
        )
        errors = f"sampling errors that correlate at {model.settings.rho:g}"
        yield f"{text}, with {correlations}, and {errors}."
    if EFFECT in (fit.variances or {}):
        yield f"Several effects of a study on one {column} had a further variance between them."
    if model.regression and model.regression.structure:
        yield "The joint meta-regression had the same structure."


def _mean(results: Results, column: str, level: str, term: Term) -> str:
    return f"{results.names.level(column, level)}, {results.scale.effect(term)}"


def means_in_brief(results: Results, fit: Moderator) -> str:
    known = {name: term for name, term in fit.terms.items() if term.estimate is not None}
    means = [_mean(results, fit.columns[0], name, term) for name, term in known.items()]
    if len(means) > _MOST_NAMED:
        ordered = sorted(known.items(), key=lambda each: each[1].estimate or 0)
        low, high = (_mean(results, fit.columns[0], *ordered[at]) for at in (0, -1))
        return f"Of {len(means)} means, the lowest is for {low}, and the highest for {high}."
    return f"For {'; for '.join(means)}." * bool(means)


def correlations(results: Results, fit: Moderator) -> str:
    found = [each for each in fit.correlations or () if each.correlation is not None]
    if not found:
        return ""
    values = [each.correlation or 0.0 for each in found]
    low, high = (
        results.notation.below_one(numbers.fixed(extreme(values), 2)) for extreme in (min, max)
    )
    if len(found) == 1:
        pair = some(
            [results.names.level(fit.columns[0], x) for x in (found[0].first, found[0].second)]
        )
        both = f"the {studies(found[0].n_studies)} with both"
        text = f"The true effects for {pair} correlate at {low}, judged from {both}."
    else:
        text = (
            f"Across studies, the true effects correlate at {low}{f' to {high}' * (low != high)}."
        )
    at_limit = "An estimate of ±1 says only that the data cannot pin the correlation down."
    return sentences(text, at_limit * (max(map(abs, values)) > 0.999))
