"""Write the references of the columns and settings: `python -m commensura.reference`."""

import sys
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

import yaml

from commensura.columns import COLUMNS, Column
from commensura.settings import Analysis, Config, Presentation, SheetSettings
from commensura.settings.base import Settings
from commensura.settings.described import Setting, inner_groups, plain_settings
from commensura.settings.review import Flow, ReviewSettings
from commensura.settings.schema import config_schema

_ORIGIN = "Written by `python -m commensura.reference`. Edit {}, not this file."

_COLUMNS_INTRODUCTION = """\
A sheet has one row for each effect, and needs only the columns that its studies use. **Group 1 is
the treated or high group, and group 2 the control or low group**: a positive effect means that
group 1 scores higher or has more events. Any other column may be a moderator.

Letter case and punctuation in a header do not matter, so `SD 1`, `sd_1` and `sd1` are the same.
The names of other tools need no mapping. [Reading sheets](sheets.md) has the rules."""

_COLUMNS_CLOSING = """\
metafor's `ai`, `bi` and `ci` are read only where `ai` and `ci` are both present. Beside `ai`, `di`
is a cell of the table; otherwise it is Cohen's d.

`Experimental`, `Treatment` or `Intervention` (group 1) and `Control` (group 2) may stand before or
after `N`, `total`, `mean`, `SD`, `SE` or `events`, as in `Mean (control)`.

On the metrics `proportion` and `rate`, `events` needs no neighbour, and may be headed `xi` or
`event`. On `rate_ratio`, metafor's `x1i` and `x2i` are `events1` and `events2`."""

_SETTINGS_INTRODUCTION = """\
The settings are in `config/config.yaml`. Paths start from the working directory. An unknown key is
an error that suggests the nearest one, and a key with no value counts as absent. Where a setting
takes a list, one value may stand alone.

```yaml
analyses:
  my-review:
    studies: config/studies.xlsx
    metric: r
    model:
      moderators: [year]
```"""


def references() -> dict[Path, str]:
    """The text of each generated file, by its path in the repository."""
    schema = yaml.safe_dump(config_schema(), sort_keys=False, allow_unicode=True, width=100)
    origin = _ORIGIN.format("src/commensura/settings/")
    return {
        Path("docs/columns.md"): _page(_columns_page()),
        Path("docs/settings.md"): _page(_settings_page()),
        Path("workflow/schemas/config.schema.yaml"): f"# {origin}\n{schema}",
    }


def _page(blocks: Iterable[str]) -> str:
    return "\n\n".join(blocks) + "\n"


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    escaped = ([cell.replace("|", "\\|").replace("<", "&lt;") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in escaped)


def _code(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _columns_page() -> Iterable[str]:
    yield from ("# Columns", f"<!-- {_ORIGIN.format('src/commensura/columns/')} -->")
    yield _COLUMNS_INTRODUCTION
    for group, columns in groupby(COLUMNS.values(), lambda column: column.group):
        yield f"## {group.capitalize()}"
        yield _table(("column", "meaning", "values", "also read from"), map(_column_row, columns))
    yield from ("## Names that depend on their neighbours", _COLUMNS_CLOSING)
    yield "These headers are ours only beside all of one set of columns, and otherwise your own."
    needy = (column for column in COLUMNS.values() if column.beside)
    by_company = groupby(needy, _company)
    yield _table(
        ("column", "beside"),
        ((_code(each.name for each in columns), sets) for sets, columns in by_company if sets),
    )


def _company(column: Column) -> str:
    sets = ([name for name in each if name != column.name] for each in column.beside)
    return "; or ".join(filter(None, map(_code, sets)))


def _column_row(column: Column) -> tuple[str, ...]:
    values = _code(column.choices) or (str(column.range) if column.is_number else "text")
    others = "; ".join(
        _code(names) + ("" if tool == "common" else f" ({tool})")
        for tool, names in column.other_names.items()
    )
    only = "" if column.is_of_every_metric else f" Only on the metric {_code(column.metrics)}."
    return f"`{column.name}`", column.description + only, values, others


def _settings_page() -> Iterable[str]:
    yield from ("# Settings", f"<!-- {_ORIGIN.format('src/commensura/settings/')} -->")
    yield _SETTINGS_INTRODUCTION
    parts: dict[str, type[Settings]] = {
        "Reading the sheet": SheetSettings,
        "The report": Presentation,
    }
    in_parts = {name for part in parts.values() for name in part.model_fields}
    own = [each for each in plain_settings(Analysis) if each.name not in in_parts]
    yield from _section("Each analysis", "These stand under the name of the analysis.", own)
    for title, part in parts.items():
        yield from _section(title, "These too stand under its name.", plain_settings(part))
    for name, group in inner_groups(Analysis).items():
        lead = f"{group.__doc__} These stand under `{name}` in the analysis."
        yield from _section(f"`{name}`", lead, plain_settings(group))
    yield from _section("The whole file", "These are not indented.", plain_settings(Config))
    for name, group in ({"review": ReviewSettings} | inner_groups(Config)).items():
        lead = f"{group.__doc__} These stand under `{name}`, beside `analyses`."
        yield from _section(f"`{name}`", lead, plain_settings(group))
        if group is ReviewSettings:
            lead = f"{Flow.__doc__} These stand under `flow` in `review`."
            yield from _section("`flow`", lead, plain_settings(Flow))


def _section(title: str, lead: str, settings: Iterable[Setting]) -> tuple[str, ...]:
    return (
        f"## {title}",
        lead,
        _table(("setting", "meaning", "default"), map(_setting_row, settings)),
    )


def _setting_row(setting: Setting) -> tuple[str, ...]:
    meaning = setting.description
    if setting.choices:
        meaning += f" One of {_code(setting.choices)}."
    elif setting.example:
        meaning += f" For example, `{setting.example}`."
    default = f"`{setting.default}`" if setting.default else ""
    return f"`{setting.name}`", meaning, "required" if setting.is_required else default


def main(root: Path) -> None:
    if not (root / "pyproject.toml").is_file():
        sys.exit("Run this from the root of the repository.")
    for path, text in references().items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main(Path.cwd())
