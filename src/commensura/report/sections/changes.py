"""What changed since the last version of a living review, and how the estimate has developed."""

from collections.abc import Iterator

from commensura import number_formats as numbers
from commensura.metrics import METRICS, includes_null
from commensura.report.blocks import (
    Block,
    Figure,
    Items,
    Paragraph,
    Section,
    Table,
    TableColumn,
    count_column,
    number_column,
    text_column,
)
from commensura.report.figures.trends import arrow_note, trend_plot
from commensura.report.results import Results
from commensura.report.sections.effects import estimate_columns
from commensura.report.text import changes as words

_MOST_LABELS = 60


def changes(results: Results) -> Section:
    """For the main part. A first version has nothing to say here."""
    found = results.changes
    blocks: list[Block] = []
    if found.before:
        blocks += _differences(results)
    elif found.after.version > 1:
        version = found.after.version
        blocks.append(Paragraph(f"This is version {version}. No earlier version can be read."))
    if found.problems:
        blocks.append(Items(found.problems, "warnings"))
    return Section(
        "changes", "What changed", [*blocks, *_repeated_testing(results), *_by_version(results)]
    )


def history(results: Results) -> Section:
    """For the appendix."""
    found = results.changes
    blocks: list[Block] = []
    if found.edits:
        columns = _texts(("Study", "Column", "Old", "New"), map(words.edit_cells, found.edits))
        blocks.append(Table("edits", "What was edited.", columns))
    if found.settings:
        columns = _texts(("Setting", "Old", "New"), map(words.setting_cells, found.settings))
        blocks.append(Table("changed-settings", "The settings that changed.", columns))
    if found.before:
        blocks.append(_versions_table(results))
    return Section("history", "The evidence over time", [*blocks, *_by_year(results)], True)


def _differences(results: Results) -> Iterator[Block]:
    found = results.changes
    before, after = found.before, found.after
    assert before and found.shift
    yield Paragraph(
        f"This is version {after.version} of the review, recorded on {after.day}. It is "
        f"compared with version {before.version}, of {before.day}. "
        f"{words.estimates(found, results.metric)} {words.conclusion(found)}".strip()
    )
    shift = words.shift(found)
    if found.shift.data and found.shift.settings:
        shift += " The data's part is the shift that the old settings would have shown."
    yield Paragraph(shift, "Shift.", see=["table-edits", "table-changed-settings"])
    for heading, labels in words.study_lists(found, _MOST_LABELS):
        yield Paragraph(labels, f"{heading}.")
    yield from map(Paragraph, words.remarks(found))


def _texts(headers: tuple[str, ...], rows: Iterator[tuple[str, ...]]) -> list[TableColumn]:
    return list(map(text_column, headers, zip(*rows, strict=True)))


def _by_version(results: Results) -> Iterator[Block]:
    versions = results.changes.versions
    drawn = [version for version in versions if version.metric == results.metric.name]
    if len(drawn) < 2:
        return
    one_level = len({version.level for version in drawn}) == 1
    times = [version.version for version in drawn]
    interval = f"{results.scale.percent} interval" if one_level else "interval"
    caption = f"The estimate and {interval} that each version reported."
    caption += arrow_note(drawn, results.metric)
    caption += " Versions on another scale are not drawn." * (len(drawn) < len(versions))
    yield Figure(
        "by-version",
        caption,
        "The estimate by version, as in the table of versions.",
        lambda: trend_plot(times, drawn, "Version", results.metric),
    )


def _versions_table(results: Results) -> Table:
    versions, scale = results.changes.versions[::-1], results.scale.finer
    metrics, levels = [METRICS[v.metric] for v in versions], [v.level for v in versions]
    one_level, one_metric = (
        len(set(levels)) == 1,
        {each.name for each in metrics} == {results.metric.name},
    )
    estimates = estimate_columns(scale, versions)
    has_tests = any(version.p is not None for version in versions)
    if not one_metric:
        estimates = [text_column("Metric", (metric.symbol for metric in metrics))]
        for header, name in (("Estimate", "estimate"), ("Lower", "ci_low"), ("Upper", "ci_high")):
            shown = (METRICS[v.metric].to_display(getattr(v, name)) for v in versions)
            estimates.append(number_column(header, shown, numbers.limit))
    columns = [
        count_column("Version", (v.version for v in versions)),
        text_column("Date", (v.day for v in versions)),
        count_column("Studies", (v.n_studies for v in versions)),
        *estimates,
        *([] if one_level else [number_column("Level", levels, "{:g}".format)]),
        *[
            number_column(
                results.notation.symbol("p"), (v.p for v in versions), results.notation.p_value
            )
        ]
        * has_tests,
        number_column(results.notation.symbol("I²"), (v.i2 for v in versions), numbers.percent),
    ]
    intervals = f", with {scale.percent} intervals" * one_level
    return Table("versions", f"Every version, the newest first{intervals}.", columns)


def _by_year(results: Results) -> Iterator[Block]:
    if not (by_year := results.changes.by_year):
        return
    steps, years = by_year.steps, [s.year for s in by_year.steps]
    caption = (
        f"The cumulative estimate and its {results.scale.percent} interval, from the studies "
        f"published up to each year.{arrow_note(steps, results.metric)}"
    )
    if by_year.undated:
        caption += f" It leaves out {numbers.counted(by_year.undated, 'effect')} with no year."
    first, last = (f"{results.scale.effect(steps[at])} in {years[at]}" for at in (0, -1))
    yield Figure(
        "cumulative",
        caption,
        f"The cumulative estimate goes from {first} to {last}.",
        lambda: trend_plot(years, steps, "Year of publication", results.metric),
    )


def _repeated_testing(results: Results) -> Iterator[Block]:
    found, scale = results.changes, results.scale
    if not (sequential := found.sequential):
        return
    text = "Each update tests the effect again, and repeated testing inflates false positives. "
    if not results.metric.has_null:
        text = "Each update gives another interval, and over many updates some will miss. "
    if sequential.reason:
        text += f"No interval that allows for this can be given. {sequential.reason}"
    else:
        text += (
            f"A {scale.percent} confidence sequence, which is built to hold over any number of "
            f"updates, runs from {scale.range(sequential)}. "
        )
        if not results.metric.has_null:
            text = text.strip()
        elif found.after.conclusion == "includes_zero":
            text += f"Like the main interval, it includes {scale.null}."
        elif includes_null(sequential.ci_low, sequential.ci_high):
            text += f"It includes {scale.null}, so treat the conclusion as provisional."
        else:
            text += f"It excludes {scale.null} too, so the conclusion withstands repeated testing."
    yield Paragraph(text, "Repeated testing." if results.metric.has_null else "Repeated updates.")
