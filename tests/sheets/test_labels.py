import pandas as pd


def test_author_and_year_make_the_label(read):
    studies = read("author,year,r\nNa,2019,.1\nLee,2019a,.2\nLee,2019b,.3\nKim,in press,.4\n")
    assert studies.rows["study"].tolist() == ["Na 2019", "Lee 2019a", "Lee 2019b", "Kim in press"]


def test_one_label_over_different_years_is_different_studies(read):
    studies = read("study,year,r\nLee ,2016,.1\nLee,2019,.2\nLee,2019.0,.3\nKim,2019,.4\nKim,,.5\n")
    assert studies.rows["study"].tolist() == ["Lee 2016", "Lee 2019", "Lee 2019", "Kim", "Kim"]


def test_labels_stay_as_typed(load):
    labels = ["x" * 120, "田中 2019", "$x$", "<script>", "{{ 7*7 }}", "=1+1", "{value}", "007"]
    studies = load(pd.DataFrame({"study": labels, "r": 0.1}))
    assert studies.rows["study"].tolist() == labels


def test_a_gap_among_labels_is_invalid(read, said):
    studies = read("study,r,n\nA,.1,20\n,.2,20\n,,30\n")
    assert list(studies.invalid_reasons(studies.findings)) == [1]
    assert "does not name its study" in said(studies, "invalid")


def test_a_sheet_without_labels_gets_row_numbers(read, said):
    studies = read("r,n\n.1,20\n.2,30\n")
    assert studies.rows["study"].tolist() == ["Row 2", "Row 3"]
    assert "no column names the studies" in said(studies, "warning")


def test_labels_that_are_nearly_the_same_get_a_warning(read, said):
    studies = read("study,r\nLee et al. 2019,.1\nlee et al (2019),.2\n")
    assert '"Lee et al. 2019" and "lee et al (2019)"' in said(studies, "warning")


def test_a_row_of_totals_is_never_pooled(read, said):
    studies = read("study,r,n,exclude\nA,.1,20,\nTotal,.1,20,\nOverall,.1,20,summary\n")
    assert list(studies.invalid_reasons(studies.findings)) == [1]
    assert '"Total" looks like a summary' in said(studies, "invalid")
