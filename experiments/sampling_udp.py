"""The UDP day, with utilisation sampled every 0.02 s in place of 0.2 s.

Usage: python experiments/sampling_udp.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
scenario = Scenario.load("garr-g", engine=engine, transport="udp", green={"sample_s": 0.02})
run(scenario, policies=["paper"]).print()
