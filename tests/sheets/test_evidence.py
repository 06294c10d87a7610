"""A row is never used against what its own sheet says."""

import math
import re

import pandas as pd
import pytest
import yaml

import commensura as cm
from commensura.effects import convert_studies
from commensura.settings import ConversionSettings


@pytest.fixture
def weigh(read):
    """The effects of a sheet with " / " between its rows, its stops and its warnings."""

    class Weighed:
        def __init__(self, sheet, metric="d", **settings):
            self.studies = read(sheet.replace(" / ", "\n"), **settings)
            conversion = convert_studies(self.studies, metric, ConversionSettings())
            self.effects, self.left_out = conversion.effects, conversion.left_out
            by_level = {
                level: [each for each in conversion.findings if each.level == level]
                for level in ("invalid", "warning")
            }
            self.stops, self.warnings = (self.studies.describe(each) for each in by_level.values())
            self.stopped = sorted({at for each in by_level["invalid"] for at in each.rows})
            self.fixes = [each.fix for each in by_level["invalid"] if each.fix]

        def offered(self):
            """The settings in the first stop, as a reader would paste them."""
            return [yaml.safe_load(at) for at in re.findall(r"cases: \[.*?\}\]", self.stops[0])]

    return Weighed


MEANS = "study,m1,sd1,n1,m2,sd2,n2,{} / A,10.2,.4,25,10,.4,25,{} / B,11,2,25,10,2,25,{}"


@pytest.mark.parametrize(
    "said",
    [
        ("Var_type", "SE", "SD"),
        ("Error bars", "s.e.m.", ""),
        ("X7", "Standard error", "sd"),
        ("Dispersion (control)", "SEM", "SD"),
        ("Notes", "SE reported", "good study"),
        ("Reported as", "mean ± SE", "mean ± SD"),
        ("is_SE", "yes", "no"),
    ],
)
def test_an_se_is_not_taken_for_an_sd(weigh, said):
    sheet = MEANS.format(*said)
    first = weigh(sheet)
    assert first.stopped == [0]
    assert said[0] in first.stops[0]
    mend, confirm = first.offered()
    assert [mend] == first.fixes
    mended, confirmed = weigh(sheet, **mend), weigh(sheet, **confirm)
    assert not mended.stops + confirmed.stops
    assert mended.studies.rows["se2"][0] == confirmed.studies.rows["sd2"][0] == 0.4


@pytest.mark.parametrize("kind", ["95% CI", "IQR", "range", "variance", "Median (IQR)"])
def test_no_other_spread_is_taken_for_an_sd(weigh, kind):
    assert weigh(MEANS.format("Spread", kind, "SD")).stopped == [0]


@pytest.mark.parametrize(
    "said",
    [
        ("Country", "SE", "SE"),
        ("Response", "SD", "PD"),
        ("Original error type", "SE", "SD"),
        ("Notes", "SE converted to SD", ""),
        ("Measure", "HR", "BP"),
        ("Variable", "SE", "TST"),
        ("Group", "CI", "CI"),
        ("Outcome type", "CV", "renal"),
        ("Split type", "median", "tertile"),
        ("Design", "RCT with crossover of the waitlist", "RCT"),
        ("Diagnosis", "cluster headache", "migraine"),
        ("Cluster", "1", "2"),
        ("Timing", "within", "after"),
        ("Task", "paired associates", "free recall"),
        ("Design", "pretest-posttest control group", "RCT"),
        ("Design", "matched", "random"),
        ("Study design", "crossover (first period only)", "parallel"),
        ("Study design", "cluster RCT; adjusted sizes", "parallel"),
        ("Test", "unpaired t-test", "non-paired t"),
        ("Crossover", "no", "0"),
    ],
)
def test_the_same_words_mean_other_things_elsewhere(weigh, said):
    weighed = weigh(MEANS.format(*said))
    assert len(weighed.effects) == 2
    assert not any(said[0] in each for each in weighed.warnings)


