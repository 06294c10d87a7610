"""What the manuscript says, composed in this process."""

from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
from report.composed import Report, report_of
from reviews import CHECKOUT

from commensura.errors import InputError
from commensura.history.ratings import Rated, record_ratings
from commensura.report.review.certainty import DOMAINS, certainty_level, domain_evidence
from commensura.report.review.composition import compose_review
from commensura.report.review.findings import findings_file
from commensura.report.review.flow_diagram import boxes
from commensura.report.review.outcomes import Outcome, Review, entries
from commensura.report.review.plain_words import plain_sentence
from commensura.settings import Config, checked
from commensura.settings.review import Certainty, Flow, ReviewSettings

TRIALS = pd.read_csv(CHECKOUT / "config/exercise-trials.csv")
METRICS = {"pain": "mean_difference", "falls": "risk_ratio", "quality of life": "d"}
QUICK = {"sensitivity": {"skip": ["multiverse", "model"]}}
FLOW = {"identified": {"A": 100}, "duplicates": 10, "excluded_on_screening": 70}


@cache
def results_of(outcome):
    return report_of(
        studies=TRIALS,
        where={"outcome": outcome},
        metric=METRICS[outcome],
        group_labels=["Exercise", "Control"],
        risk_of_bias=["Randomization", "Missing data", "Measurement"],
        **QUICK,
    ).results


def rated(evidence="randomized", **ratings):
    return Certainty(evidence=evidence, **dict.fromkeys(DOMAINS, "not_serious") | ratings)


def changed(outcome, **settings):
    results = results_of(outcome)
    return replace(results, settings=results.settings.changed(**settings))


def review_of(*shown, **settings):
    named = {f"outcome {at}": each for at, each in zip("abc", shown, strict=False)}
    questions = {name: list(each.settings.to_confirm.values()) for name, each in named.items()}
    listed = entries({name: name for name in named}, questions)
    outcomes = [Outcome(**vars(each), results=named[each.name]) for each in listed]
    return Review(ReviewSettings(**settings), outcomes)


def manuscript(*shown, **settings):
    return Report(None, compose_review(review_of(*shown, **settings)))


def suggested(results):
    return {each.domain: each.suggestion for each in domain_evidence(results)}


@pytest.mark.parametrize(
    ("ratings", "level"),
    [
        (rated(), "high"),
        (rated(imprecision="serious"), "moderate"),
        (rated(imprecision="Very serious"), "low"),
        (rated(imprecision="very_serious", risk_of_bias="very_serious"), "very low"),
        (rated("observational"), "low"),
        (rated("observational", dose_response="present"), "moderate"),
        (rated("observational", large_effect="very_large", dose_response="present"), "high"),
        (rated(indirectness=None), None),
        (Certainty(), None),
    ],
)
def test_the_level_is_the_sum_of_all_five_ratings(ratings, level):
    assert certainty_level(ratings) == level


@pytest.mark.parametrize(
    ("review", "own", "message"),
    [
        ({"flow": FLOW | {"duplicates": 101}}, {}, "101 cannot be taken from the 100 that were"),
        ({"flow": FLOW | {"excluded": {"a": 15, "b": 6}}}, {}, "21 cannot be taken from the 20"),
        ({"flow": FLOW | {"other_not_retrieved": 1}}, {}, "1 cannot be taken from the 0"),
        ({"flow": FLOW | {"excluded": {"a": 20}, "studies": 3}}, {}, "leave no report"),
        ({"outcomes": ["pian"]}, {}, 'no analysis is named "pian".*"pain"'),
        ({}, {"certainty": {"imprecision": "serious"}}, "Add evidence: randomized"),
        ({}, {"certainty": {"evidence": "randomized", "imprecision": "bad"}}, "very_serious"),
    ],
)
def test_settings_that_cannot_hold_are_refused(review, own, message):
    analysis = {"studies": "any.csv", "metric": "d"} | own
    with pytest.raises(InputError, match=message):
        checked(Config, {"review": review, "analyses": {"pain": analysis}})


def test_the_boxes_of_the_diagram_follow_by_subtraction():
    others = {"other_identified": {"Web": 9}, "other_not_retrieved": 1, "other_excluded": {"x": 2}}
    earlier = {"studies": 15, "previous_studies": 4, "previous_reports": 6}
    flow = Flow(**FLOW, not_retrieved=2, excluded={"y": 5}, **others, **earlier)
    first_lines = [" ".join(box.lines[0].split()) for box in boxes(flow)]
    for line in ("Records screened (n = 90)", "Reports assessed for eligibility (n = 18)"):
        assert line in first_lines
    total = [" ".join(line.split()) for line in boxes(flow)[-1].lines]
    assert total == [
        "Total studies included in review (n = 19)",
        "Reports of those studies (n = 25)",
    ]
    assert "New studies included (n = 15)" in " ".join(manuscript(flow=flow).labels("flow"))


def test_a_last_box_that_differs_from_the_sheets_is_told_on_the_first_page():
    shown = results_of("pain"), results_of("falls")
    assert "ends with 20 studies, but the sheets have 12" in manuscript(*shown, flow=FLOW).text(
        "summary"
    )
    assert "ends with" not in manuscript(*shown, flow=FLOW | {"studies": 12}).text()


