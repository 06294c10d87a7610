"""The same work on the same data, by us and by each peer, each in a process of its own."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import invented
from agreement import Answers, differences, disagreements
from markdown import duration, figure, note_target, table
from peers import (
    COMMENSURA,
    METAFOR,
    METAFOR_GLMM,
    METAFOR_ROBUST,
    PIMETA,
    PYMARE,
    PYMETAANALYSIS,
    Contender,
)
from processes import CommandFailed, run

HEADERS = [
    "work",
    "peer",
    "ours",
    "theirs",
    "times faster",
    "peak MB, ours / theirs",
    "largest difference",
]
Data = Callable[[], list[invented.Row]]


@dataclass(frozen=True)
class Rival:
    contender: Contender
    target: int | None  # how many times faster we mean to be
    task: str = ""  # if not named as ours is
    remark: str = ""


@dataclass(frozen=True)
class Work:
    title: str
    task: str
    data: Data
    rivals: list[Rival]
    tenfold: Data | None = None  # ten times the data, on which we alone are timed


@dataclass(frozen=True)
class Result:
    seconds: float
    answers: Answers
    megabytes: float

    @property
    def rows(self) -> int:
        return max(map(len, self.answers.values()))


PARTS = {
    "fit": [
        Work(
            "REML fit, 1,000 studies",
            "fit",
            invented.independent_effects,
            [Rival(METAFOR, 100), Rival(PYMARE, 1), Rival(PYMETAANALYSIS, 1), Rival(PIMETA, 1)],
        )
    ],
    "counts": [
        Work("`glmm`, 200 proportions", "counts", invented.proportions, [Rival(METAFOR_GLMM, 20)]),
        Work("`glmm`, 1,000 proportions", "counts", partial(invented.proportions, 1_000), []),
        Work("`glmm`, 10,000 proportions", "counts", partial(invented.proportions, 10_000), []),
        Work("`glmm`, 10 tables of a million people", "counts", invented.million_people, []),
    ],
    "leave-one-out": [
        Work(
            "leave-one-out, 1,000 studies",
            "leave_one_out",
            invented.independent_effects,
            [Rival(peer, 30) for peer in (METAFOR, PYMARE, PYMETAANALYSIS, PIMETA)],
        )
    ],
    "multilevel": [
        Work(
            "multilevel fit with CR2, 1,000 effects",
            "multilevel",
            invented.nested_effects,
            [
                Rival(METAFOR_ROBUST, 30, remark=", `sparse = TRUE`"),
                Rival(METAFOR_ROBUST, 30, "multilevel_dense", ", default"),
                Rival(PIMETA, None),
            ],
        )
    ],
    "crossed": [
        Work(
            "crossed fit, 1,000 effects",
            "crossed",
            invented.crossed_effects,
            [
                Rival(METAFOR, 50, remark=", `sparse = TRUE`"),
                Rival(METAFOR, 50, "crossed_dense", ", default"),
            ],
            tenfold=partial(invented.crossed_effects, 10),
        )
    ],
    "tetrachoric": [
        Work(
            "200 tetrachorics, `formulas`", "tetrachoric", invented.tables, [Rival(METAFOR, 1000)]
        ),
        Work(
            "200 tetrachorics, `convert`",
            "convert",
            invented.tables,
            [Rival(METAFOR, 1000, "tetrachoric")],
        ),
    ],
}


def compare(parts: list[str], problems: list[str]) -> str:
    """The table of these parts. A peer that fails or disagrees is added to `problems`."""
    works = (work for part in parts for work in PARTS[part])
    return table(HEADERS, (row for work in works for row in _rows(work, problems)))


def _rows(work: Work, problems: list[str]) -> Iterator[list[str]]:
    ours = _measure(COMMENSURA, work.task, work.data)
    if not work.rivals:
        yield [work.title, "none", duration(ours.seconds)]
    for rival in work.rivals:
        start = [work.title, rival.contender.name + rival.remark, duration(ours.seconds)]
        if absent := rival.contender.absent:
            yield [*start, f"absent: {', '.join(absent)}"]
            continue
        try:
            theirs = _measure(rival.contender, rival.task or work.task, work.data)
        except CommandFailed as error:
            problems.append(str(error))
            yield [*start, "**failed**"]
            continue
        found = differences(ours.answers, theirs.answers)
        largest = f"{max(found.values()):.0e}"
        if names := ", ".join(disagreements(found)):
            problems.append(f"{work.title}: {start[1]} disagrees on {names}.")
            largest += f", **disagrees** on {names}"
        yield [*start, *_costs(" beside ".join(start[:2]), ours, theirs, rival.target), largest]
    if work.tenfold:
        large = _measure(COMMENSURA, work.task, work.tenfold)
        growth, title = large.seconds / ours.seconds, f"{work.title}, times ten"
        note_target(f"{title}: growth", growth, most=15)
        note_target(f"{title}: peak MB", large.megabytes, most=1_000)
        took = f"{duration(large.seconds)}, {figure(growth)} times as long"
        yield [title, "", took, "", "", f"{large.megabytes:,.0f}"]


def _costs(title: str, ours: Result, theirs: Result, target: int | None) -> list[str]:
    seconds = theirs.seconds * ours.rows / theirs.rows
    sampled = f", extrapolated from {theirs.rows} refits" if theirs.rows < ours.rows else ""
    ratio = seconds / ours.seconds
    note_target(title, ratio, least=target or 0)
    return [
        duration(seconds) + sampled,
        figure(ratio),
        f"{ours.megabytes:,.0f} / {theirs.megabytes:,.0f}",
    ]


@cache
def _measure(contender: Contender, task: str, data: Data) -> Result:
    print(f"Timing {task}: {contender.name}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        done = run([*contender.command, task, invented.write_csv(Path(folder, "data.csv"), data())])
    return Result(**json.loads(done.stdout.splitlines()[-1]), megabytes=done.megabytes)
