"""The paper's second lab trial: grafts widen from R3 until its congestion ends.

Usage: python experiments/lab_graft.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
run(Scenario.load("lab-graft", engine=engine)).print(decisions=True)
