"""The appendix on the sensitivity analysis: every variant, all choices at once, single studies."""

import math
from collections.abc import Iterator
from itertools import groupby

from commensura import number_formats as numbers
from commensura.report.blocks import (
    Block,
    Figure,
    Heading,
    Items,
    Section,
    Table,
    count_column,
    number_column,
    text_column,
)
from commensura.report.figures import plots
from commensura.report.figures.interval_layout import Row
from commensura.report.results import Results
from commensura.report.sections.effects import effect_column, estimate_columns, scale_note
from commensura.report.sections.sensitivity import (
    against_main,
    counts_of_adjustments,
    curve_figure,
    publication_bias,
    variant_row,
)
from commensura.report.text import verdicts
from commensura.report.text.names import capitalized, sentences, some
from commensura.sensitivity.records import Result, Variant
from commensura.settings.reader_names import CHOICE_NAMES, value_name

_MOST_STUDIES_DRAWN, _STUDIES_SHOWN = 26, 20
_SETTING_OF_CHOICE = {"tau2_estimator": "tau2"}


def all_variants(results: Results) -> Section:
    found = results.sensitivity
    variants = [each for each in found.variants if each.family != "leave_one_out"]
    families = [each.family for each in found.verdicts]
    variants = sorted(variants + _worst_case(results), key=lambda v: families.index(v.family))
    blocks = [
        *_single_studies(results),
        *(curve_figure(results, curve) for curve in found.curves if curve.tipping_point is None),
        *([] if found.funnel.egger else publication_bias(results)),
        *_multiverse(results),
        *_variants(results, variants),
        *_notes(results, variants),
    ]
    tables = [_verdicts_table(results), *[_variants_table(results, variants)] * bool(variants)]
    return Section("variants", "Sensitivity in full", blocks, True, tables)


def _worst_case(results: Results) -> list[Variant]:
    if not (worst := results.sensitivity.worst_case):
        return []
    low, high = (math.nan if end is None else end for end in (worst.ci_low, worst.ci_high))
    result = Result(worst.others, worst.estimate, math.nan, low, high, math.nan, math.nan, "")
    name = "Worst case of publication bias"
    return [Variant("small_study", name, name, result, comparison=True)]


def _variants(results: Results, variants: list[Variant]) -> Iterator[Block]:
    rows = []
    fitted = (each for each in variants if each.result)
    for family, members in groupby(fitted, lambda each: each.family):
        rows.append(Row("heading", verdicts.FAMILIES[family].title))
        rows += [variant_row(results, each) for each in members]
    if rows:
        caption = "Every analysis against the main result, whose interval is the band."
        if any(each.comparison for each in variants):
            caption += " Those in grey are for comparison only, and count toward no verdict."
        caption += counts_of_adjustments(results)
        alternative = "The estimate and interval of each analysis; sensitivity.csv lists them."
        yield Figure("variants", caption, alternative, against_main(results, rows, "Analysis").draw)


def _notes(results: Results, variants: list[Variant]) -> Iterator[Block]:
    found = results.sensitivity
    notes = [
        f"{some([each.name for each in variants if each.note == note], 2)}. {note}"
        for note in dict.fromkeys(each.note for each in variants if each.note)
    ]
    skipped = [(verdicts.FAMILIES[each.family].title, each.reason) for each in found.verdicts]
    skipped.append(("All choices at once", found.multiverse.reason))
    notes += [f"{title}: not run. {reason}" for title, reason in skipped if reason]
    if notes:
        yield Heading("Notes on single analyses")
        yield Items(notes, "notes")


def _verdicts_table(results: Results) -> Table:
    found, scale = results.sensitivity.verdicts, results.scale.finer
    columns = [
        text_column("Family", (verdicts.FAMILIES[each.family].title for each in found)),
        text_column("Verdict", map(verdicts.word, found)),
        effect_column("Lowest", scale, (each.lowest for each in found)),
        effect_column("Highest", scale, (each.highest for each in found)),
        text_column("Why", (verdicts.in_full(results, each) for each in found)),
    ]
    return Table("verdicts", "The verdicts, and the range of estimates behind each.", columns)


