"""What each warning is about, so that it is known again when its rows move or its figures drift."""

import re
from collections import defaultdict
from collections.abc import Iterable

from commensura.findings import GRAVEST_FIRST, Finding
from commensura.history.snapshots import lasting_labels
from commensura.models.records import Caution
from commensura.sheets import Studies

# Each warning's text, with one key for each thing that it doubts.
Concerns = dict[str, list[str]]


def of_rows(studies: Studies, findings: Iterable[Finding]) -> Concerns:
    """A kind of warning has a key for each effect that it names."""
    kinds = defaultdict(list)
    told = (each for each in findings if each.level in ("invalid", "warning"))
    for finding in sorted(told, key=lambda each: GRAVEST_FIRST.index(each.gravity)):
        kinds[finding.topic or f"{finding.column}: {_wording(finding.message)}"].append(finding)
    labels, effects = lasting_labels(studies) if kinds else [], studies.rows["effect"].tolist()
    concerns = {}
    for kind, own in kinds.items():
        keys = [f"{kind} {labels[at]} {effects[at]}" for each in own for at in each.rows]
        concerns[" ".join(studies.describe(own))] = keys or [kind]
    return concerns


def of_model(cautions: Iterable[Caution]) -> Concerns:
    return {str(each): [f"{each.kind}: {_wording(each.text)}"] for each in cautions}


def _wording(text: str) -> str:
    """Without its numbers and lists of numbers, but for those in quoted names."""
    return re.sub(r'("[^"]*")|[-−]?\d(?:\d|[.,\- ]+\d| and \d)*', lambda at: at[1] or "#", text)
