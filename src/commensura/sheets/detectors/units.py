"""Numbers that can only be read together: risks in percent, and those such as 1,234."""

from collections.abc import Iterator

import numpy as np

from commensura.sheets.applying.risks_and_signs import bare_risks
from commensura.sheets.applying.rows import MappedRows
from commensura.sheets.reading import Proposal


def risks(rows: MappedRows) -> Iterator[Proposal]:
    bare = np.concatenate([[], *bare_risks(rows).values()])
    if len(given := bare[~np.isnan(bare)]):
        unit, other = ("percent", "share") if given.max() > 1 else ("share", "percent")
        reason = f"The largest risk without a % sign is {given.max():g}."
        yield Proposal({"risks_in": unit}, "numbers", reason, otherwise={"risks_in": other})


def decimal_mark(rows: MappedRows) -> Iterator[Proposal]:
    reader = rows.number_reader
    if reader.decimal.mark == ",":
        reason = "numbers were read with a decimal comma."
        yield Proposal({"decimal": "comma"}, "numbers", reason, None, {"decimal": "point"}, "note")
    elif reader.decimal.mark and reader.depends_on_mark:
        reason = "The sheet's other numbers have a decimal point."
        yield Proposal({"decimal": "point"}, "numbers", reason, None, {"decimal": "comma"})
