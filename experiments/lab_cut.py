"""The paper's first lab trial: R2 keeps eth0 (R2--N1) and cuts eth1 (R2--N2).

Usage: python experiments/lab_cut.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
run(Scenario.load("lab-cut", engine=engine)).print(decisions=True)
