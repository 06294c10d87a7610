"""A GitHub Actions workflow that updates the review and commits its history."""

import json
import os
import shlex
import sys
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from urllib.parse import unquote, urlsplit

from commensura.cli.scheduling.timing import Timing
from commensura.errors import InputError
from commensura.settings import Config

_WORKFLOW = """\
# Save as .github/workflows/living-review.yml in the review's repository.
name: Living review

on:
  schedule:
    - cron: "{cron}"
  workflow_dispatch:

permissions:
  contents: write

concurrency: living-review

defaults:
  run:
    working-directory: {folder}

jobs:
  update:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          ref: ${{{{ github.ref }}}} # its newest commit, even if this run had to wait
      - uses: actions/setup-python@v5
        with:
          python-version: "{python}"
      - name: Install commensura
        run: |
          sudo apt-get update
          sudo apt-get install --yes libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
          python -m pip install {source}
      - name: Update the review
        run: |
          {update}
      # Also after a failure, since the other analyses may have new versions.
      - name: Commit the history
        if: ${{{{ !cancelled() }}}}
        run: |
          test -d history || exit 0
          git add --force --ignore-removal -- history ':(exclude,glob)history/**/.*/**'
          git diff --cached --quiet && exit 0
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git commit --message "Update the living review"
          git pull --rebase --autostash
          git push
      - name: Keep the reports
        if: ${{{{ !cancelled() }}}}
        uses: actions/upload-artifact@v4
        with:
          name: reports
          path: {reports}
"""


def github_workflow(
    timing: Timing, config: Config, configfile: Path | None, source: str | None
) -> str:
    root = _repository_root()
    folder = Path.cwd().relative_to(root)
    for analysis in config.analyses.values():
        for sheet in analysis.studies:
            _require_portable(sheet, root)
    update = ["commensura", "update"]
    if configfile:
        update += ["--configfile", _require_portable(str(configfile), root)]
    return _WORKFLOW.format(
        cron=timing.cron,
        folder=json.dumps(_literal(folder.as_posix()), ensure_ascii=False),
        reports=json.dumps((folder / "reports").as_posix(), ensure_ascii=False),
        python=f"{sys.version_info.major}.{sys.version_info.minor}",
        source=shlex.quote(_literal(_given(source, root) if source else _own_source(root))),
        update=_literal(shlex.join(update)),
    )


def _repository_root() -> Path:
    """The review's own folder, if it is not in a repository yet."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / ".git").exists()), here)


def _require_portable(path: str, root: Path) -> str:
    if path.startswith(("/", "~")) or not Path(path).resolve().is_relative_to(root):
        raise InputError(
            f"{path} will not be found on GitHub. Keep it in the repository, and give its path "
            "from the review's folder."
        )
    return path


def _given(source: str, root: Path) -> str:
    if "://" in source:
        return source
    if not Path(source).exists():
        raise InputError(
            f'--source: "{source}" is neither a path nor a URL. commensura is on no package '
            "registry, so a name would install someone else's code. Give a folder or wheel in "
            "the repository, or git+URL@TAG."
        )
    return _as_path(Path(_require_portable(source, root)))


def _own_source(root: Path) -> str:
    """Where pip got this copy (PEP 610), if GitHub can get it there too."""
    try:
        origin = json.loads(distribution("commensura").read_text("direct_url.json") or "{}")
    except PackageNotFoundError:
        origin = {}
    url = urlsplit(origin.get("url", ""))
    if url.scheme == "file":
        if (path := Path(unquote(url.path)).resolve()).is_relative_to(root):
            return _as_path(path)
    elif vcs := origin.get("vcs_info"):
        return f"{vcs['vcs']}+{origin['url']}@{vcs['commit_id']}"
    elif url.scheme:
        return str(origin["url"])
    raise InputError(
        "This copy of commensura was installed from a place that GitHub cannot reach. Say where "
        "the workflow should get it: --source git+URL@TAG, or put a wheel in the repository and "
        "give --source with its path."
    )


def _as_path(path: Path) -> str:
    """From the review's folder, and with a slash, or pip would take it for a package's name."""
    return f"./{os.path.relpath(path)}"


def _literal(text: str) -> str:
    if "${{" in text or not text.isprintable():
        raise InputError(f"{text!r} cannot be written in a GitHub workflow. Rename it.")
    return text
