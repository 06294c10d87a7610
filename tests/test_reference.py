from pathlib import Path

import jsonschema
import pytest
import yaml

from commensura.reference import references
from commensura.settings.schema import config_schema

ROOT = Path(__file__).parents[1]


def test_the_references_are_current():
    stale = [
        str(path)
        for path, text in references().items()
        if (ROOT / path).read_text(encoding="utf-8") != text
    ]
    assert not stale, "Run `python -m commensura.reference`."


@pytest.mark.parametrize(
    ("settings", "is_valid"),
    [
        ("{studies: a.csv, metric: r}", True),
        ("{studies: [a.csv], metric: d, title: 2019, columns: {r: null}, model: }", True),
        ("{studies: a.csv, metric: r, where: {year: 2019}, model: {moderators: year}}", True),
        ("{studies: a.csv}", False),
        ("{studies: a.csv, metric: g}", False),
        ("{studies: a.csv, metric: r, modle: {}}", False),
        ("{studies: a.csv, metric: r, model: {level: 95}}", False),
    ],
)
def test_the_schema_agrees_with_the_settings(settings, is_valid):
    config = yaml.safe_load(f"analyses: {{review: {settings}}}")
    assert jsonschema.Draft202012Validator(config_schema()).is_valid(config) == is_valid
