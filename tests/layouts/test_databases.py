"""Comprehensive Meta-Analysis, Metapsy and MetaLab, with invented studies."""

import numpy as np
import pytest

import commensura as cm
from commensura.errors import InputError

CMA = """Study name,Outcome,Std diff in means,Group-A Sample size,Group-B Sample size,\
Effect direction,Hedges's g,Std Err
Birch,Reading,-0.20,30,30,1,-0.197,0.256
Cedar,Sums,0.50,20,20,2,-0.490,0.315
"""
METAPSY = """study,condition_arm1,condition_arm2,outcome_type,design,post_crossover,mean_arm1,\
sd_arm1,n_arm1,mean_arm2,sd_arm2,n_arm2,event_arm1,totaln_arm1,event_arm2,totaln_arm2,.g,.g_se
Alder,cbt,wl,msd,parallel,NA,10,4,30,12,4,30,NA,NA,NA,NA,-0.49,0.26
Birch,cbt,wl,imsd,crossover,0,9,4,20,12,4,20,NA,NA,NA,NA,-0.74,0.33
Birch,cbt,wl,msd,crossover,1,9,4,20,9,4,20,NA,NA,NA,NA,0,0.32
Cedar,cbt,wl,response,parallel,NA,NA,NA,NA,NA,NA,NA,20,40,10,40,-0.60,0.27
"""
METALAB = """study_ID,participant_design,n_1,n_2,x_1,x_2,SD_1,SD_2,t,r,corr,corr_imputed,n,g_calc
alder,between,20,22,5,4,2,2,NA,NA,NA,0.3,21,0.49
birch,within_one,25,NA,0.6,0.5,0.2,NA,NA,NA,NA,0.3,25,0.48
cedar,within_two,16,NA,12,10,4,4,NA,NA,0.6,0.6,16,0.47
elm,within_two,16,NA,12,11,4,4,NA,0.7,NA,0.3,16,0.24
"""


def test_cma_is_read_by_its_own_g_and_sign(saved, drafted):
    path = saved(CMA)
    assert [each.name for each in drafted(path).outcomes] == ["reading", "sums"]
    with pytest.raises(InputError, match='"Reading", "Sums"'):
        cm.read_studies(path)
    effects = cm.convert(cm.read_studies(path, where={"Outcome": ["Reading", "Sums"]}), "d")
    assert effects["yi"].tolist() == pytest.approx([-0.197, -0.490])
    assert effects["vi"].tolist() == pytest.approx([2 / 30 + 0.197**2 / 120, 2 / 20 + 0.49**2 / 80])


def test_a_footnote_is_no_outcome(saved, drafted):
    path = saved(CMA.replace("Sums", "Reading") + "Exported in May,,,,,,,\n")
    assert [each.name for each in drafted(path).outcomes] == ["reading"]
    assert len(cm.convert(path, "d")) == 2


def test_columns_that_choose_the_statistic_are_left_alone(saved):
    own = {"yi": "Std diff in means", "sei": "Std Err"}
    found, plain = (
        cm.read_studies(saved(CMA), columns=own, layout=layout) for layout in ("auto", "plain")
    )
    assert cm.convert(found, "d").equals(cm.convert(plain, "d"))
    assert any("Sums" in each.message for each in found.findings if each.level == "warning")


def test_columns_beat_a_layout_that_is_named(saved):
    columns = {"m1": "mean_arm2", "m2": "mean_arm1"}
    studies = cm.read_studies(
        saved(METAPSY), layout="metapsy", columns=columns, where={"study": "Alder"}
    )
    assert studies.rows.loc[0, ["m1", "m2", "sd1", "n2"]].tolist() == [12, 10, 4, 30]


def test_a_layout_that_the_sheet_does_not_have(saved):
    with pytest.raises(InputError, match=r'RevMan 5.*"Name"'):
        cm.read_studies(saved("study,r,n\nA,.3,40\n"), layout="revman5")