def test_an_sd_that_was_made_from_the_printed_se_stands(weigh):
    sheet = "study,m1,sd1,n1,m2,sd2,n2,v_a,v_b,Var_type / A,11,2,25,10,3,25,.4,.6,SE"
    assert not weigh(sheet).stops


def test_a_row_may_say_more_than_the_header_of_a_printed_cell(weigh):
    sheet = "study,Treated Mean (SD),Control Mean (SD),n1,n2,Spread / A,11 (.4),10 (.4),25,25,SE"
    (fix,) = weigh(sheet).fixes
    assert weigh(sheet, **fix).effects["yi"][0] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    "sheet",
    [
        "study,OR,ci_low,ci_high,CI level / A,2,1,4,90% / B,3,1.5,6,95%",
        "study,p,n,direction,p type / A,.03,40,+,one-tailed / B,.02,50,+,two-tailed",
    ],
)
def test_other_levels_and_tails_stop(weigh, sheet):
    first = weigh(sheet)
    assert first.stopped == [0]
    assert not weigh(sheet, **first.offered()[0]).stops


def test_each_arm_says_what_its_own_spread_is(weigh):
    sheet = "study,arm,n,mean,sd,Spread / A,Drug,25,5,2,SD / A,Sham,25,4,.4,SE"
    arms = {"column": "arm", "control": "Sham"}
    (fix,) = weigh(sheet, arms=arms).fixes
    assert weigh(sheet, arms=arms, **fix).effects["yi"][0] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    "said",
    [
        ("Study design", "Randomised double-blind cross-over trial", "parallel"),
        ("Test", "paired t-test", "t-test"),
        ("Manipulation", "within-subjects", ""),
        ("Within/between", "within", "between"),
        ("Type", "pre-post", "parallel"),
        ("Crossover?", "Y", "N"),
        ("Note", "paired t-test (pre vs post)", ""),
    ],
)
def test_pairs_are_not_taken_for_two_groups(weigh, said):
    sheet = MEANS.format(*said)
    first = weigh(sheet, fill={"design": "experiment"})
    assert first.stopped == [0]
    assert weigh(sheet, **first.fixes[0]).studies.rows["design"].tolist() == ["paired", ""]
    assert not weigh(sheet, cases=[{"when": {"study": "A"}, "set": {"design": None}}]).stops


def test_a_case_about_something_else_settles_nothing(weigh):
    case = {"when": {"Test": "paired t"}, "set": {"reverse": "yes"}}
    assert weigh(MEANS.format("Test", "paired t", ""), cases=[case]).stopped == [0]


@pytest.mark.parametrize(
    "sheet",
    [
        MEANS.format("Notes", "the authors also ran a crossover in May", ""),
        MEANS.format("Comments", "Table 2 may show standard errors", ""),
        "study,OR,ci_low,ci_high,Notes / A,2,1,4,HR from a Cox model / B,3,1.5,6,",
        "study,r,n,Type / A,.3,40,Spearman / B,.2,50,Pearson",
    ],
)
def test_a_remark_in_passing_is_a_doubt(weigh, sheet):
    weighed = weigh(sheet)
    assert not weighed.stops
    assert "row 2 (A): column" in weighed.warnings[0]


@pytest.mark.parametrize(
    "sheet",
    [
        "study,yi,vi,n,Study design / A,.3,.02,30,within-subjects",
        "study,r,n,Study design / A,.3,30,within-subjects",
        "study,OR,ci_low,ci_high,n,Study design / A,2,1,4,300,cluster RCT",
        "study,events1,n1,events2,n2,OR,Effect measure / A,5,50,9,50,.55,HR",
        "study,d,n1,n2,Original effect / A,.3,30,30,OR",
        "study,r,n,ES type / A,.3,30,d / B,.2,40,t",
    ],
)
def test_what_is_said_of_numbers_that_are_not_used_changes_nothing(weigh, sheet):
    weighed = weigh(sheet)
    assert (weighed.stops, len(weighed.left_out)) == ([], 0)


