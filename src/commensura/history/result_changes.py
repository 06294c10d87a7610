"""Whether two runs gave the same results, rounding error aside."""

import math

from commensura.history.versions import Record, Snapshot

_ESTIMATES = ("estimate", "se", "ci_low", "ci_high")
_OVERALL = (*_ESTIMATES, "k", "n_studies", "p", "tau2", "pi_low", "pi_high")


def close(old: float | None, new: float | None) -> bool:
    """Far finer than a report prints, and far coarser than row order or a processor can cause."""
    if old is None or new is None:
        return old is new
    return math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-7)


def same_results(old: Snapshot, new: Snapshot) -> bool:
    return _same_effects(old, new) and _same_model(old.model, new.model)


def _same_effects(old: Snapshot, new: Snapshot) -> bool:
    # Each column is sorted by itself, since rounding error can reorder two nearly equal effects.
    return len(old.effects) == len(new.effects) and all(
        before[0] == after[0] and close(before[1], after[1])
        for column in ("yi", "vi")
        for before, after in zip(_column(old, column), _column(new, column), strict=True)
    )


def _column(snapshot: Snapshot, name: str) -> list[tuple[str, float]]:
    return sorted((effect["study"], float(effect[name])) for effect in snapshot.effects)


def _same_model(old: Record, new: Record) -> bool:
    """Only what both have is compared, so that a release may report more than the one before."""
    before, after = _numbers(old), _numbers(new)
    return all(close(before[name], after[name]) for name in before.keys() & after.keys())


def _numbers(model: Record) -> dict[tuple[str, ...], float | None]:
    numbers: dict[tuple[str, ...], float | None] = {
        (name,): model["overall"][name] for name in _OVERALL
    }
    for name, fit in [*model["moderators"].items(), ("", model["regression"])]:
        if fit:
            numbers[name, "p"] = fit["p"]
            for term, values in fit["terms"].items():
                numbers |= {(name, term, part): values[part] for part in _ESTIMATES}
    return numbers
