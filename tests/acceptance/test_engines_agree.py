"""Random scenarios in both engines. Each tolerance is derived from what the two model differently.

The flows are UDP, because the simulator's TCP has no timers. See docs/simulator.md.
"""

import pytest
from pytest import approx

from testbed import run
from tests.acceptance.random_scenarios import (
    CAPACITIES_MBPS,
    DURATION_S,
    HELLO_S,
    TROUBLES,
    random_scenario,
)

SAMPLE_S = 0.2
TIMING_S = 2 * HELLO_S + SAMPLE_S + 0.1
"""How far one reaction can move. Timers have other phases: a Hello at each end of an adjacency, and the
sample that sees the load. Real routers also take time, for which a run that is on time leaves 0.1 s."""
LINK_W = 2 * (0.8 - 0.016)


def figures(scenario, engine, out):
    result = run(scenario.replace(engine=engine), ["paper"], out=out / engine, report=False, quiet=True)
    return result.summary["runs"]


def disagreements(scenario, simulated, real):
    """Each figure that is too far apart, with both values."""
    demand_bytes = simulated["requested_bytes"] / DURATION_S
    # Mininet's lead-in has filled an overloaded queue by time 0, and the simulator's starts empty.
    queue_bytes = scenario.buffer_s * max(CAPACITIES_MBPS) * 1e6 / 8 * (simulated["max_utilisation"] > 0.99)
    # Without a fault, only a graft can move.
    moved_s = TIMING_S if scenario.faults else SAMPLE_S * (simulated["max_utilisation"] > 0.8)
    loss_pct = 100 * (moved_s * demand_bytes + queue_bytes) / simulated["requested_bytes"]
    # The second term is the energy of moving bits, of which the two carry different amounts.
    energy_j = simulated["transitions"] * TIMING_S / 2 * LINK_W + 0.01 * simulated["energy_j"]
    pairs = {
        "loss": (simulated["loss_pct"], real["loss_pct"], loss_pct),
        "energy": (simulated["energy_j"], real["energy_j"], energy_j),
    }
    for one, other in zip(simulated["faults"], real["faults"], strict=True):
        pairs["outage"] = one["worst_outage_s"], other["worst_outage_s"], TIMING_S
    return {name: (a, b) for name, (a, b, apart) in pairs.items() if b != approx(a, abs=apart)}


@pytest.mark.emulation
@pytest.mark.parametrize("seed", range(len(TROUBLES)), ids=TROUBLES)
def test_loss_outage_and_energy_agree(tmp_path, seed):
    scenario = random_scenario(seed, tmp_path)
    simulated, real = figures(scenario, "sim", tmp_path), figures(scenario, "mininet", tmp_path)
    assert {name: disagreements(scenario, simulated[name], real[name]) for name in real} == {
        "ospf": {},
        "paper": {},
    }


def test_the_comparison_tells_different_runs_apart(tmp_path):
    scenario = random_scenario(TROUBLES.index("partition"), tmp_path)
    (fault,) = scenario.faults
    brief = scenario.replace(faults=[fault.model_dump() | {"until_h": fault.at_h + 0.1}])
    long, short = figures(scenario, "sim", tmp_path / "long"), figures(brief, "sim", tmp_path / "short")
    assert disagreements(scenario, long["ospf"], short["ospf"]).keys() >= {"loss", "outage"}
    assert "energy" in disagreements(scenario, long["ospf"], long["paper"])
