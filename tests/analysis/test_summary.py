import json
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from analysis import layout
from analysis.layout import Event, InterfaceSample, Outcome
from analysis.power import PowerModel, load_power
from analysis.summary import RUN_KEYS, RUN_LISTS, summarise
from testbed.recording import Recorder
from tests.analysis.folders import AC, BYTES_PER_S, outcome, pair, record, start, steady
from topologies import Link, Network, Router, Topology


def policy(folder, **settings):
    return summarise(pair(folder, **settings))["runs"]["paper"]


def test_energy_follows_the_papers_formula(tmp_path):
    runs = summarise(pair(tmp_path))["runs"]
    # Eight interfaces for 10 s. The flow keeps each interface on its path busy a tenth of the time.
    ospf_j = 2 * 1.0 + (80 - 2) * 0.8
    paper_j = 3 * 1.0 + (70 - 3) * 0.8 + 10 * 0.016
    assert [run["energy_j"] for run in runs.values()] == approx([ospf_j, paper_j])
    assert runs["paper"]["saving_pct"] == approx(100 * (1 - paper_j / ospf_j))
    assert runs["paper"]["kwh_per_year"] == approx(paper_j / 10 * 8.76)
    assert runs["paper"]["mean_links_awake"] == 3.5
    assert runs["paper"]["router_saving_pct"] is None
    assert runs["paper"].keys() == {*RUN_KEYS, *RUN_LISTS}


def test_an_interface_is_never_busy_for_longer_than_it_is_awake(tmp_path):
    assert policy(tmp_path, naps=(), ospf_per_s=1_000_000)["energy_j"] == approx(80 * 1.0)


def test_bits_are_priced_unscaled_and_wake_ups_as_in_a_real_day(tmp_path):
    pair(tmp_path)
    by_bit = PowerModel(speeds=[{"port_w": 0, "bit_pj": 10}])
    assert summarise(tmp_path, by_bit)["runs"]["ospf"]["mean_power_w"] == approx(2 * 100e6 * 10e-12)
    by_wake = PowerModel(speeds=[{"port_w": 0, "wake_j": 18}])
    assert summarise(tmp_path, by_wake)["runs"]["paper"]["mean_power_w"] == approx(2 * 18 / (10 * 3600))


@pytest.mark.parametrize(("preset", "saved_w"), [("measured", 0.85), ("measured-optics-on", 0.05)])
def test_the_chassis_dwarfs_the_saving(tmp_path, preset, saved_w):
    run = summarise(pair(tmp_path), load_power(preset))["runs"]["paper"]
    saved_w -= 100e6 * 37e-12 + 2 * 8.5 / 36000  # the detour, and the wake-up
    assert run["router_saving_pct"] == approx(100 * saved_w / (4 * 150 + 8 * 0.85 + 200e6 * 37e-12))


@pytest.mark.parametrize(
    ("naps", "far_naps", "mean_links", "transitions"),
    [
        ([(2.2, 2.7)], None, 3.95, 2),
        ([(5, 99)], None, 3.5, 1),
        ([(2, 8)], [], 4, 0),
        ([(1.9, 8)], [(2.1, 7)], 3.51, 2),
        ([(1, 99)], [(2, 4), (6, 8)], 3.6, 4),
    ],
    ids=["between samples", "to the end", "one end only", "one end late", "one end cycling"],
)
def test_a_link_sleeps_while_all_its_ends_do(tmp_path, naps, far_naps, mean_links, transitions):
    run = policy(tmp_path, naps=naps, far_naps=far_naps)
    assert (run["mean_links_awake"], run["transitions"]) == (approx(mean_links), transitions)


def test_the_price_leaves_out_the_full_networks_bridges(tmp_path):
    runs = summarise(pair(tmp_path))["runs"]
    keys = ("path_stretch", "cost_stretch", "split_risk_pct", "mean_exposed_links", "max_utilisation")
    assert [runs["ospf"][key] for key in keys] == [1, 1, 0, 0, 0.1]
    assert [runs["paper"][key] for key in keys] == [1.5, 1.5, 50, 1, 0.1]


def test_overhead_is_what_ospf_sends_beyond_the_baseline(tmp_path):
    start(tmp_path)
    record(tmp_path, "ospf", ospf_per_s=100)
    record(tmp_path, "paper", ospf_per_s=300, ending=outcome(message_bytes=2500))
    run = summarise(tmp_path)["runs"]["paper"]
    assert run["overhead_pct"] == approx(100 * 8 * 200 / BYTES_PER_S)
    assert run["message_overhead_pct"] == approx(0.2)


def test_loss_counts_packets(tmp_path):
    run = policy(tmp_path, ending=outcome("tcp", received=995, retransmissions=7))
    assert (run["loss_pct"], run["retransmissions"], run["warnings"]) == (0.5, 7, [])


def test_a_failed_flow_lost_all_that_it_demanded(tmp_path):
    run = policy(tmp_path, sending=0, ending=outcome(failure="no route"))
    assert (run["loss_pct"], run["delivered_pct"]) == (100, 0)
    assert run["failed_flows"] == [{"flow": "A → C", "failure": "no route"}]


