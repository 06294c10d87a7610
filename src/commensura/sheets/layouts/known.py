"""The layouts that are read."""

from commensura.settings.base import CellTest
from commensura.sheets.layouts.declaration import Estimates, Headings, Layout, RowKind

_BLANK, _FILLED = CellTest(blank=True), CellTest(blank=False)


def _of_both_groups(first: str, second: str, **headers: str) -> dict[str, str]:
    """Our columns for two groups, from headers with a gap for the group's name."""
    return {
        f"{stem}{number}": header.format(group)
        for stem, header in headers.items()
        for number, group in ((1, first), (2, second))
    }


def _all_filled(columns: dict[str, str]) -> dict[str, CellTest]:
    return dict.fromkeys(columns.values(), _FILLED)


# The column that is added to RevMan 5's rows, under the name that RevMan Web gives it.
GENERIC_ESTIMATE = "GIV Mean"

# What RevMan 5, or the package of RevMan Web, says of an outcome.
_STATED = (
    *("Data Type", "Statistical Method", "Effect Measure", "Analysis Model", "Totals"),
    *("Total Confidence Interval", "Swap event and non-event"),
    *("Left Graph Label", "Right Graph Label", "Group Label 1", "Group Label 2"),
)
# The reasons for a risk of bias tell of a trial's design, which its reviewers have allowed for.
_OF_BIAS = r".+_(judgement|support)"

REVMAN_5 = Layout(
    "revman5",
    "RevMan 5",
    recognised_by=(("Name",), ("Data Type", "Outcome Number"), ("Total 1", "Effect Estimate")),
    columns={"study": "Name", "year": "Year of study", **_of_both_groups("1", "2", n="Total {}")},
    kinds=(
        RowKind(
            "table",
            _of_both_groups("1", "2", events="Events {}"),
            when={"Data Type": CellTest(contains=["DIC"])},
            shown_by=("Events 1", "Events 2"),
        ),
        RowKind(
            "means",
            _of_both_groups("1", "2", m="Mean {}", sd="SD {}"),
            when={"Data Type": CellTest(contains=["CON"])},
            shown_by=("Mean 1", "Mean 2", "SD 1", "SD 2"),
        ),
        RowKind(
            "o_minus_e",
            {"o_minus_e": "O-E", "o_minus_e_variance": "Var"},
            shown_by=("O-E",),
            is_of_whole_outcome=True,
        ),
        RowKind("generic", {"yi": GENERIC_ESTIMATE, "sei": "SE"}, is_last_resort=True),
    ),
    outcome="Analysis",
    outcome_parts=("Comparison Number", "Outcome Number", "Name"),
    not_read=("P(Q)", "P(Z)"),
    no_evidence=_OF_BIAS,
    zero_is_placeholder=True,
    headings=Headings(
        "Name",
        ("Comparison Number", "Outcome Number", "Subgroup Number"),
        marked_by=("Data Type", "Q", "Z", "df"),
        carried_down=_STATED,
    ),
    estimates=Estimates("Effect Estimate", "CI Start", "CI End", "Weight", "SE"),
)

_ARMS = ("Experimental", "Control")
_GENERIC = {"yi": GENERIC_ESTIMATE, "sei": "GIV SE"}

REVMAN_WEB = Layout(
    "revman_web",
    "RevMan Web",
    recognised_by=(
        ("Experimental cases", "GIV Mean", "Experimental mean"),
        ("Experimental mean", "GIV Mean", "Analysis number"),
        ("Analysis number", "GIV SE", "O-E"),
    ),
    columns={"study": "Study", "year": "Study year", **_of_both_groups(*_ARMS, n="{} N")},
    kinds=(
        # Variance is no sign: some files repeat the square of GIV SE there, in rows of any kind.
        RowKind(
            "o_minus_e",
            {"o_minus_e": "O-E", "o_minus_e_variance": "Variance"},
            shown_by=("O-E",),
            is_of_whole_outcome=True,
        ),
        RowKind(
            "means",
            _of_both_groups(*_ARMS, m="{} mean", sd="{} SD"),
            shown_by=("Experimental mean", "Control mean", "Experimental SD", "Control SD"),
        ),
        RowKind(
            "table",
            _of_both_groups(*_ARMS, events="{} cases"),
            shown_by=("Experimental cases", "Control cases"),
        ),
        RowKind("generic", _GENERIC, shown_by=("GIV Mean",)),
        RowKind("generic", _GENERIC, shown_by=("GIV SE",), is_last_resort=True),
        RowKind("table", _of_both_groups(*_ARMS, events="{} cases")),
    ),
    outcome="Analysis",
    outcome_parts=("Analysis group", "Analysis number", "Analysis name"),
    not_read=("Applicability", *_STATED),
    no_evidence=_OF_BIAS,
    zero_is_placeholder=True,
    estimates=Estimates("Mean", "CI start", "CI end", "Weight"),
    overlapping=({"Applicability": ["SUBGROUP_ONLY"]}, {"Applicability": ["OVERALL_ONLY"]}),
)

_CMA_SIZES = _of_both_groups("A", "B", n="Group-{} Sample size")

CMA = Layout(
    "cma",
    "Comprehensive Meta-Analysis",
    recognised_by=(
        ("Study name",),
        ("Std diff in means", "Hedges's g"),
        ("Std Err", "Group-A Sample size"),
    ),
    columns={"study": "Study name", **_CMA_SIZES},
    kinds=(
        # CMA computes g from whatever was entered, with the sign that Effect direction asks for.
        RowKind("g", {"g": "Hedges's g", "se": "Std Err"}, when={"Hedges's g": _FILLED}),
        RowKind("d", {"d": "Std diff in means", "se": "Std Err"}),
    ),
    outcome="Outcome",
    not_read=("Effect direction", "Comparison", "Time point", "Variance"),
)

