"""The sheet as it was read: the meaning of each column, and the fate and faults of each row."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from commensura.columns import COLUMNS
from commensura.columns.arms import ARM_COLUMNS
from commensura.drafting.checked import Checked
from commensura.errors import InputError
from commensura.metrics import METRICS
from commensura.number_formats import fixed, limit
from commensura.settings import SheetSettings
from commensura.sheets.checks.headers import near_misses
from commensura.sheets.detectors.deciding import by_headers
from commensura.sheets.origins import Origins
from commensura.sheets.row_table import header_of
from commensura.sheets.table import SheetTable
from commensura.sheets.vocabulary.names import find_header
from commensura.wording import shortened


@dataclass(frozen=True)
class Meaning:
    label: str  # under the header
    description: str
    is_read: bool = True


@dataclass(frozen=True)
class Mark:
    level: str
    message: str
    header: str | None  # None if it is about the whole row


@dataclass
class RowReading:
    fate: str
    explanation: str = ""  # the route, or the reason
    assumptions: str = ""
    effect: str = ""
    interval: tuple[float, float, float] | None = None  # on the scale of pooling
    marks: list[Mark] = field(default_factory=list)


_OWN = Meaning("", "Your own column. It may be a moderator.", is_read=False)


def meanings(checked: Checked, index: int) -> dict[str, Meaning]:
    """What each header of one table was taken for."""
    table, analysis = checked.tables[index], checked.analysis
    found = dict.fromkeys(table.columns, _OWN)
    names = _our_names(checked, index)
    read = {name: header for header, own in names.items() for name in own}
    for name, header in _near_misses(checked, table, read).items():
        advice = f"Not read. If it is {name}, say so under columns. {_description(name)}"
        found[header] = Meaning(f"not read: {name}?", advice)
    tested = [("where", analysis.where), *(("cases", case.when) for case in analysis.cases)]
    for setting, conditions in tested:
        for header in filter(None, (find_header(at, list(found)) for at in conditions)):
            found[header] = Meaning("chooses rows", f"The {setting} setting tests this column.")
    for header, own in names.items():
        if header in found:
            found[header] = Meaning(", ".join(own), " ".join(map(_description, own)).strip())
    if analysis.arms and (column := find_header(analysis.arms.column, list(found))):
        found[column] = Meaning("arm", "It names each row's arm.")
    return found


def _near_misses(checked: Checked, table: SheetTable, read: dict[str, str]) -> dict[str, str]:
    """Only where the reading stopped or warned of the sheet, since a layout leaves much unread."""
    has_warning = any(
        each.level == "warning" and each.positions is None for each in checked.findings
    )
    if checked.conversion and not has_warning:
        return {}
    return near_misses(table, read, checked.analysis.part(SheetSettings))


def _description(name: str) -> str:
    column = COLUMNS.get(name) or ARM_COLUMNS.get(name)
    return column.description if column else ""


def _our_names(checked: Checked, index: int) -> dict[str, list[str]]:
    """For each header, the columns of ours that it supplies in any row."""
    pairs = []
    if checked.studies:
        pairs = list(checked.studies.sources[index].headers.items())
        rows = checked.studies.rows
        for name in [name for name in COLUMNS if name in rows and header_of(name) in rows]:
            is_filled = (rows["source"] == index) & rows[name].notna()
            pairs += [(name, at) for at in rows.loc[is_filled, header_of(name)].unique()]
    else:  # the headers alone may be what stopped the reading
        with suppress(InputError):
            settings = checked.analysis.part(SheetSettings)
            pairs = list(
                by_headers(checked.tables[index], settings, checked.analysis.metric).headers.items()
            )
    names = defaultdict(list)
    for name, header in dict.fromkeys(pairs):
        names[header].append(name)
    return names


def row_readings(checked: Checked) -> dict[tuple[int, int], RowReading]:
    """By table and row number, the rows that the analysis selects."""
    if not (checked.studies and checked.conversion):
        return {}
    rows = checked.studies.rows
    keys = list(zip(rows["source"].tolist(), rows["row"].tolist(), strict=True))
    by_position = dict(_used(checked))
    reasons = checked.conversion.left_out["reason"]
    for position, reason in zip(reasons.index.tolist(), reasons.tolist(), strict=True):
        if (fate := checked.fates[position]) != "not selected":
            by_position[position] = RowReading(fate, "" if fate == "invalid" else reason)
    found = {keys[position]: reading for position, reading in by_position.items()}
    controls = rows["control_row"].tolist() if "control_row" in rows else []
    for position, control in enumerate(controls):
        if control and position in by_position:
            explanation = "Group 2 for the other arms of its study."
            found.setdefault((keys[position][0], control), RowReading("control", explanation))
    for key, mark in _marks(checked, keys):
        if key in found and mark not in found[key].marks:
            found[key].marks.append(mark)
    return found


def _used(checked: Checked) -> Iterator[tuple[int, RowReading]]:
    assert checked.conversion
    effects, metric = checked.conversion.effects, METRICS[checked.analysis.metric]
    pooled = effects[["yi", "ci_low", "ci_high"]].to_numpy(dtype=float)
    texts = effects[["route", "assumptions"]].to_numpy()
    for position, interval, (y, low, high), (route, assumptions) in zip(
        effects.index.tolist(), pooled.tolist(), metric.to_display(pooled), texts, strict=True
    ):
        effect = f"{fixed(y, 2)} ({limit(low, 2)} to {limit(high, 2)})"
        yield position, RowReading("used", route, assumptions, effect, tuple(interval))


def _marks(checked: Checked, keys: list[tuple[int, int]]) -> Iterator[tuple[tuple[int, int], Mark]]:
    assert checked.studies
    origins = Origins(checked.studies.rows, checked.studies.sources)
    for finding in checked.findings:
        for position, value in finding.mentions() if finding.level != "note" else ():
            source, number = keys[position]
            message = finding.message.replace("{value}", shortened(value))
            origin = origins.of(finding.column, position) if finding.column else None
            header = _header(checked.tables[source], origin.header) if origin else None
            if origin and origin.control_row:
                yield (source, origin.control_row), Mark(finding.level, message, header)
            if origin and (origin.control_row or not header):
                message, header = f"{origin}: {message}", None
            yield (source, number), Mark(finding.level, message, header)


def _header(table: SheetTable, header: str) -> str | None:
    return header if header in table.columns else None
