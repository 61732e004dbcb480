"""Small networks for the engine's tests."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

from analysis import layout
from testbed.emulation import run_policy
from testbed.planning import make_plan
from testbed.recording import Recorder
from testbed.scenario import Scenario

# A--B and B--C are the tree, and A--C may sleep. OSPF takes A--C from A to C, as long as it is there.
TRIANGLE = """
name: triangle
routers: [{name: A}, {name: B}, {name: C}]
hosts: [{name: ha, attached_to: A}, {name: hb, attached_to: B}, {name: hc, attached_to: C}]
links:
  - {source: A, target: B, capacity: 10M}
  - {source: B, target: C, capacity: 10M}
  - {source: A, target: C, capacity: 8M}
"""

# A point-to-point link, and then a network that has a host.
SHARED = """
name: shared
routers: [{name: A}, {name: B}, {name: C}]
networks: [{name: N, kind: %s}]
hosts: [{name: ha, attached_to: A}, {name: hn, attached_to: N}, {name: hc, attached_to: C}]
links:
  - {source: A, target: B, capacity: 20M}
  - {source: B, target: N, capacity: 10M}
  - {source: C, target: N, capacity: 4M}
"""


def flow(source, target, mbps, **more):
    return {"source": source, "target": target, "peak_mbps": mbps, **more}


def scenario(folder, topology=TRIANGLE, **changes):
    file = folder / "network.yaml"
    file.write_text(topology)
    settings = {
        "topology": file,
        "scale": 1,
        "profile": "flat",
        "hours": 2,
        "demands": [flow("ha", "hc", 1)],
        "ospf": {"hello_s": 0.1, "dead_s": 1},
    }
    return Scenario.load("lab").replace(**{**settings, **changes})


def plan(folder, topology=TRIANGLE, **changes):
    return make_plan(scenario(folder, topology, **changes))


@dataclass
class Recorded:
    folder: Path

    @property
    def outcome(self):
        return json.loads((self.folder / layout.OUTCOME).read_text())

    @property
    def events(self):
        with (self.folder / layout.EVENTS).open() as file:
            return list(csv.DictReader(file))

    def flow(self, number):
        return [row for row in self._numbers(layout.FLOWS) if row["flow"] == number]

    def interface(self, link, end=0):
        return [row for row in self._numbers(layout.INTERFACES) if (row["link"], row["end"]) == (link, end)]

    def _numbers(self, name):
        with (self.folder / name).open() as file:
            return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def replay(folder, policy="ospf", topology=TRIANGLE, progress=lambda share: None, **changes):
    recorder = Recorder(folder / "run")
    run_policy(plan(folder, topology, **changes), policy, recorder, progress)
    return Recorded(recorder.folder)


def between(rows, start_s, end_s):
    return [row for row in rows if start_s - 0.05 <= row["time_s"] <= end_s + 0.05]


def mbps(rows, column, start_s, end_s):
    first, *_, last = between(rows, start_s, end_s)
    return (last[column] - first[column]) * 8 / (last["time_s"] - first["time_s"]) / 1e6


def answered(emulation, source, target, count=1):
    """How many pings come back."""
    address = str(emulation.node(target).address)
    output = emulation.run(source, "ping", "-q", f"-c{count}", "-i0.01", "-W0.3", address, check=False)
    return int(output.partition(" received")[0].split()[-1]) if output else 0
