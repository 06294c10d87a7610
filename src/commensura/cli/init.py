"""`commensura init`: start a new review."""

from pathlib import Path

import click

from commensura.errors import InputError
from commensura.metrics import METRICS


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--from",
    "sheet",
    metavar="SHEET",
    type=click.Path(path_type=Path),
    help="Start from your own sheet or RevMan package, and draft the settings that read it.",
)
@click.option("--tab", metavar="NAME", help="The tab of that sheet, if several hold studies.")
@click.option(
    "--metric",
    type=click.Choice(list(METRICS), case_sensitive=False),
    help="The scale to pool on. By default the one that suits your sheet, or r without a sheet.",
)
@click.option(
    "--outcome",
    "outcomes",
    metavar="NAME",
    multiple=True,
    help="Draft only this one of the sheet's analyses, by its name or number. May be repeated.",
)
@click.option(
    "--editable",
    is_flag=True,
    help="Turn a file of R, SPSS or Stata into a workbook, which the review then reads.",
)
def init(
    folder: Path,
    sheet: Path | None,
    tab: str | None,
    metric: str | None,
    outcomes: tuple[str, ...],
    editable: bool,
) -> None:
    """Start a review in FOLDER, with commented settings and a sheet to fill in.

    With --from, it also writes reports/check.html, which shows how the sheet is read. No
    settings and no sheet are ever overwritten.
    """
    from commensura.drafting.folder import start_review

    for flag, value in {"--tab": tab, "--outcome": outcomes, "--editable": editable}.items():
        if value and not sheet:
            raise click.UsageError(f"{flag} is about your own sheet, so it needs --from SHEET.")
    try:
        click.echo("\n".join(start_review(folder, sheet, tab, metric, outcomes, editable)))
    except InputError as error:
        raise click.ClickException(str(error)) from None
