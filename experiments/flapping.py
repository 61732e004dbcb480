"""A steady demand on which the paper's rules flap, and the adaptive ones settle.

Usage: python experiments/flapping.py [mininet|sim]
"""

import sys

from testbed import Scenario, run

engine = sys.argv[1] if len(sys.argv) > 1 else "mininet"
run(Scenario.load("flapping", engine=engine), policies=["paper", "adaptive"]).print()
