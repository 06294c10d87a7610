"""Rows whose sign the rest of the sheet puts in doubt."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from commensura.arrays import Floats, Mask
from commensura.columns import COLUMNS
from commensura.effects.comparisons import ADJUSTED, REGRESSION
from commensura.effects.readers import STATISTICS
from commensura.effects.readers.reading import Reading
from commensura.effects.rows import Rows
from commensura.findings import Finding
from commensura.questions import Choice
from commensura.sheets.row_table import named_by_cases
from commensura.sheets.studies import Studies
from commensura.sheets.vocabulary.words import key, words_of
from commensura.wording import as_setting

# Our columns that show a sign beside a test, with their value for no effect.
_NULLS = {
    **dict.fromkeys(("md", "m_diff", "log_odds_ratio", "risk_difference", "beta", "r_partial"), 0),
    **dict.fromkeys(("odds_ratio", "risk_ratio", "hazard_ratio", "rate_ratio"), 1),
}
_AN_ESTIMATE = re.compile(
    r"((m|mean|raw|group|unstandardi[sz]ed|regression) )?"
    r"(diff(erence)?|w?md|b|beta|slope|coef(ficient)?|estimate)( in means)?( 95 ci| se)?"
)
_NOT_OF_THE_MEANS = (ADJUSTED, REGRESSION)
_AN_EFFECT = re.compile(r"\b(g|d|r|smd|es|effect|yi|hedges|cohens?|(ln|log) ?or)\b")
_CLEARLY_SIGNED = 0.05  # below this, rounding may decide a sign
# Counts beside means are other data, so small effects in them may differ in sign by chance.
_OF_ANOTHER_OUTCOME = ("counts", "risks", "means")
_SIZEABLE = 0.2


@dataclass(frozen=True)
class Signs:
    """How one statistic's signs compare with those of the statistics that are used before it."""

    same: Mask
    opposite: Mask

    @classmethod
    def of(cls, used: Floats, other: Floats, where: Mask) -> "Signs":
        clear = where & (np.minimum(np.abs(used), np.abs(other)) > _CLEARLY_SIGNED)
        return cls(clear & (used * other > 0), clear & (used * other < 0))

    def run_the_other_way(self, among: Mask, at_least: int = 2) -> bool:
        opposite = (self.opposite & among).sum()
        return bool(opposite >= at_least and opposite > (self.same & among).sum())


def signs_of(name: str, sheet: Rows, reported: Rows, reading: Reading) -> Signs:
    value = np.full(len(sheet), np.nan)
    value[reported.positions] = np.where(
        STATISTICS[name].unsigned_in(reported), np.nan, reading.value
    )
    compared = (sheet["statistic"] != name) & (sheet["route"] >= 0)
    if name in _OF_ANOTHER_OUTCOME:
        compared &= np.minimum(np.abs(sheet["value"]), np.abs(value)) > _SIZEABLE
    return Signs.of(sheet["value"], value, compared)


def doubted_signs(
    studies: Studies, sheet: Rows, readings: Mapping[str, tuple[Rows, Reading]]
) -> list[Finding]:
    """`sheet` has each row's chosen statistic. A stated direction settles a row's sign."""
    is_stated = (sheet["direction"] != "") & ~sheet.filled("direction")
    is_open = (sheet["route"] >= 0) & ~is_stated & ~sheet["sign_from_direction"]
    findings: list[Finding] = []
    if len(readings) > 1:
        for name, (reported, reading) in readings.items():
            findings += _against_its_column(name, sheet, reported, reading, is_open)
    is_open &= ~sheet["reverse"]
    numbers = studies.other.select_dtypes("number")
    findings += _tests_against_estimates(studies, sheet, is_open)
    for header in numbers:
        if _AN_EFFECT.search(words_of(str(header))) and key(str(header)) not in COLUMNS:
            is_left = is_open & ~named_by_cases(studies.rows, "reverse")
            findings += _against_own_effects(sheet, numbers[header], is_left)
    return [each for each in findings if len(each.rows)]


def _against_its_column(
    name: str, sheet: Rows, reported: Rows, reading: Reading, is_open: Mask
) -> Iterator[Finding]:
    """A statistic that is signed otherwise where it can be checked is so where it cannot."""
    signs, statistic = signs_of(name, sheet, reported, reading), STATISTICS[name]
    if signs.opposite.sum() < 2:
        return
    is_never_negative = statistic.sign == "often_dropped" and not (reading.value < 0).any()
    advice = "Put + or - in direction to say whether group 1 is higher, or correct"
    for among in (sheet["reverse"], ~sheet["reverse"]):
        where = is_open & among & (sheet["statistic"] == name) & (sheet["value"] != 0)
        # A ready-made effect has the sign that the reviewer meant.
        is_own = name == "yi" and signs.run_the_other_way(among)
        if is_own and (rival := _unsigned_rival(sheet, signs, among)):
            message = (
                f"the {STATISTICS[rival].words} is never negative in this sheet, but the "
                f"{statistic.words} beside {{value}} is. If it has lost its sign, put - in "
                "direction. If it is not the effect, as a correlation within pairs is not, set "
                f"{as_setting({'columns': {STATISTICS[rival].columns[0]: None}})}."
            )
            where = is_open & among & signs.opposite
            yield sheet.finding(where, "invalid", message, STATISTICS[rival].columns[0])
            continue
        if signs.run_the_other_way(among):
            how = "has the other sign than the numbers beside it in most rows that have both"
        elif is_never_negative and (signs.opposite & among).sum() >= 2:
            how = "is never negative in this sheet, even where the numbers beside it are"
        else:
            continue
        message = (
            f"the {statistic.words} {how}, so the sign of {{value}} is in doubt. {advice} the "
            "reverse column; a case can set either."
        )
        yield sheet.finding(where, "invalid", message, statistic.columns[0])


