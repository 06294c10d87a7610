"""Keep reports/check.html, where there is one, true to the sheets and settings of the last run."""

import hashlib
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from commensura.running import reruns
from commensura.running.locks import STATE
from commensura.running.outputs import CHECK_PAGE
from commensura.settings import Config

_MADE_FROM = STATE / "check-page"


class PageRenewal:
    """Has `commensura check --page` write the page again, while the run goes on.

    It is no rule, since a rule would not run for some targets only, nor with unreadable settings.
    """

    def __init__(self, configfile: Path | None, config: Config | None = None):
        """`configfile` is None if no one file holds the settings. The page is then removed."""
        self._process: subprocess.Popen[bytes] | None = None
        self._written = _written()
        self._inputs = _inputs(config) if config and self._written else ""
        self._is_stale = bool(self._written) and not self._is_current()
        if self._is_stale and configfile:
            command = ["-P", "-m", "commensura", "check", "--page", f"--configfile={configfile}"]
            self._process = subprocess.Popen(
                [sys.executable, *command],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def finish(self) -> list[str]:
        """Returns a notice if the old page could be neither replaced nor removed."""
        if not self._is_stale:
            return []
        if self._process:
            self._process.wait()
        with suppress(OSError):
            if _written() == self._written:
                CHECK_PAGE.unlink()
            else:
                _MADE_FROM.write_text(self._state())
        is_stuck = _written() == self._written
        return [f"{CHECK_PAGE} is outdated. Close it, and delete it."] * is_stuck

    def _is_current(self) -> bool:
        try:
            return bool(self._inputs) and _MADE_FROM.read_text() == self._state()
        except OSError:
            return False

    def _state(self) -> str:
        return hashlib.sha256(self._inputs.encode() + CHECK_PAGE.read_bytes()).hexdigest()


def _inputs(config: Config) -> str:
    sheets = map(reruns.sheet_digest, config.analyses.values())
    return " ".join([reruns.release_digest(), config.model_dump_json(), *sheets])


def _written() -> int | None:
    try:
        return CHECK_PAGE.stat().st_mtime_ns
    except OSError:
        return None