@pytest.mark.parametrize(
    ("sending", "ending", "missed", "words"),
    [
        (0.97, outcome(), False, None),
        (0.8, outcome(), True, "missed their rates: A → C sent 80%"),
        (1.2, outcome(), True, "sent 120%"),
        (0.8, outcome("tcp", retransmissions=0), True, "missed their rates"),
        (0.8, outcome("tcp", retransmissions=9), False, "backed off"),
    ],
)
def test_senders_that_miss_their_rate_are_told_from_tcp_backing_off(tmp_path, sending, ending, missed, words):
    run = policy(tmp_path, sending=sending, ending=ending, held=[])
    assert run["missed_rates"] is missed
    assert [words in warning for warning in run["warnings"]] == ([True] if words else [])


@pytest.mark.parametrize(("lag_s", "behind"), [(0.01, False), (0.8, True)])
def test_a_run_that_fell_behind_says_so(tmp_path, lag_s, behind):
    run = policy(tmp_path, ending=outcome(lag_s=lag_s))
    assert run["fell_behind"] is behind
    assert any("behind its clock" in warning for warning in run["warnings"]) is behind


def test_each_fault_gets_its_own_outage_and_queues_are_no_loss(tmp_path):
    events = [
        Event(2.9, "fault", None, AC, "=A-C down"),
        Event(3.5, "mended", None, AC, "control loss"),
        Event(4.0, "mended", None, AC, "=A-C down"),
        Event(6.0, "fault", 1, None, "B crashed"),
    ]
    holes = [(0.0, 0.5), (2.9, 3.2), (8, 8.00001)]
    run = policy(tmp_path, events=events, black_hole=holes, queued={6: 9000}, ending=outcome(received=919))
    keys = ("fault", "mended_s", "worst_flow", "worst_outage_s", "total_outage_s")
    assert [[fault[key] for key in keys] for fault in run["faults"]] == [
        ["=A-C down", 4.0, "A → C", approx(0.3), approx(0.3)],
        ["B crashed", None, None, 0, 0],
    ]


def test_a_stalled_tcp_flow_is_an_outage_though_it_loses_nothing(tmp_path):
    run = policy(tmp_path, events=[Event(3, "fault", None, AC, "")], silent=[(3, 5)], ending=outcome("tcp"))
    assert run["faults"][0]["worst_outage_s"] == 2
    assert not run["missed_rates"]


def test_a_partial_run_is_compared_over_its_own_span(tmp_path):
    start(tmp_path, runs=["ospf", "paper", "predictive"])
    record(tmp_path, "ospf", ospf_per_s=50)
    run = record(tmp_path, "paper", [(2, 9)], seconds=5, ospf_per_s=50, ending=None)
    samples = run / layout.INTERFACES
    samples.write_bytes(samples.read_bytes()[:-30])
    (run / layout.EVENTS).write_text((run / layout.EVENTS).read_text() + '1.0,cut,0,2,"torn')

    summary = summarise(tmp_path)
    paper = summary["runs"]["paper"]
    assert (summary["partial"], summary["missing_runs"]) == (True, ["predictive"])
    assert (paper["partial"], paper["span_s"], paper["loss_pct"]) == (True, 4, None)
    assert paper["saving_pct"] == approx(11.86, abs=0.02)
    assert paper["overhead_pct"] == 0


def test_a_policy_without_a_baseline_has_no_saving(tmp_path):
    record(start(tmp_path), "paper")
    assert summarise(tmp_path)["runs"]["paper"]["saving_pct"] is None


def test_an_attachment_has_one_interface_and_a_run_needs_no_flows(tmp_path):
    links = (Link("a", "A", "lan", 1e9), Link("b", "B", "lan", 1e9), Link("ab", "A", "B", 1e9))
    topology = Topology("lan", (Router("A"), Router("B")), links, (Network("lan"),))
    start(tmp_path, ["ospf"], topology, steady([], []))
    recorder = Recorder(tmp_path / layout.RUNS / "ospf")
    for t in (0, 10):
        states = {(2, 1): 1, (2, 0): 1, (1, 0): 0, (0, 0): 1}
        rows = [InterfaceSample(t, *key, up, up, t * (1 - up), *[0] * 6) for key, up in states.items()]
        recorder.sample(rows, [])
    recorder.finish(Outcome(1.0, []))
    run = summarise(tmp_path)["runs"]["ospf"]
    assert (run["mean_links_awake"], run["energy_j"]) == (2, approx(3 * 8 + 0.16))
    assert all(run[key] is None for key in ("loss_pct", "overhead_pct", "path_stretch"))


def test_a_summary_is_json_and_needs_no_plotting(tmp_path):
    code = (
        "import json, sys, analysis; assert 'numpy' not in sys.modules;"
        "from analysis.summary import summarise;"
        "print(json.dumps(summarise(sys.argv[1]), allow_nan=False)); assert 'matplotlib' not in sys.modules"
    )
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", code, pair(tmp_path)], cwd=root)
    assert json.loads(printed) == summarise(tmp_path)
