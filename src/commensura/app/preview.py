"""The estimate and the forest plot of the settings as they stand, by the report's own code."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

import numpy as np
from markupsafe import Markup

from commensura.drafting.checked import Checked
from commensura.effects import require_usable
from commensura.effects.output.study_data import study_data
from commensura.errors import InputError
from commensura.models import fit_model
from commensura.report.figures.embedding import embedded
from commensura.report.figures.lettering import find_fonts
from commensura.report.figures.style import MARGIN, figure_style
from commensura.report.results import Results, cells_of
from commensura.report.sections.forest.figures import Forest
from commensura.report.text.finding import evidence, heterogeneity_in_brief, pooled
from commensura.report.text.moderators import test_statement
from commensura.sensitivity.records import Conclusions
from commensura.sensitivity.review import Review
from commensura.sensitivity.risk_of_bias import read_judgements

_OF_A_RUN: Any = None
_ROWS_FOR_FONTS = 1000


@dataclass(frozen=True)
class Preview:
    estimate: str
    evidence: str
    heterogeneity: str
    moderators: dict[str, str]  # the test of each
    warnings: list[str]
    pages: list[Markup]  # of the plot
    caption: str
    alternative: str


def preview(name: str, checked: Checked) -> Preview:
    results = main_results(name, checked)
    forest = Forest(results)
    figure = forest.overview() if forest.needs_overview else forest.figure()
    pages = []
    with figure_style(find_fonts(results.users_text)[0]), TemporaryDirectory() as scratch:
        for number, page in enumerate(figure.draw()):
            path = Path(scratch) / f"plot-{number}.svg"
            page.savefig(path, bbox_inches=page.bbox_inches.padded(MARGIN / 72))
            pages.append(embedded(path, figure.alternative))
    model = results.model
    fits = model.moderators | ({"Joint regression": model.regression} if model.regression else {})
    return Preview(
        pooled(results),
        evidence(results),
        heterogeneity_in_brief(results),
        {column: test_statement(results, fit) for column, fit in fits.items() if fit.p is not None},
        model.warnings,
        pages,
        figure.caption,
        figure.alternative,
    )


def main_results(name: str, checked: Checked) -> Results:
    """The main model alone. What only a run finds out is None."""
    analysis, studies, conversion = checked.analysis, checked.studies, checked.conversion
    if not (studies and conversion):
        raise checked.error or InputError("The sheet cannot be read.")
    require_usable(studies, conversion)
    effects, empty = conversion.effects.reset_index(drop=True), conversion.not_estimable
    model = fit_model(effects, analysis.model, analysis.metric, analysis.baseline_risk, empty)
    sensitivity: Any = SimpleNamespace(**dict.fromkeys(each.name for each in fields(Conclusions)))
    if analysis.risk_of_bias:
        review = Review(studies, conversion.plan, analysis.conversion, analysis.model)
        sensitivity.risk_of_bias = read_judgements(review, analysis.risk_of_bias)
    texts = effects.select_dtypes(exclude="number").head(_ROWS_FOR_FONTS).to_numpy().tolist()
    tables = empty.tables if empty else []
    return Results(
        name=name,
        settings=analysis,
        sources=list(studies.sources),
        own_columns=list(map(str, studies.other.columns)),
        effects=effects,
        data=study_data(conversion.plan, conversion.effects.index).reset_index(drop=True),
        weights=np.asarray(model.weights).tolist(),
        not_estimable=tables,
        empty_rows=cells_of(studies, tables),
        model=model.result.as_shown(),
        methods=conversion.methods,
        sensitivity=sensitivity,
        users_text=[analysis.model_dump_json(), json.dumps(texts, ensure_ascii=False, default=str)],
        left_out=_OF_A_RUN,
        not_selected=_OF_A_RUN,
        messages=_OF_A_RUN,
        doubts=_OF_A_RUN,
        multiverse=_OF_A_RUN,
        changes=_OF_A_RUN,
        cross_check=None,
    )
