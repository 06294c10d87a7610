import pytest

from commensura import InputError

SHEET = "study,r,n\nMüller & Åström,0.56,40\nGarcía,-0.3,52\n"


@pytest.mark.parametrize(
    "content",
    [
        "study;r;n\nA;0,56;40\nB;-0,3;52\n",
        "study;r;n\nA;0.56;40\nB;-0.3;52\n",
        "study\tr\tn\nA\t0.56\t40\nB\t-0.3\t52\n",
        "study\tr\tn\nA\t0,56\t40\nB\t-0,3\t52\n",
        " study, r, n\n A, 0.56, 40\n B, -0.3, 52\n",
        'study,r,n\nA,"0,56",40\nB,"-0,3",52\n',
        "study|r|n\rA|.56|40\rB|-.3|52\r",
        "sep=;\r\nstudy;r;n\r\nA;0,56;40\r\nB;-0,3;52",
        "STUDY,R,N\nA,0.56,40\nB,−0.3,52\n",
        "study,r,n\nA\u00a0,\u00a00.56,40\u200b\nB,–0.3,52\n",
        "study,r,n,,\n\nA,0.56,40,,\n,,,,\nB,-0.3,52,,\n\n",
        '"",study,,r,n\n1,A,,0.56,40\n2,B,,-0.3,52\n',
        "study,r,n,r\nA,0.56,40,0.56\nB,-0.3,52,-0.3\n",
        "study,r,n\nA,0.56,40\nstudy,r,n\nB,-0.3,52\n",
    ],
)
def test_dialects_give_the_same_values(read, said, content):
    studies = read(content)
    assert studies.rows[["study", "r", "n"]].values.tolist() == [["A", 0.56, 40], ["B", -0.3, 52]]
    assert said(studies, "invalid") == said(studies, "warning") == ""


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, said, encoding):
    studies = read(SHEET.encode(encoding))
    assert studies.rows["study"].tolist() == ["Müller & Åström", "García"]
    assert ("read as Windows-1252" in said(studies, "note")) == (encoding == "cp1252")


def test_rows_pasted_in_another_encoding(read):
    studies = read("study,r,n\nMüller,.1,20\n".encode() + "Müller,".encode() + b"\x96.2,20\n")
    assert studies.rows[["study", "r"]].values.tolist() == [["Müller", 0.1], ["Müller", -0.2]]


def test_another_script_is_guessed_with_a_warning_or_named_by_the_setting(read, said):
    content = "study,r,n\nИванов и Петрова,.1,20\nСмирнова и другие,.2,30\n".encode("cp1251")
    assert "encoding setting" in said(read(content), "warning")
    studies = read(content, encoding="windows-1251")
    assert studies.rows["study"][0] == "Иванов и Петрова"
    assert studies.findings == ()


def test_rows_are_numbered_as_the_spreadsheet_shows_them(read, said):
    studies = read(
        'Extraction, March\n\nStudy\nstudy,r,n,notes\nA,.1,20,"two\nlines, here"\n\nB,1.3,30,\n'
    )
    assert studies.rows["row"].tolist() == [5, 7]
    assert studies.other["notes"][0] == "two lines, here"
    assert "the header is in row 4" in said(studies, "note")
    assert said(studies, "invalid").startswith('studies.csv, row 7 (B), column "r": 1.3 is not')


def test_numbers_above_the_header_get_a_warning(read, said):
    assert "It holds numbers" in said(read("A,.1,20\nstudy,r,n\nB,.2,30\n"), "warning")


def test_a_header_of_two_rows(read):
    studies = read("Study,Treatment,,,Control,,\n,Mean,SD,N,Mean,SD,N\nA,5,1,20,4,2,21\n")
    assert studies.rows.loc[0, ["m1", "sd1", "n1", "m2", "sd2", "n2"]].tolist() == [
        5,
        1,
        20,
        4,
        2,
        21,
    ]
    assert studies.rows["row"].tolist() == [3]


