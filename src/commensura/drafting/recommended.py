"""Better methods than the defaults, which stay as they are for the sake of existing reviews."""

from collections.abc import Iterator
from typing import Any

_CORRECTED = ("r", "z", "d", "odds_ratio")


def recommended(metric: str, is_multilevel: bool = False) -> Iterator[tuple[dict[str, Any], str]]:
    """Settings for a new review, each with its reason."""
    yield {"formats": ["html", "pdf", "docx"]}, ""
    if metric in _CORRECTED:
        reason = "Removes the bias that small samples give each effect."
        yield {"conversion": {"small_sample_correction": True}}, reason
        reason = "A pretest SD is too small where people were selected on the pretest."
        yield {"conversion": {"standardizer": "posttest"}}, reason
    if not is_multilevel:  # there, the default is the cluster-robust test
        reason = "Holds its level with few studies, and is never narrower than the z interval."
        yield {"model": {"test": "knha_or_z"}}, reason
