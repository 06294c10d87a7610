"""Share out the numbers of cells such as 12.3 (4.5) or t(38) = 2.1 among our columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from commensura.arrays import Mask
from commensura.columns import COLUMNS, RESULTS
from commensura.findings import Finding, Level
from commensura.settings.sheet import SheetSettings
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.values.cells import Cell, as_text
from commensura.sheets.values.compound import Compound, Label, Shape, labels_in, read_compound
from commensura.sheets.values.numbers import NOT_A_NUMBER, Distinct, rough_numbers

Role: TypeAlias = Literal["estimate", "count", "low", "high", "spread", "size"]

_ROLES: dict[Role, str] = {
    "count": r"events[12]?",
    "size": r"n[12]?",
    "low": r"(ci_low|lower_quartile|min)[12]?",
    "high": r"(ci_high|upper_quartile|max)[12]?",
    "spread": r"(pre_|change_)?(sd|se|iqr)[12]?|sd_diff|sei|vi",
    "estimate": r"(pre_|change_)?(m|median)[12]|m_diff|value|mean|median|proportion|rate_ratio",
}
_ROLES_OF_PARTS: dict[Shape, list[tuple[Role, ...]]] = {
    "brackets": [("estimate", "spread"), ("estimate", "size")],
    "plus_minus": [("estimate", "spread")],
    "percent": [("count",)],
    "fraction": [("count", "size")],
    "interval": [("estimate", "low", "high")],
    "limits": [("low", "high")],
}
_ONE_NUMBER = re.compile(r"-?[\d.,]*")  # most cells, which need no closer look
_OTHER_TOTAL = (
    '"{value}" has a percentage that is not its share of the group. Check the group\'s size: the '
    "paper may have counted among fewer."
)
_TESTS = ("t", "f", "chi2", "z", "p")


@cache
def role_of(name: str) -> Role | None:
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, name):
            return role
    return "estimate" if name in RESULTS and name not in _TESTS else None


def group_of(name: str) -> str:
    return name[-1] if name[-1] in "12" and name[:-1] + "1" in COLUMNS else ""


def split_compound_cells(rows: MappedRows, settings: SheetSettings) -> None:
    for role in ("estimate", "count", "low"):
        for first in [name for name in rows.cells if role_of(name) == role]:
            if first == "events" and rows.reading.needs_company(first):
                continue  # those of a log-rank test have no n to be out of
            for header, sharing, where in _by_header(rows, first):
                _split(rows, first, header, sharing, where, settings)


def _by_header(rows: MappedRows, first: str) -> Iterator[tuple[str, list[str], Mask]]:
    """Sets of rows in which a column has one header, with the other columns that share it."""
    partners = [
        name
        for name in rows.cells
        if role_of(name) not in (None, role_of(first)) and group_of(name) == group_of(first)
    ]
    pattern = np.zeros(len(rows), dtype=np.int64)  # a bit for each partner that has the same cell
    for bit, name in enumerate(partners):
        same = rows.origins[name] == rows.origins[first]
        same[same] = (rows.cells[name][same] == rows.cells[first][same]) & (
            rows.origins[name][same] != ""
        )
        pattern |= same.astype(np.int64) << bit
    for header, bits in dict.fromkeys(zip(rows.origins[first], pattern.tolist(), strict=True)):
        sharing = [name for bit, name in enumerate(partners) if bits >> bit & 1]
        yield header, sharing, (rows.origins[first] == header) & (pattern == bits)


def _split(
    rows: MappedRows,
    first: str,
    header: str,
    sharing: list[str],
    where: Mask,
    settings: SheetSettings,
) -> None:
    typed = Distinct.of(np.where(where, rows.cells[first], ""))
    compounds = compounds_in(typed.cells, rows, settings)
    parts: dict[int, Mapping[str, Cell]] = {}
    if role_of(first) == "low" and (widths := [at for at in sharing if role_of(at) == "spread"]):
        # One number under "IQR" is its width.
        parts = {code: {widths[0]: cell} for code, cell in enumerate(typed.cells) if cell != ""}
    faults: dict[int, tuple[Level, str]] = {}
    for code, cell in compounds.items():
        parts[code] = _placed(cell, first, header, sharing)
        if not parts[code]:
            faults[code] = ("invalid", _fault(cell, first, header, sharing))
    rows.findings += typed.findings(first, faults)
    for name in sharing:
        rows.put(name, where, "", header)
    rows.share_out(first, typed, parts, [name for name, at in settings.columns.items() if not at])
    if role_of(first) == "count":
        _check_percentages(rows, first, typed, compounds)


def _check_percentages(
    rows: MappedRows, first: str, typed: Distinct, compounds: dict[int, Compound]
) -> None:
    """The percentage after a count shows whether the group's size is its denominator."""
    printed = {code: cell.parts[1] for code, cell in compounds.items() if cell.shape != "fraction"}
    if not printed:
        return
    size = rows.rough_numbers(f"n{group_of(first)}")
    size[size != size.round()] = np.nan  # 1,200 is not yet known to be thousands
    share = 100 * rows.rough_numbers(first) / size.clip(1)
    differs = np.flatnonzero(np.abs(share - rough_numbers(typed.spread(printed))) > 1)
    if len(differs):
        shown = [as_text(typed.cells[code]) for code in typed.codes[differs]]
        rows.findings.append(Finding("warning", _OTHER_TOTAL, differs, first, shown))


