"""What was judged of the studies' risk of bias, and what came of it."""

from collections import Counter
from dataclasses import replace

from commensura.number_formats import counted, listed
from commensura.report.results import Results
from commensura.report.text.names import sentences, studies
from commensura.sensitivity.records import Judgement, RiskOfBias
from commensura.sensitivity.risk_of_bias import of_effects

_WORDS: dict[Judgement, str] = {
    "low": "low risk",
    "some concerns": "some concerns",
    "high": "high risk",
    "not judged": "incomplete judgements",
}


def of_all_rows(results: Results, judged: RiskOfBias) -> RiskOfBias:
    """With the tables that give no effect after those that do."""
    places = [str(each.position) for each in results.not_estimable]
    domains = zip(judged.judgements, judged.of_empty, strict=True)
    return replace(judged, judgements=[[*own, *(x[at] for at in places)] for own, x in domains])


def by_study(results: Results, judged: RiskOfBias) -> dict[str, Judgement]:
    members, whole = (
        results.studies.groupby(results.studies, sort=False).indices,
        of_all_rows(results, judged),
    )
    return {str(study): of_effects(whole, list(own)) for study, own in members.items()}


def _domains(judged: RiskOfBias) -> list[str]:
    return [name for name in judged.domains if name != judged.overall]


def is_low_throughout(results: Results, judged: RiskOfBias) -> bool:
    """One domain by itself does not show that."""
    is_whole = judged.overall or (len(judged.domains) > 1 and not judged.blank)
    return bool(is_whole) and set(by_study(results, judged).values()) == {"low"}


def tally(results: Results, judged: RiskOfBias) -> str:
    if not judged.domains:
        return "No study was judged."
    found, domains = Counter(by_study(results, judged).values()), _domains(judged)
    counts = listed(f"{words} in {found[name]:,}" for name, words in _WORDS.items() if found[name])
    counts += f" of the {studies(found.total())}"
    if found.total() == 1:
        counts = f"{_WORDS[next(iter(found))]} in the one study"
    scope = ""
    if not domains:
        basis = "By the overall judgement"
    elif len(domains) == 1 and not judged.overall:
        of_all = f" of {len(judged.blank) + 1}" * bool(judged.blank)
        scope = f"Only one domain{of_all} was judged: “{results.names.domain(domains[0])}”."
        basis = "There"
    else:
        if judged.blank:
            verb = "was" if len(domains) == 1 else "were"
            scope = (
                f"Only {len(domains)} of {len(domains) + len(judged.blank)} domains {verb} judged."
            )
        basis = f"By the worst of {counted(len(domains), 'domain')}"
        basis += " and the overall judgement" * bool(judged.overall)
    return sentences(scope, f"{basis}, we found {counts}.")
