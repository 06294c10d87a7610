"""The hardware and the versions that a run's figures belong to."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import peers
import psutil
from markdown import table

OURS = ("commensura", "NumPy", "SciPy", "pandas", "Snakemake", "Matplotlib", "WeasyPrint")


def describe(with_peers: bool) -> str:
    memory = psutil.virtual_memory().total / 2**30
    system = f"{platform.system()} on {platform.machine()}"
    ours = ", ".join(f"{name} {version(name)}" for name in OURS)
    rows = [
        ["hardware", f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB, {system}"],
        ["ours", f"Python {platform.python_version()}, {ours}"],
    ]
    if with_peers:
        rows += [["Python peers", _versions(peers.PYTHON_PEERS)], ["R peers", _r()]]
    return table(["measured with", ""], rows)


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    return named[1] if named else platform.processor() or "unknown processor"


def _versions(packages: tuple[str, ...]) -> str:
    return ", ".join(f"{name} {peers.version(name) or 'absent'}" for name in packages)


def _r() -> str:
    release = peers.ask_r("format(getRversion())")
    if release is None:
        return "R absent"
    # metafor multiplies large matrices, so its times depend much on the library that does it.
    blas = Path(peers.ask_r('extSoftVersion()[["BLAS"]]') or "unknown")
    name = "OpenBLAS" if "openblas" in str(blas).lower() else blas.name
    return f"R {release} (BLAS: {name}), {_versions(peers.R_PACKAGES)}"
