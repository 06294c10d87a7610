"""Finding the peers, and installing the Python ones in an environment of their own."""

import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from processes import CommandFailed, run

HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE.parent / ".venv-peers"
REQUIREMENTS = HERE / "requirements.txt"
PYTHON = ENVIRONMENT / "bin" / "python"
PYTHON_PEERS = ("PyMARE", "PyMetaAnalysis", "pimeta")
R_PACKAGES = ("metafor", "clubSandwich", "lme4")


@dataclass(frozen=True)
class Contender:
    """`needs` are the packages without which it is absent."""

    name: str
    command: tuple[str | Path, ...]
    needs: tuple[str, ...] = ()

    @property
    def absent(self) -> list[str]:
        return [package for package in self.needs if version(package) is None]


def _python_peer(name: str) -> Contender:
    return Contender(name, (PYTHON, HERE / "contenders" / f"with_{name.lower()}.py"), (name,))


COMMENSURA = Contender("commensura", (sys.executable, HERE / "contenders" / "with_commensura.py"))
METAFOR = Contender("metafor", ("Rscript", HERE / "contenders" / "with_metafor.R"), ("metafor",))
METAFOR_ROBUST = Contender("metafor with clubSandwich", METAFOR.command, R_PACKAGES[:2])
METAFOR_GLMM = Contender("metafor with lme4", METAFOR.command, ("metafor", "lme4"))
PYMARE, PYMETAANALYSIS, PIMETA = map(_python_peer, PYTHON_PEERS)


@cache
def version(package: str) -> str | None:
    """None if the package is absent."""
    if package in R_PACKAGES:
        return ask_r(f'packageDescription("{package}")$Version')
    _install()
    code = f"from importlib.metadata import version; print(version('{package}'))"
    return _output([PYTHON, "-c", code])


def ask_r(expression: str) -> str | None:
    return _output(["Rscript", "-e", f"cat({expression})"])


def _output(command: list[str | Path]) -> str | None:
    try:
        return run(command).stdout.strip()
    except (OSError, CommandFailed):
        return None


@cache
def _install() -> None:
    installed = ENVIRONMENT / REQUIREMENTS.name
    if PYTHON.exists() and installed.exists() and installed.read_text() == REQUIREMENTS.read_text():
        return
    print(f"Installing the Python peers in {ENVIRONMENT.name}", file=sys.stderr)
    if _output([sys.executable, "-m", "venv", "--clear", ENVIRONMENT]) is None:
        return
    # One at a time, so that a peer that fails to install does not take the others with it.
    failed = [peer for peer in PYTHON_PEERS if not _installed(peer)]
    if not failed:
        installed.write_text(REQUIREMENTS.read_text())


def _installed(peer: str) -> bool:
    try:
        run([PYTHON, "-m", "pip", "install", "--only-binary=:all:", "-c", REQUIREMENTS, peer])
    except CommandFailed as error:
        print(error, file=sys.stderr)
        return False
    return True
