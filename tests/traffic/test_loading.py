import subprocess
import sys
from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from tests.traffic.files import NETWORK
from topologies import InputError, Link, Network, Router, Topology, load_topology
from traffic import Flow, PeakFlow, load_demands

GARR = load_topology("garr-g")


def test_garr_g_has_its_own_flows_and_profiles():
    day, week, flat = (load_demands(GARR, None, profile) for profile in ("daily", "weekly", "flat"))
    assert (len(day.flows), day.duration_h, week.duration_h, flat.duration_h) == (17, 24, 168, 24)
    assert day.at(13).sum() == flat.at(3).sum() == 10307e6
    assert day.at(23.5) == pytest.approx(0.43 * flat.at(0))
    assert week.at(4 * 24 + 13) == pytest.approx(day.at(13))
    assert week.at(5 * 24 + 13) == pytest.approx(0.6 * day.at(13))


def test_garr_g_agrees_with_its_source(shared_data):
    given = load_demands(GARR, shared_data / "garr-g/flows.csv", shared_data / "garr-g/daily.csv")
    assert given.flows == load_demands(GARR).flows
    assert np.array_equal(given.rates_bps, load_demands(GARR).rates_bps)


def test_inline_flows_switch_sharply_and_may_name_hosts():
    demands = load_demands(
        NETWORK, [PeakFlow("h", "b", 10, 2.5, 4), PeakFlow("a", "b", 1, 0, 24)], "flat", load=2
    )
    assert [demands.at(hour)[0] for hour in (2.4999, 2.5, 3.9999, 4)] == [0, 20, 20, 0]
    assert demands.mean(0, 24) == pytest.approx([20 * 1.5 / 24, 2])
    assert (np.diff(demands.hours) > 0).all()


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        (PeakFlow("a", "c1", 1), "did you mean 'c-1'"),
        (PeakFlow("h", "island", 1), "no path"),
        (PeakFlow("a", "a", 1), "the same"),
        (PeakFlow("a", "b", float("nan")), "not finite"),
        (PeakFlow("a", "b", 1, 3, 2), "before until_h"),
    ],
)
def test_bad_inline_flows(flow, message):
    with pytest.raises(InputError, match=r"demands\[1\]: .*" + message):
        load_demands(NETWORK, [PeakFlow("a", "b", 1), flow])


def test_gravity_reaches_the_chosen_utilisation():
    graph = nx.connected_watts_strogatz_graph(16, 4, 0.3, seed=1)
    links = []
    for index, (a, b, edge) in enumerate(graph.edges(data=True)):
        edge.update(cost=1 + index**3, capacity=1e9 * (1 + index % 3))
        links.append(Link(str(index), str(a), str(b), edge["capacity"], edge["cost"]))
    topology = Topology("t", tuple(Router(str(node)) for node in graph), tuple(links))
    demands = load_demands(topology, peak_utilisation=0.7)
    utilisation = Counter()
    for flow, rate_bps in zip(demands.flows, demands.at(13), strict=True):
        (path,) = nx.all_shortest_paths(graph, int(flow.source), int(flow.target), "cost")
        utilisation.update({hop: rate_bps / graph.edges[hop]["capacity"] for hop in pairwise(path)})
    assert max(utilisation.values()) == pytest.approx(0.7)


def test_gravity_is_seeded_sampled_and_stays_within_components():
    first, again, other = (load_demands(GARR, "gravity", seed=seed) for seed in (1, 1, 2))
    assert len(set(first.flows)) == 200
    assert np.array_equal(first.rates_bps, again.rates_bps)
    assert first.flows != other.flows
    line = ("a", "b", "c-1")
    assert set(load_demands(NETWORK).flows) == {Flow(a, b) for a in line for b in line if a != b}


def test_gravity_crosses_networks():
    links = (Link("1", "a", "lan", 1e6), Link("2", "b", "lan", 1e9))
    demands = load_demands(Topology("t", (Router("a"), Router("b")), links, (Network("lan"),)))
    assert demands.at(13) == pytest.approx([0.5e6, 0.5e6])


def test_importing_is_light():
    code = "import sys, traffic; print(*{'matplotlib', 'scipy', 'pandas', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
