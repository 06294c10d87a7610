"""Headers that spell one of our names, while their values or their neighbours say otherwise.

A header that the settings name is never questioned here.
"""

import re
from collections import Counter

import numpy as np

from commensura.arrays import Floats, Mask
from commensura.columns import RESULTS
from commensura.errors import InputError
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.arms import headers_of_one_arm
from commensura.sheets.applying.rows import MappedRows, rough_numbers
from commensura.sheets.values.cells import as_text, folded, is_blank
from commensura.sheets.vocabulary.names import key
from commensura.sheets.vocabulary.statements import words_of
from commensura.wording import as_setting, quoted

# T is also a treatment or a time, F the females, d the deaths, g a group.
_LETTERS = ("t", "f", "z", "d", "g", "r", "p")
_CELLS = {"events1": "a", "nonevents1": "b", "events2": "c", "nonevents2": "d"}
_RESULTS_OF_AN_ARM = (
    *(("mean", "sd"), ("mean", "se"), ("change_mean", "change_sd")),
    *(("median",), ("arm_events",)),
)
_NAMES_AN_ARM = re.compile(r"\b(arm|treat\w*|trt|t|g|group|condition|intervention|drug)\b")
_CONTROL = re.compile(r"placebo|control|ctrl|sham|wait(ing)? ?list|usual care|tau|no treatment")


def weigh_meanings(rows: MappedRows, settings: SheetSettings) -> None:
    if rows.table.layout:
        return
    stated = {*settings.columns, *settings.given_by_cases(), *map(rows.our_name, settings.recode)}
    by_header = [name for name in rows.headers if name not in stated]
    if not stated & {*_CELLS, "d"}:
        _take_lettered_table(rows)
    letters = [
        name for name in _LETTERS if name in by_header and key(rows.headers.get(name, "")) == name
    ]
    if not settings.arms and not stated & {*RESULTS, "value", "result"}:
        _refuse_unpaired_arms(rows, letters)
    for name in letters:
        if reason := _why_no_statistic(rows, name):
            _set_aside_or_stop(rows, name, reason, bool(stated & {*RESULTS, "value"}))
    if "z" in by_header and "z" in rows.headers and "fisher_z" not in (*rows.cells, *stated):
        _take_fisher_z(rows)


def _numbers(rows: MappedRows, header: str) -> Floats:
    return rough_numbers(rows.typed(header))


def _are_whole(rows: MappedRows, header: str) -> bool:
    """Whether a column has numbers, none of which was typed with decimals."""
    texts = {as_text(cell) for cell in set(rows.table.columns[header]) if not is_blank(cell)}
    return bool(texts) and all(text.isascii() and text.isdigit() for text in texts)


def _are_words(rows: MappedRows, header: str) -> bool:
    texts = {folded(cell) for cell in set(rows.table.columns[header]) if not is_blank(cell)}
    return bool(texts) and not any(re.search(r"^\W*\d|[=<>]|^n\.?s\b|sig", text) for text in texts)


def _holds_in_most(agrees: Mask, *columns: Floats) -> bool:
    compared = ~np.isnan(columns).any(axis=0)
    return bool(compared.sum() >= 2 and agrees[compared].mean() > 0.8)


def _take_lettered_table(rows: MappedRows) -> None:
    """a, b, c and d, all of them counts, are the cells of a table as every textbook names them."""
    by_key = {key(header): header for header in rows.table.columns}
    if rows.has_any(*_CELLS).any() or not all(letter in by_key for letter in _CELLS.values()):
        return
    headers = {name: by_key[letter] for name, letter in _CELLS.items()}
    counts = np.array([_numbers(rows, header) for header in headers.values()])
    given = counts[~np.isnan(counts)]
    # Halves come from a continuity correction.
    if np.isnan(counts).all(axis=1).any() or (given < 0).any() or (given % 0.5).any():
        return
    if rows.headers.get("d") == headers["nonevents2"]:
        rows.set_aside("d")
    for name, header in headers.items():
        rows.adopt(name, header)
    message = (
        f"{quoted(headers.values())} were read as a 2x2 table: the events and non-events of group "
        "1, then of group 2. To read them otherwise, name them under columns."
    )
    rows.remark("note", message)


