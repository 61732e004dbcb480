"""gospfd as an operator meets it: its command line, signals, crashes and keys."""

import json
import os
import signal
import stat
from dataclasses import replace
from pathlib import Path

import pytest

from controller.daemon.config import render_config
from controller.wire.auth import Algorithm, Key
from testbed.emulation import Emulation, wait_until
from tests.emulation.probes import GOSPFD, running, show, wait_for
from tests.networks import TRIANGLE, plan_of

pytestmark = pytest.mark.emulation

ORDINARY = """\
hostname ospfd
password zebra
log stdout
!
interface eth0
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 4
 bandwidth 10
interface eth1
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 4
 bandwidth 8
!
router ospf
 passive-interface eth2
 network 10.0.0.0/8 area 0
line vty
"""


def is_up(network, router, interface):
    return "UP" in json.loads(network.run(router, "ip", "-j", "link", "show", interface))[0]["flags"]


def wait_for_own_sleep(network, router, interface):
    """A link counts as asleep as soon as either end is."""
    wait_until(lambda: not is_up(network, router, interface), f"{router} to set {interface} down")


def ospf_routes(network, router):
    return {
        route["dst"]
        for route in json.loads(network.run(router, "ip", "-j", "route", "show", "proto", "ospf"))
    }


def wait_for_packets(network, router, count):
    wait_until(lambda: show(network, router, "counters")["accepted"] > count, f"Hellos to reach {router}")


def test_an_ordinary_ospfd_conf_runs_and_sigterm_leaves_links_awake_and_no_routes(tmp_path):
    (tmp_path / "ospfd.conf").write_text(ORDINARY)
    console = tmp_path / "console"
    with Emulation(plan_of(TRIANGLE), "paper") as network:
        for name in "BC":
            network.router(name).start_green(0)
            network.router(name).start()
        command = [GOSPFD, "-f", str(tmp_path / "ospfd.conf"), "--socket", str(console)]
        daemon = network.node("A").spawn(command, tmp_path / "log")
        wait_for_own_sleep(network, "A", "eth1")
        wait_until(lambda: "10.255.0.3" in ospf_routes(network, "A"), "a route to C")
        assert stat.S_IMODE(console.stat().st_mode) == 0o600
        assert "MCST_CUT" in network.run("A", GOSPFD, "--socket", str(console), "-c", "show ip ospf mcst")
        daemon.terminate()
        assert daemon.wait(10) == 0
        assert is_up(network, "A", "eth1")
        assert ospf_routes(network, "A") == set()
        assert not console.exists()
        wait_for(network, "A-C", "awake")


def test_an_agent_that_was_killed_puts_its_links_and_routes_right():
    with running(plan_of(TRIANGLE)) as network:
        wait_for_own_sleep(network, "A", "eth1")
        network.router("A").crash()
        network.run(
            "A", "ip", "route", "add", "192.0.2.0/24", "via", "10.0.0.2", "proto", "ospf", "metric", "20"
        )
        network.run("A", "ip", "link", "set", "eth2", "down")
        assert not is_up(network, "A", "eth1")
        network.router("A").start()
        wait_for(network, "A-C", "awake")
        assert "192.0.2.0/24" not in ospf_routes(network, "A")
        assert not is_up(network, "A", "eth2"), "the operator shut this one"
        network.run("A", "ip", "link", "set", "eth2", "up")
        network.wait_for_routes()
        wait_for(network, "A-C", "asleep")


def test_keys_change_with_no_adjacency_lost_and_never_show():
    plan = plan_of("A-B:10", ospf={"authentication": "md5", "hello_s": 0.1, "dead_s": 1})
    new = Key(2, b"the-second-secret", Algorithm.HMAC_SHA_256)
    with Emulation(plan, "paper") as network:
        network.start()
        old = network.router("A").settings.ospf.interfaces[1].authentication.keys[0]

        def sequences():
            return [lsa["sequence"] for lsa in show(network, "A", "database")["lsas"]]

        before = sequences()
        for name, keys in (("A", (old, new)), ("B", (old, new)), ("A", (new,)), ("B", (new,))):
            router = network.router(name)
            ospf = router.settings.ospf
            changed = (
                i if i.passive else replace(i, authentication=replace(i.authentication, keys=keys))
                for i in ospf.interfaces
            )
            settings = replace(router.settings, ospf=replace(ospf, interfaces=tuple(changed)))
            (router.site.folder / "gospfd.conf").write_text(render_config(settings))
            os.kill(router.processes["gospfd"].pid, signal.SIGHUP)
            # More Hellos than a dead interval holds must get through, each way.
            goal = {end: show(network, end, "counters")["accepted"] + 25 for end in "AB"}
            for end, count in goal.items():
                wait_for_packets(network, end, count)
        assert sequences() == before
        seen = "".join(log.read_text() for log in network.logs.iterdir())
        seen += network.ask("A", "show ip ospf interface")
        assert seen.count("keys reloaded") == 4
        assert old.secret.decode() not in seen
        assert new.secret.decode() not in seen


def test_a_hundred_cycles_lose_no_packet_and_keep_addresses_routes_and_shaping():
    quick = {"sample_s": 0.05, "safeguard_s": 0.05, "drain_s": 0.1, "widen_s": 0}
    plan = plan_of(TRIANGLE, green=quick)
    with Emulation(plan, f"{Path(__file__).with_name('restless.py')}:Restless") as network:
        network.start()

        def setup():
            commands = ("ip -4 -br address", "ip route", "tc class show dev eth1")
            return [network.run(router, *command.split()) for router in "AC" for command in commands]

        before = setup()
        flows = [network.start_flow("hA", "hC", 1e6), network.start_flow("hC", "hA", 1e6)]
        network.start_green()
        sleeps = []

        def cycled():
            sleeps.extend(event for event in network.events(0) if event.kind == "sleep" and event.router == 0)
            return len(sleeps) >= 100

        wait_until(cycled, "100 cycles", 120)
        for flow in flows:
            (outcome,) = network.stop_flows(flow)
            assert outcome.received_packets == outcome.sent_packets > 1000
        network.ask("A", "green reset")
        wait_until(lambda: setup() == before, "addresses, routes and shaping to be as they were")
