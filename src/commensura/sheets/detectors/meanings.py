"""Headers that spell one of our names, while their values or their neighbours say otherwise.

A header that the settings name is never questioned here.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.columns import COLUMNS, RESULTS
from commensura.questions import Choice
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.detectors.contents import Contents, typical
from commensura.sheets.detectors.guessing.arms import arm_column
from commensura.sheets.detectors.names import headers_of_one_arm
from commensura.sheets.detectors.numbers.reconcile import half_unit, reconcile
from commensura.sheets.reading import Proposal, unmapped
from commensura.sheets.values.cells import as_text, folded, is_blank
from commensura.sheets.values.numbers import rough_numbers
from commensura.sheets.vocabulary.words import key, words_of
from commensura.wording import as_setting, quoted, refusal

# T is also a treatment or a time, F the females, d the deaths, g a group.
_LETTERS = ("t", "f", "z", "d", "g", "r", "p")
_CELLS = {"events1": "a", "nonevents1": "b", "events2": "c", "nonevents2": "d"}
_RESULTS_OF_AN_ARM = (
    *(("mean", "sd"), ("mean", "se"), ("change_mean", "change_sd")),
    *(("median",), ("arm_events",)),
)
_ANY_RESULT = (*RESULTS, "value", "result")
_WORDS = "holds words"
_A_PRECISION = re.compile(r"\b(se|sei|v|vi|var\w*|err\w*)\b|^(se|v)z$")
_USUAL = (0.5, 6)  # of a standardized effect's SE times √n
_FEWEST_CODES = 6  # statistics have decimals, though a few may be whole by chance


def _by_header(rows: MappedRows, *names: str) -> list[str]:
    """Those of these columns that are read, and that nothing but a header makes ours."""
    stated = _stated(rows)
    return [at for at in names if at in rows.headers and at not in stated and not rows.table.layout]


def _stated(rows: MappedRows) -> set[str | None]:
    return {*rows.reading.named_by_user, *map(rows.our_name, rows.settings.recode)}


def _letters(rows: MappedRows) -> list[str]:
    return [name for name in _by_header(rows, *_LETTERS) if key(rows.headers[name]) == name]


def _numbers(rows: MappedRows, header: str) -> Floats:
    return rough_numbers(rows.typed(header))


def _are_whole(rows: MappedRows, header: str) -> bool:
    """Whether a column has numbers, none of which was typed with decimals."""
    texts = {as_text(cell) for cell in set(rows.table.columns[header]) if not is_blank(cell)}
    return bool(texts) and all(text.isascii() and text.isdigit() for text in texts)


def _are_words(rows: MappedRows, header: str) -> bool:
    texts = {folded(cell) for cell in set(rows.table.columns[header]) if not is_blank(cell)}
    return bool(texts) and not any(re.search(r"^\W*\d|[=<>]|^n\.?s\b|sig", text) for text in texts)


def lettered_table(rows: MappedRows) -> Iterator[Proposal]:
    """a, b, c and d, all of them counts, are the cells of a table as every textbook names them."""
    by_key = {key(header): header for header in rows.table.columns}
    if rows.table.layout or _stated(rows) & {*_CELLS, "d"} or rows.has_any(*_CELLS).any():
        return
    if not all(letter in by_key for letter in _CELLS.values()):
        return
    headers = {name: by_key[letter] for name, letter in _CELLS.items()}
    counts = np.array([_numbers(rows, header) for header in headers.values()])
    is_count = (counts >= 0) & (counts % 0.5 == 0)  # halves come from a continuity correction
    if np.isnan(counts).all(axis=1).any():
        return
    as_table = {"columns": headers | ({"d": None} if rows.headers.get("d") == by_key["d"] else {})}
    as_d = {"columns": {"d": by_key["d"]}}
    if (is_count | np.isnan(counts)).all():
        reason = (
            f"{quoted(headers.values())} were read as a 2x2 table: the events and non-events of "
            "group 1, then of group 2. To read them otherwise, name them under columns."
        )
        yield Proposal(as_table, "numbers", reason, by_key["d"], as_d, "note")
    elif "d" in _letters(rows):
        yield Proposal(as_d, "header", "a, b, c and d are not all counts.", otherwise=as_table)


def unpaired_arms(rows: MappedRows) -> list[Proposal]:
    """Stop at a sheet with one size and one mean or count in a row, and several rows a study."""
    if rows.table.layout or rows.settings.arms or _stated(rows) & {*_ANY_RESULT}:
        return []
    if rows.headers.keys() & {"mean", "median"} or not rows.reading.needs_company("events"):
        return []  # the metric is one of single groups
    of_arm = headers_of_one_arm(rows.table, set())
    if not any(of_arm.keys() >= {"n", *each} for each in _RESULTS_OF_AN_ARM):
        return []
    codes = [name for name in _letters(rows) if _is_code(rows, rows.headers[name])]
    if rows.has_any(*{*_ANY_RESULT} - {*codes}).any():
        return []
    labels = {name: at for name, at in rows.headers.items() if name in ("study", "author", "year")}
    if not (found := arm_column(Contents(rows.table), labels, of_arm.values())):
        return []
    message = (
        f"{rows.table.place} seems to have one row for each arm, with {quoted(of_arm.values())}. "
        f'Column "{found.column}" seems to name the arms: '
        f"{quoted([*found.others, *found.controls], 6)}."
    )
    choices = [Choice(f"the control is {quoted(found.controls)}", found.settings, found.is_named)]
    choices += [
        Choice(f'"{header}" is a statistic', {"columns": {name: header}})
        for name, header in ((name, rows.headers[name]) for name in codes)
    ]
    raise refusal(message, *choices)


def _is_code(rows: MappedRows, header: str) -> bool:
    return _are_whole(rows, header) or _are_words(rows, header)


def letters(rows: MappedRows) -> Iterator[Proposal]:
    """A letter whose values are no such statistic is the user's own, if no row rests on it."""
    unread: set[str] = set()
    for name in _letters(rows):
        header, kept = rows.headers[name], {"columns": {name: rows.headers[name]}}
        others = {*_ANY_RESULT} - {name, "m1", "m2", *unread}
        is_spare = (rows.has_any(*others) | rows.has_table_or_means() | rows.is_blank(name)).all()
        reason = _why_no_statistic(rows, name, bool(is_spare))
        said = f'column "{header}" {reason}'
        if not reason:
            if _are_whole(rows, header):  # a few more such rows would make it a code
                reason = "It has too few numbers to tell them from codes."
                yield Proposal(kept, "numbers", reason, otherwise={"columns": {name: None}})
        elif is_spare or (reason == _WORDS and _stated(rows) & {*RESULTS, "value"}):
            unread.add(name)
            reason = f"{said}, so it was not read as {name}. To read it, set {as_setting(kept)}."
            yield unmapped(name, header, "numbers", reason, "note")
        elif reason != _WORDS:  # those are refused one by one
            raise refusal(
                f"{rows.table.place}: {said}, so it is probably not the statistic {name}.",
                Choice("it is something else", {"columns": {name: None}}, is_suggested=True),
                Choice(f"it is {name}", kept),
            )


