"""What to tell the user about headers that were not read as ours."""

from collections.abc import Sequence
from difflib import get_close_matches

from commensura.columns import COLUMNS, RESULTS
from commensura.errors import InputError, suggestion
from commensura.settings.sheet import SheetSettings
from commensura.sheets.findings import Finding
from commensura.sheets.mapping import suggestions
from commensura.sheets.tables import Table
from commensura.wording import quoted


def check_headers(table: Table, headers: dict[str, str], settings: SheetSettings) -> list[Finding]:
    """Warn of each near miss, and refuse a table in which no statistic was found."""
    near = suggestions(table, headers, settings)
    if not any(name in headers for name in (*RESULTS, "value")):
        raise _no_results(table, near)
    return [
        Finding(
            "warning",
            f'{table.place}: column "{header}" was not read as one of ours. If it is {name}, '
            f'rename it or set columns: {{{name}: "{header}"}}. If not, columns: {{{name}: null}} '
            "ends this warning.",
        )
        for name, header in near.items()
    ]


def set_aside(place: str, header: str, name: str, foreign: Sequence[str]) -> Finding:
    choices = COLUMNS[name].choices
    slips = [text for text in foreign[:50] if get_close_matches(text.casefold(), choices, 1, 0.8)]
    hint = suggestion(slips[0], choices) if slips else ""
    message = (
        f'{place}: column "{header}" holds {quoted(slips or foreign, 3)} and none of our values '
        f"for {name} ({', '.join(choices)}), so it was read as a column of your own.{hint}"
    )
    return Finding("warning" if slips else "note", message)


def _no_results(table: Table, near: dict[str, str]) -> InputError:
    example = ", ".join(f'{name}: "{header}"' for name, header in near.items()) or 'r: "its header"'
    return InputError(
        f"{table.place}: no column holds a statistic that can be read, such as r, d, t, m1 or "
        f"events1. The headers are {quoted(table.columns, 30)}. Rename the columns, or say in the "
        f"settings what they are, as in columns: {{{example}}}."
    )