def _refuse_unpaired_arms(rows: MappedRows, letters: list[str]) -> None:
    """Stop at a sheet with one size and one mean or count in a row, and several rows a study."""
    of_arm = headers_of_one_arm(rows.table, set())
    labels = rows.cells.get("study", rows.cells.get("author"))
    if labels is None or not any(of_arm.keys() >= {"n", *each} for each in _RESULTS_OF_AN_ARM):
        return
    codes = [n for n in letters if n in rows.headers and _is_code(rows, rows.headers[n])]
    if rows.has_any(*{*RESULTS, "value", "result"} - set(codes)).any():
        return
    if len(set(labels) - {""}) > 0.6 * len(rows):
        return
    columns = rows.table.columns
    taken = {*of_arm.values(), *map(rows.headers.get, ("study", "author", "year"))}
    column = max(
        (header for header in columns if header not in taken),
        key=lambda header: (
            len(set(zip(labels, columns[header], strict=True))) > len(set(labels)),
            bool(_NAMES_AN_ARM.search(words_of(header))),
            -len(set(columns[header])),
        ),
        default=None,
    )
    arms = [as_text(cell) for cell, _ in Counter(columns[column] if column else ()).most_common()]
    controls = [arm for arm in arms if _CONTROL.search(words_of(arm))]
    control = controls[0] if len(controls) == 1 else controls or "its control"
    fix = {"arms": {"column": column or "the arm's header", "control": control}}
    names = f' Column "{column}" seems to name the arms: {quoted(arms, 6)}.' if column else ""
    raise InputError(
        f"{rows.table.place} seems to have one row for each arm, with {quoted(of_arm.values())}."
        f"{names} Say which arm the others are compared with, as in {as_setting(fix)}."
        + "".join(f' If "{rows.headers[n]}" is a statistic, {_keeping(rows, n)}.' for n in codes),
        fix=fix if controls else None,
    )


def _is_code(rows: MappedRows, header: str) -> bool:
    return _are_whole(rows, header) or _are_words(rows, header)


def _keeping(rows: MappedRows, name: str) -> str:
    return f"set {as_setting({'columns': {name: rows.headers[name]}})}"


def _why_no_statistic(rows: MappedRows, name: str) -> str:
    if name not in rows.headers:
        return ""
    header, values = rows.headers[name], rows.rough_numbers(name)
    given = values[~np.isnan(values)]
    if _are_words(rows, header) and rows.has_any(name).sum() > 1:
        return "holds words"
    if _are_whole(rows, header) and len(set(given)) > 1:
        # Statistics have decimals. A few may be whole by chance, but a d of 5 is no d.
        if len(given) >= 6 or (name in ("d", "g") and len(given) >= 3 and given.max() >= 5):
            return "holds only whole numbers, as counts and codes do"
        n = rows.rough_numbers("n")
        for other in rows.other:
            if key(other) == "m" and _holds_in_most(_numbers(rows, other) + values == n, values, n):
                return f'adds up with "{other}" to the size of the sample'
    if name == "d" and "m1" in rows.cells:
        difference, sd = (
            rows.rough_numbers("m1") - rows.rough_numbers("m2"),
            rows.rough_numbers("sd1"),
        )
        is_raw = np.isclose(values, difference, rtol=0.01, atol=0.011) & ~(np.abs(sd - 1) < 0.3)
        if _holds_in_most(is_raw, values, difference) and np.nanmax(np.abs(values)) > 1:
            return "is the difference of the means, not divided by any SD"
    return ""


def _set_aside_or_stop(rows: MappedRows, name: str, reason: str, has_others: bool) -> None:
    """Where every row has another statistic, nothing rests on the column."""
    said = f'column "{rows.headers[name]}" {reason}'
    keeping = _keeping(rows, name)
    others = {*RESULTS, "value", "result"} - {name, "m1", "m2"}
    is_spare = rows.has_any(*others) | rows.has_table_or_means() | rows.is_blank(name)
    if is_spare.all() or (has_others and reason == "holds words"):
        rows.set_aside(name)
        rows.remark("note", f"{said}, so it was not read as {name}. To read it, {keeping}.")
    elif reason != "holds words":  # those are refused one by one
        fix = {"columns": {name: None}}
        raise InputError(
            f"{rows.table.place}: {said}, so it is probably not the statistic {name}. If it is, "
            f"{keeping}. If not, set {as_setting(fix)}, and name what it is under columns.",
            fix=fix,
        )


@np.errstate(all="ignore")
def _take_fisher_z(rows: MappedRows) -> None:
    """A z that is atanh(r), or whose variance is 1 / (n − 3), is Fisher's (1921)."""
    z, r, n = map(rows.rough_numbers, ("z", "r", "n"))
    reason = ""
    if _holds_in_most(np.abs(np.tanh(z) - r) < 0.011, z, r) and np.nanmax(np.abs(z)) > 0.05:
        reason = "it is the transformed r"
    elif not (np.abs(z) > 2.5).any():
        for header in rows.table.columns:
            if re.search(r"\b(se|sei|v|vi|var\w*|err\w*)\b|^(se|v)z$", words_of(header)):
                given = _numbers(rows, header)
                fits = np.isclose([given, given**2], 1 / (n - 3), rtol=0.08).any(axis=0)
                if _holds_in_most(np.asarray(fits), z, n, given):
                    reason = f'"{header}" gives it the variance 1 / (n − 3)'
    if reason:
        header = rows.headers["z"]
        rows.set_aside("z")
        rows.adopt("fisher_z", header)
        rows.remark("note", f'column "{header}" was read as fisher_z, since {reason}.')
