"""Give each row the label of its study. Rows with one label are effects of one study."""

import re
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from commensura.columns import ROW_RESULTS
from commensura.findings import Finding
from commensura.sheets.source import Source
from commensura.sheets.values.cells import as_text
from commensura.wording import quoted

_NO_LABEL = (
    "the row does not name its study, so it cannot be told whether it is a new study or another "
    "effect of the one above. Give it a label."
)
_SUMMARY = re.compile(
    r"((grand|weighted|overall|pooled|d\+l|i-v|m-h) |sub-?)?"
    r"(totals?|overall|pooled|summary|sum|mean|average|combined|all (studies|trials)|[rf]e model"
    r"|(random|fixed|common|equal)([ -]effects?)?|meta-?analy(sis|tic))"
    r"( (effect|size|estimate|result|model|mean|es|s?md|[orh]r|[dgr]))*( ?\(.*\))?:?",
    re.IGNORECASE,
)
_IS_SUMMARY = (
    '"{value}" looks like a summary of the other rows, which would count them twice. Give a reason '
    'in the "exclude" column; if it is a study, add its year to the label.'
)


def label_studies(rows: pd.DataFrame, sources: Sequence[Source]) -> tuple[list[str], list[Finding]]:
    years = list(map(_year, rows["year"].tolist(), rows["year_text"].tolist()))
    labels = [
        study or _with_year(author, year)
        for study, author, year in zip(
            rows["study"].tolist(), rows["author"].tolist(), years, strict=True
        )
    ]
    labels, findings = _split_by_year(labels, years)
    has_result = rows[list(ROW_RESULTS)].notna().any(axis=1).tolist()
    findings += _label_the_rest(labels, has_result, rows, sources)
    summaries = {label for label in set(labels) if _SUMMARY.fullmatch(label)}
    findings += [
        Finding.at(
            "invalid", _IS_SUMMARY, position, _column(sources[rows["source"][position]]), label
        )
        for position, label in enumerate(labels)
        if label in summaries and has_result[position]
    ]
    return labels, findings + _alike(labels)


def _column(source: Source) -> str:
    return "study" if "study" in source.headers else "author"


def _year(number: float, typed: str) -> str:
    """The year as a label has it: 2019 however it was stored, but 2019a or "in press" as typed."""
    has_letter = any(map(str.isalpha, typed))
    return typed.strip("()") if has_letter or number != number else as_text(number)


def _with_year(name: str, year: str) -> str:
    return f"{name} {year}" if name and year not in name else name


def _split_by_year(labels: list[str], years: list[str]) -> tuple[list[str], list[Finding]]:
    seen: dict[str, set[str]] = defaultdict(set)
    for label, year in zip(labels, years, strict=True):
        if label and year:
            seen[label].add(year)
    shared = dict.fromkeys(label for label, own in seen.items() if len(own) > 1)
    message = (
        f"One label over different years is different studies, so the year was added to "
        f"{quoted(shared)}."
    )
    split = [
        _with_year(label, year) if label in shared else label
        for label, year in zip(labels, years, strict=True)
    ]
    return split, [Finding("note", message)] if shared else []


def _label_the_rest(
    labels: list[str], has_result: list[bool], rows: pd.DataFrame, sources: Sequence[Source]
) -> list[Finding]:
    """Number the rows of a sheet without labels. A gap among labels is a fault."""
    findings = []
    origins, numbers = rows["source"].tolist(), rows["row"].tolist()
    labelled = {origin for origin, label in zip(origins, labels, strict=True) if label}
    for position in [position for position, label in enumerate(labels) if not label]:
        source = sources[origins[position]]
        labels[position] = f"Row {numbers[position]}" + (f" of {source.file}" * (len(sources) > 1))
        if origins[position] in labelled and has_result[position]:
            findings.append(Finding.at("invalid", _NO_LABEL, position, _column(source)))
    for origin in sorted(set(origins) - labelled):
        message = (
            f"{sources[origin].place}: no column names the studies, so each row was taken as a "
            'study of its own. Add a "study" column, or set columns: {study: "its header"}.'
        )
        findings.append(Finding("warning", message))
    return findings


def _alike(labels: list[str]) -> list[Finding]:
    """Labels that differ only in case or punctuation make one study count as two."""
    spellings: dict[str, list[str]] = defaultdict(list)
    for label in dict.fromkeys(labels):
        words = re.findall(r"\d+|[^\W\d_]+", label.casefold())
        spellings[" ".join(word for word in words if word != "and")].append(label)
    groups = [
        " and ".join(f'"{label}"' for label in each[:3])
        for each in spellings.values()
        if len(each) > 1
    ]
    message = (
        f"These labels differ only in letter case or punctuation, and count as different studies: "
        f"{'; '.join(groups[:10])}{'; and more' * (len(groups) > 10)}. If they are one study, "
        "spell them alike."
    )
    return [Finding("warning", message)] if groups else []