def test_the_table_has_the_sheets_sizes_and_the_risks_that_follow_from_them():
    ratings = rated(risk_of_bias={"rating": "serious", "reason": "No blinding."})
    review = review_of(changed("falls", certainty=ratings), results_of("pain"))
    falls = TRIALS[TRIALS["outcome"] == "falls"]
    people, control = (falls["n1"] + falls["n2"]).sum(), (falls["events2"] / falls["n2"]).median()
    row = findings_file(review).iloc[0]
    assert (row["studies"], row["participants"], row["certainty"]) == (9, people, "moderate")
    assert row["risk"] == pytest.approx(control * row["shown_estimate"])
    report = Report(None, compose_review(review))
    table = report.table("findings")
    assert table["Participants (studies)"][0] == f"{people:,} (9 studies)"
    assert table["Risk: Exercise"][0].startswith(f"{1000 * row['risk']:.0f} per 1,000")
    assert table["Certainty (GRADE)"] == ["⊕⊕⊕○ Moderate [b]", "Not rated"]
    assert "[b] Rated down one level for risk of bias. No blinding." in report.text("findings")


def test_shared_methods_stand_once_and_the_others_name_their_outcomes():
    report = manuscript(*map(results_of, METRICS))
    text = report.text("methods")
    assert text.count("We fitted a random-effects model") == 1
    assert "For outcome 2, effects were expressed as risk ratios" in text
    assert report.text("references").count("Higgins, J.") == 1
    anchors = [each.anchor for each in report.document.blocks() if hasattr(each, "anchor")]
    assert len(set(anchors)) == len(anchors)


def test_an_open_question_makes_the_first_page_provisional():
    asking = changed("falls", to_confirm={"direction": "Is group 1 the treated?"})
    text = manuscript(results_of("pain"), asking).text("summary")
    assert "Provisional." in text
    assert "Outcome 2: Is group 1 the treated?" in text
    assert "Provisional" not in manuscript(results_of("pain")).text()


@pytest.mark.parametrize(
    ("outcome", "settings", "sentence"),
    [
        ("falls", {}, "It was less common in the Exercise group"),
        ("falls", {"certainty": rated(imprecision="serious")}, "It is probably less common"),
        ("pain", {"certainty": rated("observational")}, "It may be lower in the Exercise group"),
        ("pain", {"certainty": rated("observational", imprecision="serious")}, "very uncertain"),
        ("pain", {"smallest_effect": 20}, "Any difference was too small to matter."),
        ("quality of life", {"certainty": rated()}, "We could not tell whether"),
        ("quality of life", {"smallest_effect": 0.1}, "We could not tell whether"),
    ],
)
def test_the_sentence_claims_no_more_than_the_interval_and_the_rating(outcome, settings, sentence):
    assert sentence in plain_sentence(changed(outcome, **settings))


def test_a_difference_is_given_in_its_units():
    size = abs(results_of("pain").overall.estimate)
    assert f"about {size:.2f} points lower" in plain_sentence(changed("pain", units="points"))


def test_a_grave_doubt_about_a_row_reaches_the_first_page():
    results = results_of("pain")
    doubted = replace(results, doubts=replace(results.doubts, grave=["Elm 2013"]))
    assert "may be wrong in Elm 2013" in manuscript(doubted).text("summary")


def test_effects_without_known_groups_name_none():
    rows = pd.DataFrame({"study": list("ABC"), "yi": [0.5, 0.6, 0.55], "vi": 0.01})
    assert "group" not in plain_sentence(report_of(studies=rows, metric="d", **QUICK).results)


def test_a_scale_that_was_turned_round_is_not_called_lower():
    rows = TRIALS[TRIALS["outcome"] == "pain"].assign(reverse="yes")
    results = report_of(studies=rows, metric="d", **QUICK).results
    assert "above zero" in plain_sentence(results)


def test_suggestions_follow_the_weights_and_the_thresholds():
    assert suggested(results_of("falls")) == {
        "risk_of_bias": "not_serious",
        "inconsistency": "not_serious",
        "indirectness": None,
        "imprecision": "not_serious",
        "publication_bias": None,  # of nine studies
    }
    assert suggested(results_of("quality of life"))["risk_of_bias"] == "serious"
    imprecision = [
        suggested(changed("quality of life", smallest_effect=size))["imprecision"]
        for size in (None, 0.05, 0.5)
    ]
    assert imprecision == ["serious", "very_serious", "not_serious"]


def test_a_large_effect_in_few_people_is_held_against_the_optimal_information_size():
    rows = pd.DataFrame({"study": ["A", "B"], "events1": [5, 6], "events2": 20, "n1": 50, "n2": 50})
    results = report_of(studies=rows, metric="risk_ratio", **QUICK).results
    imprecision = domain_evidence(results)[3]
    # 2 × (1.960 + 0.842)² × (0.4 × 0.6 + 0.3 × 0.7) / 0.1² = 706.4
    assert "about 707 participants" in imprecision.text
    assert imprecision.suggestion == "serious"


def test_a_rating_keeps_its_version_until_it_is_edited(tmp_path):
    first = {name: Rated("serious", None, 1, "serious") for name in DOMAINS[:2]}
    record_ratings(tmp_path, first)
    later = {
        DOMAINS[0]: Rated("serious", None, 3, None),
        DOMAINS[1]: Rated("serious", "x", 3, None),
    }
    assert [each.version for each in record_ratings(tmp_path, later).values()] == [1, 3]
