"""The pooled effect and the heterogeneity about it, and the model's numbers in one table."""

from collections.abc import Iterator
from functools import partial

from commensura import number_formats as numbers
from commensura.models.general.random_effects import EFFECT, STUDY
from commensura.report.blocks import (
    Block,
    Figure,
    Paragraph,
    Section,
    Table,
    count_column,
    number_column,
    text_column,
)
from commensura.report.figures.moderators import Tree, orchard_plot
from commensura.report.results import Results
from commensura.report.sections.effects import effect_column, estimate_columns, scale_note
from commensura.report.text import finding
from commensura.report.text.names import capitalized, sentences
from commensura.report.text.random_effects import level_title
from commensura.settings.reader_names import value_name


def pooled_effect(results: Results) -> Section:
    absolute, bayesian = results.model.absolute_effect, results.sensitivity.bayesian
    variation = (
        finding.heterogeneity,
        finding.prediction,
        finding.cautions,
        finding.strong_effects,
    )
    paragraphs = [
        Paragraph(
            finding.pooled(results),
            see=["figure-forest", "table-model"],
            then=sentences(finding.meaning(results), finding.uncorrected(results)),
        ),
        Paragraph(
            sentences(*(part(results) for part in variation)),
            "Heterogeneity.",
            see=["figure-orchard", "table-variances"],
        ),
        Paragraph(
            finding.absolute_effect(absolute, results.scale) if absolute else "",
            "Absolute effect.",
            see=["table-absolute"],
        ),
        Paragraph(
            finding.bayesian(results) if bayesian and bayesian.featured else "", "Bayesian model."
        ),
    ]
    title = f"Pooled {results.scale.effect_noun}"
    blocks = [*(each for each in paragraphs if each.text), *_by_level(results)]
    return Section("pooled-effect", title, blocks)


def orchard_key(results: Results) -> str:
    return (
        f"The thick line is the {results.scale.percent} confidence interval, and the thin one the "
        "prediction interval. Larger circles are more precise. "
        f"{results.notation.symbol('k')} counts the effects, and in "
        "brackets the studies."
    )


def _by_level(results: Results) -> Iterator[Block]:
    """For a model with further random effects."""
    overall, further = results.overall, results.model.random_effects
    if not (further and overall.variances and overall.i2_by_level):
        return
    y, v = (results.effects[column].to_numpy(dtype=float) for column in ("yi", "vi"))
    draw = partial(orchard_plot, [Tree("Overall", overall, y, v)], results.scale)
    caption = f"The pooled estimate among the effects. {orchard_key(results)}"
    yield Figure("orchard", caption, f"{overall.k:,} effects about their pooled estimate.", draw)
    groups = {STUDY: overall.n_studies, EFFECT: overall.k} | {
        x: y.groups for x, y in further.items()
    }
    names, held = list(overall.variances), overall.held_at_zero or []

    def known(values: dict[str, float], total: float | None) -> list[float | None]:
        return [*(None if name in held else values[name] for name in names), total]

    titles = (capitalized(level_title(results, name)) for name in names)
    columns = [
        text_column("Level", [*titles, "Total"]),
        count_column("Groups", [*(groups[name] for name in names), None]),
        number_column("Variance", known(overall.variances, overall.tau2), numbers.significant),
        number_column(
            results.notation.symbol("I²"), known(overall.i2_by_level, overall.i2), numbers.percent
        ),
    ]
    note = sentences(
        results.notation.phrase(
            "A level's I² is its share of all the variance, with that of sampling."
        ),
        "A level with no value could not be estimated." * bool(held),
        scale_note(results.scale, "Variances are"),
    )
    yield Table("variances", "Where the heterogeneity lies.", columns, note=note)


def model_table(results: Results) -> Table:
    overall, scale = results.overall, results.scale.finer
    is_common = results.model.settings.tau2 == "none"  # then τ² is assumed, and not estimated
    columns = [
        count_column(results.notation.symbol("k"), [overall.k]),
        *estimate_columns(scale, [overall]),
        number_column(
            results.notation.symbol("SE"),
            [overall.se],
            lambda se: numbers.fixed(se, scale.decimals),
        ),
        *[number_column(results.notation.symbol("p"), [overall.p], results.notation.p_value)]
        * (overall.p is not None),
        number_column("τ²", [None if is_common else overall.tau2], numbers.significant),
        number_column(results.notation.symbol("I²"), [overall.i2], numbers.percent),
        number_column(
            results.notation.symbol("H²"), [overall.h2], lambda value: numbers.fixed(value, 2)
        ),
        number_column(results.notation.symbol("Q"), [overall.q]),
        effect_column("PI lower", scale, [overall.pi_low], is_limit=True),
        effect_column("PI upper", scale, [overall.pi_high], is_limit=True),
    ]
    test = {"z": "z", "t": "t"}.get(name := results.model.settings.test) or value_name("test", name)
    test = results.notation.phrase(test)
    degrees = f" on {numbers.degrees(overall.df)} degrees of freedom" if overall.df else ""
    caption = f"The overall model, with a {test} test{degrees} and {scale.percent} intervals."
    if results.is_exact and overall.q is None:
        caption = f"The overall result, with exact {scale.percent} limits."
    elif overall.p is None:
        caption = f"The overall model, with {scale.percent} {test} intervals{degrees}."
    note = sentences(
        f"{results.notation.symbol('k')}: effects. PI: prediction interval.",
        "A common-effect model estimates no τ²." * is_common,
        scale_note(scale, "The SE is" if is_common else "The SE and τ² are"),
    )
    return Table("model", caption, columns, note=note)


def absolute_table(results: Results) -> list[Table]:
    absolute = results.model.absolute_effect
    if not absolute or absolute.impossible == "estimate":
        return []
    values = {
        "Control risk": 1000 * absolute.baseline_risk,
        "Risk in group 1": 1000 * absolute.risk,
        "Difference": absolute.per_1000,
        "Lower": absolute.per_1000_low,
        "Upper": absolute.per_1000_high,
    }
    show = numbers.significant
    columns = [number_column(header, [value], show) for header, value in values.items()]
    columns.append(count_column("Number needed to treat", [absolute.nnt]))
    caption = (
        f"The absolute effect, in events per 1,000, with its {results.scale.percent} interval."
    )
    return [Table("absolute", caption, columns, note=finding.impossible_limit(absolute))]
