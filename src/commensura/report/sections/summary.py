"""The first page: the finding, the forest plot where it fits, and what was checked."""

from collections import Counter
from collections.abc import Collection, Iterator

from commensura.effects.coefficient_types import other_estimands
from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.number_formats import counted, listed
from commensura.report.blocks import Block, Check, Checks, Heading, Paragraph, Section, Status
from commensura.report.results import Results
from commensura.report.sections.forest.figures import Forest
from commensura.report.sections.sensitivity import curve_figure
from commensura.report.text import (
    advice,
    finding,
    interactions,
    moderators,
    reproduction,
    risk_of_bias,
    small_studies,
    verdicts,
)
from commensura.report.text.names import sentences, some, studies
from commensura.report.text.random_effects import means_in_brief

_TALLEST_FIRST = 360.0  # points; a taller forest plot would push the checks off the page
_OWN_LINE = ("small_study", "risk_of_bias")
_QUOTED = ("figure-robustness",)  # has every result that is quoted here


def summary(results: Results, forest: Forest, missing_letters: str) -> Section:
    blocks: list[Block] = [Paragraph(finding.answer(results), style="answer")]
    blocks += provisional(results.settings.to_confirm.values())
    if results.settings.description:
        blocks.append(Paragraph(results.settings.description, style="aside"))
    checks: list[Block] = [
        Heading("What was checked"),
        Checks(list(_checks(results, missing_letters))),
    ]
    if forest.needs_overview:
        blocks += [forest.overview(), *checks, *[forest.figure()] * (not forest.is_long)]
    elif forest.plot.height <= _TALLEST_FIRST:
        blocks += [forest.figure(), *checks]
    else:
        blocks += [*checks, forest.figure()]
    return Section("summary", "Summary", blocks)


def provisional(questions: Collection[str]) -> list[Block]:
    """While the authors have not confirmed how their sheet was read."""
    text = "These results rest on a reading of the sheet that is still to be confirmed."
    asked = (Paragraph(each, style="aside") for each in questions)
    return [Paragraph(text, lead="Provisional."), *asked] if questions else []


def _checks(results: Results, missing_letters: str) -> Iterator[Check]:
    if results.overall.q is not None:
        text = finding.heterogeneity_in_brief(results)
        yield Check("Heterogeneity", text, "caution" if finding.varies(results) else "neutral")
    if cautions := finding.cautions(results, on_first_page=True):
        yield Check("Model", cautions, "caution")
    yield from _moderators(results)
    yield from robustness_checks(results)
    yield _data(results)
    if missing_letters:
        yield Check(
            "Fonts", "Some characters are missing from the figures; see the appendix.", "caution"
        )
    if results.cross_check:
        text = reproduction.short_sentence(results.cross_check, results.is_exact)
        status: Status = "neutral" if "general" in results.cross_check.not_checked else "clear"
        yield Check("Recomputation", sentences(text, reproduction.SCRIPT_SENTENCE), status)


def robustness_checks(results: Results) -> Iterator[Check]:
    found = results.sensitivity
    yield from _other_analyses(results)
    for curve in found.curves:
        if curve.tipping_point is not None:
            text = verdicts.tipping_point(curve, results.scale)
            yield Check(curve.name, text, "caution", [curve_figure(results, curve).anchor])
    if found.uncorrected:
        text = f"Without them, {results.scale.effect(found.uncorrected)}."
        yield Check("Corrections for measurement", text, see=_QUOTED)
    if found.rare_events:
        yield Check(
            "Rare events",
            finding.rare_events(results),
            "caution",
            _QUOTED * bool(found.rare_events.alternative),
        )
    if found.advice:
        text = sentences(*(advice.in_brief(results, each) for each in found.advice))
        yield Check("Better methods", text, "caution", _QUOTED)
    if results.metric.has_null:
        yield _small_studies(results)
    yield from _risk_of_bias(results)


def _moderators(results: Results) -> Iterator[Check]:
    tested = dict(results.model.moderators)
    if len((types := tested.pop(COEFFICIENT_TYPE)).terms) > 1:
        text = moderators.types_in_brief(results)
        if other := [
            results.names.level(COEFFICIENT_TYPE, name) for name in other_estimands(types.terms)
        ]:
            text += f" The {listed(other)} do not estimate the same quantity as the rest."
        is_caution = other or moderators.matters(types)
        yield Check("Coefficient type", text, "caution" if is_caution else "neutral")
    if fit := results.model.multivariate:
        text = sentences(moderators.verdict(results, fit), means_in_brief(results, fit))
        title = f"By {results.names.column(fit.columns[0])}"
        yield Check(title, text, see=("figure-multivariate", "table-multivariate"))
    regression = results.model.regression
    found = (regression and regression.interactions) or []
    # A column that matters through another must not be said not to matter.
    involved = {
        x.casefold() for each in found if moderators.matters(each) for x in (each.along, each.by)
    }
    tested = {
        x: y for x, y in tested.items() if moderators.matters(y) or x.casefold() not in involved
    }
    if text := moderators.in_brief(results, list(tested.values())):
        yield Check("Moderators", text)
    if regression and found:
        texts = [interactions.verdict(results, regression, each, in_brief=True) for each in found]
        if len(clear := list(filter(moderators.matters, found))) == 1:
            texts.insert(found.index(clear[0]) + 1, interactions.direction(results, clear[0]))
        see = tuple(f"figure-interaction-{number + 1}" for number in range(len(found)))
        yield Check("Interaction" + "s" * (len(found) > 1), sentences(*texts), see=see)


