import re
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from commensura.cli.init import init
from commensura.columns import COLUMNS, OF_EVERY_METRIC
from commensura.settings import Analysis, SheetSettings, load_config
from commensura.sheets import load_studies

OWN_SHEET = (
    "Paper;Mean (treated);SD trt;N tx;Control mean;SD ctrl;N: placebo;Sign;Country\n"
    "Invented 2019;5,5;1,2;20;4,5;1,4;22;P;UK\n"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(init, arguments)


def analysis_in(folder):
    (analysis,) = load_config(Path(folder, "config/config.yaml")).analyses.values()
    return analysis


def test_the_settings_are_valid_and_are_the_recommended_ones(run):
    assert run("Ann's review (v2)").exit_code == 0
    expected = Analysis(
        studies=["config/studies.xlsx"],
        metric="r",
        conversion={"small_sample_correction": True, "standardizer": "posttest"},
        model={"test": "knha_or_z"},
        formats=["html", "pdf", "docx"],
    )
    assert analysis_in("Ann's review (v2)").model_dump() == expected.model_dump()


def test_the_file_is_short_and_its_offers_work_once_uncommented(run):
    run("validation", "--metric", "d")
    path = Path("validation/config/config.yaml")
    text = re.sub(r"(?m)^( *)# ", r"\1", path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8")
    assert len(text.splitlines()) < 30
    assert "docs/settings.md" in text
    analysis = analysis_in("validation")
    assert (analysis.metric, analysis.model.moderators) == ("d", ["year"])


def test_the_template_has_notes_and_lists_and_is_read_once_filled(run):
    run("review")
    path = Path("review/config/studies.xlsx")
    workbook = openpyxl.load_workbook(path)
    tab = workbook["Studies"]
    headers = {cell.value: cell for cell in tab[1]}
    assert list(headers) == list(OF_EVERY_METRIC)
    assert all(COLUMNS[name].description in cell.comment.text for name, cell in headers.items())
    lists = [rule.formula1 for rule in tab.data_validations.dataValidation if rule.type == "list"]
    assert {'"+,-"', '"sample,population"'} <= set(lists)
    assert tab.column_dimensions["A"].number_format == "@"
    for name, value in {"study": "Invented 2019", "r": 0.3, "n": 40}.items():
        tab.cell(2, headers[name].column, value)
    workbook.save(path)
    studies = load_studies(path)
    assert studies.rows[["study", "r", "n"]].values.tolist() == [["Invented 2019", 0.3, 40]]
    assert {finding.level for finding in studies.findings} == {"note"}


def test_from_a_sheet_the_mapping_is_drafted(run):
    Path("mine.csv").write_text(OWN_SHEET)
    result = run("review", "--from", "mine.csv")
    assert '"SD ctrl" as sd2' in result.output
    analysis = analysis_in("review")
    assert (analysis.studies, analysis.metric) == (["config/mine.csv"], "d")
    rows = load_studies("review/config/mine.csv", analysis.part(SheetSettings)).rows
    expected = {"study": "Invented 2019", "m1": 5.5, "sd1": 1.2, "n1": 20, "sd2": 1.4, "n2": 22}
    expected["direction"] = "+"
    assert rows.loc[0, list(expected)].to_dict() == expected


def test_a_sheet_that_is_in_the_folder_is_not_copied(run):
    Path("mine.csv").write_text("study,r,N,N\nInvented,.3,20,22\n")
    run(".", "--from", "mine.csv")
    assert analysis_in(".").columns == {"n1": "N (1)", "n2": "N (2)"}
    assert (analysis_in(".").studies, analysis_in(".").metric) == (["mine.csv"], "r")
    assert [path.name for path in Path("config").iterdir()] == ["config.yaml"]


@pytest.mark.parametrize("name", ["config.yaml", "studies.xlsx"])
def test_nothing_is_overwritten(run, name):
    Path("config").mkdir()
    Path("config", name).write_text("mine")
    result = run(".")
    assert result.exit_code == 1
    assert "nothing was written" in result.output
    assert {path.name: path.read_text() for path in Path("config").iterdir()} == {name: "mine"}


def test_a_sheet_that_cannot_be_read_leaves_no_folder(run):
    result = run("review", "--from", "absent.csv")
    assert (result.exit_code, "absent.csv was not found" in result.output) == (1, True)
    assert not Path("review").exists()
