"""The grids, their split into jobs, and the workflow's target."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from commensura.errors import InputError
from commensura.jobs import validation_gather, validation_simulate, validation_verdict
from commensura.validation import layout
from commensura.validation.conditions import Condition
from commensura.validation.running import conditions_of, share_of

SNAKEFILE = Path(__file__).parents[2] / "workflow" / "Snakefile"


def test_the_full_size_has_the_papers_grids_and_counts():
    conditions = conditions_of("pustejovsky", "full")
    assert Counter(each.factors["design"] for each in conditions) == {
        "continuous": 96 * 4,
        "experiment": 96 * 4 * 3,
        "dichotomized": 96 * 4 * 4 * 2,
        "extreme_groups": 96 * 4 * 4 * 2,
    }
    assert {each.replicates * each.factors["n"] for each in conditions} == {10**7}
    assert [c.replicates for c in conditions_of("jacobs_viechtbauer", "full")] == [100_000] * 360
    assert [c.replicates for c in conditions_of("sanchez_meca", "full")] == [10_000] * (71 + 9 + 6)


@pytest.mark.parametrize("size", ["quick", "default", "full"])
@pytest.mark.parametrize("simulation", layout.SIMULATIONS)
def test_each_condition_is_in_exactly_one_job(simulation, size):
    jobs = range(1, layout.job_count(simulation, size) + 1)
    shares = [share_of(simulation, size, job) for job in jobs]
    dealt = Counter(str(condition) for share in shares for condition in share)
    assert all(shares)
    assert dealt == dict.fromkeys(map(str, conditions_of(simulation, size)), 1)


def test_a_seed_follows_from_the_condition_alone():
    def first(simulation, **factors):
        return Condition(factors, 10).generator(simulation).random()

    assert first("a", rho=0, n=20) == first("a", n=20, rho=0.0)
    assert len({first("a", rho=0, n=20), first("a", rho=0, n=40), first("b", rho=0, n=20)}) == 3


def test_results_do_not_depend_on_how_the_jobs_are_split(tmp_path, monkeypatch, capsys):
    def gathered(count):
        monkeypatch.setattr("commensura.validation.running.job_count", lambda *_: count)
        parts = {f"part{job}": tmp_path / f"{job}.csv" for job in range(count, 0, -1)}
        for name, path in parts.items():
            settings = {"simulation": "other_routes", "size": "quick", "job": name[-1]}
            validation_simulate.run(settings, path)
        validation_gather.run(None, tmp_path / "all.csv", **parts)
        return (tmp_path / "all.csv").read_bytes()

    assert gathered(1) == gathered(4)
    assert "Condition 9 of 9: n 160, rho 0.5, route experimental_table" in capsys.readouterr().out


def test_an_unexplained_disagreement_fails_the_target(tmp_path):
    checks, passed = tmp_path / "checks.csv", tmp_path / "passed.txt"
    checks.write_text("simulation,statement,verdict\nreviews,Bias.,explained\n")
    validation_verdict.run(None, checks, passed)
    assert passed.read_text() == "explained: 1\n"
    checks.write_text("simulation,statement,verdict\nreviews,Bias.,unexplained\n")
    with pytest.raises(InputError, match=r"reviews: Bias\."):
        validation_verdict.run(None, checks, passed)


def test_the_target_plans_every_job_and_no_review(tmp_path):
    (tmp_path / "config").mkdir()
    settings = "analyses: {a: {studies: a.csv, metric: r}}\nvalidation: {size: quick}\n"
    (tmp_path / "config" / "config.yaml").write_text(settings)
    command = [sys.executable, "-m", "snakemake", "-s", SNAKEFILE, "-n", "validation"]
    plan = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert all(f"parts/quick/{name}-1.csv" in plan for name in layout.SIMULATIONS)
    assert "reports/validation/report.pdf" in plan
    assert "results/a/" not in plan
