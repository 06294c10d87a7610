"""`commensura open`: the app, in a browser."""

import signal
import threading
import webbrowser
from pathlib import Path

import click


@click.command("open")
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="By default, a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def open_app(folder: Path | None, port: int, no_browser: bool) -> None:
    """Start, check, analyse and run a review in your browser, with no settings to edit.

    FOLDER is the review, or where it is to be. Without it, the current folder is opened; if that
    is no review, each review gets a folder in it. Only this computer can reach the app.
    """
    from commensura.app.server import Server

    # Closing the terminal stops a run too. And a run that inherited "ignore" could not be stopped.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with Server(folder, port) as server:
        click.echo(server.address)
        click.echo("The app is at that address while this stays open. Ctrl-C ends it.", err=True)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.serve()
