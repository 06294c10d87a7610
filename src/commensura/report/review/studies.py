"""The studies of all outcomes together: the search, their characteristics and their risk of bias.

Rows with one label are one study, in whichever sheet they stand.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

from commensura.number_formats import counted, listed
from commensura.report.blocks import (
    Block,
    Figure,
    Paragraph,
    Section,
    Table,
    count_column,
    text_column,
)
from commensura.report.figures.plots import judgement_bars
from commensura.report.figures.style import JUDGEMENTS
from commensura.report.review.certainty import RISKS
from commensura.report.review.flow_diagram import boxes, flow_diagram
from commensura.report.review.outcomes import Outcome, Review, named
from commensura.report.sections.studies import characteristics
from commensura.report.text import risk_of_bias
from commensura.report.text.names import sentences, studies
from commensura.sensitivity.records import Judgement
from commensura.sensitivity.risk_of_bias import worst

_MOST_IN_MAIN_PART = 100  # studies
_MOST_DESCRIPTIONS = 4
_OF_ONE_OUTCOME = (
    "Study",
    "Participants",
    "Effects",
    "Coefficient type",
    "Risk of bias",
    "Risk of bias, where judged",
)


def analysed(review: Review) -> dict[str, list[Outcome]]:
    """Each study's outcomes. One without events counts, as it does in the totals."""
    found = defaultdict(list)
    for outcome in review.outcomes:
        empty = [table.study for table in outcome.results.not_estimable]
        for study in dict.fromkeys([*outcome.results.effects["study"], *empty]):
            found[study].append(outcome)
    return dict(found)


def _unused(review: Review) -> set[str]:
    left_out = {study for each in review.outcomes for study in each.results.left_out["study"]}
    return left_out - analysed(review).keys()


def _sizes(review: Review) -> dict[str, float]:
    """The largest sample of each study in any outcome."""
    sizes: dict[str, float] = {}
    for results in (each.results for each in review.outcomes):
        empty = [(table.study, table.n1 + table.n2) for table in results.not_estimable]
        for study, size in (*results.study_sizes.dropna().items(), *empty):
            sizes[str(study)] = max(size, sizes.get(str(study), 0))
    return sizes


def extent(review: Review) -> str:
    """Such as "65 studies of at least 6,823 participants"."""
    people = round(sum(_sizes(review).values()))
    text = studies(len(analysed(review)))
    return f"{text} of at least {counted(people, 'participant')}" if people else text


def flow_mismatch(review: Review) -> str:
    """A study whose rows were all left out may count as included or not, so both totals do."""
    used, unused, flow = len(analysed(review)), len(_unused(review)), review.settings.flow
    if not flow or review.failed or flow.total_studies in (used, used + unused):
        return ""
    return (
        f"The flow diagram ends with {studies(flow.total_studies)}, but the sheets have "
        f"{used + unused:,} for these outcomes{f', of which {used:,} are analysed' * bool(unused)}."
    )


def search(review: Review) -> Iterator[Block]:
    if not (flow := review.settings.flow):
        return
    other = f", and {flow.other_sought:,} by other methods" * bool(flow.other_identified)
    earlier = f" With the previous version's, that makes {flow.total_studies:,} studies."
    text = (
        f"We identified {counted(sum(flow.identified.values()), 'record')} in databases and "
        f"registers{other}. We screened {counted(flow.screened, 'record')}, assessed "
        f"{counted(flow.assessed + flow.other_assessed, 'report')} in full, and included "
        f"{studies(flow.new_studies)} in {counted(flow.new_reports, 'report')}."
    ) + earlier * bool(flow.previous_studies)
    yield Paragraph(text, see=["figure-flow"], then=flow_mismatch(review))
    alternative = ". ".join(line.rstrip(":") for box in boxes(flow) for line in box.lines)
    caption = "The flow of studies through the review, after PRISMA 2020."
    yield Figure("flow", caption, alternative, partial(flow_diagram, flow))


def included_studies(review: Review) -> tuple[list[Block], list[Block]]:
    """For the main part, and for the appendix."""
    if not (outcomes := analysed(review)):
        return [], []
    text = f"The analyses draw on {extent(review)}."
    unused = len(_unused(review))
    then = f"The appendix says why we left out {counted(unused, 'more study', 'more studies')}."
    opening = Paragraph(text, see=["table-studies"], then=then * bool(unused))
    table = _table(review, dict(sorted(outcomes.items(), key=lambda each: each[0].casefold())))
    return ([opening, table], []) if len(table) <= _MOST_IN_MAIN_PART else ([opening], [table])


