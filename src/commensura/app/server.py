"""The web application, its guards, and the server that runs it."""

import secrets
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, render_template
from jinja2 import StrictUndefined
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from commensura.app.pages import analysis, reading, run, start, write_up
from commensura.app.pages.shared import Workspace, explained
from commensura.app.reviews import Shelf
from commensura.errors import InputError
from commensura.sheets.files.limits import MAX_FILE_BYTES, MEGABYTE

HOST = "127.0.0.1"
_HEADERS = {
    # Styles may be inline, as they are in the plots.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def create_app(workspace: Workspace, token: str) -> Flask:
    app = Flask(__package__)
    app.extensions["workspace"] = workspace
    app.config.update(MAX_CONTENT_LENGTH=MAX_FILE_BYTES + MEGABYTE, MAX_FORM_PARTS=100)
    app.config["MAX_FORM_MEMORY_SIZE"] = 10 * MEGABYTE
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    for module in (start, reading, analysis, write_up, run):
        app.register_blueprint(module.pages)
    app.register_error_handler(Exception, _failure)
    app.after_request(_with_headers)
    app.wsgi_app = _guarded(app.wsgi_app, token)  # type: ignore[method-assign, assignment]
    return app


def _guarded(app: WSGIApplication, token: str) -> WSGIApplication:
    """The token starts each path. A cookie would be sent to every other port of this computer."""

    def guard(environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        host, origin = environ.get("HTTP_HOST"), environ.get("HTTP_ORIGIN")
        given, _, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        port, only_reads = environ["SERVER_PORT"], environ["REQUEST_METHOD"] in ("GET", "HEAD")
        if not (
            host in (f"{HOST}:{port}", f"localhost:{port}")
            and (origin == f"http://{host}" or (origin is None and only_reads))
            and secrets.compare_digest(given.encode(), token.encode())
        ):
            text = "This is not the app's address. Use the one that `commensura open` printed last."
            return Response(text, 403, _HEADERS, "text/plain")(environ, respond)
        return app(environ | {"SCRIPT_NAME": f"/{token}", "PATH_INFO": f"/{rest}"}, respond)

    return guard


def _with_headers(response: Response) -> Response:
    response.headers["Cache-Control"] = _HEADERS["Cache-Control"]
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _failure(error: Exception) -> tuple[str, int]:
    status = error.code if isinstance(error, HTTPException) else None
    otherwise = 422 if isinstance(error, InputError) else 500
    return render_template("failure.html", text=explained(error)), status or otherwise


class Server:
    """Listens from the moment that it is made. Leaving it stops the runs that it started."""

    def __init__(self, folder: Path | None, port: int) -> None:
        self._tidying = ExitStack()
        uploads = Path(self._tidying.enter_context(TemporaryDirectory(prefix="commensura-")))
        self._workspace, token = Workspace(Shelf.at(folder), uploads), secrets.token_urlsafe(24)
        try:
            self._server = create_server(
                create_app(self._workspace, token),
                host=HOST,
                port=port,
                threads=12,
                # Above the app's own limit, so that it is the app which says what is wrong.
                max_request_body_size=20 * MAX_FILE_BYTES,
            )
        except OSError as error:
            self._tidying.close()
            raise InputError(
                f"Port {port} cannot be used: {error.strerror}. Leave out --port, and a free one "
                "is chosen."
            ) from None
        self.address = f"http://{HOST}:{self._server.effective_port}/{token}/"  # type: ignore[union-attr]

    def __enter__(self) -> Self:
        return self

    def serve(self) -> None:
        """Until Ctrl-C."""
        self._server.run()

    def __exit__(self, *_: object) -> None:
        self._server.close()
        for each in self._workspace.runs.values():
            each.cancel()
        self._tidying.close()
