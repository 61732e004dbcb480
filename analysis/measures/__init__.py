"""What one run's samples say. docs/run-folder.md defines each figure.

series     energy, links awake and traffic, interval by interval
saving     energy and overhead, against the baseline
delivery   loss, the share delivered, and missed rates
outages    what each fault cost
paths      path stretch, and the risk of a split
"""