def _table(review: Review, outcomes: dict[str, list[Outcome]]) -> Table:
    sizes, judged = _sizes(review), _judgements(review)
    columns = [text_column("Study", outcomes)]
    if sizes:
        columns.append(count_column("Participants", map(sizes.get, outcomes)))
    for header, cells in _descriptions(review).items():
        texts = (list(cells.get(study, ())) for study in outcomes)
        columns.append(
            text_column(header, ("; ".join(x) if len(x) <= 3 else "various" for x in texts))
        )
    if len(review.entries) > 1:
        marks = (", ".join(each.mark for each in own) for own in outcomes.values())
        columns.append(text_column("Outcomes", marks))
    if judged:
        columns.append(
            text_column(
                "Risk of bias, where judged", (_in_words(judged.get(at, {})) for at in outcomes)
            )
        )
    note = sentences(
        "Participants: the largest sample in any outcome." * bool(sizes),
        "Risk of bias: the worst of the domains that were judged." * bool(judged),
    )
    return Table(
        "studies",
        "Characteristics of the included studies.",
        columns,
        note=note,
        whole_in="the outcomes' own reports",
    )


def _descriptions(review: Review) -> dict[str, dict[str, dict[str, None]]]:
    """The columns of the outcomes' own tables that describe most studies: each study's values."""
    found: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for table in (table for each in review.outcomes for table in characteristics(each.results)):
        for column in (each for each in table.columns if each.header not in _OF_ONE_OUTCOME):
            for study, text in zip(table.columns[0].values, column.values, strict=True):
                if text:
                    found[column.header][study][text] = None
    fullest = sorted(found, key=lambda header: -len(found[header]))[:_MOST_DESCRIPTIONS]
    return {
        header: found[header]
        for header in fullest
        if 2 * len(found[header]) >= len(analysed(review))
    }


def _judgements(review: Review) -> dict[str, dict[str, Judgement]]:
    """By study, and then by the outcome's mark."""
    found: dict[str, dict[str, Judgement]] = defaultdict(dict)
    for outcome in review.outcomes:
        if (judged := outcome.results.sensitivity.risk_of_bias) and judged.domains:
            for study, judgement in risk_of_bias.by_study(outcome.results, judged).items():
                found[study][outcome.mark] = judgement
    return found


def _in_words(by_outcome: dict[str, Judgement]) -> str:
    if len(kinds := dict.fromkeys(by_outcome.values())) < 2:
        return next(iter(kinds), "")
    return "; ".join(
        f"{kind} ({', '.join(mark for mark, own in by_outcome.items() if own == kind)})"
        for kind in kinds
    )


def _tallied(judgements: Iterable[Judgement]) -> dict[str, int]:
    counts = Counter[str](judgements)
    return {name: counts[name] for name in JUDGEMENTS if counts[name]}


def bias_across_outcomes(review: Review) -> Section:
    by_domain: dict[str, dict[str, list[Judgement]]] = defaultdict(lambda: defaultdict(list))
    by_outcome, unjudged, partly = {}, [], []
    for outcome in review.outcomes:
        results, judged = outcome.results, outcome.results.sensitivity.risk_of_bias
        if not judged or not judged.domains:
            unjudged.append(outcome)
            continue
        partly += [outcome] * bool(judged.blank and not judged.overall)
        by_outcome[outcome.title] = _tallied(risk_of_bias.by_study(results, judged).values())
        whole = risk_of_bias.of_all_rows(results, judged)
        for name, domain in zip(whole.domains, whole.judgements, strict=True):
            for study, judgement in zip(results.studies, domain, strict=True):
                by_domain[results.names.domain(name)][study].append(judgement)
    if not by_outcome:
        return Section("risk-of-bias", "Risk of bias", [])
    overall = _tallied(worst(own.values()) for own in _judgements(review).values())
    counts = listed(
        f"{count:,} {words}" for name, words in RISKS.items() if (count := overall.get(name))
    )
    text = f"Of the {studies(sum(overall.values()))}, we found {counts}, by "
    text += "the worst of the judgements that each was given."
    then = sentences(
        f"For {_which(partly, review)}, some domains were not judged, so it may be worse."
        * bool(partly),
        f"The sheets have no judgements for {_which(unjudged, review)}." * bool(unjudged),
    )
    domains = {name: _tallied(map(worst, own.values())) for name, own in by_domain.items()}
    caption = "Risk of bias by domain: studies by their worst judgement in any outcome."
    blocks: list[Block] = [
        Paragraph(text, see=["figure-bias-by-domain", "figure-bias-by-outcome"], then=then),
        Figure("bias-by-domain", caption, text, partial(judgement_bars, domains)),
    ]
    if len(by_outcome) > 1:
        caption = "Risk of bias by outcome: studies by their worst judgement in any domain."
        blocks.append(Figure("bias-by-outcome", caption, text, partial(judgement_bars, by_outcome)))
    return Section("risk-of-bias", "Risk of bias", blocks)


def _which(some: list[Outcome], review: Review) -> str:
    return "every outcome" if len(some) in (0, len(review.entries)) else named(some)
