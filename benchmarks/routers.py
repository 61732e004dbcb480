"""gospfd beside FRR and BIRD on one topology: cold start, memory, rerouting and idle CPU. Needs root.

sudo .venv/bin/python -m benchmarks.routers [TOPOLOGY] [--rounds 3] [--failures 8]
"""

import argparse
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import networkx as nx

from benchmarks.probe import outage_s
from testbed import Scenario
from testbed.emulation import Emulation
from testbed.emulation.routers import Software
from testbed.emulation.routers.forking import LAUNCHER
from testbed.planning import make_plan
from topologies import Link, Topology

SOFTWARE = {"gospfd": "gospfd", "FRR": "stock-frr", "BIRD": "stock-bird"}
IDLE_S = 10


def pss_mb(pids: list[int]) -> float:
    rollups = (Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids)
    return sum(int(text.split("\nPss:")[1].split()[0]) for text in rollups) / 1024


def cpu_s(pids: list[int]) -> float:
    return (
        sum(
            int(task.read_text().split()[0])
            for pid in pids
            for task in Path(f"/proc/{pid}/task").glob("*/schedstat")
        )
        / 1e9
    )


def daemons(emulation: Emulation) -> list[int]:
    """With the process that gospfd is forked from, which holds its share of the common pages."""
    pids = {process.pid for router in emulation.routers for process in router.processes.values()}
    if any("gospfd" in router.processes for router in emulation.routers):
        pids |= {int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[1]) for pid in pids}
    return sorted(pids)


def loading_s() -> float:
    """The testbed loads gospfd while it builds the network. A cold start must count that too."""
    started = time.monotonic()
    subprocess.run(LAUNCHER, stdin=subprocess.DEVNULL, check=True)
    return time.monotonic() - started


def links_with_a_detour(topology: Topology) -> list[Link]:
    """Those that are the only link between their ends, and so carry the traffic between them, or nearly."""
    graph = nx.MultiGraph((link.source, link.target) for link in topology.links)
    bridges = set(map(frozenset, nx.bridges(graph)))
    single = [link for link in topology.links if graph.number_of_edges(link.source, link.target) == 1]
    return [link for link in single if frozenset((link.source, link.target)) not in bridges]


def measure(scenario: Scenario, software: str, links: list[Link]) -> dict[str, float]:
    routers = [router.name for router in make_plan(scenario).routers]
    plan = make_plan(scenario.replace(routers=dict.fromkeys(routers, software)))
    load_s = loading_s() if software == "gospfd" else 0.0
    with Emulation(plan, "paper", breakable=[link.name for link in links]) as emulation:
        emulation.start()
        emulation.start_green()
        pids = daemons(emulation)
        time.sleep(5)
        before_s = cpu_s(pids)
        time.sleep(IDLE_S)
        found = {
            "Cold start, s": load_s + emulation.converged_s,
            "Memory (PSS), MB": pss_mb(pids),
            "Idle CPU, % of a core": 100 * (cpu_s(pids) - before_s) / IDLE_S,
        }
        outages = []
        for link in links:
            number, pair = emulation.link(link.name), (link.source, link.target)
            outages.append(
                outage_s(emulation, [pair], lambda n=number: emulation.cables.set_cut(n, True), 2.5)
            )
            emulation.cables.set_cut(number, False)
            emulation.wait_for_routes()
            emulation.wait_until_settled()
    # A link that no route used causes no outage, and says nothing of rerouting.
    return found | {"Rerouting, ms": 1000 * median([outage for outage in outages if outage] or [0])}


def one_round(topology: str, number: int, failures: int) -> dict[str, dict[str, float]]:
    Software.tuned = True  # or the comparison would be one of default timers
    scenario = Scenario.load(topology=topology, green={"cut": False})
    candidates = links_with_a_detour(make_plan(scenario).topology)
    links, found = random.Random(number).sample(candidates, min(failures, len(candidates))), {}
    for name, software in SOFTWARE.items():
        found[name] = measure(scenario, software, links)
        print(name, {key: round(value, 2) for key, value in found[name].items()}, file=sys.stderr)
    return found


def rows(rounds: list[dict[str, dict[str, float]]]) -> Iterator[list[str]]:
    for key in rounds[0]["gospfd"]:
        values = [median(found[name][key] for found in rounds) for name in SOFTWARE]
        yield [key, *(f"{value:.1f}" for value in values), f"{values[0] / values[1]:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topology", nargs="?", default="garr-g")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--failures", type=int, default=8, help="links to fail in each round")
    args = parser.parse_args()
    rounds = [one_round(args.topology, number, args.failures) for number in range(args.rounds)]
    print("| Median of rounds |", " | ".join(SOFTWARE), "| gospfd ÷ FRR |\n" + "| --- " * 5 + "|")
    for row in rows(rounds):
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
