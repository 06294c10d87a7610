"""Our side of each comparison, through the public functions."""

import pandas as pd
from timing import Columns, Timed, serve

import commensura as cm


def fit(columns: Columns) -> Timed:
    effects = pd.DataFrame(columns)
    return lambda: cm.fit(effects, tau2="REML", test="knha").to_dict()["overall"]


def leave_one_out(columns: Columns) -> Timed:
    effects = pd.DataFrame(columns)
    return lambda: cm.leave_one_out(effects, tau2="REML", test="z")


def multilevel(columns: Columns) -> Timed:
    effects = pd.DataFrame(columns)
    return lambda: cm.fit(effects, dependence="multilevel", test="cr2").to_dict()["overall"]


def counts(columns: Columns) -> Timed:
    sheet = pd.DataFrame(columns).assign(study=lambda rows: "Study " + rows.index.astype(str))
    effects = cm.convert(sheet, "proportion" if "events" in columns else "odds_ratio")
    return lambda: cm.fit(effects, pooling="glmm").to_dict()["overall"]


def crossed(columns: Columns) -> Timed:
    effects = pd.DataFrame(columns)

    def call() -> dict[str, float]:
        overall = cm.fit(effects, random="species", test="z").to_dict()["overall"]
        return overall | {"tau2_species": overall["variances"]["species"]}

    return call


def tetrachoric(columns: Columns) -> Timed:
    cells = columns.values()

    def call() -> Columns:
        r = cm.formulas.tetrachoric(*cells)
        return {"yi": r, "vi": cm.formulas.tetrachoric_variance(r, *cells)}

    return call


def convert(columns: Columns) -> Timed:
    sheet = pd.DataFrame(columns).assign(study=lambda rows: "Study " + rows.index.astype(str))
    studies = cm.read_studies(sheet, fill={"design": "dichotomized"})
    return lambda: cm.convert(studies, metric="r")


if __name__ == "__main__":
    serve(counts, crossed, fit, leave_one_out, multilevel, tetrachoric, convert)
