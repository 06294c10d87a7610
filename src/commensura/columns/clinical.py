"""The columns for ratios and differences of risks, and for times to an event."""

from commensura.columns.declaration import NOT_NEGATIVE, POSITIVE, Group, Range

_WITH_PRECISION = "se | ci_low ci_high | p | z | chi2 | result"
_WITH_EVENTS = "o_minus_e_variance | events | events1 events2"

RISKS = Group("risks and hazards")
RISKS.add(
    "risk_ratio",
    "statistic",
    "risk ratio",
    "The risk of the event in group 1 over that in group 2. With no table, it needs se, an "
    "interval or p.",
    POSITIVE,
    beside=_WITH_PRECISION,
    common="relative risk",
)
RISKS.add(
    "risk_difference",
    "statistic",
    "risk difference",
    "The risk in group 1 less that in group 2, as a share: .05 for five percentage points. With "
    "no table, it needs se, an interval or p.",
    Range(-1, 1, includes_low=True, includes_high=True),
    beside=_WITH_PRECISION,
)
RISKS.add(
    "hazard_ratio",
    "statistic",
    "hazard ratio",
    "The hazard in group 1 over that in group 2. It needs se, an interval, p or events.",
    POSITIVE,
    beside=f"{_WITH_PRECISION} | {_WITH_EVENTS}",
)
RISKS.add(
    "o_minus_e",
    "measure",
    "O−E",
    "The events observed in group 1 less those expected, from a log-rank test or a 2x2 table.",
    beside=_WITH_EVENTS,
    RevMan="O-E",
    common="O−E, O–E, observed minus expected",
)
RISKS.add(
    "o_minus_e_variance",
    "measure",
    "variance",
    "The variance of o_minus_e, often called V.",
    POSITIVE,
    beside="o_minus_e | hazard_ratio | z | chi2 | p",
    common="Var(O-E), V(O-E), O-E variance",
)
RISKS.add(
    "events",
    "count",
    "count",
    "The events of a proportion or a rate. Beside a log-rank test, the events in both groups "
    "together, which give it its variance.",
    NOT_NEGATIVE,
    beside="o_minus_e | hazard_ratio | z | chi2 | p | result",
    metrics=("proportion", "rate"),
    common="total events",
)
