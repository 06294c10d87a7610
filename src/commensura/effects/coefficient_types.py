"""The kinds of coefficient that routes give. Every model tests whether they differ."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class CoefficientType:
    label: str  # for readers, in the plural
    # Whether it estimates something other than what the metric's direct coefficients do.
    other_estimand: bool = False


COEFFICIENT_TYPES = {
    "pearson": CoefficientType("Pearson correlations"),
    "rank": CoefficientType("rank correlations"),
    "biserial": CoefficientType("biserial correlations"),
    "extreme_groups": CoefficientType("comparisons of extreme groups"),
    "experimental": CoefficientType("correlations from experiments"),
    "tetrachoric": CoefficientType("tetrachoric correlations"),
    "point_biserial": CoefficientType("point-biserial correlations", other_estimand=True),
    "phi": CoefficientType("phi coefficients", other_estimand=True),
    "r_equivalent": CoefficientType("correlations from a test alone", other_estimand=True),
    "smd": CoefficientType("differences of means"),
    "dichotomized_outcome": CoefficientType("comparisons of event rates"),
    "from_correlation": CoefficientType("differences from correlations"),
    "d_equivalent": CoefficientType("differences from a test alone"),
    "paired": CoefficientType("comparisons within pairs"),
    "one_sample": CoefficientType("comparisons with a fixed value"),
    "pre_post_control": CoefficientType("differences in change"),
    "adjusted": CoefficientType("differences adjusted for covariates"),
    "from_quantiles": CoefficientType("differences from medians"),
    "from_ranks": CoefficientType("differences from ranks"),
    "partial": CoefficientType("partial correlations", other_estimand=True),
    "means": CoefficientType("comparisons of reported means"),
    "table": CoefficientType("effects from 2x2 tables"),
    "reported": CoefficientType("effects as the papers reported them"),
    "from_odds_ratio": CoefficientType("effects from odds ratios"),
    "from_risk_ratio": CoefficientType("effects from risk ratios"),
    "from_risk_difference": CoefficientType("effects from risk differences"),
    "from_means": CoefficientType("odds ratios from continuous outcomes"),
    "o_minus_e": CoefficientType("ratios from O−E"),
    "log_rank": CoefficientType("hazard ratios from log-rank tests"),
    "counts": CoefficientType("results from counts"),
    "mean": CoefficientType("reported means"),
    "mean_from_quantiles": CoefficientType("means from medians"),
    "supplied": CoefficientType("ready-made effects"),
}


def other_estimands(types: Collection[str]) -> list[str]:
    """Those of these types that estimate something else than others among them do."""
    other = [
        name for name, each in COEFFICIENT_TYPES.items() if each.other_estimand and name in types
    ]
    return other if set(types) - {*other, "supplied"} else []