def _why_no_statistic(rows: MappedRows, name: str, is_spare: bool) -> str:
    header, values = rows.headers[name], rows.rough_numbers(name)
    given = values[~np.isnan(values)]
    if _are_words(rows, header) and rows.has_any(name).sum() > 1:
        return _WORDS
    if _are_whole(rows, header) and len(set(given)) > 1:
        is_no_d = name in ("d", "g") and len(given) >= 3 and given.max() >= 5
        if len(given) >= _FEWEST_CODES or is_no_d:
            return "holds only whole numbers, as counts and codes do"
        n = rows.rough_numbers("n")
        for other in rows.other:
            if key(other) == "m" and reconcile(_numbers(rows, other) + values, n, 0).holds():
                return f'adds up with "{other}" to the size of the sample'
    impossible = ~COLUMNS[name].range.holds(given) & (given != 0)  # a p may be printed as 0
    if is_spare and impossible.sum() >= max(2, len(given) / 3):
        return f"runs from {given.min():g} to {given.max():g}, as no {COLUMNS[name].noun} can"
    if name == "d" and "m1" in rows.cells and len(given) and np.abs(given).max() > 1:
        difference = rows.rough_numbers("m1") - rows.rough_numbers("m2")
        has_unit_sd = np.abs(rows.rough_numbers("sd1") - 1) < 0.3  # there, both are the same
        if reconcile(np.where(has_unit_sd, np.nan, values), difference, 0.01, 0.006).holds():
            return "is the difference of the means, not divided by any SD"
    return ""


