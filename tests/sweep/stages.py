"""Take one case through the workflow's own jobs, in this process, and list what is wrong."""

import inspect
import io
import json
import re
import shutil
import subprocess
import traceback
from contextlib import redirect_stdout
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path

import pandas as pd
import yaml
from click.testing import CliRunner
from report.composed import texts_of
from sweep import invented
from sweep.factors import features_of, settings_of

from commensura.cli import main
from commensura.errors import InputError
from commensura.history.layout import HISTORY
from commensura.report.results import Results
from commensura.report.review.composition import compose_review
from commensura.report.review.findings import findings_file
from commensura.report.review.outcomes import Outcome, Review
from commensura.running.parameters import stage_settings
from commensura.settings import DEFAULT_CONFIG, load_config
from commensura.settings.review import ReviewSettings

NAME = "swept"
# Each job, and the stage whose settings its rule hands it.
_NUMBERS = {job: job for job in ("sheets", "effects", "model", "sensitivity")}
_NUMBERS |= {"cross_check": "model", "history": "history"}
_TEXT = {"r_script": "effects", "pages": "report"}
_DRAWINGS = {"exhibits": "report", "docx": "report"}
_REPORTED = ("studies", "conversion", "model", "weights", "sensitivity", "changes", "cross_check")
_FILES = {"effects": "effects.csv", "result": "cross_check", "workbook": "tables.xlsx"}

_NOT_FOR_READERS = {
    "a value that is not a number": r"\b(nan|NaN|inf|Infinity|NaT)\b|<NA>",
    "Python's words": r"[^.!?:] None\b(?! of)|^None$|\b(True(?! effect)|False)\b"
    r"|\bnp\.|\{\w*\}|\['",
    "an empty number": r"\(\s*\)|[(\[]\s*(to\b|[,;])|\bto\s*[)\].,;](?!\d)|[=<]\s*([,;)–—]|\.\s|$)"
    r"|[–—] to\b|\bto [–—](?!\d)|[–—]%",
    "a negative zero": r"[−-]0(\.0+)?(?![\d.])",
    "an impossible p value": r"\bp = (0?\.0+\b|[−-]|1\.0*[1-9])",
    "an unrounded number": r"(?<![\w./])\d*\.\d{10,}|(?<![\w./])\d{16,}\b|(,\d{3}){5}",
    "what rounding left of a zero": r"\de-(1[4-9]|[23]\d)\b",
    "a plural of one": r"(?<![\d.,–] )(?<![\d.,–])\b1 (studies|effects|rows|trials|tables)\b",
    "stray punctuation": r"[a-z)]\.\.(?!\.)|\w [,;] |\w \.(\s|$)|,\s*[,.](?!\d)",
}
# A refusal must say what to do, or what the rows lack.
_REASON = re.compile(r"\b(Correct|Remove|Fill|Set|Use|Give|Write|Change)\b|\d+ of \d+: \w")


class Refused(Exception):
    """The case cannot be analysed, and the user is told why."""


def faults_of(case, seed, in_full):
    """Run it in the working directory, which is left as a review that `commensura run` takes.

    `in_full` adds the figures, the Word file and, where R is installed, the refit with metafor.
    """
    settings = settings_of(case)
    has_invalid_row = settings["on_invalid"] == "exclude"
    rows = invented.sheet(case["metric"], seed, has_invalid_row, **features_of(case))
    try:
        with redirect_stdout(io.StringIO()):
            _earlier_run(case["before"], rows, settings)
            _run(rows, settings, _NUMBERS | (_DRAWINGS if in_full else {}) | _TEXT)
            manuscript = _texts_of_manuscript()
    except InputError as error:
        if fault := _fault_of_refusal(str(error)):
            return [fault]
        raise Refused(str(error)) from None
    except Exception:
        return [f"A crash: {traceback.format_exc(limit=-3)}"]
    faults = [*_faults_of_numbers(), *faults_of_text([*_texts(), *manuscript])]
    if case["before"] == "sorted otherwise" and Path(HISTORY, NAME, "0002").exists():
        faults.append("Sorting the sheet made a new version.")
    return faults + (_faults_in_r() if in_full and shutil.which("Rscript") else [])


