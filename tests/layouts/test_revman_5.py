"""RevMan 5's exports and reviews, with invented studies."""

import math

import pytest
from sheet_rows import printed

import commensura as cm
from commensura.errors import InputError
from commensura.sheets.files import rm5

ONE_OUTCOME = """Name,Data Type,Mean 1,SD 1,Total 1,Mean 2,SD 2,Total 2,Z
Pain,CON,,,150,,,150,3.85
Alder,,4.1,2.1,50,5.2,2.2,50,
Birch,,3.9,1.9,40,4.6,2.1,40,
Cedar,,4.4,2.3,60,5.5,2.4,60,
"""
EXPORT = """Comparison Number,Outcome Number,Subgroup Number,Name,Data Type,Statistical Method,\
Effect Measure,Analysis Model,Events 1,Mean 1,SD 1,Total 1,Events 2,Mean 2,SD 2,Total 2,\
Effect Estimate,SE,CI Start,CI End,Weight,Z
1,0,0,Drug against placebo,,,,,,,,,,,,,,,,,,
1,1,0,Death,DIC,MH,RR,Fixed,10,,,150,24,,,150,0.43,,0.21,0.86,100,2.4
1,1,1,Adults,DIC,MH,RR,Fixed,10,,,100,20,,,100,0.5,,0.25,1.01,81.6,1.9
1,1,1,Alder,,,,,10,0,0,100,20,0,0,100,0.5,0.3606,0.2466,1.0136,81.6,
1,1,2,Children,DIC,MH,RR,Fixed,0,,,50,4,,,50,0.11,,0.01,2.01,18.4,1.5
1,1,2,Birch,,,,,0,0,0,50,4,0,0,50,0.1111,1.4775,0.0061,2.0108,18.4,
1,10,0,Survival,IV,IV,Hazard Ratio,Random,0,,,0,0,,,0,0.7,,0.5,0.9,100,2.1
1,10,0,Alder,,,,,0,0,0,0,0,0,0,0,0.5,0.2,0.3379,0.74,50,
1,10,0,Cedar,,,,,0,0,0,0,0,0,0,0,1,0.2,0.6757,1.4799,50,
"""
REVIEW = """<?xml version="1.0" encoding="UTF-8"?>
<COCHRANE_REVIEW><STUDY ID="STD-M_x00fc_ller" NAME="Müller 2001" YEAR="2001"/>
<STUDY ID="STD-Birch" NAME="Birch 2002" YEAR="2002"/>
<ANALYSES_AND_DATA><COMPARISON NO="1"><NAME>Drug</NAME>
<DICH_OUTCOME NO="1" METHOD="PETO" EFFECT_MEASURE="PETO_OR" TOTALS="SUB" CI_TOTAL="99" Z="1">
<NAME>Death at <I>any</I> time</NAME>
<DICH_SUBGROUP NO="1" EVENTS_1="10" TOTAL_1="100" EVENTS_2="20" TOTAL_2="100"><NAME>Early</NAME>
<DICH_DATA STUDY_ID="STD-M_x00fc_ller" EVENTS_1="10" TOTAL_1="100" EVENTS_2="20" TOTAL_2="100"/>
</DICH_SUBGROUP><DICH_SUBGROUP NO="2"><NAME>Late</NAME>
<DICH_DATA STUDY_ID="STD-Birch" EVENTS_1="0" TOTAL_1="50" EVENTS_2="4" TOTAL_2="50"/>
</DICH_SUBGROUP></DICH_OUTCOME>
<OTHER_OUTCOME NO="2"><NAME>Text</NAME><OTHER_DATA STUDY_ID="STD-Birch"/></OTHER_OUTCOME>
<IPD_OUTCOME NO="3"><NAME>Survival</NAME><EFFECT_MEASURE>Hazard Ratio</EFFECT_MEASURE>
<IPD_DATA STUDY_ID="STD-Birch" EVENTS_1="9" TOTAL_1="50" EVENTS_2="9" TOTAL_2="50" O_E="0" VAR="4"/>
<IPD_DATA STUDY_ID="STD-M_x00fc_ller" EVENTS_1="0" TOTAL_1="0" O_E="-3" VAR="6"/></IPD_OUTCOME>
<DICH_OUTCOME NO="4" METHOD="IV" EFFECT_MEASURE="RR" RANDOM="YES" SWAP_EVENTS="YES">
<NAME>Well</NAME>
<DICH_DATA STUDY_ID="STD-Birch" EVENTS_1="10" TOTAL_1="50" EVENTS_2="30" TOTAL_2="50"/>
</DICH_OUTCOME></COMPARISON></ANALYSES_AND_DATA></COCHRANE_REVIEW>
"""


