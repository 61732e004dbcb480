"""Fails each tree link that has a substitute, while the others sleep, and times the outage. Needs root.

sudo .venv/bin/python -m benchmarks.tree_failure [TOPOLOGY] [--link NAME]...
"""

import argparse
import random
import time
from collections.abc import Sequence
from statistics import median

import networkx as nx

from benchmarks.probe import outage_s
from controller.addresses import dotted
from controller.waits import ResetWaits
from testbed import Scenario
from testbed.emulation import Emulation, wait_until
from testbed.plan import Plan
from testbed.planning import make_plan
from testbed.simulation import Simulation

OTHER_PAIRS = 3
WATCH_S = 1.5
REST_S = 1.0
"""Routers tell of a link's sleep a little after it. That flood should be over before the next failure."""


def tree_of(plan: Plan) -> set[str]:
    """Only these get a mid-point to fail at, which would slow the waking of the others."""
    simulation = Simulation(plan, "paper")
    simulation.converge()
    tree = simulation.network.nodes[0].router.green.integrity.tree
    return {plan.names_by_address[dotted(link.id)] for link in tree}


def measure(plan: Plan, names: Sequence[str] = ()) -> dict[str, float]:
    """The outage after each of these links, or else after each that has a substitute, in seconds."""
    links, rng = plan.topology.links, random.Random(1)
    bridges = set(map(frozenset, nx.bridges(nx.MultiGraph((link.source, link.target) for link in links))))
    outages, breakable = {}, tree_of(plan)
    failing = [k for k in links if k.name in breakable and frozenset((k.source, k.target)) not in bridges]
    if strange := set(names) - {link.name for link in failing}:
        raise SystemExit(f"not a tree link with a substitute: {', '.join(sorted(strange))}")
    green = plan.scenario.green
    calm_s = ResetWaits(green.reset_s, green.safeguard_s, plan.scenario.ospf.dead_s).calm_s
    with Emulation(plan, "paper", breakable=breakable) as emulation:
        emulation.start()
        emulation.start_green()

        def awake() -> set[str]:
            return {name for name, state in emulation.link_states().items() if state != "asleep"}

        wait_until(lambda: len(awake()) == len(plan.routers) - 1, "only the tree to be awake")
        tree = [link for link in links if link.name in awake()]
        for link in [link for link in failing if not names or link.name in names]:
            # More resets in a row would back off, and in the end keep every link awake.
            time.sleep(calm_s if outages and not len(outages) % ResetWaits.PROMPT else REST_S)
            rest = nx.Graph((other.source, other.target) for other in tree)
            rest.remove_edge(link.source, link.target)
            sides = [sorted(nx.node_connected_component(rest, end)) for end in (link.source, link.target)]
            pairs = [(link.source, link.target)] + [
                (rng.choice(sides[0]), rng.choice(sides[1])) for _ in range(OTHER_PAIRS)
            ]
            across = [k for k in links if k != link and (k.source in sides[0]) != (k.target in sides[0])]
            detour_bps = max(k.capacity_bps for k in across) / plan.scale
            number = emulation.link(link.name)
            outages[link.name] = outage_s(
                emulation, pairs, lambda n=number: emulation.cables.set_cut(n, True), WATCH_S, detour_bps
            )
            print(f"{link.name:16} {1000 * outages[link.name]:5.0f} ms", flush=True)
            emulation.cables.set_cut(number, False)
            wait_until(lambda: awake() == {other.name for other in tree}, "the tree to return")
            emulation.wait_for_routes()
    return outages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology", nargs="?", default="garr-g")
    parser.add_argument("--link", action="append", metavar="NAME", help="fail only this one; may be repeated")
    args = parser.parse_args()
    outages = measure(make_plan(Scenario.load(topology=args.topology)), args.link or ())
    worst = max(outages, key=outages.__getitem__)
    print(f"{len(outages)} links: median {1000 * median(outages.values()):.0f} ms")
    print(f"worst: {1000 * outages[worst]:.0f} ms ({worst})")


if __name__ == "__main__":
    main()
