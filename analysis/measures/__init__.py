"""What one run's samples say. docs/run-folder.md defines each figure.

series     energy, links awake and traffic, interval by interval
timeline   the links' states, from one change to the next
load       utilisation by data, and OSPF's own rate
saving     energy and overhead, against the baseline
delivery   loss, the share delivered, and missed rates
outages    what each fault cost
paths      path stretch, and the risk of a split
"""
