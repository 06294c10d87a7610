"""What the end of a run leaves on disk and says. No Snakemake is started."""

import errno
import io
import os
import time
from pathlib import Path

import pytest
from history.living_review import LARGE_STUDY, ROWS, record, write_config

from commensura.running import ending, outputs
from commensura.running.internals import PlannedJob
from commensura.running.outcome import warning_lines
from commensura.running.progress import Progress
from commensura.settings import load_config

FOLDER = Path("reports/trial")
MARK = FOLDER / "OUT-OF-DATE.txt"


@pytest.fixture(autouse=True)
def reported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record(ROWS)
    for folder in (FOLDER, Path("logs/trial")):
        folder.mkdir(parents=True)
    for name in ("report.html", "report.pdf", "methods.md", "my notes.docx"):
        (FOLDER / name).write_text("old")


def end(*due, started=None, forms=("html",)):
    made = {"history": outputs.summary_file("trial")}
    made |= {form: FOLDER / f"report.{form}" for form in forms}
    jobs = [
        PlannedJob(rule, "trial", [path], [Path(f"logs/trial/{rule}.log")], rule in due)
        for rule, path in made.items()
    ]
    return ending.end_run(load_config(), jobs, started or time.time() + 1)


def test_dropped_format_is_removed_and_other_files_are_kept():
    outcome = end()
    assert {file.name for file in FOLDER.iterdir()} == {
        "report.html",
        "methods.md",
        "my notes.docx",
    }
    # By hand, the weighted mean is 7.75 / 90.83.
    assert "d = 0.085" in outcome.lines[0]
    assert outcome.lines[-1].strip() == "reports/trial/report.html"


def test_format_that_is_asked_for_by_name_stays():
    end(forms=("html", "pdf"))
    assert (FOLDER / "report.pdf").exists()


def test_only_the_run_that_made_a_version_tells_what_changed():
    started = time.time()
    record([*ROWS, LARGE_STUDY])
    assert any("Eze 2021" in line for line in end(started=started).lines)
    assert len(end().lines) == 2


def test_folders_of_analyses_that_are_gone_are_named_and_kept():
    for folder in ("history", "results", "reports"):
        Path(folder, "trial").rename(Path(folder, "gone"))
    Path("reports/mine").mkdir()
    last = end().lines[-1]
    assert all(f"{folder}/gone" in last for folder in ("history", "results", "reports"))
    assert "mine" not in last
    assert "cannot be made again" in last
    assert Path("reports/gone/report.html").exists()


def test_failure_marks_the_report_until_a_run_succeeds():
    Path("logs/trial/history.log").write_text("Read.\n== Failed ==\nrow 3 is wrong")
    outcome = end("history", "html", started=time.time())
    assert outcome.lines == []
    assert all("row 3 is wrong" in text for text in (MARK.read_text(), *outcome.problems))
    assert (FOLDER / "report.html").read_text() == "old"
    assert end().problems == []
    assert not MARK.exists()


def test_message_of_an_earlier_run_is_not_repeated():
    Path("logs/trial/history.log").write_text("== Failed ==\nrow 3 is wrong")
    outcome = end("history", started=time.time() + 10)
    assert (outcome.problems, outcome.unexplained) == ([], ["trial"])


def test_index_shows_the_mark_as_it_comes_and_goes():
    outputs.INDEX.touch()
    os.utime(outputs.INDEX, (0, 0))
    pages = []
    for due in ((), ("history",), ()):
        end(*due)
        pages.append(outputs.INDEX.read_text())
    assert pages[0] == pages[2] != pages[1]


def test_report_that_another_program_holds_says_to_close_it(monkeypatch):
    def as_on_windows(path, *arguments, opened=os.open):
        if Path(path).suffix == ".pdf":
            raise PermissionError(errno.EACCES, "Permission denied")
        return opened(path, *arguments)

    write_config(Path(), {"trial": {"formats": ["html", "pdf"]}})
    monkeypatch.setattr(os, "open", as_on_windows)
    outcome = end("pdf", forms=("html", "pdf"))
    assert all(fact in outcome.problems[0] for fact in ("reports/trial/report.pdf", "close it"))
    assert outcome.lines[-1].strip() == "reports/trial/report.html"


def test_many_long_warnings_take_few_lines():
    lines = warning_lines([f"{number}: " + "word\n" * 500 for number in range(40)])
    assert len("\n".join(lines).splitlines()) == 6
    assert "35" in lines[-1]


def progress_shown(is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    progress = Progress(screen)
    progress.read("job count\ntotal   200\n")
    for done in range(1, 201):
        progress.read(f"Finished jobid: 3\n{done} of 200 steps ({done / 2:g}%) done\n")
    progress.close()
    return screen.getvalue()


def test_progress_is_one_redrawn_line_on_a_terminal_and_a_few_plain_ones_elsewhere():
    bar = progress_shown(is_terminal=True)
    assert "\n" not in bar
    assert f"\r[{'#' * 15}{'-' * 15}] 100 of 200" in bar
    plain = progress_shown(is_terminal=False)
    assert [line.split()[0] for line in plain.splitlines()] == ["50", "100", "150", "200"]


def test_long_warning_keeps_whole_words_and_what_is_wrong():
    rows = ", ".join(f"{number} (Abernathy)" for number in range(2, 90))
    [line] = warning_lines([f"studies.csv, rows {rows}: the SD is tiny. Check it."])
    assert line.endswith("the SD is tiny. Check it.")
    assert set(line.split()) - set(f"{rows}: {rows}".split()) == {
        *("Warning:", "studies.csv,", "rows", "[…]", "the", "SD", "is", "tiny.", "Check", "it.")
    }
