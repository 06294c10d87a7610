"""Read one group's proportion, rate or mean, and the events of two groups over time."""

import numpy as np
from scipy import special

from commensura import formulas
from commensura.arrays import Floats, Mask
from commensura.effects.readers import summaries
from commensura.effects.readers.reading import INTERVAL_WIDTH, Reading, se_owner
from commensura.effects.rows import Rows, first_given, half_unit
from commensura.findings import CORRECT_OR_EXCLUDE, Finding
from commensura.formulas import counts

_AS_IF_NORMAL = 1e7  # degrees of freedom, where the size is unknown
HALF_ADDED = "For a count of zero, yi and vi have 0.5 added. The exact likelihood adds nothing."


def with_halves(*cells: Floats, to_all: bool = False) -> list[Floats]:
    added = 0.5 * ((np.min(cells, axis=0) == 0) | to_all)
    return [cell + added for cell in cells]


def _not_whole(rows: Rows, *columns: str) -> list[Finding]:
    text = f"{{value}} is not a whole number, as a count must be. {CORRECT_OR_EXCLUDE}"
    return [
        rows.finding(np.abs(rows[name] - np.round(rows[name])) > 1e-6, "invalid", text, name)
        for name in columns
    ]


def events_among(rows: Rows) -> Floats:
    """The count, or the one that the proportion and n imply."""
    return np.round(first_given(rows["events"], rows["proportion"] * rows["n"]))


def _of_counts(rows: Rows, events: Floats, *findings: Finding) -> Reading:
    nonevents = rows["n"] - events
    logit, _ = counts.logit_of_counts(*with_halves(events, nonevents))
    half = rows.finding(events * nonevents == 0, "assumption", HALF_ADDED, topic="zero_count")
    return Reading("proportion", logit, [*findings, *_not_whole(rows, "n"), half])


def counted_proportion(rows: Rows) -> Reading:
    too_many = f"{{value}} is more events than there are people, n. {CORRECT_OR_EXCLUDE}"
    return _of_counts(
        rows,
        rows["events"],
        rows.finding(rows["events"] > rows["n"], "invalid", too_many, "events"),
        *_not_whole(rows, "events"),
        rows.finding(~rows.given("n"), "lacking", "No sample size. Fill in n."),
    )


def is_sized(rows: Rows) -> Mask:
    return rows.given("n")


def is_unsized(rows: Rows) -> Mask:
    return ~rows.given("n")


def sized_proportion(rows: Rows) -> Reading:
    share, n = rows["proportion"], rows["n"]
    events, is_used = np.round(share * n), ~rows.given("events")
    misfit = np.abs(events / n - share) > 2 * half_unit(rows, "proportion") + 1e-9
    no_count = (
        "no whole number of events among n gives {value}, so the nearest is used. Check both. If "
        "the proportion is weighted, give its interval and clear n."
    )
    wider = (
        "its SE or interval is far wider than n gives, and n is what is used. If the paper's is "
        "the right one, as for a survey of clusters, clear n."
    )
    low, high = counts.exact_logit_interval(events, n - events, 0.95)
    width = first_given(rows["se"] * INTERVAL_WIDTH, rows["ci_high"] - rows["ci_low"])
    is_wider = width - 2 * half_unit(rows, "ci_low") > 1.25 * (
        special.expit(high) - special.expit(low)
    )
    return _of_counts(
        rows,
        events,
        rows.finding(True, "assumption", "The events are the proportion times n, rounded."),
        rows.finding(is_used & misfit, "warning", no_count, "proportion"),
        rows.finding(is_used & is_wider & ~rows.given("icc"), "warning", wider, "proportion"),
    )


def reported_proportion(rows: Rows) -> Reading:
    """An interval is read on the scale on which it is the better centred."""
    share, low, high = rows["proportion"], rows["ci_low"], rows["ci_high"]
    logit, on_logit = special.logit(share), special.logit(np.array([low, high]))

    def off_centre(value: Floats, lower: Floats, upper: Floats) -> Floats:
        return np.abs((2 * value - lower - upper) / (upper - lower))

    # A limit that was cut off at 0 or 1 says nothing.
    reach = np.where((low > 0) & (high < 1), (high - low) / 2, np.fmax(high - share, share - low))
    plain = first_given(rows["se"], 2 * reach / INTERVAL_WIDTH) / (share * (1 - share))
    by_logit = ~rows.given("se") & (off_centre(logit, *on_logit) < off_centre(share, low, high))
    se = np.where(by_logit, (on_logit[1] - on_logit[0]) / INTERVAL_WIDTH, plain)
    unit = f"Give both in the unit of the proportion. {CORRECT_OR_EXCLUDE}"
    outside = (share < low) | (share > high) | (high > 1.5)
    findings = [
        rows.finding(
            outside, "invalid", f"{{value}} does not fit its interval. {unit}", "proportion"
        ),
        rows.finding(
            rows["se"] > 0.5,
            "invalid",
            f"{{value}} is too large for the SE of a proportion. {unit}",
            "se",
        ),
        rows.finding(
            share * (1 - share) == 0, "lacking", "A proportion of 0 or 1 needs its n. Fill that in."
        ),
        rows.finding(
            np.isnan(se), "lacking", "No sample size. Fill in n, se, or ci_low and ci_high."
        ),
    ]
    return Reading("proportion", logit, findings, se**2)


