"""A day of UDP traffic on GARR-G.

Usage: python experiments/daily_udp.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
scenario = Scenario.load("garr-g", engine=engine, transport="udp")
run(scenario, policies=["paper"]).print()
