"""Families of headers. Every sheet here is invented."""

import io

import pandas as pd
import pytest

from commensura.sheets.detectors.contents import Contents
from commensura.sheets.detectors.guessing.arms import arm_column
from commensura.sheets.detectors.guessing.families import guess_families, guessed_columns
from commensura.sheets.detectors.guessing.one_group import one_group_families
from commensura.sheets.files.opening import table_from_frame
from commensura.sheets.vocabulary.names import named_by

MEANS = ("m1 sd1 n1 m2 sd2 n2", "10.2,3.1,40,12.0,3.3,42 / 9.8,2.9,25,11.0,3.0,26")
EVENTS = ("events1 n1 events2 n2", "12,40,18,42 / 3,25,9,26")
CELLS = ("events1 nonevents1 events2 nonevents2", "12,28,18,24 / 3,22,9,17")


def sheet(text):
    frame = pd.read_csv(io.StringIO(text.replace(" / ", "\n")), dtype=str, keep_default_na=False)
    table = table_from_frame(frame)
    return Contents(table), {named_by(each): each for each in table.columns if named_by(each)}


def first_family(text):
    return guess_families(*sheet(text)).together[0]


@pytest.mark.parametrize(
    ("headers", "kind"),
    [
        ("mExp,sdExp,nExp,mCtrl,sdCtrl,nCtrl", MEANS),
        ("mean.exp.pos,sd.exp.pos,n.exp.pos,mean.control.pos,sd.control.pos,n.control.pos", MEANS),
        ("mean_arm1,sd_arm1,n_arm1,mean_arm2,sd_arm2,n_arm2", MEANS),
        ("mt,sdt,nt,mc,sdc,nc", MEANS),
        (
            "Yoga average,Yoga Std. Dev.,Yoga sample size,WL average,WL Std. Dev.,WL sample size",
            MEANS,
        ),
        ("M patients,SD patients,N patients,M healthy,SD healthy,N healthy", MEANS),
        ("Post M (IG),Post SD (IG),N (IG),Post M (CG),Post SD (CG),N (CG)", MEANS),
        ("Me,Se,Ne,Mc,Sc,Nc", MEANS),
        ("low mood m exp,low mood sd exp,n exp,low mood m ctrl,low mood sd ctrl,n ctrl", MEANS),
        ("exposed cases,exposed controls,non-exposed cases,non-exposed controls", CELLS),
        ("XE,SDE,NE,XC,SDC,NC", MEANS),
        ("tpos,tneg,cpos,cneg", CELLS),
        ("TRT.YES,TRT.NO,CTRL.YES,CTRL.NO", CELLS),
        ("tcases,tnoncases,ccases,cnoncases", CELLS),
        ("R.1,N.1,R.2,N.2", EVENTS),
        ("Cases exposed,Cases total,Controls exposed,Controls total", EVENTS),
        ("xTi,nTi,xCi,nCi", EVENTS),
        ("No. of deaths (statin),Total (statin),No. of deaths (placebo),Total (placebo)", EVENTS),
    ],
)
def test_a_family_is_found_in_either_order_of_its_groups(headers, kind):
    names, rows = kind
    expected = dict(zip(names.split(), headers.split(","), strict=True))
    backwards = " / ".join(",".join(row.split(",")[::-1]) for row in [headers, *rows.split(" / ")])
    for text in (f"{headers} / {rows}", backwards):
        family = first_family(text)
        assert (family.columns, family.doubt, family.unordered_groups) == (expected, "", None)


def test_groups_that_name_no_control_are_taken_in_order_and_marked():
    family = first_family(f"red m,red sd,red n,blue m,blue sd,blue n / {MEANS[1]}")
    assert family.unordered_groups == ("red m", "blue m")


@pytest.mark.parametrize(
    "text",
    [
        f"mean t1,sd t1,n t1,mean t2,sd t2,n t2 / {MEANS[1]}",
        f"age mean trt,age sd trt,n trt,age mean ctrl,age sd ctrl,n ctrl / {MEANS[1]}",
        "x trt,n trt,x ctrl,n ctrl / 52,40,61,42 / 33,25,39,26",
        "mean trt,sd trt,n trt,mean ctrl,sd ctrl,n ctrl / 10,.2,50,11,.2,50 / 9,.3,80,10.5,.3,80",
        "mean trt,error trt,n trt,mean ctrl,error ctrl,n ctrl / 10,2,50,11,2,50",
        "SMD,SE of SMD,n1,n2 / .3,.04,50,50 / .5,.10,20,20",  # these are variances
        "Estimate,lower,upper / 2,1,4 / 3,1.5,6",  # some ratio
    ],
)
def test_what_the_words_or_numbers_contradict_is_not_supported(text):
    families = guess_families(*sheet(text)).together
    assert [
        each for each in families if each.kind not in ("label", "sizes") and not each.doubt
    ] == []


@pytest.mark.parametrize("header", ["g_se", "st_err", "Std Err", "SE (g)"])
def test_a_standard_error_goes_with_its_own_estimate(header):
    family = first_family(f"g,{header},.log_rr,.log_rr_se / .3,.21,.5,.3 / .1,.25,.2,.4")
    assert family.columns == {"g": "g", "se": header}


def test_an_interval_must_lie_around_its_estimate():
    assert first_family("HR,LCL,UCL / .8,.6,1.07").columns["ci_high"] == "UCL"
    assert guess_families(*sheet("HR,lower,upper / .8,18,65")).together == []


@pytest.mark.parametrize(("variances", "metric"), [((0.0213, 0.0103), "z"), ((0.081, 0.04), "d")])
def test_a_variance_that_fits_the_sizes_tells_the_metric(variances, metric):
    text = "ES,Var,n / .3,{},50 / .1,{},100".format(*variances)
    assert first_family(text).metric == metric


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("HR", "0.8"),
        ("Experimental IQR", "4.2"),
        ("published", "1"),
        ("Participants", "12 children"),
        ("excluded", "14"),
    ],
)
def test_spelling_alone_suggests_nothing(header, cell):
    assert guessed_columns(*sheet(f"study,t,{header} / A,2.1,{cell}")) == {}


@pytest.mark.parametrize(("header", "ours"), [("SMD", "d"), ("Pearson", "r")])
def test_an_effect_is_suggested_as_what_it_is(header, ours):
    assert guessed_columns(*sheet(f"study,n,{header} / A,40,.3")) == {ours: header}


def test_a_trials_name_labels_it_better_than_an_author_with_no_year():
    family = first_family("trial,trialnam,authors / 1,Leeds,Ash / 2,York,Ash / 3,Hull,Elm")
    assert family.columns == {"study": "trialnam"}


def test_one_row_for_each_arm():
    contents, _ = sheet(
        "Trial,Outcome,Drug,Deaths,Total / A,early,Placebo,5,40 / A,early,X,3,41 / "
        "A,late,Placebo,9,40 / A,late,X,6,41 / B,early,Y,2,30 / B,early,no treatment,4,31"
    )
    (family,) = one_group_families(contents, ["Trial"])
    assert family.columns == {"n": "Total", "arm_events": "Deaths"}
    arms = arm_column(contents, {"study": "Trial"}, family.columns.values())
    assert (arms.column, arms.within) == ("Drug", ["Outcome"])
    assert (arms.controls, arms.is_named) == (["Placebo", "no treatment"], True)
