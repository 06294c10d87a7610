"""Leave each study out, and find those that move the estimate or the heterogeneity most."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import pandas as pd

from commensura.models import influence
from commensura.sensitivity.review import NotRun, Review, Variant, includes_zero
from commensura.sensitivity.small_study import Adjusted

# Variances at the pooled estimate change with every omission, at a cost that grows as k². In a
# larger review one study hardly moves the pilot value, and they are held.
_MOST_RECONVERTED = 200
_NAMED = 3
_MEASURES = ["study", "residual", "cooks_distance", "hat", "estimate", "tau2", "i2"]


def influence_table(review: Review) -> pd.DataFrame:
    if review.main.n_studies == 1:
        raise NotRun("There is only one study.")
    used, estimates = review.used, review.estimates
    labels = review.studies.rows["study"].to_numpy()[used]
    effects = pd.DataFrame({"study": labels, "yi": estimates.y[used], "vi": estimates.v[used]})
    return influence(effects, review.model)


def by_study(review: Review, table: pd.DataFrame) -> Iterator[Variant]:
    pooled = review.conversion.variance_at == "pooled"
    labels = review.studies.rows["study"].to_numpy()
    held = "The variances are those of the full review." if pooled else ""
    for row in table.to_dict("records"):
        result = Adjusted(**{field.name: row[field.name] for field in fields(Adjusted)})
        # An omission that takes zero out of the interval may need a caution, which a refit gives.
        doubtful = includes_zero(review.main) and not includes_zero(result)
        if (pooled or doubtful) and len(table) <= _MOST_RECONVERTED:
            yield review.variant(
                "leave_one_out", row["study"], review.subset(labels != row["study"])
            )
        else:
            yield Variant("leave_one_out", row["study"], result, f"{row['note']} {held}".strip())


def most_influential(review: Review, table: pd.DataFrame) -> dict[str, Any]:
    """The measures of the few studies that lead on either count, and of any outliers."""
    by_estimate = table["cooks_distance"].nlargest(_NAMED).index
    by_tau2 = (table["tau2"] - review.main.tau2).abs().loc[lambda change: change > 0]
    by_heterogeneity = by_tau2.nlargest(_NAMED).index
    outlying = table["residual"].abs().nlargest(_NAMED).loc[lambda size: size > 1.96].index
    shown = table.loc[list(dict.fromkeys([*by_estimate, *by_heterogeneity, *outlying])), _MEASURES]
    return {
        "on_estimate": table["study"][by_estimate].tolist(),
        "on_heterogeneity": table["study"][by_heterogeneity].tolist(),
        "studies": shown.astype(object).where(shown.notna(), None).to_dict("records"),
    }
