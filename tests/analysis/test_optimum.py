import random
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from analysis import layout
from analysis.folder import RunFolder
from analysis.optimum import bound, search, solve
from analysis.power import load_power
from analysis.summary import summarise
from tests.analysis.folders import kite, pair, start, steady
from topologies import Host, Link, Network, Router, Topology, load_topology
from traffic import Demands, Flow, load_demands

ALPHA = 0.8


def brute_force(topology, flows, rates_bps, link_w):
    """The least (power, routing cost) over every choice of paths and every set of links, or None."""
    links = topology.links
    networks = {network.name for network in topology.networks}
    full = nx.MultiGraph()
    full.add_nodes_from([*networks, *(router.name for router in topology.routers)])
    full.add_edges_from((link.source, link.target, index) for index, link in enumerate(links))
    spanning = []
    for chosen in product([False, True], repeat=len(links)):
        kept = nx.restricted_view(full, [], [edge for edge in full.edges(keys=True) if not chosen[edge[2]]])
        if nx.number_connected_components(kept) == nx.number_connected_components(full):
            spanning.append(set(np.flatnonzero(chosen)))

    sending = [(flow, rate) for flow, rate in zip(flows, rates_bps, strict=True) if rate]
    answers = []
    for paths in product(*(list(nx.all_simple_edge_paths(full, f.source, f.target)) for f, _ in sending)):
        load, cost = np.zeros((len(links), 2)), 0
        for path, (_, rate) in zip(paths, sending, strict=True):
            for tail, _, index in path:
                back = int(tail != links[index].source)
                load[index, back] += rate
                cost += 0 if tail in networks else rate * links[index].costs[back]
        if all(load[index].max() <= ALPHA * link.capacity_bps for index, link in enumerate(links)):
            used = set(np.flatnonzero(load.sum(axis=1)))
            answers.append((min(link_w[list(awake)].sum() for awake in spanning if used <= awake), cost))
    return min(answers, default=None)


def random_problem(seed):
    """Parallel links, a multi-access network, and now and then a router that nothing reaches."""
    rng = random.Random(seed)
    ends = [(rng.choice("ABCD"), "lan") for _ in range(2)] + [rng.sample("ABCD", 2) for _ in range(5)]
    links = tuple(
        Link(f"l{i}", *pair, rng.choice([1e9, 1e9, 2e9]), rng.randint(1, 9), rng.randint(1, 9))
        for i, pair in enumerate(ends)
    )
    topology = Topology("random", tuple(map(Router, "ABCD")), links, (Network("lan"),))
    flows = tuple(Flow(*rng.sample(["A", "B", "C", "D", "lan"], 2)) for _ in range(4))
    peak = np.array([rng.uniform(0.3e9, 0.9e9) for _ in flows])
    rates = np.array([0.3 * peak, 0.8 * peak, peak, 1.3 * peak, peak[::-1] * [0, 1, 1, 1.5], peak])
    link_w = np.array([rng.choice([1.0, 1.5, 4.0]) if seed % 2 else 1.0 for _ in links])
    return topology, Demands(flows, np.arange(6.0), rates, stepped=True), link_w


def test_the_optimum_equals_brute_force():
    seen = set()
    for seed in range(24):
        topology, demands, link_w = random_problem(seed)
        for hour, step in enumerate(solve(topology, demands, ALPHA, range(5), link_w)):
            expected = brute_force(topology, demands.flows, demands.at(hour), link_w)
            if expected is None:
                assert (step.status, step.found_w) == ("infeasible", None), (seed, hour)
                seen.add("infeasible")
                continue
            links = [topology.links[index] for index in step.awake]
            costs = [(link.costs[0], link.costs[1] * (link.target != "lan")) for link in links]
            found = (step.status, step.cheapest, step.bound_w, step.found_w, np.vdot(costs, step.load_bps))
            assert found == ("optimal", True, expected[0], expected[0], approx(expected[1])), (seed, hour)
            seen.add(step.links)
    assert {"infeasible", 4, 5, 6} <= seen


