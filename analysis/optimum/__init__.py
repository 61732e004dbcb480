"""The paper's integer program: the least link power that carries the demands, at each step in time.

Each flow takes one path, no direction of a link is loaded above alpha, and whatever the full network
connects stays connected. Link power comes first, and routing cost decides between equals.

blocks      splits the network at its cut vertices, into problems that can be solved apart
program     one block at one step, for HiGHS
search      all steps of a block, sharing bounds and solutions among them
steps       when the steps are, and the blocks' answers joined: `solve`
bound       the optimum of a run folder, cached, as a series and summary keys
"""

from analysis.optimum.steps import solve, step_hours

__all__ = ["solve", "step_hours"]