def test_metapsy_keeps_first_periods_and_separates_responses(saved, as_drafted):
    effects, _ = as_drafted(saved(METAPSY))
    assert effects["row"].tolist() == [2, 3]
    assert effects["yi"].tolist() == pytest.approx([-0.49, -0.74], abs=0.005)
    assert as_drafted(saved(METAPSY), 1)[0]["yi"].tolist() == pytest.approx([np.log(2)])


def test_metapsy_responses_must_be_reversed_to_join_the_scores(saved):
    everything = {"Analysis": {"blank": False}}
    with pytest.raises(InputError, match=r"rows 5 .*reverse") as stop:
        cm.read_studies(saved(METAPSY), where=everything)
    studies = cm.read_studies(saved(METAPSY), where=everything, **stop.value.fix)
    assert (cm.convert(studies, "d")["yi"] < 0).tolist() == [True] * 3
    assert "crossover" in cm.left_out(studies, "d")["reason"].item()


def test_metalab_rows_have_the_columns_of_their_design(saved, drafted):
    path = saved(METALAB)
    rows = cm.read_studies(path).rows
    assert rows["design"].tolist() == ["", "one_sample", "paired", "paired"]
    expected = {
        "n": [np.nan, 25, 16, 16],
        "null_value": [np.nan, 0.5, np.nan, np.nan],
        "r_within": [np.nan, np.nan, 0.6, np.nan],
        "r": [np.nan] * 4,
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(rows[name], values)
    assert "corr_imputed" in str(drafted(path).outcomes[0].questions[0].choices)
    guessed = cm.read_studies(path, columns={"r_within": ["corr", "corr_imputed"]})
    assert guessed.rows["r_within"].tolist()[2:] == [0.6, 0.3]


def metapsy_with(sign, more=""):
    """Every treated arm does better. `sign` is that of .g against the difference of the means."""
    return (
        "study,condition_arm1,condition_arm2,outcome_type,mean_arm1,sd_arm1,n_arm1,mean_arm2,"
        "sd_arm2,n_arm2,precalc_g,precalc_g_se,.g,.g_se\n"
        f"Alder,cbt,wl,msd,10,4,30,12,4,30,NA,NA,{-0.49 * sign},0.26\n"
        f"Birch,cbt,wl,msd,9,4,20,12,4,20,NA,NA,{-0.74 * sign},0.33\n"
        f"Cedar,cbt,wl,msd,9,NA,20,12,NA,20,{-0.6 * sign},0.3,{-0.6 * sign},0.3\n"
        f"Elm,cbt,wl,msd,NA,NA,NA,NA,NA,NA,{-0.4 * sign},0.2,NA,NA\n"
        f"Fir,cbt,wl,msd,9,4,NA,12,4,NA,NA,NA,{-0.7 * sign},0.3\n{more}"
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_metapsy_rows_are_all_used_with_one_sign(saved, drafted, sign):
    path = saved(metapsy_with(sign))
    assert [each.key for each in drafted(path).outcomes[0].questions] == ["sign"] * (sign < 0)
    found = cm.convert(path, "d")["yi"].tolist()
    assert found == pytest.approx([-0.49, -0.74, -0.6, -0.4, -0.7], abs=0.02)


def test_metapsy_means_that_run_against_the_rest_are_asked_about(saved, drafted):
    path = saved(metapsy_with(1, "Gum,cbt,wl,msd,12,4,30,10,4,30,NA,NA,-0.49,0.26\n"))
    assert "from the rest: 7." in drafted(path).outcomes[0].questions[0].text
    assert any("from the rest: 7." in each.message for each in cm.read_studies(path).findings)
    mended = cm.read_studies(path, cases=[{"when": {"study": "Gum"}, "set": {"reverse": "yes"}}])
    assert not any("from the rest" in each.message for each in mended.findings)
