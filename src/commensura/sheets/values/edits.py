"""The settings that change cells before they are read: `recode`, and the long layout."""

from collections.abc import Collection, Mapping
from functools import lru_cache

from commensura.columns import COLUMNS
from commensura.sheets.values.cells import Cell, as_cell, folded
from commensura.sheets.values.numbers import plain, read_numeral
from commensura.sheets.vocabulary.names import key, named_by

MOVABLE = [name for name, column in COLUMNS.items() if column.is_number and name != "value"]
# Words that leave a statistic what it was. "Paired", "partial" and "adjusted" do not.
_FILLERS = (
    *("test", "tests", "statistic", "value", "coefficient", "anova", "oneway"),
    *("independent", "unpaired", "samples", "student", "students"),
)
_SPELLINGS = {
    "r": "pearson, pearsons, correlation, pearson_correlation, pearsons_correlation, corr",
    "spearman": "spearmans, spearman_correlation, spearmans_correlation, spearman_rank",
    "kendall": "kendalls",
    "d": "smd, cohen, cohens, standardized_mean_difference, standardised_mean_difference",
    "g": "hedges, hedgess_g",
    "t": "ttest, t_ratio",
    "f": "ftest, f_ratio",
    "chi2": "chi_sq, x2, pearson_chi_square, pearsons_chi_square",
    "risk_ratio": "rr",
    "hazard_ratio": "hr",
    "risk_difference": "rd",
}
_STATISTICS = {word: name for name, words in _SPELLINGS.items() for word in words.split(", ")}


def setting_cell(value: object, name: str | None) -> Cell:
    """A value in the settings as a cell. A number there has a decimal point, whatever the sheet."""
    cell = as_cell(value)
    if isinstance(cell, str) and name in COLUMNS and COLUMNS[name].is_number and name != "p":
        numeral = read_numeral(plain(cell))
        if numeral and "," not in cell:
            return numeral.value
    return cell


def recoded(
    cells: Collection[Cell], replacements: Mapping[str, object], name: str | None
) -> list[Cell]:
    """Cells with each listed value replaced: as typed, else in another case or number format."""
    new = {as_cell(old): setting_cell(value, name) for old, value in replacements.items()}
    alike = {loosely(old): value for old, value in new.items()}
    result = {cell: new.get(cell, alike.get(loosely(cell), cell)) for cell in set(cells)}
    return [result[cell] for cell in cells]


def loosely(cell: Cell) -> Cell:
    numeral = read_numeral(plain(cell)) if isinstance(cell, str) else None
    if numeral and numeral.grouped is None:
        return numeral.value
    return folded(cell) if isinstance(cell, str) else cell


@lru_cache(maxsize=1024)
def statistic_named(statistic: Cell) -> str | None:
    """Our column for a kind of statistic, such as "Pearson" or "F-test (ANOVA)"."""
    words = [
        word
        for word in key(statistic).replace("one_way", "oneway").split("_")
        if word not in _FILLERS
    ]
    for spelled in (key(statistic), "_".join(words)):
        if (name := _STATISTICS.get(spelled) or named_by(spelled)) in MOVABLE:
            return name
    return None
