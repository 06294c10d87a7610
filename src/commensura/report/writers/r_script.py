"""reproduce.R: the review refitted with metafor.

The script reads its data from effects.csv. Of the user's text it holds only names of columns and
of levels, always as quoted strings and never in a comment.
"""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, repeat

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from commensura import __version__
from commensura.checking.columns import (
    JOINED_CELLS,
    ModeratorColumns,
    TermColumn,
    is_general,
    moderator_columns,
    own_test,
    shared_controls,
)
from commensura.effects.coefficient_types import COEFFICIENT_TYPES
from commensura.effects.conversion import Conversion
from commensura.metrics import METRICS
from commensura.models.counts.maximum import LARGEST_TAU
from commensura.models.effects_table import find_column
from commensura.models.general.random_effects import EFFECT, STUDY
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
    random: str = ""  # the levels of a general model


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
    moderators |= {"Multivariate model": model.multivariate} if model.multivariate else {}
    # A moderator that does not vary is the main model over again.
    varied = {title: each for title, each in moderators.items() if len(each.terms) != 1}
    fitted = {title: each for title, each in varied.items() if _has_errors(each)}
    models = [
        _main(model, effects),
        *(each for item in fitted.items() for each in _moderator(*item, effects, model)),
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
        has_general=any(each.random for each in models),
        has_related=any(each.related_by for each in (model.random_effects or {}).values()),
        has_own_tests=any(map(_has_own_tests, fitted.values(), repeat(model.settings))),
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
    """A lone mean without a Q is one study's, whose limits are exact."""
    others = {name: value for name, value in model.others.items() if name not in ("Q", "I2")}
    if len(model.terms) > 1 or "Q" in model.others:
        return replace(model, others=others)
    terms = {name: Contrast(estimate=x.estimate, se=x.se) for name, x in model.terms.items()}
    return replace(model, others=others, terms=dict(terms))


def _has_errors(moderator: Moderator) -> bool:
    return any(term.se is not None for term in moderator.terms.values())


def _main(model: FittedModel, effects: pd.DataFrame) -> _Model:
    ours, settings = model.overall, model.settings
    others = _variances(ours, settings.tau2) | {"Q": ours.q}
    by_convention = settings.conventions == "revman" or settings.pooling == "mantel_haenszel"
    if settings.dependence != "multilevel" and not by_convention:  # there, I² follows from Q
        others["I2"] = ours.i2
    if settings.test != "cr2":
        others |= {"prediction lower": ours.pi_low, "prediction upper": ours.pi_high}
    terms: dict[str, Contrast | OverallResult] = {"pooled effect": ours}
    if ours.k == 1 and not is_one_sided(ours):
        terms["pooled effect"] = Contrast(estimate=ours.estimate, se=ours.se)
    main = _Model("Main model", ["one"], settings.dependence, settings.test, terms, _known(others))
    return _as_general(main, ours, model, effects) if is_general(ours, model) else main


def _has_own_tests(ours: Moderator, settings: Choices) -> bool:
    is_plain = (ours.test, ours.dependence) == ("z", "independent") and settings.pooling != "glmm"
    return bool(ours.pooled_apart) and not is_plain


def _moderator(
    title: str, ours: Moderator, effects: pd.DataFrame, model: FittedModel
) -> list[_Model]:
    columns, settings = moderator_columns(effects, ours), model.settings
    names = [term.name for term in columns.terms]
    # With a year that is not centred, clubSandwich loses digits, and metafor may not even start.
    centres = ours.centres or {}
    terms = ours.centred if centres and ours.centred else ours.terms
    design = [_design_column(term, columns, effects, centres) for term in columns.terms]
    if _has_own_tests(ours, settings):
        return [
            _Model(
                f"{title}, {name}",
                [f"ifelse({members}, 1, NA)"],
                ours.dependence,
                own_test(ours, name),
                {
                    name: term
                    if term.n_studies > 1
                    else Contrast(estimate=term.estimate, se=term.se)
                },
                _known({"tau2": term.tau2}),
                at_fitted=ours.at_fitted,
            )
            for (name, term), members in zip(ours.terms.items(), design, strict=True)
        ]
    # A column whose terms were all dropped still decides which rows are complete.
    for unused in sorted(columns.values.keys() - {term.column for term in columns.terms}):
        if columns.values[unused].isna().any():
            design[0] = (
                f"ifelse(seq_along(one) %in% {_places(np.flatnonzero(columns.complete))}, 1, NA)"
            )
    tested = _places(names.index(term) for term in ours.tested)
    joint_test = f"{'equal' if ours.kind == 'categorical' else 'zero'} = {tested}"
    others: dict[str, float | None] = {"test": ours.statistic, "test p": ours.p}
    if not ours.pooled_apart:
        others |= _variances(ours, settings.tau2) | {"Q": ours.q_residual}
    refit = _Model(
        title,
        design,
        "subgroups" if ours.pooled_apart else ours.dependence,
        ours.test,
        {name: terms[name] for name in names},
        _known(others),
        joint_test if ours.tested else "",
        ours.at_fitted,
    )
    return [_as_general(refit, ours, model, effects) if is_general(ours, model) else refit]


def _as_general(
    refit: _Model, ours: OverallResult | Moderator, model: FittedModel, effects: pd.DataFrame
) -> _Model:
    """With the `random` of check_general(). A variance that was held at zero is left out."""
    further = model.random_effects or {}
    labels = {STUDY: "effects$study", EFFECT: "seq_along(one)"}
    related = {each.column.casefold() for each in further.values() if each.related_by}
    for name, each in further.items():
        header = _text(inert(str(find_column(effects, each.column))))
        labels[name] = (
            f"key(groups({header}))" if each.column.casefold() in related else f"groups({header})"
        )
    variances = {
        x: y for x, y in (ours.variances or {}).items() if x not in (ours.held_at_zero or ())
    }
    shared = {name: value for name, value in variances.items() if name in labels}
    matrices = {
        name: f"relatedness({_text(each.file)}, {_text(each.related_by)})"
        for name, each in further.items()
        if name in shared and each.file and each.related_by
    }
    at = {"sigma2": {f"tau2: {name}": value for name, value in shared.items()}}
    random = {"groups": _named("list", {name: labels[name] for name in shared})}
    random |= {"R": _named("list", matrices)} if matrices else {}
    if isinstance(ours, Moderator) and ours.structure:
        split, own = _split(ours, model, effects)
        random, at = random | split, at | own
    if refit.test == "cr2":
        random["cluster"] = labels[ours.grouping or STUDY]
    if refit.test == "t":
        random["df"] = f"c({', '.join(_number(term.df) for term in refit.terms.values())})"
        random["test_df"] = _number(getattr(ours, "df_denominator", None))
    exact = {
        x: _named("c", {name: repr(y) for name, y in own.items()}) for x, own in at.items() if own
    }
    random["at"] = f"list({', '.join(f'{name} = {code}' for name, code in exact.items())})"
    others = {x: y for x, y in refit.others.items() if not x.startswith(("tau2", "I2"))}
    code = ",\n                ".join(f"{name} = {code}" for name, code in random.items())
    return replace(refit, others=others, random=f"list({code})")


def _split(
    ours: Moderator, model: FittedModel, effects: pd.DataFrame
) -> tuple[dict[str, str], dict[str, dict[str, float]]]:
    """The levels that have their own variances, and those variances by rma.mv()'s names."""
    columns, variances, pairs = (
        moderator_columns(effects, ours),
        ours.variances or {},
        ours.correlations or [],
    )
    column = ours.columns[0]
    if ours.kind == "regression" and model.multivariate:
        outcome = find_column(effects, model.multivariate.columns[0])
        column = next(name for name, header in columns.headers.items() if header == outcome)
    levels = list(dict.fromkeys(name for each in pairs for name in (each.first, each.second)))
    members = (
        _design_column(TermColumn("", column, level), columns, effects, {}) for level in levels
    )
    own = {
        argument: {f"tau2: {part}: {x}": variances.get(f"{part}: {x}", 0.0) for x in levels}
        for argument, part in (("tau2", STUDY), ("gamma2", EFFECT))
        if any(f"{part}: {level}" in variances for level in levels)
    }
    form = {"unstructured": "UN", "common": "HCS", "independent": "DIAG"}[
        ours.structure or "independent"
    ]
    struct = [form, *["DIAG"] * ("gamma2" in own)]
    if form == "HCS":
        own["rho"] = {"correlation": next((x.correlation for x in pairs if x.correlation), 0.0)}
    elif form == "UN":
        own["rho"] = {f"correlation: {x.first}, {x.second}": x.correlation or 0.0 for x in pairs}
    split = f"factor(max.col(cbind({', '.join(members)})))"
    return {"split": split, "struct": f"c({', '.join(map(_text, struct))})"}, own


def _named(function: str, arguments: dict[str, str]) -> str:
    return f"{function}({', '.join(f'{_text(name)} = {x}' for name, x in arguments.items())})"


def _variances(ours: OverallResult | Moderator, estimator: str) -> dict[str, float | None]:
    if ours.tau2_between is None:
        return {} if estimator == "none" else {"tau2": ours.tau2}
    return {"tau2 between": ours.tau2_between, "tau2 within": ours.tau2_within}


def _known(values: dict[str, float | None]) -> dict[str, float]:
    return {name: value for name, value in values.items() if value is not None}


def _design_column(
    term: TermColumn, columns: ModeratorColumns, effects: pd.DataFrame, centres: Mapping[str, float]
) -> str:
    if term.parts:
        return " * ".join(_design_column(part, columns, effects, centres) for part in term.parts)
    if term.column is None:
        return "one"
    header = columns.headers[term.column]
    if term.level is None:
        values = f"number({_text(inert(header))})"
        return f"({values} - {centres[term.column]!r})" if term.column in centres else values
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
