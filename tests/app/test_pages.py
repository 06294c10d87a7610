"""Each step of a review, without a browser. All sheets are invented."""

import io
import math

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from commensura.app.starting import examples
from commensura.drafting.template import KINDS
from commensura.settings import Analysis
from commensura.settings.described import inner_groups, plain_settings
from commensura.settings.review import Flow, ReviewSettings

# The differences of the shared sheet, each with its variance 2 sd² / n.
DIFFERENCES = {2: (2, 32 / 20), 3: (1, 50 / 30), 4: (3, 32 / 25), 5: (-1, 50 / 40)}
ARMS = "Study,T,R,N\n" + "".join(
    f"{study},Alpha,{a},100\n{study},Beta,{b},100\n"
    for study, a, b in [("Ames", 10, 20), ("Bell", 11, 22), ("Cole", 15, 30)]
)


def pooled(effects):
    mean = sum(y / v for y, v in effects) / sum(1 / v for _, v in effects)
    return f"mean difference is {mean:.2f} ".replace("-", "−")


def workbook(tabs):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"strings_to_numbers": True}) as book:
        for name, text in tabs.items():
            tab = book.add_worksheet(name)
            for at, line in enumerate(text.splitlines()):
                tab.write_row(at, 0, line.split(","))
    return file.getvalue()


def places(group, start=""):
    yield from (start + each.name for each in plain_settings(group))
    for name, inner in inner_groups(group).items():
        yield from places(inner, f"{start}{name}.")


FORMS = [("reading", "settings"), ("analysis", "settings"), ("write_up", "settings")]
FORMS += [("write_up", "settings_of_review")]


def test_every_setting_is_on_exactly_one_form(review):
    keys = (key for page, action in FORMS for key in review.open(page).form(action))
    shown = [key.removeprefix("was:") for key in keys if key.startswith("was:")]
    declared = {
        *places(Analysis),
        *places(ReviewSettings, "review."),
        *places(Flow, "review.flow."),
    }
    assert sorted(shown) == sorted(declared - {"review.flow"})


def test_forms_that_are_sent_untouched_change_nothing(review):
    review.file.write_text(
        text := review.file.read_text()
        + """    where: {setting: {contains: [o, i], not: x}, n1: {at_least: 2.0}}
    columns: {n1: [n1, n2], r: null}
    cases: {when: {study: {blank: false}}, set: {reverse: no}}
    recode: {setting: {home: Home}}
    sensitivity: {subsets: {Big: {n1: [30, 40]}}, skip: multiverse}
    certainty: {evidence: randomized, imprecision: serious}
    description: "Two\\nlines "
    formats: [pdf, html]
"""
    )
    for page, action in FORMS:
        assert review.open(page).send(action).status == 200
    assert review.file.read_text() == text
    review.open("analysis").send("settings", {"where/1/value/values": "25"})
    assert "setting: {contains: [o, i], not: x}, n1: {at_least: 25}" in review.file.read_text()


def test_the_estimate_follows_the_settings(review):
    assert pooled(DIFFERENCES.values()) in review.open("analysis").text
    review.send("settings", {"where/pick": '["setting", "home"]'})
    assert pooled([DIFFERENCES[2], DIFFERENCES[3]]) in review.text
    assert "Bell 2004" in review.text and "Cole 2009" not in review.text


@pytest.mark.parametrize(
    "values, marked, said",
    [
        ({"model.level": "95"}, "model.level", "less than 1"),
        ({"model.rho": "0,5"}, "model.rho", "with a point"),
        ({"axis_labels/0": "Better"}, "axis_labels", "Give text"),
        ({"where/0/value/values": "home"}, "where", "Give each"),
    ],
)
def test_a_bad_value_is_marked_at_its_field_and_kept(review, values, marked, said):
    before = review.file.read_bytes()
    review.open("analysis").send("settings", values | {"title": "Kept"})
    assert review.status == 422 and review.file.read_bytes() == before
    assert said in review.html.split(f'id="{marked}:error"')[1].split("</p>")[0]
    assert 'id="title:error"></p>' in review.html
    assert (values | {"title": "Kept"}).items() <= review.form("settings").to_dict().items()