@pytest.mark.parametrize(
    "said",
    [
        ("design", "Cluster RCT", "RCT"),
        ("Clustered", "1", "0"),
        ("Unit of allocation", "School", "pupil"),
    ],
)
def test_clusters_need_their_size_and_icc(weigh, said):
    sheet = MEANS.format(*said)
    first = weigh(sheet)
    assert first.stopped == [0]
    assert not weigh(sheet, **first.offered()[0]).stops
    assert not weigh(sheet, fill={"cluster_size": 5, "icc": 0.05}).stops


@pytest.mark.parametrize(
    ("sheet", "stopped"),
    [
        ("study,t,df,n / A,3,29,30 / B,3,28,30", [0]),
        ("study,t,df,n1,n2 / A,3,29,30,30 / B,3,58,30,30 / C,3,41.3,30,30", [0]),
        ('study,result,n,direction / A,"F(1, 29) = 9",30,+', [0]),
        ("study,t,df,n,design / A,3,29,30,continuous", []),
    ],
)
def test_one_degree_of_freedom_lost_is_one_group(weigh, sheet, stopped):
    assert weigh(sheet).stopped == stopped


def test_a_row_in_conflict_can_be_left_out(weigh):
    weighed = weigh(MEANS.format("Var_type", "SE", "SD"), on_invalid="exclude")
    assert cm.left_out(weighed.studies, "d")["reason"].str.contains("Var_type").tolist() == [True]


@pytest.mark.parametrize(
    ("header", "columns"), [("OR", {}), ("est", {"odds_ratio": "est"})], ids=["named", "mapped"]
)
def test_one_ratio_is_not_taken_for_another(weigh, header, columns):
    sheet = f"study,Type,{header},ci_low,ci_high / A,aHR,2,1,4 / B,Odds ratio,3,1.5,6"
    first = weigh(sheet, "odds_ratio", columns=columns)
    assert first.stopped == [0]
    mend, confirm = first.offered()
    hazards = weigh(sheet, "hazard_ratio", columns=columns, **mend).effects
    assert hazards["yi"].tolist() == pytest.approx([math.log(2)])
    assert len(weigh(sheet, "odds_ratio", columns=columns, **confirm).effects) == 2


def test_a_column_of_several_measures_is_not_taken_for_one(weigh):
    sheet = "study,ES,ES type,n / A,.3,r,40 / B,.5,Hedges' g,40"
    assert weigh(sheet, columns={"d": "ES"}).stopped == [0]


def test_a_ready_made_effect_must_be_on_the_metric(weigh):
    sheet = "study,yi,vi,measure / A,.3,.02,HR / B,.2,.03,OR"
    assert [weigh(sheet, metric).stopped for metric in ("odds_ratio", "hazard_ratio", "d")] == [
        [0],
        [1],
        [],
    ]
    fisher = "study,yi,vi,measure / A,.3,.02,ZCOR"
    assert [len(weigh(fisher, metric).warnings) for metric in "rz"] == [1, 0]


@pytest.mark.parametrize(
    "said", [("Higher is better", "Y", "N"), ("Scale", "low=good", "high=good")]
)
def test_scales_that_run_both_ways_are_doubted(weigh, said):
    assert "reverse" in weigh(MEANS.format(*said)).warnings[0]


@pytest.mark.parametrize(("mean", "stopped"), [(10.3, []), (12, [2])])
def test_counts_that_run_against_the_means_stop_if_the_effects_are_large(weigh, mean, stopped):
    both = f"{mean},10,2,50,50,10,20"
    sheet = f"study,m1,m2,sd_pooled,n1,n2,events1,events2 / A,{both} / B,{both} / C,,,,40,40,8,15"
    assert weigh(sheet).stopped == stopped


