"""The included studies: their characteristics and their risk of bias."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from commensura.models.moderators.variables import COEFFICIENT_TYPE
from commensura.number_formats import counted, listed
from commensura.report.blocks import (
    Block,
    Figure,
    Paragraph,
    Section,
    Table,
    TableColumn,
    count_column,
    text_column,
)
from commensura.report.figures.plots import judgement_bars
from commensura.report.figures.style import JUDGEMENTS
from commensura.report.results import Results
from commensura.report.sections.forest.figures import Forest
from commensura.report.text import finding, risk_of_bias
from commensura.report.text.names import (
    capitalized,
    sentences,
)
from commensura.sensitivity.records import RiskOfBias
from commensura.sensitivity.risk_of_bias import worst

MOST_STUDIES_IN_MAIN_PART = 30
_MOST_NAMED, _MOST_UNASKED = 5, 3  # columns
_MOST_TYPES_NAMED = 5
_LONGEST_DESCRIPTION = 40


def included_studies(results: Results, forest: Forest) -> Section:
    opening, *details = _overview(results)
    see = ["figure-forest"] * bool(results.not_estimable) + ["table-studies"]
    blocks: list[Block] = [Paragraph(opening, see=see, then=sentences(*details))]
    if results.overall.n_studies <= MOST_STUDIES_IN_MAIN_PART:
        blocks += characteristics(results, forest)
    if judged := results.sensitivity.risk_of_bias:
        blocks += _risk_of_bias(results, judged)
    return Section("studies", "Included studies", blocks)


def _overview(results: Results) -> list[str]:
    effects, sizes = results.effects, results.study_sizes.dropna()
    opening = f"The review {results.notation.tense('includes')} {finding.evidence(results)}"
    if (
        "year" in effects
        and not results.not_estimable
        and effects["year"].dtype == float
        and effects["year"].nunique() > 1
    ):
        opening += f", published from {effects['year'].min():.0f} to {effects['year'].max():.0f}"
    parts = [f"{opening}.", finding.not_estimable(results)]
    subject = "Among those with an estimate, samples" if results.not_estimable else "Samples"
    if sizes.nunique() > 1:
        parts.append(
            f"{subject} {results.notation.tense('range')} from {sizes.min():,.0f} to "
            f"{sizes.max():,.0f}, with a median of {sizes.median():,.0f}."
        )
    if len(sizes) and results.may_overlap:
        parts.append("Only the largest sample of each study is counted.")
    is_timed = any(str(name).startswith("person_time") for name in results.data)
    if (unknown := results.overall.n_studies - len(sizes)) and not is_timed:
        parts.append(f"No size was extracted for {counted(unknown, 'study', 'studies')}.")
    if unused := len(results.left_out) - len(results.not_estimable):
        parts.append(f"The appendix says why we left out {counted(unused, 'row')} of data.")
    counts = effects[COEFFICIENT_TYPE].value_counts()
    if 1 < len(counts) <= _MOST_TYPES_NAMED:
        kinds = (
            f"{results.names.level(COEFFICIENT_TYPE, str(name))} ({counted(k, 'effect')})"
            for name, k in counts.items()
        )
        parts.append(f"The kinds of statistic, or coefficient types, are {listed(kinds)}.")
    elif len(counts) > 1:
        parts.append(
            f"The effects come from {len(counts)} kinds of statistic, or coefficient types."
        )
    return parts


def characteristics(results: Results, forest: Forest | None = None) -> list[Table]:
    """In the forest plot's order; none where the sheet says no more than that plot does."""
    order = (forest or Forest(results)).study_order
    members = results.studies.groupby(results.studies).indices
    positions = [members[name] for name in order]
    sizes = results.study_sizes.to_dict()
    sizes |= {each.study: each.study_size for each in results.not_estimable if each.study_size}

    def described(header: str, texts: list[str]) -> TableColumn:
        distinct = (
            list(dict.fromkeys(filter(None, (texts[at] for at in own)))) for own in positions
        )
        return text_column(header, ("; ".join(x) if len(x) <= 3 else "various" for x in distinct))

    columns = [text_column("Study", order)]
    if results.study_sizes.notna().any():
        columns.append(count_column("Participants", map(sizes.get, order)))
    if results.has_several_per_study:
        counts = (sum(int(at < len(results.effects)) for at in own) for own in positions)
        columns.append(count_column("Effects", counts))
    shown = {name: results.whole_column(name, "forest") for name in _descriptive_columns(results)}
    if results.effects[COEFFICIENT_TYPE].nunique() > 1:
        shown[COEFFICIENT_TYPE] = results.effects[COEFFICIENT_TYPE]
    elif results.data["design"].nunique() > 1:
        shown.setdefault("design", results.data["design"])
    for name, values in shown.items():
        texts = [results.names.cell(name, value) for value in values.tolist()]
        texts += [""] * (len(results.studies) - len(texts))
        header = results.names.given(name) or name.replace("_", " ")
        columns.append(described(capitalized(header), texts))
    judged = results.sensitivity.risk_of_bias
    if judged and judged.domains:
        overall = risk_of_bias.by_study(results, judged)
        header = "Risk of bias" + ", where judged" * bool(judged.blank and not judged.overall)
        columns.append(text_column(header, (overall[name] for name in order)))
    table = Table("studies", "Characteristics of the included studies.", columns)
    return [table] if shown or (judged and judged.domains) else []


