"""Each moderator and the joint regression: findings and figures, then their full tables."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from commensura import number_formats as numbers
from commensura.models import moderator_values
from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.models.records import Moderator
from commensura.open_limits import is_one_sided
from commensura.report.blocks import (
    Block,
    Figure,
    Paragraph,
    Section,
    Table,
    TableColumn,
    count_column,
    number_column,
    text_column,
)
from commensura.report.figures.interval_layout import Column
from commensura.report.figures.intervals import IntervalPlot
from commensura.report.figures.moderators import Tree, orchard_plot
from commensura.report.figures.plots import bubble_plot
from commensura.report.results import Results
from commensura.report.sections.effects import (
    effect_column,
    estimate_columns,
    result_row,
    scale_note,
    sibling_columns,
    test_columns,
)
from commensura.report.sections.forest.figures import Forest
from commensura.report.sections.interactions import interaction_blocks, interaction_tables
from commensura.report.sections.moderator_summary import summary_table
from commensura.report.sections.pooled_effect import orchard_key
from commensura.report.text import moderators as words
from commensura.report.text.names import capitalized, sentences
from commensura.report.text.random_effects import correlations

_MOST_PAIRS_PRINTED = 15
_MOST_FIGURES_IN_MAIN_PART = 4
_MOST_TREES = 12


def _numbered(results: Results) -> Iterator[tuple[str, str, Moderator]]:
    """Each moderator's key among the files, its name and its fit."""
    if multivariate := results.model.multivariate:
        yield "multivariate", multivariate.columns[0], multivariate
    for number, (name, moderator) in enumerate(results.model.moderators.items(), start=1):
        if name != COEFFICIENT_TYPE or len(moderator.terms) > 1:
            yield f"moderator-{number}", name, moderator


def moderator_figures(results: Results, forest: Forest) -> tuple[list[Figure], list[Figure]]:
    """Those for the main part, and the rest, such as one that would repeat the forest plot."""
    main: list[Figure] = []
    rest: list[Figure] = []
    for key, name, moderator in _numbered(results):
        draw = _levels_figure if moderator.kind == "categorical" else _slope_figure
        if is_orchard := _suits_an_orchard(results, moderator):
            draw = _orchard_figure
        if figure := draw(results, key, name, moderator):
            is_new = name != forest.grouped_by or forest.is_long or is_orchard
            is_new &= words.matters(moderator) or not results.notation.is_apa  # which has a table
            (main if is_new and len(main) < _MOST_FIGURES_IN_MAIN_PART else rest).append(figure)
    return main, rest


def moderators(results: Results, figures: list[Figure]) -> Section:
    fits = {
        key: (capitalized(results.names.column(name)), fit) for key, name, fit in _numbered(results)
    }
    if "multivariate" in fits:
        fits["multivariate"] = "Multivariate model", fits["multivariate"][1]
    if regression := results.model.regression:
        fits["regression"] = "Joint regression", regression
    tables: list[Block] = []
    is_apa = results.notation.is_apa
    if is_apa:
        tables += summary_table(results, (each[1:] for each in _numbered(results)))
        tables += _regression_table(results)
    paragraphs = [
        Paragraph(
            words.verdict(results, fit),
            f"{title}.",
            see=[f"figure-{key}", f"table-{key}"]
            if key == "regression" or not is_apa
            else ["table-moderators", f"figure-{key}"],
            then=sentences(
                words.details(results, fit), correlations(results, fit) * (key == "multivariate")
            ),
        )
        for key, (title, fit) in fits.items()
    ]
    return Section(
        "moderators", "Moderators", [*paragraphs, *tables, *figures, *interaction_blocks(results)]
    )


def _suits_an_orchard(results: Results, moderator: Moderator) -> bool:
    """Where the spread of the true effects is part of what was asked for."""
    settings = results.settings.model
    is_asked = results.model.random_effects or settings.subgroup_tau2 == "separate"
    has_spread = any(term.pi_low is not None for term in moderator.terms.values())
    fits = 1 < len(moderator.terms) <= _MOST_TREES and not any(
        map(is_one_sided, moderator.terms.values())
    )
    return bool(is_asked or moderator is results.model.multivariate) and has_spread and fits


def _orchard_figure(results: Results, key: str, name: str, moderator: Moderator) -> Figure | None:
    levels = words.column_values(results, moderator, name)
    y, v = (results.effects[column].to_numpy(dtype=float) for column in ("yi", "vi"))
    trees = [
        Tree(_level(results, name, level), term, y[levels == level], v[levels == level])
        for level, term in moderator.terms.items()
        if term.estimate is not None
    ]
    caption = f"The {_mean(results)} by {results.names.column(name)}. {orchard_key(results)}"
    if moderator.p is not None:
        caption += (
            f" The test of their differences gives {words.test_statement(results, moderator)}."
        )
    alternative = (
        f"The effects and the means of {len(trees)} levels of {results.names.column(name)}."
    )
    return Figure(key, caption, alternative, partial(orchard_plot, trees, results.scale))