def test_a_test_with_covariates_is_doubted(weigh):
    (warning,) = weigh("study,t,n1,n2,Analysis / A,2.1,20,21,ANCOVA / B,1.1,30,30,ANOVA").warnings
    assert "row 2 (A)" in warning


def test_a_setting_against_its_header_is_doubted(weigh):
    weighed = weigh("study,HR,ci_low,ci_high / A,2,1,4", columns={"odds_ratio": "HR"})
    assert 'column "HR"' in weighed.warnings[0]


@pytest.mark.parametrize(
    ("sheet", "fix"),
    [
        ("Study,T,R,N / A,Drug,5,50 / A,Placebo,9,50 / B,Drug,4,40 / B,Placebo,8,40", "Placebo"),
        ("Study,T,N,Mean,SD / A,1,9,5,1 / A,2,9,4,1 / B,1,9,6,1 / B,2,9,4,1", None),
    ],
)
def test_arms_are_not_taken_for_effects(weigh, sheet, fix):
    with pytest.raises(cm.InputError, match="column: T") as stop:
        weigh(sheet)
    assert stop.value.fix == (fix and {"arms": {"column": "T", "control": fix}})


def _column(header, cells, rest=""):
    more = "".join(f",{name}" for name in rest.split())
    lines = (f"S{at},{cell},{40 + at}{f',.{at + 1}' * bool(rest)}" for at, cell in enumerate(cells))
    return " / ".join([f"study,{header},n{more}", *lines])


@pytest.mark.parametrize(("header", "cells"), [("T", [4, 8, 12, 4, 8, 52]), ("d", [3, 12, 7])])
def test_whole_numbers_are_no_statistic(weigh, header, cells):
    with pytest.raises(cm.InputError, match=f'"{header}" holds only whole numbers'):
        weigh(_column(header, cells))
    stated = weigh(_column(header, cells), columns={header.lower(): header})
    assert len(stated.effects) == len(cells)
    beside_r = weigh(_column(header, cells, "r"))
    assert (beside_r.studies.other[header].tolist(), beside_r.warnings) == (cells, [])


@pytest.mark.parametrize(
    ("sheet", "header"),
    [
        ("study,M,F,n,p,direction / A,10,30,40,.01,+ / B,25,25,50,.2,+", "F"),
        ("study,m1,m2,d,t,n / A,14,10,4,2.1,40 / B,9.5,7,2.5,1.4,40", "d"),
        ("study,T,r,n / A,post,.3,40 / B,follow-up,.2,40", "T"),
    ],
)
def test_neighbours_show_that_a_letter_is_something_else(weigh, sheet, header):
    weighed = weigh(sheet)
    assert (header in weighed.studies.other, len(weighed.effects)) == (True, 2)


@pytest.mark.parametrize(
    "sheet",
    ["study,z,SE,n / A,.31,.1,103 / B,.55,.2,28", "study,z,r,n / A,.31,.30,103 / B,.55,.5,28"],
)
def test_a_z_with_the_marks_of_fishers_is_fishers(weigh, sheet):
    assert weigh(sheet, "z").effects["yi"].tolist() == pytest.approx([0.31, 0.55], abs=0.001)


