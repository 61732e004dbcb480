"""The manual's figures are those of the stored results, and the simulated results are those of the code."""

import re
import shutil

import pytest

from controller.green.policy import Policy
from publishing import staleness
from publishing.manual import revise
from publishing.measurement import ROOT
from publishing.measurements import MEASUREMENTS
from publishing.page import BEGIN, END
from publishing.records import FOLDER, WITNESS, Records
from tests.conftest import SHARED_DATA


@pytest.fixture(scope="module")
def revision():
    return revise(ROOT)


@pytest.fixture
def copy(tmp_path):
    shutil.copy(ROOT / "README.md", tmp_path)
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    return tmp_path


@pytest.mark.parametrize(("name", "key"), staleness.QUICK)
def test_a_simulated_part_gives_its_stored_result(name, key):
    if lacking := MEASUREMENTS[name].parts[key].lacks(SHARED_DATA):
        pytest.skip(f"there is no {lacking[0]} at {SHARED_DATA}")
    assert staleness.changed(Records(), name, key, SHARED_DATA) is None


def test_the_slower_parts_are_no_older_than_the_garr_g_day():
    assert all(part.quick for part in MEASUREMENTS[WITNESS].parts.values())
    assert staleness.outdated(Records()) == []


def test_the_pages_and_pictures_show_the_stored_results(revision):
    assert revision.problems + revision.differences() == [], "run scripts/publish --rewrite"


def test_every_measurement_is_shown_and_none_is_left_over(revision):
    assert set().union(*(page.sources for page in revision.pages)) == set(MEASUREMENTS)
    assert {file.stem for file in (ROOT / FOLDER).iterdir()} == set(MEASUREMENTS)


def test_every_table_of_numbers_is_measured(revision):
    for page in revision.pages:
        if page.name == "docs/configuration.md":  # Its numbers are settings.
            continue
        rest = page.text
        for name in page.tables:
            rest = re.sub(f"{BEGIN.format(name)}.*?{END}", "", rest, flags=re.DOTALL)
        assert "---:" not in rest, page.name
        assert END not in rest, page.name


def test_a_change_to_the_rules_is_noticed(monkeypatch):
    monkeypatch.setattr(Policy, "safeguard_s", lambda *_: 3.0)
    problem = staleness.changed(Records(), "policies", "paper", SHARED_DATA)
    assert re.fullmatch(r"policies, paper: paper energy_j is now [\d.]+, and was [\d.]+: run .*", problem)


def test_figures_that_were_changed_by_hand_are_noticed_and_put_back(copy):
    edits = {
        "README.md": (r"far below \d+", "far below 99"),
        "docs/policies.md": (r"\| `hypnos` \| \d+", "| `hypnos` | 99"),
        "docs/simulator.md": (r"Links awake +\d+", "Links awake 99"),
    }
    for name, (old, new) in edits.items():
        (copy / name).write_text(re.sub(old, new, (copy / name).read_text()))
    (copy / "docs/figures/links.png").write_bytes((copy / "docs/figures/lab.png").read_bytes())
    revision = revise(copy)
    assert {re.match(r"[^, ]+", line)[0] for line in revision.differences()} == {
        *edits,
        "docs/figures/links.png",
    }
    assert set(revision.write()) == {*edits, "docs/figures/links.png"}
    assert all((copy / name).read_text() == (ROOT / name).read_text() for name in edits)
    assert revision.pictures.popitem()[1].is_in(copy / "docs/figures/links.png")


def test_a_new_result_reaches_the_pages_and_outdates_what_rests_on_it(copy):
    records = Records(copy)
    record = records.read(WITNESS)
    record.parts["paper"]["paper"] |= {"saving_pct": 31.04, "loss_pct": 0.5}
    records.write(WITNESS, record)
    revision = revise(copy)
    assert "far below 31%" in revision.pages[0].text
    assert [re.sub(r"\d+", "N", problem) for problem in revision.problems] == [
        'docs/policies.md, line N: the measurements no longer bear out "No policy loses a packet on this day"'
    ]
    assert len(staleness.outdated(records)) == len(staleness.SIMULATED) - 1
