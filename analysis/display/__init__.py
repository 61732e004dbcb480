"""A summary, for people to read.

rows       the comparison in words and numbers
terminal   the comparison and the decisions, as tables
figures    the paper's four figures
netmap     the data behind the page's map
page       self-contained HTML, from templates/
"""
