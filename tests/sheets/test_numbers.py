import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def cell(load):
    """Read one cell, beside a t that shows the decimal point."""
    return lambda name, typed: load(pd.DataFrame([{"study": "A", "t": "2.5", name: typed}]))


def test_thousands_and_decimals_in_one_sheet(read):
    rows = read("study;d;n\nA;1,234;40\nB;0,56;1.200\nC;−0,30;52\n").rows
    assert rows["d"].tolist() == [1.234, 0.56, -0.30]
    assert rows["n"].tolist() == [40, 1200, 52]


@pytest.mark.parametrize(
    "content",
    [
        "study;d;n\nA;0.5;1.200\n",
        "study;d;n\nA;0,5;1,200\n",
        "study;d;n\nA;1;1.200\n",
        "study,d,n\nA,1,2.000\n",
        "study;m1;sd1\nA;1.234;250\n",
    ],
)
def test_what_could_be_either_is_refused(read, said, content):
    assert "a decimal mark or a separator of thousands" in said(read(content), "invalid")


@pytest.mark.parametrize(("mark", "mean"), [("point", 1.234), ("comma", 1234)])
def test_the_decimal_setting_settles_it(read, mark, mean):
    assert read("study;m1;sd1\nA;1.234;250\n", decimal=mark).rows["m1"][0] == mean


def test_columns_printed_with_three_decimals(read):
    assert read("study,r,n\nA,0.300,40.000\nB,0.2,19.500\n").rows["n"].tolist() == [40, 19.5]
    assert read("study\tm1\tsd1\nA\t41.796\t4.468\n").rows["m1"][0] == 41.796


def test_a_mean_read_as_thousands_and_a_stray_mark_get_warnings(read, said):
    studies = read('study,m1,sd1\nA,"1,234",250.5\n')
    assert studies.rows["m1"][0] == 1234
    assert "read as thousands" in said(studies, "warning")
    studies = read("study;r\nA;0.1\nB;0.2\nC;0,3\n")
    assert studies.rows["r"][2] == 0.3
    assert "row 4 (C)" in said(studies, "warning")


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("d", "-0.5", -0.5),
        ("d", "− .5", -0.5),
        ("d", "+0.5", 0.5),
        ("d", "'-0.5", -0.5),
        ("d", '="0.5"', 0.5),
        ("d", "0·56", 0.56),
        ("d", "０．５", 0.5),
        ("r", ".45**", 0.45),
        ("r_bis", "1.1", 1.1),
        ("n", "19.5", 19.5),
        ("n", "1,200", 1200),
        ("n", "1\u202f200", 1200),
        ("n", "1'200", 1200),
        ("n", "1,302,706", 1302706),
        ("m1", "1,234.5", 1234.5),
        ("share_low", "25%", 0.25),
        ("tails", "one-tailed", 1),
        ("year", "2019a", 2019),
    ],
)
def test_spellings_of_numbers(cell, said, name, typed, value):
    studies = cell(name, typed)
    assert studies.rows[name][0] == value
    assert said(studies, "invalid") == said(studies, "warning") == ""


@pytest.mark.parametrize(
    ("typed", "p", "relation"),
    [
        ("<.05", 0.05, "<"),
        ("< 0.001 ", 0.001, "<"),
        ("p = .03", 0.03, "="),
        (".000", 0.0005, "<"),
        ("1e-5", 1e-5, "="),
        ("> .95", 0.95, ">"),
        ("ns", np.nan, "ns"),
        ("N.S.", np.nan, "ns"),
        ("P≤0.01", 0.01, "<"),
        ("0.00", 0.005, "<"),
        (0.0, 0.0005, "<"),
        ("2 × 10⁻⁵", 2e-5, "="),
        ("1e-300", 1e-300, "="),
        ("NR", np.nan, ""),
    ],
)
def test_p_values(cell, typed, p, relation):
    studies = cell("p", typed)
    np.testing.assert_equal(studies.rows["p"][0], p)
    assert studies.rows["p_relation"][0] == relation
    assert studies.findings == ()


def test_ns_in_place_of_a_statistic(read):
    assert read("study,r,n\nA,ns,40\nB,.2,40\n").rows["p_relation"].tolist() == ["ns", ""]


@pytest.mark.parametrize("blank", ["NR", "NA", "n/a", "-", ".", "Not stated", "unclear", "—", ""])
def test_blanks_in_every_column_but_a_dash_is_a_direction(read, said, blank):
    names = ["effect", "year", "design", "reverse", "exclude", "n", "r", "p", "tails", "direction"]
    studies = read(f"study,{','.join(names)}\nA,{','.join([blank] * len(names))}\n")
    row = studies.rows.iloc[0]
    assert row[["year", "n", "r", "p", "tails"]].isna().all()
    assert row[["effect", "design", "left_out"]].tolist() == ["", "", ""]
    assert not row["reverse"]
    assert row["direction"] == ("-" if blank in ("-", "—") else "")
    assert said(studies, "invalid") == ""


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        ("se", "SE=0.037", "not a single number"),
        ("sd1", "0,71 to 0,89", "not a single number"),
        ("r", "0.3 or 0.4", "not a single number"),
        ("r", "0.3²", "not a single number"),
        ("r", "<.1", "not a single number"),
        ("d", "(0.3)", "in brackets"),
        ("d", "inf", "not a single number"),
        ("n", "20 22", "not a single number"),
        ("events1", "25%", "not a single number"),
        ("p", "significant", "not a p value"),
        ("df", "1,38", "both degrees of freedom"),
        ("df", "2, 45", "both degrees of freedom"),
        ("d", "02-Jan", "is a date"),
        ("d", "01. Mai", "is a date"),
        ("m1", "Mar-45", "is a date"),
        ("m1", "12.03.2024", "is a date"),
        ("m1", pd.Timestamp("2024-03-12"), "is a date"),
        ("r", "#DIV/0!", "error of a formula"),
        ("study", "#REF!", "error of a formula"),
        ("r", "=B2/2", "formula with no result"),
        ("tails", "3", "Use one of 1, 2"),
        ("direction", "up", "recode"),
        ("reverse", "maybe", "Use one of yes, no"),
    ],
)
def test_unreadable_cells_are_invalid(cell, name, typed, message):
    studies = cell(name, typed)
    finding = studies.findings[0]
    assert (finding.level, finding.rows.tolist(), finding.column) == ("invalid", [0], name)
    assert message in finding.message
