"""The simulator: the routers' own code on a virtual clock. See docs/simulator.md.

engine    a run: convergence, then the replay with its faults and samples; `run_policy`
network   routers, and the wires that carry their encoded packets
paths     follows a flow through the routers' forwarding tables
fluid     data traffic as rates along those paths, with queues and loss
"""

from testbed.simulation.engine import Simulation, run_policy

__all__ = ["Simulation", "run_policy"]
