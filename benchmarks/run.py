"""Time commensura beside its peers and against its targets, and print Markdown tables.

Exits with 1 if a peer disagrees or a run fails. A missed target shows only in the tables.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import end_to_end
import machine
import side_by_side
from processes import CommandFailed

PARTS = [*side_by_side.PARTS, "example", "large", "sheets"]


def chosen_parts() -> list[str]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts
    for part in parts:
        if part not in PARTS:
            parser.error(f'"{part}" is not a part. Choose from {", ".join(PARTS)}.')
    return parts or PARTS


def show(heading: str, table: str) -> None:
    print(f"### {heading}\n\n{table}\n", flush=True)


def sheet_scaling() -> str:
    # Its exit status is 1 for a missed target too, so only a missing table means that it failed.
    script = Path(__file__).with_name("sheet_scaling.py")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    if not done.stdout:
        raise CommandFailed(done.stderr)
    return done.stdout.strip()


def print_tables(parts: list[str], problems: list[str]) -> None:
    compared = [part for part in side_by_side.PARTS if part in parts]
    show("Hardware and versions", machine.describe(with_peers=bool(compared)))
    if compared:
        show("Beside the peers", side_by_side.compare(compared, problems))
    if "example" in parts or "large" in parts:
        show("From sheet to report", end_to_end.measure(large="large" in parts))
    if "sheets" in parts:
        show("Reading a sheet", sheet_scaling())


def main() -> int:
    problems: list[str] = []
    try:
        print_tables(chosen_parts(), problems)
    except CommandFailed as error:
        problems.append(str(error))
    for problem in problems:
        print(problem, file=sys.stderr)
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
