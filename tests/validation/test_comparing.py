"""Monte Carlo errors, verdicts, and the printed values that the verdicts rest on."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from commensura.validation import measures
from commensura.validation.cells import compared_cells, printed_cells
from commensura.validation.claims import Claim, judge, matching, read_printed, select
from commensura.validation.sheet import converted, planned


@pytest.mark.parametrize(
    "measure",
    [
        measures.mean,
        lambda y: measures.share(y > 1),
        lambda y: measures.variance_ratio(y, 1 + y**2 / 4),
    ],
)
def test_an_error_is_the_spread_of_repeated_runs(measure):
    runs = np.array([measure(y) for y in np.random.default_rng(1).normal(size=(1000, 1000))])
    # The SD of 1,000 runs is itself uncertain by 2.2%.
    assert runs[:, 1].mean() == pytest.approx(runs[:, 0].std(), rel=0.07)


def verdict(values, whole_grid=True, where=None, **stated):
    table = pd.DataFrame({"n": [20, 40], "value": values, "error": 0.01, "replicates": 100})
    claim = Claim("simulation", "source", "statement", where or {}, 0, 1, **stated)
    return judge(claim, table, whole_grid)["verdict"]


def test_a_miss_counts_beyond_four_errors_and_rounding():
    assert verdict([-0.039, 1.039]) == "agrees"
    assert verdict([0.5, 1.041]) == verdict([-0.041, 0.5]) == "unexplained"
    assert verdict([0.5, 1.041], rounding=0.005) == "agrees"


def test_the_papers_own_error_counts():
    assert verdict([0.5, 1.056], paper_replicates=100) == "agrees"  # 4 × .01 × √2 = .0566
    assert verdict([0.5, 1.057], paper_replicates=100) == "unexplained"


def test_an_explanation_covers_only_its_own_conditions():
    assert verdict([2, 0.5], excepted=[{"n": 20}]) == "explained"
    assert verdict([2, 0.5], excepted=[{"n": 20}], open=True) == "open"
    assert verdict([2, 2], excepted=[{"n": 20}]) == "unexplained"


def test_a_printed_range_must_be_reached_on_a_whole_grid():
    assert verdict([0.02, 0.98], reached=True) == "agrees"
    assert verdict([0.5, 0.98], reached=True) == "unexplained"
    assert verdict([0.5, 0.98], whole_grid=False, reached=True) == "agrees"


def test_no_value_is_never_agreement():
    assert verdict([0.5, np.nan]) == "unexplained"
    assert verdict([0.5, 0.5], where={"n": 80}) == "unexplained"
    assert verdict([0.5, 0.5], whole_grid=False, where={"n": 80}) == "not run"


def test_a_wild_variance_is_not_saved_by_its_own_error():
    cell = select(printed_cells(), table="Table 8", measure="variance", index="cox").head(1)
    wild = cell.drop(columns=["table", "printed"]).assign(value=5.0, error=2.0, replicates=10_000)
    assert compared_cells(wild)["verdict"].tolist() == ["unexplained"]


def test_the_printed_cells_are_complete():
    # Three measures in 71 conditions and the 12 lines of Table 14, for 8 indices; then footnote 2.
    assert len(printed_cells()) == (3 * 71 + 12) * 8 + 6 * 3


@pytest.mark.parametrize(
    ("measure", "index", "in_the_text"),
    [
        ("bias", "probit", (0.0084, 0.0189, 0.0293)),
        ("bias", "logit", (-0.0149, -0.0367, -0.0506)),
        ("squared_error", "cox", (0.1154, 0.1290, 0.1430)),
        ("squared_error", "means", (0.0712, 0.0756, 0.0770)),
    ],
)
def test_the_printed_cells_have_the_means_in_the_papers_text(measure, index, in_the_text):
    tables = [f"Table {number}" for number in range(6, 14)]
    cells = select(printed_cells(), table=tables, measure=measure, index=index)
    means = cells.groupby("delta")["printed"].mean()
    assert means.tolist() == pytest.approx(in_the_text, abs=1e-4)


MISPRINTS = [known for known in read_printed("sanchez_meca")["cell"] if "exact" in known]


@pytest.mark.parametrize("misprint", MISPRINTS, ids=lambda known: str(known["exact"]))
def test_a_misprint_is_one_cell_and_the_routes_give_its_exact_value(misprint):
    """The exact values were summed in R, from the paper's equations."""
    cells = printed_cells()
    (cell,) = cells[matching(cells, misprint["where"])].to_dict("records")
    n1, n2, delta = cell["n1"], cell["n2"], cell["delta"]
    a, c = (grid.ravel() for grid in np.mgrid[: n1 + 1, : n2 + 1])
    risks = stats.norm.sf(cell["cut"], [delta, 0])
    chances = stats.binom.pmf(a, n1, risks[0]) * stats.binom.pmf(c, n2, risks[1])
    counts = np.array([a, n1 - a, c, n2 - c]) + 0.5 * np.isin(a + c, (0, n1 + n2))
    columns = dict(zip(("events1", "nonevents1", "events2", "nonevents2"), counts, strict=True))
    effects = converted(planned("d", columns), two_by_two=cell["index"])
    errors = effects.y - delta
    values = {"bias": errors, "squared_error": errors**2, "variance": effects.v}[cell["measure"]]
    assert chances @ values == pytest.approx(misprint["exact"], abs=5e-5)
