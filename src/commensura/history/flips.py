"""Stop where new rows have changed how the rows of the last version are read.

A version stores its rows as they were read. So an inference has flipped if its alternative gives
stored rows that today's reading does not, and other effects for them.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from commensura.errors import InputError
from commensura.history.snapshots import rows_as_stored
from commensura.history.versions import Version, read_history
from commensura.questions import Choice
from commensura.settings import ConversionSettings, SheetSettings, checked
from commensura.sheets.loading import studies_from_tables
from commensura.sheets.reading import merged
from commensura.sheets.studies import Studies
from commensura.sheets.table import SheetTable
from commensura.wording import refusal, row_ranges

Key: TypeAlias = tuple[str, frozenset[tuple[str, str]]]  # a row's study and its cells


class _Flip(NamedTuple):
    before: Mapping[str, Any]  # settings, as in YAML
    now: Mapping[str, Any]


def refuse_flips(
    folder: Path, tables: Sequence[SheetTable], settings: SheetSettings, studies: Studies
) -> None:
    versions = read_history(folder).versions
    if not versions or {at.sha256 for at in versions[-1].sheets} == {at.sha256 for at in tables}:
        return
    last = versions[-1]
    lost = {(row.study, frozenset(row.cells.items())) for row in last.rows if row.status == "used"}
    if not (lost := lost - set(_keys(studies))):
        return
    stated = settings.model_dump(mode="json")
    for flip in _flips(tables, settings, studies, last):
        # A setting that the user has just changed is no inference.
        if any(
            last.settings.get(name, stated.get(name)) != stated.get(name) for name in flip.before
        ):
            continue
        other = _read(tables, stated, flip.before, studies.readings[0].metric)
        if other and (rows := _moved(other, studies, lost, last)):
            choices = {"they were read rightly": flip.before, "they were misread": flip.now}
            raise refusal(
                f"{tables[0].place}: what has changed in the sheet since version {last.number} "
                f"also changes how rows {row_ranges(rows)} are read, though they were not edited.",
                *(Choice(label, dict(at)) for label, at in choices.items() if _are_settings(at)),
            )


def _keys(studies: Studies) -> list[Key]:
    return [(label, frozenset(cells.items())) for label, cells in rows_as_stored(studies)]


def _are_settings(given: Mapping[str, Any]) -> bool:
    return bool(given) and given.keys() <= SheetSettings.model_fields.keys()


def _read(
    tables: Sequence[SheetTable],
    stated: dict[str, Any],
    further: Mapping[str, Any],
    metric: str | None,
) -> Studies | None:
    with suppress(InputError):
        return studies_from_tables(
            tables, [], checked(SheetSettings, merged(stated, further)), metric
        )
    return None


def _flips(
    tables: Sequence[SheetTable], settings: SheetSettings, studies: Studies, last: Version
) -> Iterator[_Flip]:
    """What today's inferences might have been; then what is inferred without the last rows."""
    for reading in studies.readings:
        yield from (_Flip(at.otherwise, at.settings) for at in reading.inferences() if at.otherwise)
    if len(tables) == 1 and (added := len(studies) - len(last.rows)) > 0:
        (table,) = tables
        columns = {header: cells[:-added] for header, cells in table.columns.items()}
        shorter = replace(table, columns=columns, numbers=table.numbers[:-added], findings=[])
        earlier = _read([shorter], settings.model_dump(mode="json"), {}, studies.readings[0].metric)
        for each in earlier.readings[0].inferences() if earlier else ():
            if each.otherwise and _are_settings(each.settings):
                yield _Flip(each.settings, each.otherwise)


def _moved(before: Studies, now: Studies, lost: set[Key], last: Version) -> list[int]:
    """The numbers of the stored rows that only `before` has, and whose effects differ."""
    from commensura.effects import convert_studies  # most runs never come here

    is_stored = np.array([key in lost for key in _keys(before)])
    if not is_stored.any() or len(before) != len(now):
        return []
    one, other = (
        convert_studies(each, last.settings["metric"], ConversionSettings())
        .effects[["yi", "vi"]]
        .reindex(each.rows.index)
        for each in (before, now)
    )
    differs = ~np.isclose(one, other, equal_nan=True).all(axis=1)
    differs |= (before.rows["study"] != now.rows["study"]).to_numpy()
    return list(before.rows["row"][is_stored & differs])
