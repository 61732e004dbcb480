import json
from pathlib import Path

import pytest

from testbed import InputError, Scenario
from testbed.faults import schedule
from testbed.planning import make_plan
from testbed.scenario import BUILT_IN
from tests.networks import TRIANGLE, plan_of

DOCS = Path(__file__).parents[2] / "docs"


def written(tmp_path, text, name="scenario.yaml"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize("name", sorted(path.stem for path in BUILT_IN.glob("*.yaml")))
def test_a_built_in_scenario_plans_with_unique_addresses_and_survives_being_stored(name, tmp_path):
    scenario = Scenario.load(name)
    plan = make_plan(scenario)
    addresses = [port.address.ip for router in plan.routers for port in router.ports]
    addresses += [host.address.ip for host in plan.hosts] + [router.router_id for router in plan.routers]
    assert len(set(addresses)) == len(addresses)
    assert Scenario.load(written(tmp_path, scenario.to_yaml())) == scenario


def test_the_published_schema_is_current_and_every_key_is_in_the_docs():
    schema = Scenario.model_json_schema()
    assert json.loads((DOCS / "scenario.schema.json").read_text()) == schema, "run scripts/schema"
    page = (DOCS / "scenarios.md").read_text()
    sections = [schema, *(schema["$defs"][name] for name in ("Green", "Ospf", "Fault", "InlineFlow"))]
    assert [key for section in sections for key in section["properties"] if f"`{key}`" not in page] == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("topology: lab\ntransprot: tcp", r"line 2.*'transport'"),
        ("green:\n  sample: 1", r"line 2.*'sample_s'"),
        ("lode: 2", "'load'"),
        ("load: -1", "line 1"),
        ("green: {cut_below: 0.9}", "less than graft_above"),
        ("ospf: {hello_s: 5}", "longer than hello_s"),
        ("format: 2", "format"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"scenario.yaml.*{message}"):
        Scenario.load(written(tmp_path, text))


def test_files_are_found_beside_the_scenario_and_names_stay_as_typed(tmp_path):
    written(tmp_path, "source,target,capacity\nNO,010,1G\n010,1e3,1G\n", "net.csv")
    text = "topology: net.csv\ndemands: [{source: NO, target: 010, peak_mbps: 5}]\nmisreporting: [1e3]"
    scenario = Scenario.load(written(tmp_path, text))
    assert [router.name for router in make_plan(scenario).routers] == ["NO", "010", "1e3"]
    assert Scenario.load(written(tmp_path, scenario.to_yaml(), "stored.yaml")) == scenario


def test_overrides_merge_into_sections():
    scenario = Scenario.load("lab", ospf={"ecmp": True}, load=2)
    assert (scenario.ospf.ecmp, scenario.ospf.dead_s, scenario.load_factor) == (True, 1, 2)


def test_chosen_addresses_keep_clear_of_the_topologys_own(tmp_path):
    text = "links:\n- {source: a, target: b, capacity: 1G}\n"
    text += "- {source: b, target: c, capacity: 1G, source_address: 10.0.0.2/29}"
    first, second = make_plan(Scenario.load(topology=written(tmp_path, text, "net.yaml"))).links
    assert [str(port.address) for port in (*first, *second)] == [
        "10.0.0.9/30",
        "10.0.0.10/30",
        "10.0.0.2/29",
        "10.0.0.1/29",
    ]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kind": "link-down", "at_h": 1}, "needs `link`"),
        ({"kind": "link-down", "at_h": 1, "link": "A-b"}, "did you mean 'A-B'"),
        ({"kind": "router-crash", "at_h": 30, "router": "A"}, "lasts 24 h"),
        ({"kind": "partition", "at_h": 3, "until_h": 2, "routers": ["A"]}, "later than"),
    ],
)
def test_a_bad_fault_is_refused_before_the_run(fault, message):
    with pytest.raises(InputError, match=f"fault 1.*{message}"):
        plan_of(TRIANGLE, faults=[fault])


def test_a_link_under_two_faults_is_mended_by_the_last():
    faults = [
        {"kind": "link-down", "link": "A-B", "at_h": 1, "until_h": 3},
        {"kind": "partition", "routers": ["A"], "at_h": 2, "until_h": 4},
    ]
    changes = [(change.active, change.links) for change in schedule(plan_of(TRIANGLE, faults=faults))]
    assert changes == [(True, (0,)), (True, (2,)), (False, ()), (False, (0, 2))]
