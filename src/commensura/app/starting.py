"""Start a review from a sheet, a template or an example, and take further sheets into one."""

import re
import shutil
from contextlib import chdir
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from commensura.app.reviews import free_name
from commensura.app.settings_file import (
    SettingsFile,
    Values,
    analyses_in,
    require_inside,
    value_at,
    with_analysis,
)
from commensura.app.yaml_editing import rewritten
from commensura.drafting.folder import start_review
from commensura.drafting.template import KINDS, template_workbook
from commensura.errors import InputError
from commensura.running.launch import snakefile
from commensura.settings import DEFAULT_CONFIG, SheetSettings, read_yaml
from commensura.sheets.files.opening import read_table
from commensura.sheets.files.paths import sheet_files

_EXAMPLES = snakefile().parent.parent / DEFAULT_CONFIG


def file_name(uploaded: str) -> str:
    """The name alone, without what would hide the file or make it a path."""
    name = re.split(r"[/\\]", uploaded)[-1]
    path = Path("".join(filter(str.isprintable, name)).lstrip(".~$ ") or "studies")
    suffix = ".txt" if path.suffix.lower() == DEFAULT_CONFIG.suffix else path.suffix[:10]
    return path.stem.encode()[:150].decode(errors="ignore") + suffix


def require_readable(sheet: Path, settings: SheetSettings) -> None:
    with chdir(sheet.parent):  # so that a message gives the name that the user knows
        read_table(sheet_files(sheet.name)[0], settings)


def from_sheet(folder: Path, sheet: Path, tab: str | None) -> None:
    require_readable(sheet, SheetSettings(sheet=tab))
    own = folder / DEFAULT_CONFIG.with_name(sheet.name)
    is_there = own.is_file() and own.read_bytes() == sheet.read_bytes()
    with chdir(sheet.parent):
        start_review(folder, own if is_there else Path(sheet.name), tab, None)


def from_template(folder: Path, kind: str) -> None:
    start_review(folder, None, None, KINDS[kind].metric)
    blank = folder / DEFAULT_CONFIG.with_name("studies.xlsx")
    blank.write_bytes(template_workbook(KINDS[kind].metric, KINDS[kind].columns))


def examples() -> dict[str, Values]:
    return analyses_in(read_yaml(_EXAMPLES)) if _EXAMPLES.is_file() else {}


def from_example(folder: Path, name: str) -> None:
    settings = examples()[name]
    files = [settings["studies"], *value_at(settings, ("model", "related"), {}).values()]
    if present := [str(folder / each) for each in files if (folder / each).exists()]:
        raise InputError(f"{present[0]} would be overwritten. Move it, or open another folder.")
    for each in files:
        (folder / each).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(_EXAMPLES.parent.parent / each, folder / each)
    text = rewritten("analyses:\n", {"analyses": None}, {"analyses": {name: settings}})
    with (folder / DEFAULT_CONFIG).open("x", encoding="utf-8") as file:
        file.write(text)


def taken_in(sheet: Path) -> str:
    """Copy a sheet into the review, under a name that no other sheet has. Returns its path."""
    content = sheet.read_bytes()
    names = (f"{sheet.stem}-{at}{sheet.suffix}" if at > 1 else sheet.name for at in count(1))
    for path in map(DEFAULT_CONFIG.with_name, names):
        if path.is_symlink():
            continue
        require_inside(path)
        if not path.exists():
            with path.open("xb") as file:
                file.write(content)
        if path.is_file() and path.read_bytes() == content:
            break
    return path.as_posix()


def drafted(sheet: Path, tab: str | None) -> dict[str, Values]:
    """The analyses that a new review would get from a sheet."""
    sheet = sheet.absolute()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch) / free_name(tab or sheet.stem, set())
        from_sheet(folder, sheet, tab)
        return analyses_in(SettingsFile((folder / DEFAULT_CONFIG).read_bytes()).values)


def with_drafts(values: Values, drafts: dict[str, Values], studies: str) -> tuple[Values, str]:
    """The settings with further analyses, and the name of the first."""
    names = []
    for wanted, settings in drafts.items():
        names.append(free_name(wanted, set(values["analyses"])))
        values = with_analysis(values, names[-1], settings | {"studies": studies})
    return values, names[0]
