"""Small scenarios whose topology is a file, so that `gospf` can run them too."""

from testbed.planning import make_plan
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
