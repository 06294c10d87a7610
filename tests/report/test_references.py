"""The list of works, and citing them by key."""

import re
import tomllib
from pathlib import Path

import commensura
from commensura.report import references
from commensura.report.references import cite, works

LISTED = tomllib.loads(Path(references.__file__).with_suffix(".toml").read_text("utf-8"))["work"]


def test_years_get_letters_only_where_two_cited_works_would_read_alike():
    assert cite("mathur2020b", "hedges1981") == "Mathur & VanderWeele 2020; Hedges 1981"
    both = ["mathur2020b", "mathur2020"]
    assert cite("mathur2020b", among=both) == "Mathur & VanderWeele 2020b"
    first, second = (work.formatted() for work in works(both * 2))
    assert "(2020a). A simple" in first
    assert "(2020b). Sensitivity analysis" in second


def test_a_doi_is_in_the_reference_and_in_bibtex():
    [work] = works(["jacobs2017"])
    assert work.formatted().endswith("https://doi.org/10.1002/jrsm.1218")
    assert "doi = {10.1002/jrsm.1218}" in work.bibtex()


def test_dois_are_well_formed_and_distinct():
    dois = [work["doi"].lower() for work in LISTED if work.get("doi")]
    assert len(set(dois)) == len(dois)
    assert all(re.fullmatch(r"10\.\d{4,5}/\S+[^.]", doi) for doi in dois)


def test_every_key_in_the_source_is_listed():
    code = "".join(
        file.read_text("utf-8") for file in Path(commensura.__file__).parent.rglob("*.py")
    )
    cited = set(re.findall(r"[\"']([a-z]{2,}(?:19|20)\d\d[a-z]?)[\"']", code))
    assert "hedges1981" in cited
    assert cited <= {work["key"] for work in LISTED}


def test_chapters_and_conference_papers_have_their_own_kinds_in_bibtex():
    chapter, book, paper = works(["gleser2009", "hunter2004", "seabold2010"])
    handbook = "The handbook of research synthesis and meta-analysis"
    assert chapter.bibtex().startswith("@incollection{gleser2009,")
    for field in (f"booktitle = {{{{{handbook}}}}}", "{357--376}", "{Russell Sage Foundation}"):
        assert field in chapter.bibtex()
    assert f"sizes. In {handbook} (2nd ed., pp. 357–376). Russell Sage" in chapter.formatted()
    assert book.bibtex().startswith("@book{")
    assert book.formatted().endswith("research findings (2nd ed.). Sage.")
    assert paper.bibtex().startswith("@inproceedings{")
    assert "publisher" not in paper.bibtex()


def test_no_work_hides_its_book_or_pages_in_its_source():
    assert [w["key"] for w in LISTED if re.search(r"^In |pp\.|ed\.", w.get("source", ""))] == []


def test_bibtex_escapes_what_latex_would_obey():
    work = references.Reference("k", "A, B.", 2000, "95% limits", "Chapman & Hall", doi="10.1/a_b")
    assert all(text in work.bibtex() for text in (r"95\% l", r"Chapman \& Hall", "{10.1/a_b}"))
