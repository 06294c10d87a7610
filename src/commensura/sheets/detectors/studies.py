"""A column "Study" that does not tell studies apart: many are called 1, or "cohort"."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.detectors.numbers.compare import disagreement
from commensura.sheets.reading import Proposal, unmapped
from commensura.sheets.values.cells import Cell, as_text
from commensura.sheets.values.choices import read_label
from commensura.sheets.vocabulary.concepts import AUTHOR, CITATION, PAPER
from commensura.sheets.vocabulary.words import words_of
from commensura.wording import as_setting

_ORDINAL = re.compile(r"(?:(?:study|experiment|expt?|sample|s|e) ?)?0*(\d{1,2}) ?[a-z]?")
_NAMES_A_PAPER = re.compile(
    rf"((short|full|long) )?({PAPER})( ?(id|no|nr|num|number|code|name|label))?"
    rf"|{AUTHOR}( and)?( year| date)?|id"
)
_MOST_COLUMNS = 30
_A_KIND_OF_STUDY = re.compile(
    r"((nested|prospective|retrospective|cohort|case control|cross sectional|longitudinal|rct"
    r"|(quasi )?experimental|observational|correlational|field|lab|laboratory|greenhouse|survey"
    r"|in vivo|in vitro)( study)? ?)+"
)


def kinds_of_study(rows: MappedRows) -> Iterator[Proposal]:
    if "study" not in rows.headers or "study" in rows.reading.named_by_user:
        return
    texts = {words_of(cell) for cell in set(rows.cells["study"])} - {""}
    kinds = sum(bool(_A_KIND_OF_STUDY.fullmatch(text)) for text in texts)
    if 2 * kinds > len(texts) and len(texts) < len(rows):
        header = rows.headers["study"]
        reason = (
            f'column "{header}" holds kinds of study, so it does not name them. If it does, set '
            f"{as_setting({'columns': {'study': header}})}."
        )
        yield unmapped("study", header, "numbers", reason, "note")


def _may_name_papers(header: str, cells: Sequence[Cell]) -> bool:
    if _NAMES_A_PAPER.fullmatch(words_of(header)):
        return True
    first = [as_text(cell)[:200] for cell in cells[:50]]
    return sum(bool(CITATION.search(text)) for text in first) > 0.7 * len(first)


def numbers_within_papers(rows: MappedRows) -> Iterator[Proposal]:
    """The paper goes before each number, if the numbers start again in most papers."""
    stated = rows.settings
    if "study" not in rows.headers or "study" in stated.given_by_cases() or stated.study_within:
        return
    if not (found := _papers(rows)):
        return
    (header, is_sure), study = found, rows.headers["study"]
    said = f'the numbers in column "{study}" start again for each "{header}"'
    together, alone = {"study_within": header}, {"columns": {"study": study}}
    if "study" in stated.columns:
        reason = (
            f"{said}, so different papers count as one study. If they are not, set "
            f"{as_setting(together)}."
        )
        yield Proposal(
            {"study_within": None}, "numbers", reason, None, together, "warning", "grave"
        )
    else:
        reason = (
            f"{said}, so the two together name a study. If one number is one study, set "
            f"{as_setting(alone)}."
        )
        yield Proposal(together, "numbers", reason, header, alone, "note" if is_sure else "warning")


def _papers(rows: MappedRows) -> tuple[str, bool] | None:
    """The column in most of whose values there is a study 1, and whether that leaves no doubt."""
    cells = rows.cells["study"]
    ordinals = {cell: _ORDINAL.fullmatch(words_of(cell)) for cell in set(cells)}
    numbers = [int(found[1]) if (found := ordinals[cell]) else 0 for cell in cells]
    if 2 * np.count_nonzero(numbers) <= len(numbers) or numbers.count(1) < 2:
        return None
    named = [header for header, own in rows.other.items() if _may_name_papers(header, own)]
    named.sort(key=lambda header: words_of(header) == "id")
    named = [*filter(None, [rows.headers.get("author")]), *named]
    for header in dict.fromkeys([*named, *list(rows.other)[:_MOST_COLUMNS]]):
        papers = list(map(read_label, rows.table.columns[header]))
        own = _numbers_by_paper(papers, numbers)
        with_a_first = sum(1 in each for each in own)
        # A column that words do not vouch for may number the effects of a long study 1.
        is_vague = header not in named or words_of(header) == "id"
        if is_vague and max(numbers) > 1 and numbers == sorted(numbers):
            continue
        if header not in named and not _are_papers(rows, papers, numbers):
            continue
        if with_a_first >= 2 and 2 * with_a_first > len(own):
            # Otherwise, study 1 may just be one that was reported in many papers.
            is_sure = with_a_first == len(own) or any(len(each) > 1 for each in own)
            return header, is_sure and not is_vague
    return None


def _are_papers(rows: MappedRows, papers: list[str], numbers: list[int]) -> bool:
    """Outcomes also start again at study 1. But they are fewer than the studies, and share the
    studies' years; and each paper's rows stand together."""
    blocks = [paper for paper, _ in groupby(papers) if paper]
    if len(blocks) > len(set(blocks)) or not len(set(numbers)) < len(blocks) < len(papers):
        return False
    years = list(map(read_label, rows.cells.get("year", rows.repeated(""))))
    by_number, by_paper = (disagreement(at, years) for at in (list(map(str, numbers)), papers))
    return not (by_number < 0.5 or by_paper > 0.2)


def _numbers_by_paper(papers: list[str], numbers: list[int]) -> list[set[int]]:
    own = defaultdict(set)
    for paper, number in zip(papers, numbers, strict=True):
        if paper and number:
            own[paper].add(number)
    return list(own.values())
