import numpy as np
import pytest

from testbed import InputError, Scenario, run
from testbed.faults import Change
from testbed.simulation import simulation_of
from testbed.simulation.hypnos import choose
from tests.networks import TRIANGLE, plan_of, topology_of


@pytest.mark.parametrize(
    ("links", "mbps", "asleep"),
    [
        (TRIANGLE, [0.002, 0.001, 0.003], {1}),  # the least loaded, though it is in the tree
        (TRIANGLE, [0, 0, 0], {2}),  # of equals, the slowest
        (TRIANGLE, [8.5, 1, 0], set()),  # A has no room to spare
        (TRIANGLE, [1, 1, 1], set()),  # beyond the budget
        ("A-B:10 B-C:10", [0, 0], set()),
        ("A-B:10 A-lan:10 B-lan:10", [0.001, 0, 0], {0}),
    ],
)
def test_which_links_sleep(links, mbps, asleep):
    load_bps = np.array([[rate * 1e6, 0] for rate in mbps])
    assert choose(topology_of(links), load_bps, set(range(len(mbps)))) == asleep


def asleep_at(simulation, time_s):
    simulation.run_until(time_s)
    return [index for index, ends in enumerate(simulation.network.links) if not any(e.awake for e in ends)]


def test_links_sleep_and_wake_with_the_load_and_nothing_is_lost():
    flows = ("hA", "hB", 0.01), ("hB", "hC", 0.01), ("hA", "hC", 0.005), ("hA", "hC", 4, 2, 4)
    simulation = simulation_of(plan_of(TRIANGLE, *flows), "hypnos")
    simulation.converge()
    assert [asleep_at(simulation, time_s) for time_s in (1.9, 3.9, 6)] == [[2], [], [2]]
    simulation.fluid.catch_up()
    assert simulation.fluid.received == pytest.approx(simulation.fluid.sent)


def test_a_failure_wakes_the_link_that_mends_the_split():
    simulation = simulation_of(plan_of(TRIANGLE, ("hA", "hB", 1)), "hypnos")
    simulation.converge()
    assert asleep_at(simulation, 1) == [2]
    simulation.apply(Change(1, "cut", True, (0,)))
    assert asleep_at(simulation, 2) == []
    assert simulation.fluid.paths[0].end == "delivered"


def test_it_runs_only_in_the_simulator(tmp_path):
    scenario = Scenario.load("garr-g", hours=1)
    with pytest.raises(InputError, match="only with `--engine sim`"):
        run(scenario, ["hypnos"], out=tmp_path / "a")
    result = run(scenario.replace(engine="sim"), ["hypnos"], out=tmp_path / "b", report=False, quiet=True)
    assert 47 < result.summary["runs"]["hypnos"]["mean_links_awake"] < 70
