"""Files that are not YAML, or too much of it."""

import pytest

from commensura import InputError
from commensura.running.parameters import config_from_files

START = "analyses:\n  review:\n    # A comment.\n    studies: a.csv\n"
END = "\n    formats: html\n"
DOUBLING = "".join(f"k{n}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.fixture
def refusal(tmp_path):
    def refusal(text):
        (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
        with pytest.raises(InputError) as raised:
            config_from_files([tmp_path / "config.yaml"], {})
        return str(raised.value).replace(str(tmp_path), "")

    return refusal


@pytest.mark.parametrize(
    ("line", "facts"),
    [
        ("   metric: r", ['"metric"', "3 spaces", 'line 4 ("studies", 4', 'line 2 ("review", 2']),
        ("     metric: r", ['"metric"', "5 spaces", 'line 4 ("studies", 4']),
        ("    - b.csv", ["line 4", "list"]),
        ("    metric r", ['"metric r"', "no colon"]),
        ("    metric:r", ["space after"]),
        ("    title: Pain: a review", ["colon", "quotation marks"]),
        ("    title: 'Pain", ["never closed"]),
        ('    title: "Big" trials', ["follows", "quotation marks"]),
        ("    title: *Pain*", ["quotation marks"]),
        ("    title: -", ["quotation marks"]),
        ("    title: {{ x }}", ["quotation marks"]),
        ('    sheet: "C:\\Users\\ann"', ["backslash"]),
        ("    authors: [Ann, Ben", ["[", "not closed"]),
        ("    title: a\x07", ["not plain text"]),
        ("---", ["---"]),
        ("    title: " + "[" * 5000, ["nested", "30"]),
        ("    title: &loop [*loop]", ["aliases"]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_mistake_is_told_by_its_line_and_blames_no_tab(refusal, line, facts):
    for text in (START + line + END, (START + line + END).replace("\n", "\r\n")):
        message = refusal(text)
        assert all(fact in message for fact in ["line 5:", *facts]), message
        assert "tab" not in message


def test_a_code_fence_that_was_pasted_is_named(refusal):
    assert "line 1: ``` marks an example" in refusal(f"```yaml\n{START}    metric: r\n```\n")
    assert "line 6: ``` marks an example" in refusal(f"{START}    metric: r\n```\n")


def test_heading_without_its_colon_is_the_line_at_fault(refusal):
    assert 'line 2: "review" has no colon' in refusal(START.replace("review:", "review"))


@pytest.mark.parametrize(
    ("text", "facts"),
    [
        (f"{START}    metric: r\n    title: {'x' * 5000}", ["title", "5,000", "1,000"]),
        (f"{START}    metric: r\n    description: {'é' * 25_000}", ['"description"', "120,000"]),
        (f"start: &a0 [1]\n{DOUBLING}", ["aliases", "200,000"]),
        ("#" * 3_000_000, ["2 MB"]),
    ],
    ids=["title", "description", "aliases", "file"],
)
def test_limits_are_named_in_a_short_message(refusal, text, facts):
    message = refusal(text)
    assert all(fact in message for fact in facts), message
    assert len(message) < 250
