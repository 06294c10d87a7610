"""The analyses of a RevMan 5 review, as the rows that RevMan itself exports to CSV."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from commensura.errors import InputError
from commensura.sheets.files.grid import Grid
from commensura.sheets.files.limits import (
    MAX_XML_BYTES,
    check_bytes,
    check_cells,
    check_columns,
    check_rows,
)
from commensura.sheets.values.cells import Cell, tidy

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_DATA_TYPES = {"DICH": "DIC", "CONT": "CON", "IV": "IV", "IPD": "O-E"}
# Each header of the export, and the attribute or the child element that holds its value.
_OF_OUTCOMES = {
    "Statistical Method": "METHOD",
    "Effect Measure": "EFFECT_MEASURE",
    "Totals": "TOTALS",
    "Total Confidence Interval": "CI_TOTAL",
    "Swap event and non-event": "SWAP_EVENTS",
    "Group Label 1": "GROUP_LABEL_1",
    "Group Label 2": "GROUP_LABEL_2",
    "Left Graph Label": "GRAPH_LABEL_1",
    "Right Graph Label": "GRAPH_LABEL_2",
}
_NUMBERS = {
    **{
        f"{fact} {group}": f"{fact.upper()}_{group}"
        for group in "12"
        for fact in ("Events", "Mean", "SD", "Total")
    },
    "O-E": "O_E",
    "Var": "VAR",
    "Effect Estimate": "EFFECT_SIZE",
    "SE": "SE",
    "CI Start": "CI_START",
    "CI End": "CI_END",
    "Weight": "WEIGHT",
    "Q": "CHI2",
    "I²(Q)": "I2",
    "Tau²": "TAU2",
    "Z": "Z",
    "P(Z)": "P_Z",
}
_RISKS = {"YES": "Low risk", "UNKNOWN": "Unclear risk", "NO": "High risk"}
_POSITION = ("Comparison Number", "Outcome Number", "Subgroup Number")
_HEADERS = (
    *_POSITION,
    *("Name", "Year of study", "Data Type", "Analysis Model"),
    *_NUMBERS,
    *_OF_OUTCOMES,
)


def read_review(data: bytes, file: str) -> Grid:
    review = _parsed(data, file)
    studies = {study.get("ID", ""): study for study in review.iter("STUDY")}
    judgements = _judgements(review)
    headers = (*_HEADERS, *judgements)
    check_columns(len(headers), file)
    rows: list[list[Cell]] = [[tidy(header) for header in headers]]
    for comparison in review.iterfind("ANALYSES_AND_DATA/COMPARISON"):
        for row in _comparison(comparison, studies):
            row |= {header: own.get(row.get("ID", ""), "") for header, own in judgements.items()}
            rows.append([tidy(row.get(header, "")) for header in headers])
            check_cells(len(rows) * len(headers), file)
            check_rows(len(rows) - 1, file)
    if len(rows) == 1:
        raise InputError(
            f'{file} has no comparison under "Data and analyses". Protocols, overviews and '
            "reviews of test accuracy hold none that can be pooled here."
        )
    return Grid(rows, list(range(1, len(rows) + 1)), has_fixed_header=True)


def _parsed(data: bytes, file: str) -> "Element":
    from defusedxml import DefusedXmlException, ElementTree

    check_bytes(len(data), MAX_XML_BYTES, file)
    try:
        review: Element = ElementTree.fromstring(data)
    except DefusedXmlException:
        raise InputError(
            f"{file} declares XML entities, which RevMan never does, and is not read. Save it "
            "again in RevMan."
        ) from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{file} is damaged ({error}). Save it again in RevMan.") from None
    return review


def _judgements(review: "Element") -> dict[str, dict[str, str]]:
    """Each item of the risk of bias, by study. One may be judged for several groups of outcomes."""
    found: dict[str, dict[str, str]] = {}
    for item in review.iter("QUALITY_ITEM"):
        groups = {
            group.get("ID"): _value(group, "NAME")
            for group in item.iter("QUALITY_ITEM_DATA_ENTRY_GROUP")
        }
        for entry in item.iter("QUALITY_ITEM_DATA_ENTRY"):
            result = entry.get("RESULT", "")
            # UNKNOWN is also what an item holds before anyone has judged it.
            if result in _RISKS and (result != "UNKNOWN" or _value(entry, "DESCRIPTION").strip()):
                name = ": ".join(
                    filter(None, (_value(item, "NAME"), groups.get(entry.get("GROUP_ID"))))
                )
                by_study = found.setdefault(f"{name} (judgement)", {})
                by_study[entry.get("STUDY_ID", "")] = _RISKS[result]
    return found


def _comparison(
    comparison: "Element", studies: Mapping[str, "Element"]
) -> Iterator[dict[str, str]]:
    number = comparison.get("NO", "")
    yield _row(comparison, number, "0", "0")
    for outcome in comparison:
        kind = outcome.tag.removesuffix("_OUTCOME")
        if kind not in _DATA_TYPES:
            continue  # the comparison's name, or a table of text
        numbers = (number, outcome.get("NO", ""))
        yield {
            **_row(outcome, *numbers, "0"),
            **{header: _value(outcome, name) for header, name in _OF_OUTCOMES.items()},
            "Data Type": _DATA_TYPES[kind],
            "Analysis Model": "Random" if outcome.get("RANDOM") == "YES" else "Fixed",
        }
        for group in (outcome, *outcome.iterfind(f"{kind}_SUBGROUP")):
            position = (*numbers, "0" if group is outcome else group.get("NO", ""))
            if group is not outcome:
                yield _row(group, *position) | {"Data Type": _DATA_TYPES[kind]}
            for entry in group.iterfind(f"{kind}_DATA"):
                identifier = entry.get("STUDY_ID", "")
                about = studies[identifier].attrib if identifier in studies else {}
                name = about.get("NAME", identifier.removeprefix("STD-"))
                year = about.get("YEAR", "")
                yield _row(entry, *position) | {
                    "Name": name,
                    "Year of study": year,
                    "ID": identifier,
                }


def _row(element: "Element", *position: str) -> dict[str, str]:
    return {
        **dict(zip(_POSITION, position, strict=True)),
        **{header: element.get(name, "") for header, name in _NUMBERS.items()},
        "Name": _value(element, "NAME"),
    }


def _value(element: "Element", name: str) -> str:
    child = element.find(name)
    return element.get(name, "") if child is None else "".join(child.itertext())