def _earlier_run(before, rows, settings):
    if before == "a study fewer":
        rows = rows[rows["study"] != rows["study"].iloc[-1]]
    elif before == "sorted otherwise":
        rows = rows.sample(frac=1, random_state=0)
    elif before == "default settings":
        settings = {key: settings[key] for key in ("studies", "metric", "on_invalid")}
    if before != "nothing" and len(rows):
        try:
            _run(rows, settings, {job: job for job in ("sheets", "effects", "model", "history")})
        except InputError:
            return  # the case is then a first run


def _run(rows, settings, jobs):
    DEFAULT_CONFIG.parent.mkdir(exist_ok=True)
    DEFAULT_CONFIG.write_text(yaml.safe_dump({"analyses": {NAME: settings}}))
    rows.to_csv(settings["studies"], index=False)
    Path("tree.nwk").write_text(invented.TREE)
    config = load_config()
    for job, stage in jobs.items():
        run = import_module(f"commensura.jobs.{job}").run
        _, *names = inspect.signature(run).parameters
        names = [*names[:-1], *_REPORTED] if names[-1] == "files" else names
        files = {name: Path(_FILES.get(name, name)) for name in names}
        if job == "pages" and "exhibits" not in jobs:
            files["figures"] = None  # it then shows none
        run(json.loads(stage_settings(stage, config, NAME)), **files)


def _fault_of_refusal(message):
    if message.startswith("The cross-check failed"):
        return message
    if not _REASON.search(message):
        return f"A refusal without a reason: {message}"
    checked = CliRunner().invoke(main, ["check"], catch_exceptions=False)
    said = " ".join(checked.output.split())
    if "no row can be used" in message:
        message = "No row can be used."
    return "" if " ".join(message.split()) in said else f"A refusal that check misses: {message}"


def _faults_of_numbers():
    overall = json.loads(Path("model").read_text("utf-8"))["overall"]
    variants = pd.read_csv("variants")
    for result in [overall | {"variant": "the model"}, *variants.to_dict("records")]:
        low, estimate, high = (result[key] for key in ("ci_low", "estimate", "ci_high"))
        if pd.isna(estimate) and pd.isna(result.get("note")):
            yield f"No estimate and no reason: {result['variant']}"
        elif pd.notna([low, estimate, high]).all() and not low <= estimate <= high:
            yield f"An estimate outside its interval: {result['variant']}"


def _faults_in_r():
    run = subprocess.run(["Rscript", "script"], capture_output=True, text=True, check=False)
    lines = [line for line in run.stdout.splitlines() if "DIFFER" in line] + [run.stderr]
    return ["reproduce.R fails: " + "\n".join(lines)] if run.returncode else []


def faults_of_text(texts):
    for text in dict.fromkeys(texts):
        for fault, pattern in _NOT_FOR_READERS.items():
            if found := re.search(pattern, text):
                yield f"The text has {fault}: {text[max(found.start() - 90, 0) : found.end() + 60]}"


def _texts():
    page = _Page()
    page.feed(Path("screen").read_text("utf-8"))
    summary = json.loads(Path("summary").read_text())
    texts = [*page.texts, *Path("methods").read_text("utf-8").splitlines()]
    texts += [summary["result"], *summary["news"], *summary["warnings"]]
    return [" ".join(text.split()) for text in texts]


def _texts_of_manuscript():
    settings = json.loads(stage_settings("report", load_config(), NAME))
    results = Results.load(settings, {name: Path(name) for name in _REPORTED})
    review = Review(ReviewSettings(), [Outcome(NAME, 1, "1", NAME, [], results)])
    texts = [text for block in compose_review(review).blocks() for text in texts_of(block)]
    return [" ".join(text.split()) for text in (*texts, *findings_file(review)["finding"])]


class _Page(HTMLParser):
    """The text of each paragraph, cell and caption."""

    def __init__(self):
        super().__init__()
        self.texts, self._is_hidden = [""], False

    def handle_starttag(self, tag, _attributes):
        self._is_hidden = tag in ("script", "style", "pre")
        if tag not in ("a", "b", "i", "em", "strong", "span", "sub", "sup", "code"):
            self.texts.append("")

    def handle_endtag(self, _tag):
        self._is_hidden = False

    def handle_data(self, data):
        self.texts[-1] += "" if self._is_hidden else data
