"""`commensura init --from`. Every sheet is invented, and each effect is worked out beside it."""

import math
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from commensura.cli import main
from commensura.drafting.checked import Checker
from commensura.settings import load_config

CONFIG = Path("config/config.yaml")


@pytest.fixture
def draft(tmp_path, monkeypatch):
    """Drafts settings for a sheet, and returns what init said."""
    monkeypatch.chdir(tmp_path)

    def drafted(rows, *options, name="sheet.csv"):
        Path(name).write_text(rows.replace(" / ", "\n") + "\n", encoding="utf-8")
        result = CliRunner().invoke(main, ["init", ".", "--from", name, *options])
        assert result.exit_code == 0, result.exception or result.output
        return result.output

    return drafted


def analyses():
    """Each analysis of the settings, without the corrections that the sums here leave out."""
    plain = {"small_sample_correction": False, "hedges_correction": False, "variance_at": "study"}
    return {
        name: Checker().check(each.changed(conversion=each.conversion.changed(**plain)))
        for name, each in load_config().analyses.items()
    }


def effects():
    (checked,) = analyses().values()
    assert checked.is_sound, checked.messages("invalid")
    return checked.analysis.metric, checked.conversion.effects["yi"].tolist()


def uncomment(*names):
    """The first line that starts with each."""
    text = CONFIG.read_text(encoding="utf-8")
    for name in names:
        text = re.sub(rf"(?m)^( *)# ({re.escape(name)}):", r"\1\2:", text, count=1)
    CONFIG.write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("rows", "metric", "expected"),
    [
        ("Paper,nExp,nCtrl,mExp,mCtrl,sdExp,sdCtrl / A,20,22,11,10,2,2", "d", [0.5]),
        ("trial,tpos,tneg,cpos,cneg / A,10,30,20,20", "odds_ratio", [math.log(1 / 3)]),
        ("study,Yoga mean (SD),Yoga n,WL mean (SD),WL n / A,9 (4),30,10 (4),30", "d", [-0.25]),
        ("study,Steroid,Placebo / A,10/40,20/40", "odds_ratio", [math.log(1 / 3)]),
        ("study,t,n trt,n ctrl / A,2,8,8", "d", [1]),
        ("Paper,Correlation,Participants / A,.3,40", "r", [0.3]),
        ("study,HR,LCL,UCL / A,2,1,4", "hazard_ratio", [math.log(2)]),
        ("study,n exp,media exp,de exp,n con,media con,de con / A,9,5,2,9,4,2", "d", [0.5]),
        ("study,Survived T,N T,Survived C,N C / A,10,40,20,40", "odds_ratio", [math.log(1 / 3)]),
        ("study,Unvaccinated,Vaccinated / A,20/40,10/40", "odds_ratio", [math.log(1 / 3)]),
        ("study,n,m1,sd1,m2,sd2,r / A,30,11,2,10,2,.8", "d", [0.5]),
        ("study,n,m1,sd1,m2,sd2,r / A,30,3,.5,50,12,.3", "r", [0.3]),
        (
            "study,reps,N2O m trt,N2O sd trt,N2O m con,N2O sd con,yi,vi / A,4,8,2,4,1,.693,.031",
            "ratio_of_means",
            [0.693],
        ),
        ("study,HR,p / A,2,.03", "hazard_ratio", [math.log(2)]),
        ("study,ES,Var,Metric / A,.4,.02,Fisher's z", "z", [0.4]),
        ("study,m1,sd1,n1,m2,sd2,n2,Var_type / A,10.2,.4,25,10,.4,25,SE", "d", [0.1]),
        (
            "study,d,n trt,n con,IQ m trt,IQ sd trt,IQ m con,IQ sd con / A,.4,9,9,99,9,98,9",
            "d",
            [0.4],
        ),
        ("study,logRR,var / A,.4,.02", "risk_ratio", [0.4]),
        ("study,lnRR,var / A,.4,.02", "ratio_of_means", [0.4]),
        ("study,Arm,N,Pre M,Pre SD,Post M,Post SD / A,CBT,9,5,2,3,2 / A,WL,9,5,2,4,2", "d", [-0.5]),
        ("study,measure,est,lower,upper / A,RR,2,1,4", "risk_ratio", [math.log(2)]),
        ("study,.g,.g_se,.log_rr,.log_rr_se / A,.4,.2,.7,.3", "d", [0.4]),
        ("study,Drug,N,Mean,SD / A,X,40,9,2 / A,Placebo,42,10,2", "d", [-0.5]),
        ("study,m1,sd1,n1,m2,sd2,n2,yi,vi / A,9,4,30,12,4,30,-3,1.07", "mean_difference", [-3]),
        (
            "study,Mean 1,Spread 1,N 1,Mean 2,Spread 2,N 2,Spread type / "
            "A,11,.4,25,10,.4,25,SE / B,11,4,25,10,4,25,SD / C,11,4,25,10,4,25,IQR",
            "d",
            [0.5, 0.25],
        ),
        (
            "study,mean_e,sd_e,n_e,mean_c,sd_c,n_c,event_e,total_e,event_c,total_c / "
            "A,11,2,20,10,2,20,,,, / B,,,,,,,20,40,10,40",
            "d",
            [0.5, math.log(3) / 1.65],  # Cox's index
        ),
    ],
)
def test_the_draft_reads_the_sheet_unedited(draft, rows, metric, expected):
    draft(rows)
    assert effects() == (metric, pytest.approx(expected, abs=0.005))


