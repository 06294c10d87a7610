import pytest

from commensura import InputError
from commensura.columns import OF_EVERY_METRIC
from commensura.sheets.vocabulary.names import named_by

GROUPS = "m1 sd1 n1 m2 sd2 n2"


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("slab,ri,ni,ti,yi,vi,sei", "study r n t yi vi sei"),
        ("m1i,sd1i,n1i,m2i,sd2i,n2i", GROUPS),
        ("ai,bi,ci,di", "events1 nonevents1 events2 nonevents2"),
        ("di,n1i,n2i", "d n1 n2"),
        ("studlab,cor,event.e,event.c,TE,seTE", "study r events1 events2 yi sei"),
        ("mean.e,sd.e,n.e,mean.c,sd.c,n.c", GROUPS),
        ("study_id,n_sample,pearson_r,student_t,anova_f,cohen_d,hedges_g", "study n r t f d g"),
        ("mean_exp,mean_sd_exp,n_exp,mean_nexp,mean_sd_nexp,n_nexp", GROUPS),
        (
            "n_cases_exp,n_controls_exp,n_cases_nexp,n_controls_nexp",
            "events1 nonevents1 events2 nonevents2",
        ),
        (
            "Experimental mean,Experimental SD,Experimental N,Control mean,Control SD,Control N",
            GROUPS,
        ),
        ("Events 1,Total 1,Events 2,Total 2", "events1 n1 events2 n2"),
        ("OR,CI.l,CI.u,N", "odds_ratio ci_low ci_high n"),
        ("Mean_1,SD 1,N-1,Mean (control),sd.2,n_2", GROUPS),
        ("Cohen’s d,OddsRatio,p-value,χ²", "d odds_ratio p chi2"),
    ],
)
def test_names_of_other_tools_need_no_mapping(read, theirs, ours):
    headers = theirs.split(",")
    studies = read(f"{theirs}\n{','.join(['1'] * len(headers))}\n")
    assert studies.sources[0].headers == dict(zip(ours.split(), headers, strict=True))


def test_no_declared_name_is_claimed_by_two_columns():
    for column in OF_EVERY_METRIC.values():
        names = {name for listed in column.other_names.values() for name in listed} - {"di"}
        assert {named_by(name) for name in {column.name, *names}} == {column.name}


def test_names_that_only_look_like_ours_stay_the_users(read, said):
    studies = read("study,d,CI,AI use,TI,r_2,mean age,contrast\nA,.5,.1-.9,1,A title,.2,40,CBT\n")
    assert list(studies.sources[0].headers) == ["study", "d"]
    assert said(studies, "invalid") == said(studies, "warning") == ""


@pytest.mark.parametrize(
    ("header", "cell", "ours"),
    [
        ("SD ctrl", "1", "sd2"),
        ("directon", "+", "direction"),
        ("desgin", "experiment", "design"),
        ("Reversed", "1", "reverse"),
        ("reverse_means", "1", "reverse"),
        ("Correlation (r)", ".2", "r"),
    ],
)
def test_a_near_miss_is_suggested_and_never_used(read, said, header, cell, ours):
    content = f"study,d,{header}\nA,.5,{cell}\n"
    studies = read(content)
    assert f"columns: {{{ours}: {header}}}" in said(studies, "warning")
    assert list(studies.other) == [header]
    assert read(content, columns={ours: None}).findings == ()


def test_a_sheet_with_no_statistic_is_refused_with_a_mapping_to_try(read):
    with pytest.raises(InputError, match=r'no column holds a statistic.*r: "Correlation"'):
        read("Paper,Correlation,Participants\nA,.5,40\n")


def test_our_name_wins_over_another_tools_with_a_warning(read, said):
    studies = read("study,ri,r\nA,.1,.2\n")
    assert studies.rows["r"][0] == 0.2
    assert 'not from "ri"' in said(studies, "warning")


@pytest.mark.parametrize("headers", ["ri,cor", "n,N"])
def test_two_equal_claims_are_refused(read, headers):
    with pytest.raises(InputError, match="could each be"):
        read(f"study,d,{headers}\nA,.5,.1,.2\n")


def test_the_columns_setting(read):
    studies = read(
        "Paper,r,d,size\nA,.3,9,20\n",
        columns={"study": "paper", "r_pb": "r", "d": None, "n1": "size", "n2": "size"},
    )
    row = studies.rows.iloc[0]
    assert row[["study", "r_pb", "n1", "n2"]].tolist() == ["A", 0.3, 20, 20]
    assert row[["r", "d"]].isna().all()
    assert studies.other.to_dict("list") == {"d": [9]}


def test_a_mapped_header_that_is_absent(read):
    with pytest.raises(InputError, match=r'columns > n: .* "Sampel".* Did you mean "Sample"'):
        read("study,r,Sample\nA,.3,20\n", columns={"n": "Sampel"})


def test_a_design_with_none_of_our_values_is_an_ordinary_column(read, said):
    studies = read(
        "study,d,design,cutoff\nA,.1,cohort,10\nB,.2,Cross-over,16\n", fill={"design": "natural"}
    )
    assert studies.rows["design"].tolist() == ["natural", "paired"]
    assert studies.other.to_dict("list") == {"design": ["cohort", "Cross-over"], "cutoff": [10, 16]}
    assert said(studies, "invalid") == said(studies, "warning") == ""


def test_a_foreign_design_among_ours_is_invalid(read, said):
    studies = read("study,d,design\nA,.1,Dichotomised.\nB,.2,Extreme groups\nC,.3,experimnt\n")
    assert studies.rows["design"].tolist() == ["dichotomized", "extreme_groups", ""]
    assert 'row 4 (C), column "design"' in said(studies, "invalid")
    assert 'Did you mean "experiment"' in said(studies, "invalid")


def test_a_design_column_of_nothing_but_slips_gets_a_warning(read, said):
    assert '"dichotomized"?' in said(read("study,d,design\nA,.1,dichotomzed\n"), "warning")
