"""The loop-free order, between simulated routers."""

import random
from contextlib import contextmanager
from dataclasses import replace
from itertools import permutations

import pytest

from controller.ospf.ordering import Ordering
from controller.wire import order
from testbed.simulation.paths import trace
from tests.networks import RING, TRIANGLE, Simulated

LADDER = "A-B:10 B-C:10 C-D:10 E-F:10 F-G:10 G-H:10 A-E:10 B-F:9 C-G:9 D-H:9 A-F:8 C-H:7"


def restarted(network, names, **ospf):
    for name in names:
        node = network.node(name)
        node.settings = replace(node.settings, ospf=replace(node.settings.ospf, **ospf))
    for node in network.network.nodes:
        network.network.start(node)
    network.converge()
    return network


@contextmanager
def stalled(network, name):
    """Its daemon gets no CPU. Its kernel forwards, and keeps what arrives."""
    node, router, kept = network.node(name), network.router(name), []
    router.receive, router.poll = lambda _, *packet: kept.append(packet), lambda *_: []
    yield
    del router.receive, router.poll
    for packet in kept:
        router.receive(network.network.now, *packet)
    network.network.poll_soon(node)


def undelivered(network, until_s):
    """How the paths between hosts ever fail, looked at in every millisecond."""
    found = set()
    while network.time_s < until_s:
        network.run_until(network.time_s + 0.001)
        pairs = permutations(network.plan.hosts, 2)
        found |= {trace(network.plan, network.network, *pair).end for pair in pairs}
    return found - {"delivered"}


@pytest.mark.parametrize(("order_step_s", "faults"), [(0.04, set()), (0, {"loop"})])
def test_only_the_order_keeps_a_cut_from_looping(order_step_s, faults):
    network = restarted(Simulated(RING, delay_s=0.005), "ABCDEF", order_step_s=order_step_s)
    assert undelivered(network, 0.7) == faults
    assert network.asleep() == {"F-A"}


@pytest.mark.parametrize("seed", range(8))
def test_many_cuts_lose_nothing_though_routers_run_late(seed):
    network, chance = Simulated(LADDER), random.Random(seed)
    network.run_until(0.2)
    for _ in range(2):
        faults = undelivered(network, network.time_s + chance.uniform(0, 0.06))
        with stalled(network, chance.choice("ABCDEFGH")):
            faults |= undelivered(network, network.time_s + chance.uniform(0.1, 0.3))
        assert faults == set()
    assert undelivered(network, 1.4) == set()
    assert len(network.asleep()) == 5


def test_an_idle_link_sleeps_only_once_the_other_end_has_moved_its_routes():
    network = Simulated(TRIANGLE)
    network.run_until(0.21)
    with stalled(network, "C"):
        assert undelivered(network, 0.8) == set()
        assert network.happened("sleep") == []
    network.run_until(0.95)
    assert network.asleep() == {"A-C"}


@pytest.mark.parametrize(("lost", "asleep_by_s"), [(1, 0.9), (1000, 1.25)])
def test_a_lost_answer_is_asked_for_again_but_not_for_ever(monkeypatch, lost, asleep_by_s):
    network, receive, left = Simulated(RING), Ordering.receive, [lost]

    def lossy(ordering, neighbour, lsa):
        left[0] -= lsa.ls_id == order.ANSWER
        if lsa.ls_id != order.ANSWER or left[0] < 0:
            receive(ordering, neighbour, lsa)

    monkeypatch.setattr(Ordering, "receive", lossy)
    network.run_until(asleep_by_s)
    assert network.asleep() == {"F-A"}
    assert undelivered(network, asleep_by_s + 0.01) == set()
    assert ("questions_unanswered" in network.router("A").ospf.counters) == (lost > 1)


def test_a_router_that_only_acknowledges_the_question_holds_up_no_cut():
    network = restarted(Simulated(RING), "BE", order_step_s=0)
    assert undelivered(network, 0.5) == set()
    assert network.asleep() == {"F-A"}
