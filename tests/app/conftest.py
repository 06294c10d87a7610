import io
import re
from html import unescape
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from werkzeug.datastructures import MultiDict

from commensura.app.pages.shared import Workspace
from commensura.app.reviews import Shelf
from commensura.app.server import create_app
from commensura.settings import load_config

ORIGIN = "http://127.0.0.1:8123"
# Invented.
SHEET = """study,n1,m1,sd1,n2,m2,sd2,setting
Ames 2001,20,12,4,20,10,4,home
Bell 2004,30,11,5,30,10,5,home
Cole 2009,25,13,4,25,10,4,clinic
Dunn 2012,40,9,5,40,10,5,clinic
"""
SETTINGS = """# Our review.
analyses:
  pain:
    studies: config/studies.csv  # from Ann
    metric: mean_difference
    # As in the protocol.
    model: {tau2: none}
"""


class Forms(HTMLParser):
    """What each form of a page would send untouched."""

    def __init__(self, html):
        super().__init__()
        self.forms, self._open, self._is_first = [], None, False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.forms.append(MultiDict())
        elif tag in ("select", "textarea"):
            self._open, self._is_first = given["name"], True
            self.forms[-1].add(self._open, "")
        elif tag == "option" and self._open and ("selected" in given or self._is_first):
            self._is_first = False
            self.forms[-1][self._open] = given["value"]
        elif tag == "input" and (
            given.get("type") not in ("checkbox", "file") or "checked" in given
        ):
            self.forms[-1].add(given["name"], given.get("value", "on"))

    def handle_data(self, data):
        if self.lasttag == "textarea" and self._open:
            self.forms[-1][self._open] = data

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._open = None


class Visitor:
    """One tab of a browser without scripts."""

    def __init__(self, folder, uploads):
        self.folder, self.workspace = folder, Workspace(Shelf.at(folder), uploads)
        self.client = create_app(self.workspace, "secret").test_client()
        self.file = folder / "config/config.yaml"

    def request(self, path, method="GET", **options):
        options = {"base_url": ORIGIN, "headers": {"Origin": ORIGIN}} | options
        return self.client.open(path, method=method, **options)

    def open(self, page, **query):
        path = f"/secret/review/{self.folder.name}/{page}" if page else "/secret/"
        return self._shown(self.request(path, query_string=query))

    def _shown(self, response):
        while response.location:
            address = urlsplit(response.location)
            response = self.request(address.path, query_string=address.query)
        self.address, self.status = response.request.full_path, response.status_code
        self.html = response.text
        self.text = " ".join(unescape(re.sub(r"<[^>]*>", " ", self.html)).split())
        return self

    def form(self, action, **having):
        wanted = {"do": action, **having}.items()
        return next(f for f in Forms(self.html).forms if all(f.get(k) == v for k, v in wanted))

    def send(self, action, values=(), **having):
        data = self.form(action, **having) if action else MultiDict()
        for name, value in dict(values).items():
            data.setlist(name, value if isinstance(value, list) else [value])
        return self._shown(self.request(self.address, "POST", data=data))

    def upload(self, action, name, content):
        content = content.encode() if isinstance(content, str) else content
        return self.send(action, {"file": (io.BytesIO(content), name)})

    @property
    def config(self):
        return load_config(self.file)

    @property
    def analysis(self):
        return next(iter(self.config.analyses.values()))


@pytest.fixture
def visitor(tmp_path):
    """In a folder that is to hold a review."""
    (tmp_path / "uploads").mkdir()
    return Visitor(tmp_path / "review", tmp_path / "uploads")


@pytest.fixture
def review(visitor):
    visitor.file.parent.mkdir(parents=True)
    visitor.file.write_text(SETTINGS)
    Path(visitor.folder, "config/studies.csv").write_text(SHEET)
    return visitor
