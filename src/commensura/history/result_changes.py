"""Whether two runs gave the same results, rounding error aside."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable

from commensura.history.versions import Effect, Json, Snapshot

_ESTIMATES = ("estimate", "se", "ci_low", "ci_high")
_OVERALL = (*_ESTIMATES, "k", "n_studies", "p", "tau2", "pi_low", "pi_high")


def close(old: float | None, new: float | None) -> bool:
    """Far finer than a report prints, and far coarser than row order or a processor can cause."""
    if old is None or new is None:
        return old is new
    return math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-7)


def same_results(old: Snapshot, new: Snapshot, by_study: bool) -> bool:
    before, after = (_by_study(side) if by_study else {"": side.effects} for side in (old, new))
    return (
        before.keys() == after.keys()
        and all(_same_effects(before[study], after[study]) for study in before)
        and _same_model(old.model, new.model)
    )


def converted_anew(
    old: Snapshot, new: Snapshot, explained: Collection[str], data_changed: bool
) -> list[str]:
    """The rows of other studies than those explained, whose effects a release has changed."""
    before, after = _by_study(old), _by_study(new)
    names = []
    for study in sorted(before.keys() & after.keys() - set(explained)):
        for label in sorted({effect.effect for effect in (*before[study], *after[study])}):
            was, now = ([e for e in side[study] if e.effect == label] for side in (before, after))
            # Other rows can move a row's variance, but not its type.
            if _types(was) != _types(now) or not (data_changed or _same_effects(was, now)):
                names.append(f"{study}: {label}" if label else study)
    return names


def _by_study(snapshot: Snapshot) -> dict[str, list[Effect]]:
    studies = defaultdict(list)
    for effect in snapshot.effects:
        studies[effect.study].append(effect)
    return studies


def _types(effects: list[Effect]) -> list[str]:
    return sorted(effect.coefficient_type for effect in effects)


def _same_effects(old: list[Effect], new: list[Effect]) -> bool:
    return _same_numbers((e.yi for e in old), (e.yi for e in new)) and _same_numbers(
        (e.vi for e in old), (e.vi for e in new)
    )


def _same_numbers(old: Iterable[float | None], new: Iterable[float | None]) -> bool:
    # Each column is sorted by itself, since rounding error can reorder two nearly equal effects.
    before, after = (sorted(x for x in side if x is not None) for side in (old, new))
    return len(before) == len(after) and all(map(close, before, after))


def _same_model(old: Json, new: Json) -> bool:
    """Only what both have is compared, so that a release may report more than the one before."""
    before, after = _numbers(old), _numbers(new)
    return all(close(before[name], after[name]) for name in before.keys() & after.keys())


def _numbers(model: Json) -> dict[tuple[str, ...], float | None]:
    numbers: dict[tuple[str, ...], float | None] = {
        (name,): model["overall"][name] for name in _OVERALL
    }
    others = ("", model["regression"]), (" multivariate", model.get("multivariate"))
    for name, fit in [*model["moderators"].items(), *others]:
        if fit:
            numbers[name, "p"] = fit["p"]
            for term, values in fit["terms"].items():
                numbers |= {(name, term, part): values[part] for part in _ESTIMATES}
    return numbers
