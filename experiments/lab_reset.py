"""The paper's third lab trial: R5--N5 fails, every link wakes, and a new tree forms.

Usage: python experiments/lab_reset.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
run(Scenario.load("lab-reset", engine=engine)).print(decisions=True)