def test_the_pooled_row_is_no_study(saved):
    path = saved(ONE_OUTCOME)
    overall = cm.fit(cm.convert(path, "d")).overall
    found = [overall[name] for name in ("estimate", "ci_low", "ci_high")]
    assert found == [printed("-.447"), printed("-.676"), printed("-.218")]
    (left_out,) = cm.left_out(path, "d").itertuples()
    assert (left_out.row, left_out.study) == (2, "Pain")
    assert "pooled" in left_out.reason


def test_a_data_type_that_was_filled_down_marks_no_study_as_pooled(saved):
    filled = ONE_OUTCOME.replace("r,,", "r,CON,").replace("h,,", "h,CON,")
    assert cm.convert(saved(filled), "d")["study"].tolist() == ["Alder", "Birch", "Cedar"]


def test_outcomes_are_pooled_only_on_request(saved):
    path = saved(EXPORT)
    for where in ({}, {"Comparison Number": 1}):
        with pytest.raises(InputError, match=r'"1\.1 Death", "1\.10 Survival".*where'):
            cm.read_studies(path, where=where)
    for where in ({"Analysis": {"blank": False}}, {"Outcome Number": [1, 10]}):
        assert (cm.read_studies(path, where=where).rows["left_out"] == "").sum() == 4


def test_names_are_carried_down_and_a_true_zero_stays(saved, as_drafted):
    effects, model = as_drafted(saved(EXPORT))
    assert effects["Subgroup"].tolist() == ["Adults", "Children"]
    assert effects["events1"].tolist() == [10, 0]
    # Mantel-Haenszel, with 0.5 added to Birch's cells.
    assert math.exp(model.overall["estimate"]) == pytest.approx((5 + 0.25) / (10 + 2.25))


@pytest.mark.parametrize("estimates", [("0.5", "1"), ("-0.693147", "0")])
def test_a_generic_ratio_may_be_exported_as_its_logarithm(saved, drafted, as_drafted, estimates):
    text = EXPORT.replace("0.5,0.2,", f"{estimates[0]},0.2,").replace(
        "1,0.2,", f"{estimates[1]},0.2,"
    )
    outcome = drafted(saved(text)).outcomes[1]
    assert (outcome.settings["metric"], outcome.settings["model"]) == (
        "hazard_ratio",
        {"tau2": "DL"},
    )
    assert outcome.questions == ()
    effects, _ = as_drafted(saved(text), 1)
    assert effects["yi"].tolist() == pytest.approx([math.log(0.5), 0], abs=1e-6)
    assert effects["vi"].tolist() == pytest.approx([0.04, 0.04])


def test_a_generic_difference_may_have_a_separator_of_thousands(saved):
    path = saved(
        "Name,Data Type,Effect Estimate,SE,CI Start,CI End\n"
        "Costs,IV,,,,\n"
        'Alder,,"1,720",500.5,739.04,"2,700.96"\n'
    )
    assert cm.convert(path, "mean_difference")["yi"].tolist() == [1720]


def test_a_review_gives_each_outcome_its_own_measure_and_model(saved, drafted, as_drafted):
    path = saved(REVIEW, "review.rm5")
    early, late, survival, well = (outcome.settings for outcome in drafted(path).outcomes)
    assert early["where"] == {"Analysis": "1.1 Death at any time", "Subgroup": "Early"}
    assert late["model"] == {"tau2": "none", "pooling": "peto", "level": 0.99}
    assert (survival["metric"], well["metric"]) == ("hazard_ratio", "risk_ratio")
    assert well["model"] == {"tau2": "DL"}

    effects, model = as_drafted(path, 2)
    assert effects["study"].tolist() == ["Birch 2002", "Müller 2001"]
    assert model.overall["estimate"] == pytest.approx(-3 / 10)
    assert as_drafted(path, 3)[0]["yi"].tolist() == pytest.approx([math.log(40 / 20)])


@pytest.mark.parametrize(
    ("text", "fact"),
    [
        (REVIEW[:400], "damaged.*line"),
        ('<!DOCTYPE COCHRANE_REVIEW [<!ENTITY a "b">]><COCHRANE_REVIEW/>', "entities"),
        ("<COCHRANE_REVIEW/>", "no comparison"),
        (f"<COCHRANE_REVIEW>{' ' * 1_000_000}</COCHRANE_REVIEW>", "larger than 1 MB"),
    ],
    ids=["cut short", "entities", "empty", "too large"],
)
def test_a_review_that_cannot_be_read(saved, monkeypatch, text, fact):
    monkeypatch.setattr(rm5, "MAX_XML_BYTES", 1_000_000)
    with pytest.raises(InputError, match=f"review.rm5.*{fact}"):
        cm.read_studies(saved(text, "review.rm5"))


