import argparse
import json
from dataclasses import fields

import pytest

from testbed.commands import topo
from topologies import InputError, ReadOptions, load_topology

LINKS = "source,target,capacity\n$\\oops$,<script>\x1b[2J,10\n北京,北京,1\n北京,$\\oops$,\n"


def parse(*arguments):
    parser = argparse.ArgumentParser()
    topo.configure(parser)
    return parser.parse_args(map(str, arguments))


@pytest.fixture
def run(capsys):
    def command(*arguments):
        assert topo.main(parse(*arguments)) == 0
        return capsys.readouterr().out

    return command


@pytest.fixture
def links(tmp_path):
    (path := tmp_path / "links.csv").write_text(LINKS, encoding="utf-8")
    return path


def test_json(run):
    facts = json.loads(run("garr-g", "--json", "--profile", "weekly"))
    expected = {"routers": 48, "links": 76, "tree_links": 47, "scale": 100, "warnings": []}
    assert {key: facts[key] for key in expected} == expected
    assert (facts["demands"]["flows"], facts["demands"]["hours"]) == (17, 168)


def test_text_lists_every_assumption_and_no_control_character(run, links):
    links = links.rename(links.with_name("x\x1b[2J.csv"))  # The name is printed, and without quotes.
    text = run(links, "--demands", "gravity")
    assert all(assumption in text for assumption in load_topology(links).assumptions)
    assert "6 flows over 24 h" in text
    assert "\x1b" not in text


def test_every_reading_option_is_a_flag(run, links):
    assert {field.name for field in fields(ReadOptions)} <= set(vars(parse("x")))
    facts = json.loads(run(links, "--json", "--capacity-unit", "Gbps", "--default-capacity", "1M"))
    assert (facts["min_capacity_bps"], facts["max_capacity_bps"], len(facts["warnings"])) == (1e6, 10e9, 1)


def test_convert_and_draw(run, links, tmp_path):
    run(links, "--convert", tmp_path / "t.yaml", "--draw", tmp_path / "t.svg")
    assert load_topology(tmp_path / "t.yaml") == load_topology(links)
    picture = (tmp_path / "t.svg").read_text(encoding="utf-8")
    assert "in the tree (2)" in picture
    assert "<script>" not in picture
    assert "no place for: assumptions, coordinates" in run("garr-g", "--convert", tmp_path / "g.csv")


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [
        ("--convert", "links.csv", "also an input"),
        ("--convert", "t.doc", "must end in"),
        ("--draw", "t.doc", "must end in"),
        ("--convert", "no/t.yaml", "cannot be written"),
    ],
)
def test_bad_outputs_are_refused(run, links, flag, name, message):
    with pytest.raises(InputError, match=message):
        run(links, flag, links.parent / name)
    assert links.read_text(encoding="utf-8") == LINKS