def _other_analyses(results: Results) -> Iterator[Check]:
    found = results.sensitivity
    ran = [v for v in found.verdicts if v.status != "not_run" and v.family not in _OWN_LINE]
    parts = [verdicts.sensitive_to(results, each) for each in ran if each.rules]
    far = verdicts.far_comparisons(results)
    parts += [verdicts.far_comparison(results, each) for each in far]
    is_caution = bool(parts) or found.borderline
    unclear = [each for each in ran if each.inconclusive]
    parts += [verdicts.inconclusive(results, unclear)] * bool(unclear)
    see = _QUOTED * bool(parts)
    if stable := [each for each in ran if not each.rules and not each.inconclusive]:
        count = sum(each.variants for each in stable)
        kinds = listed(verdicts.FAMILIES[each.family].title.lower() for each in stable)
        subject = f"Of {count:,} other analyses ({kinds}), none moves"
        if count == 1:
            subject = f"One other analysis ({kinds}) does not move"
        parts += [
            f"{subject} the estimate by more than one standard error.",
            verdicts.crossings_in_brief(results, stable),
        ]
        see += ("figure-leave-one-out",) * any(each.family == "leave_one_out" for each in stable)
        see += ("figure-variants",) * any(each.family != "leave_one_out" for each in stable)
    if found.borderline:
        parts.append(verdicts.borderline(results.scale))
    if parts:
        crosses = any(rule.rule != "sign_changes" for each in ran for rule in each.crossings)
        status: Status = "neutral" if crosses or unclear else "clear"
        yield Check("Sensitivity", sentences(*parts), "caution" if is_caution else status, see)


def _small_studies(results: Results) -> Check:
    """It never gets a tick: these tests miss too much selection to show that there is none."""
    found = results.sensitivity
    adjusted = next(each for each in found.verdicts if each.family == "small_study")
    moved = ""
    if adjusted.rules:
        moved = verdicts.sensitive_to(results, adjusted)
    elif adjusted.inconclusive:
        moved = verdicts.inconclusive(results, [adjusted])
    moved += " That is without the corrections." * bool(moved and found.funnel.uncorrected)
    is_caution = small_studies.is_asymmetric(results) or small_studies.shows_selection(results)
    return Check(
        "Small-study effects",
        sentences(small_studies.in_brief(results), moved),
        "caution" if is_caution else "neutral",
        _QUOTED * bool(moved) + ("figure-funnel",) * bool(found.funnel.egger),
    )


def _risk_of_bias(results: Results) -> Iterator[Check]:
    if not (judged := results.sensitivity.risk_of_bias):
        return
    verdict = next(v for v in results.sensitivity.verdicts if v.family == "risk_of_bias")
    text, high = risk_of_bias.tally(results, judged), judged.studies_at_high_risk
    see: tuple[str, ...] = ("figure-risk-of-bias",)
    status: Status = "clear" if risk_of_bias.is_low_throughout(results, judged) else "neutral"
    if verdict.status == "not_run":
        yield Check("Risk of bias", text, "caution" if high else status, see)
        return
    refit = verdicts.furthest(results, verdict.family).result
    assert refit
    left_out = f"the results of {studies(high)}" if results.has_several_per_study else studies(high)
    if Counter(risk_of_bias.by_study(results, judged).values())["high"] > high:
        left_out += " with an estimate"
    text += f" Without {left_out} at high risk, {results.scale.effect(refit)}"
    text += ": a larger change than chance explains" * bool(verdict.rules)
    text += ": a large change, which may or may not be chance" * verdict.inconclusive
    is_caution = verdict.rules or verdict.crossings or verdict.inconclusive
    yield Check("Risk of bias", f"{text}.", "caution" if is_caution else status, see + _QUOTED)


def _data(results: Results) -> Check:
    """The warnings name files, columns and settings, so their text is left to the appendix."""
    used = len(results.effects) + len(results.not_estimable)
    unused, doubts = len(results.left_out) - len(results.not_estimable), results.doubts
    selected = "selected " * bool(len(results.not_selected))
    parts = [
        f"Of {counted(used + unused, f'{selected}row')} of data, {unused:,} "
        f"{'was' if unused == 1 else 'were'} left out."
        if unused
        else f"Every {selected}row of data was {'counted' if results.not_estimable else 'used'}."
    ]
    if doubts.invalid:
        parts.append(f"Values that cannot be right were found in {some(doubts.invalid)}.")
    if doubts.grave:
        parts.append(f"The sign or size of an effect may be wrong in {some(doubts.grave)}.")
    count = sum(len(results.messages[level]) for level in ("invalid", "warning"))
    if count:
        about = f", concerning {some(doubts.other)}" if doubts.other and len(parts) == 1 else ""
        parts.append(f"The appendix has {counted(count, 'warning')} about the data{about}.")
    if about_model := sum(each.kind == "column" for each in results.model.cautions):
        subject = "It also has" if count else "The appendix has"
        parts.append(f"{subject} {counted(about_model, 'warning')} about the moderators.")
    status: Status = "neutral" if unused else "clear"
    return Check("Data", sentences(*parts), "caution" if count or about_model else status)
