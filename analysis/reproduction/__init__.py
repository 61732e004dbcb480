"""The results of the paper's experiments, which `testbed.reproduce` runs.

paper        what the paper reports, and how its tables are laid out
comparison   our figures beside those
report       the comparison, for the terminal, as JSON and as a page
"""
