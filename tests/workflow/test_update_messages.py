"""What `commensura update` and `run` say and wait for. A stand-in takes Snakemake's place."""

import shutil
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner
from history.living_review import LARGE_STUDY, ROWS, edited, record, write_config

from commensura.cli import main

MORE = [*ROWS, LARGE_STUDY]


@pytest.fixture(autouse=True)
def at_version_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stand_in(monkeypatch, "true")
    record(ROWS)
    assert update() == ""


def stand_in(monkeypatch, script):
    module = import_module("commensura.running.launch")
    monkeypatch.setattr(module, "snakemake_command", lambda _: ["sh", "-c", script])


def update(*arguments, status=0, on_change=None):
    if on_change:
        write_config(Path(), {"trial": {}}, on_change=on_change)
    result = CliRunner().invoke(main, ["update", *arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_change_is_told_once_and_labels_stay_text():
    record([*ROWS, LARGE_STUDY | {"study": "$(touch run) 田中"}])
    summary = update(on_change="cat >> told.txt")
    assert summary.startswith("trial: version 2, against version 1\n")
    assert "Added (1): $(touch run) 田中" in summary
    assert "The conclusion changed" in summary
    assert update() == ""
    assert Path("told.txt").read_text(encoding="utf-8") == summary
    assert not Path("run").exists()


def test_warning_is_told_with_the_version_that_brought_it():
    repeated = [
        *ROWS,
        *({"study": study, "yi": 0.2371, "vi": 0.0413} for study in ("Fox 2019", "Again 2020")),
    ]
    record(repeated)
    assert [line for line in update().splitlines() if "Warning" in line and "Again 2020" in line]
    record([*repeated, LARGE_STUDY])
    assert "Again 2020" not in update()


def test_settings_that_cannot_be_read_mark_every_report():
    Path("reports/trial").mkdir(parents=True)
    Path("reports/trial/methods.md").touch()
    Path("config/config.yaml").write_text("analyses:\n  trial: {}\n mistake: 1")
    assert "line 3" in update(status=1)
    assert "line 3" in Path("reports/trial/OUT-OF-DATE.txt").read_text()


def run(*arguments):
    return CliRunner().invoke(main, ["run", *arguments], catch_exceptions=False)


def test_ctrl_c_ends_a_run_in_one_line(monkeypatch, request):
    # Tests that were started in the background inherit a Ctrl-C that is ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    stand_in(monkeypatch, "kill -INT $PPID; echo Traceback >&2; exit 1")
    result = run()
    assert (result.exit_code, len(result.output.splitlines())) == (130, 1)
    assert "Traceback" in Path("logs/run.log").read_text()


def test_snakemakes_output_is_shown_on_request(monkeypatch):
    stand_in(monkeypatch, 'echo Building DAG >&2; echo {} > "$COMMENSURA_OUTCOME"')
    assert (run().output, run("--verbose").output) == ("", "Building DAG\n")


def test_mistake_in_a_file_that_snakemake_reads_first_is_told_in_our_words(monkeypatch):
    stand_in(monkeypatch, "echo Not valid JSON or YAML >&2; exit 1")
    Path("mine.yaml").write_text("analyses:\n  trial: {}\n mistake: 1")
    assert run("--configfile=mine.yaml").output.startswith("mine.yaml, line 3:")


def test_summary_covers_all_versions_since_the_last_and_stays_short():
    record(MORE)
    record([*MORE, *(LARGE_STUDY | {"study": f"S{n}", "yi": n / 100} for n in range(99))])
    summary = update()
    assert "version 3, against version 1" in summary
    assert "Added (100): Eze 2021" in summary
    assert len(summary) < 600


def test_summary_is_sent_again_if_on_change_fails():
    record(MORE)
    assert "on_change command failed with status 3" in update(on_change="exit 3", status=1)
    assert "version 2" in update(on_change="cat > told.txt")
    assert "version 2" in Path("told.txt").read_text(encoding="utf-8")


def test_damage_is_told_once():
    record(MORE)
    update()
    Path("history/trial/0001/model.json").unlink()
    assert "history/trial/0001 is damaged" in update()
    assert update() == ""


def test_history_begun_again_is_news():
    shutil.rmtree("history")
    record(edited(ROWS, 0, yi=0.2))
    assert update().startswith("trial: version 1.")


def test_failure_outside_a_job_shows_the_end_of_the_log(monkeypatch):
    stand_in(monkeypatch, "echo No such executor >&2; exit 1")
    assert "No such executor" in update(status=1)


def test_review_can_be_named_from_elsewhere(tmp_path, monkeypatch):
    record(MORE)
    monkeypatch.chdir("config")
    assert "version 2" in update("--directory", str(tmp_path), "--configfile", "config.yaml")


def test_update_waits_for_a_live_run_and_not_for_a_dead_one():
    script = "from commensura.running import locks; locks.mark_as_running(); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-u", "-c", script], **pipes) as run:
        run.stdout.readline()
        assert "still at work" in update("--wait", "0", status=1)
        run.kill()
    assert update("--wait", "0") == ""


def test_warning_is_not_news_when_its_rows_move_but_is_when_it_names_another_study():
    twins = [{"study": study, "yi": 0.2371, "vi": 0.0413} for study in ("Fox", "Gil", "Hu")]
    record([*ROWS, *twins[:2]])
    assert "Warning" in update()
    record([LARGE_STUDY, twins[0], *ROWS, twins[1]])
    assert "Warning" not in update()
    record([LARGE_STUDY, *ROWS, *twins])
    assert [line for line in update().splitlines() if "Warning" in line and "Hu" in line]


def test_warning_is_not_news_when_only_its_count_of_studies_changes():
    record(ROWS[:3], model={"tau2": "REML"})
    assert "With only 3 studies" in update()
    record(ROWS, model={"tau2": "REML"})
    assert "With only" not in update()
