"""Stop if one of several files is a copy of another, which would count its studies twice."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations
from pathlib import PurePath

import pandas as pd

from commensura.columns import COLUMNS, ROW_RESULTS
from commensura.errors import InputError
from commensura.sheets.source import Source

# As Dropbox and Nextcloud, Syncthing, and ownCloud name the second of two simultaneous edits.
_CONFLICT_NAME = re.compile(r"conflicted copy|\.sync-conflict-|_conflict-", re.IGNORECASE)
_SIZES = ("n", "n1", "n2")


def refuse_copies(rows: pd.DataFrame, sources: Sequence[Source]) -> None:
    """A copy shares half of the smaller file's rows or, if its name says what it is, any study."""
    if len(sources) < 2:
        return
    used = rows[(rows["left_out"] == "") & rows[list(ROW_RESULTS)].notna().any(axis=1)]
    # A row with no label was named after its file, which a copy does not share.
    labels = used["study"].mask(used["study"].str.match(r"Row \d+( of |$)"), "")
    numbers = [name for name in (*ROW_RESULTS, *_SIZES) if COLUMNS[name].is_number]
    contents = pd.util.hash_pandas_object(used[numbers].assign(study=labels), index=False)
    sizes = Counter(used["source"])
    same_studies = _shared(labels[labels != ""], used["source"])
    same_rows = _shared(contents, used["source"])
    for pair in sorted(same_studies.keys() | same_rows.keys()):
        first, second = (sources[at] for at in pair)
        smaller, larger = sorted(sizes[at] for at in pair)
        is_named = any(_CONFLICT_NAME.search(PurePath(s.file).name) for s in (first, second))
        if same_rows[pair] >= max(smaller / 2, min(larger, 2)):
            shared = f"{same_rows[pair]} of the same rows"
        elif is_named:
            shared = "the same studies"
        else:
            continue
        raise InputError(
            f"{first.place} and {second.place} hold {shared}, so one seems to be a copy of the "
            "other, and studies would be counted twice. Put any changes into one file, and move "
            "the other out of the folder or take it out of `studies`."
        )


def _shared(values: pd.Series, sources: pd.Series) -> Counter[tuple[int, ...]]:
    """For each pair of sources, how many different values both have."""
    holders = defaultdict(set)
    for value, source in zip(values.tolist(), sources[values.index].tolist(), strict=True):
        holders[value].add(source)
    return Counter(pair for each in holders.values() for pair in combinations(sorted(each), 2))
