"""Let an analysis rest when the sheet that it shares has changed only in the rows of others.

Snakemake decides what to run before any job has read a sheet. So the sheet is read here, and held
against what the analysis last read.
"""

import hashlib
import json
from collections import Counter
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from commensura.running import parameters, reruns
from commensura.running.outputs import STAGES, sheet_state_file
from commensura.settings import Analysis, Config, SheetSettings


@dataclass(frozen=True)
class SheetState:
    files: str  # the digest of the sheets, as last seen
    settings: str  # the digest of the settings, any trees and the release, as last seen
    content: str  # the rules' parameter, which changes when the sheets must be read again
    is_spared: bool = False  # whether the sheets have changed since they were read


class SheetStates:
    def __init__(self, config: Config, release: str):
        self._config, self._release = config, release
        self._states: dict[str, SheetState] = {}

    def of(self, name: str) -> SheetState:
        if name not in self._states:
            path, last = sheet_state_file(name), None
            with suppress(OSError, ValueError, TypeError):
                last = SheetState(**json.loads(path.read_bytes()))
            self._states[name] = state = self._next(name, last)
            if state != last:
                with suppress(OSError):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_text(json.dumps(asdict(state)))
        return self._states[name]

    def _next(self, name: str, last: SheetState | None) -> SheetState:
        analysis = self._config.analyses[name]
        files = reruns.sheet_digest(analysis)
        stored = parameters.stage_settings("history", self._config, name)
        settings = _digest(stored, self._release, reruns.related_digest(analysis))
        if last is None:
            return SheetState(files, settings, files)
        if last.files == files and not last.is_spared:
            return replace(last, settings=settings)
        # New settings make a version, which must store the sheet as it is now.
        if last.settings == settings and (
            last.files == files or (self._shares(analysis) and _has_same_rows(name, analysis))
        ):
            return replace(last, files=files, is_spared=True)
        return SheetState(files, settings, _digest(files, last.content))

    def _shares(self, analysis: Analysis) -> bool:
        is_part = bool(analysis.where or analysis.sheet)
        return is_part and any(self._readers[path] > 1 for path in analysis.studies)

    @cached_property
    def _readers(self) -> Counter[str]:
        return Counter(path for each in self._config.analyses.values() for path in each.studies)


def _digest(*texts: str) -> str:
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:16]


def _has_same_rows(name: str, analysis: Analysis) -> bool:
    # Imported here, since pandas would slow every run that has nothing to do.
    from commensura.history.own_rows import own_part
    from commensura.sheets.loading import decisions_record, load_studies
    from commensura.storage import read_json

    try:
        record, reading = (
            read_json(STAGES / name / file) for file in ("studies.json", "reading.json")
        )
        before = own_part(record, record["selected"])
        studies = load_studies(analysis.studies, analysis.part(SheetSettings), analysis.metric)
        now = own_part(studies.to_record(), studies.matches(analysis.where).tolist())
        return now == before and json.loads(json.dumps(decisions_record(studies))) == reading
    except Exception:  # the job will meet the same fault, and stop only this analysis
        return False
