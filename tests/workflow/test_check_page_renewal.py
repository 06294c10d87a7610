"""A run leaves no reports/check.html that shows an earlier sheet. The sheets are invented."""

from pathlib import Path

from reviews import commensura, invented_correlations, make_review

from commensura.running.check_page import PageRenewal
from commensura.settings import DEFAULT_CONFIG, load_config

PAGE = Path("reports/check.html")


def review_with_an_old_page(folder, monkeypatch):
    monkeypatch.chdir(make_review(folder, a={"studies": invented_correlations(3), "metric": "r"}))
    PAGE.parent.mkdir()
    PAGE.write_text("An old page")


def test_even_a_run_that_fails_renews_it_and_only_once(tmp_path, monkeypatch):
    review_with_an_old_page(tmp_path, monkeypatch)
    with Path("config/a.csv").open("a") as sheet:
        sheet.write("Newcomer,1.3,40\n")
    assert commensura(tmp_path, "run").returncode == 1
    assert "3 used, 1 invalid" in PAGE.read_text()
    written = PAGE.stat().st_mtime_ns
    assert PageRenewal(DEFAULT_CONFIG, load_config()).finish() == []
    assert PAGE.stat().st_mtime_ns == written


def test_settings_that_cannot_be_read_replace_it(tmp_path, monkeypatch):
    review_with_an_old_page(tmp_path, monkeypatch)
    DEFAULT_CONFIG.write_text("analyses: [")
    assert commensura(tmp_path, "update").returncode == 1
    assert "The settings cannot be read." in PAGE.read_text()


def test_it_is_removed_if_no_one_file_has_the_settings_and_never_made_unasked(
    tmp_path, monkeypatch
):
    review_with_an_old_page(tmp_path, monkeypatch)
    PageRenewal(None, load_config()).finish()
    assert not PAGE.exists()
    PageRenewal(DEFAULT_CONFIG, load_config()).finish()
    assert not PAGE.exists()
