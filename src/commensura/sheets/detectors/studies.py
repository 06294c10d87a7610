"""A column "Study" that does not tell studies apart: many are called 1, or "cohort"."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.cells import Cell, as_text
from commensura.sheets.values.choices import read_label
from commensura.sheets.vocabulary.statements import words_of
from commensura.wording import as_setting

_ORDINAL = re.compile(r"(?:(?:study|experiment|expt?|sample|s|e) ?)?0*(\d{1,2}) ?[a-z]?")
_NAMES_A_PAPER = re.compile(
    r"((short|full|long) )?(paper|article|publication|pub|report|manuscript|reference|ref|citation"
    r"|cite|title|doi|pmid|record)( ?(id|no|nr|num|number|code|name|label))?"
    r"|(first |lead )?authors?( s)?( and)?( year| date)?|id"
)
_CITATION = re.compile(r"[^\W\d]{2}.*(19|20)\d\d|et al")
_A_KIND_OF_STUDY = re.compile(
    r"((nested|prospective|retrospective|cohort|case control|cross sectional|longitudinal|rct"
    r"|(quasi )?experimental|observational|correlational|field|lab|laboratory|greenhouse|survey"
    r"|in vivo|in vitro)( study)? ?)+"
)


def set_aside_kinds_of_study(rows: MappedRows, settings: SheetSettings) -> None:
    if "study" not in rows.headers or "study" in (*settings.columns, *settings.given_by_cases()):
        return
    texts = {words_of(cell) for cell in set(rows.cells["study"])} - {""}
    kinds = sum(bool(_A_KIND_OF_STUDY.fullmatch(text)) for text in texts)
    if 2 * kinds > len(texts) and len(texts) < len(rows):
        header = rows.headers["study"]
        rows.set_aside("study")
        keeping = as_setting({"columns": {"study": header}})
        message = f'column "{header}" holds kinds of study, so it does not name them. If it does, '
        rows.remark("note", f"{message}set {keeping}.")


def _may_name_papers(header: str, cells: Sequence[Cell]) -> bool:
    if _NAMES_A_PAPER.fullmatch(words_of(header)):
        return True
    first = [as_text(cell)[:200] for cell in cells[:50]]
    return sum(bool(_CITATION.search(text)) for text in first) > 0.7 * len(first)


def weigh_study_numbers(rows: MappedRows, settings: SheetSettings) -> None:
    """Put the paper before each number, if the numbers start again in most papers."""
    if "study" not in rows.headers or "study" in settings.given_by_cases():
        return
    ordinals = {cell: _ORDINAL.fullmatch(words_of(cell)) for cell in set(rows.cells["study"])}
    if 2 * sum(map(bool, ordinals.values())) <= len(ordinals):
        return
    headers = [header for header, cells in rows.other.items() if _may_name_papers(header, cells)]
    headers.sort(key=lambda header: words_of(header) == "id")
    studies = list(map(read_label, rows.cells["study"]))
    numbers = [int(found[1]) if (found := ordinals[c]) else 0 for c in rows.cells["study"]]
    for header in (*filter(None, [rows.headers.get("author")]), *headers):
        papers = list(map(read_label, rows.table.columns[header]))
        own = _numbers_by_paper(papers, numbers)
        with_a_first = sum(1 in each for each in own)
        # An "ID" may number the effects, and then study 1 only has many of them.
        is_vague = words_of(header) == "id"
        if is_vague and max(numbers) > 1 and numbers == sorted(numbers):
            continue
        if with_a_first >= 2 and 2 * with_a_first > len(own):
            # Otherwise, study 1 may just be one that was reported in many papers.
            is_sure = with_a_first == len(own) or any(len(each) > 1 for each in own)
            is_sure &= not is_vague
            _relabel(rows, header, papers, studies, "study" in settings.columns, is_sure)
            return


def _numbers_by_paper(papers: list[str], numbers: list[int]) -> list[set[int]]:
    own = defaultdict(set)
    for paper, number in zip(papers, numbers, strict=True):
        if paper and number:
            own[paper].add(number)
    return list(own.values())


def _relabel(
    rows: MappedRows,
    header: str,
    papers: list[str],
    studies: list[str],
    is_stated: bool,
    is_sure: bool,
) -> None:
    said = f'the numbers in column "{rows.headers["study"]}" start again for each "{header}"'
    if is_stated:
        instead = as_setting({"columns": {"study": header}})
        message = f"{said}, so different papers count as one study. If they are not, set {instead}."
        rows.remark("warning", message, "grave")
        return
    names = {paper: f"Paper {paper}" if paper.isdigit() else paper for paper in set(papers)}
    labels = [
        f"{names[paper]}, {'study ' * study[0].isdigit()}{study}" if paper and study else ""
        for paper, study in zip(papers, studies, strict=True)
    ]
    rows.cells["study"] = np.array(labels, dtype=object)
    alone = as_setting({"columns": {"study": rows.headers["study"]}})
    message = f"{said}, so the two together name a study. If one number is one study, set {alone}."
    rows.remark("note" if is_sure else "warning", message)
