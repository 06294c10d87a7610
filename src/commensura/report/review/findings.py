"""The summary of findings, as a table and as a file, and the GRADE worksheet behind it."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase
from typing import Any

import pandas as pd

from commensura import number_formats as numbers
from commensura.number_formats import BLANK, listed
from commensura.report.blocks import Block, Items, Paragraph, Section, Table, text_column
from commensura.report.results import Results
from commensura.report.review import certainty as grade
from commensura.report.review.outcomes import Entry, Outcome, Review
from commensura.report.review.plain_words import compares_groups, counts_events, plain_sentence
from commensura.report.text import finding
from commensura.report.text.names import sentences, studies

_ABSOLUTE = ("baseline_risk", "risk", "per_1000", "per_1000_low", "per_1000_high")
_LIMITS = ("estimate", "ci_low", "ci_high")
_FILE_COLUMNS = (
    *("analysis", "studies", "participants", *_LIMITS, "baseline_risk", "certainty"),
    *("title", "status", "version", "metric", "level", *(f"shown_{name}" for name in _LIMITS)),
    *(*_ABSOLUTE[1:], *grade.DOMAINS, *grade.UPGRADES, "finding"),
)
_UPGRADE_NAMES = {
    "large_effect": "a large effect",
    "dose_response": "a dose–response gradient",
    "opposing_confounding": "confounding that works against the finding",
}


def findings_file(review: Review) -> pd.DataFrame:
    """As everywhere in results/, ratios are logarithms, except in the `shown_` columns."""
    table = pd.DataFrame(map(_file_row, review.entries), columns=_FILE_COLUMNS)
    return table.astype(dict.fromkeys(("studies", "participants", "version"), "Int64"))


def _file_row(entry: Entry) -> dict[str, Any]:
    if not isinstance(entry, Outcome):
        return {"analysis": entry.name, "status": "failed"}
    results, ratings = entry.results, entry.results.settings.certainty
    limits = {name: getattr(results.overall, name) for name in _LIMITS}
    absolute = results.model.absolute_effect
    is_possible = absolute and absolute.impossible != "estimate"
    return {
        "analysis": entry.name,
        "title": results.settings.title,
        "status": "provisional" if entry.to_confirm else "complete",
        "version": results.changes.after.version,
        "studies": (results.model.totals or results.overall).n_studies,
        "participants": grade.participants(results),
        "metric": results.metric.name,
        "level": results.scale.level,
        **limits,
        **{f"shown_{name}": results.scale.shown(value) for name, value in limits.items()},
        **{name: getattr(absolute, name) for name in _ABSOLUTE if is_possible},
        "certainty": grade.certainty_level(ratings),
        **{name: given.rating for name, given in ratings if name != "evidence" and given},
        "finding": plain_sentence(results),
    }


class _Footnotes:
    """Lettered in the order of their first use. Outcomes share a note that reads the same."""

    def __init__(self) -> None:
        self._letters: dict[str, str] = {}

    def marked(self, text: str, notes: Sequence[str]) -> str:
        for note in filter(None, notes):
            round_, place = divmod(len(self._letters), len(ascii_lowercase))
            self._letters.setdefault(note, ascii_lowercase[place] * (round_ + 1))
        letters = [self._letters[note] for note in notes if note]
        return f"{text} [{', '.join(letters)}]" if letters else text

    def texts(self) -> list[str]:
        return [f"[{letter}] {note}" for note, letter in self._letters.items()]


def summary_of_findings(review: Review) -> Section:
    notes, shown = _Footnotes(), [each.results for each in review.outcomes]
    rows = [_row(entry, notes) for entry in review.entries]
    labels = {tuple(each.settings.group_labels or ()) for each in shown if compares_groups(each)}
    first, second = (len(labels) == 1 and labels.pop()) or ("Group 1", "Group 2")
    are_ratios = all(
        each.metric.has_log_axis and each.metric.has_null for each in shown if _is_relative(each)
    )
    headers = {
        "outcome": "Outcome",
        "size": "Participants (studies)",
        "relative": "Relative effect" if are_ratios else "Pooled estimate",
        "without": f"Risk or mean: {second}",
        "with": f"Risk: {first}",
        "difference": "Difference",
        "certainty": "Certainty (GRADE)",
        "sentence": "What it means",
    }
    columns = [
        text_column(header, (row.get(key, BLANK) for row in rows))
        for key, header in headers.items()
        if any(key in row for row in rows)
    ]
    symbols = {each.scale.symbol: each.metric.noun for each in shown if each.metric.has_null}
    note = sentences(
        "CI: confidence interval." * bool(shown),
        *(f"{symbol}: {noun}." for symbol, noun in symbols.items()),
        "The first group's risk applies the pooled effect and its interval to the second's."
        * any("with" in row for row in rows),
    )
    anchors = [f"finding-{entry.number}" for entry in review.entries]
    blocks: list[Block] = [Table("findings", "Summary of findings.", columns, anchors, note=note)]
    if notes.texts():
        blocks.append(Items(notes.texts(), "footnotes"))
    return Section("findings", "Summary of findings", blocks)


def _is_relative(results: Results) -> bool:
    """Whether its pooled estimate is anything but a difference between the groups."""
    return results.metric.has_log_axis or not compares_groups(results)


def _row(entry: Entry, notes: _Footnotes) -> dict[str, str]:
    if not isinstance(entry, Outcome):
        return {"outcome": entry.title, "sentence": "Missing: its analysis did not finish."}
    results = entry.results
    effect = notes.marked(effect_in_full(results), [_wider_interval(results)])
    row = {
        "outcome": entry.title,
        "size": notes.marked(_size(results), [finding.not_estimable(results)]),
    }
    row |= _absolute(results, notes)
    row["relative" if _is_relative(results) else "difference"] = effect
    level = grade.certainty_level(results.settings.certainty)
    if level is None:
        row["certainty"] = "Not rated"
    else:
        circles = ("⊕" * (grade.LEVELS.index(level) + 1)).ljust(len(grade.LEVELS), "○")
        row["certainty"] = notes.marked(f"{circles} {level.capitalize()}", list(_reasons(entry)))
    return row | {"sentence": "Provisional. " * bool(entry.to_confirm) + plain_sentence(results)}


def effect_in_full(results: Results) -> str:
    scale = results.scale
    text = scale.effect(results.overall)
    return (
        f"{text}; {scale.sibling.effect(scale.on_sibling(results.overall))}"
        if scale.sibling
        else text
    )


def _wider_interval(results: Results) -> str:
    widest = grade.widest_interval(results)
    if widest.ci_low == results.overall.ci_low:
        return ""
    return f"The normal interval is wider, {results.scale.span(widest.ci_low, widest.ci_high)}."


def _size(results: Results) -> str:
    count = studies((results.model.totals or results.overall).n_studies)
    if (people := grade.participants(results)) is None:
        return count
    at_least = "At least " * bool(results.may_overlap or results.study_sizes.isna().any())
    return f"{at_least}{people:,} ({count})"


def _absolute(results: Results, notes: _Footnotes) -> dict[str, str]:
    if not (absolute := results.model.absolute_effect):
        return _control_means(results)
    source = "The median risk of the control groups." * absolute.baseline_is_median
    if absolute.baseline_is_pooled:
        source = "The risk of all control groups together."
    control = 1000 * absolute.baseline_risk
    without = f"{finding.per_1000(control)} per 1,000"
    row = {"without": notes.marked(without, [source or "A risk that the authors specified."])}
    if absolute.impossible == "estimate":
        reason = f"At this control risk, the {results.metric.noun} would give an impossible risk."
        return row | {"with": notes.marked(BLANK, [reason])}
    changes = (absolute.per_1000, absolute.per_1000_low, absolute.per_1000_high)
    risks = [min(max(control + each, 0), 1000) for each in changes]
    risk, low, high = (finding.per_1000(each, risks[0]) for each in risks)
    row["with"] = notes.marked(
        f"{risk} per 1,000 ({low} to {high})", [finding.impossible_limit(absolute)]
    )
    return row | {"difference": finding.difference(absolute)}


def _control_means(results: Results) -> dict[str, str]:
    """Only where all are in one unit."""
    means = results.data["mean2"]
    is_alike = results.metric.name != "d" and not results.data["sign_reversed"].any()
    if counts_events(results) or not (compares_groups(results) and is_alike) or means.isna().any():
        return {}
    low, high = (numbers.significant(each) for each in (means.min(), means.max()))
    return {
        "without": (f"Mean {low}" if low == high else f"Means {low} to {high}")
        + results.metric.suffix
    }


def _reasons(outcome: Outcome) -> Iterator[str]:
    ratings = outcome.results.settings.certainty
    if ratings.evidence == "observational":
        yield "Observational studies start at low certainty."
    for name in (*grade.DOMAINS, *grade.UPGRADES):
        if not (given := getattr(ratings, name)):
            continue
        step, subject = grade.STEPS.get(given.rating, 0), _UPGRADE_NAMES.get(name, _words(name))
        if step:
            levels = "one level" if abs(step) == 1 else "two levels"
            opening = f"Rated {'up' if step > 0 else 'down'} {levels} for {subject}."
        else:
            opening = f"Not rated {'up' if name in grade.UPGRADES else 'down'} for {subject}."
        if step or given.reason:
            yield sentences(opening, given.reason or "")
    yield outdated_ratings(outcome)


def _words(name: str) -> str:
    return name.replace("_", " ")


def outdated_ratings(outcome: Outcome) -> str:
    version = outcome.results.changes.after.version
    if not (old := {name: at for name, at in outcome.rated.items() if at.version < version}):
        return ""
    which = (
        "the domains were"
        if len(old) == len(outcome.rated) > 1
        else (f"{listed(map(_words, old))} {'was' if len(old) == 1 else 'were'}")
    )
    changed = [
        _words(each.domain)
        for each in outcome.evidence
        if each.domain in old and old[each.domain].suggestion != each.suggestion
    ]
    return f"The data or the settings have changed since {which} rated. " + (
        f"The suggestion for {listed(changed)} has changed too."
        if changed
        else "No suggestion has changed."
    )


def worksheet(review: Review) -> Section:
    opening = (
        "The evidence on each domain, with a rating that commensura suggests from the numbers "
        "alone. A suggestion never enters the summary of findings: only the authors' ratings do, "
        "once all five are under “certainty” in the settings."
    )
    tables = [block for each in review.outcomes for block in each.adopted([_worksheet(each)])]
    blocks = [Paragraph(opening), *tables] if tables else []
    return Section("worksheet", "GRADE worksheet", blocks, appendix=True)


def _worksheet(outcome: Outcome) -> Table:
    ratings, evidence = outcome.results.settings.certainty, outcome.evidence
    given = (getattr(ratings, each.domain) for each in evidence)
    columns = [
        text_column("Domain", (each.title for each in evidence)),
        text_column("Evidence", (each.text for each in evidence)),
        text_column("Suggested", (_words(each.suggestion or "none") for each in evidence)),
        text_column("Rated", (_words(each.rating) if each else "not yet" for each in given)),
    ]
    level = grade.certainty_level(ratings)
    caption = f"The certainty is {level}." if level else "The certainty is not yet rated."
    return Table("grade", caption, columns, note=outdated_ratings(outcome))
