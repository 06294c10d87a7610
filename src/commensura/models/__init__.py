"""Random-effects, common-effect and multilevel models of effects, with moderators."""

from commensura.models.aggregation import aggregate
from commensura.models.batch import BatchFit, fit_batch
from commensura.models.cumulative import cumulative
from commensura.models.deletion.tables import influence, leave_one_out
from commensura.models.moderators.variables import moderator_values
from commensura.models.pooled_mean import Pooled, pool_table, refit
from commensura.models.records import FittedModel
from commensura.models.review_model import Model, fit_model

__all__ = [
    "BatchFit",
    "FittedModel",
    "Model",
    "Pooled",
    "aggregate",
    "cumulative",
    "fit_batch",
    "fit_model",
    "influence",
    "leave_one_out",
    "moderator_values",
    "pool_table",
    "refit",
]
