"""A fitted model in words and small tables, for a terminal or a notebook."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape

from commensura.metrics import METRICS
from commensura.models.auto_choices import TEST_NAMES
from commensura.models.records import (
    AbsoluteEffect,
    FittedModel,
    Interaction,
    Moderator,
    OverallResult,
    Term,
)
from commensura.number_formats import (
    BLANK,
    aligned,
    counted,
    degrees,
    fixed,
    limit,
    p_statement,
    p_value,
    percent,
    significant,
    span,
)
from commensura.settings.reader_names import value_name

_WIDTH = 96
_LINKS = {"log": "logarithm", "logit": "logit"}


@dataclass(frozen=True)
class _Section:
    title: str
    table: list[list[str]] = field(default_factory=list)  # its first row is the header
    lines: list[str] = field(default_factory=list)


def as_text(model: FittedModel) -> str:
    blocks = []
    for section in _sections(model.as_shown()):
        lines = [
            textwrap.fill(line, _WIDTH, initial_indent="  ", subsequent_indent="    ")
            for line in section.lines
        ]
        blocks.append("\n".join([section.title, *_in_columns(section.table), *lines]))
    return "\n\n".join(blocks)


def as_html(model: FittedModel) -> str:
    parts = []
    for section in _sections(model.as_shown()):
        parts.append(f"<h4>{escape(section.title)}</h4>")
        if section.table:
            header, *body = section.table
            rows = "".join(_html_row(row, "td") for row in body)
            parts.append(f"<table>{_html_row(header, 'th')}{rows}</table>")
        parts += [f"<p>{escape(line)}</p>" for line in section.lines]
    # The class stops a notebook from reading a label with dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _in_columns(table: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in table
    ]


def _html_row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _sections(model: FittedModel) -> list[_Section]:
    sections = [_overall(model)]
    for name, moderator in model.moderators.items():
        sections.append(_moderator(f"Moderator: {name}", moderator, model))
    if regression := model.regression:
        title = f"Regression on {', '.join(regression.columns)}"
        sections.append(_moderator(title, regression, model))
    if multivariate := model.multivariate:
        title = f"Multivariate model: {multivariate.columns[0]}"
        sections.append(_moderator(title, multivariate, model))
    if model.warnings:
        sections.append(_Section("Warnings", lines=model.warnings))
    return sections


def _overall(model: FittedModel) -> _Section:
    overall, settings, metric = model.overall, model.settings, METRICS.get(model.metric or "")
    kind = "Multilevel" if settings.dependence == "multilevel" else "Random-effects"
    title = "Common-effect model" if settings.tau2 == "none" else f"{kind} model ({settings.tau2})"
    title += f" of {counted(overall.n_studies, 'study', 'studies')}"
    title += f", on {metric.symbol if metric.has_null else metric.name}" if metric else ""
    test = f"Test: {TEST_NAMES[settings.test]}"
    lines = [test if overall.df is None else f"{test}, on {degrees(overall.df)} df"]
    if settings.pooling != "inverse_variance":
        lines.insert(0, f"Pooling: {value_name('pooling', settings.pooling)}")
    if overall.k > overall.n_studies and settings.dependence != "independent":
        lines.append(f"Dependence: {settings.dependence}, with rho {settings.rho:g}")
    lines += _heterogeneity(model)
    if totals := model.totals:
        empty = counted(totals.k - overall.k, "table")
        lines.append(f"Not estimable: {empty}. Studies in all: {totals.n_studies:,}")
    if model.absolute_effect:
        lines.append(_absolute(model.absolute_effect))
    if metric and metric.link.undoes:
        shown, link = "ratio" if metric.has_null else metric.noun, _LINKS[metric.link.undoes]
        lines.append(f"Estimates and limits are {shown}s; SE and tau² are of their {link}s.")
    return _Section(title, _estimates({"overall": overall}, model), lines)


def _absolute(effect: AbsoluteEffect) -> str:
    opening = f"At a baseline risk of {percent(100 * effect.baseline_risk)}"
    if effect.impossible == "estimate":
        return f"{opening}, this effect cannot hold: the risk would leave 0 to 100%"
    limits = f"{fixed(effect.per_1000_low, 1)} to {fixed(effect.per_1000_high, 1)}"
    limits += "; one limit cannot hold at this baseline" * (effect.impossible == "limit")
    return (
        f"{opening}, events change by {fixed(effect.per_1000, 1)} per 1,000 ({limits}); "
        f"NNT = {fixed(effect.nnt, 0)}"
    )


def _heterogeneity(model: FittedModel) -> list[str]:
    overall = model.overall
    if overall.q_p is None:
        return [overall.reasons["q"]]
    lines = []
    if overall.pi_low is not None:
        prediction = span(_shown(overall.pi_low, model), _shown(overall.pi_high, model))
        tau2_limits = f"{significant(overall.tau2_ci_low)} to {significant(overall.tau2_ci_high)}"
        lines.append(f"{_level(model)} prediction interval: {prediction}")
        lines.append(f"tau² = {significant(overall.tau2)}, CI {tau2_limits}")
    if model.random_effects:
        parts = (overall.variances or {}).items()
        lines.append("of which " + ", ".join(f"{name} {significant(x)}" for name, x in parts))
    elif overall.tau2_between is not None:
        between, within = significant(overall.tau2_between), significant(overall.tau2_within)
        lines.append(f"of which {between} between studies and {within} within them")
    q = f"Q({overall.q_df}) = {fixed(overall.q, 2)}, {p_statement(overall.q_p)}"
    lines.append(f"{q}; I² = {percent(overall.i2)}; H² = {fixed(overall.h2, 2)}")
    if test := overall.breslow_day:
        lines.append(
            f"Breslow-Day χ²({test.df}) = {fixed(test.statistic, 2)}, {p_statement(test.p)}"
        )
    return lines


def _moderator(title: str, moderator: Moderator, model: FittedModel) -> _Section:
    terms = moderator.terms
    lines = [moderator.reason or _omnibus(moderator)]
    if (
        moderator.statistic is not None
        and moderator.tau2 is not None
        and model.settings.tau2 != "none"
    ):
        explained = "" if moderator.r2 is None else f"; R² = {percent(moderator.r2)}"
        lines.append(f"Residual tau² = {significant(moderator.tau2)}{explained}")
    if moderator.structure or (moderator.pooled_apart and model.settings.tau2 != "none"):
        own = {name: x.tau2 for name, x in terms.items() if x.tau2 is not None}
        lines += [f"tau² of {name} = {significant(tau2)}" for name, tau2 in own.items()]
    lines += [
        f"Correlation of {each.first} and {each.second} = {fixed(each.correlation, 2)}"
        for each in moderator.correlations or ()
        if each.correlation is not None
    ]
    for found in moderator.interactions or ():
        lines.append(f"{found.along} × {found.by}: {found.reason or _omnibus(found)}")
    lines += [f"Reference for {name}: {first}" for name, first in moderator.reference.items()]
    lines += [
        f"{name}: {term.reason}"
        for name, term in terms.items()
        if term.reason not in (None, moderator.reason)
    ]
    are_effects = moderator.kind == "categorical"
    if terms and (metric := METRICS.get(model.metric or "")) and not are_effects:
        of = "ratio" if metric.has_null else metric.noun
        if metric.link.undoes:
            lines.append(f"The coefficients are of the {_LINKS[metric.link.undoes]} of the {of}.")
    return _Section(title, _estimates(terms, model, are_effects) if terms else [], lines)


def _omnibus(moderator: Moderator | Interaction) -> str:
    df, denominator = moderator.df, moderator.df_denominator
    name = f"QM({df})" if denominator is None else f"F({df}, {degrees(denominator)})"
    return f"{name} = {fixed(moderator.statistic, 2)}, {p_statement(moderator.p or 0)}"


def _estimates(
    terms: Mapping[str, Term | OverallResult], model: FittedModel, are_effects: bool = True
) -> list[list[str]]:
    metric = METRICS.get(model.metric or "")
    shown = significant if metric and metric.usual_per else limit  # a rate may be tiny
    written = shown if are_effects else aligned(term.se or 0 for term in terms.values())
    rows = [["", "k", "estimate", "SE", f"{_level(model)} CI", "p"]]
    for name, term in terms.items():
        estimate, low, high = (
            written(_shown(value, model) if are_effects else value)
            for value in (term.estimate, term.ci_low, term.ci_high)
        )
        interval = BLANK if term.se is None else f"{low} to {high.replace(BLANK, '∞')}"
        rows.append([name, str(term.k), estimate, written(term.se), interval, p_value(term.p)])
    return rows


def _shown(value: float | None, model: FittedModel) -> float | None:
    metric = METRICS.get(model.metric or "")
    return metric.to_display(value) if metric and value is not None else value


def _level(model: FittedModel) -> str:
    return f"{100 * model.settings.level:g}%"
