"""Each variant equals a separate run with that setting."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import commensura as cm

TOUR = pd.read_csv(Path(__file__).parents[2] / "config/design-tour.csv", dtype=str)
ZERO_CELL = {
    "study": "Sparse",
    "design": "dichotomized",
    "events1": 6,
    "n1": 20,
    "events2": 0,
    "n2": 21,
}
ROWS = pd.concat([TOUR, pd.DataFrame([ZERO_CELL])], ignore_index=True)
ROWS = ROWS[ROWS["yi"].isna()].assign(risk=lambda rows: np.where(rows.index % 3, "low", "high"))
PAIRED_UP = ROWS.assign(study=[f"Lab{position // 2}" for position in range(len(ROWS))], year=None)
NUMBERS = ["k", "estimate", "se", "ci_low", "ci_high", "tau2"]


def separate_run(rows=ROWS, metric="r", sheet=None, model=None, **conversion):
    effects = cm.convert(cm.read_studies(rows, **(sheet or {})), metric, **conversion)
    overall = cm.fit(effects.drop(columns="coefficient_type"), **(model or {"test": "t"})).overall
    return pytest.approx([overall[name] for name in NUMBERS], rel=1e-7, abs=1e-10)


def variant(table, family, label):
    (row,) = table[(table["family"] == family) & (table["variant"] == label)][NUMBERS].to_numpy(
        float
    )
    return row.tolist()


@pytest.fixture(scope="module", params=["study", "pooled"])
def run(request):
    at = {"variance_at": request.param}
    return at, cm.sensitivity(ROWS, "r", test="t", subsets={"Low risk": {"risk": "low"}}, **at)


def test_coefficient_types(run):
    at, table = run
    types = cm.convert(ROWS, "r").set_index("study")["coefficient_type"]
    kind = ROWS["study"].map(types)
    direct = variant(table, "coefficient_type", "direct coefficients only (pearson)")
    assert direct == separate_run(ROWS[kind == "pearson"], **at)
    for name in set(types):
        without = variant(table, "coefficient_type", f"without {name}")
        assert without == separate_run(ROWS[kind != name], **at)


def test_conversions(run):
    at, table = run
    labels = table["variant"][(table["family"] == "conversion")]
    settings = [
        label.split(": ") for label in labels if label not in ("metric: z", "textbook formula")
    ]
    counts = {
        "biserial_variance": 3,
        "two_by_two": 6,
        "variance_at": 1,
        "small_sample_correction": 1,
    }
    assert Counter(name for name, _ in settings) == counts
    for name, value in settings:
        changed = {name: value} if name == "small_sample_correction" else at | {name: value}
        assert variant(table, "conversion", f"{name}: {value}") == separate_run(**changed)


def test_z_is_brought_back_to_r(run):
    at, table = run
    on_z = cm.fit(cm.convert(ROWS, "z", **at), test="t").overall
    _, estimate, _, low, high, _ = variant(table, "conversion", "metric: z")
    expected = np.tanh([on_z[name] for name in ("estimate", "ci_low", "ci_high")])
    assert [estimate, low, high] == pytest.approx(expected)


def test_assumptions(run):
    at, table = run
    for name, value in (("contrast", 0.5), ("contrast", 4), ("cutoff", "population")):
        filled = separate_run(sheet={"fill": {name: value}}, **at)
        assert variant(table, "assumption", f"{name}: {value}") == filled
    exact = separate_run(ROWS[ROWS["p"] != "<.05"], **at)
    assert variant(table, "assumption", "p bounds left out") == exact
    full = separate_run(ROWS[ROWS["study"] != "Sparse"], **at)
    assert variant(table, "assumption", "tables with a zero cell left out") == full
    zero = separate_run(
        ROWS.replace({"p": {"ns": None}}).assign(t=ROWS["t"].mask(ROWS["p"] == "ns", "0")), **at
    )
    assert variant(table, "assumption", "ns rows at zero") == zero


def test_models(run):
    at, table = run
    for tau2 in ("ML", "DL", "PM", "HE", "HS", "SJ"):
        assert variant(table, "model", f"tau2: {tau2}") == separate_run(
            model={"tau2": tau2, "test": "t"}, **at
        )
    common = separate_run(model={"tau2": "none", "test": "t"}, **at)
    assert variant(table, "model", "tau2: none (common effect)") == common
    assert variant(table, "model", "test: knha") == separate_run(model={"test": "knha"}, **at)


def test_single_studies_and_subsets(run):
    at, table = run
    for study in ROWS["study"].iloc[[0, 9, 14]]:
        assert variant(table, "leave_one_out", study) == separate_run(
            ROWS[ROWS["study"] != study], **at
        )
    assert variant(table, "subset", "Low risk") == separate_run(
        sheet={"where": {"risk": "low"}}, **at
    )


def test_biased_methods_are_only_comparisons(run):
    _, table = run
    assert set(table["variant"][table["comparison_only"]]) == {
        "biserial_variance: hunter_schmidt",
        "biserial_variance: naive",
        "textbook formula",
        *(f"two_by_two: {name}" for name in ("biserial_phi", "arcsine", "phi", "proportion")),
    }


def test_the_textbook_formula_ignores_the_design():
    d, n1, n2 = np.array([0.4, 1.1, 0.7]), np.array([20, 50, 33]), np.array([60, 50, 30])
    designs = ["dichotomized", "extreme_groups", "experiment"]
    rows = pd.DataFrame({"d": d, "n1": n1, "n2": n2, "design": designs, "n_screened": 400})
    r = d / np.sqrt(d**2 + (n1 + n2) ** 2 / (n1 * n2))
    found = variant(cm.sensitivity(rows, "r", test="t"), "conversion", "textbook formula")
    assert found == separate_run(pd.DataFrame({"r": r, "n": n1 + n2}))


def test_dependent_effects():
    rows = PAIRED_UP
    table = cm.sensitivity(rows, "r")
    assert variant(table, "assumption", "rho: 0.9") == separate_run(rows, model={"rho": 0.9})
    held = {"test": "cr2", "dependence": "aggregate"}
    assert variant(table, "model", "dependence: aggregate") == separate_run(rows, model=held)
    assert variant(table, "leave_one_out", "Lab3") == separate_run(
        rows[rows["study"] != "Lab3"], model={"test": "cr2"}
    )
    notes = table.set_index("variant")["note"]
    assert "aggregated" in notes["tau2: DL"]
    assert "not defined" in notes["test: knha"]
    assert len(table.attrs["funnel"]["y"]) == rows["study"].nunique()


def test_rho_is_varied_when_effects_are_aggregated():
    rows = PAIRED_UP
    model = {"dependence": "aggregate", "test": "z"}
    table = cm.sensitivity(rows, "r", **model)
    assert variant(table, "assumption", "rho: 0") == separate_run(rows, model=model | {"rho": 0})
    assert variant(table, "model", "dependence: multilevel") == separate_run(
        rows, model={"test": "z"}
    )


def test_small_study_methods_regress_on_the_error_at_zero():
    random = np.random.default_rng(7)
    n = random.integers(20, 300, 15)
    r = np.tanh(random.normal(0.4, 1 / np.sqrt(n - 3)))
    table = cm.sensitivity(pd.DataFrame({"r": r, "n": n}), "r", tau2="none")
    assert table.attrs["funnel"]["null_se"] == pytest.approx(1 / np.sqrt(n - 1))
    slope, _ = np.polyfit(1 / np.sqrt(n - 1), r, 1, w=np.sqrt(n - 1))
    assert table.attrs["funnel"]["egger"]["slope"] == pytest.approx(slope)
    _, peese = np.polyfit(1 / (n - 1), r, 1, w=np.sqrt(n - 1))
    assert variant(table, "small_study", "PET-PEESE")[1] == pytest.approx(peese)


def test_the_multiverse_crosses_the_defensible_choices_that_touch_the_review():
    rows = ROWS[ROWS["design"].isin(["continuous", "experiment"])]
    table = cm.multiverse(rows, "r", test="t", two_by_two="arcsine")
    choices = {name: set(table[name]) for name in table.columns[: table.columns.get_loc("k")]}
    assert choices == {
        "two_by_two": {"cox", "probit", "logit"},
        "variance_at": {"study", "pooled"},
        "metric": {"r", "z"},
        "contrast": {"1", "2", "3", "4"},
        "coefficients": {"all", "direct"},
        "tau2_estimator": {"REML", "ML", "DL", "PM", "HE", "HS", "SJ"},
        "test": {"t", "z", "knha"},
    }
    # Pearson correlations alone give three analyses: two variances on r, and the only one on z.
    assert len(table.drop_duplicates(list(choices))) == len(table) == (3 * 2 * 2 * 4 + 3) * 7 * 3
    for row in table[table["metric"] == "r"].sample(8, random_state=1).itertuples():
        assert [getattr(row, name) for name in NUMBERS] == separate_run(
            rows[rows["design"] == "continuous"] if row.coefficients == "direct" else rows,
            sheet={"fill": {"contrast": row.contrast}},
            model={"tau2": row.tau2_estimator, "test": row.test},
            two_by_two=row.two_by_two,
            variance_at=row.variance_at,
        )
    touched = table[table["coefficients"] == "all"]
    dummies = pd.get_dummies(touched["contrast"]).to_numpy(float)
    residual = np.linalg.lstsq(dummies, touched["estimate"])[1][0]
    between = touched["estimate"].var(ddof=0) * len(touched) - residual
    explained = between / (table["estimate"].var(ddof=0) * len(table))
    assert table.attrs["explained"]["contrast"] == pytest.approx(explained)
    assert table.attrs["share_excluding_zero"] == (table["ci_low"] > 0).mean()
