"""`commensura check`: read and convert the sheets, and say what was found."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from commensura.cli.options import configfile_option
from commensura.errors import InputError
from commensura.wording import row_ranges

if TYPE_CHECKING:
    from commensura.drafting.checked import Checked


@click.command()
@configfile_option
@click.option(
    "--page",
    "with_page",
    is_flag=True,
    help="Also write reports/check.html, which shows the sheet as it was read.",
)
def check(configfile: Path | None, with_page: bool) -> None:
    """Check the sheets, and show how each row is read.

    Writes nothing, but for the page. The exit status is 1 if a row is invalid, or if a run would
    refuse a sheet or a setting.
    """
    from commensura.drafting.check_page import CHECK_PAGE, CheckPage
    from commensura.drafting.checked import Checker
    from commensura.history.layout import HISTORY
    from commensura.running.parameters import config_from_files
    from commensura.settings import DEFAULT_CONFIG

    page, checker, sound = CheckPage(), Checker(), True
    try:
        config = config_from_files([path := configfile or DEFAULT_CONFIG], {})
    except InputError as error:
        if with_page and path.exists():  # or else the last page would pass for this one
            CheckPage(error=str(error)).write(CHECK_PAGE)
        raise
    for name, analysis in config.analyses.items():
        click.secho(f"{name} (on {analysis.metric})", bold=True)
        _show(checked := checker.check(analysis, HISTORY / name))
        click.echo()
        sound &= checked.is_sound
        if with_page:
            page.add(name, checked)
    if with_page:
        page.write(CHECK_PAGE)
        click.echo(f"Wrote {CHECK_PAGE}")
    if not sound:
        raise SystemExit(1)


def _show(checked: "Checked") -> None:
    studies, conversion = checked.studies, checked.conversion
    if studies and conversion:
        used, invalid = checked.count("used"), checked.count("invalid")
        left_out = len(studies) - used - invalid
        click.echo(f"  {len(studies)} rows: {used} used, {left_out} left out, {invalid} invalid")
        for source in studies.sources:
            pairs = (f'"{theirs}" as {ours}' for ours, theirs in source.headers.items())
            _section(f"Columns read from {source.place}", [", ".join(pairs)])
        _section("Other columns, usable as moderators", [", ".join(studies.other.columns)])
        by_route = conversion.effects.groupby(["coefficient_type", "route"], sort=False)
        routes = by_route.size().reset_index().to_numpy()
        _section("Routes", (f"{n:>4} {kind}. {route}" for kind, route, n in routes))
    lost = checked.rows_by_reason("left out") | checked.rows_by_reason("not selected")
    _section(
        "Left out",
        (f"row{'s' * (len(rows) > 1)} {row_ranges(rows)}: {why}" for why, rows in lost.items()),
    )
    for level, heading in (("note", "Notes"), ("warning", "Warnings"), ("invalid", "Problems")):
        _section(heading, checked.messages(level))
    _section("Provisional, until these are answered", checked.analysis.to_confirm.values())
    if conversion and not checked.count("used"):
        click.echo("  No row can be used.")


def _section(heading: str, messages: Iterable[str]) -> None:
    if lines := [line for message in messages for line in message.splitlines()]:
        click.echo(f"  {heading}:")
        click.echo("\n".join(f"    {line}" for line in lines))
