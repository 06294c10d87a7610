"""Turn findings into messages that say where, what and how to fix it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from commensura.sheets.findings import Finding, Source

_ROWS_IN_FULL = 8
_RANGES_LISTED = 100
_LONGEST_VALUE = 60


@dataclass(frozen=True)
class _Mention:
    row: int
    study: str
    value: str


def describe(
    findings: Iterable[Finding], rows: pd.DataFrame, sources: Sequence[Source]
) -> list[str]:
    """One message for each problem in each column of each table, in order of first mention."""
    origins, numbers, studies = (rows[name].tolist() for name in ("source", "row", "study"))
    moved, filled = rows["from_value"].tolist(), rows["filled"].tolist()
    groups: dict[tuple[str, str, str], list[_Mention]] = defaultdict(list)
    for finding in findings:
        position = finding.position
        if position is None:
            groups.setdefault(("", "", worded(finding)), [])
            continue
        source = sources[origins[position]]
        column = _column_part(finding.column, source, moved[position], filled[position])
        mention = _Mention(numbers[position], studies[position], _short(finding.value))
        groups[source.place, column, finding.message].append(mention)
    return [_message(*key, mentions) for key, mentions in groups.items()]


def reasons(
    findings: Iterable[Finding], rows: pd.DataFrame, sources: Sequence[Source]
) -> dict[int, str]:
    """For each row that has findings, all of them as one text."""
    origins, moved, filled = (rows[name].tolist() for name in ("source", "from_value", "filled"))
    texts: dict[int, dict[str, None]] = defaultdict(dict)
    for finding in findings:
        if (position := finding.position) is not None:
            source = sources[origins[position]]
            column = _column_part(finding.column, source, moved[position], filled[position])
            texts[position][f"Invalid{column}: {worded(finding)}"] = None
    return {position: " ".join(parts) for position, parts in sorted(texts.items())}


def worded(finding: Finding) -> str:
    return finding.message.replace("{value}", _short(finding.value))


def listed(names: Iterable[str], most: int = 12) -> str:
    """Quoted names, cut short if there are many."""
    quoted = [f'"{_short(name)}"' for name in names]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def row_ranges(numbers: Iterable[int]) -> str:
    """Row numbers with runs joined, as in 3, 5-9, 12."""
    ordered = enumerate(sorted(set(numbers)))
    runs = [[row for _, row in run] for _, run in groupby(ordered, lambda pair: pair[1] - pair[0])]
    texts = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    return ", ".join(texts[:_RANGES_LISTED]) + (", ..." if len(texts) > _RANGES_LISTED else "")


def _short(value: str) -> str:
    return value if len(value) <= _LONGEST_VALUE else f"{value[: _LONGEST_VALUE - 3]}..."


def _column_part(name: str | None, source: Source, moved: str, filled: str) -> str:
    if name is None:
        return ""
    if name in filled.split():
        return f", {name} from the fill setting"
    return f', column "{source.headers.get("value" if name == moved else name, name)}"'


def _message(place: str, column: str, message: str, mentions: list[_Mention]) -> str:
    if not mentions:
        return message
    mentions = sorted(dict.fromkeys(mentions), key=lambda mention: mention.row)
    values_differ = "{value}" in message and len({mention.value for mention in mentions}) > 1
    if values_differ:
        general = message.replace(" ({value})", "").replace('"{value}"', "{value}")
        what = general.replace("{value}", "the value shown")
    else:
        what = message.replace("{value}", mentions[0].value)
    named = [_named(mention, values_differ) for mention in mentions[:_ROWS_IN_FULL]]
    where = f"{'row' if len(mentions) == 1 else 'rows'} {', '.join(named)}"
    if rest := mentions[_ROWS_IN_FULL:]:
        where += f" and {len(rest):,} more ({row_ranges(mention.row for mention in rest)})"
    return f"{place}, {where}{column}: {what}"


def _named(mention: _Mention, with_value: bool) -> str:
    details = [_short(mention.study), mention.value if with_value else ""]
    inside = ": ".join(detail for detail in details if detail)
    return f"{mention.row} ({inside})" if inside else str(mention.row)
