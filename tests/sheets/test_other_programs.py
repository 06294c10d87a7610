"""Files of SPSS, Stata and R, and formats that are only named. Every study is invented."""

import gzip
import io
import shutil
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from commensura.errors import InputError
from commensura.settings import SheetSettings
from commensura.sheets.files import file_types, limits, statistics_parser
from commensura.sheets.files.editable import editable_workbook
from commensura.sheets.files.opening import read_table
from commensura.sheets.files.paths import sheet_files

DATA = Path(__file__).parent / "data"
STUDIES = pd.DataFrame(
    {"study": ["Alder", "Müller"], "r": [0.1, 0.3], "n": [20, 999], "risk": [1, 3]}
)


def tables(path, name=None):
    """Without a process of its own, which takes a second."""
    grids = statistics_parser.parse(Path(path).read_bytes(), str(path), name)
    return {grid.tab: grid.rows for grid in grids}


def test_spss_values_are_read_by_their_labels_and_missing_codes_as_blanks(load):
    labels = {"risk": {1: "low", 2: "high"}}
    pyreadstat.write_sav(
        STUDIES, "a.sav", variable_value_labels=labels, missing_ranges={"n": [999]}
    )
    studies = load("a.sav")
    assert studies.rows["study"].tolist() == ["Alder", "Müller"]
    assert studies.rows["row"].tolist() == [1, 2]
    np.testing.assert_array_equal(studies.rows["n"], [20, np.nan])
    assert studies.other["risk"].tolist() == ["low", "3"]


@pytest.mark.parametrize("version", [114, 118])
def test_stata_keeps_the_decimals_that_were_typed(version):
    frame = STUDIES.astype({"r": "float32", "risk": "int8"}).assign(study=["Alder", "Birch"])
    labels = {"risk": {1: "low", 3: "high"}}
    frame.to_stata("a.dta", version=version, write_index=False, value_labels=labels)
    assert tables("a.dta")[None][1:] == [["Alder", 0.1, 20, "low"], ["Birch", 0.3, 999, "high"]]


def test_r_factors_labels_dates_and_row_names():
    assert tables(DATA / "one.rds")[None] == [
        ["row name", "r", "n", "place", "date", "risk"],
        ["Alder", 0.1, 20, "Zürich", "2020-01-02", "low"],
        ["Birch", 0.25, "", "", "", "high"],
        ["Cedar", 0.3, 40, "Bern", "2021-03-04", ""],
    ]


def test_r_repeated_names_and_other_classes_of_column():
    assert tables(DATA / "classes.rds")[None] == [
        ["study", "n", "n", "entered", "checked", "id", "site", "risk"],
        ["Alder", 20, 21, "2020-01-02 09:30:00", "2020-01-02", 5, "north", "low"],
        ["Birch", 30, 31, "", "", "", "", "high"],
        ["Cedar", 40, 41, "2021-07-04", "2021-03-04 08:00:00", "9007199254740993", "south", "x"],
    ]


@pytest.mark.parametrize("suffix", ["sav", "dta"])
def test_a_scale_with_only_its_ends_labelled_stays_numbers(load, said, suffix):
    frame = pd.DataFrame({"study": list("ABCDE"), "r": 0.1, "n": 20, "rigour": [1, 2, 4, 5, 9]})
    labels = {"rigour": {1: "poor", 5: "excellent", 9: "not reported"}}
    write = getattr(pyreadstat, f"write_{suffix}")
    write(frame, f"a.{suffix}", variable_value_labels=labels)
    studies = load(f"a.{suffix}")
    np.testing.assert_array_equal(studies.other["rigour"], [1, 2, 4, 5, np.nan])
    assert "read as numbers" in said(studies, "note")
    by_label = load(f"a.{suffix}", where={"rigour": {"not": "poor"}})
    assert (by_label.rows["left_out"] != "").tolist() == [True, False, False, False, False]


def test_a_code_beyond_a_scale_keeps_its_label():
    frame = pd.DataFrame({"visits": [0.0, 1, 2, 9]})
    labels = {"visits": {0: "never", 9: "forgotten"}}
    pyreadstat.write_sav(frame, "a.sav", variable_value_labels=labels)
    assert tables("a.sav")[None][1:] == [["never"], [1], [2], ["forgotten"]]