def generic_review(measure, estimates, is_logged, attributes=""):
    shown = math.exp if is_logged else float
    rows = "".join(
        f'<IV_DATA STUDY_ID="STD-{name}" EFFECT_SIZE="{shown(y)}" SE="{abs(y) / 2}" '
        f'CI_START="{shown(y - 0.98 * abs(y))}" CI_END="{shown(y + 0.98 * abs(y))}"/>'
        for name, y in zip(("Alder", "Birch"), estimates, strict=True)
    )
    return (
        '<COCHRANE_REVIEW><ANALYSES_AND_DATA><COMPARISON NO="1"><NAME>Drug</NAME>'
        f'<IV_OUTCOME NO="1" Z="1" {attributes}><NAME>Falls</NAME>'
        f"<EFFECT_MEASURE>{measure}</EFFECT_MEASURE>{rows}</IV_OUTCOME>"
        "</COMPARISON></ANALYSES_AND_DATA></COCHRANE_REVIEW>"
    )


@pytest.mark.parametrize(
    ("measure", "estimates", "is_logged", "metric"),
    [
        ("Log odds ratio", (0.4, 0.9), False, "odds_ratio"),
        ("lnHR", (-0.4, 0.9), False, "hazard_ratio"),
        ("Log odds ratio", (0.4, 0.9), True, "odds_ratio"),
        ("Ratio of means", (0.4, -0.2), True, "ratio_of_means"),
        ("Risk Difference (%)", (-5, 0.5), False, "mean_difference"),
        ("Risk Difference", (-5, 12), False, "mean_difference"),
        ("Risk Difference (95% CI)", (-0.05, 0.12), False, "risk_difference"),
    ],
)
def test_a_generic_measure_is_drafted_by_its_name(
    saved, drafted, as_drafted, measure, estimates, is_logged, metric
):
    path = saved(generic_review(measure, estimates, is_logged), "review.rm5")
    (outcome,) = drafted(path).outcomes
    assert (outcome.settings["metric"], outcome.questions) == (metric, ())
    assert as_drafted(path)[0]["yi"].tolist() == pytest.approx(estimates)


def test_rows_on_another_metric_are_left_out_when_invalid_rows_are(saved):
    path = saved(generic_review("Hazard Ratio", (0.4, 0.9), True), "review.rm5")
    studies = cm.read_studies(path, on_invalid="exclude")
    assert cm.convert(studies, "odds_ratio").empty
    assert cm.left_out(studies, "odds_ratio")["reason"].str.contains("hazard_ratio").sum() == 2


def test_studies_that_revman_does_not_total_are_asked_about(saved, drafted):
    path = saved(generic_review("Hazard Ratio", (0.4, 0.9), True, 'TOTALS="NO"'), "review.rm5")
    assert "without a total" in drafted(path).outcomes[0].questions[0].text
    warnings = [each.message for each in cm.read_studies(path).findings if each.level == "warning"]
    assert any("without any total" in each for each in warnings)


def test_risk_of_bias_is_read_from_a_review(saved, drafted):
    items = """<QUALITY_ITEMS><QUALITY_ITEM><NAME>Concealment</NAME><QUALITY_ITEM_DATA>
    <QUALITY_ITEM_DATA_ENTRY RESULT="NO" STUDY_ID="STD-Birch"/>
    <QUALITY_ITEM_DATA_ENTRY RESULT="UNKNOWN" STUDY_ID="STD-Alder"><DESCRIPTION><P>Not said</P>
    </DESCRIPTION></QUALITY_ITEM_DATA_ENTRY></QUALITY_ITEM_DATA></QUALITY_ITEM>
    <QUALITY_ITEM><NAME>Blinding</NAME><QUALITY_ITEM_DATA>
    <QUALITY_ITEM_DATA_ENTRY RESULT="YES" STUDY_ID="STD-Alder"/>
    <QUALITY_ITEM_DATA_ENTRY RESULT="UNKNOWN" STUDY_ID="STD-Birch"><DESCRIPTION/>
    </QUALITY_ITEM_DATA_ENTRY></QUALITY_ITEM_DATA></QUALITY_ITEM></QUALITY_ITEMS><ANALYSES"""
    review = generic_review("Hazard Ratio", (0.4, 0.9), True).replace("<ANALYSES", items)
    path = saved(review, "review.rm5")
    domains = drafted(path).outcomes[0].settings["risk_of_bias"]
    assert domains == ["Concealment (judgement)", "Blinding (judgement)"]
    judged = cm.read_studies(path).other[domains].fillna("").to_numpy().tolist()
    assert judged[2:] == [["Unclear risk", "Low risk"], ["High risk", ""]]
