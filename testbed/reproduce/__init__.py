"""The paper's whole evaluation. See docs/sweeps.md.

experiments   the scenario of each
driver        runs those that a folder lacks, and compares all that it has with the paper
"""
