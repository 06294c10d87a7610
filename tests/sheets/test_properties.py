"""Seeded random inputs: any dialect reads the same, and nothing raises but InputError."""

import contextlib
import csv
import io
import json
import os
import random
from pathlib import Path

import pandas as pd
import pytest
from sheets.writers import write_workbook

from commensura import InputError
from commensura.columns import COLUMNS

# A longer search, as before a release: COMMENSURA_ROUNDS=20 pytest tests/sheets/test_properties.py
ROUNDS = int(os.environ.get("COMMENSURA_ROUNDS", "1"))

TABLE = {
    "study": ["Müller & Åström", "O'Neil, J; Lee", 'The "ADAPT" trial', "García"],
    "r": [0.56, -0.3, None, None],
    "d": [None, None, 1.234, None],
    "m1": [None, None, None, 1204.5],
    "sd1": [None, None, None, 4.468],
    "n": [40, 1200, 19.5, 302706],
    "direction": ["+", "-", "+", "+"],
    "dose": [2.5, None, 1500, -0.125],
}
HEADERS = {
    "study": ["slab", "studlab"],
    "r": ["ri", "cor"],
    "n": ["ni", "n_sample"],
    "m1": ["Mean 1"],
}
BLANKS = ["", "NR", "NA", "n/a", "-", ".", "Not stated", "unclear"]
PIECES = [
    *"0123456789" * 2,
    *".,;-+<>=%*eE'\" \t\n\r\0{}()\\−\u00a0\ufeff²田",
    *("NA", "ns", "1e999", "1,234", "nan", "Jan", "{value}", "r", "yes", "natural", "p", "x10^"),
]


def typed(value, random_source, mark, groups_thousands, minus):
    if value is None:
        return random_source.choice(BLANKS)
    text = value
    if not isinstance(value, str):
        text = f"{value:,}" if groups_thousands else str(value)
        text = text.translate(str.maketrans(".,", ",.")) if mark == "," else text
    return text.replace("-", minus) + random_source.choice(["", "", " ", "\u00a0"])


def in_a_random_dialect(random_source, minus):
    habits = (random_source.choice(".,"), random_source.random() < 0.5, minus)
    names = random_source.sample(list(TABLE), len(TABLE))
    case = random_source.choice([str.lower, str.upper, str.title])
    rows = [[case(random_source.choice([name, *HEADERS.get(name, [])])) for name in names]]
    for index in range(4):
        rows += [[""] * len(names)] * random_source.randrange(2)
        rows.append([typed(TABLE[name][index], random_source, *habits) for name in names])
    margin = [""] * random_source.randrange(2)
    titles = [["Extraction; version 2, final"], []][: random_source.randrange(3)]
    return [*titles, *([*margin, *row] for row in rows)]


def as_text_file(rows, random_source, encoding):
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=random_source.choice(",;\t"),
        lineterminator=random_source.choice(["\n", "\r\n", "\r"]),
        quoting=random_source.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    return text.getvalue().encode(encoding)


@pytest.mark.parametrize("seed", range(40 * ROUNDS))
def test_one_table_in_random_dialects(read, load, seed):
    random_source = random.Random(seed)
    encoding = random_source.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    rows = in_a_random_dialect(
        random_source, random_source.choice("-–" if encoding == "cp1252" else "-–−")
    )
    if seed % 10 == 0:
        suffix = [".xlsx", ".xls", ".ods"][seed % 3]
        studies = load(write_workbook(Path(f"studies{suffix}"), Data=rows))
    else:
        studies = read(as_text_file(rows, random_source, encoding))
    studies.raise_invalid(studies.findings)
    both = pd.concat([studies.rows, studies.other.rename(columns=str.lower)], axis=1)[list(TABLE)]
    assert both.astype(object).where(both.notna(), None).to_dict("list") == TABLE


def assert_sound(studies):
    """Whatever was read can be stored and described, and is in its column's range."""
    json.dumps(studies.to_record(), allow_nan=False, ensure_ascii=False).encode()
    assert all(studies.describe(studies.findings))
    for name, values in studies.rows.select_dtypes(float).items():
        assert COLUMNS[name].range.holds(values.dropna().to_numpy()).all()


@pytest.mark.parametrize("seed", range(10 * ROUNDS))
def test_arbitrary_cell_text(load, seed):
    random_source = random.Random(seed)
    names = {"r", "own", *random_source.sample(list(COLUMNS), 30)}
    cells = {
        name: [
            "".join(random_source.choices(PIECES, k=random_source.randrange(5))) for _ in range(40)
        ]
        for name in sorted(names)
    }
    assert_sound(load(pd.DataFrame(cells), n1_is_total=seed % 2 == 0))


@pytest.mark.parametrize(
    ("suffix", "count"), [(".csv", 25), (".xlsx", 5), (".xls", 8), (".ods", 5)]
)
def test_damaged_files(load, suffix, count):
    random_source = random.Random(suffix)
    path, rows = Path(f"studies{suffix}"), in_a_random_dialect(random_source, "-")
    if suffix == ".csv":
        whole = as_text_file(rows, random_source, "utf-8")
    else:
        whole = write_workbook(path, Data=rows).read_bytes()
    for attempt in range(count * ROUNDS):
        data = bytearray(whole)
        for _ in range(random_source.choice([1, 3, 20])):
            data[random_source.randrange(len(data))] = random_source.randrange(256)
        path.write_bytes(data[: random_source.randrange(len(data))] if attempt % 5 == 0 else data)
        with contextlib.suppress(InputError):
            assert_sound(load(path))
