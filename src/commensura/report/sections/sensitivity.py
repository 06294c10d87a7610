"""The sensitivity analysis as a paper reports it: each verdict, and the figures that bear on it."""

from collections.abc import Iterator
from functools import partial

from commensura.report.blocks import Block, Figure, Paragraph, Section
from commensura.report.figures import plots
from commensura.report.figures.interval_layout import Column, Kind, Row
from commensura.report.figures.intervals import IntervalPlot
from commensura.report.results import Results
from commensura.report.sections.effects import result_row, sibling_columns
from commensura.report.text import advice, finding, small_studies, verdicts
from commensura.report.text.names import capitalized
from commensura.sensitivity.priors import as_result
from commensura.sensitivity.records import Curve, Variant

_EVIDENCE = {"leave_one_out": ["figure-leave-one-out"]}


def sensitivity(results: Results) -> Section:
    found = results.sensitivity
    blocks: list[Block] = [
        Paragraph(
            verdicts.in_full(results, verdict),
            f"{verdicts.FAMILIES[verdict.family].title}.",
            see=_EVIDENCE.get(verdict.family, ()),
        )
        for verdict in found.verdicts
        if verdict.family != "small_study" and (verdict.variants or verdict.not_fitted)
    ]
    for curve in found.curves:
        text = verdicts.tipping_point(curve, results.scale)
        blocks.append(Paragraph(text, f"{curve.name}.", see=[curve_figure(results, curve).anchor]))
    if found.bayesian and not found.bayesian.featured:
        blocks.append(Paragraph(finding.bayesian(results), "Bayesian model."))
    if text := verdicts.multiverse(results):
        blocks.append(Paragraph(text, "All choices at once.", see=["figure-specification-curve"]))
    if blocks:
        opening = (
            "Each analysis changes one choice and refits. The result is called sensitive if the "
            "estimate moves by more than chance explains or, on the same data, by more than one "
            "standard error. Otherwise it is stable if the shift is small, and inconclusive if it "
            "is large."
        )
        if results.notation.is_apa:
            opening = (
                "We refitted the model, changing one choice at a time. We called the result "
                "sensitive if the estimate moved by more than chance explains or, on the same "
                "data, by more than one standard error. Otherwise we called it stable if the shift "
                "was small, and inconclusive if it was large."
            )
        blocks.insert(0, Paragraph(opening, see=["figure-robustness", "figure-variants"]))
    blocks += _robustness(results)
    blocks += [curve_figure(results, c) for c in found.curves if c.tipping_point is not None]
    return Section("sensitivity", "Sensitivity analyses", blocks)


def variant_row(results: Results, variant: Variant, label: str = "") -> Row:
    assert variant.result
    kind: Kind = "comparison" if variant.comparison else "point"
    label = (label or variant.name) + " (credible interval)" * variant.result.is_posterior
    return result_row(results, kind, label, variant.result, f"{variant.result.k:,}")


def against_main(results: Results, rows: list[Row], header: str) -> IntervalPlot:
    overall = results.overall
    main = result_row(results, "diamond", "Main result", overall, f"{overall.k:,}", bold=True)
    after = [*sibling_columns(results), Column("Effects")]
    return IntervalPlot(
        [main, *rows], results.scale, header, after=after, reference=overall, widest_label=225
    )


def counts_of_adjustments(results: Results) -> str:
    """For a caption, where the adjustments would seem to have lost most of the effects."""
    found = results.sensitivity
    text = " Adjustments for small-study effects combine each study's effects into one."
    return text if found.funnel.aggregated and verdicts.counting(found, "small_study") else ""


