import pytest

from topologies import Link, Router, Topology, load_topology
from topologies.scale import choose_scale, scale_warnings


@pytest.mark.parametrize(
    ("bps", "scale"), [(10e6, 1), (100e6, 1), (622e6, 5), (2.5e9, 20), (9.92e9, 100), (400e9, 5000)]
)
def test_the_scale_is_round_and_follows_the_fastest_link(bps, scale):
    links = (Link("1", "a", "b", bps), Link("2", "a", "b", 1e6))
    assert choose_scale(Topology("t", (Router("a"), Router("b")), links)) == scale


def test_links_too_slow_for_ospf_are_named():
    garr = load_topology("garr-g")
    assert scale_warnings(garr, choose_scale(garr)) == []
    (warning,) = scale_warnings(garr, 1000)
    assert "3 links" in warning
    assert "'FI--Fi'" in warning
    assert "531 or less" in warning
    assert scale_warnings(garr, 531) == []
