"""The analyses that a manuscript shows, and their blocks under keys that no other outcome has."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from commensura.history.ratings import Rated
from commensura.number_formats import listed
from commensura.report.blocks import Block, Figure, Paragraph, Table
from commensura.report.results import Results
from commensura.report.review.certainty import DomainEvidence, domain_evidence
from commensura.settings.review import ReviewSettings


@dataclass(frozen=True)
class Entry:
    """An analysis in the manuscript's list, whether or not it has results."""

    name: str
    number: int
    mark: str  # what tables and the methods call it
    title: str  # which starts with the mark
    to_confirm: Sequence[str]


@dataclass(frozen=True)
class Outcome(Entry):
    results: Results
    rated: Mapping[str, Rated] = field(default_factory=dict)  # by domain

    @cached_property
    def evidence(self) -> list[DomainEvidence]:
        return domain_evidence(self.results)

    @property
    def prefix(self) -> str:
        return f"outcome-{self.number}-"

    @property
    def _subject(self) -> str:
        """Without its mark, which would run into the number of a table."""
        return self.title.removeprefix(f"{self.mark}. ").removeprefix(f"{self.mark} ").rstrip(".")

    def adopted(self, blocks: Iterable[Block]) -> list[Block]:
        """Blocks of its own report, for a document that has those of other outcomes too."""
        return list(map(self._adopted, blocks))

    def _adopted(self, block: Block) -> Block:
        if isinstance(block, Paragraph):
            return replace(block, see=[at.replace("-", f"-{self.prefix}", 1) for at in block.see])
        if isinstance(block, Figure):
            alternative = block.alternative.replace("The appendix lists", "Its own report lists")
            block = replace(block, alternative=alternative)
        if isinstance(block, Table | Figure):
            caption = f"{self._subject}. {block.caption}"
            return replace(block, key=self.prefix + block.key, caption=caption)
        return block


@dataclass(frozen=True)
class Review:
    settings: ReviewSettings
    entries: Sequence[Entry]

    @property
    def outcomes(self) -> list[Outcome]:
        return [each for each in self.entries if isinstance(each, Outcome)]

    @property
    def failed(self) -> list[Entry]:
        return [each for each in self.entries if not isinstance(each, Outcome)]


def entries(titles: Mapping[str, str], to_confirm: Mapping[str, Sequence[str]]) -> list[Entry]:
    """Numbered in order, unless the titles have numbers of their own, as RevMan's do."""
    own = [match[1] for text in titles.values() if (match := re.match(r"(\d+\.\d+) ", text))]
    has_marks = len(set(own)) == len(titles)
    return [
        Entry(
            name,
            number,
            own[number - 1] if has_marks else str(number),
            title if has_marks or len(titles) == 1 else f"{number}. {title}",
            to_confirm[name],
        )
        for number, (name, title) in enumerate(titles.items(), start=1)
    ]


def named(some: Sequence[Entry]) -> str:
    """Such as "outcomes 1, 2 and 5"."""
    return f"outcome{'s' * (len(some) > 1)} {listed(each.mark for each in some)}"
