"""`commensura schedule`: print what a scheduler needs to run `commensura update`."""

import sys
from datetime import datetime
from pathlib import Path

import click

from commensura.cli.options import configfile_option
from commensura.cli.scheduling.local import cron_line, systemd_units
from commensura.cli.scheduling.timing import PERIODS, Timing


@click.command()
@click.argument("scheduler", type=click.Choice(["cron", "systemd", "github"]), default="cron")
@click.option(
    "--every",
    type=click.Choice(list(PERIODS)),
    default="day",
    show_default=True,
    help="A week starts on Monday, and a month on its first day.",
)
@click.option(
    "--at",
    type=click.DateTime(["%H:%M"]),
    default="05:17",
    show_default=True,
    metavar="HH:MM",
    help="The time of day; UTC on GitHub.",
)
@configfile_option
@click.option(
    "--source",
    help="For github: where pip finds commensura, as a folder or wheel in the repository or as "
    "git+URL@TAG. By default, where this copy came from.",
)
def schedule(
    scheduler: str, every: str, at: datetime, configfile: Path | None, source: str | None
) -> None:
    """Print a cron line, a systemd timer or a GitHub Actions workflow for this review.

    Installs nothing. The comments in the output say where to put it.
    """
    from commensura.cli.scheduling.github import github_workflow
    from commensura.settings import DEFAULT_CONFIG, load_config

    config = load_config(configfile or DEFAULT_CONFIG)
    timing = Timing(every, at.hour, at.minute)
    if scheduler == "github":
        click.echo(github_workflow(timing, config, configfile, source), nl=False)
        return
    command = [sys.executable, "-P", "-m", "commensura", "update"]
    command += ["--configfile", str(configfile)] if configfile else []
    write = cron_line if scheduler == "cron" else systemd_units
    click.echo(write(timing, Path.cwd(), command), nl=False)