def _unsigned_rival(sheet: Rows, signs: Signs, among: Mask) -> str | None:
    """The statistic that is used where the signs differ, if it is the one that shows none."""
    rival, *others = set(sheet["statistic"][signs.opposite & among])
    is_positive = (sheet["value"][sheet["statistic"] == rival] >= 0).all()
    may_be_unsigned = STATISTICS[rival].sign == "often_dropped"
    return rival if is_positive and may_be_unsigned and not others else None


def _tests_against_estimates(studies: Studies, sheet: Rows, is_open: Mask) -> Iterator[Finding]:
    """Papers print t and z without their sign, which the estimate beside them keeps."""
    tests = {
        name: each.columns[0]
        for name, each in STATISTICS.items()
        if each.columns in (("t",), ("z",))
    }
    is_open = is_open & np.isin(sheet["statistic"], list(tests)) & (sheet["value"] > 0)
    if not is_open.any():
        return
    headers = {name: at for source in studies.sources for name, at in source.headers.items()}
    estimates = [(headers.get(name, name), sheet[name], null) for name, null in _NULLS.items()]
    estimates += [
        (str(header), _first_numbers(studies.other[header]), 0)
        for header in studies.other
        if _AN_ESTIMATE.fullmatch(words_of(str(header)))
    ]
    for header, values, null in estimates:
        where, is_open = is_open & (values < null), is_open & ~(values < null)
        below = {"not": {"at_least": null}, "at_most": null}
        is_text = header in studies.other and studies.other[header].dtype.kind != "f"
        when = {header: list(studies.other[header][where].unique()) if is_text else below}
        lost, kept = ({"cases": [{"when": when, "set": {"direction": at}}]} for at in "-+")
        choices = (
            Choice("the test was printed without its sign", lost, is_suggested=True),
            Choice("group 1 is higher", kept),
        )
        message = f'{{value}} is positive, but column "{header}" is below {null}.'
        for name, column in tests.items():
            chosen = where & (sheet["statistic"] == name)
            yield sheet.finding(chosen, "invalid", message, column).offering(*choices)
    # A reviewer who signed the tests may have turned a scale round. Adjusted tests may differ.
    if not any((sheet[column] < 0).any() for column in tests.values()):
        is_open &= (sheet["m1"] < sheet["m2"]) & ~np.isin(sheet["comparison"], _NOT_OF_THE_MEANS)
        is_open &= ~sheet.given("pre_m1") & ~sheet.given("change_m1")
        message = (
            "{value} is positive, but group 1 has the lower mean. If the test was printed without "
            "its sign, put - in direction. If the effect is meant to be positive, put + there."
        )
        for name, column in tests.items():
            yield sheet.finding(is_open & (sheet["statistic"] == name), "invalid", message, column)


def _first_numbers(column: pd.Series) -> Floats:
    """Also of cells such as -3.1 (-5.5, -0.7)."""
    if column.dtype.kind != "f":
        first = column.astype(str).str.extract(r"^([-−–]?\d*[.,]?\d+)", expand=False)
        column = first.str.replace("[−–]", "-", regex=True).str.replace(",", ".")
    return column.to_numpy(dtype=float, na_value=np.nan)


def _against_own_effects(sheet: Rows, own: pd.Series, is_open: Mask) -> Iterator[Finding]:
    """An unread column with our sizes of effect is the reviewer's own account of their signs."""
    ours, theirs = sheet["value"], own.to_numpy()
    compared = (sheet["route"] >= 0) & ~np.isnan(ours + theirs)
    matches = compared & np.isclose(np.abs(theirs), np.abs(ours), rtol=0.15, atol=0.02)
    if matches.sum() < max(2, 0.7 * compared.sum()):
        return
    signs = Signs.of(ours, theirs, matches & ~sheet["reverse"])
    opposite = signs.opposite & is_open
    is_mixed = signs.same.any() and opposite.sum() >= 2 and (theirs < 0).any()
    message = (
        f'column "{own.name}" has this effect with the other sign. If its scale or its groups run '
        "the other way, put yes in the reverse column, or set that with a case. If our sign is "
        "right, let a case set reverse to no."
    )
    yield sheet.finding(opposite, "invalid" if is_mixed else "warning", message).ranked("grave")