def _variants_table(results: Results, variants: list[Variant]) -> Table:
    fits = [each.result for each in variants]
    columns = [
        text_column("Variant", (each.name for each in variants)),
        count_column("k", (fit and fit.k for fit in fits)),
        *estimate_columns(results.scale, fits),
        number_column("τ²", (fit and fit.tau2 for fit in fits)),
        text_column(
            "Note", (sentences("Comparison only." * v.comparison, v.note) for v in variants)
        ),
    ]
    caption = f"The variants, with {results.scale.percent} intervals."
    return Table("variants", caption, columns, note="A common-effect model sets τ² to 0.")


def _multiverse(results: Results) -> Iterator[Block]:
    found = results.sensitivity.multiverse
    if found.reason or found.fitted <= 2:
        return
    fits = results.multiverse.dropna(subset="estimate")
    settings = {choice: _SETTING_OF_CHOICE.get(choice, choice) for choice in found.explained}
    choices = {
        CHOICE_NAMES[setting]: [capitalized(value_name(setting, value)) for value in fits[choice]]
        for choice, setting in settings.items()
    }
    caption = (
        "The specification curve. Above: each combination's estimate and interval, with the main "
        "estimate dashed. Below: the choices that it made."
    )
    if any(found.explained.values()):
        shares = (
            f"{name}, {numbers.percent(100 * share, 0)}"
            for name, (choice, share) in zip(choices, found.explained.items(), strict=True)
            if choice != "test"  # it changes only the interval
        )
        caption += (
            f" Of the variance of the estimates, each explains by itself: {'; '.join(shares)}."
        )
    if unfitted := found.size - found.fitted:
        caption += f" Another {unfitted:,} could not be fitted; multiverse.csv says why."
    yield Figure(
        "specification-curve",
        caption,
        verdicts.multiverse(results),
        lambda: plots.specification_curve(fits, choices, results.overall.estimate, results.metric),
    )


def _single_studies(results: Results) -> Iterator[Block]:
    if not (influence := results.sensitivity.influence):
        return
    scale = results.scale
    omissions = verdicts.counting(results.sensitivity, "leave_one_out")
    estimates = {each.label: each.result.estimate for each in omissions if each.result}
    caption = "The result without each study, against the main result."
    if len(omissions) > _MOST_STUDIES_DRAWN:
        caption += (
            f" Of {len(omissions):,} studies, these are the {_STUDIES_SHOWN} that move it most; "
            "sensitivity.csv has all."
        )
        omissions.sort(key=lambda each: -abs(estimates[each.label] - results.overall.estimate))
        omissions = sorted(omissions[:_STUDIES_SHOWN], key=lambda each: estimates[each.label])
    if omissions:
        span = scale.span(min(estimates.values()), max(estimates.values()))
        rows = [variant_row(results, each, each.label) for each in omissions]
        plot = against_main(results, rows, "Study left out")
        yield Figure("leave-one-out", caption, f"Leave-one-out estimates, from {span}.", plot.draw)
    studies = influence.studies
    # τ² is 0 by assumption under a common effect, and where a single effect is left.
    is_random = results.model.settings.tau2 != "none"
    tau2 = [each.tau2 if is_random and each.i2 is not None else None for each in studies]
    columns = [
        text_column("Study", (each.study for each in studies)),
        number_column("Residual", (s.residual for s in studies), lambda x: numbers.fixed(x, 2)),
        number_column("Cook's distance", (each.cooks_distance for each in studies)),
        number_column("Hat value", (each.hat for each in studies)),
        effect_column(f"{scale.symbol} without", scale.finer, (s.estimate for s in studies)),
        number_column("τ² without", tau2, numbers.significant),
        number_column(
            f"{scale.notation.symbol('I²')} without", (each.i2 for each in studies), numbers.percent
        ),
    ]
    note = sentences(
        f"These move the estimate{' or τ²' * is_random} most, or have the largest residuals beyond "
        "±1.96. The residual is studentized.",
        scale_note(scale, "τ² is") * is_random,
    )
    if studies:
        yield Table("influence", "The most influential studies.", columns, note=note)
