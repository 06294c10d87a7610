"""What the stages after the conversion would refuse, found by calling their own code."""

from commensura.effects.conversion import Conversion
from commensura.errors import InputError
from commensura.models import fit_model
from commensura.report.sections.forest.lines import require_columns
from commensura.report.sheet_columns import SheetColumns
from commensura.sensitivity.review import Review
from commensura.sensitivity.risk_of_bias import read_judgements
from commensura.settings import Analysis
from commensura.sheets import Studies


def later_refusals(analysis: Analysis, studies: Studies, conversion: Conversion) -> list[str]:
    """Each stage is asked, so that all can be mended at once. The conversion must have effects.

    The model is fitted: that is quick, and no list of its demands could stay complete.
    """

    def model() -> None:
        fit_model(conversion.effects, analysis.model, analysis.metric, analysis.baseline_risk)

    def risk_of_bias() -> None:
        if analysis.risk_of_bias:
            review = Review(studies, conversion.plan, analysis.conversion, analysis.model)
            read_judgements(review, analysis.risk_of_bias)

    def subsets() -> None:
        for where in analysis.sensitivity.subsets.values():
            studies.matches(where)

    def forest() -> None:
        own = list(map(str, studies.other.columns))
        require_columns(analysis.forest, SheetColumns(conversion.effects, studies.sources, own))

    refusals = []
    for step in (model, risk_of_bias, subsets, forest):
        try:
            step()
        except InputError as error:
            refusals.append(str(error))
    return list(dict.fromkeys(refusals))
