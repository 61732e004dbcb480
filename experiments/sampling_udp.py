"""The UDP day, with utilisation sampled every 0.02 s in place of 0.2 s.

Usage: python experiments/sampling_udp.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
scenario = Scenario.load("garr-g", engine=engine, transport="udp", green={"sample_s": 0.02})
scenario = scenario.replace(stretch=3 if engine == "mininet" else 1)  # Two cores cannot keep up otherwise.
run(scenario, policies=["paper"]).print()
