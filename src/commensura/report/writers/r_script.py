"""reproduce.R: the review refitted with metafor.

The script reads its data from effects.csv. Of the user's text it holds only names of columns and
of levels, always as quoted strings and never in a comment.
"""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from commensura import __version__
from commensura.checking.columns import (
    JOINED_CELLS,
    ModeratorColumns,
    TermColumn,
    is_pooled_apart,
    moderator_columns,
    shared_controls,
)
from commensura.effects.coefficient_types import COEFFICIENT_TYPES
from commensura.effects.conversion import Conversion
from commensura.metrics import METRICS
from commensura.models.counts.maximum import LARGEST_TAU
from commensura.models.records import (
    Choices,
    Contrast,
    FittedModel,
    FittedRows,
    Moderator,
    OverallResult,
)
from commensura.open_limits import is_one_sided
from commensura.report.writers.r_escalc import escalc_calls
from commensura.settings import ConversionSettings
from commensura.storage import inert

_WIDTH = 100


@dataclass(frozen=True)
class _Model:
    """One refit. Every string is R code, but for `title` and the keys, which are text."""

    title: str
    design: list[str]  # the arguments of cbind()
    dependence: str
    test: str
    terms: dict[str, Contrast | OverallResult]
    others: dict[str, float]
    joint_test: str = ""
    at_fitted: FittedRows | None = None


def r_script(
    name: str, conversion: Conversion, settings: ConversionSettings, model: FittedModel
) -> str:
    effects, metric = conversion.effects, METRICS[conversion.plan.metric]
    calls = escalc_calls(conversion, settings, model.settings.pooling)
    taken = effects["coefficient_type"].iloc[
        sorted(set(range(len(effects))).difference(*calls.values()))
    ]
    moderators = {f"Moderator: {column}": each for column, each in model.moderators.items()}
    moderators |= {"Joint regression": model.regression} if model.regression else {}
    # A moderator that does not vary is the main model over again.
    varied = {title: each for title, each in moderators.items() if len(each.terms) != 1}
    fitted = {title: each for title, each in varied.items() if _has_errors(each)}
    models = [
        _main(model),
        *(_moderator(*item, effects, model.settings) for item in fitted.items()),
    ]
    not_refitted = []
    if model.settings.pooling == "glmm":
        not_refitted = [each.title for each in models if _lacks_a_peak(each)]
        models = [_of_counts(each) for each in models if not _lacks_a_peak(each)]
    is_corrected = settings.small_sample_correction or settings.artifacts
    template = _environment().get_template("reproduce.R")
    return template.render(
        version=__version__,
        file=f"../../results/{name}/effects.csv",
        metric=metric,
        count=len(effects),
        unit=_unit(effects) if metric.in_own_units else 1.0,
        calls=calls,
        suffix="_uncorrected" * is_corrected,
        has_own_variances=is_corrected or settings.variance_at == "study",
        taken={COEFFICIENT_TYPES[kind].label: count for kind, count in Counter(taken).items()},
        settings=model.settings,
        shares_controls=np.isfinite(shared_controls(effects)[:, 0]).any(),
        adds_to_all=settings.zero_cells == "add_half_to_all",
        models=models,
        moves_rows=any(each.at_fitted for each in models),
        joins_arms=all(name in effects for name in JOINED_CELLS),
        not_refitted=not_refitted,
        not_fitted=[title for title in varied if title not in fitted],
        dependences={each.dependence for each in models},
        tests={each.test for each in models},
    )


@cache
def _environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("commensura.report.writers"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"text": _text, "number": _number, "places": _places, "wrap": _wrap}
    return templates


def _unit(effects: pd.DataFrame) -> float:
    """The power of ten that is next above a typical standard error."""
    return float(10.0 ** math.ceil(np.log10(effects["vi"].median()) / 2))


def _lacks_a_peak(model: _Model) -> bool:
    is_held = model.others.get("tau2", 0) >= LARGEST_TAU**2
    return is_held or any(map(is_one_sided, model.terms.values()))


def _of_counts(model: _Model) -> _Model:
    return replace(model, others={x: y for x, y in model.others.items() if x not in ("Q", "I2")})


def _has_errors(moderator: Moderator) -> bool:
    return any(term.se is not None for term in moderator.terms.values())


