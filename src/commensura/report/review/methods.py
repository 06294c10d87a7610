"""One methods section for all outcomes, which says where they differ, and its references."""

import re
from collections import Counter
from itertools import groupby

from commensura.report.blocks import Block, Items, Paragraph, Table, text_column
from commensura.report.notation import MEDICAL
from commensura.report.references import works
from commensura.report.review.certainty import certainty_level
from commensura.report.review.outcomes import Outcome, Review, named
from commensura.report.text.methods import Citing, sentences_by_topic
from commensura.report.text.names import sentences

_FEW = 10  # outcomes; with more, the exceptions would drown the text
_TOPICS = ("Effect measures", "Synthesis", "Sensitivity analyses", "Reporting bias", "Software")


def methods(review: Review) -> tuple[list[Block], Items]:
    # Written twice, since whether a year needs a letter depends on all that is cited.
    _blocks(review, first := Citing())
    listed = [work.formatted() for work in works(first.keys)]
    notation = next((each.results.notation for each in review.outcomes), MEDICAL)
    return _blocks(review, Citing(first.keys, notation)), Items(listed, "references")


def _blocks(review: Review, cite: Citing) -> list[Block]:
    """A sentence that not all outcomes share names its own, or goes into a table."""
    if not (outcomes := review.outcomes):
        return []
    paragraphs: list[Block] = []
    rows: list[tuple[str, str]] = []
    written = [sentences_by_topic(each.results, cite) for each in outcomes]
    for topic, *own in zip(_TOPICS, *written, strict=True):
        users = _users(own, outcomes)
        shapes = Counter(map(_shape, users))
        tabled = [
            text
            for text, whose in users.items()
            if len(whose) < len(outcomes)
            if shapes[_shape(text)] > 1 or (len(outcomes) > _FEW and 2 * len(whose) < len(outcomes))
        ]
        rows += [(", ".join(each.mark for each in users[text]), text) for text in tabled]
        prose = _prose({text: users[text] for text in users if text not in tabled}, outcomes)
        if prose or tabled:
            text = sentences(prose, "Further details differ between outcomes." * bool(tabled))
            paragraphs.append(Paragraph(text, f"{topic}.", see=["table-methods"] * bool(tabled)))
    paragraphs += _of_the_review(review, cite)
    if not rows:
        return paragraphs
    columns = list(map(text_column, ("Outcomes", "Method"), zip(*rows, strict=True)))
    return [*paragraphs, Table("methods", "Details in which the outcomes differ.", columns)]


def _users(written: list[list[str]], outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    """Each sentence once, with the outcomes that it is true of, and before what they say next."""
    order: list[str] = []
    for own in written:
        place = len(order)
        for text in filter(None, reversed(own)):
            if text in order:
                place = order.index(text)
            else:
                order.insert(place, text)
    return {
        text.replace("beside this report", "beside each outcome's own report"): [
            outcome for outcome, own in zip(outcomes, written, strict=True) if text in own
        ]
        for text in order
    }


def _shape(sentence: str) -> str:
    """What sentences have in common that differ only in their counts."""
    return re.sub(r"\d[\d.,]*|s\b", "", sentence)


def _prose(users: dict[str, list[Outcome]], outcomes: list[Outcome]) -> str:
    parts, was_partial = [], False
    for _, run in groupby(users, lambda text: [each.number for each in users[text]]):
        first, *rest = run
        whose = users[first]
        others = [each for each in outcomes if each.number not in {at.number for at in whose}]
        if others:
            scope = (
                f"Except for {named(others)}"
                if 2 * len(others) < len(whose)
                else f"For {named(whose)}"
            )
        else:
            scope = "For all outcomes" * was_partial
        parts += [f"{scope}, {first[0].lower()}{first[1:]}" if scope else first, *rest]
        was_partial = bool(others)
    return sentences(*parts)


def _of_the_review(review: Review, cite: Citing) -> list[Block]:
    rated = [each for each in review.outcomes if certainty_level(each.results.settings.certainty)]
    parts = ["Each outcome's own report gives the results of all these analyses."]
    if rated:
        scope = "" if len(rated) == len(review.entries) else f" for {named(rated)}"
        parts += [
            f"The certainty of the evidence was rated{scope} by {cite('GRADE', 'guyatt2008')}, for "
            "risk of bias, inconsistency, indirectness, imprecision and publication bias.",
            f"{cite('The wording of each finding follows its certainty', 'santesso2020')}.",
        ]
    if review.settings.flow:
        parts.append(f"{cite('The flow of studies is reported as in PRISMA 2020', 'page2021')}.")
    return [Paragraph(sentences(*parts), "Certainty and reporting." if rated else "Reporting.")]
