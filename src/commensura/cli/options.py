"""Options that several commands share."""

from pathlib import Path

import click

configfile_option = click.option(
    "--configfile",
    type=click.Path(path_type=Path),
    help="The settings to read, in place of config/config.yaml.",
)