def _levels_figure(results: Results, key: str, name: str, moderator: Moderator) -> Figure | None:
    rows = [
        result_row(results, "point", _level(results, name, level), term, str(term.k))
        for level, term in moderator.terms.items()
        if term.estimate is not None
    ]
    if len(rows) < 2:
        return None
    after = [*sibling_columns(results), Column("Effects")]
    title = capitalized(results.names.column(name))
    plot = IntervalPlot(
        rows, results.scale, title[:40], after=after, reference=results.overall, widest_label=180
    )
    caption = (
        f"The {_mean(results)} by {results.names.column(name)}. The band is the overall interval."
    )
    if moderator.p is not None:
        caption += (
            f" The test of their differences gives {words.test_statement(results, moderator)}."
        )
    return Figure(
        key, caption, f"The means of {len(rows)} levels of {results.names.column(name)}.", plot.draw
    )


def _mean(results: Results) -> str:
    return "mean effect" if results.metric.has_null else f"pooled {results.metric.noun}"


def _level(results: Results, column: str, level: str) -> str:
    name = results.names.level(column, level)
    return name if name == level else capitalized(name)


def _slope_figure(results: Results, key: str, name: str, moderator: Moderator) -> Figure | None:
    if not (line := moderator.line) or not line.x:
        return None
    x = moderator_values(results.effects, name).to_numpy(dtype=float)
    x, y, v = np.array([x, results.effects["yi"], results.effects["vi"]])[:, ~np.isnan(x)]
    weights, shown = 1 / (v + (moderator.tau2 or 0)), results.names.column(name)
    return Figure(
        key,
        f"Effects against {shown}, with the fitted line and its {results.scale.percent} band. "
        "Larger circles weigh more.",
        f"Scatter plot of the effects against {shown}. {words.verdict(results, moderator)}",
        lambda: bubble_plot(x, y, weights, line, capitalized(shown), results.metric),
    )


def moderator_tables(results: Results) -> tuple[list[Block], list[Table]]:
    """For the appendix, and for the workbook alone: the means that a figure already prints."""
    blocks: list[Block] = []
    behind_figures: list[Table] = []
    for key, name, moderator in _numbered(results):
        title = capitalized(results.names.column(name))
        if moderator.reason:
            blocks.append(Paragraph(f"Not tested. {moderator.reason}", f"{title}."))
        if moderator.kind == "numeric":
            names = {"intercept": "Intercept", "slope": title}
            blocks += _coefficients(results, key, moderator, names)
        elif len(moderator.terms) > 1:
            table = _levels(results, key, name, moderator)
            (blocks if _has_own_variances(results, moderator) else behind_figures).append(table)
            blocks += _correlations(results, key, name, moderator)
            blocks += _pairs(results, key, name, moderator)
    if (regression := results.model.regression) and regression.reason:
        blocks.append(Paragraph(f"Not tested. {regression.reason}", "Joint regression."))
    if not results.notation.is_apa:
        blocks += _regression_table(results)
    return [*blocks, *interaction_tables(results)], behind_figures


def _has_own_variances(results: Results, moderator: Moderator) -> bool:
    is_asked = (
        results.settings.model.subgroup_tau2 == "separate"
        or moderator is results.model.multivariate
    )
    is_apart = bool(moderator.pooled_apart) and results.model.settings.tau2 != "none"
    return bool(moderator.structure) or (is_asked and is_apart)


def _correlations(results: Results, key: str, name: str, moderator: Moderator) -> Iterator[Table]:
    if any(each.correlation is not None for each in moderator.correlations or ()):
        pairs = moderator.correlations or []
        columns = [
            text_column(
                "Pair",
                (
                    f"{_level(results, name, x.first)} and {_level(results, name, x.second)}"
                    for x in pairs
                ),
            ),
            number_column(
                "Correlation", (x.correlation for x in pairs), lambda r: numbers.fixed(r, 2)
            ),
            count_column("Studies with both", (each.n_studies for each in pairs)),
        ]
        title = capitalized(results.names.column(name))
        caption = f"{title}: how the true effects correlate across studies."
        note = "One correlation was estimated for all pairs." * (moderator.structure == "common")
        yield Table(f"{key}-correlations", caption, columns, note=note)


def _regression_table(results: Results) -> Iterator[Block]:
    if fit := results.model.regression:
        yield from _coefficients(results, "regression", fit, words.term_names(results, fit))


def _notes(moderator: Moderator) -> list[TableColumn]:
    reasons = [term.reason for term in moderator.terms.values()]
    return [text_column("Note", reasons)] * any(reasons)