def test_rows_are_excluded_and_reversed_wherever_they_move_to(review):
    review.open("reading").send("rows", {"row": "3", "change": "exclude", "reason": "Not blind"})
    assert "Excluded: Not blind" in review.text
    review.send("rows", {"row": "5", "change": "reverse", "reason": "Lower is better"})
    assert "Lower is better" in review.file.read_text()
    header, *rows = (sheet := review.folder / "config/studies.csv").read_text().splitlines()
    sheet.write_text("\n".join([header, *reversed(rows)]))
    assert (
        "has changed" in review.send("rows", {"row": "2", "change": "exclude", "reason": "x"}).text
    )
    assert pooled([DIFFERENCES[2], DIFFERENCES[4], (1, 50 / 40)]) in review.open("analysis").text
    review.open("reading").send("remove_rule", {"rule": "0"}).send("remove_rule", {"rule": "0"})
    assert pooled(DIFFERENCES.values()) in review.open("analysis").text


def test_one_row_of_a_study_is_excluded_alone(review):
    sheet = review.folder / "config/studies.csv"
    sheet.write_text(sheet.read_text().replace("Cole 2009", "Ames 2001"))
    review.open("reading").send("rows", {"row": "4", "change": "exclude", "reason": "Later"})
    assert review.analysis.cases[0].when == {"study": ["Ames 2001"], "setting": ["clinic"]}
    assert "3 used, 1 left out" in review.text


def test_a_column_is_given_its_meaning(review):
    sheet = review.folder / "config/studies.csv"
    sheet.write_text(sheet.read_text().replace("m2", "xq"))
    assert "There is no estimate yet" in review.open("analysis").text
    review.open("column", header="xq").send("meaning", {"meaning": "m2"})
    assert pooled(DIFFERENCES.values()) in review.open("analysis").text


@pytest.mark.parametrize("label, ratio", [('it is "Alpha"', 2), (None, 0.5)])
def test_an_answer_writes_its_settings_and_closes_the_question(visitor, label, ratio):
    visitor.open("").upload(None, "arms.csv", ARMS)
    assert "Provisional: 1" in visitor.text
    visitor.send("answer", {"label": label} if label else {}, key="control")
    assert "Provisional: " not in visitor.text
    visitor.open("analysis").send("settings", {"metric": "risk_ratio"})
    visitor.send("settings", {"conversion.small_sample_correction": ""})
    assert f"risk ratio is {ratio:.2f}" in visitor.text


def test_settings_in_the_way_of_a_change_are_reset_only_on_request(visitor):
    visitor.open("").upload(None, "arms.csv", ARMS).open("analysis")
    visitor.send("settings", {"model.pooling": "mantel_haenszel"})
    assert visitor.status == 422 and "put back to the default" in visitor.text
    assert visitor.analysis.model.test == "knha_or_z"
    model = visitor.send("settings", {"reset": "yes"}).analysis.model
    assert (model.pooling, model.test) == ("mantel_haenszel", "auto")
    assert visitor.analysis.to_confirm and "Default: none" in visitor.text


def test_a_question_without_a_match_can_be_confirmed(review):
    review.file.write_text(review.file.read_text() + "    to_confirm: {mine: 'Ask Ann?'}\n")
    assert "Ask Ann?" in review.open("reading").text
    assert review.send("answer").analysis.to_confirm == {}


def test_the_tab_is_asked_for_and_can_be_changed(visitor):
    tabs = {"Pain": "study,r,n\nA,.2,30\nB,.3,40", "Falls": "study,r,n\nC,.5,30\nD,.5,40\nE,.5,50"}
    visitor.open("").upload(None, "two.xlsx", workbook(tabs))
    (upload,) = visitor.workspace.uploads.iterdir()
    assert "2 used" in visitor.send(None, {"upload": upload.name, "tab": "Pain"}).text
    assert "3 used" in visitor.send("draft_again", {"tab": "Falls"}).text
    assert visitor.analysis.sheet == "Falls"


def test_a_newer_sheet_is_read_and_the_old_one_kept(review):
    old = (review.folder / "config/studies.csv").read_text()
    review.open("reading").upload("newer", "studies.csv", old + "Eden 2020,20,12,3,20,11,3,home\n")
    assert "5 used" in review.text and (review.folder / "config/studies.csv").read_text() == old
    assert review.upload("newer", "studies.csv", "").status == 422
    assert "4 used" in review.send("undo").text


