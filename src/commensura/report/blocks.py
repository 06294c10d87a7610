"""What a report is made of. Sections prepare these; templates and exports only lay them out."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from commensura import number_formats as numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing


Status: TypeAlias = Literal["clear", "caution", "neutral"]


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""  # a few bold words before the text
    style: Literal["plain", "answer", "aside", "verbatim", "gap", "alert"] = "plain"
    see: Sequence[str] = ()  # the anchors of tables and figures to name after the text
    then: str = ""  # text that follows those names


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Items:
    texts: Sequence[str]
    style: Literal["plain", "warnings", "notes", "footnotes", "references"] = "plain"


@dataclass(frozen=True)
class Check:
    """One thing that was checked, and what came of it."""

    topic: str
    text: str
    status: Status = "neutral"
    see: Sequence[str] = ()  # the anchors of the tables and figures that hold its numbers

    @property
    def mark(self) -> str:
        return {"clear": "✓", "caution": "!", "neutral": "–"}[self.status]


@dataclass(frozen=True)
class Checks:
    checks: Sequence[Check]


@dataclass(frozen=True)
class TableColumn:
    header: str
    values: list[Any]  # at full precision, for the workbook and for sorting
    show: Callable[[Any], str] = str
    numeric: bool = False
    links: Sequence[str] = ()  # the anchor that each cell leads to


@dataclass(frozen=True)
class Table:
    key: str  # its tab in the workbook
    caption: str
    columns: Sequence[TableColumn]
    anchors: Sequence[str] = ()  # one per row
    whole_in: str = "tables.xlsx"  # where to find the rows that the PDF has no room for
    note: str = ""  # printed under it

    @property
    def anchor(self) -> str:
        return f"table-{self.key}"

    def __len__(self) -> int:
        return len(self.columns[0].values)


@dataclass(frozen=True)
class Figure:
    key: str  # its file name
    caption: str
    alternative: str  # what it shows, for those who cannot see it
    draw: Callable[[], "list[Drawing]"]  # one drawing per page

    @property
    def anchor(self) -> str:
        return f"figure-{self.key}"


Block: TypeAlias = Paragraph | Heading | Items | Checks | Table | Figure


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: Sequence[Block]
    appendix: bool = False
    workbook_only: Sequence[Table] = ()  # the numbers behind its figures


@dataclass(frozen=True)
class Document:
    title: str
    byline: Sequence[str]
    sections: Sequence[Section]
    fallback_fonts: Sequence[str] = field(default=())  # for letters that our own fonts lack

    def blocks(self) -> Iterable[Block]:
        return (block for section in self.sections for block in section.blocks)

    def figures(self) -> list[Figure]:
        return [block for block in self.blocks() if isinstance(block, Figure)]

    @cached_property
    def names(self) -> dict[str, str]:
        """Each table's and figure's name, such as "Table 2" or "Figure A1", by its anchor."""
        counts: Counter[str] = Counter()
        names = {}
        for section in self.sections:
            for block in section.blocks:
                if isinstance(block, Table | Figure):
                    series = f"{type(block).__name__} {'A' * section.appendix}"
                    counts[series] += 1
                    names[block.anchor] = f"{series}{counts[series]}"
        return names

    def with_pointer(self, block: Paragraph | Check) -> str:
        """The text, naming its tables and figures before the closing full stop."""
        names = self.pointer(block.see)
        text = f"{block.text.removesuffix('.')} ({names})." if names else block.text
        return f"{text} {block.then}" if isinstance(block, Paragraph) and block.then else text

    def pointer(self, anchors: Sequence[str]) -> str:
        """The names of those among some tables and figures that the document has."""
        return ", ".join(self.names[anchor] for anchor in anchors if anchor in self.names)


def text_column(header: str, values: Iterable[Any], links: Sequence[str] = ()) -> TableColumn:
    return TableColumn(
        header, [value if isinstance(value, str) else "" for value in values], links=links
    )


def number_column(
    header: str, values: Iterable[Any], show: Callable[[Any], str] = numbers.fixed
) -> TableColumn:
    plain = [
        value if isinstance(value, int | float) and numbers.known(value) else None
        for value in _python(values)
    ]
    return TableColumn(header, plain, show, numeric=True)


def count_column(header: str, values: Iterable[Any]) -> TableColumn:
    return number_column(
        header, values, lambda count: numbers.BLANK if count is None else f"{count:,.0f}"
    )


def _python(values: Iterable[Any]) -> Iterable[Any]:
    return values.tolist() if hasattr(values, "tolist") else values
