"""The pooled effect and the heterogeneity about it, and the model's numbers in one table."""

from commensura import number_formats as numbers
from commensura.report.blocks import Paragraph, Section, Table, count_column, number_column
from commensura.report.results import Results
from commensura.report.sections.effects import effect_column, estimate_columns, scale_note
from commensura.report.text import finding
from commensura.report.text.names import sentences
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
            then=finding.uncorrected(results),
        ),
        Paragraph(sentences(*(part(results) for part in variation)), "Heterogeneity."),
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
    return Section("pooled-effect", title, [each for each in paragraphs if each.text])


def model_table(results: Results) -> Table:
    overall, scale = results.overall, results.scale.finer
    is_common = results.model.settings.tau2 == "none"  # then τ² is assumed, and not estimated
    columns = [
        count_column("k", [overall.k]),
        *estimate_columns(scale, [overall]),
        number_column("SE", [overall.se], lambda se: numbers.fixed(se, scale.decimals)),
        *[number_column("p", [overall.p], numbers.p_value)] * (overall.p is not None),
        number_column("τ²", [None if is_common else overall.tau2], numbers.significant),
        number_column("I²", [overall.i2], numbers.percent),
        number_column("H²", [overall.h2], lambda value: numbers.fixed(value, 2)),
        number_column("Q", [overall.q]),
        effect_column("PI lower", scale, [overall.pi_low], is_limit=True),
        effect_column("PI upper", scale, [overall.pi_high], is_limit=True),
    ]
    test = {"z": "z", "t": "t"}.get(name := results.model.settings.test) or value_name("test", name)
    degrees = f" on {numbers.degrees(overall.df)} degrees of freedom" if overall.df else ""
    caption = f"The overall model, with a {test} test{degrees} and {scale.percent} intervals."
    if results.is_exact and overall.q is None:
        caption = f"The overall result, with exact {scale.percent} limits."
    elif overall.p is None:
        caption = f"The overall model, with {scale.percent} {test} intervals{degrees}."
    note = sentences(
        "k: effects. PI: prediction interval.",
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
