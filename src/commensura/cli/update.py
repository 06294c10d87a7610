"""`commensura update`: a run for a scheduler, which speaks only of changes and failures."""

import os
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING

import click

from commensura.cli.options import configfile_option
from commensura.errors import InputError

if TYPE_CHECKING:
    from commensura.settings import Config

_LOG = Path("logs/update.log")


@click.command(context_settings={"ignore_unknown_options": True})
@configfile_option
@click.option(
    "--directory",
    "-d",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The review's folder, in place of the current one.",
)
@click.option(
    "--wait",
    type=click.FloatRange(min=0),
    default=3600,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for another run in this folder to end.",
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def update(
    configfile: Path | None, directory: Path | None, wait: float, arguments: tuple[str, ...]
) -> None:
    """Bring the review up to date, unattended.

    Prints nothing unless something changed or failed, and hands a summary of any change to the
    on_change command. Recovers by itself from a crash. Further arguments go to Snakemake.
    """
    from commensura.cli.news import gather_news, take_as_known
    from commensura.running.launch import Launcher
    from commensura.running.locks import sole_run

    if configfile:
        configfile = configfile.absolute()
        arguments = (*arguments, "--configfile", str(configfile))
    os.chdir(directory or ".")
    config = _config(configfile)
    with sole_run(wait) as lock:
        take_as_known(config.analyses)
        problems = Launcher(_LOG, lock, Path.cwd(), logs_stdout=True).run(arguments).problems()
        news = gather_news(config.analyses)
        click.echo(news.summary, nl=False)
        if news.summary and config.on_change and (problem := _tell(config.on_change, news.summary)):
            problems.append(problem)
        else:
            news.mark_as_told()
    if problems:
        raise InputError("\n\n".join(problems))


def _config(configfile: Path | None) -> "Config":
    from commensura.running.ending import mark_all_out_of_date
    from commensura.running.parameters import config_from_files
    from commensura.settings import DEFAULT_CONFIG

    path = configfile or DEFAULT_CONFIG
    try:
        return config_from_files([path], {})
    except InputError as error:
        if path.exists():
            mark_all_out_of_date(str(error), path)
        raise


def _tell(command: str, summary: str) -> str:
    """Returns what went wrong. The summary holds users' text, so it goes to standard input only."""
    status = subprocess.run(command, shell=True, input=summary.encode(), check=False).returncode
    if status == 0:
        return ""
    return (
        f"The on_change command failed with status {status}: {command}\n"
        "Correct it in the settings. The next update will send the summary again."
    )
