"""A day on GARR-G in which every other flow is TCP.

Usage: python experiments/daily_mixed.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
scenario = Scenario.load("garr-g", engine=engine, transport="mixed")
run(scenario, policies=["paper"]).print()
