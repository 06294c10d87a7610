"""What a reader must know of a model's further random effects."""

from collections import Counter
from collections.abc import Iterator

from commensura.models.general.estimation import FEWEST_PAIRED, Solution
from commensura.models.general.random_effects import (
    groups,
    plain_name,
    related_name,
    restarts_in_each_study,
)
from commensura.models.general.relatedness import read_relatedness
from commensura.models.records import Caution, RandomEffect
from commensura.models.sample import Sample
from commensura.settings import ModelSettings
from commensura.wording import quoted

_FEW_GROUPS = 5


def described(sample: Sample, settings: ModelSettings) -> dict[str, RandomEffect]:
    """The record of each further random effect, by the name of its variance."""
    counts = {x: len(groups(sample, x, settings)[1]) for x in (*settings.random, *settings.related)}
    found = {plain_name(x): RandomEffect(x, counts[x]) for x in settings.random}
    for column, file in settings.related.items():
        source = read_relatedness(file)
        found[related_name(column)] = RandomEffect(
            column, counts[column], source.kind, file, source.checksum, source.has_lengths
        )
    return found


def of_the_columns(sample: Sample, settings: ModelSettings) -> Iterator[Caution]:
    plain = [name.casefold() for name in settings.random]
    for column in dict.fromkeys((*settings.random, *settings.related)):
        codes, labels = groups(sample, column, settings)
        if 1 < len(labels) < _FEW_GROUPS:
            yield Caution(
                "few_groups",
                f'"{column}" has only {len(labels)} groups, so the variance between them is very '
                "uncertain.",
                "It may serve better as a moderator.",
            )
        spellings = Counter(str(label).casefold() for label in labels)
        if twins := [label for label in labels if spellings[str(label).casefold()] > 1]:
            yield Caution(
                "groups",
                f'"{column}" has groups that differ only in letter case: {quoted(twins)}. They '
                "were kept apart.",
                "Spell them alike if they are one group.",
            )
        if column not in settings.related and restarts_in_each_study(sample, codes, labels):
            yield Caution(
                "groups",
                f'The numbers in "{column}" start again in each study, and "{labels[0]}" was taken '
                "as the same group in all of them.",
                "If each study has its own groups, give them labels that no other study uses.",
            )
        if column.casefold() not in (*plain, "study"):
            yield Caution(
                "related_alone",
                f'"{column}" has a related effect and no plain one, so differences that have '
                "nothing to do with relatedness are credited to it.",
                f'Add "{column}" to random as well.',
            )


def of_the_fit(solution: Solution) -> Iterator[Caution]:
    if not solution.is_at_peak:
        text = "The search for the likeliest variances did not settle, so they are not reliable."
        yield Caution("variance", text, "Fit fewer levels.")
    sizes = {each.name: each.groups for each in solution.components}
    for name, others in solution.held.items():
        if others:
            text = (
                f'The variance of "{name}" cannot be told apart from that of {quoted(others)}, '
                "to which all of it was credited."
            )
            yield Caution("variance", text)
        elif sizes[name] == 1 and len(solution.point.residuals) > 1:
            text = (
                f'All effects have the same "{name}", so its variance cannot be estimated. The '
                "result holds for that one alone."
            )
            yield Caution("variance", text)
    for first, second in solution.alike:
        text = (
            f'The variances of "{first}" and "{second}" can hardly be told apart, as they group '
            "the effects almost alike. Their sum is better known than either."
        )
        yield Caution("variance", text)
    if solution.by_level and solution.by_level.form == "common":
        text = (
            f"Some pairs of levels are reported together by fewer than {FEWEST_PAIRED} studies, so "
            "one correlation was estimated for all pairs."
        )
        yield Caution("variance", text)
