"""A small invented review, to run in this process or through the workflow."""

import csv
import json
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import yaml

import commensura
from commensura.running.launch import snakefile
from commensura.running.outputs import RESULTS, STAGES
from commensura.running.parameters import list_analyses, stage_settings
from commensura.settings import load_config

ROWS = [
    {"study": "Abara 2015", "year": 2015, "yi": 0.10, "vi": 0.04, "country": "Ghana"},
    {"study": "Berg 2016", "year": 2016, "yi": 0.45, "vi": 0.05, "country": "Norway"},
    {"study": "Chen 2018", "year": 2018, "yi": -0.30, "vi": 0.03, "country": "China"},
    {"study": "Diaz 2018", "year": 2018, "yi": 0.50, "vi": 0.08, "country": "Peru"},
]
LARGE_STUDY = {"study": "Eze 2021", "year": 2021, "yi": 0.60, "vi": 0.01, "country": "Ghana"}
COMMON_EFFECT = {"tau2": "none"}

_FILES = {name: f"{name}.json" for name in ("studies", "conversion", "weights", "model", "changes")}
_FILES |= {"summary": "summary.json", "effects": "effects.csv", "left_out": "left_out.csv"}
_FILES |= {"reading": "reading.json"}
_PUBLISHED = ("effects", "left_out", "model", "changes")
_JOBS = {
    "sheets": ["studies", "reading"],
    "effects": ["studies", "effects", "left_out", "conversion"],
    "model": ["conversion", "model", "weights"],
    "history": ["studies", "conversion", "model", "changes", "summary"],
}


def weighted_mean(rows, tau2=0.0):
    y, v = np.array([(row["yi"], row["vi"]) for row in rows]).T
    return np.average(y, weights=1 / (v + tau2))


def dersimonian_laird(rows):
    y, w = np.array([(row["yi"], 1 / row["vi"]) for row in rows]).T
    q = np.sum(w * (y - weighted_mean(rows)) ** 2)
    return weighted_mean(rows, max(0, (q - len(y) + 1) / (w.sum() - (w**2).sum() / w.sum())))


def edited(rows, position, **cells):
    return [row | cells if at == position else row for at, row in enumerate(rows)]


def write_sheet(path, rows, delimiter=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        headers = list(dict.fromkeys(name for row in rows for name in row))
        writer = csv.DictWriter(file, headers, delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)


def write_config(folder, analyses, **top):
    defaults = {"metric": "d", "model": COMMON_EFFECT, "formats": ["html"]}
    analyses = {n: defaults | {"studies": f"config/{n}.csv"} | own for n, own in analyses.items()}
    (folder / "config").mkdir(exist_ok=True)
    (folder / "config/config.yaml").write_text(yaml.safe_dump({"analyses": analyses, **top}))


def run_jobs(name="trial"):
    """The stages but for the sensitivity analysis, in this process and the working directory."""
    config = load_config()
    list_analyses(config)
    for folder in (STAGES, RESULTS):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for job, files in _JOBS.items():
        settings = json.loads(stage_settings(job, config, name))
        paths = {
            file: (RESULTS if file in _PUBLISHED else STAGES) / name / _FILES[file]
            for file in files
        }
        import_module(f"commensura.jobs.{job}").run(settings, **paths)
    return changes_in(Path(), name)


def record(rows, name="trial", **settings):
    write_sheet(Path(f"config/{name}.csv"), rows)
    write_config(Path(), {name: settings})
    return run_jobs(name)


def changes_in(folder, name="trial"):
    return json.loads((folder / "results" / name / "changes.json").read_text(encoding="utf-8"))


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


class Release:
    """A copy of the package and its workflow, which a test may edit."""

    def __init__(self, folder):
        self.package = folder / "commensura"
        shutil.copytree(Path(commensura.__file__).parent, self.package)
        shutil.copytree(snakefile().parent, self.package / "workflow", dirs_exist_ok=True)

    def start(self, folder, *arguments, **options):
        return subprocess.Popen(
            [sys.executable, "-m", "commensura", *arguments],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(self.package.parent), "OPENBLAS_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            **options,
        )

    def run(self, folder, *arguments, status=0):
        return finish(self.start(folder, *arguments), status)


def finish(process, status=0):
    """All that the process printed."""
    output = "".join(process.communicate())
    assert process.returncode == status, output
    return output
