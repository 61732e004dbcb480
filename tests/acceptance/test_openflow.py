"""gospfd as the controller of Open vSwitch bridges."""

import json
import re
import socket

import pytest

from testbed.emulation import Emulation, wait_until
from tests.emulation.probes import ping, running, wait_for
from tests.networks import plan_of

pytestmark = pytest.mark.emulation

QUICK = {"ospf": {"hello_s": 0.25, "dead_s": 1}, "green": {"reset_s": 0.3, "safeguard_s": 0.2}}


@pytest.fixture(scope="module")
def switches():
    """A holds the network's gateway address, so its hosts reach B by a turn at A. B-D is outside the tree."""
    plan = plan_of("A-lan:20 B-lan:10 A-D:10 B-D:2 D-E:1", forwarding="openflow", **QUICK)
    with running(plan, breakable=["A-lan"]) as network:
        yield network


@pytest.fixture
def network(switches):
    wait_for(switches, "B-D", "asleep")
    return switches


def test_the_switch_routes_and_the_kernel_does_not(network):
    assert network.run("A", "ip", "route").split()[:3] == ["default", "dev", "ovs0"]
    assert re.search(
        r"nw_dst=10.255.0.4 actions=dec_ttl,set_field:\S+->eth_src", network.ask("A", "show flows")
    )
    assert "ttl=254" in ping(network, "hlan", "hB")
    assert "DUP" not in network.run("hE", "ping", "-c3", "-i0.1", "-w5", str(network.node("D").address))
    ping(network, "B", "E")
    network.run("hlan", "ping", "-c1", "-w5", str(network.plan.networks[0].gateway))
    expired = network.run("hE", "ping", "-c1", "-w2", "-t2", str(network.node("hA").address), check=False)
    assert "Time to live exceeded" in expired


def test_shaping_binds_and_a_full_link_does_not_stop_the_others(network):
    meter = network.sampler()
    flood = network.start_flow("hD", "hE", 3e6)
    beside = network.start_flow("hD", "hA", 2e6)
    start_s, before = meter.sample()

    def later():
        now_s, samples = meter.sample()
        return now_s > start_s + 1.5 and (now_s, samples)

    end_s, after = wait_until(later, "the queue to be full for a while")
    at = next(n for n, sample in enumerate(after) if (sample.link, sample.end) == (network.link("D-E"), 0))
    assert 8 * (after[at].tx_bytes - before[at].tx_bytes) / (end_s - start_s) == pytest.approx(1e6, rel=0.1)
    assert after[at].ospf_bytes > before[at].ospf_bytes
    (full,), (free,) = network.stop_flows(flood), network.stop_flows(beside)
    assert full.received_packets < full.sent_packets
    assert free.received_packets == free.sent_packets > 0


def test_a_switch_outlives_its_agent_and_the_next_agent_wakes_its_ports(network):
    b = network.router("B")

    def is_down():
        return "PORT_DOWN" in b.switch.ofctl("dump-ports-desc", "eth1")

    wait_until(is_down, "B's own end to sleep")
    ping(network, "hB", "B")  # Only the agent can learn a MAC address.
    b.crash()
    assert "in_port=eth1" in b.switch.ofctl("dump-flows", "table=2")
    assert is_down()
    ping(network, "hB", "B")
    b.start()
    wait_until(lambda: "eth1 was left asleep" in b.site.log.read_text(), "the new agent to wake the port")
    network.wait_for_routes()
    wait_until(is_down, "B's own end to sleep again")
    b.stop()
    assert not is_down()
    assert (int(network.node("E").address), 32) not in b.prefixes()
    b.start()
    network.wait_for_routes()


def test_the_gateway_address_moves_when_its_holder_is_cut_off(network):
    ping(network, "hlan", "hE")
    network.cables.set_cut(network.link("A-lan"), True)
    wait_for(network, "B-D", "awake")
    ping(network, "hlan", "hE")
    (entry,) = json.loads(
        network.run("hlan", "ip", "-j", "neighbour", "show", str(network.plan.networks[0].gateway))
    )
    assert entry["lladdr"] == network.network.cables[network.link("B-lan")].ends[0].mac
    network.cables.set_cut(network.link("A-lan"), False)


def test_ecmp_spreads_flows_over_a_group():
    plan = plan_of("A-B:10 A-C:10 B-D:10 C-D:10", forwarding="openflow", ospf={"ecmp": True})
    with Emulation(plan, "ospf") as network:
        network.start()

        def buckets():
            return re.findall(r"output:(\w+)", network.ask("A", "show groups"))

        wait_until(
            lambda: sorted(buckets()) == ["eth0", "eth1"], lambda: f"one group of two, not {buckets()}"
        )
        meter = network.sampler()
        meter.sample()
        with network.node("hA").entered():
            for port in range(40000, 40064):
                with pytest.raises(ConnectionRefusedError):
                    socket.create_connection((str(network.node("hD").address), port), 5)
        sent = [s.tx_bytes - s.ospf_bytes for s in meter.sample()[1] if s.link < 2 and s.end == 0]
        assert min(sent) > sum(sent) / 8
