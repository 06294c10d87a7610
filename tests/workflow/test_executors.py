"""The workflow through a cluster executor."""

import shlex
import shutil
import sys
from pathlib import Path

import pytest
import yaml
from history.living_review import (
    LARGE_STUDY,
    ROWS,
    Release,
    changes_in,
    run_jobs,
    write_config,
    write_sheet,
)
from snakemake.cli import get_argument_parser

from commensura.running.launch import snakefile

NAMES = ("pain", "mood")
# As a batch system does, this starts the job script apart and answers at once with an id.
SUBMIT = """\
#!/bin/sh
echo "$1 $2 $3" >> submitted.txt
cp "$4" "job-$$.sh"
sh "job-$$.sh" > "job-$$.log" 2>&1 &
echo $$
"""


@pytest.mark.skipif(
    shlex.quote(sys.executable) != sys.executable,
    reason="Snakemake's cluster job scripts do not quote the path of Python",
)
def test_cluster_gives_the_results_of_a_local_run(tmp_path, monkeypatch):
    cluster = tmp_path / "cluster"
    write_sheet(cluster / "config/pain.csv", ROWS)
    write_sheet(cluster / "config/mood.csv", [*ROWS, LARGE_STUDY])
    write_config(cluster, {name: {"model": {"moderators": "year"}} for name in NAMES})
    local = shutil.copytree(cluster, tmp_path / "local")
    (cluster / "submit").write_text(SUBMIT)
    release = Release(tmp_path / "release")
    targets = [f"results/{name}/changes.json" for name in NAMES]
    release.run(
        cluster,
        *("run", *targets, "--executor", "cluster-generic", "--jobs", "2"),
        "--cluster-generic-submit-cmd=sh submit {threads} {resources.mem_mb} {resources.runtime}",
        "--seconds-between-status-checks=1",
        # Each submission starts Snakemake anew, so the first steps share one.
        *("--groups", "sheets=fit", "effects=fit", "model=fit", "sensitivity=fit"),
    )
    submitted = sorted((cluster / "submitted.txt").read_text().splitlines())
    assert submitted == ["1 2000 20"] * 4 + ["2 4000 140"] * 2
    assert "Nothing to be done" in release.run(cluster, "run", *targets, "--dry-run")

    monkeypatch.chdir(local)
    for name in NAMES:
        assert run_jobs(name)["added"] == changes_in(cluster, name)["added"]
        files = [f"results/{name}/{file}" for file in ("effects.csv", "model.json")]
        files += [f"history/{name}/0001/{file}" for file in ("studies.json", "model.json")]
        for file in files:
            assert (cluster / file).read_bytes() == Path(file).read_bytes()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_slurm_profile_holds_only_options_that_snakemake_has():
    profile = yaml.safe_load((snakefile().parent / "profiles/slurm/config.yaml").read_text())
    assert profile["executor"] == "slurm"
    known = get_argument_parser().format_help().replace(",", " ").split()
    assert [key for key in profile if f"--{key}" not in known] == []