def test_hosts_send_from_their_router_and_islands_keep_their_own_trees():
    base = kite()
    topology = Topology(
        "islands",
        (*base.routers, Router("X"), Router("Y")),
        (*base.links, Link("x1", "X", "Y", 1e9), Link("x2", "X", "Y", 1e9)),
        hosts=(Host("pc", "X"),),
    )
    flows = [("pc", "Y"), ("X", "Y"), ("pc", "X"), ("Y", "X")]
    links = [solve(topology, steady(flows, [rate] * 4), ALPHA, [0])[0].links for rate in (0.4e9, 0.41e9)]
    assert links == [4, 5]


def test_without_time_a_step_has_a_proven_bound_and_a_gap():
    demands = steady([("A", "C")] * 2, [0.5e9] * 2)
    (hurried,) = solve(kite(), demands, ALPHA, [0], time_limit_s=0)
    assert (hurried.status, hurried.links, hurried.bound_w, hurried.found_w) == ("bounded", 3, 3, 4)
    (patient,) = solve(kite(), demands, ALPHA, [0])
    assert (patient.status, patient.links) == ("optimal", 4)


def test_garr_g_needs_a_tree_at_85_per_cent_and_one_link_more_at_the_peak():
    topology = load_topology("garr-g")
    day = load_demands(topology, None)
    demands = Demands(day.flows, np.array([0.0, 1.0]), np.outer([0, 1], day.at(13)))
    steps = solve(topology, demands, ALPHA, [0.22, 0.85, 1], time_limit_s=300, routing_cost=False)
    assert [(step.status, step.links) for step in steps] == [("optimal", 47)] * 2 + [("optimal", 48)]


def with_optimum(folder, rates_bps=(100e6,)):
    """The kite's runs, beside the optimum of demands that change each five hours."""
    rates = np.resize(rates_bps, 3)[:, None]
    demands = Demands((Flow("A", "C"),), np.array([0.0, 5, 10]), rates, stepped=True)
    return start(pair(folder), ["ospf", "paper", "optimum"], demands=demands)


def test_the_summary_marks_the_optimum_as_computed(tmp_path):
    run = summarise(with_optimum(tmp_path))["runs"]["optimum"]
    assert run["energy_j"] == approx(2 * 1.0 + 58 * 0.8 + 20 * 0.016)
    keys = ("computed", "mean_links_awake", "gap_pct", "loss_pct", "transitions", "warnings")
    assert [run[key] for key in keys] == [True, 3, 0, None, None, []]


def test_every_key_of_a_summary_is_in_the_docs(tmp_path):
    docs = Path(__file__).parents[2] / "docs"
    pages = (docs / "run-folder.md").read_text() + (docs / "energy.md").read_text()
    summary = summarise(with_optimum(tmp_path))
    assert [key for key in (*summary, *summary["runs"]["optimum"]) if f"`{key}`" not in pages] == []


def test_steps_where_nothing_fits_are_stated(tmp_path):
    run = summarise(with_optimum(tmp_path, [100e6, 900e6]))["runs"]["optimum"]
    assert (run["infeasible_hours"], run["optimal_steps"]) == ([5], 1)
    assert "1 of 2 steps, first at 05:00" in run["warnings"][0]


def test_an_unfinished_search_reports_the_bound_not_the_solution(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "MAX_VARIABLES", 0)
    start(tmp_path, ["ospf", "optimum"], demands=steady([("A", "C")] * 2, [0.5e9] * 2))
    _, figures = bound.bound(RunFolder(tmp_path), load_power("paper"))
    assert (figures["gap_pct"], figures["found_mean_links_awake"]) == (approx(25), approx(4))
    assert "the gap is 25.00%" in figures["warnings"][0]


def test_the_stored_optimum_is_reused_only_for_the_same_problem(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(bound, "solve", lambda *problem: calls.append(problem) or solve(*problem))
    first = summarise(with_optimum(tmp_path))
    assert (summarise(tmp_path), len(calls)) == (first, 1)
    summarise(tmp_path, load_power("measured"))
    assert (summarise(tmp_path), len(calls)) == (first, 2)
    (tmp_path / layout.SOLVED).write_text('{"problem": ')
    assert (summarise(tmp_path), len(calls)) == (first, 3)


@pytest.mark.parametrize("rate_bps", [0, 1e6])
def test_an_idle_network_needs_only_its_tree(rate_bps):
    (step,) = solve(kite(), steady([("A", "D")], [rate_bps]), ALPHA, [0])
    assert (step.status, step.links) == ("optimal", 3)
