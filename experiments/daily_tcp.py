"""A day of TCP traffic on GARR-G.

Usage: python experiments/daily_tcp.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
scenario = Scenario.load("garr-g", engine=engine, transport="tcp")
run(scenario, policies=["paper"]).print()
