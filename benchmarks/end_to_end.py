"""Whole commands, from a sheet to its HTML and PDF reports, in temporary folders."""

import compileall
import json
import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import in_the_app
import invented
import yaml
from markdown import duration, figure, note_target, table
from processes import CommandFailed, Run, run

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = "anxiety-depression"
HEADERS = ["work", "time", "peak MB", "ratio", "to"]
PARTS = ("example", "outcomes", "shared", "large", "app")
OUTCOMES, SHARED = 20, 12
SHEETS = {"one a study": 1, "three a study": 3}
MOST_MEGABYTES = 2_000


class Snapshot:
    """A copy of the package and its workflow, so that an edit meanwhile cannot cause a rerun."""

    def __init__(self, folder: Path):
        self._folder = folder
        for name in ("src", "workflow"):
            shutil.copytree(ROOT / name, folder / name)
        compileall.compile_dir(folder / "src", quiet=1)
        self._environment = os.environ | {"PYTHONPATH": str(folder / "src")}

    def review(self, sheet: Path, settings: dict[str, object]) -> Path:
        """A new folder with only a sheet and its settings."""
        folder = Path(tempfile.mkdtemp(dir=self._folder))
        (folder / "config").mkdir()
        shutil.copy(sheet, folder / "config")
        analyses = {sheet.stem: settings | {"studies": f"config/{sheet.name}"}}
        (folder / "config" / "config.yaml").write_text(yaml.safe_dump({"analyses": analyses}))
        return folder

    def snakemake(self, review: Path) -> Run:
        options = ["--snakefile", self._folder / "workflow" / "Snakefile", "--cores", "4"]
        return run([sys.executable, "-m", "snakemake", *options], cwd=review, env=self._environment)

    def app(self, review: Path) -> AbstractContextManager[in_the_app.App]:
        return in_the_app.opened(review, self._environment)

    def commensura(self, review: Path, *arguments: str | Path) -> Run:
        command = Path(sys.executable).with_name("commensura")
        return run([command, *arguments], cwd=review, env=self._environment)


def measure(parts: Collection[str], repeats: int) -> str:
    """The table of these parts. The others are measured against the example, so it always runs."""
    with tempfile.TemporaryDirectory() as folder:
        return table(HEADERS, _rows(Path(folder), parts, repeats))


def _rows(folder: Path, parts: Collection[str], repeats: int) -> Iterator[list[str]]:
    print("Timing the example", file=sys.stderr)
    snapshot = Snapshot(folder)
    settings = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())["analyses"][EXAMPLE]
    reviews = [snapshot.review(ROOT / settings["studies"], settings) for _ in range(repeats)]
    # In turn, so that a slow spell of the machine falls on both sides of each ratio.
    cold_runs, idle_runs, reruns = [], [], []
    for review in reviews:
        cold_runs.append(snapshot.snakemake(review))
        idle_runs.append(_idle(snapshot, review))
        if "example" in parts:
            reruns.append(_after_an_edit(snapshot, review))
    example, idle = _median(cold_runs), _median(idle_runs)
    yield _cost("Snakemake with nothing to do", idle)
    yield _row("the example, from cold", example, idle, "nothing to do", 4)
    if "example" in parts:
        yield _row("a rerun after one cell changes", _median(reruns), idle, "nothing to do", 3.5)
        for argument, most in (("--help", 0.2), ("check", 1)):
            command = _median([snapshot.commensura(review, argument) for review in reviews])
            yield _row(f"`commensura {argument}`", command, idle, "nothing to do", most)
    if "outcomes" in parts:
        title, many = f"a RevMan file with {OUTCOMES} outcomes", _outcomes(snapshot, folder)
        row = _row(title, many, example, "the example", 8)
        yield [*row[:-1], f"{row[-1]}; {figure(many.seconds / idle.seconds)} to nothing to do"]
    if "shared" in parts:
        cold, rerun = _shared(snapshot, folder)
        yield _cost(f"{SHARED} outcomes in one sheet, from cold", cold)
        yield _row("the same after one cell changes", rerun, cold, "from cold", 0.4)
    for kind, per_study in SHEETS.items() if "large" in parts else ():
        small, big = (_mixed(snapshot, folder, size, per_study) for size in (1_000, 10_000))
        yield _row(f"1,000 mixed effects, {kind}", small, example, "the example", 4)
        yield _row(f"10,000 mixed effects, {kind}", big, small, "1,000 effects", 10)
        note_target(f"the MB of 10,000 mixed effects, {kind}", big.megabytes, most=MOST_MEGABYTES)
    for size, most in ((100, 0.1), (10_000, 1)) if "app" in parts else ():
        sheet = invented.write_csv(folder / "mixed.csv", invented.mixed_sheet(size, 1))
        with snapshot.app(snapshot.review(sheet, {"metric": "r"})) as app:
            first, change = app.page("reading"), _median(list(app.changes()))
        yield _row(f"the app shows a sheet of {size:,} rows", first, example, "the example", 1)
        yield _row(f"a change in the app, {size:,} rows", change, example, "the example", most)


