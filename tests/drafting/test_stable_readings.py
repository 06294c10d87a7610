"""What `init` says is what a run reads, and neither a new row nor another order changes it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from reviews import commensura

from commensura.cli import main
from commensura.drafting.checked import Checker
from commensura.drafting.read_back import row_in_words
from commensura.errors import InputError
from commensura.jobs import effects, history, model, sheets
from commensura.running.parameters import stage_settings
from commensura.settings import load_config

MEANS = "m1,sd1,n1,m2,sd2,n2"
# A sheet, and rows that would lead to another inference if they were judged with it.
SHEETS = {
    "shares": (
        "study,risk1,risk2,n1,n2 / A,.5,.9,2000,2000 / B,.8,.7,3000,3000 / C,.6,.9,1000,1000",
        "D,1.2,2.1,900,900",
    ),
    "fishers": (
        "study,z,n,v / A,.31,50,.0213 / B,.42,80,.013 / C,.25,120,.0085",
        "D,.3,60,.05 / E,.2,70,.07 / F,.1,90,.09",
    ),
    "tests": (
        "study,z,n,v / A,.31,50,.5 / B,.42,80,.013",
        "C,.25,120,.0085 / D,.3,53,.02 / E,.2,103,.01",
    ),
    "whole tests": (
        "study,t,d,n1,n2 / A,2,.6,20,22 / B,3,.8,30,31",
        "C,1,.3,20,20 / D,2,.5,30,30 / E,4,.9,40,40 / F,1,.2,50,50",
    ),
    "wald": (
        "study,yi,sei,z,n / A,-.2,.05,4,40000 / B,-.15,.05,3,25000",
        "C,.3,.05,1.1,90000 / D,.2,.05,1.5,16000",
    ),
    "letters": ("study,a,b,c,d,n / A,10,30,20,2,62 / B,5,35,9,1,50", "C,1,2,3,.4,40"),
    "papers": (
        "paper,study,r,n / X,1,.1,50 / X,2,.2,60 / Y,1,.3,70",
        "Z,3,.1,41 / W,4,.2,43 / V,5,.3,47",
    ),
    "thousands": (
        f"study;{MEANS.replace(',', ';')} / A;1,250;0,5;20;1,125;0,5;20",
        "B;3.5;1.25;30;3.25;1.75;30",
    ),
    "guessed": (
        "Paper,mT,sdT,nT,mC,sdC,nC,Spread / A,11,2,40,10,2,40,SD / B,9,.4,25,10,.4,25,SE",
        "C,50,1,30,12,3,30,SD",
    ),
    "arms": (
        "Trial,Drug,N,Mean,SD / A,X,40,9,2 / A,Placebo,42,10,2 / B,X,25,9,4 / B,Placebo,25,10,4",
        "C,Y,20,5,2 / C,X,20,6,2 / C,Placebo,20,7,2",
    ),
    "prevalences": ("study,n,Prevalence / A,200,.5 / B,300,.8", "C,250,12"),
}


def write(rows):
    Path("sheet.csv").write_text(rows.replace(" / ", "\n") + "\n", encoding="utf-8")


def init(rows, *options):
    write(rows)
    result = CliRunner().invoke(main, ["init", ".", "--from", "sheet.csv", *options])
    assert result.exit_code == 0, result.exception or result.output
    return result.output


def as_run():
    """The one analysis, with each effect from its own row alone."""
    (analysis,) = load_config().analyses.values()
    own = analysis.conversion.changed(small_sample_correction=False, variance_at="study")
    return Checker().check(analysis.changed(conversion=own))


def readings(checked):
    found = checked.conversion.effects
    return sorted(zip(found["study"], found["yi"].round(12), found["vi"].round(12), strict=True))


@pytest.mark.parametrize("name", SHEETS)
def test_a_run_reads_as_init_said(name):
    said = init(SHEETS[name][0])
    (analysis,) = load_config().analyses.values()
    checked = Checker().check(analysis)
    assert checked.is_sound
    assert row_in_words(checked) in said
    assert not [
        each for each in checked.studies.readings[0].inferences() if each.source == "numbers"
    ]


@pytest.mark.parametrize("name", SHEETS)
def test_new_rows_leave_the_drafted_reading_of_the_others_alone(name):
    rows, further = SHEETS[name]
    init(rows)
    before, added = readings(as_run()), further.split(" / ")
    for count in range(1, len(added) + 1):
        write(" / ".join([rows, *added[:count]]))
        assert set(before) <= set(readings(as_run()))


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_and_columns_changes_no_effect(name, seed):
    init(SHEETS[name][0])
    before, separator = readings(as_run()), ";" if name == "thousands" else ","
    sheet = pd.read_csv("sheet.csv", sep=separator, dtype=str)
    random = np.random.default_rng(seed)
    shuffled = sheet.iloc[random.permutation(len(sheet)), random.permutation(sheet.shape[1])]
    shuffled.to_csv("sheet.csv", sep=separator, index=False)
    assert readings(as_run()) == before


def record_version(settings):
    """The jobs of a run, as far as the history."""
    Path("config").mkdir(exist_ok=True)
    Path("config/config.yaml").write_text(f"analyses: {{a: {{studies: sheet.csv, {settings}}}}}")
    jobs = {
        sheets: "studies reading",
        effects: "studies effects left_out conversion",
        model: "conversion model weights",
        history: "studies conversion model changes summary",
    }
    for job, files in jobs.items():
        given = stage_settings(job.__name__.rpartition(".")[2], load_config(), "a")
        job.run(json.loads(given), **{name: Path(name) for name in files.split()})


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("shares", "risks_in: share"),
        ("fishers", "fisher_z: z"),
        ("tests", "columns: {z: z}"),
        ("wald", "columns: {z: null}"),
        ("papers", "study_within: paper"),
        ("thousands", "decimal: comma"),
    ],
)
def test_without_its_setting_an_inference_that_flips_stops_the_run(name, setting):
    rows, further = SHEETS[name]
    write(rows)
    record_version("metric: d")
    write(f"{rows} / {further}")
    with pytest.raises(InputError, match="though they were not edited") as stop:
        record_version("metric: d")
    assert setting in str(stop.value).partition("If they were misread")[0]
    assert setting in CliRunner().invoke(main, ["check"]).output
    for choice in stop.value.choices:
        record_version(f"metric: d, on_invalid: exclude, {json.dumps(choice.settings)[1:-1]}")


def test_an_edit_of_the_old_rows_is_no_flip():
    write(SHEETS["shares"][0])
    record_version("metric: d")
    write("study,risk1,risk2,n1,n2 / A,55,90,2000,2000 / B,80,70,3000,3000 / C,60,90,1000,1000")
    record_version("metric: d")
    assert Path("history/a/0002").is_dir()


def test_open_questions_make_every_format_provisional_and_no_version():
    import docx
    import pypdf

    init(f"study,{MEANS},Higher is better / A,11,2,40,10,2,40,yes / B,9,2,30,10,2,30,no")
    ((name, analysis),) = load_config().analyses.items()
    question = analysis.to_confirm["direction"]
    run = commensura(Path.cwd(), "run")
    report = Path("reports", name, "report.html")
    shown = [
        run.stdout,
        report.read_text(encoding="utf-8").replace("&#34;", '"'),
        pypdf.PdfReader(report.with_suffix(".pdf")).pages[0].extract_text(),
        " ".join(each.text for each in docx.Document(report.with_suffix(".docx")).paragraphs[:9]),
    ]
    for text in shown:
        assert "Provisional" in text
        assert question[:50] in " ".join(text.split())
    assert "Provisional" in Path("reports/index.html").read_text(encoding="utf-8")
    (table,) = json.loads(Path("results", name, "reading.json").read_text(encoding="utf-8"))
    m1 = {"setting": "columns.m1", "value": "m1", "source": "header", "header": "m1"}
    assert m1 | {"reason": "It is a name for m1."} in table["decisions"]
    assert "to_confirm" not in Path("history", name, "0001/settings.json").read_text()


OUTCOMES = "study,Outcome,d,n / A,Pain,.2,40 / B,Pain,.3,50 / A,Pain at rest,.4,40 / B,Sleep,.5,50"


def test_outcome_chooses_among_the_analyses():
    init(OUTCOMES, "--outcome", "pain", "--outcome", "SLE")
    assert list(load_config().analyses) == ["pain", "sleep"]
    refused = CliRunner().invoke(
        main, ["init", "other", "--from", "sheet.csv", "--outcome", "mood"]
    )
    assert 'no analysis "mood". It gives "pain", "pain-at-rest", "sleep"' in refused.output


def test_editable_turns_a_stata_file_into_the_workbook_that_is_read():
    pd.DataFrame({"study": ["A", "B"], "r": [0.25, 0.5], "n": [40, 50]}).to_stata("own.dta")
    assert CliRunner().invoke(main, ["init", ".", "--from", "own.dta", "--editable"]).exit_code == 0
    checked = as_run()
    assert checked.analysis.studies == ["config/own.xlsx"]
    assert checked.conversion.effects["yi"].tolist() == [0.25, 0.5]