@pytest.mark.parametrize(
    ("sheet", "count"),
    [
        ("author,study,r,n / Lee,1,.1,50 / Lee,2,.2,60 / Kim,1,.3,70 / Kim,1,.4,70", 3),
        ("Article,Study,r,n / X,Exp. 1a,.1,50 / X,Exp. 1b,.2,60 / Y,Exp. 1a,.3,70", 3),
        ("paper,study,r,n / X,1,.1,50 / Y,2,.2,60 / Z,2,.3,60 / W,3,.3,70", 3),
        ("paper,study,r,n / X,SPRINT,.1,50 / Y,SPRINT,.2,50", 1),
    ],
)
def test_numbers_that_start_again_in_each_paper_are_different_studies(weigh, sheet, count):
    assert weigh(sheet).effects["study"].nunique() == count


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("icc", [1.7, -3.0]),
        ("icc", [0.8, 0.9]),
        ("beta", [0.2, 0.3]),
        ("events", ["war", "flood"]),
        ("u", ["1 (urban)", "2 (rural)"]),
        ("auc", [120.0, 340.0]),
        ("auc", ["0.7", "see text"]),
        ("eta2", [0.1, 0.2]),
        ("control_group", ["waitlist", "placebo"]),
        ("hazard_ratio", ["1.2 (1.0-1.5)", "2 (1-4)"]),
    ],
)
def test_a_header_that_needs_company_stays_a_moderator(load, header, cells):
    plain = pd.DataFrame({"study": ["A", "B"], "d": [0.2, 0.5], "n1": [20, 30], "n2": [21, 31]})
    effects = cm.convert(load(plain.assign(**{header: cells})), "d")
    pd.testing.assert_frame_equal(effects[["yi", "vi"]], cm.convert(plain, "d")[["yi", "vi"]])
    assert list(map(str, effects[header])) == list(map(str, cells))
    assert f"reported_{header}" not in effects


def test_company_may_come_from_a_setting(weigh):
    sheet = "study,d,n1,n2,Cluster size / A,.3,100,100,10"
    assert "icc" in weigh(sheet).warnings[0]
    filled = weigh(sheet, fill={"icc": 0.1})
    assert filled.studies.rows["cluster_size"][0] == filled.effects["Cluster size"][0] == 10


COUNTS = "study,events1,n1,events2,n2"
A, B, C, D = "A,5,50,9,48", "B,3,40,7,41", "C,8,61,6,60", "D,2,20,4,22"


@pytest.mark.parametrize(
    ("sheet", "stopped"),
    [
        (f"{COUNTS} / {A} / {B} / Death,8,90,16,89", [2]),
        (
            f"{COUNTS} / All,18,171,26,171 / X,8,90,16,89 / {A} / {B} / Y,10,81,10,82 / {C} / {D}",
            [0, 1, 4],
        ),
        (f"{COUNTS} / A,2,20,4,20 / {B} / A,3,30,5,28 / {C} / {A}", [4]),
        ("study,m1,sd1,n1,m2,sd2,n2 / A,4,1,10,5,1,10 / B,8,1,30,9,1,30 / Both,7,2,40,8,2,40", [2]),
        ("study,r,n / A,.1,50 / B,.3,70 / C,.5,60 / RE model,.31,180", [3]),
        (f"{COUNTS} / {A} / {B} / C,9,90,12,89", []),
        ("study,m1,sd1,n1,m2,sd2,n2 / A,4,1,10,5,1,10 / B,8,1,30,9,1,30 / C,5,2,40,8,2,40", []),
        ("study,r,n / A,.1,20 / B,.3,20 / C,.2,40", []),
    ],
)
def test_a_total_of_other_rows_stops(weigh, sheet, stopped):
    assert weigh(sheet).stopped == stopped


@pytest.mark.parametrize(
    ("when", "reason", "used"),
    [("Death", "a total", 2), (["A", "B"], "parts", 1), ("Death", None, 3)],
)
def test_a_total_is_settled_by_a_case(weigh, when, reason, used):
    case = {"when": {"study": when}, "set": {"exclude": reason}}
    weighed = weigh(f"{COUNTS} / {A} / {B} / Death,8,90,16,89", cases=[case])
    assert (weighed.stops, len(weighed.effects)) == ([], used)


def test_a_total_among_the_rows_of_its_study_is_left_out_by_its_remedy(read):
    sheet = f"{COUNTS}\nA,2,20,4,20\nA,3,30,5,28\n{A}"
    (finding,) = [each for each in read(sheet).findings if each.level == "invalid"]
    rows = read(sheet, **finding.choices[0].settings).rows
    assert rows["left_out"].tolist() == ["", "", "Excluded: a total"]