def _after_an_edit(snapshot: Snapshot, review: Path) -> Run:
    sheet = review / "config" / f"{EXAMPLE}.csv"
    sheet.write_bytes(sheet.read_bytes().replace(b",0.606,", b",0.506,"))
    done = snapshot.snakemake(review)
    if not (review / "history" / EXAMPLE / "0002").exists():
        raise CommandFailed("An edit of the example made no second version.")
    return done


def _outcomes(snapshot: Snapshot, folder: Path) -> Run:
    """With the settings that `commensura init` drafts, which is not timed."""
    print(f"Timing {OUTCOMES} outcomes", file=sys.stderr)
    sheet = invented.write_csv(folder / "data-rows.csv", invented.revman_rows(OUTCOMES))
    snapshot.commensura(folder, "init", "outcomes", "--from", sheet)
    done = snapshot.snakemake(folder / "outcomes")
    if (made := len(list(folder.glob("outcomes/reports/*/report.pdf")))) != OUTCOMES:
        raise CommandFailed(f"The {OUTCOMES} outcomes gave {made} reports.")
    return done


def _shared(snapshot: Snapshot, folder: Path) -> tuple[Run, Run]:
    """With the settings that `commensura init` drafts, and so with the manuscript."""
    print(f"Timing {SHARED} outcomes and their rerun", file=sys.stderr)
    rows, review = invented.revman_rows(SHARED), folder / "shared"
    snapshot.commensura(
        folder, "init", review, "--from", invented.write_csv(folder / "rows.csv", rows)
    )
    cold = snapshot.snakemake(review)
    rows[0]["Experimental cases"] = 1
    invented.write_csv(review / "config" / "rows.csv", rows)
    rerun = snapshot.snakemake(review)
    if (changed := len(list(review.glob("history/*/0002")))) != 1:
        raise CommandFailed(f"An edit of one cell made {changed} new versions.")
    return cold, rerun


def _idle(snapshot: Snapshot, review: Path) -> Run:
    done = snapshot.snakemake(review)
    if "Nothing to be done" not in done.stdout + done.stderr:
        raise CommandFailed(f"A second run of the example was not idle:\n{done.stderr}")
    return done


def _mixed(snapshot: Snapshot, folder: Path, size: int, per_study: int) -> Run:
    print(f"Timing {size:,} mixed effects, {per_study} a study", file=sys.stderr)
    sheet = invented.write_csv(folder / "mixed.csv", invented.mixed_sheet(size, per_study))
    review = snapshot.review(sheet, {"title": "Invented studies", "metric": "r"})
    done = snapshot.snakemake(review)
    used = json.loads((review / "results" / "mixed" / "model.json").read_text())["overall"]["k"]
    if used != size:
        raise CommandFailed(f"Only {used:,} of the {size:,} invented effects were pooled.")
    return done


def _median(runs: list[Run]) -> Run:
    seconds = statistics.median_low(done.seconds for done in runs)
    return next(done for done in runs if done.seconds == seconds)


def _cost(title: str, done: Run) -> list[str]:
    return [title, duration(done.seconds), f"{done.megabytes:,.0f}"]


def _row(title: str, done: Run, base: Run, base_title: str, most: float) -> list[str]:
    ratio = done.seconds / base.seconds
    note_target(title, ratio, most=most)
    return [*_cost(title, done), figure(ratio), base_title]
