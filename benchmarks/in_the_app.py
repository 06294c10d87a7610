"""Requests to `commensura open`, each timed until its whole page has arrived."""

import html
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import psutil
from processes import CommandFailed, Run

# The first two refit the model. The others convert every row again.
CHANGES = [("model.tau2", "DL"), ("model.tau2", "REML"), *(("metric", to) for to in "zdr")]


class App:
    def __init__(self, process: subprocess.Popen[str], review: Path):
        self._process = psutil.Process(process.pid)
        self._address = f"{process.stdout.readline().strip()}review/{review.name}/"

    def page(self, name: str, form: dict[str, str] | None = None) -> Run:
        origin = {"Origin": f"http://{urlsplit(self._address).netloc}"}
        request = Request(self._address + name, urlencode(form).encode() if form else None, origin)
        start = time.perf_counter()
        with build_opener(ProxyHandler({})).open(request) as response:
            text = response.read().decode()
        return Run(time.perf_counter() - start, self._process.memory_info().rss / 1e6, text, "")

    def changes(self) -> Iterator[Run]:
        shown = self.page("analysis")
        for setting, value in CHANGES:
            form = {"do": "settings", setting: value}
            for name in ("version", f"was:{setting}"):
                form[name] = html.unescape(re.search(f'"{name}" value="(.*?)"', shown.stdout)[1])
            shown = self.page("analysis", form)
            if "<svg" not in shown.stdout or form["version"] in shown.stdout:
                raise CommandFailed(f"A change of {setting} gave no new plot.")
            yield shown


@contextmanager
def opened(review: Path, environment: dict[str, str]) -> Iterator[App]:
    command = [sys.executable, "-m", "commensura", "open", review, "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        try:
            yield App(process, review)
        finally:
            process.terminate()