def test_analyses_are_added_copied_and_removed(review):
    review.open("column", header="setting").send(
        "values", {"use": "split", "value": ["home", "clinic"]}
    )
    assert (
        pooled([DIFFERENCES[4], DIFFERENCES[5]]) in review.open("analysis", analysis="clinic").text
    )
    review.open("analyses", analysis="home").send("copy", {"name": "At home"})
    review.open("analyses").upload("add", "more.csv", "study,r,n\nA,.2,30\nB,.3,40\n")
    review.open("write_up").send("settings_of_review", {"review.outcomes": ["home", "more"]})
    review.open("analyses").send("remove", {"gone": ["pain", "home"]})
    assert list(review.config.analyses) == ["clinic", "at-home", "more"]
    assert review.config.review.outcomes == ["more"]
    assert "needs one" in review.send("remove", {"gone": list(review.config.analyses)}).text


def test_ratings_and_flow_counts_are_entered(review):
    rated = {"certainty.imprecision/rating": "serious", "certainty.imprecision/reason": "Wide."}
    assert review.open("write_up").send("settings", rated).status == 422  # the design is missing
    review.send("settings", {"certainty.evidence": "randomized"})
    assert review.analysis.certainty.imprecision.reason == "Wide."
    found = {"review.flow.identified/0/key": "PubMed", "review.flow.identified/0/value": "50"}
    review.send("settings_of_review", found | {"review.flow.duplicates": "60"})
    assert "60 cannot be taken from the 50" in review.text
    assert (
        "40 records screened"
        in review.send("settings_of_review", {"review.flow.duplicates": "10"}).text
    )


@pytest.mark.parametrize(
    "settings",
    [
        "metric: risk_ratio, forest: {group_by: site, columns: site}, risk_of_bias: bias",
        "metric: odds_ratio, model: {pooling: glmm, moderators: site}, style: apa",
        "metric: risk_difference, model: {pooling: mantel_haenszel}, labels: {site: Place}",
        "metric: proportion, columns: {events: events1, n: n1}, per: 1000",
    ],
)
def test_the_plot_takes_the_reports_options_and_trials_without_events(review, settings):
    rows = ["Ames,4,50,8,50,a,low", "Bell,0,40,0,40,a,high", "Cole,9,70,12,70,b,low"]
    rows += ["Dunn,3,30,7,30,b,high", "Eden,6,90,9,90,a,low"]
    sheet = "\n".join(["study,events1,n1,events2,n2,site,bias", *rows])
    (review.folder / "config/studies.csv").write_text(sheet)
    review.file.write_text(f"analyses: {{a: {{studies: config/studies.csv, {settings}}}}}")
    assert "no estimate" not in review.open("analysis").text
    assert "Bell" in review.html.partition("<svg")[2]


@pytest.mark.parametrize("kind", KINDS)
def test_a_template_is_short_and_waits_for_its_studies(visitor, kind):
    assert "no studies yet" in visitor.open("").send(None, {"kind": kind}).text
    book = CalamineWorkbook.from_path(visitor.folder / "config/studies.xlsx")
    (headers,) = book.get_sheet_by_name("Studies").to_python()
    assert headers == KINDS[kind].columns and len(headers) <= 15


def test_a_filled_template_gives_its_effect(visitor):
    visitor.open("").send(None, {"kind": "survival"})
    text = ",".join(KINDS["survival"].columns) + "\nAmes,2001,,0.5,0.25,1"
    (visitor.folder / "config/studies.xlsx").write_bytes(workbook({"Studies": text}))
    assert f"hazard ratio is {math.sqrt(0.25 * 1):.2f}" in visitor.open("analysis").text


@pytest.mark.parametrize("name", examples())
def test_each_example_shows_its_estimate(visitor, name):
    text = visitor.open("").send(None, {"example": name}).open("analysis").text
    assert "Overall" in text and "no estimate" not in text
    assert name != "anxiety-depression" or "0.61" in text  # Jacobs & Viechtbauer (2017)
