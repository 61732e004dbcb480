"""What a second path buys when a busy tree link fails at night, with ports that wake at once or slowly.

Usage: python experiments/policies_outage.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
fault = {"kind": "link-down", "link": "BA--BO", "at_h": 3}
for power in ("paper", "measured"):
    scenario = Scenario.load("garr-g", engine=engine, hours=8, faults=[fault], power=power)
    for name, figures in run(scenario, policies=["paper", "protected"]).summary["runs"].items():
        (outage,) = figures["faults"]
        print(
            f"{power} ports, {name}: {outage['flows_affected']} flows cut off, "
            f"the worst for {outage['worst_outage_s'] * 1000:.0f} ms"
        )