def _residual(results: Results, moderator: Moderator) -> str:
    if moderator.q_residual_p is None:
        return ""
    notation = results.notation
    measures = notation.test(
        "Q", moderator.q_residual, moderator.q_residual_p, moderator.q_residual_df
    )
    if moderator.tau2 is not None and results.model.settings.tau2 != "none":
        measures += f"; τ²\u00a0=\u00a0{numbers.significant(moderator.tau2)}"
        if moderator.tau2_ci_high:
            low, high = map(numbers.significant, (moderator.tau2_ci_low, moderator.tau2_ci_high))
            measures = notation.with_details(measures, results.scale.between(low, high))
    return f"The heterogeneity that remains: {measures}."


def _levels(results: Results, key: str, name: str, moderator: Moderator) -> Table:
    terms, scale = list(moderator.terms.values()), results.scale.finer
    columns = [
        text_column("Level", (_level(results, name, level) for level in moderator.terms)),
        count_column(results.notation.symbol("k"), (term.k for term in terms)),
        *estimate_columns(scale, terms),
        number_column(results.notation.symbol("SE"), (term.se for term in terms)),
    ]
    if _has_own_variances(results, moderator):
        columns += [
            number_column("τ²", (term.tau2 for term in terms), numbers.significant),
            effect_column("PI lower", scale, (term.pi_low for term in terms), is_limit=True),
            effect_column("PI upper", scale, (term.pi_high for term in terms), is_limit=True),
        ]
    if sibling := scale.sibling:
        others = [scale.on_sibling(term) for term in terms]
        columns += estimate_columns(sibling, others, f"As {sibling.symbol}")[:1]
    caption = (
        f"The {_mean(results)} by {results.names.column(name)}, with {scale.percent} intervals."
    )
    return Table(key, caption, [*columns, *_notes(moderator)], note=scale_note(scale, "The SE is"))


def _pairs(results: Results, key: str, name: str, moderator: Moderator) -> Iterator[Block]:
    if not (pairs := [pair for pair in moderator.pairwise if pair.p is not None]):
        return
    scale = replace(results.scale.finer, metric=results.metric.of_differences)
    if results.metric.usual_per:
        scale = replace(scale, decimals=3)
    kind, sign = ("Ratio", "÷") if scale.metric.has_log_axis else ("Difference", "−")
    caption = (
        f"{capitalized(results.names.column(name))}: the {kind.lower()} between each two levels "
        f"in their {scale.metric.noun}. The {scale.percent} intervals are not adjusted for "
        "multiplicity."
    )
    if len(pairs) > _MOST_PAIRS_PRINTED:
        caption += f" These are the 5 clearest of {len(pairs)} pairs; model.json has all."
        pairs = sorted(pairs, key=lambda pair: pair.p or 0)[:5]
    compared = (
        f"{_level(results, name, pair.first)} {sign} {_level(results, name, pair.second)}"
        for pair in pairs
    )
    columns = [
        text_column("Comparison", compared),
        *estimate_columns(scale, pairs, kind),
        *test_columns(results, pairs),
        number_column(
            f"{results.notation.symbol('p')} (Holm)",
            (pair.p_holm for pair in pairs),
            results.notation.p_value,
        ),
    ]
    yield Table(f"{key}-pairs", caption, columns, note=_residual(results, moderator))


def _coefficients(
    results: Results, key: str, moderator: Moderator, names: dict[str, str]
) -> Iterator[Block]:
    if not (terms := list((moderator.centred or moderator.terms).values())):
        return
    show = numbers.aligned(term.se for term in terms if term.se)
    shown = capitalized if results.notation.is_apa else str
    headers = {"estimate": "Coefficient", "ci_low": "Lower", "ci_high": "Upper", "se": "SE"}
    if results.notation.is_apa:
        headers |= {"estimate": results.notation.symbol("b"), "se": results.notation.symbol("SE")}
    columns = [
        text_column("Term", (shown(names[name]) for name in moderator.terms)),
        *(
            number_column(text, (getattr(t, name) for t in terms), show)
            for name, text in headers.items()
        ),
        *test_columns(results, terms),
        *_notes(moderator),
    ]
    caption = (
        f"The regression of the {results.scale.pooled_on} on {words.subject(results, moderator)}: "
        f"{numbers.counted(moderator.k, 'effect')}, with {results.scale.percent} intervals."
    )
    references = (
        f"The reference for {results.names.column(column)} is {results.names.level(column, level)}."
        for column, level in moderator.reference.items()
    )
    centres = (
        f"{capitalized(results.names.column(column))} is measured from "
        f"{results.names.cell(column, centre)}."
        for column, centre in (moderator.centres or {}).items()
    )
    note = sentences(*references, *centres, _residual(results, moderator))
    yield Table(key, caption, columns, note=note)