def quoted_on_first_page(results: Results) -> list[Variant]:
    """Each result, other than the main one, that the summary gives."""
    found = results.sensitivity
    variants = [verdicts.decisive(results, verdict) for verdict in found.verdicts]
    variants += verdicts.far_comparisons(results)
    variants += verdicts.counting(found, "risk_of_bias")
    variants.append(found.rare_events.alternative if found.rare_events else None)
    others = {"Without the corrections for measurement": found.uncorrected}
    for each in found.advice:
        others[advice.name(each)] = each.beyond_cliff or each.result
    if found.bayesian and found.bayesian.featured:
        others["Bayesian model"] = as_result(found.bayesian.posterior, results.overall.k)
    variants += [Variant("", name, name, result) for name, result in others.items()]
    return [each for each in variants if each and each.result]


def _robustness(results: Results) -> Iterator[Block]:
    ran = [each.family for each in results.sensitivity.verdicts if each.variants]
    quoted = quoted_on_first_page(results)
    if len(ran) < 2 and not quoted:
        return
    furthest = [verdicts.furthest(results, family) for family in ran]
    distinct = {each.name: each for each in (*furthest, *quoted)}
    rows = [variant_row(results, each) for each in distinct.values()]
    kinds = ["the analysis of each kind that moves the estimate most"] * bool(ran)
    kinds += ["the results that the summary quotes"] * (len(distinct) > len(furthest))
    yield Figure(
        "robustness",
        f"{capitalized(', and '.join(kinds))}. The band is the main interval."
        + counts_of_adjustments(results),
        f"The estimates and intervals of {len(rows)} analyses, beside the main result.",
        against_main(results, rows, "Analysis").draw,
    )


def curve_figure(results: Results, curve: Curve) -> Figure:
    return Figure(
        curve.column.replace("_", "-"),
        f"{curve.name}: the pooled estimate and its {results.scale.percent} interval at other "
        "values.",
        f"The pooled estimate as a curve. {curve.name}. "
        f"{verdicts.tipping_point(curve, results.scale)}",
        partial(plots.assumption_plot, curve, results.metric),
    )


def reporting_bias(results: Results) -> Section:
    found = results.sensitivity
    adjusted = next(each for each in found.verdicts if each.family == "small_study")
    blocks: list[Block] = []
    if results.metric.has_null and (found.funnel.egger or found.funnel.reason):
        then = small_studies.meaning(results)
        blocks.append(Paragraph(small_studies.asymmetry(results), see=["figure-funnel"], then=then))
    if adjusted.variants or adjusted.not_fitted:
        text = verdicts.in_full(results, adjusted)
        then = small_studies.of_adjustments(results) * bool(adjusted.variants)
        blocks.append(Paragraph(text, "Adjusted estimates.", see=["figure-variants"], then=then))
    if found.funnel.egger:
        blocks += publication_bias(results)
    return Section("reporting-bias", "Small-study effects and publication bias", blocks)


def publication_bias(results: Results) -> list[Block]:
    """Too few studies for a test are too few for these, which then go in the appendix."""
    text = small_studies.worst_case(results)
    return [
        *[Paragraph(text, "Worst case.", see=["figure-variants"])] * bool(text),
        *_funnel_figure(results),
    ]


def _funnel_figure(results: Results) -> list[Figure]:
    funnel = results.sensitivity.funnel
    is_wanted = results.metric.has_null and "small_study" not in results.settings.sensitivity.skip
    if len(funnel.y) < 3 or not is_wanted:
        return []
    caption = small_studies.funnel_caption(results)
    uncorrected = results.sensitivity.uncorrected if funnel.uncorrected else None
    caption += " The effects are not corrected for unreliability or range." * bool(uncorrected)
    if results.model.settings.pooling == "peto":
        caption += " The points are ordinary odds ratios, where the forest plot has Peto's."
    pooled = (uncorrected or results.overall).estimate
    draw = partial(
        plots.funnel_plot, funnel, pooled, results.scale, small_studies.has_contours(funnel)
    )
    alternative = f"Funnel plot of {len(funnel.y):,} studies. {small_studies.asymmetry(results)}"
    return [Figure("funnel", caption, alternative, draw)]