@np.errstate(all="ignore")
def fisher_z(rows: MappedRows) -> Iterator[Proposal]:
    """A z that is atanh(r), or whose variance is 1 / (n − 3), is Fisher's (1921)."""
    if not _by_header(rows, "z") or "fisher_z" in (*rows.cells, *_stated(rows)):
        return
    z, r = map(rows.rough_numbers, ("z", "r"))
    header, reason = rows.headers["z"], ""
    if reconcile(r, np.tanh(z), 0, 0.006).holds():
        reason = "it is the transformed r"
    elif not (np.abs(z) > 2.5).any() and (found := variance_of_fishers(rows, z)):
        reason = f'"{found[0]}" gives it the variance 1 / (n − 3)'
    as_test, as_fishers = {"columns": {"z": header}}, {"columns": {"z": None, "fisher_z": header}}
    if reason:
        reason = f'column "{header}" was read as fisher_z, since {reason}.'
        yield Proposal(as_fishers, "numbers", reason, header, as_test, "note")
    else:
        reason = "Nothing beside it shows it to be Fisher's z."
        yield Proposal(as_test, "numbers", reason, otherwise=as_fishers)


@np.errstate(all="ignore")
def variance_of_fishers(rows: MappedRows, z: Floats) -> tuple[str, Mask] | None:
    """The column that is 1 / (n − 3) or its root in most rows, and the rows in which it is not."""
    variance = np.where(np.isnan(z), np.nan, 1 / (rows.rough_numbers("n") - 3))
    for header, cells in rows.table.columns.items() if np.isfinite(variance).any() else ():
        if _A_PRECISION.search(words_of(header)):
            for expected in (variance, np.sqrt(variance)):
                agreement = reconcile(rough_numbers(cells), expected, 0.08)
                if 2 * agreement.in_size.sum() > max(agreement.compared.sum(), 2):
                    return header, agreement.compared & ~agreement.in_size
    return None


@np.errstate(all="ignore")
def wald_test(rows: MappedRows) -> Iterator[Proposal]:
    """A t or z that is only yi over its SE tells nothing more. With n it would give another effect,
    unless yi is the standardized effect of that very sample."""
    if "yi" not in rows.headers:
        return
    yi, n1, n2 = map(rows.rough_numbers, ("yi", "n1", "n2"))
    se = np.fmax(rows.rough_numbers("sei"), np.sqrt(np.abs(rows.rough_numbers("vi"))))
    se = np.where(np.isnan(se), rows.rough_numbers("se"), se)
    n = np.fmax(np.fmax(rows.rough_numbers("n"), n1 + n2), rows.rough_numbers("df") + 2)
    # An r has an SE near 1 / √n, a d twice that, and a log odds ratio at least four times.
    scaled = typical(se * np.sqrt(n))
    for name in _by_header(rows, "t", "z"):
        header, test = rows.headers[name], rows.rough_numbers(name)
        agreement = reconcile(test, yi / se, 0.05, half_unit(yi) / se)
        is_unsigned = agreement.opposite.any() and agreement.same.any() and not (test < 0).any()
        if not agreement.holds() or not (is_unsigned or not _USUAL[0] < scaled < _USUAL[1]):
            continue
        own = rows.headers["yi"]
        reason = (
            f'column "{header}" is only "{own}" over its standard error, so it was not read '
            f"beside it. To read it, set {as_setting({'columns': {name: header}})}."
        )
        proposal = unmapped(name, header, "numbers", reason, "note")
        if (np.isnan(yi) & ~np.isnan(test)).any():
            case = {"when": {own: {"blank": False}}, "columns": {name: None}}
            proposal = replace(proposal, settings={"cases": [case]}, header=None)
        yield proposal
