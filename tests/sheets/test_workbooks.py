import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from sheets.writers import write_workbook

from commensura import InputError
from commensura.settings import SheetSettings
from commensura.sheets.files.opening import read_table
from commensura.sheets.files.tabs import SeveralTabsError
from commensura.sheets.table import OtherTab

XLSX = Path("studies.xlsx")
DATA = [["study", "r", "n"], ["A", 0.1, 20], ["B", -0.2, 1200]]
CODEBOOK = [["Variable", "Meaning"], ["study", "Label"], ["r", "Correlation"], ["n", "Sample size"]]


def edited(change):
    workbook = openpyxl.load_workbook(write_workbook(XLSX, Data=DATA))
    change(workbook["Data"])
    workbook.save(XLSX)
    return XLSX


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_codebook_first_a_margin_and_numbers_stored_as_text(load, said, suffix):
    rows = [[], [None, "Extraction"], *([None, *row] for row in DATA), [None, "C", " 0,3", "40"]]
    studies = load(write_workbook(XLSX.with_suffix(suffix), Codebook=CODEBOOK, Data=rows))
    expected = [["A", 0.1, 20, 4], ["B", -0.2, 1200, 5], ["C", 0.3, 40, 6]]
    assert studies.rows[["study", "r", "n", "row"]].values.tolist() == expected
    assert 'the tab "Data" was read, and not "Codebook"' in said(studies, "note")


def test_between_tabs_of_studies_only_the_setting_chooses(load):
    write_workbook(XLSX, Anxiety=DATA, Mood=DATA[:2])
    with pytest.raises(SeveralTabsError, match='hold studies: "Anxiety", "Mood"') as raised:
        load(XLSX)
    assert raised.value.tabs == ("Anxiety", "Mood")
    assert len(load(XLSX, sheet="mood")) == 1
    with pytest.raises(InputError, match=r'no tab "Mod". Did you mean "Mood"'):
        load(XLSX, sheet="Mod")


@pytest.mark.parametrize(
    "headers",
    ["Paper SurvTreat SurvTreatSD SurvCtrl SurvCtrlSD Days", "Paper aa bb cc dd"],
)
def test_other_tabs_of_the_same_shape_are_recorded(headers):
    headers = tuple(headers.split())
    numbers = [[label, 1.5, 0.2, 1.1, 0.3, 7] for label in "ABC"]
    write_workbook(
        XLSX,
        Growth=[["Paper", "MassTreat", "MassTreatSD", "MassCtrl", "MassCtrlSD"]]
        + [row[:5] for row in numbers * 2],
        Survival=[list(headers), *(row[: len(headers)] for row in numbers)],
        Codebook=CODEBOOK,
        Papers=[["Paper", "Year", "Latitude"], ["A", 2001, 51.2], ["B", 2004, 12.9]],
    )
    table = read_table(XLSX, SheetSettings())
    assert (table.tab, table.other_tabs) == ("Growth", (OtherTab("Survival", headers, 3),))
    assert read_table(XLSX, SheetSettings(sheet="Growth")).other_tabs == ()


def test_formulas_give_their_results_and_never_a_silent_blank_or_zero(load):
    with xlsxwriter.Workbook(XLSX) as workbook:
        tab = workbook.add_worksheet()
        tab.write_column(0, 0, ["study", "A", "B", "C"])
        tab.write_string(0, 1, "d")
        tab.write_formula(1, 1, "=1/4", None, 0.25)
        tab.write_formula(2, 1, "=1/0", None, "#DIV/0!")
        tab.write_formula(3, 1, "=1/2")
    studies = load(XLSX)
    reasons = studies.invalid_reasons(studies.findings)
    assert studies.rows["d"][0] == 0.25
    assert '"#DIV/0!" is the error of a formula' in reasons[1]
    assert "formula with no result" in reasons[2]


def test_a_formula_that_was_never_calculated(load, said):
    assert "formula with no result" in said(
        load(edited(lambda tab: tab.cell(2, 3, "=10+10"))), "invalid"
    )


def test_an_error_as_libreoffice_stores_it(load, said):
    error = (
        b'<table:table-cell xmlns:calcext="urn:calcext" office:value-type="string" '
        b'office:string-value="" calcext:value-type="error"><text:p>#DIV/0!</text:p>'
        b"</table:table-cell>"
    )
    with (
        zipfile.ZipFile(write_workbook(Path("plain.ods"), Data=DATA)) as plain,
        zipfile.ZipFile("studies.ods", "w") as changed,
    ):
        for name in plain.namelist():
            cell = rb'<table:table-cell [^>]*"0.1"[^>]*/>'
            changed.writestr(name, re.sub(cell, error, plain.read(name)))
    assert 'row 2 (A), column "r": "#DIV/0!"' in said(load("studies.ods"), "invalid")


def test_a_number_turned_into_a_date(load, said):
    studies = load(edited(lambda tab: tab.cell(2, 2, datetime.date(2024, 5, 1))))
    assert '"2024-05-01" is a date' in said(studies, "invalid")


def test_a_tab_that_claims_a_million_rows(load):
    def format_the_far_corner(tab):
        tab.cell(1_048_576, 16_384).number_format = "0.00"

    assert len(load(edited(format_the_far_corner))) == 2


def test_a_stray_value_in_the_far_corner_is_refused_and_does_not_fill_the_memory(load):
    with pytest.raises(InputError, match="stray cell"):
        load(edited(lambda tab: tab.cell(1_048_576, 16_384, "x")))


def test_a_label_merged_over_rows_belongs_to_each(load):
    assert load(edited(lambda tab: tab.merge_cells("A2:A3"))).rows["study"].tolist() == ["A", "A"]


def test_hidden_rows_are_read_with_a_warning(load, said):
    studies = load(edited(lambda tab: setattr(tab.row_dimensions[3], "hidden", True)))
    assert len(studies) == 2
    assert "hidden or filtered out are read like any other (3)" in said(studies, "warning")


def test_content_decides_the_format_not_the_name(load):
    Path("export.xls").write_text("study\tr\nA\t0.1\n")
    write_workbook(XLSX, Data=DATA).rename("book.csv")
    assert load(["export.xls", "book.csv"]).rows["r"].tolist() == [0.1, 0.1, -0.2]
