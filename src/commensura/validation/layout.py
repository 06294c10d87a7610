"""How the simulations are split into jobs. The Snakefile reads this, so it imports little."""

import hashlib
from pathlib import Path
from typing import Literal, TypeAlias

Size: TypeAlias = Literal["default", "full", "quick"]

PRINTED = Path(__file__).parent / "printed"

# Jobs at the default and the full size. Each name is a module in `simulations`.
_JOBS = {
    "pustejovsky": (10, 120),
    "jacobs_viechtbauer": (7, 29),
    "sanchez_meca": (1, 1),
    "rosenthal_rubin": (1, 2),
    "mathur_vanderweele": (1, 2),
    "other_routes": (1, 4),
    "designs": (2, 12),
    "mixed_designs": (1, 4),
    "reviews": (7, 23),
    "corrected": (8, 40),
    "hard_reviews": (3, 24),
    "counts": (4, 27),
    "random_effects": (7, 14),
    "verdict_rates": (20, 40),
}
SIMULATIONS = tuple(_JOBS)


def job_count(simulation: str, size: Size) -> int:
    default, full = _JOBS[simulation]
    return {"quick": 1, "default": default, "full": full}[size]


def printed_digest() -> str:
    """A hash of the papers' values, so that a correction to one reruns the comparison."""
    contents = b"".join(path.read_bytes() for path in sorted(PRINTED.iterdir()))
    return hashlib.sha256(contents).hexdigest()[:16]