def _main(model: FittedModel) -> _Model:
    ours, settings = model.overall, model.settings
    others = _variances(ours, settings.tau2) | {"Q": ours.q}
    by_convention = settings.conventions == "revman" or settings.pooling == "mantel_haenszel"
    if settings.dependence != "multilevel" and not by_convention:  # there, I² follows from Q
        others["I2"] = ours.i2
    if settings.test != "cr2":
        others |= {"prediction lower": ours.pi_low, "prediction upper": ours.pi_high}
    terms: dict[str, Contrast | OverallResult] = {"pooled effect": ours}
    if ours.q_df < 1 and not is_one_sided(ours) and (ours.k == 1 or settings.pooling == "glmm"):
        terms["pooled effect"] = Contrast(estimate=ours.estimate, se=ours.se)
    return _Model("Main model", ["one"], settings.dependence, settings.test, terms, _known(others))


def _moderator(title: str, ours: Moderator, effects: pd.DataFrame, settings: Choices) -> _Model:
    columns = moderator_columns(effects, ours)
    names = [term.name for term in columns.terms]
    design = [_design_column(term, columns, effects) for term in columns.terms]
    # A column whose terms were all dropped still decides which rows are complete.
    for unused in sorted(columns.values.keys() - {term.column for term in columns.terms}):
        if columns.values[unused].isna().any():
            design[0] = (
                f"ifelse(seq_along(one) %in% {_places(np.flatnonzero(columns.complete))}, 1, NA)"
            )
    tested = _places(names.index(term) for term in ours.tested)
    joint_test = f"{'equal' if ours.kind == 'categorical' else 'zero'} = {tested}"
    others: dict[str, float | None] = {"test": ours.statistic, "test p": ours.p}
    if not (is_apart := is_pooled_apart(ours, settings)):
        others |= _variances(ours, settings.tau2) | {"Q": ours.q_residual}
    return _Model(
        title,
        design,
        "subgroups" if is_apart else ours.dependence,
        ours.test,
        {name: ours.terms[name] for name in names},
        _known(others),
        joint_test if ours.tested else "",
        ours.at_fitted,
    )


def _variances(ours: OverallResult | Moderator, estimator: str) -> dict[str, float | None]:
    if ours.tau2_between is None:
        return {} if estimator == "none" else {"tau2": ours.tau2}
    return {"tau2 between": ours.tau2_between, "tau2 within": ours.tau2_within}


def _known(values: dict[str, float | None]) -> dict[str, float]:
    return {name: value for name, value in values.items() if value is not None}


def _design_column(term: TermColumn, columns: ModeratorColumns, effects: pd.DataFrame) -> str:
    if term.column is None:
        return "one"
    header = columns.headers[term.column]
    if term.level is None:
        return f"number({_text(inert(header))})"
    # Spellings that differ in their spaces are one level.
    spellings = effects[header][columns.values[term.column] == term.level].astype(str).unique()
    return f"level({', '.join(_text(inert(text)) for text in (header, *spellings))})"


def _text(text: str) -> str:
    """An R string of plain ASCII, which therefore reads the same in every locale."""

    def escaped(letter: str) -> str:
        if letter in '"\\':
            return f"\\{letter}"
        if " " <= letter <= "~":
            return letter
        code = ord(letter) or 0xFFFD  # R's strings cannot hold a zero
        return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"

    return '"' + "".join(map(escaped, text)) + '"'


def _number(value: float | None) -> str:
    """Seven decimals, and no fewer than six digits."""
    if value is None:
        return "NA"
    return f"{value:.6g}" if abs(value) < 0.01 else f"{round(value, 7):.15g}"


def _places(places: Iterable[int]) -> str:
    """Counted from 1, with runs as ranges."""
    runs = []
    for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
        first, *rest = (place + 1 for _, place in run)
        runs.append(f"{first}:{rest[-1]}" if rest else str(first))
    return runs[0] if len(runs) == 1 else f"c({', '.join(runs)})"


def _wrap(code: str, indent: str = "  ") -> str:
    """For code or a comment with none of the user's text. Lines break after commas and words."""
    lines = textwrap.wrap(
        code.replace(" = ", "\0=\0"), _WIDTH, subsequent_indent=indent, break_long_words=False
    )
    return "\n".join(lines).replace("\0", " ")
