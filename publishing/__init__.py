"""Measures the manual's figures again, and writes them into its pages. `scripts/publish` runs it.

measurements/ ──taking──▶ records (docs/measured/) ──pages/, pictures──▶ manual

measurement   what a measurement is: its kind, its method and its parts
taking        takes them, each `part` in one of the `workers` or alone on a quiet `machine`
records       keep their results
page          the three ways in which a page holds a figure: a table, a phrase and a claim
examples      the commands that the pages show with their output
manual        every page and picture, as the records would have it
staleness     whether the simulated records are still true of the code
"""