def test_a_standard_error_is_that_of_its_own_estimate(draft):
    draft("study,.g,.g_se,.log_rr,.log_rr_se / A,.4,.2,.7,.3")
    (analysis,) = load_config().analyses.values()
    assert analysis.columns == {"se": ".g_se"}


def test_a_guess_without_support_is_a_comment_that_works_once_used(draft):
    said = draft("study,Estimate,lower,upper / A,2,1,4 / B,3,1.5,6")
    assert all(word in said for word in ("Provisional", "Estimate", "which ratio"))
    assert not any(each.is_sound for each in analyses().values())
    uncomment("odds_ratio", "ci_low", "ci_high")
    assert effects() == ("odds_ratio", pytest.approx([math.log(2), math.log(3)]))


def test_arms_without_a_named_control_are_asked_about(draft):
    said = draft("Study,T,N,Mean,SD / A,1,40,9,2 / A,2,42,10,2 / B,1,25,9,4 / B,2,25,10,4")
    assert 'Is "2" the control in column "T"' in said
    assert effects() == ("d", pytest.approx([-0.5, -0.25]))


def test_each_outcome_gets_an_analysis_on_its_own_metric_over_shared_defaults(draft):
    draft(
        "Paper,Outcome,mT,sdT,nT,mC,sdC,nC,xT,xC / A,Pain,9,2,40,10,2,40,, / "
        "B,pain,9,4,40,10,4,40,, / A,Death,,,40,,,40,10,20 / B,Death,,,40,,,40,5,5"
    )
    found = analyses()
    assert {name: each.analysis.metric for name, each in found.items()} == {
        "pain": "d",
        "death": "odds_ratio",
    }
    assert found["pain"].conversion.effects["yi"].tolist() == pytest.approx([-0.5, -0.25])
    assert CONFIG.read_text(encoding="utf-8").count("m1: mT") == 1


def test_outcomes_side_by_side_get_an_analysis_each(draft):
    draft(
        "study,n trt,n ctrl,pain m trt,pain sd trt,pain m ctrl,pain sd ctrl,sleep m trt,"
        "sleep sd trt,sleep m ctrl,sleep sd ctrl / A,40,40,9,2,10,2,6,4,5,4"
    )
    found = {name: each.conversion.effects["yi"][0] for name, each in analyses().items()}
    assert found == pytest.approx({"pain": -0.5, "sleep": 0.25})


def test_lost_rows_are_told_what_they_need_and_a_computed_r_is_set_aside(draft):
    draft(
        "Study,ES_type,ES,mean_2,n_1,n_2,sd_1,sd_2,r / A,t-test,-3,,18,,,,.6 / "
        "B,f-test,9,,9,9,,,.6 / C,mean,11,10,20,20,2,2,.243"
    )
    text = " ".join(CONFIG.read_text(encoding="utf-8").replace("##", "").split())
    assert re.search(r"1 row left out \(3\)\..*direction", text)
    assert "How were the two groups made? It would add 1 row." in text
    split = "- {when: {n_2: {blank: false}}, set: {design: dichotomized}}"
    CONFIG.write_text(CONFIG.read_text(encoding="utf-8").replace(f"# {split}", split), "utf-8")
    metric, found = effects()
    assert (metric, len(found), found[0]) == ("r", 2, pytest.approx(-0.6))