_METAPSY_TABLE = _of_both_groups("1", "2", events="event_arm{}", n="totaln_arm{}")
_METAPSY_MEANS = _of_both_groups("1", "2", m="mean_arm{}", sd="sd_arm{}", n="n_arm{}")
_METAPSY_CHANGES = _of_both_groups(
    "1", "2", change_m="mean_change_arm{}", change_sd="sd_change_arm{}", n="n_change_arm{}"
)
_METAPSY_BASELINES = _of_both_groups("1", "2", pre_m="baseline_m_arm{}", pre_sd="baseline_sd_arm{}")
_METAPSY_G = {"g": ".g", "se": ".g_se"}
SCORES = "scores"

METAPSY = Layout(
    "metapsy",
    "Metapsy",
    recognised_by=(("condition_arm1",), ("condition_arm2",), ("outcome_type",)),
    columns={"study": "study", "year": "year", "control_group": "condition_arm2"},
    kinds=(
        RowKind(
            "after the crossover",
            when={"post_crossover": ["1"]},
            left_out="Measured after the crossover, when both arms have had the treatment.",
        ),
        RowKind(
            "crossover",
            when={"design": CellTest(contains=["cross"]), "post_crossover": _BLANK},
            left_out="A crossover trial whose two arms may be the same people. If the row holds "
            "the first period alone, give it a post_crossover of 0.",
        ),
        RowKind("means", _METAPSY_MEANS, _all_filled(_METAPSY_MEANS), outcome=SCORES),
        RowKind(
            "change",
            _METAPSY_CHANGES | _METAPSY_BASELINES,
            _all_filled(_METAPSY_CHANGES),
            outcome=SCORES,
        ),
        RowKind(
            "table",
            _METAPSY_TABLE,
            {"event_arm1": _FILLED, "mean_arm1": _BLANK, "mean_change_arm1": _BLANK},
        ),
        RowKind(
            "g", {"g": "precalc_g", "se": "precalc_g_se"}, {"precalc_g": _FILLED}, outcome=SCORES
        ),
        RowKind("g", _METAPSY_G, _all_filled(_METAPSY_G), outcome=SCORES),
        # Rows that lack something are read as far as they go, so that the report says what.
        RowKind("means", _METAPSY_MEANS, {"mean_arm1": _FILLED}, outcome=SCORES),
        RowKind(
            "change",
            _METAPSY_CHANGES | _METAPSY_BASELINES,
            {"mean_change_arm1": _FILLED},
            outcome=SCORES,
        ),
        RowKind("g", _METAPSY_G, outcome=SCORES),
    ),
    outcome="Analysis",
    outcome_parts=("outcome_type",),
    # Most rows of a crossover trial hold the parallel groups of its first period.
    not_read=(
        *("design", "outcome_type", ".log_rr", ".log_rr_se", "precalc_log_rr", "precalc_log_rr_se"),
        *_of_both_groups("1", "2", a=".event_arm{}", b=".totaln_arm{}").values(),
    ),
    opposed={"outcome_type": ["response", "remission"]},
    oriented_by=".g",
)

_TESTS = {"t": "t", "f": "F", "d": "d"}
_TWO_MEANS = _of_both_groups("1", "2", m="x_{}", sd="SD_{}")

METALAB = Layout(
    "metalab",
    "MetaLab",
    recognised_by=(("study_ID",), ("participant_design",), ("n_1",), ("x_1",)),
    columns={"study": "study_ID", "year": "year"},
    kinds=(
        RowKind(
            "two groups",
            {**_TWO_MEANS, **_TESTS, "n1": "n_1", "n2": "n_2", "r": "r"},
            when={"participant_design": ["between"]},
        ),
        # Here r is no effect, and corr_imputed is only the curators' guess.
        RowKind(
            "pairs",
            {**_TWO_MEANS, **_TESTS, "n": "n_1"}
            | {"r_within": "corr", "m_diff": "x_dif", "sd_diff": "SD_dif"},
            when={"participant_design": ["within_two"]},
            design="paired",
        ),
        RowKind(
            "correlation",
            {"r": "r", "n": "n_1"},
            when={"participant_design": ["within_one"], "r": _FILLED, "x_1": _BLANK, "t": _BLANK},
        ),
        RowKind(
            "one sample",
            {"m1": "x_1", "sd1": "SD_1", "null_value": "x_2", "n": "n_1", **_TESTS},
            when={"participant_design": ["within_one"]},
            design="one_sample",
            doubt=(
                "SD_2",
                "the row is within_one, so x_2 was taken as the value expected by chance, yet it "
                "has an SD_2. If x_2 is the mean of a second condition, make the row within_two.",
            ),
        ),
        RowKind(
            "unknown",
            left_out="Its participant_design is none of between, within_two and within_one.",
        ),
    ),
    outcome="dataset",
    not_read=(
        *("n", "d_var", "corr_imputed", "es_method", "method", "dependent_measure"),
        *(
            f"{stem}{tail}_calc"
            for stem in ("d", "g", "r", "z", "log_odds")
            for tail in ("", "_var")
        ),
    ),
)

LAYOUTS = {each.name: each for each in (REVMAN_5, REVMAN_WEB, CMA, METAPSY, METALAB)}
