"""Start a review, or reopen one."""

from pathlib import Path

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from commensura.app import starting
from commensura.app.pages.shared import ONE_AT_A_TIME, explained, uploaded, workspace
from commensura.drafting.template import KINDS

pages = Blueprint("start", __name__)


@pages.route("/", methods=["GET", "POST"])
def start() -> ResponseReturnValue:
    shelf, error = workspace().shelf, None
    with ONE_AT_A_TIME:
        if request.method == "POST":
            try:
                return redirect(url_for("reading.reading", review=_started().name), 303)
            except Exception as raised:
                error = raised
        elif shelf.is_one_review and shelf.reviews():
            return redirect(url_for("reading.reading", review=shelf.folder.name))
        shown = {"shelf": shelf, "kinds": KINDS, "examples": starting.examples(), "error": error}
    problem = explained(error) if error else ""
    return render_template("start.html", problem=problem, **shown), 422 if error else 200


def _started() -> Path:
    new_folder, form = workspace().shelf.new_folder, request.form
    if form.get("kind") in KINDS:
        starting.from_template(folder := new_folder(form["kind"]), form["kind"])
    elif form.get("example") in starting.examples():
        starting.from_example(folder := new_folder(form["example"]), form["example"])
    else:
        with uploaded() as sheet:
            starting.from_sheet(folder := new_folder(sheet.stem), sheet, form.get("tab") or None)
    return folder
