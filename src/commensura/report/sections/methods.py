"""The methods, their references, and where the report answers PRISMA 2020."""

from commensura.report.blocks import Items, Paragraph, Section, Table, text_column
from commensura.report.references import works
from commensura.report.results import Results
from commensura.report.text.methods import methods_text

_AUTHORS = "Left to the authors."


def methods(results: Results) -> list[Section]:
    text = methods_text(results)
    listed = Items([reference.formatted() for reference in text.references], "references")
    return [
        Section("methods", "Methods", [Paragraph(each) for each in text.paragraphs]),
        Section("references", "References", [listed] if text.references else []),
    ]


def prisma(results: Results) -> Section:
    found = results.sensitivity
    varied = any(each.variants for each in found.verdicts)
    explored = any(each.p is not None for each in results.model.moderators.values())
    not_run = f"Not run here. {_AUTHORS}"
    partly = "Other missing results are left to the authors."
    judged = "Included studies." if found.risk_of_bias and found.risk_of_bias.domains else _AUTHORS
    items = [
        ("12", "Effect measures", "Methods."),
        ("13a", "Studies in each synthesis", "Audit trail. Eligibility is left to the authors."),
        ("13b", "Preparing the data", "Methods; Audit trail."),
        ("13c", "Tables and displays", "Summary; Audit trail."),
        ("13d", "Synthesis methods", "Methods. The reasons for them are left to the authors."),
        ("13e, 20c", "Causes of heterogeneity", "Methods; Moderators." if explored else not_run),
        (
            "13f, 20d",
            "Sensitivity analyses",
            "Methods; Sensitivity analyses." if varied else not_run,
        ),
        (
            "14, 21",
            "Reporting biases",
            f"Small-study effects. {partly}" if found.funnel.egger else not_run,
        ),
        ("15, 22", "Certainty of evidence", _AUTHORS),
        ("17", "Study characteristics", "Included studies."),
        ("18, 20a", "Risk of bias", judged),
        ("19", "Results of each study", "The forest plot; Audit trail."),
        ("20b", "Results of the synthesis", "Summary; Pooled effect."),
    ]
    columns = list(map(text_column, ("Item", "Topic", "Where"), zip(*items, strict=True)))
    (source,) = works(["page2021"])
    table = Table(
        "prisma", "Where this report answers PRISMA 2020.", columns, note=source.formatted()
    )
    return Section("prisma", "PRISMA 2020", [table], appendix=True)
