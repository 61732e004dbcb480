import pytest

from controller.actions import NextHop
from testbed import Scenario, run
from testbed.simulation.paths import prefixes_of
from tests.networks import TRIANGLE, Simulated


def summary(tmp_path, name="garr-g", **keys):
    out = tmp_path / str(len(list(tmp_path.iterdir())))
    return run(Scenario.load(name, engine="sim", **keys), out=out, report=False, quiet=True).summary["runs"]


def test_the_garr_g_day_needs_its_grafts_and_the_week_saves_more(tmp_path):
    day = summary(tmp_path)
    assert day["ospf"]["energy_j"] == pytest.approx(2998, abs=1)
    assert day["ospf"]["max_utilisation"] == pytest.approx(0.68, abs=0.005)
    assert day["paper"]["saving_pct"] >= 31
    assert day["paper"]["loss_pct"] == 0
    assert summary(tmp_path, green={"graft": False})["paper"]["loss_pct"] > 1
    sunday = summary(tmp_path, profile="weekly", from_h=144)
    assert sunday["paper"]["saving_pct"] > day["paper"]["saving_pct"]


def test_the_same_seed_gives_the_same_bytes(tmp_path):
    def files(name, seed):
        faults = [{"kind": "control-loss", "at_h": 0, "loss": 0.2}]
        scenario = Scenario.load(
            "lab-graft", engine="sim", seed=seed, faults=faults, ospf={"authentication": "md5"}
        )
        folder = run(scenario, out=tmp_path / name, report=False, quiet=True).folder
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}

    assert files("a", 1) == files("b", 1) != files("c", 2)


def test_udp_fills_the_queue_and_then_loses_the_excess():
    network = Simulated("A-B:10 B-C:10", ("hA", "hC", 15), ("hB", "hC", 10), policy="ospf")
    network.run_until(10)
    # A-B passes 10 of 15, and B-C half of each 10 that it is offered. Each queues a quarter second.
    assert network.lost_bytes() == pytest.approx((15 * 10 - 2 * 10 * 0.25) * 1e6 / 8, rel=1e-3)
    assert network.fluid.received * 8 / 10 == pytest.approx([5e6, 5e6], rel=1e-3)


def test_a_short_burst_waits_in_the_queue():
    network = Simulated("A-B:10", ("hA", "hB", 12, 1, 2), policy="ospf")
    network.run_until(3)
    assert network.lost_bytes() == 0
    assert network.fluid.received == pytest.approx([1.5e6])


def test_tcp_slows_down_and_loses_nothing():
    network = Simulated("A-B:10", ("hA", "hB", 15), ("hA", "hB", 15), policy="ospf", transport="tcp")
    network.run_until(4)
    assert network.lost_bytes() == 0
    assert network.fluid.sent * 8 / 4 == pytest.approx([5e6, 5e6], rel=0.01)


@pytest.mark.parametrize("end", ["loop", "black hole"])
def test_traffic_follows_the_routers_own_tables(end):
    network = Simulated("A-B:10 B-C:10", ("hA", "hC", 1), policy="ospf")
    back = NextHop("eth0", network.node("A").interfaces["eth0"].address)
    network.node("B").table[prefixes_of(network.plan.hosts[2])[0]] = (back,) if end == "loop" else ()
    network.network.changed_nodes.add(1)
    network.run_until(1)
    assert (network.fluid.paths[0].end, network.lost_bytes()) == (end, 125_000)


def test_link_delay_slows_convergence():
    near, far = (Simulated(TRIANGLE, policy="ospf", delay_s=delay_s).converged_s for delay_s in (0.001, 0.05))
    assert far > near + 0.2


def test_each_fault_is_reported_with_its_outage(tmp_path):
    faults = summary(tmp_path, "faults")["paper"]["faults"]
    assert [fault["fault"].split()[0] for fault in faults] == [
        "link-down",
        "link-silent",
        "control-loss",
        "router-crash",
        "partition",
    ]
    assert 0 < faults[0]["worst_outage_s"] < 0.5 < 3 <= faults[1]["worst_outage_s"] < 4.5


def test_the_abilene_week_keeps_its_costs_and_loses_nothing_at_load_1(tmp_path, shared_data):
    files = {"topology": shared_data / "abilene/links.csv", "demands": shared_data / "abilene/week.csv"}
    paper = summary(tmp_path, **files)["paper"]
    assert paper["span_s"] == 168
    assert 11 <= paper["mean_links_awake"] < 12
    assert paper["loss_pct"] <= 0.01


@pytest.mark.parametrize("name", ["DialtelecomCz", "Interoute"])
def test_untidy_zoo_networks_run(tmp_path, shared_data, name):
    runs = summary(tmp_path, topology=shared_data / f"zoo/{name}.gml", hours=2)
    assert runs["paper"]["saving_pct"] > 5
    assert runs["ospf"]["loss_pct"] == 0
