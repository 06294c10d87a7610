"""How statistics are written: as medical journals do, or as the APA's manual (7th ed., ch. 6) asks.

A symbol is made italic with Unicode's mathematical letters, so that a sentence stays a plain
string and holds no markup that users' text could imitate. Each writer sets those letters in the
italic of its own font.
"""

import re
from dataclasses import dataclass
from string import ascii_lowercase, ascii_uppercase

from commensura import number_formats as numbers

_UPRIGHT = ascii_uppercase + ascii_lowercase
# Unicode had an italic h before the others, as Planck's constant.
_ITALIC = "".join(chr(0x1D434 + at) for at in range(52)).replace("\U0001d455", "\u210e")
_TO_ITALIC, _TO_UPRIGHT = str.maketrans(_UPRIGHT, _ITALIC), str.maketrans(_ITALIC, _UPRIGHT)
ITALICS = re.compile(f"([{_ITALIC}]+)")

_PAST = {"is": "was", "are": "were", "do": "did", "does": "did", "gives": "gave", "give": "gave"}
_PAST |= {"lies": "lay", "lie": "lay", "goes": "went", "runs": "ran", "finds": "found"}
_PAST |= {"rises": "rose", "rise": "rose", "falls": "fell", "fall": "fell", "leaves": "left"}
_PAST |= {"varies": "varied", "vary": "varied", "implies": "implied"}


def upright(text: str) -> str:
    """In ordinary letters, for where there are no italics."""
    return text if text.isascii() else text.translate(_TO_UPRIGHT)


def runs(text: str) -> list[tuple[str, bool]]:
    """Its parts in ordinary letters, each with whether it is italic."""
    return [(upright(part), at % 2 == 1) for at, part in enumerate(ITALICS.split(text)) if part]


@dataclass(frozen=True)
class Notation:
    is_apa: bool = False

    def tense(self, verb: str) -> str:
        """The APA reports results in the past. The verb is the first word, in the present."""
        first, space, rest = verb.partition(" ")
        if not self.is_apa or first == "may":
            return verb
        past = _PAST.get(first) or first.removesuffix("s").removesuffix("e") + "ed"
        return past + space + rest

    def symbol(self, name: str) -> str:
        """Greek letters stay upright."""
        return name.translate(_TO_ITALIC) if self.is_apa else name

    def phrase(self, name: str) -> str:
        """One of our own names, such as "Hedges' g", with its symbols. Never users' text."""
        return re.sub(r"\b([dgprtzQ]\b|I(?=²))", lambda found: self.symbol(found[0]), name)

    def below_one(self, number: str) -> str:
        """A number that cannot exceed 1 in size."""
        return re.sub(r"(?<!\d)0\.(?=\d+\b(?!e))", ".", number) if self.is_apa else number

    def equals(self, symbol: str, number: str, *df: float | None) -> str:
        degrees = ",\u00a0".join(numbers.degrees(each) for each in df if each is not None)
        relation = "" if number.startswith("<") else "=\u00a0"
        return f"{self.symbol(symbol)}{f'({degrees})' * bool(degrees)}\u00a0{relation}{number}"

    def p_value(self, p: float | None) -> str:
        if self.is_apa and numbers.known(p) and round(p, 3) == 1:
            return ">\u00a0.999"
        return self.below_one(numbers.p_value(p))

    def p(self, p: float) -> str:
        return self.equals("p", self.p_value(p)).replace("=\u00a0>", ">")

    def test(self, symbol: str, statistic: float | None, p: float, *df: float | None) -> str:
        """Such as "F(2, 11) = 4.10, p = 0.047"."""
        return f"{self.equals(symbol, numbers.fixed(statistic, 2), *df)}, {self.p(p)}"

    def with_test(self, claim: str, test: str) -> str:
        """A sentence. The APA's tests have brackets of their own, and so follow a comma."""
        return f"{claim}, {test}." if self.is_apa else f"{claim} ({test})."

    def limits(self, low: str, high: str) -> str:
        """Of an interval, after its name."""
        return f"[{low},\u00a0{high}]" if self.is_apa else f"{low} to {high}"

    def with_details(self, value: str, *details: str) -> str:
        """A value with its interval and its test. The APA's brackets take no others round them."""
        given = list(filter(None, details))
        if self.is_apa or not given:
            return ", ".join([value, *given])
        return f"{value} ({'; '.join(given)})"


MEDICAL = Notation()