def test_a_subgroups_total_at_the_end_stops(weigh):
    rows = f"{COUNTS},Age / {A},young / {B},old / {C},young / {D},old / Youth,{{}},111,15,108,{{}}"
    assert weigh(rows.format(13, "")).stopped == weigh(rows.format(13, "all")).stopped == [4]
    assert weigh(rows.format(12, "")).stopped == []


@pytest.mark.parametrize(
    "label", ["Random effects model", "RE Model", "D+L Overall", "Pooled OR", "Weighted mean"]
)
def test_a_models_estimate_is_no_study(weigh, label):
    assert weigh(f"study,g,se / Mean 2019,.3,.1 / Fixx,.5,.2 / {label},.34,.09").stopped == [2]


@pytest.mark.parametrize(
    ("said", "is_paired"),
    [
        (("Design (B/W)", "W", "B"), True),
        (("Manipulation", "WS", "BS"), True),
        (("Study design", "Within-Ss", "Between-Ss"), True),
        (("Design", "R; DB; CO", "R; DB; P"), True),
        (("Design", "X-over", "RCT"), True),
        (("Test", "t-test (dep.)", "t-test (indep.)"), True),
        (("Independent groups?", "no", "yes"), True),
        (("Design", "CO", "CC"), False),
        (("Race", "W", "B"), False),
        (("Test", "non-paired t", "independent t"), False),
    ],
)
def test_a_code_means_paired_only_beside_its_opposite(weigh, said, is_paired):
    assert weigh(MEANS.format(*said)).stopped == [0] * is_paired


@pytest.mark.parametrize(
    ("said", "stopped"),
    [
        (("Error type", "2SE", "SD"), [0]),
        (("Error type", "LSD", "SD"), [0]),
        (("Drug", "LSD", "LSD"), []),
        (("Include?", "no", "yes"), [0]),
        (("Included in meta-analysis", "1", "0"), [1]),
        (("Final decision", "Excluded (duplicate)", "Included"), [0]),
        (("Excluded", "1", "0"), []),
        (("Included in the 2010 review", "no", "yes"), []),
        (("Status", "published", "unpublished"), []),
    ],
)
def test_what_else_a_column_may_say_against_a_row(weigh, said, stopped):
    assert weigh(MEANS.format(*said)).stopped == stopped


def test_a_row_that_is_not_included_is_settled_either_way(weigh):
    sheet = MEANS.format("Include", "no", "yes")
    case = {"when": {"Include": "no"}, "set": {"exclude": None}}
    settled = (weigh(sheet).fixes[0], {"cases": [case]}, {"where": {"Include": "no"}})
    assert [list(weigh(sheet, **each).effects["study"]) for each in settled] == [
        ["B"],
        ["A", "B"],
        ["A"],
    ]


def test_a_note_that_an_se_was_converted_is_no_doubt(weigh):
    assert weigh(MEANS.format("Notes", "SEM→SD", "")).warnings == []


@pytest.mark.parametrize(
    "said", [("Risk measure", "Hazard ratio (adjusted)"), ("Model", "Cox regression")]
)
def test_hazards_in_other_words_are_no_odds(weigh, said):
    sheet = "study,OR,ci_low,ci_high,{} / A,2,1,4,{} / B,3,1.5,6,".format(*said)
    assert weigh(sheet, "odds_ratio").stopped == [0]


def test_a_header_of_several_ratios_is_doubted(weigh):
    weighed = weigh("study,OR/HR,ci_low,ci_high / A,2,1,4", columns={"odds_ratio": "OR/HR"})
    assert "OR/HR" in weighed.warnings[0]


