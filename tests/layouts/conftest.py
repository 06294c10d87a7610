"""Every study in these tests is invented."""

import pytest

import commensura as cm
from commensura.drafting.layouts import draft_outcomes
from commensura.settings import SheetSettings
from commensura.sheets.files.opening import read_table


@pytest.fixture
def saved(tmp_path):
    def save(text, name="studies.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def drafted():
    return lambda path: draft_outcomes(read_table(path, SheetSettings()))


@pytest.fixture
def as_drafted(drafted):
    """The effects and the model of one outcome, with nothing edited."""

    def run(path, number=0):
        draft = drafted(path)
        settings = draft.shared | draft.outcomes[number].settings
        of_sheet = {key: settings[key] for key in settings.keys() & SheetSettings.model_fields}
        shared = {key: settings[key] for key in settings.keys() & {"conventions"}}
        effects = cm.convert(cm.read_studies(path, **of_sheet), settings["metric"], **shared)
        return effects, cm.fit(effects, **settings.get("model", {}), **shared)

    return run
