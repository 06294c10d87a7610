"""What `commensura update` has yet to tell. Versions made by other runs are news too."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace

from commensura.history.comparison import compare
from commensura.history.concerns import Concerns
from commensura.history.layout import HISTORY, checksum
from commensura.history.versions import History, Version, read_history
from commensura.report.text.changes import in_brief
from commensura.running.locks import STATE
from commensura.running.outcome import Summary, provisional_lines, report_notices, warning_lines
from commensura.settings import Analysis

_TOLD = STATE / "told.json"


@dataclass(frozen=True)
class Told:
    """What has been said of one analysis."""

    latest: str | None = None  # a version's checksum: its number returns if history is deleted
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # their keys; earlier releases kept texts


@dataclass(frozen=True)
class News:
    summary: str
    told: dict[str, Told]

    def mark_as_told(self) -> None:
        _save(_load() | self.told)


def take_as_known(names: Iterable[str]) -> None:
    """Before an analysis's first update in this folder: what its history holds is not news.

    This is saved at once, so that a version is still told if the update that made it is killed.
    """
    told = _load()
    for name in set(names) - told.keys():
        versions = read_history(HISTORY / name).versions
        told[name] = (
            Told(_identity(versions[-1]), [], _keys(_warnings(name))) if versions else Told()
        )
    _save(told)


def gather_news(analyses: Mapping[str, Analysis]) -> News:
    before, after, lines = _load(), {}, []
    for name, analysis in analyses.items():
        history, known = read_history(HISTORY / name), before.get(name, Told())
        now = replace(known, problems=list(history.problems.values()))
        if history.versions and (latest := _identity(history.versions[-1])) != known.latest:
            warnings = _warnings(name)
            now = replace(now, latest=latest, warnings=_keys(warnings))
            changes = compare(history, _last_told(history, known), history.versions[-1])
            lines += in_brief(name, changes)
            lines += provisional_lines(analysis.to_confirm)
            lines += warning_lines(_untold(warnings, Counter(known.warnings)))
        lines += [text for text in now.problems if text not in known.problems]
        after[name] = now
    return News("".join(f"{line}\n" for line in lines), after)


def _last_told(history: History, known: Told) -> Version | None:
    """Or the version before the latest, if the history was replaced since."""
    earlier = history.versions[:-1]
    told = [version for version in earlier if _identity(version) == known.latest]
    return (told or earlier)[-1] if earlier else None


def _identity(version: Version) -> str:
    return checksum(version.texts["version.json"].encode())


def _warnings(name: str) -> Concerns:
    summary = Summary.of(name)
    found = (summary.concerns or {text: [text] for text in summary.warnings}) if summary else {}
    return {text: [text] for text in report_notices(name)} | found


def _keys(warnings: Concerns) -> list[str]:
    return [key for keys in warnings.values() for key in keys]


def _untold(warnings: Concerns, told: Counter[str]) -> list[str]:
    return [text for text, keys in warnings.items() if text not in told and Counter(keys) - told]


def _load() -> dict[str, Told]:
    try:
        return {name: Told(**told) for name, told in dict(json.loads(_TOLD.read_bytes())).items()}
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _save(told: dict[str, Told]) -> None:
    draft = _TOLD.with_suffix(".draft")
    draft.write_text(json.dumps({name: asdict(each) for name, each in told.items()}))
    draft.replace(_TOLD)