@pytest.mark.parametrize(
    ("sheet", "count"),
    [
        ("Authors (year),Study,r,n / Ash,1,.1,50 / Elm,1,.2,60 / Fir,1,.3,70", 3),
        ("From,Study,r,n / Ash 2011,Exp. 1,.1,50 / Elm 2012,Exp. 1,.2,60", 2),
        ("ID,Study,r,n / 101,1,.1,50 / 102,1,.2,60 / 103,1,.3,70", 3),
        ("ID,Study,r,n / 1,1,.1,50 / 2,1,.2,50 / 3,2,.3,70", 2),
        ("Author,Study,r,n / Ash,cohort,.1,50 / Elm,cohort,.2,60 / Fir,Case-control,.3,70", 3),
        ("Study,r,n / Field,.1,50 / Field,.2,50 / Ash,.3,70", 2),
    ],
)
def test_a_label_that_many_papers_share_is_not_one_study(weigh, sheet, count):
    assert weigh(sheet).effects["study"].nunique() == count


@pytest.mark.parametrize(
    "sheet",
    [
        "study,d,n1,n2,Favours / A,.5,50,50,control / B,.3,50,50,treatment",
        "study,r,n,Direction of effect / A,.5,50,negative / B,.3,50,positive",
        "study,t,n,Mean diff (95% CI) / A,2.6,50,−3.1 (−5.5 to −0.7) / B,2.1,50,2 (0.1 to 3.9)",
        "study,Arm 1,Arm 2,m1,m2,sd_pooled,n / A,Placebo,X,9,10,2,40 / B,X,Placebo,11,9,2,50",
    ],
)
def test_a_sign_that_another_column_contradicts_stops(weigh, sheet):
    first = weigh(sheet)
    assert first.stopped == [0]
    sign = 1 if "Placebo" in sheet else -1
    mended = weigh(sheet, **first.fixes[0]).effects["yi"]
    assert (mended[0] * sign > 0, mended[1] > 0) == (True, True)


@pytest.mark.parametrize(
    ("sheet", "stopped"),
    [
        ("study,m1,m2,t,n / A,10,12,2.6,50 / B,12,9,3.1,50", [0]),
        ("study,m1,m2,t,n / A,10,12,2.6,50 / B,12,9,-3.1,50", []),
        ("study,d,n,Favours / A,.5,50,control / B,-.3,50,treatment", []),
        ("study,d,n / A,-99,50 / B,.3,50", [0]),
        ("study,m1,sd1,m2,sd2,n / A,999,999,999,999,50 / B,5,1,4,1,50", [0]),
        ("study,m1,sd1,m2,sd2,n,t / A,6,1,4,1,50,999 / B,5,1,4,1,50,", []),
    ],
)
def test_only_numbers_that_are_probably_wrong_stop(weigh, sheet, stopped):
    assert weigh(sheet).stopped == stopped


@pytest.mark.parametrize(
    ("sizes", "first", "second"), [("n", "4", "3"), ("N,Replicates", "120,4", "60,3")]
)
def test_the_size_of_each_group_is_not_halved(weigh, sizes, first, second):
    sheet = f"study,m1,sd1,m2,sd2,{sizes} / A,12,2,10,1,{first} / B,25,4,22,4,{second}"
    (fix,) = weigh(sheet, "mean_difference").fixes
    variances = weigh(sheet, "mean_difference", **fix).effects["vi"]
    assert variances.tolist() == pytest.approx([5 / 4, 32 / 3])
    assert not weigh(sheet, **weigh(sheet).offered()[0]).stops


@pytest.mark.parametrize("design", ["pre-post", "Repeated measures"])
def test_a_trial_of_two_groups_may_be_called_pre_post(weigh, design):
    sheet = f"study,d,n1,n2,design / A,.5,30,{{}},{design}"
    for n2, fill in ((30, {}), (31, {"r_within": 0.5})):
        assert weigh(sheet.format(n2), fill=fill).effects["coefficient_type"].tolist() == ["smd"]
    for n2 in (30, ""):
        assert weigh(sheet.format(n2), fill={"r_within": 0.5}).studies.rows["design"][0] == "paired"


