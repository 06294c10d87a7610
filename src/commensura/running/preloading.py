"""Import the libraries once for a run, and fork each local job from a process that has them.

Imports take longer than the statistics of most reviews. One process imports the groups of jobs
below in turn, and after each leaves a copy of itself to serve that group, so that no job waits for
imports that it does not need. A job that finds nobody to serve it runs by itself, as on a cluster.
"""

import gc
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterable
from contextlib import ExitStack, suppress
from importlib import import_module

from commensura.running.handover import SOCKETS
from commensura.running.job import prepare_process
from commensura.running.workers import close_all, serve

# In the order in which a run first needs them.
GROUPS = (
    ("sheets", "effects", "model", "sensitivity", "history"),
    ("cross_check",),
    ("pages", "exhibits", "docx", "r_script", "index", "review"),
    ("pdf",),
)
_JOBS = tuple(job for group in GROUPS for job in group)


class Preloader:
    """Serves the jobs that this process's children start, until it is closed."""

    def __init__(self, libraries: Collection[str] = ()):
        """`libraries` are for the first group, whose jobs import them only in some reviews."""
        self._libraries = list(libraries)
        self._cleanup, self._folder = ExitStack(), ""
        self._importer: subprocess.Popen[bytes] | None = None

    def begin(self) -> None:
        """Import the first group already, while it is not known which jobs are due."""
        # On macOS, the system's libraries do not survive a fork.
        if sys.platform == "linux" and not self._importer:
            with suppress(OSError):  # such as a temporary folder whose path is too long
                self._start()

    def serve(self, jobs: Collection[str]) -> None:
        if due := [job for job in _JOBS if job in jobs]:
            self.begin()
        if self._importer and self._importer.stdin:
            with suppress(OSError):
                self._importer.stdin.write(json.dumps(due).encode() + b"\n")
                os.environ[SOCKETS] = self._folder
                self._cleanup.callback(os.environ.pop, SOCKETS, None)

    def close(self) -> None:
        self._cleanup.close()

    def _start(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="commensura-")  # which only this user can enter
        self._cleanup.callback(shutil.rmtree, self._folder, ignore_errors=True)
        with ExitStack() as sockets:
            descriptors = {}
            for job in _JOBS:  # they listen from now on, so that an early job waits for its imports
                listener = sockets.enter_context(socket.socket(socket.AF_UNIX))
                listener.bind(f"{self._folder}/{job}")
                listener.listen(socket.SOMAXCONN)
                descriptors[job] = listener.fileno()
            importer = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, json.dumps(descriptors), *self._libraries],
                bufsize=0,
                stdin=subprocess.PIPE,  # closed however this process ends, which ends the servers
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=list(descriptors.values()),
            )
        self._importer = self._cleanup.enter_context(importer)
        self._cleanup.callback(importer.kill)


def import_jobs(jobs: Iterable[str] = _JOBS) -> None:
    """Import these jobs, and let each do what is the same for every analysis.

    A job's `warm_up` may leave no file open and no thread running, since the process is forked.
    """
    for job in jobs:
        with suppress(Exception):  # the job will meet the same fault, and report it
            getattr(import_module(f"commensura.jobs.{job}"), "warm_up", lambda: None)()


def _import_and_serve(descriptors: dict[str, int], libraries: list[str]) -> None:
    listeners = {job: socket.socket(fileno=number) for job, number in descriptors.items()}
    import_jobs(GROUPS[0])
    for library in libraries:
        with suppress(ImportError):
            import_module(library)
    due = json.loads(sys.stdin.readline() or "[]")
    close_all([listeners.pop(job) for job in _JOBS if job not in due])
    for group in GROUPS:
        own = {job: listeners.pop(job) for job in group if job in listeners}
        import_jobs(job for job in own if job not in GROUPS[0])
        gc.freeze()
        if own and os.fork() == 0:
            close_all(listeners.values())
            serve(list(own.values()))
        close_all(own.values())


if __name__ == "__main__":
    prepare_process()
    _import_and_serve(json.loads(sys.argv[1]), sys.argv[2:])
    os._exit(0)
