"""Sweeps: a grid of scenarios in the simulator. See docs/sweeps.md.

grid             a scenario and its axes -> checked points
jobs             what a worker does for a baseline, and for a point
local, cluster   run jobs on this machine's cores, or through Dask
journal          the points that are done, as they come in
driver           hands out what is left to do, and writes the results
"""
