"""Columns whose header and cells together say what they are, as "Control Mean (SD)" does."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from commensura.columns import columns_on
from commensura.sheets.applying.compound_cells import compounds_in, role_of
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.origins import ARM_STEMS
from commensura.sheets.reading import Proposal
from commensura.sheets.values.cells import as_text
from commensura.sheets.values.printed_tests import read_test
from commensura.sheets.vocabulary.compound import first_part, may_hold_tests
from commensura.wording import quoted

_ARM_NAMES = {stem: name for name, stem in ARM_STEMS.items()}


def printed_columns(rows: MappedRows) -> Iterator[Proposal]:
    settings, found = rows.settings, defaultdict(list)
    named = {
        rows.header_named(at) for name in settings.columns for at in settings.headers_for(name)
    }
    for header in rows.other:
        name = None if header in named else _named_by_cells(rows, header)
        if name and name not in settings.columns:
            found[name].append(header)
    for name, (header, *rivals) in found.items():
        if rivals:
            reason = (
                f"{quoted([header, *rivals])} could each hold {name}, so none was read. Choose "
                f'with columns: {{{name}: "{header}"}}.'
            )
            yield Proposal({f"unread.{header}": None}, "header", reason, told="warning")
        else:
            reason = f"Its header and its cells show {name}, as papers print it."
            yield Proposal({f"printed.{name}": header}, "header", reason, header)


def _named_by_cells(rows: MappedRows, header: str) -> str | None:
    if may_hold_tests(header):
        return "result" if any(read_test(as_text(at)) for at in set(rows.other[header])) else None
    if not any(first_part(header, shape) for shape in ("brackets", "fraction", "limits")):
        return None
    cells = list(dict.fromkeys(rows.other[header]))
    shapes = Counter(each.shape for each in compounds_in(cells, rows, rows.settings).values())
    if not shapes or not (named := first_part(header, shapes.most_common(1)[0][0])):
        return None
    stem, group = named
    if rows.settings.arms:
        return None if group else _ARM_NAMES.get(stem)
    is_first = stem + group in columns_on(rows.reading.metric) and role_of(stem + group) in (
        "estimate",
        "count",
        "low",
    )
    is_first &= stem + group != "events" or not rows.reading.needs_company("events")
    return stem + group if is_first else None