def compounds_in(
    cells: Sequence[Cell], rows: MappedRows, settings: SheetSettings
) -> dict[int, Compound]:
    """The cells that hold several numbers, by their index."""
    texts = {
        at: cell
        for at, cell in enumerate(cells)
        if isinstance(cell, str) and not _ONE_NUMBER.fullmatch(cell)
    }
    # This settles whether "12 (8,17)" has two limits or one decimal.
    shows_point = any(re.match(r"\W?\d*\.\d", text) for text in texts.values())
    seems_point = shows_point or rows.table.separator == ","
    is_point = settings.decimal == "point" if settings.decimal else seems_point
    return {at: each for at, text in texts.items() if (each := read_compound(text, not is_point))}


def _placed(cell: Compound, first: str, header: str, sharing: list[str]) -> dict[str, str]:
    """The column for each part: those that the settings give, else those that its label implies.

    It is empty if the parts do not fit.
    """
    label = _label(cell, header)
    shape = "percent" if cell.shape == "brackets" and label == "percent" else cell.shape
    implied = _implied(first, shape, label)
    if label == "other_ci" or (cell.label and sharing and not set(implied) <= set(sharing)):
        return {}
    names = [first, *(sharing or implied)]
    for roles in _ROLES_OF_PARTS[shape]:
        if roles[0] == role_of(first) and set(roles) <= set(map(role_of, names)):
            by_role = dict(zip(roles, cell.parts, strict=False))
            return {
                name: by_role[role] for name in names if (role := role_of(name)) and role in by_role
            }
    return {}


def _label(cell: Compound, header: str) -> Label | None:
    in_header = labels_in(header)
    return cell.label or (in_header[0] if len(in_header) == 1 else None)


def _implied(first: str, shape: Shape, label: Label | None) -> list[str]:
    group = group_of(first)
    stem = first.removesuffix(group)
    limits = {
        "ci": ["ci_low", "ci_high"],
        "iqr": ["lower_quartile", "upper_quartile"],
        "range": ["min", "max"],
    }
    names: list[str] = []
    if shape == "fraction":
        names = ["n"]
    elif shape == "limits":
        names = [high for low, high in limits.values() if low == stem]
    elif shape == "interval":
        # Without a label, an interval after an effect is its confidence interval.
        kind = label or ("" if group else "ci")
        names = limits.get(kind, []) if (stem, kind) != ("median", "ci") else []
    elif stem == "median":
        names = ["iqr"] if label == "iqr" else []
    elif stem in ("m", "pre_m", "change_m", "m_diff") and label in ("sd", "se"):
        names = [re.sub(r"m(?=$|_)", label, stem)]
    elif stem == "mean" and label == "sd":
        names = ["sd"]
    elif label == "se":
        names = ["se"]
    return [name + group for name in names if name + group in COLUMNS]


def _fault(cell: Compound, first: str, header: str, sharing: list[str]) -> str:
    if _label(cell, header) == "other_ci":
        return '"{value}" has an interval that is not at 95%. Give its standard error instead.'
    if sharing:
        return (
            f'"{{value}}" does not have the parts {", ".join([first, *sharing])}, as the settings '
            "say. Correct it, or give its row other columns with the cases setting."
        )
    labels: tuple[Label, ...] = ("sd", "se", "iqr", "range", "ci")
    choices = [
        "columns: {" + ", ".join(f'{name}: "{header}"' for name in (first, *names)) + "}"
        for label in labels
        if (names := _implied(first, cell.shape, label)) and role_of(first) == "estimate"
    ]
    if not choices or cell.shape == "fraction":
        return NOT_A_NUMBER
    what = "what its interval is" if cell.shape == "interval" else "what its second number is"
    return (
        f'"{{value}}" holds several numbers, and nothing says {what}. Say so in the header, as in '
        f'"Mean (SD)" or "Mean (SE)", or set {" or ".join(choices)}.'
    )
