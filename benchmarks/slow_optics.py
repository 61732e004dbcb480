"""Fails each awake link in turn, with field timers and ports that take 10 s, under OSPF and a policy.

python -m benchmarks.slow_optics TOPOLOGY DEMANDS [--policy guarded] [--from-h 12]
sudo .venv/bin/python -m benchmarks.slow_optics TOPOLOGY DEMANDS --engine mininet --link NAME [--link NAME]...

In Mininet a flow's outage is a whole number of its packets, and a thin flow sends only a few each second.
`--probe` times it to 2 ms instead, with probes from the link's ends and no other traffic.
"""

import argparse
import random
import tempfile
import time

from benchmarks.probe import outage_s
from testbed import Scenario, run
from testbed.emulation import Emulation, wait_until
from testbed.planning import make_plan
from testbed.simulation import Simulation

FAIL_S, END_S, WAKE_S = 45, 65, 10


def asleep_at_the_failure(scenario: Scenario, policy: str) -> set[str]:
    simulation = Simulation(make_plan(scenario.replace(engine="sim")), policy)
    simulation.converge()
    simulation.run_until(FAIL_S)
    links = zip(simulation.plan.topology.links, simulation.network.links, strict=True)
    return {link.name for link, ends in links if not any(end.awake for end in ends)}


def wait_for_the_cuts(emulation: Emulation, calm_s: float) -> None:
    """Until links sleep, and no more follow. One that still drains is awake, but would show no outage."""
    states, since = {}, time.monotonic()

    def have_ended() -> bool:
        nonlocal states, since
        if (latest := emulation.link_states()) != states:
            states, since = latest, time.monotonic()
        return "asleep" in states.values() and time.monotonic() > since + calm_s

    wait_until(have_ended, "the cuts to end", timeout_s=FAIL_S + 2 * calm_s, interval_s=0.2)


def probed_s(scenario: Scenario, policy: str, name: str) -> float:
    plan = make_plan(scenario.replace(engine="mininet"))
    link = next(link for link in plan.topology.links if link.name == name)
    ends, rng = (link.source, link.target), random.Random(1)
    others = [router.name for router in plan.routers if router.name not in ends]
    pairs = [ends, *((end, other) for end in ends for other in rng.sample(others, 3))]
    with Emulation(plan, policy, breakable=[name]) as emulation:
        emulation.start()
        if policy != "ospf":
            emulation.start_green()
            wait_for_the_cuts(emulation, 2 * scenario.green.drain_s)
        if emulation.link_states()[name] != "awake":
            raise SystemExit(f"{name} sleeps when there is no traffic")
        return outage_s(emulation, pairs, lambda: emulation.cables.set_cut(emulation.link(name), True), 2.0)


def slow(topology: str, demands: str, from_h: float = 12, engine: str = "sim") -> Scenario:
    given = {"topology": topology, "demands": demands, "from_h": from_h, "engine": engine}
    return Scenario.load(**given, timers="field", wake_s=WAKE_S, hours=END_S / 3600)


def failed(scenario: Scenario, policy: str, name: str) -> list[dict[str, float]]:
    """Plain OSPF's figures, and the policy's."""
    failing = scenario.replace(faults=[{"kind": "link-down", "link": name, "at_h": FAIL_S / 3600}])
    with tempfile.TemporaryDirectory() as scratch:
        runs = run(failing, [policy], out=scratch, report=False, quiet=True).summary["runs"]
    return [each | {"outage_s": each["faults"][0]["worst_outage_s"] or 0.0} for each in runs.values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topology")
    parser.add_argument("demands")
    parser.add_argument("--policy", default="guarded")
    parser.add_argument("--from-h", type=float, default=12)
    parser.add_argument("--engine", default="sim", choices=("sim", "mininet"))
    parser.add_argument("--link", action="append", help="fail only these")
    parser.add_argument("--probe", action="store_true")
    args = parser.parse_args()
    scenario = slow(args.topology, args.demands, args.from_h, args.engine)
    asleep, extra_s = asleep_at_the_failure(scenario, args.policy), {}
    print(f"Asleep in the simulator: {', '.join(sorted(asleep))}")
    for name in args.link or [k.name for k in make_plan(scenario).topology.links if k.name not in asleep]:
        if args.probe:
            plain_s, green_s = (probed_s(scenario, policy, name) for policy in ("ospf", args.policy))
            extra_s[name] = green_s - plain_s
            print(f"{name:12} outage {1000 * plain_s:6.0f} ms, against {1000 * green_s:6.0f} ms", flush=True)
            continue
        plain, green = failed(scenario, args.policy, name)
        plain_s, green_s = plain["outage_s"], green["outage_s"]
        extra_s[name] = green_s - plain_s
        print(
            f"{name:12} outage {1000 * plain_s:6.0f} ms, against {1000 * green_s:6.0f} ms; loss "
            f"{plain['loss_pct']:.3f}%, against {green['loss_pct']:.3f}%; {green['transitions']} transitions",
            flush=True,
        )
    worst = max(extra_s, key=extra_s.__getitem__)
    print(f"{len(extra_s)} links. The outage is longer by at most {1000 * extra_s[worst]:.0f} ms ({worst})")


if __name__ == "__main__":
    main()
