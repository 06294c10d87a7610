"""One analysis as it is drafted: the decisions so far, the open questions, and their result."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, Self

from commensura.arrays import Mask
from commensura.columns import as_read
from commensura.drafting.checked import Checked, converted
from commensura.errors import InputError
from commensura.questions import Choice, Question
from commensura.settings import Analysis, checked
from commensura.settings.sheet import SheetSettings
from commensura.sheets.detectors.contents import Contents
from commensura.sheets.detectors.guessing.family import Family
from commensura.sheets.loading import studies_from_tables
from commensura.sheets.reading import Basis, Decision, flattened, merged
from commensura.sheets.studies import Studies
from commensura.sheets.table import SheetTable
from commensura.sheets.values.cells import as_text
from commensura.wording import row_ranges, shortened

_MOST_KEPT = 12  # readings of a table, each of which is as large as it is
_MOST_VALUES = 200  # a column with more divides no rows, and names no arms
_ROWS_NAMED = 12


class Trials:
    """Reads and converts one table once for each choice of settings."""

    def __init__(self, table: SheetTable) -> None:
        self.table, self.contents = table, Contents(table)
        self._read = lru_cache(_MOST_KEPT)(self._studies)
        self._converted = lru_cache(4 * _MOST_KEPT)(self._checked)

    def checked(self, settings: Mapping[str, Any]) -> Checked:
        return self._converted(json.dumps(settings))

    def _checked(self, settings: str) -> Checked:
        analysis = checked(Analysis, {"metric": "d"} | json.loads(settings))
        read = self._read(
            analysis.model_dump_json(include={*SheetSettings.model_fields}),
            as_read(analysis.metric),
        )
        if isinstance(read, InputError):
            return Checked(analysis, [self.table], error=read)
        return converted(Checked(analysis, [self.table], read), analysis)

    def _studies(self, settings: str, metric: str | None) -> Studies | InputError:
        try:
            return studies_from_tables(
                [self.table], [], SheetSettings(**json.loads(settings)), metric
            )
        except InputError as error:
            return error


@dataclass(frozen=True)
class Draft:
    trials: Trials
    name: str = ""
    decisions: Mapping[str, Decision] = field(default_factory=dict)
    questions: Mapping[str, Question] = field(default_factory=dict)  # by their keys
    offers: tuple[Choice, ...] = ()  # further settings, which need no answer
    notes: tuple[str, ...] = ()
    metric_hint: str | None = None  # where the sheet's own effect tells it
    reconciled: Collection[str] = ()  # the headers of the sheet's own effects that bear it out
    of_other_outcomes: Collection[str] = ()  # the headers that other analyses read
    own_effects: tuple[Family, ...] = ()  # the effects that the reviewer worked out, read or not

    @property
    def contents(self) -> Contents:
        return self.trials.contents

    @cached_property
    def settings(self) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for each in self.decisions.values():
            given = merged(given, as_settings(each))
        return given

    @property
    def checked(self) -> Checked:
        return self.trials.checked(self.settings)

    def having(
        self, settings: Mapping[str, Any], reason: str = "", source: Basis = "header"
    ) -> Self:
        """A later decision takes the place of an earlier one for the same setting."""
        new = flattened(settings, len(self.settings.get("cases", ())))
        decisions = {name: Decision(name, value, source, reason) for name, value in new}
        return replace(self, decisions={**self.decisions, **decisions})

    def tried(
        self, settings: Mapping[str, Any], reason: str = "", source: Basis = "header"
    ) -> Self | None:
        """None if the settings do not go with the rest."""
        other = self.having(settings, reason, source)
        try:
            return other if other.checked else None
        except InputError:
            return None

    def asking(self, key: str, text: str, *choices: Choice) -> Self:
        """Each choice is written over the draft as it stands. A key is used once."""
        if any(each.text == text for each in self.questions.values()):
            return self
        keys = (f"{key}_{number}" if number > 1 else key for number in count(1))
        free = next(each for each in keys if each not in self.questions)
        return replace(self, questions={**self.questions, free: Question(free, text, choices)})

    def answered(self, *keys: str) -> Self:
        open_ = {key: each for key, each in self.questions.items() if key not in keys}
        return replace(self, questions=open_)

    def asked(self, *topics: str) -> list[Question]:
        return [each for key, each in self.questions.items() if key.split("_")[0] in topics]

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    def offering(self, choice: Choice) -> Self:
        return replace(self, offers=(*self.offers, choice))

    def hinting(self, metric: str | None) -> Self:
        return replace(self, metric_hint=self.metric_hint or metric)

    @property
    def headers(self) -> dict[str, str]:
        """The header of each column of ours, as far as the sheet can be read."""
        studies = self.checked.studies
        return studies.sources[0].headers if studies else {}

    @cached_property
    def own_texts(self) -> dict[str, list[str]]:
        """The user's own columns, with a cell for each row of the studies."""
        assert self.checked.studies
        other = self.checked.studies.other
        return {
            str(header): [as_text(cell) for cell in other[header].astype(object).fillna("")]
            for header in other
            if other[header].nunique() <= _MOST_VALUES
        }

    def named_rows(self, where: Mask) -> str:
        """Some rows of the studies, as a question speaks of them."""
        assert self.checked.studies
        numbers = self.checked.studies.rows["row"][where].tolist()
        more = f" and {len(numbers) - _ROWS_NAMED:,} more" * (len(numbers) > _ROWS_NAMED)
        return f"row{'s' * (len(numbers) > 1)} {row_ranges(numbers[:_ROWS_NAMED])}{more}"


def as_settings(decision: Decision) -> dict[str, Any]:
    name, _, key = decision.setting.partition(".")
    value = decision.value
    return {name: [value] if name == "cases" else {key: value} if key else value}


def case_for(header: str, value: str, **parts: Any) -> dict[str, Any]:
    """The settings that give the rows with one value other `columns`, or `set` their values."""
    return {"cases": [{"when": {header: value or {"blank": True}}, **parts}]}


def where_it_is(header: str, value: str) -> str:
    return f'where "{header}" is {shortened(value) or "blank"}'


@dataclass(frozen=True)
class Outcome:
    """One analysis, as a sheet in a known layout gives it."""

    name: str
    settings: dict[str, Any]  # as they are written in YAML
    questions: tuple[Question, ...] = ()  # what the sheet does not say; the settings run meanwhile
    notes: tuple[str, ...] = ()
