"""Settings of the meta-analytic model."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from commensura.metrics import METRICS, Metric
from commensura.settings.base import OneOrMore, Settings
from commensura.settings.conventions import FollowsConventions

_OF_TABLES = ("mantel_haenszel", "peto")
_SUITS: dict[str, Callable[[Metric], object]] = {
    "mantel_haenszel": lambda metric: metric.table_measure,
    "peto": lambda metric: metric.table_measure == "OR",
    "glmm": lambda metric: metric.counted,
}


def _paths_as_text(given: Any) -> Any:
    if not isinstance(given, dict):
        raise ValueError("give each column with its file, as in {species: config/tree.nwk}")
    return {name: str(x) if isinstance(x, PurePath) else x for name, x in given.items()}


class Priors(Settings):
    """The priors of the Bayesian model, on the scale of results/."""

    mean_sd: float | None = Field(
        default=None,
        gt=0,
        lt=1e100,
        description="The SD of the normal prior on the mean, which is centred on no effect.",
        examples=[20],
    )
    tau_scale: float | None = Field(
        default=None,
        gt=0,
        lt=1e100,
        description="The scale of the half-normal prior on tau.",
        examples=[5],
    )


class ModelSettings(FollowsConventions):
    """The meta-analytic model."""

    pooling: Literal["inverse_variance", "mantel_haenszel", "peto", "glmm", "auto"] = Field(
        default="inverse_variance",
        description="How effects are pooled. mantel_haenszel and peto need a 2x2 table in every "
        "row, and are common-effect methods: with them, tau2 is none. peto is for odds ratios. "
        "glmm is the exact likelihood of counts, for proportions, rates, rate ratios and odds "
        "ratios. Proportions and rates default to auto, which is glmm if every study has one row "
        "with counts, and otherwise inverse_variance.",
    )
    tau2: Literal["REML", "ML", "DL", "PM", "HE", "HS", "SJ", "none"] = Field(
        default="REML",
        description="The estimator of between-study variance; none is the common-effect model.",
    )
    test: Literal["auto", "z", "t", "knha", "knha_or_z", "cr2"] = Field(
        default="auto",
        description="Tests and intervals. auto is cr2 for a multilevel model, knha when tau² > 0 "
        "with more than two effects, and otherwise z. knha_or_z takes the wider of those two "
        "intervals, and is recommended.",
    )
    level: float = Field(default=0.95, ge=0.5, lt=1, description="The confidence level.")
    dependence: Literal["auto", "independent", "aggregate", "multilevel"] = Field(
        default="auto",
        description="How several effects of one study are handled. Where there are any, auto is "
        "multilevel under REML or ML, and otherwise aggregate.",
    )
    rho: float = Field(
        default=0.5, ge=0, lt=1, description="The sampling correlation of effects within a study."
    )
    moderators: Annotated[list[str], OneOrMore] = Field(
        default=[],
        description="Columns to test one at a time. Coefficient type is always tested.",
        examples=[["year"]],
    )
    regression: Annotated[list[str], OneOrMore] = Field(
        default=[],
        description='Columns to fit together in one meta-regression. "a:b" is the interaction of '
        'two, and "a*b" stands for a, b and "a:b".',
        examples=[["year", "country"]],
    )
    random: Annotated[list[str], OneOrMore] = Field(
        default=[],
        description="Columns with a random effect beside study and effect, nested or crossed as "
        "their labels are.",
        examples=[["lab", "species"]],
    )
    related: Annotated[dict[str, str], BeforeValidator(_paths_as_text)] = Field(
        default={},
        description="Columns with a random effect that is correlated, each with the file of its "
        "Newick tree or CSV matrix.",
        examples=[{"species": "config/tree.nwk"}],
    )
    multivariate: str | None = Field(
        default=None,
        description="A column whose every value gets a mean and a tau², correlated within studies.",
        examples=["outcome"],
    )
    subgroup_tau2: Literal["auto", "shared", "separate"] = Field(
        default="auto",
        description="Whether the levels of a moderator share one tau². auto is shared, but "
        "separate under RevMan's conventions.",
    )
    priors: Priors | None = Field(
        default=None,
        description="The Bayesian model's priors, on the scale of results/: the SD of the mean and "
        "the scale of tau. By default they suit the metric.",
        examples=[{"mean_sd": 20, "tau_scale": 5}],
    )

    @property
    def pools_tables(self) -> bool:
        return self.pooling in _OF_TABLES

    @property
    def unsuited_to_glmm(self) -> str:
        """A setting that the exact likelihood cannot follow, as it is typed; or empty."""
        allowed: dict[str, tuple[str | None, ...]] = {
            "tau2": ("REML", "ML", "none"),
            "test": ("auto", "z", "t", "knha", "knha_or_z"),
            "dependence": ("auto", "independent"),
            "multivariate": (None,),
        }
        chosen = {name: getattr(self, name) for name in allowed}
        return next((f"{name}: {x}" for name, x in chosen.items() if x not in allowed[name]), "")

    def on_metric(self, metric: Metric | None) -> Self:
        """With that metric's own default for the pooling, if none was chosen."""
        is_exact = bool(metric and metric.counted and metric.counted.is_default)
        if self.pooling == "auto" or "pooling" not in self.model_fields_set:
            pooling = "auto" if is_exact else "inverse_variance"
            return self if pooling == self.pooling else self.changed(pooling=pooling)
        return self

    def unsuited_to(self, metric: Metric) -> str:
        """Why this metric cannot be pooled in this way; empty if it can."""
        suits = _SUITS.get(self.pooling, bool)
        suited = [each.name for each in METRICS.values() if suits(each)]
        if metric.name in suited:
            return ""
        return (
            f"pooling: {self.pooling} is for metric: {' or '.join(suited)}, and not for "
            f"{metric.name}. Change the metric, or set pooling: inverse_variance"
        )

    @model_validator(mode="before")
    @classmethod
    def _tables_have_a_common_effect(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("tau2") is not None:
            return given
        pooling = str(given.get("pooling")).strip().casefold()
        return given | {"tau2": "none"} if pooling in _OF_TABLES else given

    @model_validator(mode="after")
    def _pooling_suits_the_rest(self) -> Self:
        if self.pooling == "glmm" and (setting := self.unsuited_to_glmm):
            raise ValueError(
                f"pooling: glmm cannot be combined with {setting}. Remove that, or set "
                "pooling: inverse_variance"
            )
        if not self.pools_tables:
            return self
        is_mantel_haenszel = self.pooling == "mantel_haenszel"
        if is_mantel_haenszel and self.follows_revman and self.tau2 == "DL":
            allowed: dict[str, tuple[str, ...]] = {"dependence": ("auto", "independent")}
        else:
            allowed = {
                "tau2": ("none",),
                "test": ("auto", "z"),
                "dependence": ("auto", "independent"),
            }
        for name, values in allowed.items():
            if (value := getattr(self, name)) not in values:
                revman = '. RevMan\'s "M-H, random" is tau2: DL under conventions: revman'
                raise ValueError(
                    f"pooling: {self.pooling} cannot be combined with {name}: {value}. Remove "
                    f"{name}, or set pooling: inverse_variance"
                    + revman
                    * (is_mantel_haenszel and name == "tau2")
                )
        return self

    @model_validator(mode="after")
    def _multilevel_needs_a_likelihood(self) -> Self:
        if self.dependence == "multilevel" and self.tau2 not in ("REML", "ML"):
            raise ValueError(
                f"a multilevel model cannot be fitted with tau2: {self.tau2}. "
                "Use REML or ML, or set dependence: aggregate"
            )
        return self

    @model_validator(mode="after")
    def _random_effects_suit_the_rest(self) -> Self:
        for name in ("random", "related", "multivariate"):
            allowed: dict[str, tuple[str, ...]] = {
                "pooling": ("inverse_variance", "auto"),
                "tau2": ("REML", "ML"),
            }
            if name != "multivariate":
                allowed["dependence"] = ("auto", "multilevel", "independent")
            for other, values in allowed.items() if getattr(self, name) else ():
                if (value := getattr(self, other)) not in values:
                    raise ValueError(
                        f"{name} cannot be combined with {other}: {value}. Remove {name}, or set "
                        f"{other}: {values[0]}"
                    )
        columns = [name.strip().casefold() for name in self.random]
        if "study" in columns:
            raise ValueError('every model has a random effect of "study". Remove it from random')
        if len(set(columns)) < len(columns):
            raise ValueError("random names a column twice. Remove one")
        return self
