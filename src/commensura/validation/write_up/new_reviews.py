"""How reviews come out under the settings that `commensura init` writes."""

import pandas as pd

from commensura.metrics import METRICS
from commensura.report.blocks import Paragraph, Section, Table, text_column
from commensura.validation.claims import select
from commensura.validation.evidence import Evidence
from commensura.validation.write_up.tables import (
    check_blocks,
    extent,
    figures_column,
    in_words,
    largest_errors,
    spread_out,
    worst,
)

_STRUCTURES = {
    "plain": "One effect in each study",
    "moderator": "Difference of two subgroups",
    "dependent": "Three effects in each study",
}
_FAULTS = {
    "wrong_sign": "A wrong sign in any one study",
    "large_wrong_sign": "A wrong sign in the largest study",
    "se_as_sd": "One study's SEs typed as SDs",
    "wrong_design": "Extreme groups entered as splits",
    "selection": "Selection for significance",
    "selection_alone": "Selection, and no true effect",
}
_DESIGN = (
    "These reviews have the small-sample correction and test: knha_or_z, and their "
    "statistics are rounded to two decimals. The kinds of study are those of the next section. On "
    "the odds ratio they are trials with control risks of 50%, 30% (with arms of 7 to 3), 20% and "
    "10%. A review has 3, 6, 12 or 48 studies, each of 20 or 40 people, or of 20 to 160. Tau is up "
    "to 0.1 on r, and up to 0.25 otherwise. Reviews with a moderator or several effects have 24 "
    "studies and tau = 0.1. The scores behind a study's three effects correlate 0.5, and those "
    "reviews take the multilevel model with the cluster-robust test."
)
_VERDICTS = (
    "Each of these reviews is read, converted and analysed in full. Its studies have 20 to 160 "
    "people, and tau is 0 in half of the reviews; in the rest it is 0.08 on r and 0.16 on d. A "
    "fault is caught if any verdict is “sensitive”, or a warning names a faulty row. Under "
    "selection the true d is 0.2 or 0, and one in ten studies without a significant positive "
    "effect is published."
)


def correction(evidence: Evidence) -> Section:
    blocks = [
        Paragraph(_DESIGN),
        _overview(evidence.tables["corrected"]),
        *check_blocks(evidence, "corrected", "Our aims."),
    ]
    return Section("corrected", "Reviews with the recommended settings", blocks)


def _overview(table: pd.DataFrame) -> Table:
    groups = dict(
        iter(in_words(table, "structure", _STRUCTURES).groupby(["structure", "metric"], sort=False))
    )
    columns = [
        text_column("Review", (str(structure) for structure, _ in groups)),
        text_column("Metric", (METRICS[str(metric)].symbol for _, metric in groups)),
        figures_column("Worst bias", (worst(select(x, measure="bias")) for x in groups.values())),
        figures_column(
            "Coverage", (extent(select(x, measure="coverage")) for x in groups.values())
        ),
    ]
    errors = largest_errors(table, {"bias": "bias", "coverage": "coverage"})
    caption = f"Over all conditions. The bias of an odds ratio is that of its logarithm. {errors}"
    return Table("corrected", caption, columns)


def verdicts(evidence: Evidence) -> Section:
    table = evidence.tables["verdict_rates"]
    clean, faulty = select(table, fault="none"), in_words(table, "fault", _FAULTS)

    def by_size(
        key: str, rows: pd.DataFrame, lines: dict[str, str], measure: str, text: str
    ) -> Table:
        sizes = {f"{k} studies": {"k": k, "measure": measure} for k in sorted(set(rows["k"]))}
        caption = f"{text} {largest_errors(rows, {measure: 'a share'})}"
        return Table(key, caption, spread_out(rows, lines, sizes))

    blocks = [
        Paragraph(_VERDICTS),
        by_size(
            "clean-reviews",
            clean,
            {"metric": "Metric", "effect": "True effect"},
            "sensitive",
            "The share of reviews with nothing wrong that get any “sensitive” verdict.",
        ),
        by_size(
            "inconclusive-reviews",
            clean,
            {"metric": "Metric", "effect": "True effect"},
            "inconclusive",
            "The share of those reviews with no such verdict, but an inconclusive one.",
        ),
        by_size(
            "planted-faults",
            faulty,
            {"fault": "Fault", "metric": "Metric"},
            "caught",
            "The share of reviews in which a planted fault is caught.",
        ),
        *check_blocks(evidence, "verdict_rates", "Our aims."),
    ]
    return Section("verdicts", "Verdicts of the sensitivity analysis", blocks)