def counted_rate(rows: Rows) -> Reading:
    events, time = rows["events"], rows["person_time"]
    one_way = "a rate has no other direction, so it cannot be reversed. Clear this cell."
    findings = [
        *_not_whole(rows, "events"),
        rows.finding(rows["reverse"], "invalid", one_way, "reverse"),
        rows.finding(np.isnan(events + time), "lacking", "Fill in both events and person_time."),
        rows.finding(events == 0, "assumption", HALF_ADDED, topic="zero_count"),
    ]
    return Reading("rate", counts.log_rate(*with_halves(events), time)[0], findings)


def counted_rate_ratio(rows: Rows) -> Reading:
    a, c = rows["events1"], rows["events2"]
    incomplete = "Fill in events1, person_time1, events2 and person_time2."
    findings = [
        *_not_whole(rows, "events1", "events2"),
        rows.finding(
            ~rows.given("events1", "person_time1", "events2", "person_time2"), "lacking", incomplete
        ),
        rows.finding(
            a + c == 0,
            "unsound",
            "No events in either group, so no effect to estimate.",
            topic="no_variation",
        ),
        rows.finding(a * c == 0, "assumption", HALF_ADDED, topic="zero_count"),
    ]
    a, c = with_halves(a, c)
    value, _ = counts.log_rate_ratio(a, rows["person_time1"], c, rows["person_time2"])
    return Reading("rate_ratio", value, findings)


def has_spread(rows: Rows) -> Mask:
    """A mean beside nothing but quantiles is left to the reader of those."""
    return rows.given("sd", "n") | ~rows.any_given("lower_quartile", "min", "iqr") | _has_se(rows)


def _has_se(rows: Rows) -> Mask:
    return rows.given("se") | rows.given("ci_low", "ci_high")


def mean(rows: Rows) -> Reading:
    """An SD and n count for more than the paper's SE, which is rounded more coarsely."""
    by_sd, n = rows.given("sd", "n"), rows["n"]
    df = first_given(n - 1, _AS_IF_NORMAL)
    se = first_given(rows["se"], formulas.se_from_interval(rows["ci_low"], rows["ci_high"], df))
    se = np.where(by_sd | (se_owner(rows) != "mean"), np.nan, se)
    by_interval = ~np.isnan(se) & ~rows.given("se")
    lacking = "A mean with no measure of precision. Fill in sd and n, se, or ci_low and ci_high."
    findings = [
        rows.finding(~by_sd & np.isnan(se), "lacking", lacking),
        rows.finding(
            by_interval & ~np.isnan(n), "assumption", "The interval is taken as a 95% t interval."
        ),
        rows.finding(
            by_interval & np.isnan(n), "assumption", "The interval is taken as normal, at 95%."
        ),
    ]
    return Reading("mean", rows["mean"], findings, se**2)


def lacks_spread(rows: Rows) -> Mask:
    return ~(rows.given("mean") & has_spread(rows) & (rows.given("sd", "n") | _has_se(rows)))


def estimated_sample(rows: Rows) -> summaries.EstimatedGroup:
    return summaries.estimated_group(_as_a_group(rows), "")


def _as_a_group(rows: Rows) -> Rows:
    """An interval beside a median is the median's, and gives no SD."""
    blank = np.full(len(rows), np.nan)
    return rows.replaced(m=rows["mean"], se=blank, ci_low=blank, ci_high=blank)


def quantiles(rows: Rows) -> Reading:
    sample = estimated_sample(rows)
    findings = [
        rows.finding(~rows.given("n"), "lacking", "No sample size. Fill in n."),
        *summaries.quantile_findings(_as_a_group(rows), "", sample),
        rows.finding(True, "assumption", "Means or SDs are estimated from quantiles."),
    ]
    return Reading("mean", sample.mean, findings)
