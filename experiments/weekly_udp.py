"""A week of UDP traffic on GARR-G, with a quieter weekend.

Usage: python experiments/weekly_udp.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
scenario = Scenario.load("garr-g", engine=engine, transport="udp", profile="weekly")
run(scenario, policies=["paper"]).print()
