"""Read the reviewers' judgements of risk of bias, and refit without the results at high risk."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from commensura.errors import InputError, suggestion
from commensura.findings import marked
from commensura.sensitivity.records import Judgement, RiskOfBias, Variant
from commensura.sensitivity.review import NotRun, Review
from commensura.wording import quoted, row_ranges

FAMILY = "risk_of_bias"
# From the best to the worst. A domain that was not judged keeps a study from being at low risk.
_ORDER: tuple[Judgement, ...] = ("low", "not judged", "some concerns", "high")
_SPELLINGS: dict[str, Judgement] = {
    **dict.fromkeys(("low", "l", "+"), "low"),
    **dict.fromkeys(
        ("some concerns", "some concern", "some", "unclear", "u", "?"), "some concerns"
    ),
    **dict.fromkeys(("high", "h", "-", "−"), "high"),
    **dict.fromkeys(("", "na", "n/a", "nr", "no information"), "not judged"),
}


def worst(judgements: Iterable[Judgement]) -> Judgement:
    return max(judgements, key=_ORDER.index)


def read_judgements(review: Review, columns: list[str]) -> RiskOfBias:
    domains: dict[str, Any] = {name: _domain(review, name) for name in columns}
    read = {name: each[review.used].tolist() for name, each in domains.items()}
    empty = np.flatnonzero(marked(review.plan.findings, len(review.used), "no_variation"))
    judged = {name: each for name, each in read.items() if set(each) != {"not judged"}}
    blank = [name for name in (*columns, *_blank_siblings(review, columns)) if name not in judged]
    high = np.isin(list(read.values()), "high").any(axis=0)
    return RiskOfBias(
        domains=list(judged),
        judgements=list(judged.values()),
        studies_at_high_risk=len(set(review.study_codes[review.used][high])),
        overall=next(filter(_is_overall, judged), None),
        blank=[name for name in blank if not _is_overall(name)],
        of_empty=[{str(at): domains[name].iloc[at] for at in empty} for name in judged],
    )


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", header.casefold())


def _is_overall(header: str) -> bool:
    return "overall" in _words(header)


def _blank_siblings(review: Review, columns: list[str]) -> list[str]:
    """RevMan exports a column of judgements for each domain, whether or not it was filled in."""
    named = {tuple(_words(name)) for name in columns}
    return [
        str(header)
        for header, cells in review.studies.other.items()
        if _words(str(header))[-1:] == ["judgement"]
        and tuple(_words(str(header))) not in named
        and not cells[review.used].astype(object).fillna("").astype(str).str.strip().any()
    ]


def of_effects(judged: RiskOfBias, positions: Sequence[int]) -> Judgement:
    """The worst judgement of some effects. An overall judgement stands in for blank domains."""
    found = {
        name: worst(domain[at] for at in positions)
        for name, domain in zip(judged.domains, judged.judgements, strict=True)
    }
    if found.pop(judged.overall or "", "not judged") == "not judged":
        return worst(found.values() or ["not judged"])
    every = (domain[at] for domain in judged.judgements for at in positions)
    return worst(each for each in every if each != "not judged")


def _domain(review: Review, name: str) -> "pd.Series[str]":
    """A study is often judged on its first row alone, so a blank takes the study's judgement."""
    studies = review.studies
    own = {str(header).strip().casefold(): header for header in studies.other.columns}
    if (header := own.get(name.strip().casefold())) is None:
        present = [str(each) for each in studies.other.columns]
        hint = suggestion(name, present) or f" Its other columns are {quoted(present, 30)}."
        raise InputError(
            f'risk_of_bias: the sheet has no column "{name}".{hint if present else ""}'
        )
    typed = studies.other[header].astype(object).fillna("").astype(str)
    read = typed.map({text: _SPELLINGS.get(_plain(text)) for text in set(typed)})
    if (unread := read.isna() & review.used).any():
        rows = studies.rows[unread]
        source = rows["source"].iloc[0]
        numbers, place = rows["row"][rows["source"] == source], studies.sources[source].place
        raise InputError(
            f"{place}, row{'s' * (len(numbers) > 1)} "
            f"{row_ranges(numbers)}, "
            f'column "{header}": {quoted(typed[numbers.index])} is not a risk of bias. '
            "Write low, some concerns (or unclear) or high, or leave the cell blank."
        )
    ranks = read.mask(read == "not judged").map(_ORDER.index, na_action="ignore").astype(float)
    ranks = ranks.fillna(ranks.groupby(review.study_codes).transform("max"))
    return ranks.map(lambda rank: "not judged" if pd.isna(rank) else _ORDER[int(rank)])


def _plain(text: str) -> str:
    return re.sub(r" risk( of bias)?$", "", " ".join(text.casefold().replace("_", " ").split()))


def without_high_risk(review: Review, judged: RiskOfBias) -> Iterator[Variant]:
    high = np.zeros(len(review.used), dtype=bool)
    if not judged.domains:
        raise NotRun("No study was judged.")
    high[review.used] = np.isin(judged.judgements, "high").any(axis=0)
    if not high.any():
        raise NotRun("No study was judged to be at high risk of bias.")
    if high[review.used].all():
        raise NotRun("Every study was judged to be at high risk of bias.")
    yield review.without(FAMILY, "high risk left out", "Without results at high risk of bias", high)
