"""The works that a methods section can cite. Text cites them by key."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from string import ascii_lowercase


@dataclass(frozen=True)
class Reference:
    key: str  # by which steps cite it, and its key in references.bib
    authors: str  # "Surname, I.; Surname, I.", ending in "others" if the list is cut short
    year: int
    title: str
    source: str = ""  # a journal or, with no volume, a publisher
    volume: int | None = None
    pages: str = ""
    doi: str = ""
    book: str = ""  # of which it is a chapter
    proceedings: str = ""  # in which it is a paper
    edition: str = ""  # of the book, as in "2nd"
    letter: str = ""  # as in "2020b", where a text cites several of these authors and this year

    @cached_property
    def citation(self) -> str:
        surnames = [author.partition(",")[0] for author in self.authors.split("; ")]
        names = f"{surnames[0]} et al." if len(surnames) > 2 else " & ".join(surnames)
        return f"{names} {self.year}{self.letter}"

    def formatted(self) -> str:
        *first, last = self.authors.split("; ")
        end = "et al." if last == "others" else f"& {last}"
        authors = ", ".join([*first, end]) if first else last
        link = f" https://doi.org/{self.doi}" if self.doi else ""
        return f"{authors} ({self.year}{self.letter}). {self._title_and_place()}.{link}"

    def _title_and_place(self) -> str:
        if self.volume:
            return f"{self.title}. {self.source}, {self.volume}, {self.pages}"
        details = [self.edition and f"{self.edition} ed.", self.pages and f"pp. {self.pages}"]
        within = self.book or self.proceedings
        text = f"{self.title}. In {within}" if within else self.title
        text += f" ({', '.join(filter(None, details))})" if any(details) else ""
        return f"{text}. {self.source}" if self.source else text

    def bibtex(self) -> str:
        within = self.book or self.proceedings
        fields = {
            "author": self.authors.replace("; ", " and "),
            "title": f"{{{self.title}}}",
            "year": self.year,
            "booktitle": within and f"{{{within}}}",
            "edition": self.edition,
            "journal" if self.volume else "publisher": self.source,
            "volume": self.volume,
            "pages": self.pages.replace("–", "--"),
        }
        # To LaTeX these signs are commands, except in a DOI, which is read as it stands.
        texts = {name: re.sub("[&%#_$]", r"\\\g<0>", str(v)) for name, v in fields.items() if v}
        texts |= {"doi": self.doi} if self.doi else {}
        body = ",\n".join(f"  {name} = {{{text}}}" for name, text in texts.items())
        return f"@{self._kind}{{{self.key},\n{body}\n}}\n"

    @property
    def _kind(self) -> str:
        if self.volume:
            return "article"
        return "incollection" if self.book else "inproceedings" if self.proceedings else "book"


@cache
def _by_key() -> dict[str, Reference]:
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["work"]
    return {work["key"]: Reference(**work) for work in listed}


def works(keys: Iterable[str]) -> list[Reference]:
    """Each of these works once, in the order of a list of references."""
    found = (_by_key()[key] for key in set(keys))
    ordered = sorted(found, key=lambda work: (_alphabetical(work.authors), work.year, work.title))
    citations = [work.citation for work in ordered]
    return [
        replace(work, letter=ascii_lowercase[citations[:at].count(citation)])
        if citations.count(citation) > 1
        else work
        for at, (work, citation) in enumerate(zip(ordered, citations, strict=True))
    ]


def _alphabetical(authors: str) -> str:
    return unicodedata.normalize("NFKD", authors).encode("ascii", "ignore").decode().lower()


def cite(*keys: str, among: Iterable[str] = (), comma: bool = False) -> str:
    """What goes between the brackets, such as "Hedges 1981; Knapp & Hartung 2003".

    `among` has the keys of the whole list of references, which decides whether years need letters.
    """
    citations = {work.key: work.citation for work in works([*keys, *among])}
    if comma:  # before the year, and in alphabetical order, as the APA has it
        return "; ".join(", ".join(x.rsplit(" ", 1)) for key, x in citations.items() if key in keys)
    return "; ".join(citations[key] for key in dict.fromkeys(keys))