def _descriptive_columns(results: Results) -> list[str]:
    """Those that the settings name, then the user's own that sort the studies into kinds."""
    settings = results.settings
    model = results.model
    named = [
        *settings.model.moderators,
        *(x for fit in (model.regression, model.multivariate) if fit for x in fit.columns),
    ]
    named += [
        *(each.column for each in (model.random_effects or {}).values()),
        *settings.forest.columns,
    ]
    named += [settings.forest.group_by or ""]
    own = [name for name in results.own_columns if _is_a_kind(results.column(name))]
    unwanted = {
        name.casefold() for name in ("", "study", "year", COEFFICIENT_TYPE, *settings.risk_of_bias)
    }
    distinct = {name.casefold(): name for name in (*named, *own)}
    wanted = [name for folded, name in distinct.items() if folded not in unwanted]
    asked = len({name.casefold() for name in named} - unwanted)
    return wanted[: min(max(asked, _MOST_UNASKED), _MOST_NAMED)]


def _is_a_kind(values: "pd.Series[Any]") -> bool:
    if values.dtype.kind in "ifb":
        return False
    texts = values.fillna("").astype(str)
    is_filled, is_short = (texts != "").mean() >= 0.8, texts.str.len().max() <= _LONGEST_DESCRIPTION
    return bool(is_filled and is_short and 1 < texts.nunique() <= max(len(texts) / 2, 2))


def _risk_of_bias(results: Results, judged: RiskOfBias) -> Iterator[Block]:
    text = risk_of_bias.tally(results, judged)
    yield Paragraph(text, "Risk of bias.", see=["figure-risk-of-bias"])
    if not judged.domains:
        return
    members = results.studies.groupby(results.studies).indices.values()
    whole = risk_of_bias.of_all_rows(results, judged)
    by_study = {
        results.names.domain(name): [worst(domain[at] for at in own) for own in members]
        for name, domain in zip(whole.domains, whole.judgements, strict=True)
    }
    if len(by_study) > 1:
        by_study["Worst judgement"] = list(risk_of_bias.by_study(results, judged).values())
    counts: dict[str, dict[str, int]] = {
        name: {j: count for j in JUDGEMENTS if (count := sum(x == j for x in each))}
        for name, each in by_study.items()
    }
    caption = "Risk of bias: the number of studies with each judgement."
    yield Figure("risk-of-bias", caption, text, lambda: judgement_bars(counts))
