import numpy as np

from analysis.graph import Graph
from topologies import Host, Link, Network, Router, Topology
from traffic import Flow

GRAPH = Graph(
    Topology(
        "mixed",
        tuple(map(Router, "ABCD")),
        (
            Link("fast", "A", "B", 10e9, cost=10, reverse_cost=70),
            Link("slow", "A", "B", 1e9),
            Link("b", "B", "lan", 10e9),
            Link("c", "C", "lan", 1e9),
        ),
        (Network("lan"),),
        (Host("pc", "C"),),
    )
)
PAIRS = GRAPH.flow_ends([Flow("A", "pc"), Flow("pc", "A"), Flow("A", "D")])


def test_a_path_takes_the_cheaper_parallel_link_and_crosses_a_network_in_one_hop():
    cost, hops = GRAPH.path_lengths(np.ones(4, bool), PAIRS)
    np.testing.assert_equal(cost, [20, 170, np.nan])
    np.testing.assert_equal(hops, [2, 2, np.nan])


def test_parallel_links_protect_each_other():
    assert GRAPH.bridges(np.ones(4, bool)) == {2, 3}
    assert GRAPH.bridges(np.array([False, True, True, True])) == {1, 2, 3}
