"""Read one number as people type it. What 1,234 means is left to those who see the whole sheet."""

import re
from typing import NamedTuple

from commensura.sheets.cells import DASHES

_FULL_WIDTH = {
    ord(wide): plain
    for wide, plain in zip("０１２３４５６７８９．，＋＜＞＝％", "0123456789.,+<>=%", strict=True)
}
_PLAIN = {**DASHES, **_FULL_WIDTH, ord("·"): ".", ord("’"): "'"}
_POWER_OF_TEN = re.compile(r" ?[x×*] ?10(?:\^([+-]?\d+)|(-\d+)|([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+))$")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")

_SIMPLE = re.compile(r"([+-]?) ?(\d*)(?:([.,])(\d*))?([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(
    r"([+-]?) ?([1-9]\d{0,2}([., '])\d{3}(?:\3\d{3})*)(?:(?!\3)([.,])(\d+))?", re.ASCII
)
_MONTH = (
    r"(jan|feb|f[eé]v|m[aä]r|mrz|mrt|a[pvb]r|ma[iy]|mei|ju[nl]|jui|aug|ao[uû]|ago|se[pt]|o[ck]t"
    r"|nov|d[eéi][cz]|ene)[a-zéû]{0,6}\.?"
)
_DATE = re.compile(
    rf"\d{{1,4}}([./-])\d{{1,2}}\1\d{{1,4}}([ T]\d.*)?|\d{{1,2}}[./ -]+{_MONTH}([./ -]+\d+)?"
    rf"|{_MONTH}[./ -]*\d{{1,4}}(, \d+)?|\d{{1,2}}:\d\d(:\d\d)?",
    re.IGNORECASE,
)


class Numeral(NamedTuple):
    value: float  # with the mark read as a decimal mark
    mark: str = ""  # the decimal mark that it shows or implies
    grouped: float | None = None  # its value if the mark may separate thousands instead


def plain(text: str) -> str:
    """Text with the signs of print and of other keyboards replaced by those of ASCII."""
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from making dates
        text = text[2:-1]
    return (text if text.isascii() else text.translate(_PLAIN)).removeprefix("'")


def read_numeral(text: str) -> Numeral | None:
    """The number in text that is `plain`, or None if it holds anything else."""
    if simple := _SIMPLE.fullmatch(text):
        sign, whole, mark, decimals, power = simple.groups("")
        if not (whole or decimals):
            return None
        value = float(f"{sign}{whole}.{decimals}{power}")
        if len(decimals) == 3 and 0 < len(whole) < 4 and whole[0] != "0" and not power:
            return Numeral(value, mark, float(sign + whole + decimals))
        return Numeral(value, mark if decimals else "")
    if grouped := _GROUPED.fullmatch(text):
        sign, whole, separator, mark, decimals = grouped.groups("")
        value = float(f"{sign}{whole.replace(separator, '')}.{decimals}")
        return Numeral(value, mark or {",": ".", ".": ","}.get(separator, ""))
    if times := _POWER_OF_TEN.search(text):
        exponent = "".join(times.groups("")).translate(_SUPERSCRIPTS)
        return read_numeral(f"{text[: times.start()]}e{exponent}")
    return None


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))
