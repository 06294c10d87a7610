"""`commensura run`: the Snakemake workflow, from any folder."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

import click


def snakefile() -> Path:
    """The workflow that a wheel carries or, in an editable install, the checkout's."""
    package = Path(__file__).parent.parent
    carried = package / "workflow" / "Snakefile"
    return carried if carried.exists() else package.parent.parent / "workflow" / "Snakefile"


def snakemake_command(arguments: Iterable[str]) -> list[str]:
    """Snakemake takes the last value of an option, so the arguments can override the cores."""
    start = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(snakefile())]
    return [*start, "--cores", "4", "--keep-going", *arguments]


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def run(arguments: tuple[str, ...]) -> None:
    """Write the results and reports of config/config.yaml.

    Further arguments go to Snakemake, such as --cores 2, --dry-run or --configfile FILE.
    """
    # Snakemake replaces this process, so that it receives Ctrl-C and other signals itself.
    os.execv(sys.executable, snakemake_command(arguments))
