"""The results of a sweep, which `testbed.sweep` runs.

table     a row for each point, and the means over seeds
figures   a figure for each axis
report    the means, for the terminal and as a page
"""
