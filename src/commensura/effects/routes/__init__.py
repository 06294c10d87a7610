"""The route table: which conversion a kind of statistic takes under each design."""

from dataclasses import replace

import numpy as np

from commensura.arrays import Mask
from commensura.effects.routes import (
    correlations,
    designs,
    hazards,
    one_group,
    raw_means,
    risks,
    tables,
    textbook,
    two_groups,
)
from commensura.effects.routes.route import (
    ANY,
    NATURAL,
    ONE_GROUP,
    PAIRS,
    SPLIT,
    TAILS,
    TRIAL,
    WHOLE_RANGE,
    MetricRoutes,
    Route,
)
from commensura.effects.routes.supplied import READY_MADE, as_reported
from commensura.effects.rows import Rows
from commensura.metrics import MetricName


def _reported_biserial(rows: Rows) -> Mask:
    return np.isin(rows["statistic"], ["r_bis"])


def _share_stated(rows: Rows) -> Mask:
    return (rows.given("share_low") | rows.given("share_high")) & ~_reported_biserial(rows)


def _population_cutoff(rows: Rows) -> Mask:
    return np.isin(rows["cutoff"], ["population"])


_PARTIAL = Route("partial", "partial", ANY, correlations.partial)
_PLAIN_TO_CORRELATION = (
    Route("pearson", "correlation", ANY, correlations.pearson),
    Route("rank", "spearman", ANY, correlations.spearman),
    Route("rank", "kendall", ANY, correlations.kendall),
    Route("biserial", "two_group", SPLIT, two_groups.known_split, _share_stated),
    Route("biserial", "two_group", SPLIT, two_groups.biserial),
    Route("biserial", "two_group", ("",), two_groups.biserial, _reported_biserial),
    Route("extreme_groups", "two_group", TAILS, two_groups.extreme_groups, _population_cutoff),
    Route("extreme_groups", "two_group", TAILS, two_groups.extreme_groups),
    Route("experimental", "two_group", TRIAL, two_groups.uncorrected_d),
    Route("experimental", "table", TRIAL, tables.table_to_d),
    Route("experimental", "odds_ratio", TRIAL, tables.odds_ratio_to_d),
    Route("tetrachoric", "table", SPLIT, tables.tetrachoric),
    Route("tetrachoric", "odds_ratio", SPLIT, tables.with_margins, risks.knows_control_risk),
    Route("tetrachoric", "odds_ratio", SPLIT, tables.digby),
    Route("tetrachoric", "r_tet", ("", *SPLIT), tables.reported_tetrachoric),
    Route("point_biserial", "two_group", NATURAL, two_groups.point_biserial),
    Route("phi", "table", NATURAL, tables.phi),
    Route("r_equivalent", "equivalent", ANY, correlations.r_equivalent),
    READY_MADE,
)
_TO_CORRELATION = (
    *_PLAIN_TO_CORRELATION,
    _PARTIAL,
    *(
        Route("experimental", kind, TRIAL + PAIRS, designs.uncorrected(to_d))
        for kind, (_, to_d) in (designs.OF_PAIRS | designs.OF_GROUPS).items()
    ),
    *(
        replace(plain, kind=kind, convert=designs.with_precision_of(to_d, plain.convert))
        for kind, (_, to_d) in designs.OF_GROUPS.items()
        for plain in _PLAIN_TO_CORRELATION
        if plain.kind == "two_group" and plain.designs in (SPLIT, TAILS, NATURAL)
    ),
)
_TO_D = (
    Route("smd", "two_group", WHOLE_RANGE, two_groups.smd),
    Route("extreme_groups", "two_group", TAILS, two_groups.inflated_smd),
    Route("dichotomized_outcome", "table", WHOLE_RANGE, tables.table_to_d),
    Route("dichotomized_outcome", "odds_ratio", WHOLE_RANGE, tables.odds_ratio_to_d),
    Route("from_risk_ratio", "risk_ratio", WHOLE_RANGE, as_reported, risks.knows_control_risk),
    Route(
        "from_risk_difference",
        "risk_difference",
        WHOLE_RANGE,
        as_reported,
        risks.knows_control_risk,
    ),
    Route("from_correlation", "correlation", ANY, correlations.pearson),
    Route("from_correlation", "spearman", ANY, correlations.spearman),
    Route("from_correlation", "kendall", ANY, correlations.kendall),
    Route("d_equivalent", "equivalent", ANY, correlations.d_equivalent),
    *(Route(name, kind, PAIRS, to_d) for kind, (name, to_d) in designs.OF_PAIRS.items()),
    Route("one_sample", "one_sample", ONE_GROUP, designs.one_sample),
    *(Route(name, kind, WHOLE_RANGE, to_d) for kind, (name, to_d) in designs.OF_GROUPS.items()),
    _PARTIAL,
    READY_MADE,
)

# Siblings share their routes, so that a plan for one serves for the other.
ROUTES: dict[MetricName, MetricRoutes] = {
    "r": MetricRoutes(_TO_CORRELATION, "correlation", textbook.to_r),
    "z": MetricRoutes(_TO_CORRELATION, textbook=textbook.to_z),
    "d": MetricRoutes(_TO_D, "two_group", textbook.to_d),
    "mean_difference": raw_means.TO_MEAN_DIFFERENCE,
    "ratio_of_means": raw_means.TO_RATIO_OF_MEANS,
    "odds_ratio": risks.TO_ODDS_RATIO,
    "risk_ratio": risks.TO_RISK_RATIO,
    "risk_difference": risks.TO_RISK_DIFFERENCE,
    "hazard_ratio": hazards.TO_HAZARD_RATIO,
    "rate_ratio": one_group.TO_RATE_RATIO,
    "ratio": MetricRoutes(
        (READY_MADE,),
        first=("yi",),
        advice="Give its logarithm as yi, with vi or sei.",
        reads_others=False,
    ),
    "coefficient": one_group.TO_COEFFICIENT,
    "proportion": one_group.TO_PROPORTION,
    "rate": one_group.TO_RATE,
    "mean": one_group.TO_MEAN,
}
