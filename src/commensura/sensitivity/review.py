"""A review's main result, and the means to compute it again under other choices."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from commensura.arrays import Floats, Mask
from commensura.effects import Effects, Plan, estimate_effects, plan_conversion
from commensura.effects.not_estimable import left_out_as_in_revman
from commensura.effects.output.tables import columns_for_models, effects_table, table_columns
from commensura.effects.shared_controls.correlation import SharedControls, shared_controls
from commensura.effects.shared_controls.empty_arms import JOINED_CELLS, joined_cells
from commensura.effects.shared_controls.groups import control_groups
from commensura.errors import InputError
from commensura.findings import marked
from commensura.metrics import METRICS, MetricName
from commensura.models import Pooled, fit_model
from commensura.models.aggregation import aggregated
from commensura.models.effects_table import asked_for, find_column, read_sample
from commensura.models.methods import method_for
from commensura.models.pooled_mean import Overall, fit_overall
from commensura.models.sample import Sample, Tables
from commensura.number_formats import counted
from commensura.sensitivity.records import Result, Variant
from commensura.sensitivity.verdicts import ALPHA, allows_null
from commensura.settings import ConversionSettings, ModelSettings
from commensura.settings.reader_names import CHOICE_NAMES, spelled, value_name
from commensura.sheets.studies import Studies
from commensura.wording import row_ranges

IGNORES_LEVELS = "It leaves out the further random effects."


class NotRun(Exception):
    """A family has nothing to vary in this review. The message says why."""


class Review:
    def __init__(
        self, studies: Studies, plan: Plan, conversion: ConversionSettings, model: ModelSettings
    ) -> None:
        if conversion.follows_revman:  # the same rows as the main model has
            studies = left_out_as_in_revman(studies, METRICS[plan.metric])
            plan = plan_conversion(studies, plan.metric)
        self.studies, self.plan, self.conversion = studies, plan, conversion
        self.metric, self._level = plan.metric, model.level
        self.has_null = METRICS[plan.metric].has_null
        self.effects = estimate_effects(self.plan, conversion)
        self.used, self.types = self.effects.used, self.effects.types()
        self.study_codes = pd.factorize(studies.rows["study"])[0]
        self._control_groups = control_groups(plan.rows, self.used)
        self._joined = joined_cells(plan, self.effects, conversion)
        self.method = method_for(model)
        self._asked_for = self._columns_for(model)
        if not self.method.uses_effects or self._asked_for:  # says which rows lack what it needs
            read_sample(self.table(), model)
        overall = self._fit(self.effects, model)
        pooled = overall.pooled
        self.main, self.n_studies = Result.of(pooled), pooled.n_studies
        self.test_was_auto = model.test == "auto"
        # What `auto` became is held through every refit.
        self.model = overall.settings
        self.method = method_for(self.model)

    @property
    def of_effects(self) -> ModelSettings:
        """The review's model, or inverse variances in place of one that works from counts."""
        return self.model if self.method.uses_effects else self.by_inverse_variance()

    @property
    def has_further_levels(self) -> bool:
        return bool(self.method.grouping_columns(self.model))

    @property
    def is_exact(self) -> bool:
        return self.model.pooling == "glmm"

    @property
    def other_metric(self) -> MetricName | None:
        sibling = METRICS[self.metric].sibling
        return sibling.name if sibling else None

    @cached_property
    def se(self) -> float:
        """The unit of a shift. Where studies happen to agree, a rescaled error is too small."""
        return max(self.main.se, self.pool(self.effects, self.model.changed(test="z")).se)

    @cached_property
    def rules_out_common_effect(self) -> bool:
        """Whether the review models heterogeneity, and Cochran's Q shows that there is some."""
        fit = self._fit(self.effects, self.model).fit
        return bool(fit.tau2 > 0 and special.chdtrc(fit.df, fit.q) < ALPHA)

    @cached_property
    def without_artifacts(self) -> "Review":
        """The review as its studies observed it; itself, if nothing was corrected."""
        if not self.conversion.artifacts or same_effects(
            self.convert(artifacts=False), self.effects
        ):
            return self
        return Review(self.studies, self.plan, self.conversion.changed(artifacts=False), self.model)

    def assumed(self, topic: str) -> Mask:
        """The used rows for which something was assumed on this topic."""
        findings = [*self.plan.findings, *self.effects.findings]
        return self.used & marked(findings, len(self.used), topic)

    def plan_with(self, rows: Mask, **cells: Any) -> Plan:
        """The plan of a sheet that has other values in some rows."""
        sheet = self.plan.rows
        columns = {name: np.where(rows, cell, sheet.stated(name)) for name, cell in cells.items()}
        changed = replace(self.studies, rows=self.studies.rows.assign(**columns))
        return plan_conversion(changed, self.metric)

    def convert(
        self, plan: Plan | None = None, metric: MetricName | None = None, **changes: Any
    ) -> Effects:
        return estimate_effects(plan or self.plan, self.conversion.changed(**changes), metric)

    def subset(self, among: Mask) -> Effects:
        """The effects as they would be if the sheet held only these rows."""
        return self.effects.among(among, self.conversion)

    def table(self) -> pd.DataFrame:
        """The effects that are used, as the models read them."""
        sheet, effects = self.plan.rows, self.effects
        columns = {"row": sheet["row"], "study": sheet["study"], "yi": effects.y, "vi": effects.v}
        columns = self._asked_for | columns | self._counts(effects)
        if controls := self._controls(effects):
            columns |= controls.columns()
        table = pd.DataFrame({name: values[self.used] for name, values in columns.items()})
        table.attrs["metric"] = self.metric
        return table

    def by_study(self, y: Floats, v: Floats) -> tuple[Floats, Floats]:
        """One effect and variance for each study, from those of each row of the sheet."""
        studies = aggregated(self.sample(replace(self.effects, y=y, v=v)), self.model.rho)
        return studies.y, studies.v

    def pool(self, effects: Effects, model: ModelSettings | None = None) -> Result:
        """Fit the overall model, and express it on the analysis metric."""
        result = Result.of(self._refit(effects, model or self.model))
        return result if effects.metric == self.metric else _from_sibling(result, effects.metric)

    def sample(self, effects: Effects, with_tables: bool = False) -> Sample:
        used = effects.used
        if not used.any():
            raise InputError("No effect is left.")
        tables = None
        if with_tables:
            tables = Tables(self._cells(effects)[used], METRICS[effects.metric].table_measure or "")
            if lacking := int(np.isnan(tables.cells).any(axis=1).sum()):
                raise InputError(f"No 2x2 table is given for {counted(lacking, 'effect')}.")
        controls = self._controls(effects)
        limits = np.column_stack(effects.intervals(self._level))[used] if used.sum() == 1 else None
        y, v, studies = effects.y[used], effects.v[used], self.study_codes[used]
        return Sample.of(y, v, studies, tables, controls and controls.take(used), own_limits=limits)

    def _counts(self, effects: Effects) -> dict[str, Floats]:
        """As effects.csv has them. They follow the conversion, which may correct for clusters."""
        joined = {} if self._joined is None else zip(JOINED_CELLS, self._joined.T, strict=True)
        return table_columns(self.plan.rows, effects) | dict(joined)

    def _cells(self, effects: Effects) -> Floats:
        return effects.cells if self._joined is None else effects.cells + self._joined

    def _controls(self, effects: Effects) -> SharedControls | None:
        return shared_controls(self.plan.rows, self._control_groups, effects, self.conversion)

    def _refit(self, effects: Effects, model: ModelSettings) -> Pooled:
        return self._fit(effects, model).pooled

    def _fit(self, effects: Effects, model: ModelSettings) -> Overall:
        sample = self.sample(effects, method_for(model).uses_tables)
        if self._asked_for or method_for(model).count_columns(METRICS[effects.metric]):
            columns = pd.DataFrame(self._asked_for | self._counts(effects))
            columns = columns[effects.used].iloc[sample.rows]
            sample = replace(sample, **asked_for(columns, model, effects.metric))
        return fit_overall(sample, model)

    def _columns_for(self, model: ModelSettings) -> dict[str, NDArray[Any]]:
        """The groupings and counts that the method reads, as effects.csv would have them."""
        method = self.method
        names = *method.grouping_columns(model), *method.count_columns(METRICS[self.metric])
        if not names:
            return {}
        rows = self.plan.rows
        table = effects_table(self.studies, rows, self.effects, [], model.level, None, None, {})
        found = (find_column(table, name) for name in names)
        every_row = table[[name for name in found if name]].reindex(range(len(rows)))
        return {str(name): column.to_numpy() for name, column in every_row.items()}

    @cached_property
    def _for_models(self) -> dict[str, Any]:
        columns = columns_for_models(self.effects, self.conversion)
        return {name: values[self.used] for name, values in columns.items()}

    def groups_differ_p(self, groups: NDArray[Any]) -> float:
        """The p value of a grouping of the rows as a moderator; 1 if it cannot be tested."""
        table = self.table().assign(group=[f"group {each}" for each in groups[self.used]])
        table = table.assign(route="", **self._for_models)
        settings = self.model.changed(moderators=["group"], regression=[], multivariate=None)
        p = fit_model(table, settings, self.metric).result.moderators["group"].as_shown().p
        return 1.0 if p is None else p

    def variant(
        self,
        family: str,
        label: str,
        name: str,
        effects: Effects,
        model: ModelSettings | None = None,
    ) -> Variant:
        try:
            result = self.pool(effects, model)
        except InputError as error:
            return Variant(family, label, name, None, f"Not fitted. {error}")
        note = f"{result.note} {self._narrowness(effects, model or self.model, result)}"
        return Variant(family, label, name, result, note.strip())

    def with_model(self, family: str, setting: str, value: str | float) -> Variant:
        label = f"{setting}: {spelled(value)}" + " (common effect)" * (value == "none")
        name = f"{CHOICE_NAMES[setting]}: {value_name(setting, value)}"
        if setting == "tau2" and self.model.tau2 == "none":
            name = f"Random effects: {value_name(setting, value)}"
        model = self.model.changed(**{setting: value})
        if self.method.uses_effects or self.is_exact:
            return self.variant(family, label, name, self.effects, model)
        variant = self.variant(family, label, name, self.effects, self.by_inverse_variance(model))
        note = f"Pooled by inverse variance. {variant.note}".strip()
        name += ", with inverse variances" * (self.model.tau2 == "none")
        return replace(variant, name=name, note=note)

    def by_inverse_variance(self, model: ModelSettings | None = None) -> ModelSettings:
        """For the methods that take effects and variances, whatever the review pools."""
        return method_for(model or self.model).for_effects(model or self.model)

    def without(self, family: str, label: str, name: str, rows: Mask) -> Variant:
        """The variant that leaves out some rows, with the test that they differ from the rest."""
        variant = self.variant(family, label, name, self.subset(~rows))
        return replace(variant, chance_p=self.groups_differ_p(rows)) if variant.result else variant

    def reconverted(self, family: str, label: str, name: str, effects: Effects) -> Variant:
        variant = self.variant(family, label, name, effects)
        return self.noting(variant, self.used & ~effects.used, "no finite effect and variance")

    def noting(self, variant: Variant, dropped: Mask, why: str) -> Variant:
        if not dropped.any():
            return variant
        rows = self.studies.rows["row"][dropped]
        note = f"Without row{'s' * (len(rows) > 1)} {row_ranges(rows)}, which would have {why}."
        return replace(variant, note=f"{note} {variant.note}".strip())

    def _narrowness(self, effects: Effects, model: ModelSettings, result: Result) -> str:
        """A caution where only Knapp-Hartung's rescaling takes the null out of the interval."""
        turns = self.has_null and allows_null(self.main) and not allows_null(result)
        if model.test != "knha" or not turns:
            return ""
        if not allows_null(self.pool(effects, model.changed(test="z"))):
            return ""
        return (
            "This Knapp-Hartung interval is narrower than the z interval, which allows no effect."
        )


def same_effects(first: Effects, second: Effects) -> bool:
    """Whether a change of settings touched no row."""

    def same(x: Floats, y: Floats) -> bool:
        return np.allclose(x[first.used], y[first.used], rtol=1e-11, atol=0)

    same_rows = np.array_equal(first.used, second.used)
    return same_rows and same(first.y, second.y) and same(first.v, second.v)


def _from_sibling(result: Result, fitted_on: MetricName) -> Result:
    """The limits directly, the SE and tau² by the delta method."""
    metric = METRICS[fitted_on]
    if max(abs(result.ci_low), abs(result.ci_high)) >= metric.bound:
        raise InputError(
            f"The interval on {metric.symbol} reaches beyond ±{metric.bound:g}, so it has no "
            "value on the scale of the analysis."
        )
    # The complex step gives a derivative to full precision (Squire & Trapp 1998).
    slope = float(metric.to_sibling(np.array(result.estimate + 1e-20j)).imag / 1e-20)
    return replace(
        result,
        estimate=metric.to_sibling(result.estimate),
        se=result.se * slope,
        ci_low=metric.to_sibling(result.ci_low),
        ci_high=metric.to_sibling(result.ci_high),
        tau2=result.tau2 * slope**2,
    )
