"""`commensura schedule`. Its commands are run, with a stand-in that shows how Python was called."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from click.testing import CliRunner
from history.living_review import ROWS, contents, record, write_config

from commensura.cli import main
from commensura.cli.scheduling import github

SOURCE = "git+https://example.org/commensura.git@v1"


@pytest.fixture(autouse=True)
def review(tmp_path, monkeypatch):
    folder = tmp_path / "OneDrive - Uni" / 'Ann\'s "100%" $HOME review (v2)'
    folder.mkdir(parents=True)
    write_config(folder, {"trial": {}})
    python = folder / "python"
    python.write_text('#!/bin/sh\npwd\necho "$@"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.chdir(folder)
    return folder


def schedule(*arguments, status=0):
    result = CliRunner().invoke(main, ["schedule", *arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def printed_by(*command, cwd="/"):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.splitlines()


def test_cron_line_runs_the_update_in_the_review(review):
    before = contents(review)
    *fields, command = schedule("--every", "week", "--at", "06:30").splitlines()[1].split(" ", 5)
    assert fields == ["30", "6", "*", "*", "1"]
    assert not re.search(r"(?<!\\)%", command)  # where cron would cut the command
    assert printed_by("sh", "-c", command) == [str(review), "-P -m commensura update"]
    assert contents(review) == before


def units(*arguments):
    _, *parts = re.split(r"# ---- (\S+) ----\n", schedule("systemd", *arguments))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def test_service_runs_the_update_in_the_review(review):
    service, _ = units("--configfile", "config/config.yaml").values()
    words = shlex.split(re.search("ExecStart=(.*)", service)[1])
    assert not re.search("[%$]", re.sub(r"%%|\$\$", "", service))  # systemd would expand these
    assert "\nKillMode=process\n" in service  # what on_change leaves running may finish
    command = [word.replace("%%", "%").replace("$$", "$") for word in words]
    expected = "-P -m commensura update --configfile config/config.yaml"
    assert printed_by(*command) == [str(review), expected]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
@pytest.mark.parametrize("every", ["hour", "day", "week", "month"])
def test_systemd_accepts_the_units(every, tmp_path):
    files = units("--every", every)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    command = ["systemd-analyze", "verify", *(tmp_path / name for name in files)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0
    assert "commensura" not in result.stderr


def test_units_of_two_folders_with_one_name_differ(review, tmp_path, monkeypatch):
    names = set(units())
    assert set(units("--every", "week")) == names
    monkeypatch.chdir(shutil.copytree(review, tmp_path / review.name))
    assert not set(units()) & names


def steps(*arguments):
    workflow = yaml.safe_load(schedule("github", *arguments))
    return workflow, {s.get("name"): s.get("run") for s in workflow["jobs"]["update"]["steps"]}


def test_github_workflow_finds_a_review_inside_a_repository(review):
    (review.parent / ".git").mkdir()
    Path("our copy.whl").touch()
    workflow, scripts = steps("--source", "our copy.whl", "--every", "month")
    assert workflow[True]["schedule"] == [{"cron": "17 5 1 * *"}]  # YAML 1.1 reads `on` as true
    assert workflow["permissions"] == {"contents": "write"}
    assert workflow["defaults"]["run"]["working-directory"] == review.name
    assert shlex.split(scripts["Install commensura"].splitlines()[-1])[-1] == "./our copy.whl"
    assert scripts["Update the review"] == "commensura update\n"


def test_github_workflow_pushes_whole_versions_only(review, tmp_path):
    def git(*arguments):
        return printed_by(
            "git", "-c", "user.name=A", "-c", "user.email=a@b", *arguments, cwd=review
        )

    git("init", "--bare", tmp_path / "remote")
    git("init")
    git("commit", "--allow-empty", "--message", "Start")
    git("push", "--set-upstream", tmp_path / "remote", "HEAD")
    record(ROWS)
    Path(".gitignore").write_text("/history/\n")
    Path("history/trial/.unfinished").mkdir()
    Path("history/trial/.unfinished/model.json").touch()
    script = steps("--source", SOURCE)[1]["Commit the history"]
    for _ in range(2):
        printed_by("bash", "-e", "-c", script, cwd=review)
    remote = ("--git-dir", tmp_path / "remote")
    expected = sorted(str(file) for file in Path("history/trial/0001").iterdir())
    assert git(*remote, "ls-tree", "-r", "--name-only", "HEAD") == expected
    assert git(*remote, "rev-list", "--count", "HEAD") == ["2"]


def installed_from(monkeypatch, **origin):
    found = SimpleNamespace(read_text=lambda _: json.dumps(origin))
    monkeypatch.setattr(github, "distribution", lambda _: found)


def test_github_installs_from_where_this_copy_came(review, monkeypatch):
    vcs = {"vcs": "git", "commit_id": "abc123"}
    installed_from(monkeypatch, url="https://example.org/c.git", vcs_info=vcs)
    assert " git+https://example.org/c.git@abc123\n" in schedule("github")
    installed_from(monkeypatch, url=review.as_uri())
    assert " ./.\n" in schedule("github")
    installed_from(monkeypatch, url=review.parent.as_uri())
    assert "--source" in schedule("github", status=1)


def test_github_workflow_pins_the_libraries_and_uses_current_actions(tmp_path):
    workflow, scripts = steps("--source", SOURCE)
    stand_ins = 'sudo() { :; }; python() { cat "$5"; }\n'
    script = f"RUNNER_TEMP={shlex.quote(str(tmp_path))}\n{stand_ins}{scripts['Install commensura']}"
    pins = printed_by("bash", "-e", "-c", script)
    assert {f"{name}=={version(name)}" for name in ("numpy", "snakemake", "pillow")} <= set(pins)
    assert not any(pin.startswith("pytest") for pin in pins)
    assert "harfbuzz" not in script  # Ubuntu 22.04 lacks it, and WeasyPrint does without
    used = dict(s["uses"].split("@v") for s in workflow["jobs"]["update"]["steps"] if "uses" in s)
    first_on_node_24 = {"checkout": 5, "setup-python": 6, "upload-artifact": 6}
    assert all(int(used[f"actions/{name}"]) >= least for name, least in first_on_node_24.items())
    assert "60 days" in schedule("github", "--source", SOURCE)


@pytest.mark.parametrize(
    "url",
    [
        "file:///home/ann/commensura",
        "ssh://git@example.org/c.git",
        "https://localhost/c.git",
        "https://192.168.0.2/c.git",
        "https://ann:secret@example.org/c.git",
    ],
)
def test_github_refuses_a_source_that_no_runner_reaches(url, monkeypatch):
    installed_from(monkeypatch, url=url, vcs_info={"vcs": "git", "commit_id": "abc123"})
    for given in ([], ["--source", f"git+{url}@v1"]):
        message = schedule("github", *given, status=1)
        assert "--source" in message
        assert "secret" not in message


def test_github_refuses_what_it_could_not_find(review):
    assert "no package registry" in schedule("github", "--source", "commensura", status=1)
    unbuilt = schedule("github", "--source", "vendor/unbuilt.whl", status=1)
    assert 'no file or folder "vendor/unbuilt.whl"' in unbuilt
    assert "pip wheel" in unbuilt
    assert "@TAG" in schedule("github", "--source", SOURCE.removesuffix("@v1"), status=1)
    write_config(review, {"trial": {"studies": "../elsewhere.csv"}})
    assert "elsewhere.csv will not be found" in schedule("github", "--source", SOURCE, status=1)


def test_folder_without_a_review_is_refused(monkeypatch):
    monkeypatch.chdir("config")
    assert "config/config.yaml was not found" in schedule(status=1)
