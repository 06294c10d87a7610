"""Does the conclusion depend on how the studies were converted, or on the model?

    commensura.sensitivity(studies, metric, **settings)

returns the variants as a DataFrame like sensitivity.csv, with the verdicts, the contrast curve
and the small-study tests in its `attrs`. The keywords are the conversion, model and sensitivity
settings.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


class _CallableStage(ModuleType):
    """The stage and its public function share a name, so the stage itself takes the call."""

    def __call__(self, studies: Any, metric: str, **settings: Any) -> Any:
        return import_module("commensura.library").sensitivity(studies, metric, **settings)


sys.modules[__name__].__class__ = _CallableStage
