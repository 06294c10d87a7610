import pytest

from commensura import InputError
from commensura.settings import load_config

START = "analyses:\n  review:\n    studies: a.csv\n    metric: r\n"


@pytest.fixture
def analysis(tmp_path):
    """The analysis that some further lines of settings give."""

    def analysis(*lines, encoding="utf-8"):
        path = tmp_path / "config.yaml"
        path.write_bytes((START + "".join(f"    {line}\n" for line in lines)).encode(encoding))
        return load_config(path).analyses["review"]

    return analysis


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings(analysis, encoding):
    assert analysis("title: Müller", encoding=encoding).title == "Müller"


def test_another_encoding_is_named_with_its_line(analysis):
    with pytest.raises(InputError, match="line 5: this is not UTF-8"):
        analysis("title: Müller", encoding="cp1252")


def test_values_that_may_be_cells_stay_as_typed(analysis):
    read = analysis("sheet: 2.10", "where: {blind: no, site: [01, NO], day: 2024-01-02}")
    assert read.sheet == "2.10"
    assert read.where == {"blind": ["no"], "site": ["01", "NO"], "day": ["2024-01-02"]}


def test_numbers_switches_and_choices_in_any_spelling(analysis):
    read = analysis("n1_is_total: Yes", "decimal: ','", "model: {level: .9, tau2: None, test: Z}")
    assert (read.n1_is_total, read.decimal) == (True, "comma")
    assert (read.model.level, read.model.tau2, read.model.test) == (0.9, "none", "z")


def test_what_editors_and_web_pages_put_in(analysis):
    read = analysis("fill:\u00a0{direction: “+”}", "title: “Big” and “small”", "columns: {N1: ‘N’}")
    assert (read.fill, read.columns) == ({"direction": "+"}, {"n1": "N"})
    assert read.title == "“Big” and “small”"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("modle: {}", 'review: "modle" is not a setting here. Did you mean "model"'),
        ("tau2: ML", 'Move it under "model"'),
        ("model: {fill: {}}", "indent it less"),
        ("model: {tau2: RELM}", 'model > tau2: "RELM" is not a possible value'),
        ("model: {level: 95}", "level: .*95.* less than 1"),
        ("model: {rho: '0,5'}", "a point for decimals"),
        ("model: {rho: nan}", "rho: .*not possible"),
        ("metric: d", 'line 5: "metric" is given twice'),
        ("\tsheet: Data", "line 5: .* Indent with spaces"),
        ("columns: {sd_polled: SD}", 'not one of our columns. Did you mean "sd_pooled"'),
        ("columns: {Sample: n}", 'our name goes first. Write n: "Sample"'),
        ("encoding: western", "is not an encoding"),
        ("encoding: base64", "is not an encoding"),
        ("fill: {n: [1, 2]}", "fill > n: .* is not a single value"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_fix(analysis, line, message):
    with pytest.raises(InputError, match=message):
        analysis(line)


def test_all_mistakes_are_listed_at_once(analysis):
    with pytest.raises(InputError) as raised:
        analysis("on_invalid: skip", "formats: [word]")
    assert len(str(raised.value).splitlines()) == 2


def test_a_file_that_is_absent_or_empty(tmp_path):
    path = tmp_path / "config.yaml"
    with pytest.raises(InputError, match="commensura init"):
        load_config(path)
    path.touch()
    with pytest.raises(InputError, match='"analyses" is required'):
        load_config(path)
