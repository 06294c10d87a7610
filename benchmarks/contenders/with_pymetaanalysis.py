"""PyMetaAnalysis's side. Its prediction interval is timed but not compared: it has k − 2 df."""

from meta_analyze import meta_analysis
from timing import Columns, Timed, picked, serve

NAMES = {
    "estimate": "estimate",
    "se": "standard_error",
    "ci_low": "ci_low",
    "ci_high": "ci_high",
    "tau2": "tau2",
}


def _model(columns: Columns, interval: str):
    return meta_analysis(
        effect=columns["yi"], variance=columns["vi"], tau2_method="REML", ci_method=interval
    )


def fit(columns: Columns) -> Timed:
    def call() -> Columns:
        model = _model(columns, "hartung_knapp")
        interval = model.tau2_confidence_interval()
        return {
            **picked(model, **NAMES),
            **picked(model.heterogeneity, q="q", q_p="pvalue", h2="h2"),
            **picked(interval, tau2_ci_low="ci_low", tau2_ci_high="ci_high"),
            "i2": 100 * model.heterogeneity.i2,
        }

    return call


def leave_one_out(columns: Columns) -> Timed:
    def call() -> Columns:
        table = _model(columns, "normal").leave_one_out().to_dataframe()
        return picked(table, **NAMES, q="q") | {"i2": 100 * table["i2"]}

    return call


if __name__ == "__main__":
    serve(fit, leave_one_out)
