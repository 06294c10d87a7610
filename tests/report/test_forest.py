"""The forest plot's lines and columns, and the judgements of risk of bias."""

import numpy as np
import pandas as pd
import pytest
from report.composed import invented_trials, report_of

from commensura import InputError
from commensura.report.figures.interval_layout import Row
from commensura.report.figures.intervals import IntervalPlot
from commensura.report.sections.forest.figures import Forest

QUICK = {"skip": ["multiverse", "conversion", "leave_one_out", "small_study", "model"]}
COMMON = {"metric": "risk_ratio", "model": {"tau2": "none"}, "sensitivity": QUICK}


def rows_of(report, kind):
    return [row for row in Forest(report.results).plot.rows if row.kind == kind]


def common_effect(trials):
    a, n1, c, n2 = (trials[name] for name in ("events1", "n1", "events2", "n2"))
    return np.average(np.log(a / n1 / (c / n2)), weights=1 / (1 / a - 1 / n1 + 1 / c - 1 / n2))


def test_events_and_totals_stand_beside_each_study_and_are_summed(bcg):
    first, (overall,) = rows_of(bcg, "point")[0], rows_of(bcg, "diamond")
    assert (first.label, *first.before) == ("Aronson 1948", "4", "123", "11", "139")
    assert overall.before == ["1,065", "191,064", "1,510", "166,283"]
    assert {"BCG", "No vaccine", "Events", "Total"} <= set(bcg.labels("forest"))


def test_groups_order_and_columns_follow_the_settings():
    trials = invented_trials(9)
    forest = {"group_by": "site", "order_by": "dose", "columns": ["dose"]}
    report = report_of(studies=trials, forest=forest, **COMMON)
    ordered = trials.sort_values(["site", "dose"], kind="stable")
    assert [row.label for row in rows_of(report, "heading")] == [
        "Site: mixed",
        "Site: rural",
        "Site: urban",
    ]
    shown = [(row.label, int(row.before[0])) for row in rows_of(report, "point")]
    assert shown == list(zip(ordered["study"], ordered["dose"], strict=True))
    means = [row.result.estimate for row in rows_of(report, "diamond")[:-1]]
    assert means == pytest.approx([common_effect(each) for _, each in trials.groupby("site")])


def test_reversing_a_table_swaps_the_arms_that_are_printed():
    trials = invented_trials(3).assign(reverse=["yes", "", ""])
    first = rows_of(report_of(studies=trials, **COMMON), "point")[0]
    assert first.before[::2] == [str(trials[name][0]) for name in ("events2", "events1")]


def test_narrow_columns_widen_for_their_header_and_every_study_has_a_size():
    sheet = pd.DataFrame({"study": list("ABCD"), "t": [2, 1, 3, 2], "n1": [20, 30, 25, None]})
    sheet = sheet.assign(n2=sheet["n1"], n=[None] * 3 + [48], design=[""] * 3 + ["continuous"])
    report = report_of(studies=sheet, metric="d", group_labels=["Tutoring", "Waiting list"])
    assert {"Tutoring", "Waiting", "list"} <= set(report.labels("forest"))
    assert [row.before[-1] for row in rows_of(report, "point")] == ["40", "60", "50", "48"]


@pytest.mark.parametrize("size, count", [(70, 1), (76, 2), (150, 3)])
def test_each_page_of_a_long_plot_is_mostly_full_and_names_its_group(bcg, size, count):
    rows = [Row("heading", "Adults"), *[Row("point", "A", bcg.results.overall)] * size]
    plot = IntervalPlot(rows, bcg.results.scale, "Study")
    heights = [72 * page.get_figheight() for page in plot.draw()]
    assert len(heights) == count
    assert all(500 < height < 665 for height in heights)  # A4 has 742 points within the margins
    assert all(page[0].cells[0][0].startswith("Adults") for page in plot.pages())


def test_hundreds_of_effects_get_one_line_for_each_study():
    lines = rows_of(
        report_of(studies=invented_trials(240, 8), metric="risk_ratio", sensitivity=QUICK), "point"
    )
    assert [(row.label, row.before[0]) for row in lines] == [
        (f"Invented{n:03}", "8") for n in range(30)
    ]
    assert sum(float(row.after[-1].rstrip("%")) for row in lines) == pytest.approx(100, abs=0.5)


@pytest.mark.parametrize("setting", ["group_by", "order_by", "columns"])
def test_an_unknown_column_is_named_with_its_setting(setting):
    with pytest.raises(InputError, match=rf'forest\.{setting}.*"sit".*"site"'):
        report_of(studies=invented_trials(3), forest={setting: "sit"}, **COMMON)


def judged_trials():
    return invented_trials(6).assign(
        Blinding=["low", "High risk", "Low", "unclear", "low", ""],
        Attrition=["low", "low", "Some concerns", "low", "high", "low"],
    )


def test_risk_of_bias_is_marked_summed_up_and_refitted_without():
    trials = judged_trials()
    report = report_of(studies=trials, risk_of_bias=["Blinding", "Attrition"], **COMMON)
    assert rows_of(report, "point")[1].judgements == ["high", "low"]
    worst = ["low", "high", "some concerns", "some concerns", "high", "not judged"]
    assert report.table("studies")["Risk of bias"] == worst
    expected = common_effect(trials.drop([1, 4]))
    (refit,) = (v for v in report.results.sensitivity.variants if v.family == "risk_of_bias")
    assert refit.result.estimate == pytest.approx(expected)
    assert f"2 studies at high risk, RR = {np.exp(expected):.2f}" in report.text("summary")
    assert report.labels("risk-of-bias")[:5] == ["Blinding", "3", "1", "1", "1"]


def test_a_study_is_judged_by_its_first_row_where_the_others_are_blank():
    trials = invented_trials(6, 2).assign(Blinding=["high", "", "low", "", "low", "high"])
    judged = report_of(studies=trials, risk_of_bias=["Blinding"], **COMMON).results.sensitivity
    assert judged.risk_of_bias.judgements == [["high", "high", "low", "low", "low", "high"]]


def test_what_is_no_judgement_is_refused_by_row_and_column():
    trials = judged_trials().replace("unclear", "maybe")
    with pytest.raises(InputError, match=r'row 5, column "Blinding": "maybe"'):
        report_of(studies=trials, risk_of_bias=["Blinding"], **COMMON)
    with pytest.raises(InputError, match=r'risk_of_bias.*"Blindng".*"Blinding"'):
        report_of(studies=trials, risk_of_bias=["Blindng"], **COMMON)