def test_a_statistic_without_signs_is_doubted_and_not_the_one_that_has_them(weigh):
    sheet = "study,yi,vi,r,n / A,-.3,.04,.68,30 / B,-.2,.05,.6,24 / C,.4,.04,,30"
    assert weigh(sheet).stopped == [0, 1]
    assert weigh(sheet, columns={"r": None}).effects["yi"].tolist() == [-0.3, -0.2, 0.4]


def test_a_comma_in_raw_units_may_separate_thousands(weigh):
    sheet = 'study,yi,sei / A,"1,720",0.5 / B,0.9,0.4'
    assert [weigh(sheet, metric).stopped for metric in ("mean_difference", "d")] == [[0], []]
    assert weigh('study,md,se / A,2500.5,"1,100"', "mean_difference").stopped == [0]


def test_the_se_of_a_ratio_is_not_that_of_its_logarithm(weigh):
    sheet = "study,OR,se,ci_low,ci_high / A,3,1.06,1.5,6 / B,2,.71,1,4"
    (fix,) = weigh(sheet, "odds_ratio").fixes
    variance = (math.log(2) / 1.96) ** 2
    assert weigh(sheet, "odds_ratio", **fix).effects["vi"][0] == pytest.approx(variance, rel=1e-3)


@pytest.mark.parametrize("said", [("Central tendency", "median"), ("Mean type", "geometric")])
def test_other_averages_are_no_means(weigh, said):
    assert weigh(MEANS.format(*said, "mean")).stopped == [0]


def test_a_ditto_mark_names_no_study(weigh):
    assert weigh("study,r,n / A,.1,50 / 〃,.2,50 / B,.3,60 / ibid.,.4,60").stopped == [1, 3]


@pytest.mark.parametrize("said", [("Time point", "Baseline", "Post"), ("Multiplier", "-1", "1")])
def test_rows_that_may_cancel_the_effect_are_doubted(weigh, said):
    assert said[0] in weigh(MEANS.format(*said)).warnings[0]


@pytest.mark.parametrize(
    "test", ["t,df / A,experiment,18,19,2,36", "z,df / A,experiment,18,19,2,36"]
)
def test_unequal_groups_with_one_degree_of_freedom_too_many_are_no_pairs(weigh, test):
    weighed = weigh(f"study,design,n1,n2,{test}")
    assert (weighed.stops, len(weighed.effects)) == ([], 1)


def test_the_numerators_degrees_of_freedom_are_not_the_tests(weigh):
    sheet = "study,t,df,n / A,2,1,40"
    (fix,) = weigh(sheet, "r").fixes
    assert weigh(sheet, "r", **fix).effects["yi"][0] == pytest.approx(2 / math.sqrt(42))


def test_naming_a_size_ends_the_stop_but_not_the_doubt(weigh):
    sheet = "study,m1,sd1,m2,sd2,Replicates / A,12,2,10,1,8"
    weighed = weigh(sheet, columns={"n": "Replicates"})
    assert weighed.stops == []
    assert "the size of each" in weighed.warnings[0]


def test_a_hazard_ratio_with_its_p_has_no_route_to_an_odds_ratio(weigh):
    (reason,) = weigh("study,hazard_ratio,p / A,.7,.03", "odds_ratio").left_out["reason"]
    assert "No route from the hazard ratio" in reason


def test_papers_whose_sizes_add_up_by_chance_are_no_total(weigh):
    sheet = "study,r,n / Ash 2001,.1,50 / Elm 2004,.3,70 / Fir 2009,.5,60 / {},.31,180"
    assert weigh(sheet.format("Oak 2012")).stopped == []
    assert weigh(sheet.format("All three")).stopped == [3]


def test_signs_of_a_risk_of_bias_are_no_blanks(read):
    studies = read("study,r,n,Blinding\nA,.1,50,+\nB,.2,60,?\nC,.3,70,-\n")
    assert studies.other["Blinding"].tolist() == ["+", "?", "-"]
