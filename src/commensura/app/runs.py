"""Start `commensura run` in a review's folder, follow it, and stop it."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from commensura.running.locks import STATE

_LOG = Path("logs/run.log")
_SAID, _COMPLAINED = STATE / "app-run.out", STATE / "app-run.err"
_STEPS = re.compile(r"(\d+) of (\d+) steps.* done\n?")
_SECONDS_TO_TIDY_UP = 15


@dataclass
class Run:
    folder: Path
    process: "subprocess.Popen[bytes]"
    stamp: str  # of the settings and sheets that it started from
    started: float = field(default_factory=time.time)
    was_cancelled: bool = False

    @staticmethod
    def start(folder: Path, stamp: str) -> "Run":
        (folder / STATE).mkdir(parents=True, exist_ok=True)
        with (folder / _SAID).open("wb") as said, (folder / _COMPLAINED).open("wb") as complained:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "commensura", "run"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=said,
                stderr=complained,
                start_new_session=True,
            )
        return Run(folder, process, stamp)

    @property
    def is_going(self) -> bool:
        return self.process.poll() is None

    @property
    def steps(self) -> tuple[int, int]:
        """How many are done, and of how many. Both are 0 until the first is done."""
        with suppress(OSError, IndexError):
            if (self.folder / _LOG).stat().st_mtime >= self.started:
                done, total = _STEPS.findall(self._text(_LOG))[-1]
                return int(done), int(total)
        return 0, 0

    @property
    def ended(self) -> float:
        """When it last wrote, which is after the workflow last did."""
        with suppress(OSError):
            return max((self.folder / each).stat().st_mtime for each in (_SAID, _COMPLAINED))
        return self.started

    @property
    def summary(self) -> str:
        return self._text(_SAID).strip()

    @property
    def problems(self) -> str:
        return _STEPS.sub("", self._text(_COMPLAINED)).strip()

    def _text(self, path: Path) -> str:
        with suppress(OSError):
            return (self.folder / path).read_text("utf-8", "replace")
        return ""

    def cancel(self) -> None:
        """As Ctrl-C does in a terminal, so that the workflow tidies up."""
        if not self.is_going:
            return
        self.was_cancelled = True
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGINT)
            try:
                self.process.wait(_SECONDS_TO_TIDY_UP)
            except subprocess.TimeoutExpired:
                os.killpg(self.process.pid, signal.SIGKILL)
                self.process.wait()


def last_run_ended() -> float | None:
    """Whether it was started here or on the command line."""
    return _LOG.stat().st_mtime if _LOG.exists() else None
