"""The settings file: comments, undoing, and edits that are made elsewhere meanwhile."""

from pathlib import Path

import pytest

from commensura.app.settings_file import (
    ConflictError,
    SettingsFile,
    analyses_in,
    remove,
    with_analysis,
)

BY_HAND = """# Top.
defaults:
  metric: d
  model: &usual
    tau2: DL   # as RevMan
  to_confirm:
    way: Which way?

analyses:
  first:
    studies: 'config/studies.csv'
    where: {dose: 2.10, blind: no, id: 007}
    columns:
      # n1: N
    # Ann's idea.
    title: One
    # Agreed on Monday.
    baseline_risk: 0.20

  # The second matters less.
  second:
    studies: config/studies.csv
    model: *usual
    description: >-
      Two lines
      of text.
"""


@pytest.fixture
def edit(review, monkeypatch):
    monkeypatch.chdir(review.folder)
    review.file.write_text(BY_HAND)

    def edited(name, change):
        file = SettingsFile.now()
        settings = analyses_in(file.values)[name]
        change(settings)
        file.save(with_analysis(file.values, name, settings), "A change")
        return review.file.read_text()

    return edited


def test_a_change_touches_only_its_own_line(edit):
    assert edit("first", lambda s: s.update(title="no")) == BY_HAND.replace("One", '"no"')


def test_a_new_setting_goes_above_the_comment_on_the_next_analysis(edit):
    text = edit("first", lambda s: s.update(smallest_effect=0.2))
    assert text == BY_HAND.replace("0.20\n", "0.20\n    smallest_effect: 0.2\n")


@pytest.mark.parametrize("key, line", [("title", "One"), ("baseline_risk", "0.20")])
def test_a_removal_keeps_the_comments_around_it(edit, key, line):
    assert edit("first", lambda s: s.pop(key)) == BY_HAND.replace(f"    {key}: {line}\n", "")


def test_a_group_that_held_only_a_comment_is_filled(edit, review):
    assert "# n1: N" in edit("first", lambda s: s.update(columns={"n2": "N: all", "r": None}))
    assert review.analysis.columns == {"n2": "N: all", "r": None}


@pytest.mark.parametrize("place", [("to_confirm", "way"), ("model", "tau2")])
def test_removing_a_default_from_one_analysis_leaves_the_other_as_it_was(edit, review, place):
    before = review.config.analyses
    edit("first", lambda s: remove(s, place))
    after = review.config.analyses
    assert after["second"] == before["second"]
    assert (after["first"].to_confirm, after["first"].model.tau2).count({}) == (place[1] == "way")
    assert (after["first"].model.tau2 == "REML") == (place[1] == "tau2")


def test_what_an_alias_shares_changes_in_one_place(edit, review):
    edit("second", lambda s: s["model"].update(tau2="PM"))
    assert [each.model.tau2 for each in review.config.analyses.values()] == ["DL", "PM"]


@pytest.mark.parametrize(
    "text", ["null", "~", "a: b # c", "“so”", "*x", "1\n2", "a\u00a0b", "é 研"]
)
def test_text_is_stored_as_typed(edit, review, text):
    edit("first", lambda s: s.update(title=text))
    assert review.analysis.title == text


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_file_from_notepad_is_changed_and_undone_exactly(review, encoding):
    review.file.write_bytes(
        before := review.file.read_text().replace("\n", "\r\n").encode(encoding)
    )
    review.open("analysis").send("settings", {"title": "Pain"}).send(
        "settings", {"model.rho": "0.3"}
    )
    assert (review.analysis.title, review.analysis.model.rho) == ("Pain", 0.3)
    assert b"# from Ann\r\n" in review.file.read_bytes()
    assert review.send("undo").send("undo").file.read_bytes() == before
    assert "Undo" not in review.text


def test_an_edit_elsewhere_is_not_overwritten_and_nothing_typed_is_lost(review):
    review.open("analysis")
    review.file.write_text(theirs := review.file.read_text().replace("none", "PM"))
    review.send("settings", {"title": "Mine"})
    assert review.status == 409 and review.file.read_text() == theirs
    assert review.form("settings")["title"] == "Mine"
    review.send("settings")
    assert (review.analysis.title, review.analysis.model.tau2) == ("Mine", "PM")


def test_an_edit_elsewhere_is_not_undone(review):
    review.open("analysis").send("settings", {"title": "Mine"})
    review.file.write_text(theirs := review.file.read_text() + "# Theirs.\n")
    assert review.send("undo").status == 409
    assert review.send("undo").status == 409  # nor from the page that shows their edit
    assert review.file.read_text() == theirs


def test_an_edit_while_a_change_is_worked_out_wins(edit, review):
    with pytest.raises(ConflictError):
        edit("first", lambda s: (s.update(title="Mine"), review.file.write_text("# Theirs")))
    assert review.file.read_text() == "# Theirs"


def test_a_write_that_fails_leaves_the_file_whole(review, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    before = review.file.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    review.open("analysis").send("settings", {"title": "Mine"})
    assert "No space left" in review.text and review.form("settings")["title"] == "Mine"
    assert review.file.read_bytes() == before
    assert {each.name for each in Path(review.file.parent).iterdir()} == {
        "config.yaml",
        "studies.csv",
    }


def test_unreadable_settings_are_explained_with_a_way_back(review):
    review.open("analysis").send("settings", {"title": "Mine"})
    review.file.write_text("analyses:\n  a: [\n")
    assert "config/config.yaml, line" in review.open("run").text
    assert review.send("go_back").analysis.title == "Mine"
