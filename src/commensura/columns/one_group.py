"""The columns for proportions, rates and single means, and for ratios of rates.

Many sheets have a "mean" or a "proportion" of their own, so these are ours only on their metrics.
"""

from commensura.columns.declaration import POSITIVE, Group, Range

ONE_GROUP = Group("one group")
ONE_GROUP.add(
    "proportion",
    "statistic",
    "proportion",
    "The share of the sample with the event, as .25 or 25%. It needs n, or else se or an interval "
    "in the same unit.",
    Range(0, 1, includes_low=True, includes_high=True),
    metrics=("proportion",),
    common="prevalence",
)
ONE_GROUP.add(
    "person_time",
    "measure",
    "time at risk",
    "The time for which everyone was followed, added up, in one unit for all rows.",
    POSITIVE,
    metrics=("rate",),
    metafor="ti",
    meta="time",
    common="person years",
)
ONE_GROUP.add(
    "mean",
    "measure",
    "mean",
    "The sample's mean. It needs sd and n, or se, or an interval.",
    metrics=("mean",),
    metafor="mi",
)
ONE_GROUP.add(
    "sd",
    "measure",
    "standard deviation",
    "The sample's standard deviation.",
    POSITIVE,
    metrics=("mean",),
    metafor="sdi",
    common="standard deviation",
)
ONE_GROUP.add(
    "median",
    "measure",
    "median",
    "The sample's median. It needs n, and the quartiles, the range or their width.",
    metrics=("mean",),
)
for _name, _noun, _common in (
    ("lower_quartile", "lower quartile", "q1"),
    ("upper_quartile", "upper quartile", "q3"),
    ("min", "lowest score", "minimum"),
    ("max", "highest score", "maximum"),
):
    ONE_GROUP.add(
        _name, "measure", _noun, f"The sample's {_noun}.", metrics=("mean",), common=_common
    )
ONE_GROUP.add(
    "iqr",
    "measure",
    "interquartile range",
    "The distance between the sample's quartiles, as one number.",
    POSITIVE,
    metrics=("mean",),
)

RATES = Group("rates of two groups")
for _group, _arm in (("1", "e"), ("2", "c")):
    RATES.add(
        f"person_time{_group}",
        "measure",
        "time at risk",
        f"The time for which group {_group} was followed, added up. It needs events{_group}.",
        POSITIVE,
        metrics=("rate_ratio",),
        metafor=f"t{_group}i",
        meta=f"time.{_arm}",
    )
RATES.add(
    "rate_ratio",
    "statistic",
    "rate ratio",
    "The rate of events in group 1 over that in group 2. It needs se, an interval or p.",
    POSITIVE,
    metrics=("rate_ratio",),
    common="incidence rate ratio, IRR",
)

# What metafor and meta call the released columns, on these metrics alone.
FURTHER_NAMES = {
    "proportion": {"xi": "events", "event": "events"},
    "rate": {"xi": "events", "event": "events"},
    "rate_ratio": {"x1i": "events1", "x2i": "events2"},
}
