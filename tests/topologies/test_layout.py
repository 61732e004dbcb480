import math
from itertools import combinations

import pytest

from topologies import Link, Network, Router, Topology, load_topology
from topologies.layout import positions


def ring(count):
    links = tuple(Link(f"l{n}", str(n), str((n + 1) % count), 1e9) for n in range(count))
    return Topology("ring", tuple(Router(str(n)) for n in range(count)), links)


def nearest_share(points):
    distances = [math.dist(a, b) for a, b in combinations(points.values(), 2)]
    return min(distances) / max(distances)


def test_the_map_is_geographic_and_routers_in_one_city_are_apart():
    points = positions(load_topology("garr-g"))
    assert points["MI-1"][1] > points["RM-1"][1] > points["CT"][1]
    assert points["TO"][0] < points["BO"][0] < points["LE"][0]
    assert nearest_share(points) > 0.02
    assert points == positions(load_topology("garr-g"))


def test_a_ring_without_coordinates_is_round():
    points = positions(ring(12))
    assert math.dist(points["0"], points["6"]) > 3 * math.dist(points["0"], points["1"]) > 0


def test_an_unplaced_node_lies_between_its_neighbours():
    links = (Link("1", "a", "lan", 1e9), Link("2", "b", "lan", 1e9))
    points = positions(
        Topology("t", (Router("a", 0, 0), Router("b", 0, 10), Router("alone")), links, (Network("lan"),))
    )
    assert points["lan"] == pytest.approx((5, 0))
    assert points["alone"][0] > points["b"][0]


@pytest.mark.parametrize(
    "topology", [Topology("one", (Router("a"),), ()), ring(2), ring(400)], ids=["1", "2", "400"]
)
def test_every_node_gets_a_point_of_its_own(topology):
    points = set(positions(topology).values())
    assert len(points) == len(topology.routers)
    assert all(math.isfinite(x + y) for x, y in points)
