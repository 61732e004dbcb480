"""The longest that any router is busy at a stretch, and so hears nothing, under OSPF and each policy.

python -m benchmarks.deafness TOPOLOGY [POLICY]... [--hours 6] [--max-added-delay-s 0.01]

It takes the CPU time of every poll in the simulator. All the routers share one process there, so a collection
of garbage would be of all their memory. Collections are put off, and the planner's own is timed apart.
"""

import argparse
import gc
import time

from controller.router import Router
from testbed import Scenario
from testbed.planning import make_plan
from testbed.simulation import Simulation


def longest_poll_s(simulation: Simulation) -> float:
    longest_s, poll = 0.0, Router.poll

    def timed(*arguments):
        nonlocal longest_s
        started = time.thread_time()
        actions = poll(*arguments)
        longest_s = max(longest_s, time.thread_time() - started)
        return actions

    Router.poll = timed
    try:
        simulation.run_until(simulation.plan.duration_s)
    finally:
        Router.poll = poll
    return longest_s


def collection_s(simulation: Simulation) -> float:
    """A full collection, once all but the router with the lowest ID has gone."""
    planner = min((node.router for node in simulation.network.nodes), key=lambda r: r.settings.ospf.router_id)
    vars(simulation).clear()
    gc.collect()
    started = time.thread_time()
    gc.collect()
    taken_s = time.thread_time() - started
    del planner
    return taken_s


def measure(topology: str, policy: str, hours: float = 6, max_added_delay_s: float | None = None) -> dict:
    bound = {"green": {"max_added_delay_s": max_added_delay_s}, "delay_s": 0.001}
    scenario = Scenario.load(engine="sim", topology=topology, from_h=6, hours=hours)
    plan = make_plan(scenario if max_added_delay_s is None else scenario.replace(**bound))
    gc.collect()
    gc.freeze()
    gc.disable()
    simulation = Simulation(plan, policy)
    simulation.converge()
    poll_s = longest_poll_s(simulation)
    asleep = sum(not ends[0].awake for ends in simulation.network.links)
    return {"poll_ms": 1000 * poll_s, "asleep": asleep, "collection_ms": 1000 * collection_s(simulation)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topology")
    parser.add_argument("policies", nargs="*", default=["paper", "guarded"], metavar="POLICY")
    parser.add_argument("--hours", type=float, default=6)
    parser.add_argument("--max-added-delay-s", type=float)
    args = parser.parse_args()
    for policy in args.policies:
        found = measure(args.topology, policy, args.hours, args.max_added_delay_s)
        print(
            f"{policy:12} longest poll {found['poll_ms']:4.0f} ms, "
            f"{found['asleep']} links asleep at the end, collection {found['collection_ms']:4.0f} ms",
            flush=True,
        )


if __name__ == "__main__":
    main()
