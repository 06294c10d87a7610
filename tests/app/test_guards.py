import io

import pytest

from commensura.sheets.files.limits import MAX_FILE_BYTES

PAGE = "/secret/review/review/analysis"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize("path", ["/", "/wrong/", "/secre/", "/sécret/", "/static/app.js"])
def test_nothing_is_served_without_the_token(review, path):
    response = review.request(path)
    assert response.status_code == 403
    assert "commensura open" in response.text and "secret" not in response.text


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org:8123"},
        {"Host": "example.org:8123", "Origin": "http://example.org:8123"},
        {"Origin": "http://example.org"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
        {},
    ],
)
def test_a_form_from_another_host_or_origin_changes_nothing(review, headers):
    form, before = review.open("analysis").form("settings"), review.file.read_bytes()
    form["title"] = "New"
    assert review.request(PAGE, "POST", data=form, headers=headers).status_code == 403
    assert review.file.read_bytes() == before
    assert review.request(PAGE, "POST", data=form).status_code == 303


def test_a_page_is_not_read_under_another_host(review):
    assert review.request(PAGE, headers={"Host": "example.org:8123"}).status_code == 403
    assert review.request(PAGE, headers={}).status_code == 200


@pytest.mark.parametrize(
    "path",
    [
        "../private.csv",
        "reports/../../private.csv",
        "reports/link.csv",
        "config/config.yaml",
        "%00",
    ],
)
def test_only_the_files_of_a_run_are_served(review, path):
    (private := review.folder.parent / "private.csv").write_text("private")
    (review.folder / "reports").mkdir()
    (review.folder / "reports/link.csv").symlink_to(private)
    assert review.open(f"files/{path}").status == 404


def test_a_report_is_kept_apart_from_the_app(review):
    (review.folder / "reports").mkdir()
    (review.folder / "reports/index.html").write_text("<p>Ours")
    response = review.request("/secret/review/review/files/reports/index.html")
    policy = response.headers["Content-Security-Policy"]
    assert response.text == "<p>Ours"
    assert policy.startswith("sandbox") and "allow-same-origin" not in policy


@pytest.mark.parametrize(
    "path", ["../private.csv", "{outside}", "config/link.csv", "config", "~/private.csv"]
)
def test_a_sheet_outside_the_review_cannot_be_named(review, path):
    (outside := review.folder.parent / "private.csv").write_text("study,r,n\nHidden,.2,30\n")
    (review.folder / "config/link.csv").symlink_to(outside)
    review.open("reading").send("settings", {"studies": path.format(outside=outside)})
    assert review.status == 422 and "outside the review's folder" in review.text
    assert review.analysis.studies == ["config/studies.csv"]


def test_a_sheet_outside_that_the_file_names_is_not_shown(review):
    (review.folder.parent / "private.csv").write_text("study,r,n\nHidden,.2,30\n")
    review.file.write_text("analyses: {a: {studies: ../private.csv, metric: r}}")
    for page in ("reading", "analysis", "sheet"):
        assert "outside the review's folder" in review.open(page).text
        assert "Hidden" not in review.html


def test_on_change_cannot_be_set(review):
    before = review.file.read_bytes()
    review.open("write_up").send(
        "settings_of_review", {"on_change": "true", "was:on_change": "null"}
    )
    choice = '{"label": "x", "settings": {"on_change": "true"}}'
    review.open("reading").send("undo", {"do": "remedy", "choice": choice})
    assert review.status == 422 and review.file.read_bytes() == before
    review.open("analysis").send("settings", {"description": "a\non_change: true"})
    assert review.config.on_change is None
    assert review.analysis.description == "a\non_change: true"


def test_an_upload_stays_in_the_review_whatever_its_name(visitor):
    visitor.open("").upload(None, "../../.x/..\\.evil.csv", "study,r,n\nA,.2,30\nB,.3,40\n")
    assert visitor.analysis.studies == ["config/evil.csv"]
    assert not list(visitor.workspace.uploads.iterdir())


@pytest.mark.parametrize("excess", [1, 2_000_000])
def test_an_upload_has_the_readers_limit(visitor, excess):
    data = {"file": (io.BytesIO(b"x" * (MAX_FILE_BYTES + excess)), "large.csv")}
    response = visitor.request("/secret/", "POST", data=data)
    assert response.status_code in (413, 422) and "50 MB, which is the limit" in response.text
    assert not visitor.folder.exists()


@pytest.mark.parametrize("content", [b"", b"%PDF-1.4 ...", b"PK\x03\x04broken", b"study,r,n\n"])
def test_a_file_that_is_no_sheet_gets_a_sentence_and_leaves_nothing(visitor, content):
    visitor.open("").upload(None, "mine.xlsx", content)
    assert visitor.status == 422 and "mine.xlsx" in visitor.text
    assert "commensura failed" not in visitor.text and not visitor.folder.exists()


def test_cells_headers_and_labels_stay_text(review):
    sheet = review.folder / "config/studies.csv"
    sheet.write_text(sheet.read_text().replace("Ames", MARKUP).replace("setting", MARKUP))
    review.open("analysis").send("settings", {"title": MARKUP, "model.moderators": MARKUP})
    for page in ("reading", "analysis", "analyses", "write_up", "run", "column"):
        review.open(page, header=MARKUP)
        assert review.status == 200 and MARKUP in review.text and "<img" not in review.html


def test_a_tree_outside_the_review_cannot_be_named(review):
    (review.folder.parent / "tree.nwk").write_text("(home:1,clinic:1);")
    tree = {"model.related/0/key": "setting", "model.related/0/value": "../tree.nwk"}
    review.open("analysis").send("settings", {"model.tau2": ""}).send("settings", tree)
    assert review.status == 422 and "outside the review's folder" in review.text
    assert not review.analysis.model.related
    review.open("analysis").upload("tree", "../tree.nwk", "(home:1,clinic:1);")
    assert review.analysis.model.related == {"setting": "config/tree.nwk"}
