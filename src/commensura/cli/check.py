"""`commensura check`: read and convert the sheets, and say what was found."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from commensura.cli.options import configfile_option
from commensura.errors import InputError
from commensura.wording import row_ranges

if TYPE_CHECKING:
    from commensura.settings import Analysis


@click.command()
@configfile_option
def check(configfile: Path | None) -> None:
    """Check the sheets, and show how each row is read.

    Writes nothing. The exit status is 1 if a row is invalid or a sheet cannot be read.
    """
    from commensura.settings import DEFAULT_CONFIG, load_config

    sound = True
    for name, analysis in load_config(configfile or DEFAULT_CONFIG).analyses.items():
        click.secho(f"{name} (on {analysis.metric})", bold=True)
        try:
            sound &= _check(analysis)
        except InputError as error:
            _section("Problems", [str(error)])
            sound = False
        click.echo()
    if not sound:
        raise SystemExit(1)


def _check(analysis: "Analysis") -> bool:
    from commensura.effects import convert_studies
    from commensura.settings import SheetSettings
    from commensura.sheets import load_studies

    studies = load_studies(analysis.studies, analysis.part(SheetSettings))
    conversion = convert_studies(studies, analysis.metric, analysis.conversion)
    effects, invalid = conversion.effects, studies.invalid_reasons(conversion.findings)
    left_out = conversion.left_out.drop(index=list(invalid), errors="ignore")
    click.echo(
        f"  {len(studies)} rows: {len(effects)} used, {len(left_out)} left out, "
        f"{len(invalid)} invalid"
    )
    for source in studies.sources:
        pairs = (f'"{theirs}" as {ours}' for ours, theirs in source.headers.items())
        _section(f"Columns read from {source.place}", [", ".join(pairs)])
    _section("Other columns, usable as moderators", [", ".join(studies.other.columns)])
    routes = effects.groupby(["coefficient_type", "route"], sort=False).size().reset_index()
    _section("Routes", (f"{n:>4} {kind}. {route}" for kind, route, n in routes.to_numpy()))
    by_reason = left_out.groupby("reason", sort=False)["row"]
    _section(
        "Left out",
        (f"row{'s' * (len(rows) > 1)} {row_ranges(rows)}: {reason}" for reason, rows in by_reason),
    )
    for level, heading in (("note", "Notes"), ("warning", "Warnings"), ("invalid", "Problems")):
        _section(heading, studies.describe(f for f in conversion.findings if f.level == level))
    if effects.empty:
        click.echo("  No row can be used.")
    return not invalid and not effects.empty


def _section(heading: str, messages: Iterable[str]) -> None:
    if lines := [line for message in messages for line in message.splitlines()]:
        click.echo(f"  {heading}:")
        click.echo("\n".join(f"    {line}" for line in lines))
