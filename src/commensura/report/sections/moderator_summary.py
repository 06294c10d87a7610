"""One table of all moderators, as APA journals print it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from commensura import number_formats as numbers
from commensura.models.records import Moderator, Term
from commensura.report.blocks import Table, count_column, number_column, text_column
from commensura.report.results import Results
from commensura.report.text.moderators import statistic
from commensura.report.text.names import capitalized, sentences

_INDENT = "\u2003"


@dataclass(frozen=True)
class _Line:
    label: str
    counted: Moderator | Term
    shown: float | None = None  # the estimate as the reader sees it
    estimate: str = ""
    interval: str = ""
    test: str = ""
    p: float | None = None


def _lines(results: Results, name: str, fit: Moderator) -> Iterator[_Line]:
    names, scale = results.names, results.scale
    title = capitalized(names.column(name))
    test = "Not tested" if fit.p is None else statistic(results, fit)
    slope = fit.terms.get("slope") if fit.kind == "numeric" else None
    if not slope or slope.se is None:
        yield _Line(title, fit, test=test, p=fit.p)
    else:
        show, per_unit = numbers.aligned([100 * slope.se]), results.metric.of_differences
        estimate, low, high = (
            per_unit.to_display(x or 0.0) for x in (slope.estimate, slope.ci_low, slope.ci_high)
        )
        limits = results.notation.limits(show(low), show(high))
        yield _Line(f"{title} (slope)", fit, estimate, show(estimate), limits, test, fit.p)
    for level, term in fit.terms.items() if fit.kind == "categorical" else ():
        limits = "" if term.ci_low is None else scale.limits(term)
        label = _INDENT + capitalized(names.level(name, level))
        yield _Line(label, term, scale.shown(term.estimate), scale.number(term.estimate), limits)


def summary_table(results: Results, fits: Iterable[tuple[str, Moderator]]) -> Iterator[Table]:
    named = list(fits)
    if not (lines := [line for name, fit in named for line in _lines(results, name, fit)]):
        return
    scale, notation = results.scale, results.notation
    texts = {line.shown: line.estimate for line in lines if line.shown is not None}
    k, several = notation.symbol("k"), results.has_several_per_study
    columns = [
        text_column("Moderator and level", (line.label for line in lines)),
        *[count_column("Studies", (line.counted.n_studies for line in lines))] * several,
        count_column(k, (line.counted.k for line in lines)),
        number_column(scale.header, (line.shown for line in lines), lambda x: texts.get(x, "")),
        text_column(f"{scale.percent} CI", (line.interval for line in lines)),
        text_column("Test of the moderator", (line.test for line in lines)),
        number_column(
            notation.symbol("p"),
            (line.p for line in lines),
            lambda p: "" if p is None else notation.p_value(p),
        ),
    ]
    per_unit = results.metric.of_differences
    slope = (
        "factor by which one unit multiplies"
        if per_unit.has_log_axis
        else "change that one unit makes in"
    )
    note = sentences(
        "Each moderator was tested by itself.",
        f"{k} = number of {'effects' if several else 'studies'}; CI = confidence interval.",
        "A study may have effects at several levels." * several,
        f"A slope is the {slope} the {per_unit.noun}."
        * any(fit.kind == "numeric" for _, fit in named),
    )
    yield Table(
        "moderators", "Tests of moderators, with the mean of each level.", columns, note=note
    )
