"""The `commensura` command. Each subcommand imports its heavy libraries only when it runs."""

from typing import Any

import click

from commensura import __version__
from commensura.cli.check import check
from commensura.cli.history import history
from commensura.cli.init import init
from commensura.cli.open import open_app
from commensura.cli.run import run
from commensura.cli.schedule import schedule
from commensura.cli.update import update
from commensura.errors import InputError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(str(error), err=True)
            ctx.exit(1)


@click.group(
    cls=_Commands,
    commands=[open_app, init, check, run, update, history, schedule],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="commensura")
def main() -> None:
    """Meta-analysis of mixed study statistics, from an extraction sheet to a report."""
