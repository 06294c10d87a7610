"""Sheets that mislead come out right, or are asked about with their true cause.

Each effect that is expected is worked out here from the textbook's formula.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import commensura as cm
from commensura.cli import main
from commensura.settings import load_config

UNCORRECTED = {"small_sample_correction": False, "hedges_correction": False}
ROWS = 20


def effects(draft, choice=None):
    chosen = draft.having(choice.settings) if choice else draft
    checked = chosen.having({"conversion": UNCORRECTED}).checked
    assert not checked.messages("invalid")
    return checked.conversion.effects


def texts(draft):
    return " ".join(each.text for each in draft.questions.values())


def trials(seed=0, d=0.5):
    """Two groups on scales of all sizes."""
    random = np.random.default_rng(seed)
    m2, n = random.uniform(10, 60, ROWS), random.integers(25, 80, ROWS)
    sd = m2 * random.uniform(0.15, 0.25, ROWS)
    columns = {"m1": m2 + sd * random.normal(d, 0.15, ROWS), "sd1": sd, "n1": n}
    columns |= {"m2": m2, "sd2": sd, "n2": n}
    return pd.DataFrame({"study": [f"S{at}" for at in range(ROWS)]} | columns).round(2)


def cohens_d(rows):
    return ((rows["m1"] - rows["m2"]) / rows["sd1"]).to_numpy()


def turned(rows, where):
    return rows.assign(m1=np.where(where, 2 * rows["m2"] - rows["m1"], rows["m1"]).round(2))


WALD = (
    "study,{},n / A,-.20,.05,4,40000 / B,-.15,.05,3,25000 / C,-.10,.04,2.5,90000 / "
    "D,.05,.05,1,16000 / E,-.24,.08,3,62500"
)


@pytest.mark.parametrize("headers", ["es,se,z", "yi,sei,z", "yi,sei,t"])
def test_a_test_that_is_only_the_estimate_over_its_se_is_not_read(drafts, headers):
    (draft,) = drafts(WALD.format(headers))
    own = [-0.2, -0.15, -0.1, 0.05, -0.24]
    assert effects(draft)["yi"].tolist() == own
    by_hand = dict(zip(("yi", "sei"), headers.split(","), strict=False))
    assert cm.convert(cm.read_studies("sheet.csv", columns=by_hand), "d")["yi"].tolist() == own


def test_a_test_stays_in_the_rows_that_have_no_estimate(drafts):
    (draft,) = drafts(WALD.format("yi,sei,t") + " / F,,,2,102")
    assert effects(draft.having({"metric": "r"}))["yi"].tolist()[4:] == pytest.approx(
        [-0.24, 2 / np.sqrt(104)]
    )


def test_own_effects_are_not_given_up_for_their_p_values(drafts):
    (draft,) = drafts(
        "study,n1,n2,yi,vi,pval / A,40,42,-.31,.0011,.0001 / B,25,25,-.22,.002,.0001 / "
        "C,30,31,0,.0015,1 / D,55,50,-.12,.0009,.0001 / E,20,22,0,.003,1"
    )
    assert effects(draft)["yi"].tolist() == [-0.31, -0.22, 0, -0.12, 0]


@pytest.mark.parametrize(
    ("header", "up", "down"),
    [("Improvement", "Increase", "Decrease"), ("rev_scoring", 0, 1), ("sign", 1, -1)],
)
def test_a_few_rows_on_scales_that_run_both_ways_are_asked_about_by_words(drafts, header, up, down):
    rows = trials().head(6)
    is_down = np.arange(6) % 2 == 1
    (draft,) = drafts(turned(rows, is_down).assign(**{header: np.where(is_down, down, up)}))
    question = draft.questions["direction"]
    assert f'"{header}"' in question.text
    assert effects(draft, question.choices[0])["yi"].tolist() == pytest.approx(cohens_d(rows))


def test_many_are_asked_about_by_their_signs_alone(drafts):
    rows, is_down = trials(), np.arange(ROWS) % 3 == 0
    (draft,) = drafts(turned(rows, is_down).assign(qux=np.where(is_down, "blip", "zorp")))
    (question,) = draft.questions.values()
    assert 'negative where "qux" is blip' in question.text
    assert effects(draft, question.choices[0])["yi"].tolist() == pytest.approx(cohens_d(rows))


def test_chance_seldom_divides_the_signs_or_the_spreads(drafts):
    asked = 0
    for seed in range(12):
        random = np.random.default_rng(seed)
        codes = {f"q{at}x": random.choice(["blip", "zorp"], ROWS) for at in range(10)}
        asked += bool(drafts(trials(seed, d=0).assign(**codes))[0].questions)
    assert asked == 0


@pytest.mark.parametrize("is_explained", [True, False])
def test_the_sheets_own_effects_show_which_rows_were_reversed(drafts, is_explained):
    rows, is_down = trials(d=0.1), np.arange(ROWS) % 3 == 0
    own = cohens_d(rows).round(3)
    sheet = turned(rows, is_down).assign(yi=own, vi=2 / rows["n1"])
    (draft,) = drafts(sheet.assign(qux=is_down * is_explained))
    assert effects(draft)["yi"].tolist() == pytest.approx(own, abs=0.001)
    assert list(draft.questions) == ["direction"] * (not is_explained)


def arms(column, names, first, second):
    rows = []
    for at, row in trials().iterrows():
        for name, mean in zip(names, (row["m1"], row["m2"]), strict=True):
            one = {f"{first}_n": row["n1"], f"{first}_mean": mean, f"{first}_sd": row["sd1"]}
            other = {f"{second}_n": row["n1"], f"{second}_mean": 3 + at % 3, f"{second}_sd": 1.2}
            rows.append({"study": row["study"], column: name} | one | other)
    return pd.DataFrame(rows)


def test_two_outcomes_of_each_arm_are_not_two_groups(drafts):
    pain, sleep = drafts(arms("arm", ("drug", "placebo"), "pain", "sleep").head(4))
    assert (pain.name, sleep.name, pain.questions) == ("pain", "sleep", {})
    assert effects(pain)["yi"].tolist() == pytest.approx(cohens_d(trials())[:2])
    assert effects(sleep)["yi"].tolist() == [0, 0]


def test_nor_are_they_where_no_word_names_an_arm(drafts):
    first, _ = drafts(arms("qux", ("blip", "zorp"), "foo", "bar"))
    question = first.questions["arms"]
    assert '"qux"' in question.text
    (choice,) = [each for each in question.choices if '"zorp"' in each.label]
    assert effects(first, choice)["yi"].tolist() == pytest.approx(cohens_d(trials()))


@pytest.mark.parametrize(
    ("words", "count"), [("coef wage tenure", 3), ("foo blip zorp", ROWS), ("premium a1 b2", ROWS)]
)
def test_descriptions_of_the_sample_are_not_two_groups(drafts, words, count):
    estimate, one, other = words.split()
    random = np.random.default_rng(0)
    columns = {
        estimate: random.normal(0.06, 0.05, count),
        f"se_{estimate}": 0.03,
        "sample_size": 400,
    }
    columns |= {f"average_{one}": random.uniform(18, 25, count), f"sd_{one}": 6.1}
    columns |= {f"average_{other}": random.uniform(6, 11, count), f"sd_{other}": 3.1}
    sheet = pd.DataFrame({"study": [f"S{at}" for at in range(count)]} | columns).round(3)
    (draft,) = drafts(sheet)
    assert draft.settings["metric"] == "coefficient"
    assert effects(draft)["yi"].tolist() == sheet[estimate].tolist()


PAPERS = [101, 101, 102, 103, 103, 105, 105]
STUDIES = [1, 2, 1, 1, 2, "North", "South"]


@pytest.mark.parametrize(
    ("paper", "study", "copies"),
    [("paperID", "studyID", 1), ("qux", "studyID", 3), ("qux", "trial", 3), ("qux", "foo", 3)],
)
def test_no_two_papers_are_one_study(drafts, paper, study, copies):
    papers = [each + 10 * at for at in range(copies) for each in PAPERS]
    sheet = pd.DataFrame({paper: papers, study: STUDIES * copies, "r": 0.2})
    (draft,) = drafts(sheet.assign(n=50 + sheet.index**2))
    assert sheet.groupby(effects(draft)["study"].to_numpy())[paper].nunique().max() == 1


def test_outcomes_that_each_start_at_study_1_are_no_papers(drafts):
    sheet = pd.DataFrame({"qux": np.repeat(["a", "b"], 5), "study": [1, 2, 3, 4, 5] * 2})
    (draft,) = drafts(sheet.assign(r=0.2, n=50 + sheet.index**2))
    assert effects(draft)["study"].nunique() == 5


@pytest.mark.parametrize(("dose", "count"), [("Dose", 2), ("Qux", ROWS)])
def test_what_is_said_of_another_columns_spread_is_not_said_of_ours(drafts, dose, count):
    rows = trials().head(count)
    kinds = np.resize(["SE", "SD"], count)
    other = {f"{dose}_mean": 4.1, f"{dose}_Var": 0.3, f"{dose}_Var_Type": kinds}
    (draft,) = drafts(rows.assign(Var_type="SD", **other))
    assert effects(draft)["yi"].tolist() == pytest.approx(cohens_d(rows))
    assert not draft.questions


def with_errors(rows, where):
    spread = np.where(where, rows["sd1"] / np.sqrt(rows["n1"]), rows["sd1"]).round(4)
    return rows.assign(sd1=spread, sd2=spread, qux=np.where(where, "blip", "zorp"))


def test_standard_errors_among_sds_are_found_by_their_size(drafts):
    (draft,) = drafts(with_errors(trials(), np.arange(ROWS) % 3 == 0))
    question = draft.questions["spreads"]
    assert 'where "qux" is blip' in question.text
    found = effects(draft, question.choices[0])["yi"]
    assert found.tolist() == pytest.approx(cohens_d(trials()), abs=0.001)


def test_or_are_settled_by_the_sheets_own_effects(drafts):
    own = cohens_d(trials()).round(3)
    (draft,) = drafts(with_errors(trials(), np.arange(ROWS) % 4 == 0).assign(foo=own))
    assert effects(draft)["yi"].tolist() == pytest.approx(own, abs=0.001)
    assert not draft.questions


@pytest.mark.parametrize(("header", "count"), [("RR", 3), ("qux", ROWS)])
def test_the_metric_is_the_one_that_the_sheets_own_effects_are_on(drafts, header, count):
    rows = trials().head(count)
    own = np.log(rows["m1"] / rows["m2"]).round(5)
    names = dict(zip(rows.columns[1:], ("Xe", "Se", "Ne", "Xc", "Sc", "Nc"), strict=True))
    variance = ((rows["sd1"] / rows["m1"]) ** 2 + (rows["sd2"] / rows["m2"]) ** 2) / rows["n1"]
    (draft,) = drafts(rows.rename(columns=names).assign(**{header: own}, Vi=variance.round(6)))
    assert (draft.settings["metric"], draft.questions) == ("ratio_of_means", {})
    assert effects(draft)["yi"].tolist() == pytest.approx(own.tolist(), abs=1e-5)


def test_own_effects_that_nothing_gives_are_read_and_asked_about(drafts):
    rows = trials().assign(g=np.linspace(1, 2, ROWS).round(2), g_se=0.3)
    (draft,) = drafts(rows)
    assert effects(draft)["yi"].abs().min() >= 1
    (choice,) = draft.questions["effects"].choices
    assert effects(draft, choice)["yi"].tolist() == pytest.approx(cohens_d(rows))


def test_a_row_whose_variance_is_not_fishers_is_the_only_one_doubted():
    sheet = pd.DataFrame({"study": list("ABCD"), "z": [0.31, 0.42, 0.25, 0.3]})
    sheet = sheet.assign(n=[50, 80, 120, 60], v=[0.0213, 0.013, 0.0085, 0.05])
    with pytest.warns(cm.ReviewWarning, match=r'^[^;]*row 5 \(D\).*"v" does not fit'):
        assert cm.convert(sheet, "z")["yi"].tolist() == pytest.approx(sheet["z"].tolist())


@pytest.mark.parametrize(
    "control", ["placebo", "untreated", "Normal saline", "wait-list", "vehicle"]
)
def test_every_word_for_a_control_shows_a_row_that_runs_the_other_way(drafts, control):
    (draft,) = drafts(
        f"study,Arm 1,Arm 2,m1,m2,sd_pooled,n1,n2 / A,{control},X,9,10,2,40,40 / "
        f"B,X,{control},11,9,2,50,50"
    )
    assert effects(draft)["yi"].tolist() == pytest.approx([0.5, 1])
    assert control in texts(draft)


def test_another_tab_of_studies_is_asked_about():
    with pd.ExcelWriter("two.xlsx") as workbook:
        trials().to_excel(workbook, sheet_name="Growth", index=False)
        other = trials(1).rename(columns={"m1": "m1 alive", "m2": "m2 alive"})
        other.to_excel(workbook, sheet_name="Survival", index=False)
    said = CliRunner().invoke(main, ["init", ".", "--from", "two.xlsx"]).output
    assert "Provisional" in said
    assert '"Survival" (20 rows)' in next(iter(load_config().analyses.values())).to_confirm["tab"]


def test_a_lone_test_of_repeated_measures_stops():
    sheet = pd.DataFrame({"study": ["A"], "Comparison": "repeated measures", "t": 2.8, "n": 24})
    with pytest.raises(cm.InputError, match="design: paired"):
        cm.convert(sheet, "d")


def test_positive_logarithms_under_the_name_of_a_ratio_are_asked_about(drafts):
    (draft,) = drafts("study,OR,ci_low,ci_high / A,.7,.1,1.3 / B,.5,.2,.8 / C,1.1,.3,1.9")
    (choice,) = draft.questions["logarithms"].choices
    assert effects(draft, choice)["yi"].tolist() == pytest.approx([0.7, 0.5, 1.1])


def test_a_comparison_that_is_named_both_ways_round_is_asked_about(drafts):
    (draft,) = drafts(
        "study,qux,OR,ci_low,ci_high / A,high vs low,2,1,4 / B,high vs low,3,1.5,6 / "
        "C,low vs high,.5,.25,1"
    )
    (choice,) = draft.questions["order"].choices
    assert np.exp(effects(draft, choice)["yi"]).tolist() == pytest.approx([2, 3, 2])


def test_changes_among_final_scores_are_asked_about(drafts):
    rows = trials()
    rows.loc[:2, ["m1", "m2"]] -= 70
    assert "rows 2-4 are negative" in drafts(rows)[0].questions["changes"].text


def test_a_correlation_within_pairs_is_doubted_with_no_settings():
    sheet = pd.DataFrame(
        {"study": ["A"], "n": 30, "m1": 11, "sd1": 2, "m2": 10, "sd2": 2, "r": 0.8}
    )
    with pytest.warns(cm.ReviewWarning) as said:
        cm.convert(sheet, "d")
    assert any("within pairs" in str(each.message) for each in said)


def test_each_pair_of_variables_has_an_analysis(drafts):
    found = drafts(
        "study,var1,var2,ri,ni / A,acog,perf,-.5,100 / A,conf,perf,.6,100 / "
        "B,perf,acog,-.3,50 / B,conf,perf,.4,50"
    )
    assert {each.name: effects(each)["yi"].tolist() for each in found} == {
        "acog-and-perf": [-0.5, -0.3],
        "conf-and-perf": [0.6, 0.4],
    }


def test_a_network_is_named_and_one_comparison_is_offered(drafts):
    (draft,) = drafts(
        "study,treat1,treat2,TE,seTE / A,X,Y,.1,.2 / B,X,Y,.2,.2 / C,Y,Z,.3,.2 / D,X,Z,.4,.2"
    )
    assert "network" in draft.questions["comparison"].text
    assert effects(draft)["study"].tolist() == ["A", "B"]


PEOPLE = "study,group,score / " + " / ".join(f"S{at // 10},{at % 2},{at}.5" for at in range(30))
DOSES = "id,dose,cases,n / 1,0,9,90 / 1,5,12,80 / 1,9,20,85 / 2,0,3,40 / 2,4,5,41 / 2,8,9,38"


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        ("study,TP,FP,FN,TN / A,40,10,5,45 / B,30,5,10,55", "diagnostic test"),
        (PEOPLE, "one row for each person"),
        (DOSES, "dose-response"),
    ],
    ids=["diagnostic", "people", "doses"],
)
def test_other_kinds_of_review_are_named(drafts, rows, kind):
    assert kind in texts(drafts(rows)[0])
    with pytest.raises(cm.InputError, match=kind):
        cm.convert(Path("sheet.csv"), "d")


@pytest.mark.parametrize(
    ("rows", "metric", "expected"),
    [
        ("study,event.e,time.e,n.e,event.c,time.c,n.c / A,9,500,50,20,400,50", "rate_ratio", 0.36),
        ("study,x1i,t1i,x2i,t2i / A,9,500,20,400", "rate_ratio", 0.36),
        ("study,Falls drug,PY drug,Falls placebo,PY placebo / A,9,500,20,400", "rate_ratio", 0.36),
        ("study,Cases,Sample size / A,12,340", "proportion", 12 / 340),
        ("study,Depressed / A,12/340", "proportion", 12 / 340),
        ("study,N,Prevalence (%),Female (%) / A,200,12.5,61", "proportion", 0.125),
        ("study,Prevalence,lower,upper / A,.2,.111,.333", "proportion", 0.2),
        ("study,foo,bar,qux / A,27,308,8.77 / B,40,90,44.4 / C,3,60,5", "proportion", 27 / 308),
        ("study,Events,Person-years / A,12,3400", "rate", 12 / 3400),
        ("study,n,Mean,SD / A,30,6.5,2", "mean", 6.5),
        ("study,C_mean,C_SD,C_n,Ex_mean,Ex_SD,Ex_n / A,10,2,20,11,2,20", "d", 0.5),
        ("study,BMEAN,BSD,BN,RMEAN,RSD,RN / A,11,2,20,10,2,20", "d", 0.5),
        ("study,Fisher,SE_F / A,.3,.1", "z", 0.3),
        ("study,logte,sete / A,.3,.1", "coefficient", 0.3),
        ("study,OR,CIlow,CIup / A,2,1,4", "odds_ratio", 2),
        ("study,lnHR,lnSE / A,-.3,.1", "hazard_ratio", np.exp(-0.3)),
        ("study,foo,low95,up95,se / A,.3,.1,.5,.102", "coefficient", 0.3),
        ("study,ne,Ne,nc,Nc / A,10,40,20,40", "odds_ratio", 1 / 3),
        ("study,con_x1,con_x1_SD,con_N,exp_x1,exp_x1_SD,exp_N / A,10,2,20,11,2,20", "d", 0.5),
        (
            "study,Passed treatment,N treatment,Passed control,N control / A,10,40,20,40",
            "odds_ratio",
            1 / 3,
        ),
        (
            "study,pH,P,K,m1,m2,sd_pooled,n1,n2 / A,6,.6,9,11,10,2,9,9 / B,7,21,8,5,4,2,9,9 / "
            "C,7,4,8,5,4,2,9,9",
            "d",
            0.5,
        ),
    ],
)
def test_sheets_as_people_keep_them(drafts, rows, metric, expected):
    (draft,) = drafts(rows.replace("x1,", "foo,").replace("x1_", "foo_"))
    shown = cm.metrics.METRICS[metric].to_display(effects(draft)["yi"].iloc[0])
    assert (draft.settings["metric"], shown) == (metric, pytest.approx(expected))


@pytest.mark.parametrize("label", ["Adler 2015", "ALDER 2015."])
def test_a_misspelt_label_among_arms_is_named(drafts, label):
    (draft,) = drafts(
        f"study,arm,n,mean,sd / {label},drug,40,9,2 / Alder 2015,placebo,40,10,2 / "
        "Birch,drug,25,9,4 / Birch,placebo,25,10,4"
    )
    question = draft.questions["labels"]
    assert f'"{label}" has no control arm, and "Alder 2015"' in question.text
    assert effects(draft, question.choices[0])["yi"].tolist() == pytest.approx([-0.5, -0.25])


@pytest.mark.parametrize("own", ["yi_change,vi_change", "foo,v_foo"])
def test_further_effects_of_the_sheets_own_are_asked_about(drafts, own):
    (estimate, variance), other = own.split(","), np.linspace(0.6, -0.2, ROWS).round(3)
    rows = trials().assign(yi=cohens_d(trials()).round(3), vi=lambda at: 2 / at["n1"])
    (draft,) = drafts(rows.assign(**{estimate: other, variance: 0.04}))
    (choice,) = draft.questions["effects"].choices
    assert effects(draft, choice)["yi"].tolist() == other.tolist()


def test_one_effect_on_several_scales_raises_no_question(drafts):
    r = np.linspace(0.1, 0.7, ROWS).round(2)
    rows = trials()[["study"]].assign(n=100, r=r, Zr=np.arctanh(r), d=2 * r / np.sqrt(1 - r**2))
    assert drafts(rows.round(3))[0].questions == {}


def test_means_under_a_further_word_may_be_baselines(drafts):
    (draft,) = drafts("study,m_b.i,sd_b.i,n.i,m_b.c,sd_b.c,n.c / A,11,2,20,10,2,20")
    assert "before the treatment" in draft.questions["measure"].text


def test_two_numbered_samples_are_offered_as_groups_and_not_drafted(drafts):
    (draft,) = drafts("study,mean_t1,sd_t1,n_t1,mean_t2,sd_t2,n_t2 / A,11,2,20,10,2,22")
    assert not draft.checked.count("used")
    assert effects(draft, draft.questions["columns"].choices[0])["yi"].tolist() == [0.5]


def test_an_se_that_the_sizes_belie_is_asked_about(drafts):
    (draft,) = drafts("study,g,se,n / A,.3,.12,70 / B,.2,.16,40 / C,.4,.1,110")
    (choice,) = draft.questions["precision"].choices
    assert effects(draft, choice)["vi"].tolist() == pytest.approx([0.12**2, 0.16**2, 0.1**2])


def test_sizes_with_a_point_for_thousands_are_found_and_called_ambiguous(drafts):
    (draft,) = drafts("study,Cases,Sample size / A,12,340 / B,150,1.200")
    assert "separator of thousands" in draft.checked.messages("invalid")[0]
