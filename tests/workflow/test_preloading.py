"""Jobs that are forked from a process which has imported their libraries."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from commensura.running import preloading
from commensura.running.handover import END, SOCKETS, handed_over
from commensura.settings import Analysis

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only on Linux are jobs forked")

OUTPUTS = ("studies=out.json", "reading=reading.json")


def settings(sheet):
    analysis = Analysis(studies=sheet, metric="r")
    return json.dumps(analysis.model_dump(mode="json") | {"name": "review"})


def has_reader(pipe):
    try:
        return os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)
    except OSError:
        return None


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def test_jobs_are_served_and_nothing_outlives_them_or_the_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("study,r,n\nInvented,0.3,50\n")
    os.mkfifo("pipe")
    with closing(preloading.Preloader()) as preloader:
        preloader.serve({"sheets", "model"})
        folder = os.environ[SOCKETS]
        assert handed_over("sheets", "log", settings("a.csv"), *OUTPUTS) == ""
        assert "Invented" in Path("out.json").read_text()
        assert "b.csv was not found" in handed_over("sheets", "log", settings("b.csv"), *OUTPUTS)
        assert handed_over("pdf", "log", "null") is None

        # This job waits for its input for ever, and must end when its caller does.
        with socket.socket(socket.AF_UNIX) as caller:
            caller.connect(f"{folder}/model")
            request = [str(tmp_path), "model", "log", "{}", "conversion=pipe", "model=", "weights="]
            caller.sendall(END.join(map(str.encode, request)) + END * 2)
            writer = eventually(lambda: has_reader("pipe"))
        eventually(lambda: not (probe := has_reader("pipe")) or os.close(probe))
        os.close(writer)
    assert not Path(folder).exists()
    assert handed_over("sheets", "log", settings("a.csv"), *OUTPUTS) is None
    eventually(lambda: not list(filter(is_ours, psutil.process_iter(["cwd", "cmdline"]))))


def test_a_worker_goes_on_after_a_success_and_its_loss_costs_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(label):
        Path("a.csv").write_text(f"study,r,n\n{label},0.3,50\n")
        problem = handed_over("sheets", "log", settings("a.csv"), *OUTPUTS)
        return problem == "" and label in Path("out.json").read_text()

    def workers():
        ours = list(filter(is_ours, psutil.process_iter(["cwd", "cmdline", "ppid"])))
        servers = {each.info["ppid"] for each in ours} & {each.pid for each in ours}
        return [each for each in ours if each.info["ppid"] in servers and each.pid not in servers]

    with closing(preloading.Preloader()) as preloader:
        preloader.serve({"sheets"})
        assert read("Abara")
        [first] = workers()
        assert read("Berg")
        assert workers() == [first]

        first.kill()
        eventually(lambda: not first.is_running())
        assert handed_over("sheets", "log", settings("a.csv"), *OUTPUTS) is None
        assert read("Chen")

        [second] = workers()
        assert handed_over("sheets", "log", settings("absent.csv"), *OUTPUTS)
        eventually(lambda: not second.is_running())
        assert read("Diaz")
    eventually(lambda: not list(filter(is_ours, psutil.process_iter(["cwd", "cmdline"]))))


def is_ours(process):
    return process.info["cwd"] == str(Path.cwd()) and preloading.__name__ in process.info["cmdline"]


def test_a_job_and_the_snakefile_start_without_numpy():
    modules = "commensura.running.job, commensura.running.supervision, commensura.running.reruns"
    script = f"import sys, {modules}, commensura.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_forked_jobs_share_no_open_file_and_lose_no_thread():
    """Two jobs that read one inherited font file would move each other's place in it."""
    script = """
import os, psutil
from commensura.running import job, preloading
job.prepare_process()
preloading.import_jobs()
threads = psutil.Process().num_threads()
if os.fork() == 0:
    print(threads, [file.path for file in psutil.Process().open_files() if file.fd > 2])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "1 []\n"
