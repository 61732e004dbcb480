"""The built-in policies, between simulated routers."""

import pytest

from controller.green.policies.damping import Damper
from controller.green.settings import GreenSettings
from testbed.faults import Change
from tests.networks import TRIANGLE, Simulated

# A-B-C-D is the tree. Only A-C takes traffic from A to C off B-C, but B's nearest sleeping link is B-E.
SPUR = "A-B:10 B-C:10 C-D:10 A-E:10 A-C:8 B-E:1"
FLAPPING = ("hA", "hB", 7.2), ("hA", "hC", 1.2)
"""On TRIANGLE: together they congest A-B, and the second is too small to keep A-C awake."""


def links_in(network, kind):
    return {network.plan.topology.links[event.link].name for event in network.happened(kind)}


def transitions(links, flows, policy, until_s=24):
    network = Simulated(links, *flows, policy=policy, green={"drain_s": 0.1})  # asleep before the next sample
    network.run_until(until_s)
    return sum(ends[0].sleeps + ends[0].wakes for ends in network.network.links)


@pytest.mark.parametrize("links", [TRIANGLE, "A-B:10 B-C:10 C-lan:30 A-lan:8"])
@pytest.mark.parametrize(("other_mbps", "cut"), [(1, True), (5, False)])
def test_predictive_cuts_a_busy_link_only_if_its_detour_has_room(links, other_mbps, cut):
    network = Simulated(links, ("hA", "hC", 4), ("hA", "hB", other_mbps), policy="predictive")
    network.run_until(4)
    assert len(network.asleep()) == cut
    assert network.happened("graft") == []
    assert network.lost_bytes() == 0


def test_predictive_counts_other_cuts_onto_the_same_detour():
    # A-C and A-D both detour over A-B, which has room for one of them.
    flows = ("hA", "hC", 3), ("hA", "hD", 3.5), ("hA", "hB", 3)
    network = Simulated("A-B:10 B-C:10 B-D:10 A-C:8 A-D:8", *flows, policy="predictive")
    network.run_until(4)
    assert network.asleep() == {"A-C"}
    assert network.happened("graft") == []


@pytest.mark.parametrize(("policy", "woken"), [("paper", {"A-C", "B-E"}), ("predictive", {"A-C"})])
def test_predictive_wakes_only_the_link_that_helps(policy, woken):
    network = Simulated(SPUR, ("hA", "hD", 4, 2), ("hB", "hC", 4.5, 2), policy=policy)
    network.run_until(6)
    assert links_in(network, "wake") == woken
    assert network.asleep() == {"B-E"}
    assert network.fluid.utilisations().max() < 0.8


def test_predictive_wakes_two_links_when_neither_helps_alone():
    links = "A-B:10 B-C:10 C-D:10 D-E:10 B-X:10 A-X:9 X-Y:9 Y-D:9 Y-Z:10 Z-B:10"
    network = Simulated(links, ("hX", "hD", 4, 2), ("hB", "hC", 4.5, 2), policy="predictive")
    network.run_until(6)
    assert links_in(network, "wake") == {"X-Y", "Y-D"}
    assert network.fluid.utilisations().max() < 0.8


def test_predictive_falls_back_on_rings_when_no_forecast_helps():
    network = Simulated(SPUR, ("hB", "hC", 8.5, 2), policy="predictive")
    network.run_until(6)
    assert network.asleep() == set()


def test_predictive_wakes_nothing_for_a_link_with_no_detour():
    network = Simulated(SPUR, ("hC", "hD", 8.5, 2), policy="predictive")
    network.run_until(6)
    assert network.asleep() == {"A-C", "B-E"}
    assert network.happened("wake") == []


def test_predictive_gives_a_link_up_once_the_load_has_passed():
    flows = ("hA", "hC", 3), ("hA", "hB", 5.5, 2, 5)
    network = Simulated(TRIANGLE, *flows, policy="predictive")
    for time_s, asleep in ((1.9, {"A-C"}), (4.9, set()), (6.5, {"A-C"})):
        network.run_until(time_s)
        assert network.asleep() == asleep


def test_loads_are_flooded_only_when_they_move():
    network = Simulated(
        TRIANGLE, ("hA", "hB", 3), ("hA", "hB", 0.1, 3), ("hA", "hB", 1, 5), policy="predictive"
    )
    heard = []
    for time_s in (2.9, 4.9, 6):
        network.run_until(time_s)
        loads = network.router("C").green.survey.loads.values()
        heard += [max(shares) for load in loads for shares in load.utilisations.values()]
    assert heard == pytest.approx([0.3, 0.3, 0.41], abs=0.002)


def test_a_load_is_flooded_by_the_far_end_if_the_near_one_runs_plain_ospf():
    network = Simulated(TRIANGLE, ("hA", "hB", 3), policy="predictive", routers={"A": "stock-bird"})
    network.run_until(2)
    view = network.router("C").green.view()
    assert max(view.load(link) for link in view.graph.links) == pytest.approx((0.3, 0), abs=0.002)


@pytest.mark.parametrize("policy", ["adaptive", "predictive"])
def test_a_link_stops_flapping(policy):
    paper = transitions(TRIANGLE, FLAPPING, "paper")
    assert paper >= 20
    assert 2 <= transitions(TRIANGLE, FLAPPING, policy) <= paper / 3


def test_adaptive_is_the_papers_policy_until_something_flaps():
    flows = ("hA", "hC", 1), ("hA", "hC", 3, 6, 9), ("hA", "hB", 5, 6, 9)
    seen = []
    for policy in ("paper", "adaptive"):
        network = Simulated(TRIANGLE, *flows, policy=policy)
        network.run_until(12)
        seen.append([(e.time_s, e.link) for kind in ("sleep", "wake") for e in network.happened(kind)])
    assert len(seen[0]) == 6
    assert seen[0] == seen[1]


def test_a_damper_doubles_with_each_flap_and_forgets():
    damper = Damper(GreenSettings())
    for now in (0, 0.1):
        damper.rest(now)
        damper.disturb(now)
    assert damper.safeguard_s(0.1) == pytest.approx(4, rel=0.01)
    damper.rest(1)
    damper.disturb(200)
    assert damper.safeguard_s(200) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("policy", "cut_off"), [("paper", True), ("protected", False)])
def test_protected_needs_no_link_to_wake_after_a_failure(policy, cut_off):
    links = "A-B:10 B-C:10 C-D:10 D-A:9 A-C:8"
    network = Simulated(links, ("hA", "hB", 1), policy=policy, power="measured")
    network.run_until(2)
    assert network.asleep() == ({"A-C", "D-A"} if cut_off else {"A-C"})
    network.apply(Change(2, "cut", True, (0,)))
    network.run_until(3)
    outage_s = network.lost_bytes() * 8 / 1e6
    assert (outage_s > network.plan.power.wake_s(10e6)) == cut_off
