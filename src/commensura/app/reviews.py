"""The reviews that the app may open, and each analysis as its sheets now read."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from commensura.app.settings_file import SettingsFile, require_inside
from commensura.columns import as_read
from commensura.drafting.checked import Checked, Checker, converted
from commensura.errors import InputError
from commensura.settings import DEFAULT_CONFIG, Analysis, SheetSettings
from commensura.sheets.files.paths import as_paths, files_read


@dataclass(frozen=True)
class Shelf:
    """A folder that is one review, or will be; or else one that has a folder for each review."""

    folder: Path
    is_one_review: bool

    @staticmethod
    def at(folder: Path | None) -> "Shelf":
        """A folder that was named, and holds no review yet, is where the review is to be."""
        place = (folder or Path()).resolve()
        many = Shelf(place, False)
        is_one = _is_review(place) or (folder is not None and not many.reviews())
        return Shelf(place, True) if is_one else many

    def reviews(self) -> dict[str, Path]:
        if self.is_one_review:
            return {self.folder.name: self.folder} if _is_review(self.folder) else {}
        inside = sorted(self.folder.glob("[!.]*")) if self.folder.is_dir() else []
        return {at.name: at for at in inside if not at.is_symlink() and _is_review(at)}

    def new_folder(self, name: str) -> Path:
        if not self.is_one_review:
            return self.folder / free_name(name, {at.name for at in self.folder.glob("*")})
        if _is_review(self.folder):
            raise InputError(f"{self.folder} holds a review already. Open it, and add to it.")
        return self.folder


def _is_review(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / DEFAULT_CONFIG).is_file()
    return False


def free_name(wanted: str, taken: set[str]) -> str:
    """A name that suits a folder and an analysis."""
    stem = "-".join(re.findall(r"[^\W_]+", wanted.casefold()))[:60].strip("-") or "review"
    folded = {each.casefold() for each in (*taken, "validation")}
    names = (f"{stem}-{number}" if number > 1 else stem for number in range(1, len(folded) + 2))
    return next(name for name in names if name not in folded)


def sheets_of(analysis: Analysis) -> list[Path]:
    require_inside(*as_paths(analysis.studies))
    require_inside(*(files := files_read(analysis.studies)))
    return files


def sheet_state(analysis: Analysis) -> str:
    """It changes whenever a sheet does."""
    return _state(sheets_of(analysis))


def _state(files: list[Path]) -> str:
    states = ((file.resolve(), file.stat()) for file in files)
    return repr([(file, at.st_mtime_ns, at.st_ctime_ns, at.st_size) for file, at in states])


def _inputs(file: SettingsFile) -> list[Path]:
    """The sheets and the trees that exist."""
    files: set[Path] = set()
    with suppress(InputError):
        analyses = file.config.analyses.values()
        for analysis in {tuple(each.studies): each for each in analyses}.values():
            with suppress(InputError):
                files.update(sheets_of(analysis))
        files.update(as_paths([at for each in analyses for at in each.model.related.values()]))
    return sorted(filter(Path.exists, files))


def stamp(file: SettingsFile) -> str:
    """It changes whenever the settings or any sheet does, so that a page can notice."""
    return hashlib.sha256((file.version + _state(_inputs(file))).encode()).hexdigest()[:16]


def checked_now(analysis: Analysis) -> Checked:
    """A sheet is read again only when it, or a setting of how to read it, has changed."""
    try:
        state = sheet_state(analysis)
        require_inside(*as_paths(list(analysis.model.related.values())))
    except InputError as error:
        return Checked(analysis, error=error)
    reading = analysis.model_dump_json(include={*SheetSettings.model_fields})
    slot = _last_checked(state, reading, as_read(analysis.metric))
    if not slot:
        slot.append(_checker(state).check(analysis))
    elif slot[0].analysis != analysis:
        slot[0] = converted(slot[0], analysis)
    return slot[0]


@lru_cache(2)
def _checker(_sheets: str) -> Checker:
    return Checker()


@lru_cache(4)
def _last_checked(_sheets: str, _reading: str, _metric: str | None) -> list[Checked]:
    return []


def last_edited(file: SettingsFile) -> float:
    """When the settings or a sheet was last saved."""
    return max(each.stat().st_mtime for each in (DEFAULT_CONFIG, *_inputs(file)))
