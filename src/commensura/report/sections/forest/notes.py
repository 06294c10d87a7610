"""What a forest plot says under each diamond: the model, the heterogeneity and the tests."""

from collections.abc import Iterator

from commensura import number_formats as numbers
from commensura.models import fit_model
from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.models.records import ChiSquare, Moderator
from commensura.report.results import Results
from commensura.report.sections.forest.lines import Group
from commensura.report.text import finding
from commensura.report.text.moderators import test_statement
from commensura.settings.reader_names import value_name

_MOST_REFITTED = 12  # groups


def closing_notes(results: Results, comparison: Moderator | None) -> Iterator[str]:
    overall = results.overall
    if overall.q is not None:
        yield f"Model: {_model(results)}"
        measures = finding.heterogeneity_measures(results)
        yield f"Heterogeneity: {_tau2(results, overall.tau2)}{measures}"
    if test := finding.test_of(results, overall):
        yield f"Test of the overall effect: {test}"
    if comparison and comparison.p is not None:
        text = f"Differences between groups: {test_statement(results, comparison)}"
        is_apart = any(term.heterogeneity for term in comparison.terms.values())
        if is_apart and comparison.df_denominator is None and comparison.statistic:
            # The share of the means' variation that is not sampling error (Higgins 2002, eq. 10).
            i2 = 100 * max(1 - (comparison.df or 0) / comparison.statistic, 0)
            text += f"; {results.notation.equals('I²', numbers.percent(i2, 0))}"
        yield text


def _model(results: Results) -> str:
    choices = results.model.settings
    if choices.tau2 == "none":
        model = "common (fixed) effect"
    else:
        model = f"{'multilevel ' * finding.is_multilevel(results)}random effects"
        model += f" ({value_name('tau2', choices.tau2)})"
    text = f"{model}, {value_name('pooling', choices.pooling)}"
    return text if choices.test == "z" else f"{text}; interval: {value_name('test', choices.test)}"


def _tau2(results: Results, tau2: float | None) -> str:
    if tau2 is None or results.model.settings.tau2 == "none":
        return ""
    return f"{results.notation.equals('τ²', numbers.significant(tau2))}; "


def group_notes(results: Results, group: Group, groups: int) -> Iterator[str]:
    assert group.mean
    if len(group.positions) > 1 and (measures := _heterogeneity(results, group, groups)):
        yield f"Heterogeneity: {measures}"
    if test := finding.test_of(results, group.mean):
        yield f"Test of the effect: {test}"


def _heterogeneity(results: Results, group: Group, groups: int) -> str:
    """Groups that share a τ² have none of their own to show, but each has a Q."""
    if group.mean and (own := group.mean.heterogeneity):
        return _tau2(results, own.tau2) + finding.q_and_i2(results, own.q, own.i2)
    if groups > _MOST_REFITTED:
        return ""
    table = results.effects.drop(columns=COEFFICIENT_TYPE).iloc[sorted(group.positions)]
    plain = results.settings.model.changed(
        moderators=[], regression=[], multivariate=None, random=[], related={}
    )
    alone = fit_model(table, plain, results.metric.name).result.overall
    if alone.q is None or alone.q_p is None:
        return ""
    i2 = None if results.model.random_effects else alone.i2
    return finding.q_and_i2(results, ChiSquare(alone.q, alone.q_df, alone.q_p), i2)