def test_spss_text_in_another_encoding_than_declared(load, said):
    pyreadstat.write_sav(STUDIES.assign(study=["Alder", "M#ller"]), "a.sav")
    Path("a.sav").write_bytes(Path("a.sav").read_bytes().replace(b"M#ller", b"M\xfcller"))
    studies = load("a.sav")
    assert studies.rows["study"].tolist() == ["Alder", "Müller"]
    assert "read as Windows-1252" in said(studies, "note")


@pytest.mark.parametrize("name", ["one.rds", "classes.rds"])
def test_an_editable_workbook_reads_back_the_same(name):
    table = read_table(DATA / name, SheetSettings())
    table.columns["=note"] = ("=1+1", "<r>http://a.example</r>", "_x0041_ 007")
    table.columns["exact"] = (0.1 + 0.2, 1e-300, -1 / 3)
    Path("a.xlsx").write_bytes(editable_workbook(table))
    again = read_table(Path("a.xlsx"), SheetSettings())
    assert (again.columns, again.repeated) == (table.columns, table.repeated)
    cells = [cell for row in openpyxl.load_workbook("a.xlsx").active for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_the_tables_of_a_workspace_are_like_tabs(load):
    assert list(tables(DATA / "with_codebook.RData")) == ["studies", "codes"]
    with pytest.raises(InputError, match=r'"studies", "others".*sheet: "studies"'):
        load(DATA / "two.rda")
    assert list(tables(DATA / "two.rda", "Others")) == ["others"]
    with pytest.raises(InputError, match=r'no table "other".*studies, others'):
        tables(DATA / "two.rda", "other")


def test_a_damaged_file_names_its_program(read):
    with pytest.raises(InputError, match=r"studies\.csv.*damaged.*SPSS"):
        read(b"$FL2@(#) SPSS DATA FILE" + bytes(300))


def test_limits(monkeypatch):
    bomb = gzip.compress(b"RDX3\nX\n" + bytes(2_000_000))
    monkeypatch.setattr(file_types, "MAX_UNPACKED_R_BYTES", 1_000_000)
    with pytest.raises(InputError, match="larger than 1 MB unpacked"):
        statistics_parser.parse(bomb, "a.rda", None)
    pyreadstat.write_sav(STUDIES, "a.zsav", compress=True)
    monkeypatch.setattr(limits, "MAX_CELLS", 7)
    for path in ("a.zsav", DATA / "one.rds"):
        with pytest.raises(InputError, match="more than 7 cells"):
            tables(path)


def test_a_folder_is_read_for_these_files_only_if_it_has_no_spreadsheet(tmp_path):
    for name in ("one.rds", "with_codebook.RData", "invented.R"):
        shutil.copy(DATA / name, tmp_path)
    assert [path.name for path in sheet_files(tmp_path)] == ["one.rds", "with_codebook.RData"]
    STUDIES.to_csv("studies.csv")
    assert [path.name for path in sheet_files(tmp_path)] == ["studies.csv"]


def zipped(member):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(member, "")
    return content.getvalue()


OTHERS = {
    "Word": zipped("word/document.xml"),
    "zip archive": zipped("studies.csv"),
    "compressed archive": gzip.compress(b"study,r,n\nA,.3,40\n"),
    "SAS": bytes(12) + b"\xc2\xea\x81\x60",
    "Parquet": b"PAR1\x15\x04",
    "JSON": b'[\n {"study": "A", "r": 0.3}]',
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\n",
}


@pytest.mark.parametrize("name", OTHERS)
def test_another_format_is_named(read, name):
    with pytest.raises(InputError, match=f"studies.csv is .*{name}"):
        read(OTHERS[name])


@pytest.mark.parametrize("first", ["PAR1", "BZh", "X", "RDA2", "{id}", "ARROW1"])
def test_a_header_is_not_taken_for_the_mark_of_a_format(read, first):
    assert read(f"{first},r,n\nA,.3,40\n").rows["r"].tolist() == [0.3]