def test_one_group_before_and_after_is_paired_and_its_correlation_is_not_assumed(draft):
    draft("study,N,M pre,SD pre,M post,SD post / A,30,10,2,11,2")
    (checked,) = analyses().values()
    assert checked.count("used") == 0
    uncomment("r_within")
    assert effects() == ("d", pytest.approx([0.5]))


def test_scales_that_run_both_ways_are_asked_about(draft):
    said = draft("study,d,n,Higher is better / A,.5,40,yes / B,-.3,40,no / C,.2,40,yes")
    assert '"Higher is better" suggests that the scales run both ways' in said
    uncomment('- {when: {Higher is better: "no"}, set')
    assert effects() == ("d", pytest.approx([0.5, 0.3, 0.2]))


def test_effects_of_an_unknown_kind_are_not_called_d_in_silence(draft):
    draft("Paper,Sex,Effect size,Sampling variance / Alder,M,0.31,0.02")
    assert effects()[1] == [0.31]
    assert "Effect size" in next(iter(load_config().analyses.values())).to_confirm["metric"]


@pytest.mark.parametrize(("headers", "cells"), [("n", "4"), ("N,reps", "120,4")])
def test_replicates_are_the_size_of_each_group(draft, headers, cells):
    draft(f"study,{headers},CK mean,CK SD,Warming mean,Warming SD / A,{cells},10,2,11,2")
    assert effects() == ("d", pytest.approx([0.5]))
    (checked,) = analyses().values()
    assert checked.studies.rows.loc[0, ["n1", "n2"]].tolist() == [4, 4]


@pytest.mark.parametrize(
    "rows",
    [
        "study,Change T,SD T,n T,Change C,SD C,n C / A,-3,2,20,-1,2,20",
        "study,Arm,n,Mean change,SD change / A,Drug,20,-3,2 / A,Sham,20,-1,2",
        "study,N,M_T1,SD_T1,M_T2,SD_T2 / A,20,9,2,7,2",
    ],
)
def test_changes_need_only_their_correlation(draft, rows):
    draft(rows)
    uncomment("fill", "r_within")  # at .5, changes have the SD of the scores
    assert effects() == ("d", pytest.approx([-1]))


def test_the_sizes_of_cases_and_controls_are_no_cells_of_a_table(draft):
    draft("study,N cases,N controls,Smokers cases,Smokers controls / A,100,200,36,40")
    uncomment("columns", "events1", "events2", "n1", "n2")
    assert effects() == ("odds_ratio", pytest.approx([math.log(2.25)]))


def test_the_metric_option_prevails(draft):
    draft("study,tpos,tneg,cpos,cneg / A,10,30,20,20", "--metric", "risk_ratio")
    assert effects() == ("risk_ratio", pytest.approx([math.log(0.5)]))
    assert not next(iter(load_config().analyses.values())).conversion.small_sample_correction


def test_a_revman_file_keeps_revmans_conventions(draft):
    draft(
        "Comparison Number,Outcome Number,Subgroup Number,Name,Data Type,Statistical Method,"
        "Effect Measure,Analysis Model,Events 1,Total 1,Events 2,Total 2 / 1,0,0,Aspirin,,,,,,,, / "
        "1,1,0,Death,DIC,IV,RR,Fixed,15,80,25,80 / 1,1,0,A,,,,,10,40,20,40 / 1,1,0,B,,,,,5,40,5,40"
    )
    (analysis,) = load_config().analyses.values()
    assert (analysis.metric, analysis.conventions) == ("risk_ratio", "revman")
    assert not analysis.conversion.small_sample_correction
    assert analysis.model.test != "knha"


@pytest.mark.parametrize("text", ["q: w #z", "“null”", "~", "*x &y !z", "'\\n", "{\x9b}", "- ü"])
def test_a_users_text_stays_text_in_the_settings(draft, text):
    draft(
        f"study,Outcome,{text} m,{text} sd,{text} n,ctrl m,ctrl sd,ctrl n / "
        f"A,{text},9,2,40,10,2,40 / A,other,9,4,40,10,4,40",
        name="a #b: 'c'.csv",
    )
    first, _ = analyses().values()
    assert first.analysis.title == text
    if any(map(str.isalpha, text)):  # or else the headers name no group
        assert first.analysis.columns["m1"] == f"{text} m"
    assert first.conversion.effects["yi"].tolist() == pytest.approx([-0.5])
