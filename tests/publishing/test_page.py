import pytest

from publishing.examples import refreshed, steps
from publishing.page import Page
from publishing.records import Records, difference


@pytest.fixture
def page_of(tmp_path):
    def make(text):
        (tmp_path / "page.md").write_text(text)
        return Page(tmp_path, "page.md", Records())

    return make


@pytest.mark.parametrize("old", ["7", "1,640.25", "−3.5", "DE–NL"])
def test_a_phrase_takes_a_whole_figure_across_lines(page_of, old):
    page = page_of(f"Before. {old} links\n  save {old}. After 12 links.\n")
    page.phrase("{} links save {:,.1f}", 3, -1234.56)
    assert (page.text, page.problems) == ("Before. 3 links\n  save −1,234.6. After 12 links.\n", [])


@pytest.mark.parametrize(
    ("text", "found"), [("It spares 1%.", "nowhere"), ("It saves 1%. It saves 2%.", "2 times")]
)
def test_a_phrase_that_has_no_one_place_changes_nothing(page_of, text, found):
    page = page_of(text)
    page.phrase("It saves {}%", 5)
    assert page.text == text
    assert page.problems == [
        f'page.md: publishing/pages/ expects a sentence like "It saves 5%" once, and finds that {found}'
    ]


def test_a_claim_must_be_there_and_hold(page_of):
    page = page_of("One.\nNothing is\nlost.\n")
    page.claim("Nothing is lost", True)
    assert page.problems == []
    page.claim("Nothing is lost", False)
    page.claim("All is well", True)
    assert page.problems[0] == 'page.md, line 2: the measurements no longer bear out "Nothing is lost"'
    assert page.problems[1].endswith('"All is well" once, and finds that nowhere')


def test_a_table_replaces_only_its_own_place_and_names_its_machine(page_of):
    other = "Text.\n<!-- measured: b -->\n| old |\n<!-- end -->\n"
    page = page_of(f"<!-- measured: a -->\n| old |\n<!-- end -->\n{other}")
    page.table("a", ["", "Time"], [["x", 1]], "routers")
    record = Records().read("routers")
    assert page.text == (
        "<!-- measured: a -->\n\n| | Time |\n| --- | ---: |\n| x | 1 |\n\n"
        f"*[Measurement](docs/measurements.md) `routers`: {record.hardware}, {record.date}.*\n\n"
        f"<!-- end -->\n{other}"
    )


def test_a_table_without_its_end_swallows_no_text(page_of):
    page = page_of(text := "<!-- measured: a -->\n\nMy text.\n<!-- measured: b -->\n<!-- end -->\n")
    page.table("a", ["x"], [])
    assert (page.text, len(page.problems)) == (text, 1)


def test_an_example_keeps_its_choice_of_lines():
    (first, second) = steps(
        "```console\n$ scripts/run a \\\n    b\n...\n  R1 at 1.5 s\n  R2 at 2 s\n$ ls\n```\n"
    )
    assert (first.command, first.is_played, second.is_played) == ("scripts/run a b", True, False)
    output = ["Title", " R2 at 0 s", " R1 at 10.25 s  ", " R3 at 1 s", " R2 at 1,003 s"]
    assert refreshed(first.shown, output) == ["...", " R1 at 10.25 s", " R2 at 1,003 s"]
    with pytest.raises(LookupError, match="R2 at 2 s"):
        refreshed(first.shown, output[:-1])


@pytest.mark.parametrize(
    ("new", "found"),
    [
        ({"a": [1, 33.13059]}, None),
        ({"a": [1, 33.131]}, "a is now 33.131, and was 33.13058"),
        ({"a": [2, 33.13058]}, "a is now 2, and was 1"),
        ({"a": [1]}, "a is now [1], and was [1, 33.13058]"),
        ({"a": [1, 33.13058], "b": 0}, "b is now 0, and was None"),
    ],
)
def test_results_differ_by_all_but_their_last_digit(new, found):
    assert difference({"a": [1, 33.13058]}, new) == found