def test_duplicate_headers_that_differ_are_refused_until_mapped(read):
    content = "study,d,N,N\nA,.5,20,22\n"
    with pytest.raises(InputError, match=r'"N \(1\)", "N \(2\)" could each be n'):
        read(content)
    studies = read(content, columns={"n1": "N (1)", "n2": "N (2)"})
    assert studies.rows.loc[0, ["n1", "n2"]].tolist() == [20, 22]


def test_duplicate_headers_of_the_users_own_are_both_kept(read):
    assert list(read("study,r,note,note\nA,.5,x,y\n").other) == ["note (1)", "note (2)"]


def test_an_unquoted_decimal_comma_is_invalid_even_where_it_lands_in_exclude(read, said):
    studies = read("study,d,exclude,n\nA,0.4,,40\nB,0,56,,40\n")
    assert "row 3 (B): the row has more cells than the header" in said(studies, "invalid")


def test_a_shift_into_a_blank_last_column_gets_a_warning(read, said):
    assert "more cells" in said(read("study,d,n,notes\nA,0,45,40,\nB,0,56,40,\n"), "warning")


def test_a_short_row_gets_a_warning(read, said):
    assert "row 3 (B): the row has fewer" in said(read("study,d,n\nA,.4,40\nB,40\n"), "warning")


@pytest.mark.parametrize("rest", ["C,.3,40\n", '"C",.3,40\n', ""])
def test_an_open_quotation_never_swallows_rows(read, rest):
    with pytest.raises(InputError, match="row 3: a quotation mark"):
        read(f'study,r,n\nA,.1,20\n"B,.2,30\n{rest}')


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"study,r,n\n", "no rows under its header"),
        (b"%PDF-1.7 ...", "a PDF"),
        (b"<html><table>", "web page"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xff\xfes\x00t", "cannot be read as utf-16"),
    ],
)
def test_what_is_not_a_table(read, content, message):
    with pytest.raises(InputError, match=f"studies.csv.*{message}"):
        read(content)


def test_the_separator_is_the_one_that_gives_even_rows(read):
    text = 'study;mA;sA;ref\nAa;1,5;1;"Aa, R., Bb, D., Cc, T., 2001"\nBb;2,5;1;"Dd, K., 2002"\n'
    with pytest.raises(InputError, match='"study", "mA", "sA", "ref"'):
        read(text)
    assert read(text, columns={"yi": "mA", "sei": "sA"}).rows["yi"].tolist() == [1.5, 2.5]


def test_a_row_of_numbers_is_no_header(read):
    text = "Paper,Sex,Effect size,Sampling variance\nAlder,M,0.31,0.02\nBirch,F,0.12,0.03\n"
    with pytest.raises(InputError, match='"Paper", "Sex", "Effect size"'):
        read(text)


def test_years_may_be_headers_under_a_title(read):
    studies = read("Sizes by year,,,,,\nstudy,r,n,2019,2020,2021\nA,.3,40,1,2,3\n")
    assert list(studies.other) == ["2019", "2020", "2021"]


def test_the_separator_and_the_header_row_can_be_given(read):
    text = "study r n\nstudy t n\nA 2.5 40\n"
    assert read(text, separator="space", header_row=2).rows["t"].tolist() == [2.5]
    with pytest.raises(InputError, match=r"header_row: row 9 of studies.csv is empty.*1-3"):
        read(text, header_row=9)


def test_bare_carriage_returns_and_the_accents_of_an_old_mac(read):
    text = "study,r,n\rBürki,.3,40\rGarcía,.2,50\r"
    for encoding in ("mac_roman", "cp1252"):
        assert read(text.encode(encoding)).rows["study"].tolist() == ["Bürki", "García"]


def test_a_nul_in_one_label_is_pointed_at(read):
    with pytest.raises(InputError, match=r'line 3: .* NUL character after "Bir"'):
        read("study,r,n\nAlder,.3,40\nBir\0ch,.2,50\n")
